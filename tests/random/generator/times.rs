//! Shapes that differ in how they use time.

use super::draft::{Draft, Kind, Type};
use super::premises::{FIXED, time};

/// One or two rules of atoms that share some of their variables.
pub fn plain(draft: &mut Draft) {
    let (name, head) = (draft.name("Plain"), draft.dice.pick(&[&["x"][..], &["x", "n"], &["x", "s"], &["x", "y"]]));
    for _ in 0..draft.dice.within(1..=2) {
        let shared = draft.dice.pick(&[head, &head[..1], &head[1..]]);
        let first = format!("{} @ {}", draft.atom(head), draft.time("t", -1..=0));
        let second = format!("{}{} @ {}", draft.sign(), draft.atom(shared), draft.time("t", -2..=2));
        let (when, sign, known) = (draft.time("t", -1..=2), draft.sign(), draft.background());
        draft.rule(format!("{name}({}) @ {when} <- {first}, {second}, {sign}{known}", head.join(", ")));
    }
    draft.define(name, Kind::Event, head);
}

/// A body of windows alone.
pub fn windows(draft: &mut Draft) {
    let (name, head) = (draft.name("Often"), draft.dice.pick(&[&["x"][..], &["x"], &["x", "s"]]));
    let mut body = format!("{} @ {}", draft.atom(head), draft.window("t", -4..=1));
    if !draft.dice.one_in(3) {
        body += &format!(", {}{} @ {}", draft.sign(), draft.atom(&["x"]), draft.window("t", -4..=1));
    }
    draft.rule(format!("{name}({}) @ t <- {body}", head.join(", ")));
    draft.define(name, Kind::Event, head);
}

/// A body of negations alone, whose variables range over their types.
pub fn negations(draft: &mut Draft) {
    let (name, head) = (draft.name("Quiet"), draft.dice.pick(&[&["x"][..], &["x"], &["x", "s"], &["s"]]));
    draft.has_domain |= head.contains(&"x");
    let mut body = Vec::new();
    for variables in [head, &head[..1]].into_iter().take(draft.dice.within(1..=2) as usize) {
        let when = if draft.dice.one_in(2) { draft.window("t", -3..=1) } else { draft.time("t", -1..=2) };
        body.push(format!("!{} @ {when}", draft.atom(variables)));
    }
    draft.rule(format!("{name}({}) @ t <- {}", head.join(", "), body.join(", ")));
    draft.define(name, Kind::State, head);
}

/// A relation that is decided after its time, and a rule that has to wait for it.
pub fn delayed(draft: &mut Draft) {
    let (late, first, ahead) = (draft.name("Late"), draft.atom(&["x"]), draft.literal("t", 1..=2));
    draft.rule(format!("{late}(x) @ t <- {first} @ t, {ahead}"));
    let (name, first) = (draft.name("Waits"), draft.atom(&["x"]));
    let waits = match draft.dice.below(2) {
        0 => format!("!{late}(x) @ {}", draft.time("t", -1..=1)),
        _ => format!("{}{late}(x) @ {}", draft.sign(), draft.window("t", -3..=0)),
    };
    draft.rule(format!("{name}(x) @ t <- {first} @ t, {waits}"));
    draft.define(name, Kind::Event, &["x"]);
}

/// It applies from a `t` below 0.
fn all_positive_body(draft: &mut Draft, first: i64) -> String {
    let next = first + 1..=first + 1;
    // A window that is still open keeps the derivation on an agenda.
    let ahead = match draft.dice.below(3) {
        0 => draft.literal("t", next),
        _ => format!("{} @ {}", draft.atom(&["x"]), draft.window("t", next)),
    };
    format!("{} @ {}, {ahead}", draft.atom(&["x"]), time("t", first))
}

pub fn all_positive(draft: &mut Draft) {
    let (name, first) = (draft.name("Shifted"), draft.dice.within(1..=4));
    let (when, body) = (draft.time("t", first..=first + 2), all_positive_body(draft, first));
    draft.rule(format!("{name}(x) @ {when} <- {body}"));
    draft.define(name, Kind::Event, &["x"]);
}

/// A fixed time in the head, in an atom, or in a window.
pub fn fixed(draft: &mut Draft) {
    let (name, first, tick) = (draft.name("Fixed"), draft.atom(&["x"]), draft.time(FIXED, 0..=4));
    let mut forms = [0, 1, 2, 3];
    draft.dice.shuffle(&mut forms);
    for form in &forms[..2] {
        let rule = match form {
            0 => {
                format!("{name}(x) @ {tick} <- {first} @ {}, {}", draft.time(FIXED, 0..=3), draft.literal(FIXED, 0..=2))
            }
            1 => format!("{name}(x) @ t <- {first} @ t, {}{} @ {tick}", draft.sign(), draft.atom(&["x"])),
            2 => {
                let (sign, other, window) = (draft.sign(), draft.atom(&["x"]), draft.window(FIXED, 0..=2));
                format!("{name}(x) @ t <- {first} @ t, {sign}{other} @ {window}")
            }
            _ => {
                let key = draft.constant(Type::Key);
                draft.rule(format!("{name}({key}) @ {tick}"));
                format!("{name}(x) @ t + 1 <- {name}(x) @ t, !{first} @ t + 1")
            }
        };
        draft.rule(rule);
    }
    draft.define(name, Kind::Event, &["x"]);
}

pub fn timeless(draft: &mut Draft) {
    let (name, head) = (draft.name("Ever"), draft.dice.pick(&[&["x"][..], &["x", "n"]]));
    let (first, second) = (draft.atom(head), draft.literal("t", -2..=2));
    let third = match draft.existing(&[Kind::Timeless], &["x"]) {
        Some(earlier) => format!(", {earlier}"),
        None if draft.dice.one_in(4) => format!(", {}", draft.literal(FIXED, 0..=2)),
        None => draft.more(),
    };
    draft.rule(format!("{name}({}) <- {first} @ t, {second}{third}", head.join(", ")));
    if head.len() == 1 && draft.dice.one_in(2) {
        let link = draft.input(&["y", "x"]);
        draft.rule(format!("{name}(x) <- {name}(y), {link} @ t"));
    }
    draft.define(name, Kind::Timeless, head);
}

pub fn timeless_all_positive(draft: &mut Draft) {
    let (name, first) = (draft.name("Early"), draft.dice.within(3..=5));
    let body = all_positive_body(draft, first);
    draft.rule(format!("{name}(x) <- {body}"));
    draft.define(name, Kind::Timeless, &["x"]);
}

pub fn timeless_with_several_clocks(draft: &mut Draft) {
    let (name, head) = (draft.name("Apart"), draft.dice.pick(&[&["x"][..], &["x", "n"], &["x", "s"]]));
    let mut body = Vec::new();
    for clock in ["t1", "t2", "t3"].into_iter().take(draft.dice.pick(&[2, 2, 3])) {
        let variables = if clock == "t1" { head } else { draft.dice.pick(&[head, &head[..1]]) };
        body.push(format!("{} @ {}", draft.atom(variables), draft.time(clock, -1..=2)));
        if draft.dice.one_in(2) {
            body.push(draft.literal(clock, -2..=2));
        }
    }
    draft.rule(format!("{name}({}) <- {}", head.join(", "), body.join(", ")));
    draft.define(name, Kind::Timeless, head);
}
