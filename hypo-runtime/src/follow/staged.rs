//! Following a query whose answers each have one derivation, of plain atoms.
//!
//! In `Malf(x) @ t <- Hot(x) @ t, Hot(x) @ t + 1, Hot(x) @ t + 2`, the answers of one time start together with the
//! rows of the first atom. Each later tick tests them all against one atom: those that pass have a new claim, and the
//! rest are withdrawn. So they are kept in plain lists, and nothing is looked up but the facts.

use std::collections::VecDeque;
use std::num::NonZeroU64;

use super::changelog::{Record, Shift};
use super::room::{Room, is_within_cap};
use super::{Source, Stages};
use crate::search::{Mark, Times};
use crate::store::{Row, Table};

/// The answers of one time that have passed the same stages.
#[derive(Clone)]
struct Cohort<R> {
    time: i64,
    answers: Vec<R>,
}

#[derive(Clone)]
pub(super) struct Staging<R> {
    lags: &'static [i64],
    /// For each stage, the cohorts that wait for it, in order of time. None waits for the first.
    waiting: Vec<VecDeque<Cohort<R>>>,
    /// How many answers those have.
    count: usize,
    most: usize,
    started: Table<R>,
    passed: Vec<bool>,
    spare: Vec<Vec<R>>,
}

impl<R: Row> Staging<R> {
    pub(super) fn caught_up<L, A>(source: &dyn Source<R, L, A>, stages: &dyn Stages<R>, now: i64) -> Self {
        let lags = stages.lags();
        let mut staging = Self {
            lags,
            waiting: vec![VecDeque::new(); lags.len()],
            count: 0,
            most: 0,
            started: Table::default(),
            passed: Vec::new(),
            spare: Vec::new(),
        };
        source.each_time(0, Times { now, unsupported: false, from: None }, |time| {
            let mut cohort = staging.start(source, stages, time);
            let passed = lags.iter().take_while(|&&lag| time + lag <= now).count();
            for stage in 1..passed {
                staging.sift(stages, stage, &mut cohort, |_, _| {});
            }
            staging.put_aside(cohort, passed);
        });
        staging
    }

    /// The answers that pass the first stage.
    fn start<L, A>(&mut self, source: &dyn Source<R, L, A>, stages: &dyn Stages<R>, time: i64) -> Cohort<R> {
        let mut cohort = Cohort { time, answers: self.spare.pop().unwrap_or_default() };
        stages.start(time, &mut self.started);
        cohort.answers.extend(self.started.drain());
        if source.context().share.workers > 1 {
            cohort.answers.retain(|answer| source.gives(&answer.pattern()));
        }
        self.sift(stages, 0, &mut cohort, |_, _| {});
        cohort
    }

    /// Keeps the answers that pass a stage. `visit` hears of each whether it did.
    fn sift(&mut self, stages: &dyn Stages<R>, stage: usize, cohort: &mut Cohort<R>, mut visit: impl FnMut(&R, bool)) {
        self.passed.clear();
        self.passed.resize(cohort.answers.len(), true);
        stages.sift(stage, cohort.time, &cohort.answers, &mut self.passed);
        // Without a branch, since passing is as likely as not.
        let mut kept = 0;
        for (position, &passed) in self.passed.iter().enumerate() {
            visit(&cohort.answers[position], passed);
            cohort.answers.swap(kept, position);
            kept += usize::from(passed);
        }
        cohort.answers.truncate(kept);
    }

    fn put_aside(&mut self, mut cohort: Cohort<R>, stage: usize) {
        match self.waiting.get_mut(stage).filter(|_| !cohort.answers.is_empty()) {
            Some(waiting) => {
                self.count += cohort.answers.len();
                waiting.push_back(cohort);
            }
            None => {
                cohort.answers.clear();
                self.spare.push(cohort.answers);
            }
        }
    }

    /// Makes the records of one time.
    #[inline]
    fn recorder<L>(&self, tick: i64, time: i64) -> impl Fn(&R, Shift) -> Record<R, L> + use<R, L> {
        let deadline = self.lags.last().and_then(|lag| NonZeroU64::new((time + lag) as u64));
        let mark = Mark::default();
        move |answer, shift| Record { tick, shift, time, head: answer.pattern(), entry: 0, lead: None, mark, deadline }
    }

    pub(super) fn closed<L, A>(
        &mut self,
        source: &dyn Source<R, L, A>,
        stages: &dyn Stages<R>,
        now: i64,
        records: &mut Vec<Record<R, L>>,
    ) -> Room {
        for (stage, lag) in self.lags.iter().enumerate().skip(1) {
            let Some(mut cohort) = self.waiting[stage].pop_front_if(|cohort| cohort.time + lag <= now) else {
                continue;
            };
            self.count -= cohort.answers.len();
            let record = self.recorder(now, cohort.time);
            if stage + 1 < self.lags.len() {
                let shift = |passed| if passed { Shift::Possible } else { Shift::Withdrawn };
                self.sift(stages, stage, &mut cohort, |answer, passed| records.push(record(answer, shift(passed))));
            } else {
                // The program itself has confirmed those that pass.
                let withdrawn =
                    |answer: &R, passed: bool| records.extend((!passed).then(|| record(answer, Shift::Withdrawn)));
                self.sift(stages, stage, &mut cohort, withdrawn);
            }
            self.put_aside(cohort, stage + 1);
        }
        source.each_time(0, Times { now, unsupported: false, from: Some(now - self.lags[0]) }, |time| {
            let cohort = self.start(source, stages, time);
            let record = self.recorder(now, time);
            records.extend(cohort.answers.iter().map(|answer| record(answer, Shift::Possible)));
            self.put_aside(cohort, 1);
            is_within_cap(source.context(), self.count, source.entries()[0].rule);
        });
        self.most = self.most.max(self.count);
        Room { used: self.count, held: self.most }
    }

    pub(super) fn due(&self) -> Option<i64> {
        std::iter::zip(&self.waiting, self.lags).filter_map(|(waiting, lag)| Some(waiting.front()?.time + lag)).min()
    }

    pub(super) fn each_open<L>(&self, now: i64, visit: &mut dyn FnMut(Record<R, L>)) {
        for cohort in self.waiting.iter().flatten() {
            let record = self.recorder(now, cohort.time);
            cohort.answers.iter().for_each(|answer| visit(record(answer, Shift::Possible)));
        }
    }
}
