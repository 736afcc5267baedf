//! Shapes that are recursive, or that read what is.

use super::draft::{Draft, Kind, MODES};
use super::premises::time;

/// An atom on `x` over a state, which is defined first if there is none.
fn state(draft: &mut Draft) -> String {
    draft.existing(&[Kind::State], &["x"]).unwrap_or_else(|| new_state(draft))
}

fn new_state(draft: &mut Draft) -> String {
    draft.dice.pick(&[latch, latch, held_value, machine, oscillator])(draft);
    state(draft)
}

pub fn latch(draft: &mut Draft) {
    let (on, set, reset, more) = (draft.name("Latch"), draft.atom(&["x"]), draft.input(&["x"]), draft.more());
    let start = draft.time("t", 0..=1);
    draft.rule(format!("{on}(x) @ {start} <- {set} @ t{more}"));
    let keeps = match draft.dice.below(7) {
        0 => format!("{on}(x) @ t + 1 <- {on}(x) @ t, !{reset} @ t + 1"),
        1 => format!("{on}(x) @ t <- {on}(x) @ t - 1, !{reset} @ t"),
        2 => format!("{on}(x) @ t + 1 <- !{reset} @ t, {on}(x) @ t"),
        3 => format!("{on}(x) @ t <- {on}(x) @ any t - 2..=t - 1, !{reset} @ any t - 1..=t"),
        4 => format!("{on}(x) @ t + 1 <- {on}(x) @ t, !{reset} @ {}", draft.window("t", -2..=0)),
        5 => format!("{on}(x) @ t + 1 <- {on}(x) @ t"),
        _ => {
            let stays = draft.name("Stays");
            draft.rule(format!("{stays}(x) @ t <- {on}(x) @ t, !{reset} @ t + 1"));
            format!("{on}(x) @ t + 1 <- {stays}(x) @ t")
        }
    };
    draft.rule(keeps);
    draft.define(on, Kind::State, &["x"]);
}

/// The last value of each key.
pub fn held_value(draft: &mut Draft) {
    let (held, value) = (draft.name("Held"), draft.dice.pick(&["n", "n", "s"]));
    let reading = draft.input(&["x", value]);
    let any_reading = reading.replace(&format!(", {value}"), ", _");
    let (before, now) = draft.dice.pick(&[("t", "t + 1"), ("t - 1", "t")]);
    let more = draft.more();
    draft.rule(format!("{held}(x, {value}) @ t <- {reading} @ t"));
    draft.rule(format!("{held}(x, {value}) @ {now} <- {held}(x, {value}) @ {before}, !{any_reading} @ {now}{more}"));
    draft.define(held, Kind::State, &["x", value]);
}

/// A test of a held value that only windows and negations read, so that the value itself need not be kept.
pub fn threshold(draft: &mut Draft) {
    let (held, high, name) = (draft.name("Last"), draft.name("High"), draft.name("Steady"));
    let reading = draft.input(&["x", "n"]);
    let reset = reading.replace(", n", draft.dice.pick(&[", _", ", _", ", _", ", n"]));
    let test = draft.dice.pick(&[", if n > 0", ", if n != 1", ""]);
    let (before, now) = draft.dice.pick(&[("t", "t + 1"), ("t - 1", "t")]);
    let (start, window) = (draft.time("t", 0..=1), draft.window("t", -3..=0));
    draft.rule(format!("{held}(x, n) @ {start} <- {reading} @ t"));
    draft.rule(format!("{held}(x, n) @ {now} <- {held}(x, n) @ {before}, !{reset} @ {now}"));
    draft.rule(format!("{high}(x) @ t <- {held}(x, n) @ t{test}"));
    draft.rule(format!("{name}(x) @ t <- {high}(x) @ {window}"));
    draft.define(name, Kind::State, &["x"]);
}

pub fn machine(draft: &mut Draft) {
    let (name, start, go) = (draft.name("Machine"), draft.atom(&["x"]), draft.input(&["x"]));
    let mut modes = MODES;
    draft.dice.shuffle(&mut modes);
    let [first, second, third] = modes;
    let (when, cause) = (draft.time("t", 0..=2), draft.atom(&["x"]));
    draft.rule(format!("{name}(x, {first}) @ t <- {start} @ t"));
    draft.rule(format!("{name}(x, {second}) @ t + 1 <- {name}(x, {first}) @ t, {go} @ t + 1"));
    draft.rule(format!("{name}(x, {third}) @ t + 1 <- {name}(x, {second}) @ t, !{cause} @ {when}"));
    let stays = match draft.dice.below(3) {
        0 => format!("{name}(x, s) @ t + 1 <- {name}(x, s) @ t, !{go} @ t + 1"),
        1 => format!("{name}(x, s) @ t + 1 <- {name}(x, s) @ t, !{go} @ t + 1, if s != {second}"),
        _ => format!("{name}(x, {third}) @ t + 1 <- {name}(x, {third}) @ t, !{name}(x, {first}) @ t"),
    };
    draft.rule(stays);
    draft.define(name, Kind::State, &["x", "s"]);
}

