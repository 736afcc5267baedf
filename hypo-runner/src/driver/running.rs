//! An engine that has started, with where its answers go.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use hypo_runtime::dynamic::{Emit, Line, Session, Status};

use super::settings::Settings;
use crate::error::Error;
use crate::output::Printer;
use crate::pulse::Pulse;
use crate::report::Recorder;
use crate::time::Timeline;

/// A stretch without lines is crossed in strides, so that it can be interrupted. They double while they are this
/// quick, since the engine skips a repeating state only when it is asked to go far.
const FIRST_STRIDE: u64 = 1 << 16;
const QUICK_STRIDE: Duration = Duration::from_secs(1);

pub struct Running {
    pub session: Box<dyn Session>,
    pub timeline: Timeline,
    pub printer: Printer,
    /// Which lines are printed. For a recorder, the session gives more.
    emit: Emit,
    pub recorder: Option<Recorder>,
    /// The session's open tick among the data's, kept here to save a call for each record.
    pub open: i128,
    stride: u64,
}

impl Running {
    pub fn new(session: Box<dyn Session>, timeline: Timeline, settings: &Settings) -> Self {
        let printer = Printer::new(settings.schema, timeline, settings.format, settings.sink.clone());
        let recorder = settings.is_reported.then(|| Recorder::new(settings.schema, settings.session_view().emit));
        let open = i128::from(timeline.start) + i128::from(session.open_tick());
        Self { session, timeline, printer, emit: settings.view.emit, recorder, open, stride: FIRST_STRIDE }
    }

    /// Closes ticks before the data's `tick` and prints their lines, until it is there or the pulse is due.
    /// Says whether it is there.
    #[inline]
    pub fn approach(&mut self, tick: i128, pulse: &Pulse, confirmed: &mut u64) -> Result<bool, Error> {
        while self.open < tick {
            self.take_stride(tick, pulse, confirmed)?;
            if pulse.is_due() {
                break;
            }
        }
        Ok(self.open >= tick)
    }

    fn take_stride(&mut self, tick: i128, pulse: &Pulse, confirmed: &mut u64) -> Result<(), Error> {
        let start = i128::from(self.timeline.start);
        let end = tick.min(self.open + i128::from(self.stride));
        let began = (end < tick).then(Instant::now);
        let mut printed = Ok(());
        let flow = self.session.advance_to((end - start) as u64, &mut |lines| {
            // Past the limit, the engine has cut work short.
            printed = check_state_limit().and_then(|()| {
                self.recorder.iter_mut().for_each(|recorder| recorder.record(lines));
                self.printer.print(lines.iter().filter(|line| is_printed(self.emit, line)))
            });
            *confirmed += lines.iter().filter(|line| line.status == Status::Confirmed).count() as u64;
            if printed.is_ok() && !pulse.is_due() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        self.open = start + i128::from(self.session.open_tick());
        if end == tick {
            self.stride = FIRST_STRIDE;
        } else if flow.is_continue() && began.is_some_and(|began| began.elapsed() < QUICK_STRIDE) {
            self.stride = self.stride.saturating_mul(2);
        }
        printed.and_then(|()| check_state_limit())
    }
}

fn is_printed(emit: Emit, line: &Line) -> bool {
    match line.status {
        Status::Confirmed => true,
        Status::Possible => emit != Emit::Answers,
        Status::Withdrawn => emit == Emit::Changes,
        Status::Narrowed => false,
    }
}

#[inline]
pub fn check_state_limit() -> Result<(), Error> {
    hypo_runtime::limit::passed_by().map_or(Ok(()), |rule| Err(Error::StateLimit { rule }))
}
