//! Whether the generator makes what it is there for, whichever of its programs are compiled.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use hypo_compiler::program::{Argument, Atom, Premise, Program, RelationKind, Rule, TextPiece, Time, When};
use hypo_runtime::Cause;

use crate::checks::{checked, for_all};
use crate::failures::instances;
use crate::generator::{self, Language};
use crate::promises::answers;
use crate::{model, rounds, trials};

/// What `--explain` says of a program that cannot be split among workers.
const NO_KEY: &str = "only one, since";

/// The first tick that an atom reads.
fn start(atom: &Atom) -> Option<Time> {
    match atom.when {
        When::Timeless => None,
        When::At(time) => Some(time),
        When::Window { last, length, .. } => Some(Time { offset: last.offset - length + 1, ..last }),
    }
}

fn is_fixed(atom: &Atom) -> bool {
    start(atom).is_some_and(|time| time.clock.is_none())
}

fn is_window(atom: &Atom) -> bool {
    matches!(atom.when, When::Window { .. })
}

fn is_timeless(rule: &Rule) -> bool {
    rule.head.when == When::Timeless
}

fn is_all_positive(rule: &Rule) -> bool {
    !rule.clocks.is_empty() && rule.literals().chain([&rule.head]).filter_map(start).all(|time| time.offset > 0)
}

fn reads(program: &Program, rule: &Rule, kind: RelationKind) -> bool {
    !is_timeless(rule) && rule.literals().any(|atom| program[atom.relation].kind == kind)
}

fn reads_itself(rule: &Rule, how: impl Fn(&Atom) -> bool) -> bool {
    rule.literals().any(|atom| atom.relation == rule.head.relation && how(atom))
}

fn has_argument(rule: &Rule, wanted: fn(&Argument) -> bool) -> bool {
    rule.literals().flat_map(|atom| &atom.arguments).any(wanted)
}

/// Where the first guard with this operator is among the rule's guards.
fn guard_with(program: &Program, rule: &Rule, operator: char) -> Option<usize> {
    let mut guards = rule.body.iter().filter_map(|premise| match premise {
        Premise::Guard(guard) => Some(&program[guard.expression].text),
        Premise::Literal(_) => None,
    });
    guards.position(|text| text.iter().any(|piece| matches!(piece, TextPiece::Code(code) if code.contains(operator))))
}

