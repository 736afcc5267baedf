//! Joins the lines about each answer into its story.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::iter::zip;

use hypo_runtime::dynamic::{Emit, Line, Schema, Status};
use hypo_runtime::{Term, Value};

use super::story::{Answer, Outcome, Story};

/// The variables of an answer, each in its column.
type Shape = Vec<Option<Term<Value>>>;

struct Watched {
    story: Story,
    /// False once it is narrowed. Its fate is then that of the more exact answers.
    is_listed: bool,
}

pub struct Follower {
    schema: &'static Schema,
    open: BTreeMap<Answer, Watched>,
    /// For each query, those that its answers have had.
    shapes: Vec<BTreeSet<Shape>>,
    /// Hashes of the last tick's possible lines, if every tick repeats them.
    repeated: Option<HashSet<u64>>,
}

/// The same in every run, so that a stream always gives the same page.
pub fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}

fn hash_set<T: Hash>(items: &[T]) -> u64 {
    items.iter().map(hash).fold(0, u64::wrapping_add)
}

impl Follower {
    pub fn new(schema: &'static Schema, emit: Emit) -> Self {
        let (shapes, repeated) =
            (vec![BTreeSet::new(); schema.queries.len()], (emit == Emit::State).then(HashSet::new));
        Self { schema, open: BTreeMap::new(), shapes, repeated }
    }

    /// Takes the lines of one tick, and gives the stories that they end.
    pub fn follow(&mut self, lines: &[Line], ended: &mut impl FnMut(Story)) {
        let Some(&Line { tick, .. }) = lines.first() else { return };
        let repeated = self.repeated.as_mut().map(std::mem::take);
        let mut doubtful = BTreeSet::new();
        for line in lines {
            let answer = Answer::of(line);
            if line.status == Status::Possible {
                if !repeated.as_ref().is_some_and(|before| self.is_repeat(line, &answer, before)) {
                    self.note_possible(line, answer);
                }
                continue;
            }
            let general = self.more_general(&answer);
            match line.status {
                Status::Confirmed => ended(self.confirm(line, answer, &general)),
                Status::Withdrawn => self.withdraw(&answer, tick).into_iter().for_each(&mut *ended),
                _ => {
                    self.open.entry(answer.clone()).and_modify(|watched| watched.is_listed = false);
                    doubtful.insert(answer);
                }
            }
            doubtful.extend(general);
        }
        for answer in doubtful {
            if !self.has_listed_instance(&answer) {
                self.withdraw(&answer, tick).into_iter().for_each(&mut *ended);
            }
        }
    }

    /// The stories that have not ended after this many ticks.
    pub fn leave_open(self, ticks: u64) -> impl Iterator<Item = Story> {
        self.open.into_values().map(move |watched| Story { until: ticks, ..watched.story })
    }

    /// Whether `--emit changes` would not have had the line.
    fn is_repeat(&mut self, line: &Line, answer: &Answer, before: &HashSet<u64>) -> bool {
        let evidence = self.schema.queries[line.query].all_evidence.then(|| hash_set(&line.evidence));
        let essence = hash((answer, hash_set(&line.hypotheses), evidence));
        self.repeated.get_or_insert_default().insert(essence);
        before.contains(&essence)
    }

    fn note_possible(&mut self, line: &Line, answer: Answer) {
        if line.arguments.iter().any(|term| term.known().is_none()) {
            let shape = line.arguments.iter().map(|term| term.known().is_none().then(|| term.clone()));
            self.shapes[line.query].insert(shape.collect());
        }
        let watch = |answer: &Answer| Watched { story: Story::new(answer.clone(), line.tick), is_listed: true };
        let watched = self.open.entry(answer).or_insert_with_key(watch);
        watched.is_listed = true;
        watched.story.add(line);
    }

    fn confirm(&mut self, line: &Line, answer: Answer, general: &[Answer]) -> Story {
        let tick = line.tick;
        let mut story = self.open.remove(&answer).map_or_else(|| Story::new(answer, tick), |watched| watched.story);
        let mut warned = story.since;
        for answer in general {
            let Some(Watched { story: wider, .. }) = self.open.get_mut(answer) else { continue };
            warned = warned.min(wider.since);
            if wider.outcome == Outcome::Open {
                wider.outcome = Outcome::CameTrue { tick };
            }
        }
        story.add(line);
        Story { until: tick, outcome: Outcome::Confirmed { warning: tick - warned }, ..story }
    }

    fn withdraw(&mut self, answer: &Answer, tick: u64) -> Option<Story> {
        let story = self.open.remove(answer)?.story;
        let outcome = if story.outcome == Outcome::Open { Outcome::Withdrawn } else { story.outcome };
        Some(Story { until: tick, outcome, ..story })
    }

    /// The other open answers that cover this one.
    fn more_general(&self, answer: &Answer) -> Vec<Answer> {
        let widened = self.shapes[answer.query].iter().map(|shape| {
            let terms = zip(shape, &answer.arguments).map(|(variable, own)| variable.as_ref().unwrap_or(own).clone());
            Answer { arguments: terms.collect(), ..*answer }
        });
        widened.filter(|wider| wider != answer && wider.covers(answer) && self.open.contains_key(wider)).collect()
    }

    /// An answer is an instance of itself.
    fn has_listed_instance(&self, answer: &Answer) -> bool {
        if self.open.get(answer).is_some_and(|watched| watched.is_listed) {
            return true;
        }
        let known = answer.arguments.iter().take_while(|term| term.known().is_some());
        let first = Answer { arguments: known.cloned().collect(), ..*answer };
        let is_near = |other: &Answer| {
            (other.query, other.time) == (first.query, first.time) && other.arguments.starts_with(&first.arguments)
        };
        let mut near = self.open.range(&first..).take_while(|(other, _)| is_near(other));
        near.any(|(other, watched)| watched.is_listed && answer.covers(other))
    }
}
