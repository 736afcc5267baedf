//! Joins the lines about each answer into its story.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use hypo_runtime::dynamic::{Emit, Line, Query, Schema, Status};
use hypo_runtime::{Term, Value};

use super::instances::Instances;
use super::story::{Answer, Episode, Outcome, Story};

struct Watched {
    story: Story,
    /// The spellings of its variables under which it is listed. With none, its fate is that of its instances.
    listed_as: Vec<Vec<&'static str>>,
}

pub struct Follower {
    schema: &'static Schema,
    /// By their [canonical](Answer::canonical) answers.
    open: BTreeMap<Answer, Watched>,
    instances: Instances,
    /// The stories of alerts whose episodes go on, each by its first time.
    episodes: BTreeMap<Answer, Story>,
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

/// An alert has one warning for an answer, whatever it calls its variables.
fn spelling(query: &Query, line: &Line) -> Vec<&'static str> {
    let name = |term: &Term<Value>| if let Term::Variable(name) = term { Some(*name) } else { None };
    line.arguments.iter().filter_map(name).filter(|_| !query.is_alert).collect()
}

impl Follower {
    pub fn new(schema: &'static Schema, emit: Emit) -> Self {
        let repeated = (emit == Emit::State).then(HashSet::new);
        Self { schema, open: BTreeMap::new(), instances: Instances::default(), episodes: BTreeMap::new(), repeated }
    }

    /// Takes the lines of one tick, and gives the stories that they end.
    pub fn follow(&mut self, lines: &[Line], ended: &mut impl FnMut(Story)) {
        let Some(&Line { tick, .. }) = lines.first() else { return };
        let repeated = self.repeated.as_mut().map(std::mem::take);
        let mut doubtful = BTreeSet::new();
        for line in lines {
            let answer = Answer::canonical(&self.schema.queries[line.query], line);
            match line.status {
                Status::Possible if repeated.as_ref().is_some_and(|before| self.is_repeat(line, before)) => {}
                Status::Possible => self.list(line, answer),
                Status::Confirmed if self.schema.queries[line.query].is_alert => {
                    doubtful.extend(self.begin_episode(line, answer));
                }
                Status::Confirmed => {
                    doubtful.extend(self.unlist(line, &answer));
                    ended(self.confirm(line, &answer));
                }
                Status::Ended => self.end_episode(line, &answer, ended),
                Status::Withdrawn | Status::Narrowed => {
                    self.open.entry(answer.clone()).and_modify(|it| it.story.why = line.why.clone().map(Box::new));
                    doubtful.extend(self.unlist(line, &answer));
                    doubtful.insert(answer);
                }
                Status::Abandoned => self.open.retain(|answer, _| answer.query != line.query),
            }
        }
        for answer in doubtful.iter().filter(|answer| !self.instances.any_of(answer)) {
            let Some(Watched { story, .. }) = self.open.remove(answer) else { continue };
            let outcome = if story.outcome == Outcome::Open { Outcome::Withdrawn } else { story.outcome };
            ended(Story { until: tick, outcome, ..story });
        }
    }

    pub fn follow_chance(&mut self, line: &Line) {
        let watched = self.open.get_mut(&Answer::canonical(&self.schema.queries[line.query], line));
        watched.into_iter().for_each(|watched| watched.story.forecasts.add(line));
    }

    /// The stories that have not ended after this many ticks.
    pub fn leave_open(self, ticks: u64) -> impl Iterator<Item = Story> {
        let open = self.open.into_values().map(move |watched| Story { until: ticks, ..watched.story });
        open.chain(self.episodes.into_values())
    }

    /// Gives the warnings with variables that it has put an end to.
    fn begin_episode(&mut self, line: &Line, answer: Answer) -> Vec<Answer> {
        let mut doubtful = self.unlist(line, &answer);
        let episode = line.time.map(|since| Episode { since, until: None });
        let story = Story { episode, ..self.confirm(line, &answer) };
        for wider in self.instances.covering(&answer) {
            if !self.schema.queries[line.query].awaits_key(&wider.arguments) {
                doubtful.extend(self.unlist(line, &wider));
            }
        }
        self.episodes.insert(Answer { time: line.time, ..answer }, story);
        doubtful
    }

    fn end_episode(&mut self, line: &Line, answer: &Answer, ended: &mut impl FnMut(Story)) {
        if let Some(story) = self.episodes.remove(&Answer { time: line.since, ..answer.clone() }) {
            let episode = story.episode.map(|episode| Episode { until: line.time, ..episode });
            ended(Story { episode, why: line.why.clone().map(Box::new), ..story });
        }
    }

    /// Whether `--emit changes` would not have had the line.
    fn is_repeat(&mut self, line: &Line, before: &HashSet<u64>) -> bool {
        let evidence = self.schema.queries[line.query].all_evidence.then(|| hash_set(&line.evidence));
        let essence = match self.schema.queries[line.query].is_alert {
            // Its runs grow at each tick, which is no change.
            true => hash((line.query, &line.arguments, line.by, line.evidence.len(), &line.aggregates)),
            false => hash((line.query, line.time, &line.arguments, hash_set(&line.hypotheses), evidence)),
        };
        self.repeated.get_or_insert_default().insert(essence);
        before.contains(&essence)
    }

    fn list(&mut self, line: &Line, answer: Answer) {
        let listed = self.open.iter().filter(|(_, watched)| !watched.listed_as.is_empty());
        self.instances.learn_shape(&answer, listed.map(|(answer, _)| answer));
        let watch = || Watched { story: Story::new(&self.schema.queries[line.query], line), listed_as: Vec::new() };
        let watched = self.open.entry(answer.clone()).or_insert_with(watch);
        if watched.listed_as.is_empty() {
            self.instances.add(&answer);
        }
        watched.listed_as.extend(
            Some(spelling(&self.schema.queries[line.query], line)).filter(|own| !watched.listed_as.contains(own)),
        );
        watched.story.add(line);
    }

    /// Gives the answers with variables that have lost their last instance.
    fn unlist(&mut self, line: &Line, answer: &Answer) -> Vec<Answer> {
        let listed = self.open.get_mut(answer).filter(|watched| !watched.listed_as.is_empty());
        let Some(Watched { listed_as, .. }) = listed else { return Vec::new() };
        listed_as.retain(|other| *other != spelling(&self.schema.queries[line.query], line));
        if listed_as.is_empty() { self.instances.remove(answer) } else { Vec::new() }
    }

    fn confirm(&mut self, line: &Line, answer: &Answer) -> Story {
        let tick = line.tick;
        let mut story = self
            .open
            .remove(answer)
            .map_or_else(|| Story::new(&self.schema.queries[line.query], line), |watched| watched.story);
        let mut warned = story.first_evidence().unwrap_or(tick);
        for general in self.instances.covering(answer) {
            let Some(Watched { story: wider, .. }) = self.open.get_mut(&general) else { continue };
            warned = wider.first_evidence().map_or(warned, |first| first.min(warned));
            if wider.outcome == Outcome::Open {
                wider.outcome = Outcome::CameTrue { tick };
            }
        }
        story.add(line);
        Story { until: tick, outcome: Outcome::Confirmed { warning: tick - warned }, ..story }
    }
}