type Kind = (&'static str, fn(&Program, &Rule) -> bool);

const KINDS: &[Kind] = &[
    ("a timeless head with one time variable", |_, rule| is_timeless(rule) && rule.clocks.len() == 1),
    ("a timeless head with several", |_, rule| rule.clocks.len() > 1),
    ("a head at a fixed time", |_, rule| is_fixed(&rule.head)),
    ("an atom at a fixed time", |_, rule| rule.literals().any(|atom| is_fixed(atom) && !is_window(atom))),
    ("a window at fixed times", |_, rule| rule.literals().any(|atom| is_fixed(atom) && is_window(atom))),
    ("a static relation", |program, rule| reads(program, rule, RelationKind::Static)),
    ("a background relation", |program, rule| reads(program, rule, RelationKind::Background)),
    ("positive offsets alone, in a timed rule", |_, rule| !is_timeless(rule) && is_all_positive(rule)),
    ("positive offsets alone, in a timeless rule", |_, rule| is_timeless(rule) && is_all_positive(rule)),
    ("a bare division", |program, rule| guard_with(program, rule, '/') == Some(0)),
    ("a division after an `if`", |program, rule| guard_with(program, rule, '/') > Some(0)),
    ("a product that can overflow", |program, rule| guard_with(program, rule, '*').is_some()),
    ("a constant", |_, rule| has_argument(rule, |argument| matches!(argument, Argument::Constant(_)))),
    ("a wildcard", |_, rule| has_argument(rule, |argument| *argument == Argument::Wildcard)),
    ("negations alone", |_, rule| !rule.body.is_empty() && rule.literals().all(|atom| atom.negated)),
    ("windows alone", |_, rule| !rule.body.is_empty() && rule.literals().all(is_window)),
    ("a window over a derived relation", |program, rule| {
        rule.literals().any(|atom| is_window(atom) && program[atom.relation].kind == RelationKind::Timed)
    }),
    ("recursion through time", |_, rule| reads_itself(rule, |atom| !atom.negated && atom.when < rule.head.when)),
    ("recursion within a tick", |_, rule| !is_timeless(rule) && reads_itself(rule, |atom| atom.when == rule.head.when)),
    ("recursion within a tick, through a window", |_, rule| {
        reads_itself(rule, |atom| matches!(atom.when, When::Window { last, .. } if When::At(last) == rule.head.when))
    }),
    ("its own negated window", |_, rule| reads_itself(rule, |atom| atom.negated && is_window(atom))),
];

/// The rules of the first seeds. They are only planned here, so it costs little to look at more than are compiled.
fn sample(language: Language, seeds: u64) -> Vec<String> {
    (0..seeds).map(|seed| generator::program(seed, language).0).collect()
}

static CORE: LazyLock<Vec<String>> = LazyLock::new(|| sample(Language::Core, 60));

#[test]
fn each_kind_of_rule_is_in_several_programs() {
    let programs: Vec<_> = CORE.iter().map(|rules| checked(rules)).collect();
    let is_rare = |(_, is_of_kind): &&Kind| {
        programs.iter().filter(|program| program.rules.iter().any(|rule| is_of_kind(program, rule))).count() < 2
    };
    let rare: Vec<_> = KINDS.iter().filter(is_rare).map(|(name, _)| name).collect();
    assert!(rare.is_empty(), "fewer than two programs have {rare:?}");
}

#[test]
fn each_aggregate_and_its_kin_are_in_several_programs() {
    let monitors = sample(Language::Monitoring, 30);
    let functions = ["count(", "distinct(", "sum(", "avg(", "min(", "max(", "first(", "last("];
    for text in functions.into_iter().chain(["alert ", "@ ..=t", "any ..=t", "s..=t"]) {
        assert!(monitors.iter().filter(|rules| rules.contains(text)).count() >= 2, "{text}");
    }
}

#[test]
fn six_seeds_have_each_shape_of_alert() {
    let programs = sample(Language::Warning, 6).concat();
    let stems = "Many After Few Always Often Chain Loud Late Urgent Moved Apart Done";
    for stem in stems.split(' ') {
        assert!(programs.contains(&format!("alert {stem}")), "{stem}");
    }
}

#[test]
fn many_programs_have_a_key() {
    let plan = |rules: &String| hypo_compiler::explain(rules.parse().unwrap()).ok().unwrap();
    let keyed = CORE.iter().filter(|rules| !plan(rules).contains(NO_KEY)).count();
    assert!((CORE.len() / 3..CORE.len()).contains(&keyed), "{keyed} programs run on several workers");
}

#[test]
fn most_queries_have_answers_and_guards_fail_in_both_ways() {
    let (mut asked, mut answered, causes) = (0, 0, RefCell::new(BTreeSet::new()));
    for (seed, rules) in (0..).zip(CORE.iter()) {
        let program = checked(rules);
        let (brute_force, queries) = (model::Rules::of(&program), RefCell::new(BTreeSet::new()));
        for (seed, _) in rounds(seed).into_iter().take_while(|_| queries.borrow().len() < program.queries.len()) {
            for_all(rules, seed, 1, trials(&program), |stream| {
                let model = brute_force.model(stream);
                queries.borrow_mut().extend(answers(&program, &model, stream.end).into_keys().map(|it| it.query));
                let failing =
                    program.rules.iter().flat_map(|rule| instances(&program, &model, rule, stream.end as i64));
                causes.borrow_mut().extend(failing.flat_map(|it| it.failed).map(|(_, cause)| cause));
                Ok(())
            });
        }
        asked += program.queries.len();
        answered += queries.borrow().len();
    }
    assert!(answered * 10 >= asked * 8, "{answered} of {asked} queries have answers");
    assert_eq!(causes.into_inner(), BTreeSet::from([Cause::Overflow, Cause::DivisionByZero]));
}
