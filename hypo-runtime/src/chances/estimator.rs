//! Forecasting first, and learning afterwards.
//!
//! A warning is a case only once its deadline has passed. An order that ships is settled at once, and one that is late
//! only at its deadline; so counting each as it settles would, at any moment, have too many that shipped.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use super::rates::{Bounded, ByHash, Chance, Rate};
use super::warning::{Subject, Warning, combine};
use crate::store::Columns;

/// The most time that warnings of one shape have had left is cut into this many equal steps.
const STEPS: u64 = 12;

/// The most lists of spells that are kept to be used again.
const MOST_SPARE: usize = 1 << 14;

/// What is said of a warning at one tick.
#[derive(Clone, Copy, Default)]
pub struct Forecast {
    /// Its chance.
    pub chance: Chance,
    /// The next tick at which time alone gives it another, if one does before its deadline.
    #[cfg_attr(not(feature = "dynamic"), expect(dead_code, reason = "only a command holds warnings back"))]
    pub changes_at: Option<u64>,
}

/// The ticks through which an answer had one derivation, with the same progress and deadline.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Spell {
    /// Its shape and progress.
    stage: u64,
    steps: Steps,
    from: u64,
    /// The first tick after it. That is its deadline, unless it has been withdrawn or replaced.
    until: u64,
    /// How its key's record stood when it began.
    standing: Option<i8>,
    came_true: bool,
}

/// Cuts the time before a deadline into steps, which count down to 0.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Steps {
    by: u64,
    horizon: u64,
}

impl Steps {
    #[inline]
    fn at(self, tick: u64) -> u64 {
        let (left, horizon) = (self.by.saturating_sub(tick + 1), self.horizon.max(1));
        left.checked_mul(STEPS).map_or(left / horizon.div_ceil(STEPS), |scaled| scaled / horizon).min(STEPS - 1)
    }

    /// The first tick after a step.
    #[inline]
    fn end_of(self, step: u64) -> u64 {
        let ticks = self.horizon / STEPS * step + (self.horizon % STEPS * step).div_ceil(STEPS);
        self.by.saturating_sub(ticks)
    }
}

impl Spell {
    /// Its first tick has cells of its own: that is when `--emit changes` speaks, and a share over all the ticks of a
    /// step would be wrong for it.
    #[inline]
    fn cell_at(&self, tick: u64) -> u64 {
        combine(self.stage, 2 * self.steps.at(tick) + u64::from(tick == self.from))
    }

    /// The next tick at which it is in another cell, unless that is its deadline.
    #[inline]
    fn next_cell(&self, tick: u64) -> u64 {
        if tick == self.from { tick + 1 } else { self.steps.end_of(self.steps.at(tick)).max(tick + 1) }
    }

    #[inline]
    fn excess_cell(&self, cell: u64) -> Option<u64> {
        self.standing.map(|standing| combine(cell, standing.cast_unsigned().into()))
    }
}

/// The spells of one answer whose deadlines have not passed.
#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Story {
    query: u64,
    key: Option<u64>,
    /// Oldest first.
    spells: Vec<Spell>,
    last_news: Option<u64>,
    /// How many of the first spells had ended before that tick.
    ended: usize,
}

impl Story {
    /// Ends the spells that go on. Those that are seen again at this tick go on after all.
    #[inline]
    fn interrupt(&mut self, tick: u64) {
        if self.last_news.replace(tick) != Some(tick) {
            self.spells.iter_mut().skip(self.ended).for_each(|spell| spell.until = spell.until.min(tick));
            self.ended += self.spells.iter().skip(self.ended).take_while(|spell| spell.until < tick).count();
        }
    }
}

/// What an estimator notes about the rules. It has no field of its own, since users save an estimator with any serde
/// format, and one that goes by position could not read an earlier release's bytes if a field were added.
#[derive(Clone, Copy)]
enum Mark {
    /// How often the rules of this query have been edited.
    Edits { query: u64 },
    /// A hash of the rules of its only query.
    Meaning,
}

impl Mark {
    #[inline]
    fn hash(self) -> u64 {
        match self {
            Self::Edits { query } => !query,
            Self::Meaning => 0,
        }
    }
}

/// All that has been learnt.
#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Experience {
    /// For each shape, the most ticks that a warning has had left. It also holds the [`Mark`]s.
    horizons: ByHash<u64>,
    cells: Bounded<Rate>,
    /// For each query, over all its keys.
    queries: ByHash<Rate>,
    keys: Bounded<Rate>,
}

