//! Which answers with variables have an instance among the listed answers. An answer is an instance of itself.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::zip;

use hypo_runtime::{Term, Value};

use super::story::Answer;

/// The variables of an answer, each in its column. The rules allow only so many.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    query: usize,
    variables: Vec<Option<Term<Value>>>,
}

impl Shape {
    /// The answer of this shape that covers `answer`, if one does.
    fn covering(&self, answer: &Answer) -> Option<Answer> {
        let pairs = || zip(&self.variables, &answer.arguments);
        let fits = |(variable, own): (&Option<_>, &Term<_>)| match variable {
            None => own.known().is_some(),
            Some(Term::Wildcard) => true,
            Some(_) => pairs().all(|(twin, other)| twin != variable || other == own),
        };
        let arguments = pairs().map(|(variable, own)| variable.as_ref().unwrap_or(own).clone());
        (self.query == answer.query && pairs().all(fits)).then(|| Answer { arguments: arguments.collect(), ..*answer })
    }
}

/// All its answers are [canonical](Answer::canonical).
#[derive(Default)]
pub struct Instances {
    shapes: BTreeSet<Shape>,
    counts: BTreeMap<Answer, usize>,
}

impl Instances {
    /// Starts counting for answers with the same variables as this one, if it has any and they are new.
    pub fn learn_shape<'a>(&mut self, answer: &Answer, listed: impl Iterator<Item = &'a Answer>) {
        if answer.arguments.iter().all(|term| term.known().is_some()) {
            return;
        }
        let variables = answer.arguments.iter().map(|term| term.known().is_none().then(|| term.clone()));
        let shape = Shape { query: answer.query, variables: variables.collect() };
        if !self.shapes.contains(&shape) {
            listed
                .filter_map(|other| shape.covering(other))
                .for_each(|wider| *self.counts.entry(wider).or_default() += 1);
            self.shapes.insert(shape);
        }
    }

    pub fn covering(&self, answer: &Answer) -> Vec<Answer> {
        self.shapes.iter().filter_map(|shape| shape.covering(answer)).collect()
    }

    pub fn any_of(&self, answer: &Answer) -> bool {
        self.counts.contains_key(answer)
    }

    pub fn add(&mut self, answer: &Answer) {
        self.covering(answer).into_iter().for_each(|wider| *self.counts.entry(wider).or_default() += 1);
    }

    /// Gives the answers of which it was the last instance.
    pub fn remove(&mut self, answer: &Answer) -> Vec<Answer> {
        let mut emptied = self.covering(answer);
        emptied.retain(|wider| match self.counts.get_mut(wider) {
            Some(count @ 2..) => {
                *count -= 1;
                false
            }
            _ => self.counts.remove(wider).is_some(),
        });
        emptied
    }
}
