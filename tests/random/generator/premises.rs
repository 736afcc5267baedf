//! Times, windows and side conditions, which any shape may use.

use std::ops::RangeInclusive;

use super::draft::{Draft, Kind};

/// The clock of a fixed time.
pub const FIXED: &str = "";

pub fn time(clock: &str, offset: i64) -> String {
    match offset {
        _ if clock == FIXED => offset.to_string(),
        0 => clock.to_owned(),
        1.. => format!("{clock} + {offset}"),
        _ => format!("{clock} - {}", -offset),
    }
}

impl Draft {
    pub fn time(&mut self, clock: &str, offsets: RangeInclusive<i64>) -> String {
        time(clock, self.dice.within(offsets))
    }

    /// `any`, `all` or `k of`, over two to four ticks, the first of which is among `starts`.
    pub fn window(&mut self, clock: &str, starts: RangeInclusive<i64>) -> String {
        let (first, length) = (self.dice.within(starts), self.dice.within(2..=4));
        let count = self.dice.pick(&["any", "any", "2 of", if length == 4 { "3 of" } else { "all" }]);
        format!("{count} {}..={}", time(clock, first), time(clock, first + length - 1))
    }

    pub fn sign(&mut self) -> &'static str {
        self.dice.pick(&["", "", "!"])
    }

    /// An atom or a window on `x`, perhaps negated.
    pub fn literal(&mut self, clock: &str, starts: RangeInclusive<i64>) -> String {
        let when = if self.dice.one_in(2) { self.window(clock, starts) } else { self.time(clock, starts) };
        format!("{}{} @ {when}", self.sign(), self.atom(&["x"]))
    }

    /// An atom on `x` that the stream has no bearing on.
    pub fn background(&mut self) -> String {
        if let Some(atom) = self.existing(&[Kind::Static, Kind::Background], &["x"]) {
            return atom;
        }
        let listed = self.declare(Kind::Static, &["x"]);
        if self.dice.one_in(2) {
            return listed;
        }
        let (name, link) = (self.name("Near"), self.declare(Kind::Static, &["y", "x"]));
        let sign = self.sign();
        if self.dice.one_in(2) {
            self.rule(format!("{name}(x) <- {listed}"));
            self.rule(format!("{name}(x) <- {name}(y), {link}"));
        } else {
            self.rule(format!("{name}(x) <- {link}, {sign}{listed}"));
        }
        self.define(name.clone(), Kind::Background, &["x"]);
        format!("{name}(x)")
    }

    /// Nothing, or a comma and one more premise for a rule that has `x` and `t`.
    pub fn more(&mut self) -> String {
        match self.dice.below(12) {
            0 | 1 => format!(", {}", self.literal("t", -3..=1)),
            2 => format!(", {}{}", self.sign(), self.background()),
            3 => format!(", {}{} @ {}", self.sign(), self.atom(&[]), self.time("t", -1..=1)),
            _ => String::new(),
        }
    }
}
