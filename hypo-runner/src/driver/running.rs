//! An engine that has started, with where its answers go.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use hypo_runtime::Orphan;
use hypo_runtime::dynamic::{Halt, Schema, Session};

use super::outlets::Outlets;
use super::settings::Settings;
use crate::error::Error;
use crate::output::OutputFile;
use crate::pulse::Pulse;
use crate::rejects;
use crate::summary::Summary;
use crate::time::Timeline;

/// A stretch without lines is crossed in strides, so that it can be interrupted. They double while they are this
/// quick, so that a long silence takes few.
const FIRST_STRIDE: u64 = 1 << 16;
const QUICK_STRIDE: Duration = Duration::from_secs(1);

pub struct Running {
    pub session: Box<dyn Session>,
    pub timeline: Timeline,
    pub outlets: Outlets,
    /// What the rules before an edit had said of queries that are gone, until it is taken back.
    pub orphans: Vec<Orphan>,
    /// The session's open tick among the data's, kept here to save a call for each record.
    pub open: i128,
    stride: u64,
    schema: &'static Schema,
}

impl Running {
    pub fn new(session: Box<dyn Session>, timeline: Timeline, settings: &Settings) -> Self {
        let open = i128::from(timeline.start) + i128::from(session.open_tick());
        Self {
            session,
            timeline,
            outlets: Outlets::new(timeline, settings),
            orphans: Vec::new(),
            open,
            stride: FIRST_STRIDE,
            schema: settings.schema,
        }
    }

    /// Closes ticks before the data's `tick` and prints their lines, until it is there or the pulse is due.
    /// Says whether it is there.
    #[inline]
    pub fn approach(
        &mut self,
        tick: i128,
        pulse: &Pulse,
        summary: &mut Summary,
        rejects: &mut Option<OutputFile>,
    ) -> Result<bool, Error> {
        while self.open < tick {
            self.check_halt()?;
            self.take_stride(tick, pulse, summary)?;
            for failure in self.session.take_failures() {
                let time = self.timeline.moment(failure.tick).to_string();
                let Some(file) = rejects else { return Err(Error::Guard { time, reason: failure.reason() }) };
                summary.failures += 1;
                rejects::write_failure(file, time, &failure)?;
            }
            if pulse.is_due() {
                break;
            }
        }
        Ok(self.open >= tick)
    }

    fn take_stride(&mut self, tick: i128, pulse: &Pulse, summary: &mut Summary) -> Result<(), Error> {
        let start = i128::from(self.timeline.start);
        let end = tick.min(self.open + i128::from(self.stride));
        let began = (end < tick).then(Instant::now);
        let mut printed = Ok(());
        let flow = self.session.advance_to((end - start) as u64, &mut |lines| {
            if printed.is_ok() {
                printed = self.outlets.take(lines);
            }
            lines.iter().for_each(|line| summary.see(line, self.schema));
            if printed.is_ok() && !pulse.is_due() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        self.open = start + i128::from(self.session.open_tick());
        if end == tick {
            self.stride = FIRST_STRIDE;
        } else if flow.is_continue() && began.is_some_and(|began| began.elapsed() < QUICK_STRIDE) {
            self.stride = self.stride.saturating_mul(2);
        }
        printed.and_then(|()| self.check_halt()).and_then(|()| self.outlets.reach(self.session.open_tick()))
    }

    /// The error of an engine that has cut work short. Nothing more may be taken from it, or saved.
    #[inline]
    pub fn check_halt(&self) -> Result<(), Error> {
        match self.session.halt() {
            None => Ok(()),
            Some(Halt::PassedCap(rule)) => Err(Error::StateLimit { rule }),
            Some(Halt::Panicked { tick, guard, message }) => {
                Err(Error::Panic { time: self.timeline.moment(tick).to_string(), guard, message })
            }
        }
    }
}