impl Experience {
    /// A hash that has to do with a query, made anew for each edit of that. What was learnt under the old one falls into
    /// disuse, and is dropped in time.
    #[inline]
    fn since_edit(&self, query: u64, hash: u64) -> u64 {
        self.horizons.get(&Mark::Edits { query }.hash()).map_or(hash, |&edits| combine(hash, edits))
    }

    #[inline]
    fn shape(&self, warning: &Warning<'_>) -> u64 {
        self.since_edit(warning.subject.query_id(), warning.shape())
    }

    #[inline]
    fn forecast(&self, spell: &Spell, tick: u64) -> Forecast {
        let cell = spell.cell_at(tick);
        let excess = spell.excess_cell(cell).map(|cell| self.cells.get(cell)).unwrap_or_default();
        let changes_at = Some(spell.next_cell(tick)).filter(|&next| next < spell.steps.by);
        Forecast { chance: self.cells.get(cell).chance(excess), changes_at }
    }

    /// A spell counts in each cell that it passed through, for as many ticks as it spent there.
    fn learn(&mut self, spell: &Spell) {
        let outcome = f64::from(u8::from(spell.came_true));
        let mut tick = spell.from;
        while tick < spell.until {
            let (cell, next) = (spell.cell_at(tick), spell.next_cell(tick).min(spell.until));
            let (rate, ticks) = (self.cells.get_mut(cell), (next - tick) as f64);
            let excess = outcome - rate.share();
            rate.add(outcome, ticks);
            spell.excess_cell(cell).into_iter().for_each(|cell| self.cells.get_mut(cell).add(excess, ticks));
            tick = next;
        }
    }

    fn standing(&self, query: u64, key: Option<u64>) -> Option<i8> {
        self.keys.get(self.since_edit(query, key?)).standing_among(*self.queries.get(&query)?)
    }
}

/// Gives chances to the warnings of any queries. Ticks must never go back.
#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Estimator {
    experience: Experience,
    /// By their [subjects](Subject::id).
    stories: ByHash<Story>,
    /// The stories that have spells with each deadline.
    deadlines: BTreeMap<u64, Vec<u64>>,
    /// For each query, the known columns of its warnings that have had unknown values.
    patterns: Vec<(u64, Columns)>,
    #[cfg_attr(feature = "serde", serde(skip))]
    spare: Vec<Vec<Spell>>,
}

impl Estimator {
    /// Whether it has learnt under other rules. One that an earlier release saved does not know.
    #[inline]
    pub(super) fn is_outdated(&self, meaning: u64) -> bool {
        self.experience.horizons.get(&Mark::Meaning.hash()).is_some_and(|&learnt| learnt != meaning)
    }

    /// Notes the rules of its only query, and forgets what it has learnt under others.
    #[inline]
    pub(super) fn learn_under(&mut self, meaning: u64) {
        if self.is_outdated(meaning) {
            *self = Self::default();
        }
        self.experience.horizons.insert(Mark::Meaning.hash(), meaning);
    }

    /// Forgets what it has learnt of one query, and the warnings that it was still to learn from.
    #[cfg(feature = "dynamic")]
    pub fn start_afresh(&mut self, query: &'static crate::schema::Query) {
        let query = Subject { query, time: None, arguments: &[] }.query_id();
        *self.experience.horizons.entry(Mark::Edits { query }.hash()).or_default() += 1;
        self.experience.queries.remove(&query);
        self.stories.retain(|_, story| story.query != query);
    }

    /// Learns from the warnings whose deadlines are before a tick.
    #[inline]
    fn reach(&mut self, tick: u64) {
        while let Some(due) = self.deadlines.first_entry().filter(|due| *due.key() < tick) {
            let (by, stories) = due.remove_entry();
            stories.into_iter().for_each(|id| self.judge(id, by));
        }
    }

    fn judge(&mut self, id: u64, by: u64) {
        let Entry::Occupied(mut place) = self.stories.entry(id) else { return };
        let (story, experience) = (place.get_mut(), &mut self.experience);
        let (mut came_true, mut position, ended) = (None, 0, story.ended);
        story.spells.retain(|spell| {
            position += 1;
            if spell.steps.by == by {
                experience.learn(spell);
                came_true = Some(spell.came_true);
                story.ended -= usize::from(position <= ended);
            }
            spell.steps.by != by
        });
        if let (Some(came_true), Some(key)) = (came_true, story.key) {
            experience.queries.entry(story.query).or_default().add(f64::from(u8::from(came_true)), 1.0);
            let key = experience.since_edit(story.query, key);
            experience.keys.get_mut(key).add_to_record(f64::from(u8::from(came_true)));
        }
        if story.spells.is_empty() {
            self.spare.push(place.remove().spells);
            self.spare.truncate(MOST_SPARE);
        }
    }

