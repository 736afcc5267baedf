//! `--chances` and `--min-chance`: putting a chance on each possible line, and holding back those that are unlikely.

use std::collections::{BTreeSet, HashMap};

use hypo_runtime::dynamic::{Estimator, Line, Schema, Status};
use serde::{Deserialize, Serialize};

/// What is asked of a forecaster.
#[derive(Clone, Copy)]
pub struct Forecasting {
    /// The chance from which a warning is printed.
    pub least: Option<f64>,
    /// Whether every warning's chance is wanted again as time moves it, and not just those that are held back.
    pub follows_time: bool,
}

/// An answer that has warnings.
#[derive(Default)]
struct Watched {
    /// Those of the last tick that had any.
    lines: Vec<Line>,
    /// When time next moves the chance of one.
    due: Option<u64>,
    is_shown: bool,
}

/// What a checkpoint holds of a forecaster. The engine has the lines that are held back.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    estimator: Estimator,
    shown: Vec<u64>,
    #[serde(default)]
    gone_unshown: u64,
}

/// A warning whose chance has moved, though it has not changed.
pub struct Moved<'a> {
    pub line: &'a Line,
    /// Whether that has just brought it up to the least chance.
    pub is_released: bool,
}

pub struct Forecaster {
    schema: &'static Schema,
    asked: Forecasting,
    estimator: Estimator,
    /// Only if lines are held back or followed. By their subjects' ids.
    watched: HashMap<u64, Watched>,
    /// Each tick that is due, with an id.
    timers: BTreeSet<(u64, u64)>,
    /// How many answers were held back for as long as they were possible.
    gone_unshown: u64,
}

impl Forecaster {
    pub fn new(schema: &'static Schema, asked: Forecasting) -> Self {
        Self {
            schema,
            asked,
            estimator: Estimator::default(),
            watched: HashMap::new(),
            timers: BTreeSet::new(),
            gone_unshown: 0,
        }
    }

    pub fn save(&self) -> Saved {
        let shown = self.watched.iter().filter(|(_, watched)| watched.is_shown).map(|(&id, _)| id);
        Saved { estimator: self.estimator.clone(), shown: shown.collect(), gone_unshown: self.gone_unshown }
    }

    /// `possible` gives the lines for all that was possible when it was saved. The `edited` relations learn afresh.
    pub fn restore(&mut self, saved: Saved, edited: &[String], possible: impl FnOnce() -> Vec<Line>) {
        let Saved { estimator, shown, gone_unshown } = saved;
        (self.estimator, self.gone_unshown) = (estimator, gone_unshown);
        let edited = self.schema.queries.iter().filter(|query| edited.iter().any(|name| name == query.name));
        edited.for_each(|query| self.estimator.start_afresh(query));
        self.watched = shown.into_iter().map(|id| (id, Watched { is_shown: true, ..Watched::default() })).collect();
        for line in self.asked.least.map(|_| possible()).unwrap_or_default() {
            let due = self.estimator.forecast(&line.warning(self.schema), line.tick).changes_at;
            self.hold(&line, due);
        }
    }

    /// How many answers have had warnings, none of which was printed.
    pub fn held_back(&self) -> u64 {
        self.gone_unshown + self.watched.values().filter(|watched| !watched.is_shown).count() as u64
    }

    fn is_likely(&self, line: &Line) -> bool {
        self.asked.least.is_none_or(|least| line.chance.and_then(|chance| chance.probability()) >= Some(least))
    }

    /// Takes the next line, gives it its chance if it is possible, and says whether it may be printed.
    #[inline]
    pub fn take(&mut self, line: &mut Line) -> bool {
        let is_watching = self.asked.least.is_some() || self.asked.follows_time;
        let subject = line.subject(self.schema);
        match line.status {
            Status::Possible => {
                let forecast = self.estimator.observe(&line.warning(self.schema), line.tick);
                line.chance = Some(forecast.chance);
                !is_watching || self.hold(line, forecast.changes_at)
            }
            Status::Confirmed => {
                self.estimator.confirm(&subject, line.tick);
                if is_watching && subject.query.is_alert {
                    // An episode also ends a warning with unknown values, with no line to say so.
                    for id in self.estimator.covering(&subject).collect::<Vec<_>>() {
                        self.forget(id);
                    }
                } else if is_watching {
                    self.forget(subject.id());
                }
                true
            }
            Status::Withdrawn | Status::Narrowed => {
                self.estimator.withdraw(&subject, line.tick);
                let was_shown = is_watching && self.forget(subject.id());
                was_shown || self.asked.least.is_none()
            }
            Status::Ended | Status::Abandoned => true,
        }
    }

    /// Says whether the answer had been shown.
    fn forget(&mut self, id: u64) -> bool {
        let Some(Watched { due, is_shown, .. }) = self.watched.remove(&id) else { return false };
        due.into_iter().for_each(|due| _ = self.timers.remove(&(due, id)));
        self.gone_unshown += u64::from(!is_shown);
        is_shown
    }

    /// Keeps a possible line for as long as its chance is wanted again, and says whether its answer is shown.
    fn hold(&mut self, line: &Line, due: Option<u64>) -> bool {
        let (id, is_likely) = (line.subject(self.schema).id(), self.is_likely(line));
        let watched = self.watched.entry(id).or_default();
        watched.is_shown |= is_likely;
        let timer = watched.due.take();
        let mut was_due = timer;
        if watched.lines.first().is_some_and(|earlier| earlier.tick < line.tick) {
            watched.lines.clear();
            // Under `--emit state` the line comes again at the very tick that is due.
            was_due = was_due.filter(|&due| due == line.tick);
        }
        if !watched.is_shown || self.asked.follows_time {
            watched.lines.push(line.clone());
            watched.due = due.into_iter().chain(was_due).min();
        }
        if watched.due != timer {
            timer.into_iter().for_each(|due| _ = self.timers.remove(&(due, id)));
            self.timers.extend(watched.due.map(|due| (due, id)));
        }
        watched.is_shown
    }

    /// Gives the warnings whose chances time has moved at the ticks before this one.
    #[inline]
    pub fn reach(&mut self, tick: u64, moved: &mut dyn FnMut(Moved<'_>)) {
        while let Some(&(due, id)) = self.timers.first().filter(|(due, _)| *due < tick) {
            self.timers.pop_first();
            let Some(watched) = self.watched.get_mut(&id) else { continue };
            watched.due = None;
            let was_shown = watched.is_shown;
            for mut line in std::mem::take(&mut watched.lines) {
                line.tick = due;
                let is_shown = self.take(&mut line);
                moved(Moved { line: &line, is_released: is_shown && !was_shown });
            }
        }
    }
}
