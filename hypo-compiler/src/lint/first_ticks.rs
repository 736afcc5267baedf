//! A negated atom that keeps its rule from the first ticks of the stream.
//!
//! A rule applies only where all its plain atoms fall at tick 0 or later. So `Bid(i) @ t, !Listed(i) @ t - 1` passes
//! over a bid at tick 0, though nothing was listed before it.

use crate::diagnostic::Diagnostic;
use crate::notation::Notation;
use crate::program::{Atom, ClockId, EVER, Premise, Program, RelationKind, Rule, Time, When};

/// For each relation, a tick before which it cannot hold.
struct Starts(Vec<i64>);

impl Starts {
    fn of(program: &Program) -> Self {
        let unknown = program.relations.iter().map(|it| if it.kind == RelationKind::Timed { EVER } else { 0 });
        let mut starts = Self(unknown.collect());
        for _ in &program.relations {
            let before = starts.0.clone();
            for rule in &program.rules {
                let When::At(Time { clock, offset }) = rule.head.when else { continue };
                let start = clock.map_or(0, |clock| starts.least_time(rule, clock)).saturating_add(offset);
                starts.0[rule.head.relation.0] = start.min(starts.0[rule.head.relation.0]);
            }
            if starts.0 == before {
                break;
            }
        }
        starts
    }

    /// The least value of a time variable that the head and the positive literals allow.
    fn least_time(&self, rule: &Rule, clock: ClockId) -> i64 {
        let needs = rule.literals().filter(|atom| !atom.negated).filter_map(|atom| match atom.when {
            When::At(time) => Some((time, self.0[atom.relation.0])),
            When::Window { last, count: count @ 1.., .. } => Some((last, self.0[atom.relation.0] + count - 1)),
            When::Window { .. } | When::Timeless => None,
        });
        let head = if let When::At(time) = rule.head.when { Some((time, 0)) } else { None };
        let on_clock = needs.chain(head).filter(|(time, _)| time.clock == Some(clock));
        on_clock.map(|(time, tick)| tick.saturating_sub(time.offset)).max().unwrap_or(0)
    }
}

pub(super) fn missed_first_ticks(program: &Program) -> Vec<Diagnostic> {
    let starts = Starts::of(program);
    let is_at_fixed_time = |rule: &Rule| matches!(rule.head.when, When::At(Time { clock: None, .. }));
    let is_seen_to = |rule: &Rule| {
        program.rules.iter().any(|other| other.head.relation == rule.head.relation && is_at_fixed_time(other))
    };
    let warning = |rule: &Rule| {
        let (atom, time) = culprit(&starts, rule).filter(|_| !is_seen_to(rule))?;
        Some(Diagnostic::new(&atom.site, advice(program, rule, atom, time)))
    };
    program.rules.iter().filter_map(warning).collect()
}

/// The earliest negated atom that would fall before tick 0 at a time when the rule's facts could have come.
fn culprit<'a>(starts: &Starts, rule: &'a Rule) -> Option<(&'a Atom, Time)> {
    let has_facts = |clock| {
        rule.literals().any(|atom| match atom.when {
            When::At(time) | When::Window { last: time, .. } => !atom.negated && time.clock == Some(clock),
            When::Timeless => false,
        })
    };
    let early = rule.literals().filter(|atom| atom.negated).filter_map(|atom| {
        let When::At(time @ Time { clock: Some(clock), offset }) = atom.when else { return None };
        (has_facts(clock) && starts.least_time(rule, clock) < -offset).then_some((atom, time))
    });
    early.min_by_key(|(_, time)| time.offset)
}

fn advice(program: &Program, rule: &Rule, atom: &Atom, time: Time) -> String {
    if is_rising_edge(rule, atom, time) {
        let name = program[atom.relation].name.text();
        return format!(
            "this would miss an episode of `{name}` that starts at tick 0, where there is no tick before. `alert` in place of \
             `query` reports each episode once, and its end too; so does a rule with `!{name}(..) @ any t - 1..=t - 1`, \
             but for the end"
        );
    }
    let window = Atom { when: When::Window { last: time, length: 1, count: 1 }, ..atom.clone() };
    format!(
        "this rule for `{}` does not apply while this atom falls before tick 0, so it misses the first facts of a \
         stream. To find nothing there instead, write `{}`",
        program[rule.head.relation].name.text(),
        Notation::of_rule(program, rule).atom(&window)
    )
}

/// Whether a rule is nothing but `P @ t, !P @ t - 1`.
fn is_rising_edge(rule: &Rule, before: &Atom, time: Time) -> bool {
    let next = When::At(Time { offset: time.offset + 1, ..time });
    let is_now = |now: &Atom| now.relation == before.relation && now.arguments == before.arguments && now.when == next;
    matches!(&rule.body[..], [Premise::Literal(one), Premise::Literal(other)] if is_now(one) || is_now(other))
}