    fn new_spell(&self, warning: &Warning<'_>, stage: u64, steps: Steps, tick: u64) -> Spell {
        let standing = self.experience.standing(warning.subject.query_id(), warning.subject.key_id());
        Spell { stage, steps, from: tick, until: steps.by, standing, came_true: false }
    }

    /// Gives the chance of a warning that is possible after a tick, and notes it to learn from.
    ///
    /// The warnings for one answer at one tick replace all its earlier ones.
    pub fn observe(&mut self, warning: &Warning<'_>, tick: u64) -> Forecast {
        self.reach(tick);
        let Some(by) = warning.by.filter(|&by| by > tick) else { return Forecast::default() };
        if warning.hypotheses.is_empty() {
            self.confirm(&warning.subject, tick);
            return Forecast { chance: Chance::CERTAIN, changes_at: None };
        }
        let (subject, shape) = (&warning.subject, self.experience.shape(warning));
        let (id, stage) = (subject.id(), combine(shape, warning.progress()));
        let horizon = self.experience.horizons.entry(shape).or_default();
        *horizon = (by - tick).max(*horizon);
        let steps = Steps { by, horizon: *horizon };
        let mut spell = self.new_spell(warning, stage, steps, tick);
        let story = self.stories.entry(id).or_insert_with(|| {
            let pattern = (subject.query_id(), subject.known_columns());
            if pattern.1.count_ones() as usize != subject.arguments.len() && !self.patterns.contains(&pattern) {
                self.patterns.push(pattern);
            }
            Story {
                query: pattern.0,
                key: subject.key_id(),
                spells: self.spare.pop().unwrap_or_default(),
                ..Story::default()
            }
        });
        story.interrupt(tick);
        match story
            .spells
            .iter_mut()
            .skip(story.ended)
            .find(|it| it.stage == stage && it.steps.by == by && it.until >= tick)
        {
            Some(same) => {
                same.until = by;
                spell = *same;
            }
            None => {
                if story.spells.last().is_none_or(|last| last.steps.by != by) {
                    self.deadlines.entry(by).or_default().push(id);
                }
                story.spells.push(spell);
            }
        }
        self.experience.forecast(&spell, tick)
    }

    /// The chance of a warning after a tick, without noting it.
    pub fn forecast(&self, warning: &Warning<'_>, tick: u64) -> Forecast {
        let Some(by) = warning.by.filter(|&by| by > tick) else { return Forecast::default() };
        if warning.hypotheses.is_empty() {
            return Forecast { chance: Chance::CERTAIN, changes_at: None };
        }
        let shape = self.experience.shape(warning);
        let stage = combine(shape, warning.progress());
        let spells = self.stories.get(&warning.subject.id()).map_or(&[][..], |story| &story.spells);
        let noted = spells.iter().rfind(|spell| spell.stage == stage && spell.steps.by == by).copied();
        let steps = Steps { by, horizon: self.experience.horizons.get(&shape).map_or(0, |&most| most).max(by - tick) };
        self.experience.forecast(&noted.unwrap_or_else(|| self.new_spell(warning, stage, steps, tick)), tick)
    }

    /// Notes that an answer is no longer listed.
    pub fn withdraw(&mut self, subject: &Subject<'_>, tick: u64) {
        self.reach(tick);
        self.stories.get_mut(&subject.id()).into_iter().for_each(|story| story.interrupt(tick));
    }

    /// The ids of an answer, and of each warning with unknown values that it could be the outcome of.
    pub fn covering(&self, subject: &Subject<'_>) -> impl Iterator<Item = u64> {
        let own = self.patterns.iter().filter(|(query, _)| *query == subject.query_id());
        own.map(|&(_, columns)| subject.id_within(columns)).chain([subject.id()])
    }

    /// Notes that an answer holds.
    pub fn confirm(&mut self, subject: &Subject<'_>, tick: u64) {
        self.reach(tick);
        let mut stories = std::mem::take(&mut self.stories);
        for id in self.covering(subject) {
            if let Some(story) = stories.get_mut(&id) {
                story.interrupt(tick);
                story.spells.iter_mut().for_each(|spell| spell.came_true = true);
            }
        }
        self.stories = stories;
    }
}
