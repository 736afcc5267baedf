//! Which relations are worth unfolding for an alert's warnings alone.
//!
//! `Banned(ip) @ t <- Caught(ip) @ any t - 10m..=t` holds as soon as `Caught` does, so by itself it could never warn.
//! But `Caught(ip) @ t` is one way for its window to hold, and the rule for that counts failures. Entries that are
//! unfolded in this way are *precursors*: sound, though not all the ways for the alert to hold.

use std::collections::BTreeSet;

use crate::program::{Atom, EVER, Function, Program, RelationId, Rule, When};

/// The relations that build up over time, directly or through others: by a window, a count or a sequence.
pub fn gradual(program: &Program) -> BTreeSet<RelationId> {
    let builds_up = |rule: &Rule| {
        let counts = |atom: &Atom| {
            let function = program[atom.relation].aggregation.map(|aggregation| aggregation.function);
            matches!(atom.when, When::Window { length: 2..EVER, .. })
                && !matches!(function, Some(Function::Avg | Function::First | Function::Last))
        };
        let others = rule.literals().filter(|atom| atom.relation != rule.head.relation);
        let offset = |atom: &Atom| if let When::At(time) = atom.when { Some(time.offset) } else { None };
        rule.literals().any(counts) || others.filter_map(offset).collect::<BTreeSet<_>>().len() > 1
    };
    let mut gradual = BTreeSet::new();
    loop {
        let inherits = |rule: &Rule| rule.literals().any(|atom| !atom.negated && gradual.contains(&atom.relation));
        let rules = program.rules.iter().filter(|rule| program[rule.head.relation].aggregation.is_none());
        let found: BTreeSet<_> =
            rules.filter(|rule| builds_up(rule) || inherits(rule)).map(|it| it.head.relation).collect();
        if found.len() == gradual.len() {
            return gradual;
        }
        gradual = found;
    }
}
