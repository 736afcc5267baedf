//! The shapes that people give alerts. Their ranges look back far enough for a warning to stand and to move on.

use super::Shape;
use super::draft::{Draft, Kind};
use super::premises::time;

/// Each seed takes the next two.
pub const SHAPES: [Shape; 12] = [
    twins,
    sequence,
    falling,
    held_throughout,
    held_often,
    chain,
    muted,
    overdue,
    summed_gauges,
    two_values,
    against_others,
    ended_by_a_run,
];

/// Three to eight ticks, which end at this offset.
fn range(draft: &mut Draft, last: i64) -> String {
    format!("{}..={}", time("t", last - draft.dice.within(2..=7)), time("t", last))
}

/// A range that ends at `t`, or just before.
fn past(draft: &mut Draft) -> String {
    let last = draft.dice.within(-1..=0);
    range(draft, last)
}

/// The judges can play a need only if it is of an input.
fn mostly_input(draft: &mut Draft) -> String {
    if draft.dice.one_in(3) { draft.atom(&["x"]) } else { draft.input(&["x"]) }
}

/// Nothing, or a comma and an absence that is known only after `t`.
fn unless_soon(draft: &mut Draft) -> String {
    if draft.dice.one_in(4) {
        return String::new();
    }
    let (reply, first) = (draft.declare(Kind::Input, &["x"]), draft.dice.within(0..=1));
    format!(", !{reply} @ any {}..={}", time("t", first), draft.time("t", 2..=4))
}

/// An aggregate that each row moves toward its bound.
fn rising(draft: &mut Draft) -> String {
    let range = range(draft, 0);
    let function = draft.dice.pick(&["count", "count", "count", "distinct", "sum", "max", "min"]);
    let rows = if function == "count" { draft.input(&["x"]) } else { format!("v: {}", draft.input(&["x", "v"])) };
    let filter = if function != "count" && draft.dice.one_in(4) { ", if v != 1" } else { "" };
    let bound = draft.dice.pick(if function == "min" { &["< 1", "<= 1"][..] } else { &[">= 2", "> 2", ">= 4"] });
    format!("let m = {function}({rows} @ {range}{filter}), if m {bound}")
}

/// A test of the latest reading, which holds until the next or until it is stale.
fn gauge(draft: &mut Draft) -> String {
    let (name, reading, start) = (draft.name("High"), draft.input(&["x", "v"]), draft.time("t", -4..=-1));
    let (function, test) = (draft.dice.pick(&["last", "last", "max"]), draft.dice.pick(&["> 1", "> 0", "< 2"]));
    draft.rule(format!("{name}(x) @ t <- let m = {function}(v: {reading} @ {start}..=t), if m {test}"));
    format!("{name}(x)")
}

/// One aggregate above a bound, which the engine has a quick way to follow; and the same with a premise that every
/// stream makes true, which rules that way out. The second is named as the first, with `Twin` after it.
fn twins(draft: &mut Draft) {
    let (name, body) = (draft.name("Many"), rising(draft));
    // No stream has this number.
    let barred = draft.declare(Kind::Static, &["x", "99"]);
    draft.rule(format!("{name}(x) @ t <- {body}"));
    draft.rule(format!("{name}Twin(x) @ t <- {body}, !{barred}"));
    draft.alert(format!("{name}Twin"), Kind::State, &["x"]);
    draft.alert(name, Kind::State, &["x"]);
}

/// An event soon after others.
fn sequence(draft: &mut Draft) {
    let (name, first, then) = (draft.name("After"), mostly_input(draft), draft.input(&["x"]));
    let (count, range, unless) = (draft.dice.pick(&["any", "any", "2 of"]), past(draft), unless_soon(draft));
    draft.rule(format!("{name}(x) @ t <- {then} @ t, {first} @ {count} {range}{unless}"));
    draft.alert(name, Kind::Event, &["x"]);
}

/// A count that must be low, or low beside another, so that the rows which leave it bring the alert nearer.
fn falling(draft: &mut Draft) {
    let (name, bad, good) = (draft.name("Few"), draft.input(&["x"]), draft.input(&["x"]));
    let (long, short, split) = (range(draft, 0), range(draft, 0), draft.dice.within(2..=4));
    let body = match draft.dice.below(5) {
        0 => format!("let a = count({bad} @ {long}), let b = count({good} @ {short}), if a >= 2, if a > 2 * b"),
        1 => {
            let (now, before) = (format!("t - {}..=t", split - 1), format!("t - {}..=t - {split}", 2 * split - 1));
            let test = draft.dice.pick(&["if a >= 2, if a >= 2 * b", "if b >= 2, if 2 * a <= b"]);
            format!("let a = count({bad} @ {now}), let b = count({bad} @ {before}), {test}")
        }
        _ => {
            let (start, most) = (draft.time("t", -9..=-5), draft.dice.within(1..=3));
            format!("{bad} @ any {start}..=t, let m = count({good} @ t - {split}..=t), if m < {most}")
        }
    };
    draft.rule(format!("{name}(x) @ t <- {body}"));
    draft.alert(name, Kind::State, &["x"]);
}

