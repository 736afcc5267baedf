//! What became of one answer, from its first line to its last.

use std::iter::zip;

use hypo_runtime::dynamic::{Atom, Line, Query, Status};
use hypo_runtime::{Hypothesis, Literal, OpenAggregate, Term, Value, When, Why};
use serde::Serialize;

use super::forecasts::Forecasts;

/// The most lines that a story keeps while it is possible: the first ones, and the latest.
const MOST_STEPS: usize = 12;

/// The most evidence that a step keeps, and the most hypotheses.
const MOST_LISTED: usize = 20;

/// Amounts of evidence are told apart by this many leading bits, so exactly up to 15.
const EVIDENCE_BITS: u32 = 4;

/// What a line is about. An argument may be unknown.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Answer {
    pub query: usize,
    pub time: Option<u64>,
    pub arguments: Vec<Term<Value>>,
}

impl Answer {
    /// With each variable named for its first column, since two rules may have two names for it.
    pub fn canonical(query: &Query, line: &Line) -> Self {
        let rename = |term: &Term<Value>| match term {
            Term::Variable(_) => {
                let first = zip(&line.arguments, query.columns).find(|(other, _)| *other == term);
                first.map_or(Term::Wildcard, |(_, column)| Term::Variable(column))
            }
            _ => term.clone(),
        };
        // An alert's warning is for whatever time its episode may begin.
        let time = line.time.filter(|_| !query.is_alert);
        Self { query: line.query, time, arguments: line.arguments.iter().map(rename).collect() }
    }
}

/// A range of amounts of evidence, in facts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Amount {
    least: u64,
    most: u64,
}

impl Amount {
    fn of(evidence: &[Literal<Atom>]) -> Self {
        // The part of an `all` window that has held is one literal for as many facts.
        let facts = evidence.iter().map(|literal| match literal.when {
            When::Window { count, .. } if !literal.negated => count,
            _ => 1,
        });
        let facts: u64 = facts.sum();
        let ignored = (1 << (u64::BITS - facts.leading_zeros()).saturating_sub(EVIDENCE_BITS)) - 1;
        Self { least: facts & !ignored, most: facts | ignored }
    }
}

/// A tick at which an answer had more evidence than ever before.
#[derive(Serialize)]
pub struct Rise {
    pub tick: u64,
    pub evidence: Amount,
}

/// The start of a list.
pub struct Excerpt<T> {
    pub items: Vec<T>,
    pub left_out: usize,
}

impl<T: Clone> Excerpt<T> {
    fn of(items: &[T]) -> Self {
        let (kept, rest) = items.split_at(items.len().min(MOST_LISTED));
        Self { items: kept.to_vec(), left_out: rest.len() }
    }
}

/// One of an answer's possible or confirmed lines.
pub struct Step {
    pub tick: u64,
    pub evidence: Excerpt<Literal<Atom>>,
    pub hypotheses: Excerpt<Hypothesis<Atom>>,
    pub aggregates: Vec<OpenAggregate<Atom>>,
    pub status: Status,
    pub by: Option<u64>,
    /// How many lines were left out just before it.
    pub skipped: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// It was possible at the end of the run.
    Open,
    /// It had had evidence for this many ticks, itself or as part of an answer with variables.
    Confirmed {
        warning: u64,
    },
    /// It had variables, and an answer that filled them in was first confirmed at this tick.
    CameTrue {
        tick: u64,
    },
    Withdrawn,
}

/// The times at which an alert's answer held.
#[derive(Clone, Copy)]
pub struct Episode {
    pub since: u64,
    /// The first at which it did not, unless it goes on.
    pub until: Option<u64>,
}

pub struct Story {
    pub answer: Answer,
    pub since: u64,
    pub until: u64,
    pub outcome: Outcome,
    pub episode: Option<Episode>,
    /// What withdrew it, or ended its episode.
    pub why: Option<Box<Why<Atom>>>,
    pub forecasts: Forecasts,
    pub rises: Vec<Rise>,
    pub steps: Vec<Step>,
}

impl Story {
    pub fn new(query: &Query, line: &Line) -> Self {
        let time = line.time.filter(|_| !query.is_alert);
        let answer = Answer { query: line.query, time, arguments: line.arguments.clone() };
        let (since, until, rises, steps) = (line.tick, line.tick, Vec::new(), Vec::new());
        Self {
            answer,
            since,
            until,
            outcome: Outcome::Open,
            episode: None,
            why: None,
            forecasts: Forecasts::default(),
            rises,
            steps,
        }
    }

    /// The tick at which it first had any. Before that, it warned of nothing.
    pub fn first_evidence(&self) -> Option<u64> {
        self.rises.iter().find(|rise| rise.evidence.least > 0).map(|rise| rise.tick)
    }

    pub fn add(&mut self, line: &Line) {
        let mut skipped = 0;
        if line.status == Status::Possible {
            self.forecasts.add(line);
            let evidence = Amount::of(&line.evidence);
            if self.rises.last().is_none_or(|last| last.evidence < evidence) {
                self.rises.pop_if(|last| last.tick == line.tick);
                self.rises.push(Rise { tick: line.tick, evidence });
            }
            if self.steps.len() == MOST_STEPS {
                skipped = self.steps.pop().map_or(0, |last| last.skipped + 1);
            }
        }
        let evidence = Excerpt::of(&line.evidence);
        let hypotheses = Excerpt::of(&line.hypotheses);
        // Most stories have few steps, and very many may be open.
        self.steps.reserve_exact(1);
        let Line { tick, status, by, .. } = *line;
        self.steps.push(Step { tick, evidence, hypotheses, aggregates: line.aggregates.clone(), status, by, skipped });
    }

    /// Roughly the room that it takes in the page, in literals.
    pub fn weight(&self) -> usize {
        let steps = self.steps.iter().map(|step| 1 + step.evidence.items.len() + step.hypotheses.items.len());
        // Its literals mostly repeat its arguments.
        let text = self.answer.arguments.iter().map(|term| match term {
            Term::Known(Value::Text(text)) => text.len(),
            _ => 0,
        });
        10 + self.rises.len()
            + self.forecasts.kept.len() / 2
            + steps.sum::<usize>() * (1 + text.sum::<usize>().min(300) / 60)
    }
}
