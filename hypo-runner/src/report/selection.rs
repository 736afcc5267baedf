//! Which stories the timeline draws, when there are too many.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use hypo_runtime::Value;
use hypo_runtime::dynamic::Query;

use super::follow::hash;
use super::story::{Answer, Outcome, Story};

/// The size of each of the two samples of entities.
pub const SAMPLE: usize = 500;

/// The most [weight](Story::weight) in a page.
const BUDGET: usize = 300_000;

/// What a row is about: the key of an answer, or else its first column.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entity {
    /// A hash, so that the least entities are a fair sample whichever came first.
    lot: u64,
    /// The query's name, if it has no columns.
    pub column: &'static str,
    pub value: Option<Value>,
}

impl Entity {
    fn of(query: &Query, answer: &Answer) -> Self {
        let position = query.key.unwrap_or(0);
        let column = query.columns.get(position).unwrap_or(&query.name);
        let value = answer.arguments.get(position).and_then(|term| term.known().cloned());
        Self { lot: hash((column, &value)), column, value }
    }
}

/// The least entities so far. One that has been turned away or pushed out never gets in.
#[derive(Default)]
struct Sample(BTreeSet<Entity>);

impl Sample {
    /// Gives the entity that this one pushes out.
    fn offer(&mut self, entity: &Entity) -> Option<Entity> {
        let has_place = self.0.len() < SAMPLE || self.0.last() > Some(entity);
        let is_new = has_place && !self.0.contains(entity) && self.0.insert(entity.clone());
        if is_new && self.0.len() > SAMPLE { self.0.pop_last() } else { None }
    }
}

/// Stories in the order that they ended.
#[derive(Default)]
struct Queue {
    stories: VecDeque<Story>,
    weight: usize,
}

#[derive(Default)]
pub struct Row {
    /// Apart, so that many false alarms cannot push out a few confirmed answers.
    confirmed: Queue,
    others: Queue,
    /// Answers that had ended by this tick may be missing.
    pub partial_until: Option<u64>,
}

impl Row {
    pub fn stories(&self) -> impl Iterator<Item = &Story> {
        self.confirmed.stories.iter().chain(&self.others.stories)
    }
}

#[derive(Default)]
pub struct Selection {
    pub rows: BTreeMap<Entity, Row>,
    /// Whether some entity has no row.
    pub is_sampled: bool,
    of_all: Sample,
    /// Confirmed answers may be too rare for the other sample to meet.
    of_confirmed: Sample,
    weight_since_trim: usize,
}

impl Selection {
    pub fn offer(&mut self, query: &Query, story: Story) {
        let entity = Entity::of(query, &story.answer);
        let is_confirmed = matches!(story.outcome, Outcome::Confirmed { .. });
        let pushed_out = [self.of_all.offer(&entity), is_confirmed.then(|| self.of_confirmed.offer(&entity)).flatten()];
        for other in pushed_out.iter().flatten().chain([&entity]) {
            if !self.has_place(other) {
                self.rows.remove(other);
                self.is_sampled = true;
            }
        }
        if !self.has_place(&entity) {
            return;
        }
        let partial_until = (!self.of_all.0.contains(&entity)).then_some(story.until);
        let row = self.rows.entry(entity).or_insert_with(|| Row { partial_until, ..Row::default() });
        let queue = if is_confirmed { &mut row.confirmed } else { &mut row.others };
        let weight = story.weight();
        queue.weight += weight;
        queue.stories.push_back(story);
        self.weight_since_trim += weight;
        if self.weight_since_trim > BUDGET / 4 {
            self.trim();
        }
    }

    fn has_place(&self, entity: &Entity) -> bool {
        self.of_all.0.contains(entity) || self.of_confirmed.0.contains(entity)
    }

    /// Drops the oldest stories of the heaviest queues, until the budget is met.
    pub fn trim(&mut self) {
        self.weight_since_trim = 0;
        let quota = quota(self.rows.values().flat_map(|row| [row.confirmed.weight, row.others.weight]).collect());
        for row in self.rows.values_mut() {
            for queue in [&mut row.confirmed, &mut row.others] {
                while queue.weight > quota
                    && queue.stories.len() > 1
                    && let Some(oldest) = queue.stories.pop_front()
                {
                    queue.weight -= oldest.weight();
                    row.partial_until = row.partial_until.max(Some(oldest.until));
                }
            }
        }
    }
}

/// The most that any queue may weigh, if the lighter ones keep all they have.
fn quota(mut weights: Vec<usize>) -> usize {
    weights.sort_unstable();
    let mut room = BUDGET;
    for (position, &weight) in weights.iter().enumerate() {
        let share = room / (weights.len() - position);
        if weight > share {
            return share;
        }
        room -= weight;
    }
    BUDGET
}