pub fn counter(draft: &mut Draft) {
    let (count, start, step) = (draft.name("Count"), draft.input(&["x"]), draft.atom(&["x"]));
    let (integer, large) = (draft.integer, draft.large);
    draft.rule(format!("{count}(x, 0) @ t <- {start} @ t"));
    let next = match draft.dice.below(4) {
        0 => format!("!{start} @ t + 1, let m: {integer} = (n + 1) % 3"),
        1 => format!("!{step} @ t + 1, let m: {integer} = n + {large}"),
        2 => format!("{step} @ t + 1, if n < 3, let m: {integer} = n + 1"),
        _ => {
            draft.rule(format!("{count}(x, n) @ t + 1 <- {count}(x, n) @ t, !{step} @ t + 1"));
            format!("{step} @ t + 1, let m: {integer} = (n + 1) % 4")
        }
    };
    draft.rule(format!("{count}(x, m) @ t + 1 <- {count}(x, n) @ t, {next}"));
    draft.define(count, Kind::State, &["x", "n"]);
}

pub fn oscillator(draft: &mut Draft) {
    let (beat, cause, period) = (draft.name("Beat"), draft.atom(&["x"]), draft.dice.within(1..=3));
    if draft.dice.one_in(2) {
        draft.has_domain = true;
        draft.rule(format!("{beat}(x) @ t + {period} <- !{beat}(x) @ t, !{cause} @ t"));
    } else {
        let stop = draft.input(&["x"]);
        draft.rule(format!("{beat}(x) @ t <- {cause} @ t"));
        draft.rule(format!("{beat}(x) @ t + {} <- {beat}(x) @ t, !{stop} @ t + 1", period + 1));
    }
    draft.define(beat, Kind::State, &["x"]);
}

/// Where a state rises or falls.
pub fn edge(draft: &mut Draft) {
    let (state, name, more) = (state(draft), draft.name("Edge"), draft.more());
    let (now, before) = draft.dice.pick(&[("", "!"), ("!", "")]);
    let offset = draft.dice.within(0..=1);
    let (later, earlier) = (time("t", offset), time("t", offset - 1));
    draft.rule(format!("{name}(x) @ t <- {now}{state} @ {later}, {before}{state} @ {earlier}{more}"));
    draft.define(name, Kind::Event, &["x"]);
}

/// Two states, of one key or of two.
pub fn join(draft: &mut Draft) {
    let (left, mut right) = (state(draft), state(draft));
    if left == right {
        right = new_state(draft);
    }
    let (name, when) = (draft.name("Both"), draft.time("t", -1..=1));
    if draft.dice.one_in(4) {
        draft.rule(format!("{name}(x, y) @ t <- {left} @ t, {} @ {when}", right.replace("(x", "(y")));
        draft.define(name, Kind::State, &["x", "y"]);
    } else {
        let sign = draft.sign();
        draft.rule(format!("{name}(x) @ t <- {left} @ t, {sign}{right} @ {when}"));
        draft.define(name, Kind::State, &["x"]);
    }
}

/// One column of a state, or none, so that a row has several reasons to hold.
pub fn projection(draft: &mut Draft) {
    draft.dice.pick(&[held_value, counter, machine])(draft);
    let column = draft.dice.pick(&[&["x"][..], &["x"], &["n"], &["s"], &[]]);
    let Some(source) = draft.existing(&[Kind::State], column) else { return };
    let (name, column_text) = (draft.name("Some"), column.concat());
    draft.rule(format!("{name}({column_text}) @ t <- {source} @ t"));
    if draft.dice.one_in(2) {
        // Under a negation it is kept, and not unfolded.
        let gone = draft.name("Gone");
        draft.rule(format!("{gone}({column_text}) @ t <- {name}({column_text}) @ t - 1, !{name}({column_text}) @ t"));
        draft.define(gone, Kind::Event, column);
    }
    draft.define(name, Kind::State, column);
}

/// Recursion within a tick.
pub fn closure(draft: &mut Draft) {
    let (reach, start, link) = (draft.name("Reach"), draft.atom(&["x"]), draft.input(&["y", "x"]));
    draft.rule(format!("{reach}(x) @ t <- {start} @ t"));
    let is_through_window = draft.dice.one_in(2);
    if is_through_window {
        let count = draft.dice.pick(&["any", "2 of"]);
        draft.rule(format!("{reach}(x) @ t <- {reach}(y) @ {count} t - 2..=t, {link} @ t"));
    }
    if !is_through_window || !draft.dice.one_in(4) {
        let step = match draft.dice.below(4) {
            0 => format!("{link} @ any t - 2..=t"),
            1 => draft.declare(Kind::Static, &["y", "x"]),
            _ => format!("{link} @ {}", draft.time("t", -1..=1)),
        };
        draft.rule(format!("{reach}(x) @ t <- {reach}(y) @ t, {step}"));
    }
    if draft.dice.one_in(3) {
        let reset = draft.input(&["x"]);
        draft.rule(format!("{reach}(x) @ t + 1 <- {reach}(x) @ t, !{reset} @ t + 1"));
    }
    draft.define(reach, Kind::Event, &["x"]);
}

/// An alert that keeps itself quiet for a while.
pub fn throttle(draft: &mut Draft) {
    let cause = if draft.dice.one_in(2) { state(draft) } else { draft.atom(&["x"]) };
    let (alert, more, quiet) = (draft.name("Alert"), draft.more(), draft.dice.within(2..=5));
    let count = draft.dice.pick(&["any", "any", "2 of"]);
    draft.rule(format!("{alert}(x) @ t <- {cause} @ t{more}, !{alert}(x) @ {count} t - {quiet}..=t - 1"));
    draft.define(alert, Kind::Event, &["x"]);
}
