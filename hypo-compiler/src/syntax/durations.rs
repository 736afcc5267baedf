//! The `tick` item, and turning durations into ticks once it is known.

use super::cursor::Cursor;
use super::parser::{Parsed, Parser};
use super::rule;
use super::tree::{Item, Premise, Time, TimeClause};
use crate::diagnostic::Diagnostic;
use crate::duration::{Duration, UNIT_NAMES};

impl Parser {
    /// What follows the word `tick`.
    pub(super) fn tick_item(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        let site = cursor.site();
        let amount = rule::amount(cursor, "the length of a tick, such as `1s`")?;
        let Some(unit) = amount.unit else {
            return Err(Diagnostic::new(&site, format!("the length of a tick has a unit: {UNIT_NAMES}")));
        };
        let length = unit.times(amount.number.unsigned_abs());
        if amount.number < 1 || amount.number == i64::MAX || length.parts().is_none() {
            return Err(Diagnostic::new(&site, "a tick is longer than zero, and shorter than 2^64 seconds"));
        } else if self.source.tick.replace(length).is_some() {
            self.report(&site, "a program has one `tick` item");
        }
        Ok(())
    }

    /// Spells each duration as a number of ticks.
    pub(super) fn count_ticks(&mut self) {
        let tick = self.source.tick;
        let is_excused = tick.is_none() && self.source.skipped.may_hold("tick");
        for mut item in std::mem::take(&mut self.source.items) {
            let mut errors = times(&mut item).filter_map(|time| to_ticks(time, tick).err()).collect::<Vec<_>>();
            // An aggregate at one time has that time at both ends of its range.
            errors.dedup_by(|error, before| error.message == before.message);
            self.source.items.extend(errors.into_iter().filter(|_| !is_excused).map(Item::Error).chain([item]));
        }
    }
}

fn times(item: &mut Item) -> impl Iterator<Item = &mut Time> {
    let rule = if let Item::Rule(rule) = item { Some(rule) } else { None };
    let atoms = rule.into_iter().flat_map(|rule| {
        let literals = rule.body.iter_mut().filter_map(|premise| match premise {
            Premise::Literal(atom) => Some(atom),
            Premise::Guard(_) => None,
        });
        std::iter::once(&mut rule.head).chain(literals)
    });
    let ends = atoms.flat_map(|atom| match &mut atom.when {
        TimeClause::Timeless => [None, None],
        TimeClause::At(time) => [Some(time), None],
        TimeClause::Window(window) => [window.first.as_mut(), Some(&mut window.last)],
    });
    ends.flatten()
}

fn to_ticks(time: &mut Time, tick: Option<Duration>) -> Result<(), Diagnostic> {
    let Some(unit) = time.unit.take() else { return Ok(()) };
    let length = unit.times(time.offset.unsigned_abs());
    let Some(tick) = tick else {
        let message = format!("a duration needs the length of a tick; add an item such as `tick {unit};`");
        return Err(Diagnostic::new(&time.site, message));
    };
    let ticks = i64::try_from(length.nanoseconds / tick.nanoseconds).unwrap_or(i64::MAX);
    time.offset = time.offset.signum() * ticks;
    if length.nanoseconds.is_multiple_of(tick.nanoseconds) || ticks == i64::MAX {
        return Ok(());
    }
    let message = format!("{length} is not a whole number of ticks of {tick}; round it, or make the tick shorter");
    Err(Diagnostic::new(&time.site, message))
}
