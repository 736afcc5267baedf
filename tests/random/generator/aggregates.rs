//! Shapes with aggregates, durations and ranges with no start. A tick is one second.

use super::draft::{Draft, Kind};
use super::premises::time;
use super::states;

/// Consecutive seeds take these in turn as their last shape.
pub const SHAPES: [fn(&mut Draft); 7] = [bounded, at_an_event, gauge, across_a_group, compared, feedback, ever];

const FUNCTIONS: [&str; 8] = ["count", "distinct", "sum", "avg", "min", "max", "first", "last"];

/// A range of up to four ticks, one time, or all times up to one.
fn range(draft: &mut Draft, ends: std::ops::RangeInclusive<i64>) -> String {
    let (last, length) = (draft.dice.within(ends), draft.dice.within(2..=4));
    let spelt = |offset| if offset == 0 { time("t", 0) } else { time("t", offset) + "s" };
    match draft.dice.below(6) {
        0 => time("t", last),
        1 => format!("..={}", spelt(last)),
        _ => format!("{}..={}", spelt(last - length + 1), time("t", last)),
    }
}

/// A call of `function` with the local variable `value`, in the group of `x`.
fn call(draft: &mut Draft, function: &str, value: &str, range: &str) -> String {
    if draft.dice.one_in(5) {
        states::held_value(draft);
    }
    let is_count = function == "count";
    let atom = if is_count { draft.atom(&["x"]) } else { draft.atom(&["x", value]) };
    let filter = match draft.dice.below(6) {
        0 if !is_count => format!(", if {value} != 1"),
        1 => format!(", {}", draft.background()),
        _ => String::new(),
    };
    let local = if is_count { String::new() } else { format!("{value}: ") };
    format!("{function}({local}{atom} @ {range}{filter})")
}

/// An aggregate and a bound on it, from either side.
fn comparison(draft: &mut Draft, range: &str) -> String {
    let function = draft.dice.pick(&FUNCTIONS);
    let (call, operator) = (call(draft, function, "v", range), draft.dice.pick(&[">", ">=", ">=", "<", "<=", "!="]));
    let bound = draft.dice.pick(if function == "avg" { &["1.5", "2.0"] } else { &["1", "2"] });
    format!("let m = {call}, if m {operator} {bound}")
}

/// An aggregate that binds `n`, in the program's integer type.
fn number(draft: &mut Draft, range: &str) -> String {
    let function = draft.dice.pick(&["count", "distinct", "sum", "min", "max", "first", "last"]);
    let call = call(draft, function, "v", range);
    format!("let n: {} = {call}", draft.integer)
}

fn bounded(draft: &mut Draft) {
    let (name, range) = (draft.name("Over"), range(draft, -1..=1));
    let (comparison, more) = (comparison(draft, &range), draft.more());
    draft.rule(format!("{name}(x) @ t <- {comparison}{more}"));
    draft.define(name, Kind::State, &["x"]);
}

/// The range may reach ahead, so that the comparison can be decided early.
fn at_an_event(draft: &mut Draft) {
    let (name, event, range) = (draft.name("Burst"), draft.input(&["x"]), range(draft, 0..=3));
    let comparison = comparison(draft, &range);
    draft.rule(format!("{name}(x) @ t <- {event} @ t, {comparison}"));
    draft.define(name, Kind::Event, &["x"]);
}

fn gauge(draft: &mut Draft) {
    let (name, range) = (draft.name("Gauge"), range(draft, -1..=1));
    let number = number(draft, &range);
    draft.rule(format!("{name}(x, n) @ t <- {number}"));
    draft.define(name, Kind::State, &["x", "n"]);
}

/// The key is local, so every key is in one group.
fn across_a_group(draft: &mut Draft) {
    let (name, range) = (draft.name("Total"), range(draft, 0..=0));
    let (function, atom) = (draft.dice.pick(&["sum", "distinct", "min", "last"]), draft.atom(&["v"]));
    draft.rule(format!("{name}(n) @ t <- let n: {} = {function}(v: {atom} @ {range})", draft.integer));
    draft.define(name, Kind::State, &["n"]);
}

fn compared(draft: &mut Draft) {
    let (name, ranges) = (draft.name("Above"), [range(draft, 0..=1), range(draft, -2..=0)]);
    let functions = draft.dice.pick(&[["last", "min"], ["max", "first"], ["count", "distinct"], ["avg", "avg"]]);
    let (first, second) = (call(draft, functions[0], "v", &ranges[0]), call(draft, functions[1], "w", &ranges[1]));
    draft.rule(format!("{name}(x) @ t <- let a = {first}, let b = {second}, if a > b"));
    draft.define(name, Kind::State, &["x"]);
}

/// A relation that counts its own past.
fn feedback(draft: &mut Draft) {
    let (name, cause, range) = (draft.name("Allowed"), draft.atom(&["x"]), range(draft, -1..=-1));
    draft.rule(format!("{name}(x) @ t <- {cause} @ t, let m = count({name}(x) @ {range}), if m < 2"));
    draft.define(name, Kind::Event, &["x"]);
}

fn ever(draft: &mut Draft) {
    let (name, first, sign, past) = (draft.name("Since"), draft.atom(&["x"]), draft.sign(), draft.atom(&["x"]));
    let last = draft.time("t", -2..=1);
    draft.rule(format!("{name}(x) @ t <- {first} @ t, {sign}{past} @ any ..={last}"));
    draft.define(name, Kind::Event, &["x"]);
}
