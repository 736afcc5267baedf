//! Times, windows, and which relations have a time.

use super::checker::{Checker, Meaning, counted};
use super::draft::{Draft, DraftAtom};
use super::scope::{Scope, TIME_IS_NO_VALUE};
use crate::program::{ClockId, EVER, RelationKind, Time, When};
use crate::syntax::tree::{self, Count};

/// The greatest offset from a time variable, and the greatest length of a window.
const MAX_OFFSET: i64 = 1_000_000_000_000;
/// The latest fixed time.
const MAX_FIXED_TIME: i64 = 100_000_000;

/// Where in its rule an atom stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Head,
    Body,
}

fn clock_of(when: When) -> Option<ClockId> {
    match when {
        When::Timeless => None,
        When::At(time) | When::Window { last: time, .. } => time.clock,
    }
}

impl<'a> Checker<'a> {
    pub(super) fn when(&mut self, when: &'a tree::TimeClause, scope: &mut Scope<'a>) -> When {
        match when {
            tree::TimeClause::Timeless => When::Timeless,
            tree::TimeClause::At(time) => {
                if time.clock.is_none() && time.offset < 0 {
                    self.report(&time.site, "a fixed time cannot be negative: ticks count from 0");
                } else {
                    self.check_limit(time);
                }
                When::At(scope.time(time))
            }
            tree::TimeClause::Window(window) => self.window(window, scope),
        }
    }

    fn check_limit(&mut self, time: &tree::Time) -> bool {
        let (what, limit) =
            if time.clock.is_some() { ("an offset", MAX_OFFSET) } else { ("a fixed time", MAX_FIXED_TIME) };
        let fits = time.offset.abs() <= limit;
        if !fits {
            let hint = if time.clock.is_some() { "" } else { "; it counts ticks from the start of the stream" };
            let unit = if self.program.tick.is_some() { " ticks" } else { "" };
            self.report(&time.site, format!("{what} may be at most {limit}{unit}{hint}"));
        }
        fits
    }

    fn window(&mut self, window: &'a tree::Window, scope: &mut Scope<'a>) -> When {
        let tree::Window { first, last, site, .. } = window;
        let Some(first) = first else { return self.window_with_no_start(window, scope) };
        let length = last.offset.saturating_sub(first.offset).saturating_add(1);
        let count = match window.count {
            Count::AtLeast(count) => count,
            Count::All => length,
        };
        let clock = |time: &tree::Time| time.clock.as_ref().map(|name| name.text());
        if clock(first) != clock(last) {
            self.report(site, "both ends of a range use the same time variable, or both are fixed times");
            return When::Window { last: Time { clock: None, offset: 0 }, length: 1, count: 1 };
        }
        if self.check_limit(first) && self.check_limit(last) {
            if length < 1 {
                self.report(site, "this range is empty: it ends before it starts; swap its ends");
            } else if length > MAX_OFFSET {
                self.report(site, format!("this range has {length} ticks, and the limit is {MAX_OFFSET}"));
            } else if count < 1 {
                self.report(site, "the count of a window is at least 1; for \"at no tick\", negate `any`");
            } else if count > length {
                self.report(site, format!("this count is out of reach: the range has {}", counted(length, "tick")));
            }
        }
        When::Window { last: scope.time(last), length, count }
    }

    fn window_with_no_start(&mut self, window: &'a tree::Window, scope: &mut Scope<'a>) -> When {
        let tree::Window { last, site, .. } = window;
        self.check_limit(last);
        let count = match window.count {
            Count::AtLeast(count @ 1..=MAX_OFFSET) => count,
            Count::AtLeast(_) => {
                self.report(site, format!("the count of a window is from 1 to {MAX_OFFSET}"));
                1
            }
            Count::All => {
                self.report(site, "`all` needs a range with a start, as in `all t - 9..=t`");
                1
            }
        };
        // A range that ends at a fixed time starts with the stream.
        let length = if last.clock.is_some() { EVER } else { count.max(last.offset.saturating_add(1)) };
        When::Window { last: scope.time(last), length, count }
    }

