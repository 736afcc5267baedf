//! One thing that an engine has to say at a tick.

use super::{Atom, Outlook, Schema, Subject, Warning};
use crate::chances::{Chance, last_ticks};
use crate::values::{Guard, Hypothesis, Literal, OpenAggregate, Term, Value, Why};

/// What a [`Line`] says of its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Status {
    /// It holds.
    Confirmed,
    /// It is an alert's, and holds no longer.
    Ended,
    /// It holds if the hypotheses do.
    Possible,
    /// It was possible, and no longer is.
    Withdrawn,
    /// It had variables, and now only more exact answers stand for it. See [`View::endings`](super::View::endings).
    Narrowed,
    /// Its query is no longer followed. See [`View::is_thrifty`](super::View::is_thrifty).
    Abandoned,
}

impl Status {
    /// As the output spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::Ended => "ended",
            Self::Possible => "possible",
            Self::Withdrawn => "withdrawn",
            Self::Narrowed => "narrowed",
            Self::Abandoned => "abandoned",
        }
    }
}

/// An answer at a tick. Lines are reported in their `Ord` order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Line {
    /// The tick that has just closed.
    pub tick: u64,
    /// What the line says.
    pub status: Status,
    /// A position in [`Schema::queries`](super::Schema::queries).
    pub query: usize,
    /// The answer's time, unless the query is timeless or this withdraws an alert's warning.
    pub time: Option<u64>,
    /// One for each of the query's columns.
    pub arguments: Vec<Term<Value>>,
    /// What it waits for. Empty unless it is possible.
    pub hypotheses: Vec<Hypothesis<Atom>>,
    /// What is certain. Empty unless it is confirmed or possible.
    pub evidence: Vec<Literal<Atom>>,
    /// The first time of an episode that has ended.
    pub since: Option<u64>,
    /// The aggregates among its hypotheses.
    pub aggregates: Vec<OpenAggregate<Atom>>,
    /// The tick that decides a possible answer, if one does.
    pub by: Option<u64>,
    /// See [`Possible::time_variable`](crate::Possible::time_variable).
    pub time_variable: Option<&'static str>,
    /// How it may go on, if it is an alert's warning.
    pub outlook: Outlook,
    /// The chance of a possible answer. No engine gives one: it is for whoever reads its lines to fill in.
    pub chance: Option<Chance>,
    /// What ended an episode or a possible answer.
    pub why: Option<Why<Atom>>,
}

impl Line {
    /// A line that says no more than this.
    pub fn bare(tick: u64, status: Status, query: usize, time: Option<u64>, arguments: Vec<Term<Value>>) -> Self {
        let (hypotheses, evidence, aggregates) = (Vec::new(), Vec::new(), Vec::new());
        let (since, by, time_variable, why) = (None, None, None, None);
        Self {
            tick,
            status,
            query,
            time,
            arguments,
            hypotheses,
            evidence,
            since,
            aggregates,
            by,
            time_variable,
            outlook: Outlook::default(),
            chance: None,
            why,
        }
    }

    /// Its answer, for an [`Estimator`](super::Estimator).
    #[inline]
    pub fn subject(&self, schema: &'static Schema) -> Subject<'_> {
        Subject { query: &schema.queries[self.query], time: self.time, arguments: &self.arguments }
    }

    /// Likewise all that it says, if it is possible.
    #[inline]
    pub fn warning(&self, schema: &'static Schema) -> Warning<'_> {
        let Self { evidence, hypotheses, aggregates, by, .. } = self;
        Warning { subject: self.subject(schema), evidence, hypotheses, aggregates, by: *by }.until_decided()
    }

    /// The last tick of each of a warning's hypotheses, where its time is the latest that it can be.
    pub fn last_ticks(&self) -> impl Iterator<Item = u64> {
        last_ticks(self.time, &self.hypotheses, &self.aggregates)
    }

    /// The aggregate that one of its pending guards stands for, if it does.
    pub fn aggregate_behind(&self, guard: &Guard) -> Option<&OpenAggregate<Atom>> {
        self.aggregates.iter().find(|aggregate| aggregate.text == guard.text)
    }
}