/// A condition at every tick of a range, which one reading may or may not outlast.
fn held_throughout(draft: &mut Draft) {
    let high = if draft.dice.one_in(5) { draft.atom(&["x"]) } else { gauge(draft) };
    let (name, start, more) = (draft.name("Always"), draft.time("t", -9..=-3), draft.more());
    draft.rule(format!("{name}(x) @ t <- {high} @ all {start}..=t{more}"));
    draft.alert(name, Kind::State, &["x"]);
}

/// A condition at some ticks of a range.
fn held_often(draft: &mut Draft) {
    let high = if draft.dice.one_in(5) { draft.atom(&["x"]) } else { gauge(draft) };
    let (name, count, start) = (draft.name("Often"), draft.dice.within(2..=5), draft.time("t", -9..=-5));
    draft.rule(format!("{name}(x) @ t <- {high} @ {count} of {start}..=t"));
    draft.alert(name, Kind::State, &["x"]);
}

/// Three events, each soon after the one before.
fn chain(draft: &mut Draft) {
    let (pair, name) = (draft.name("Pair"), draft.name("Chain"));
    let [first, second, third] = [(); 3].map(|()| draft.declare(Kind::Input, &["x"]));
    let [early, late] = [(); 2].map(|()| past(draft));
    draft.rule(format!("{pair}(x) @ t <- {second} @ t, {first} @ any {early}"));
    draft.rule(format!("{name}(x) @ t <- {third} @ t, {pair}(x) @ any {late}"));
    draft.alert(name, Kind::Event, &["x"]);
}

/// An aggregate above a bound, unless something has silenced the alert for a while.
fn muted(draft: &mut Draft) {
    let (name, body) = (draft.name("Loud"), rising(draft));
    let event = if draft.dice.one_in(3) { String::new() } else { format!("{} @ t, ", draft.input(&["x"])) };
    let mute = if draft.dice.one_in(4) { format!("{name}(x)") } else { draft.declare(Kind::Input, &["x"]) };
    let range = if mute.starts_with(&name) { range(draft, -1) } else { past(draft) };
    draft.rule(format!("{name}(x) @ t <- {event}{body}, !{mute} @ any {range}"));
    draft.alert(name, Kind::State, &["x"]);
}

/// What should have come and has not: a reply, or the next heartbeat.
fn overdue(draft: &mut Draft) {
    let (name, sign) = (draft.name("Late"), draft.input(&["x"]));
    let body = if draft.dice.one_in(2) {
        format!("{sign} @ t, !{} @ any t..={}", draft.declare(Kind::Input, &["x"]), draft.time("t", 2..=5))
    } else {
        format!("{sign} @ any {}..=t, !{sign} @ any {}..=t", draft.time("t", -9..=-5), draft.time("t", -3..=-1))
    };
    let more = draft.more();
    draft.rule(format!("{name}(x) @ t <- {body}{more}"));
    draft.alert(name, Kind::State, &["x"]);
}

/// An aggregate over the latest reading of each key, so that a row leaves it by being replaced.
fn summed_gauges(draft: &mut Draft) {
    let (points, name, reading) = (draft.name("Points"), draft.name("Urgent"), draft.input(&["x", "v"]));
    let (range, function, least) = (range(draft, 0), draft.dice.pick(&["sum", "max"]), draft.dice.within(2..=5));
    draft.rule(format!("{points}(x, n) @ t <- let n = last(v: {reading} @ {range})"));
    draft.rule(format!("{name}() @ t <- let m = {function}(n: {points}(_, n) @ t), if m >= {least}"));
    draft.alert(name, Kind::State, &[]);
}

/// An answer with a value that its warning does not know yet.
fn two_values(draft: &mut Draft) {
    let (name, reading) = (draft.name("Moved"), draft.input(&["x", "n"]));
    let (earlier, range, test) = (reading.replace(", n", ", k"), range(draft, -1), draft.dice.pick(&["!=", ">"]));
    draft.rule(format!("{name}(x, k, n) @ t <- {reading} @ t, {earlier} @ any {range}, if n {test} k"));
    draft.alert(name, Kind::Event, &["x", "k", "n"]);
}

/// A reading beside the least or greatest of its own key, or of all keys.
fn against_others(draft: &mut Draft) {
    let (name, reading, range) = (draft.name("Apart"), draft.input(&["x", "n"]), past(draft));
    let others = reading.replace(", n", ", v").replace("(x", draft.dice.pick(&["(x", "(x", "(_"]));
    let (function, test) = draft.dice.pick(&[("min", "n > m"), ("min", "n >= m + 2"), ("max", "n < m")]);
    draft.rule(format!("{name}(x) @ t <- {reading} @ t, let m = {function}(v: {others} @ {range}), if {test}"));
    draft.alert(name, Kind::Event, &["x"]);
}

/// A lasting state, which the alert itself ends once a condition has held for a while.
fn ended_by_a_run(draft: &mut Draft) {
    let (running, name, start, low) = (draft.name("Running"), draft.name("Done"), draft.input(&["x"]), gauge(draft));
    let since = draft.time("t", -4..=-2);
    draft.rule(format!("{running}(x) @ t <- {start} @ t"));
    draft.rule(format!("{running}(x) @ t <- {running}(x) @ t - 1, !{name}(x) @ t"));
    draft.rule(format!("{name}(x) @ t <- {running}(x) @ t - 1, {low} @ all {since}..=t"));
    draft.alert(name, Kind::Event, &["x"]);
}