    pub(super) fn check_times(&mut self, draft: &Draft) {
        let Draft { head, scope, .. } = draft;
        self.check_timed(head, Position::Head);
        draft.literals().for_each(|atom| self.check_timed(atom, Position::Body));
        for variable in scope.variables.iter().filter(|variable| scope.is_clock(&variable.text)) {
            self.report(&variable.name.site, format!("`{}` {TIME_IS_NO_VALUE}; give this another name", variable.text));
        }
        for (index, clock) in scope.clocks.iter().enumerate() {
            let name = clock.text();
            let binds = |atom: &DraftAtom| {
                !atom.written.negated && matches!(atom.when, When::At(_)) && clock_of(atom.when) == Some(ClockId(index))
            };
            let message = match head.when {
                When::At(Time { clock: Some(_), .. }) if index > 0 => {
                    let own = scope.clocks[0].text();
                    format!(
                        "a second time variable, `{name}`; write each time from the head's `{own}`, as in `{own} - 1`, \
                         or a range as in `any {own} + 1..={own} + 10`"
                    )
                }
                When::At(Time { clock: None, .. }) => {
                    format!("the head is at a fixed time, so the body cannot have the time variable `{name}`")
                }
                When::Timeless if !draft.literals().any(binds) => format!(
                    "the head has no time, so the time variable `{name}` must occur in a positive atom that is not a \
                     window; or give the head a time"
                ),
                _ => continue,
            };
            self.report(&clock.site, message);
        }
        if let tree::TimeClause::Window(window) = &head.written.when {
            self.report(&window.site, "a head holds at one tick; a window belongs in the body");
        }
    }

    /// Checks that the atom has a time just if its relation has.
    fn check_timed(&mut self, atom: &DraftAtom, position: Position) {
        let Some(relation) = atom.relation else { return };
        let name = atom.written.name.text();
        let is_timed = matches!(self.program[relation].kind, RelationKind::Input | RelationKind::Timed);
        let message = match (is_timed, atom.when != When::Timeless) {
            (true, true) | (false, false) => return,
            (true, false) if position == Position::Head => {
                format!("`{name}` has a time in its first rule, so it needs one here: add `@ t`")
            }
            (true, false) => format!("`{name}` needs a time: add `@ t`"),
            (false, true) if self.is_derived(relation) => {
                format!("`{name}` has no time in its first rule; remove this `@`, or give that head a time")
            }
            (false, true) => {
                format!("`{name}` is {}, so it has no time; remove the `@`", self.describe(Meaning::Relation(relation)))
            }
        };
        self.report(&atom.written.site, message);
    }

    /// Finds the timeless relations that draw on the stream, and checks how they are used.
    pub(super) fn find_lasting(&mut self, drafts: &[Draft]) {
        let mut users = vec![Vec::new(); self.program.relations.len()];
        let mut reached = Vec::new();
        for draft in drafts.iter().filter(|draft| draft.head.when == When::Timeless) {
            let Some(head) = draft.head.relation else { continue };
            for used in draft.literals().filter_map(|atom| atom.relation) {
                match self.program[used].kind {
                    RelationKind::Input | RelationKind::Timed => reached.push(head),
                    _ => users[used.0].push(head),
                }
            }
        }
        while let Some(relation) = reached.pop() {
            let kind = &mut self.program.relations[relation.0].kind;
            if *kind == RelationKind::Background {
                *kind = RelationKind::Lasting;
                reached.append(&mut users[relation.0]);
            }
        }
        for draft in drafts {
            self.item = draft.item;
            for atom in draft.literals().filter(|atom| atom.when == When::Timeless) {
                let is_lasting = atom.relation.is_some_and(|used| self.program[used].kind == RelationKind::Lasting);
                let usage = match (atom.written.negated, draft.head.when) {
                    _ if !is_lasting => continue,
                    (true, _) => "negating it",
                    (false, When::Timeless) => continue,
                    (false, _) => "using it in a rule with a time",
                };
                let name = atom.written.name.text();
                let message = format!(
                    "`{name}` is timeless and draws on the stream, so it is never known to be false, and {usage} is \
                     an unbounded wait; give `{name}` a time"
                );
                self.report(&atom.written.site, message);
            }
        }
    }
}

impl<'a> Scope<'a> {
    fn time(&mut self, time: &'a tree::Time) -> Time {
        let clock = time.clock.as_ref().map(|name| {
            ClockId(self.clocks.iter().position(|known| known.text() == name.text()).unwrap_or_else(|| {
                self.clocks.push(name);
                self.clocks.len() - 1
            }))
        });
        Time { clock, offset: time.offset }
    }
}
