//! Answers, literals and times in words.

use hypo_runtime::dynamic::{Atom, Query};
use hypo_runtime::{Guard, Literal, OpenAggregate, Term, Value, When, Why};
use jiff::Timestamp;
use jiff::tz::Offset;

use super::conditions::{Bound, Condition, Subject, conditions};
use crate::time::{Moment, Timeline};
use crate::wording::{counted, list};

const MINUTE: i128 = 60;
const DAY: i128 = 24 * 60 * MINUTE;

fn describe_guard(guard: &Guard) -> String {
    let given = list(guard.given.iter().map(|(name, value)| format!("{name} = {value}")));
    if given.is_empty() { guard.text.to_owned() } else { format!("{}, where {given}", guard.text) }
}

pub struct Phrases<'a> {
    timeline: &'a Timeline,
    /// Times on its date are written without one.
    now: Option<Moment>,
}

impl<'a> Phrases<'a> {
    /// For use under the heading of this tick.
    pub fn at(timeline: &'a Timeline, tick: u64) -> Self {
        Self { timeline, now: Some(timeline.moment(tick)) }
    }

    /// For use anywhere.
    pub fn dated(timeline: &'a Timeline) -> Self {
        Self { timeline, now: None }
    }

    pub fn heading(&self, tick: u64) -> String {
        match self.timeline.moment(tick) {
            Moment::Timestamp(now) => format!("{} UTC", self.timestamp(now, Date::Shown)),
            now @ Moment::Tick(_) => format!("tick {now}"),
            now @ Moment::Unix { .. } => format!("time {now}"),
        }
    }

    pub fn answer(&self, query: &Query, arguments: &[Term<Value>], time: Option<u64>) -> String {
        let arguments = query.columns.iter().zip(arguments).map(|(label, term)| format!("{label}: {term}"));
        let atom = describe_atom(query.name, &list(arguments));
        match time {
            Some(time) => format!("{atom} at {}", self.moment(self.timeline.moment(time))),
            None => atom,
        }
    }

    pub fn condition(&self, condition: &Condition<'_>) -> String {
        let subject = match &condition.subject {
            Subject::Literal(literal, bounds) => {
                self.timed(&bounded(&literal.atom, bounds), literal.negated, literal.when)
            }
            Subject::Aggregate(aggregate, bound) => self.aggregate(aggregate, bound.as_ref()),
            Subject::Guard(guard) => describe_guard(guard),
        };
        subject + &with_guards(condition)
    }

    /// `the count of Fail("a") from 10:00 to 10:10 to be >= 5 (3 so far)`
    fn aggregate(&self, aggregate: &OpenAggregate<Atom>, bound: Option<&Bound>) -> String {
        let OpenAggregate { function, variable, atom, from, to, so_far, .. } = aggregate;
        let [from, to] = [from, to].map(|&tick| self.tick(tick));
        let subject = format!("the {function} of {} from {from} to {to}", bounded(atom, &[]));
        let so_far = so_far.as_ref().map_or("none".to_owned(), Value::to_string);
        match bound {
            Some(bound) => format!("{subject} to be {bound} ({so_far} so far)"),
            None => format!("{variable}, {subject} ({so_far} so far)"),
        }
    }

    /// `Ship(7) came at 10:09`, or `no Temp("wt25", > 90.0) at 10:20`
    pub fn why(&self, query: &Query, why: &Why<Atom>) -> String {
        match why {
            Why::Came(fact) => self.timed(&format!("{} came", bounded(&fact.atom, &[])), false, fact.when),
            Why::Deadline { tick, missing } => match conditions(query, missing, &[], &[]).first() {
                Some(condition @ Condition { subject: Subject::Literal(literal, bounds), .. }) => {
                    self.timed(&bounded(&literal.atom, bounds), true, literal.when) + &with_guards(condition)
                }
                _ => format!("time ran out at {}", self.tick(*tick)),
            },
            Why::Edited => "the rules were edited".to_owned(),
            _ => String::new(),
        }
    }

    pub fn tick(&self, tick: u64) -> String {
        self.moment(self.timeline.moment(tick))
    }

