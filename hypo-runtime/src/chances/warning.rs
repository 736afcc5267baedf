//! What the estimator sees of a warning: a few hashes. They are saved with it, so each is the same in every release.

use crate::schema::{self, Atom};
use crate::store::{Columns, key};
use crate::values::{Hypothesis, Literal, OpenAggregate, Term, Value, When};

/// Counts are told apart by this many leading bits, so exactly up to 15; and sums and the like by one fewer.
const COUNT_BITS: u32 = 4;

#[inline]
pub(super) fn combine(hash: u64, more: u64) -> u64 {
    key::number(u128::from(hash) << 64 | u128::from(more))
}

fn of_text(text: &str) -> u64 {
    key::fold(0, text.as_bytes())
}

fn of_value(value: &Value) -> u64 {
    match value {
        Value::Bool(value) => u64::from(*value),
        Value::Integer(value) => key::number(value.cast_unsigned()),
        Value::LargeInteger(value) => key::number(*value),
        Value::Float(value) => key::real(*value),
        Value::Text(text) => key::text(text),
        Value::Variant { name, .. } => of_text(name),
    }
}

/// The same for numbers that agree in their leading bits.
fn roughly(number: f64, bits: u32) -> u64 {
    number.to_bits() >> (f64::MANTISSA_DIGITS - bits)
}

/// An answer, which may have unknown values.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// Its query.
    pub query: &'static schema::Query,
    /// Its time, unless the query is timeless. An alert's does not matter.
    pub time: Option<u64>,
    /// One for each of the query's columns.
    pub arguments: &'a [Term<Value>],
}

impl Subject<'_> {
    /// The same for answers whose known values are.
    pub fn id(&self) -> u64 {
        self.id_within(Columns::MAX)
    }

    /// That of the answer that knows only some of its columns.
    pub(super) fn id_within(&self, columns: Columns) -> u64 {
        let start = combine(self.query_id(), self.time.filter(|_| !self.query.is_alert).unwrap_or(0));
        let value =
            |(column, term): (usize, &Term<Value>)| term.known().filter(|_| columns >> column & 1 == 1).map(of_value);
        self.arguments
            .iter()
            .enumerate()
            .map(value)
            .fold(start, |id, value| combine(id, value.map_or(0, |it| it | 1 << 63)))
    }

    pub(super) fn known_columns(&self) -> Columns {
        self.arguments.iter().rev().fold(0, |columns, term| columns << 1 | u32::from(term.known().is_some()))
    }

    pub(super) fn query_id(&self) -> u64 {
        of_text(self.query.name)
    }

    /// That of its key or, if the rules have none, of its first column.
    pub(super) fn key_id(&self) -> Option<u64> {
        let key = self.arguments.get(self.query.key.unwrap_or(0))?.known()?;
        Some(combine(self.query_id(), of_value(key)))
    }
}

/// A possible answer.
#[derive(Clone, Copy)]
pub struct Warning<'a> {
    /// What may come true.
    pub subject: Subject<'a>,
    /// What is certain.
    pub evidence: &'a [Literal<Atom>],
    /// What it waits for.
    pub hypotheses: &'a [Hypothesis<Atom>],
    /// Those among the hypotheses.
    pub aggregates: &'a [OpenAggregate<Atom>],
    /// Its deadline.
    pub by: Option<u64>,
}

/// The last tick of each hypothesis of an alert's warning, where its `time` is the latest that it can be.
pub(crate) fn last_ticks<'a>(
    time: Option<u64>,
    hypotheses: &'a [Hypothesis<Atom>],
    aggregates: &'a [OpenAggregate<Atom>],
) -> impl Iterator<Item = u64> + 'a {
    let of_literals = hypotheses.iter().filter_map(move |hypothesis| match *hypothesis {
        Hypothesis::Literal(Literal {
            when: When::At { variable, tick } | When::Window { variable, to: tick, .. },
            ..
        }) => variable.and(time).unwrap_or(0).checked_add_signed(tick),
        _ => None,
    });
    of_literals.chain(aggregates.iter().map(|aggregate| aggregate.to))
}

impl Warning<'_> {
    /// With the tick by which it would come true for its deadline. An alert's own is that of the facts that it lacks.
    pub(crate) fn until_decided(self) -> Self {
        let last = last_ticks(self.subject.time, self.hypotheses, self.aggregates).max();
        if self.subject.query.is_alert { Self { by: self.by.max(last), ..self } } else { self }
    }

    /// Stands for its entry and stage: what kinds of fact it rests on, and what it waits for, values aside.
    pub(super) fn shape(&self) -> u64 {
        let facts = self.evidence.iter().filter(|fact| !fact.negated);
        let rests_on = facts.fold(0_u64, |bits, fact| bits | 1 << (of_text(fact.atom.relation) >> 58));
        let awaited = self.hypotheses.iter().map(|hypothesis| match hypothesis {
            Hypothesis::Literal(literal) => combine(of_text(literal.atom.relation), literal.negated.into()),
            Hypothesis::Guard(guard) => of_text(guard.text),
        });
        awaited.fold(combine(self.subject.query_id(), rests_on), combine)
    }

    /// Stands for how far its counts and aggregates have come. A run that goes on is told by the time left.
    pub(super) fn progress(&self) -> u64 {
        let counts = self.hypotheses.iter().filter_map(|hypothesis| match *hypothesis {
            Hypothesis::Literal(Literal { when: When::Window { from, to, count, seen, .. }, .. }) => {
                seen.filter(|_| count <= to.abs_diff(from)).map(|seen| roughly(seen as f64, COUNT_BITS))
            }
            _ => None,
        });
        let values = self.aggregates.iter().map(|aggregate| match aggregate.so_far {
            Some(Value::Integer(number)) if number.unsigned_abs() < 1 << COUNT_BITS => number as u64,
            Some(Value::Integer(number)) => roughly(number as f64, COUNT_BITS - 1),
            Some(Value::Float(number)) => roughly(number.get(), COUNT_BITS - 1),
            _ => 0,
        });
        counts.chain(values).fold(0, combine)
    }
}
