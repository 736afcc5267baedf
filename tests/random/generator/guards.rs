//! Shapes with a guard that can divide by zero or overflow.

use super::draft::{Draft, Kind};

/// Guards that bind `q` from `a` and `b`.
fn arithmetic(draft: &mut Draft, is_protected: bool) -> String {
    let (integer, large) = (draft.integer, draft.large);
    let differs = if integer.starts_with('u') { "a > b" } else { "a != b" };
    let (protection, value) = match draft.dice.below(8) {
        0 | 1 | 7 => (differs, "100 / (a - b)".to_owned()),
        2 => ("b != 0 && a < 9", "a % b".to_owned()),
        3 => ("a >= b", "a - b".to_owned()),
        4 | 5 => ("a < 3 && b < 9", format!("a * {large} + b")),
        _ => ("a != 0 && b < 9", "(b + 6) / a".to_owned()),
    };
    let protection = if is_protected { format!("if {protection}, ") } else { String::new() };
    match draft.dice.below(5) {
        0 => format!("{protection}if {value} != 1, let q: {integer} = a"),
        1 => format!("{protection}let q: {integer} = {value}, if q != 1"),
        _ => format!("{protection}let q: {integer} = {value}"),
    }
}

/// Defines a relation from atoms that bind `x`, `a` and `b`.
fn conclude(draft: &mut Draft, atoms: &str, is_protected: bool) {
    let (name, guards) = (draft.name("Ratio"), arithmetic(draft, is_protected));
    let (when, kind) = if draft.dice.one_in(6) { ("", Kind::Timeless) } else { (" @ t", Kind::Event) };
    draft.rule(format!("{name}(x, q){when} <- {atoms}, {guards}"));
    draft.define(name, kind, &["x", "q"]);
}

pub fn on_one_atom(draft: &mut Draft) {
    let (atoms, is_protected) = (format!("{} @ t{}", draft.atom(&["x", "a", "b"]), draft.more()), draft.dice.one_in(3));
    conclude(draft, &atoms, is_protected);
}

pub fn across_atoms(draft: &mut Draft) {
    let (first, second, when) = (draft.atom(&["x", "a"]), draft.atom(&["x", "b"]), draft.time("t", -1..=2));
    let (atoms, is_protected) = (format!("{first} @ t, {second} @ {when}{}", draft.more()), draft.dice.one_in(3));
    conclude(draft, &atoms, is_protected);
}

/// One atom has both values, so its facts can be filtered; but a join may take them from the other atoms first.
pub fn on_values_bound_twice(draft: &mut Draft) {
    let (key, when) = (draft.dice.pick(&["x", "y"]), draft.time("t", 0..=1));
    let mut atoms = [
        format!("{} @ t", draft.input(&["x", "a", "b"])),
        format!("{} @ {when}", draft.atom(&[key, "a"])),
        format!("{} @ {when}", draft.atom(&[key, "b"])),
    ];
    draft.dice.shuffle(&mut atoms);
    conclude(draft, &atoms.join(", "), true);
}