    pub fn literal(&self, literal: &Literal<Atom>) -> String {
        self.timed(&bounded(&literal.atom, &[]), literal.negated, literal.when)
    }

    fn timed(&self, atom: &str, negated: bool, when: When) -> String {
        let no = if negated { "no " } else { "" };
        let (variable, from, to, count, seen) = match when {
            When::Timeless => return format!("{no}{atom}"),
            When::At { variable, tick } => return format!("{no}{atom} at {}", self.time(variable, tick)),
            When::Window { variable, from, to, count, seen } => (variable, from, to, count, seen),
        };
        let is_every_tick = to.abs_diff(from).checked_add(1) == Some(count);
        let deadline = self.time(variable, to);
        let range = format!("from {} to {deadline}", self.time(variable, from));
        let claim = match (negated, count) {
            (true, 1) => return format!("no {atom} {range}"),
            (false, 1) => return format!("{atom} at any tick {range}"),
            (true, _) => format!("{atom} at fewer than {count} ticks {range}"),
            (false, _) if is_every_tick => format!("{atom} at every tick {range}"),
            (false, _) => format!("{atom} at {} {range}", counted(count, "tick")),
        };
        match seen {
            None => claim,
            Some(seen) if negated => {
                format!("{claim} ({seen} so far; at most {} more by {deadline})", (count - 1).saturating_sub(seen))
            }
            Some(seen) => {
                format!("{claim} ({seen} of {count} so far; {} more by {deadline})", count.saturating_sub(seen))
            }
        }
    }

    pub(super) fn time(&self, variable: Option<&str>, tick: i64) -> String {
        match (variable, tick) {
            (None, _) => self.moment(self.timeline.moment(tick)),
            (Some(name), 0) => format!("?{name}"),
            (Some(name), 1..) => format!("?{name} + {tick}"),
            (Some(name), _) => format!("?{name} - {}", tick.unsigned_abs()),
        }
    }

    /// Without the date, if the heading has the same one.
    fn moment(&self, moment: Moment) -> String {
        let date = |timestamp| Offset::UTC.to_datetime(timestamp).date();
        match (moment, self.now) {
            (Moment::Timestamp(then), Some(Moment::Timestamp(now))) => {
                let is_same_day = date(then) == date(now);
                self.timestamp(then, if is_same_day { Date::Implied } else { Date::Shown })
            }
            (Moment::Timestamp(then), None) => self.timestamp(then, Date::Shown),
            _ => moment.to_string(),
        }
    }

    /// No finer than the ticks are.
    fn timestamp(&self, timestamp: Timestamp, date: Date) -> String {
        let is_whole = |seconds| self.timeline.length.is_some_and(|length| length.is_whole(seconds));
        let civil = Offset::UTC.to_datetime(timestamp);
        let time = match civil.time() {
            _ if is_whole(DAY) => return civil.date().to_string(),
            time if is_whole(MINUTE) => format!("{:02}:{:02}", time.hour(), time.minute()),
            time => time.to_string(),
        };
        match date {
            Date::Shown => format!("{} {time}", civil.date()),
            Date::Implied => time,
        }
    }
}

/// Whether a time of day is written with its date.
#[derive(Clone, Copy)]
enum Date {
    Shown,
    /// The heading has it.
    Implied,
}

/// An atom, with a bound in place of each argument that has one.
fn bounded(atom: &Atom, bounds: &[Option<Bound>]) -> String {
    describe_atom(atom.relation, &list((0..atom.arguments.len()).map(|position| argument(atom, bounds, position))))
}

pub(super) fn argument(atom: &Atom, bounds: &[Option<Bound>], position: usize) -> String {
    let bound = bounds.get(position).and_then(Option::as_ref);
    bound.map_or_else(|| atom.arguments[position].to_string(), Bound::to_string)
}

pub(super) fn with_guards(condition: &Condition<'_>) -> String {
    if condition.guards.is_empty() { String::new() } else { format!(", with {}", condition.guards.join(" and ")) }
}

pub(super) fn describe_atom(relation: &str, arguments: &str) -> String {
    if arguments.is_empty() { relation.to_owned() } else { format!("{relation}({arguments})") }
}
