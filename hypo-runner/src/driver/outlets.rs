//! Where an engine's lines go.

use hypo_runtime::dynamic::{Emit, Line, Status};

use super::forecaster::{Forecaster, Moved};
use super::settings::Settings;
use crate::error::Error;
use crate::output::Printer;
use crate::report::Recorder;
use crate::time::Timeline;

pub struct Outlets {
    pub printer: Printer,
    /// Which lines are printed. For the others here, the session gives more.
    emit: Emit,
    pub recorder: Option<Recorder>,
    pub forecaster: Option<Forecaster>,
    /// For each of the lines at hand, whether its chance lets it be printed. Empty if none has a chance.
    admitted: Vec<bool>,
}

impl Outlets {
    pub fn new(timeline: Timeline, settings: &Settings) -> Self {
        Self {
            printer: Printer::new(settings.schema, timeline, settings.format, settings.sink.clone()),
            emit: settings.view.emit,
            recorder: settings.is_reported.then(|| Recorder::new(settings.schema, settings.session_view().emit)),
            forecaster: settings.forecasting.map(|asked| Forecaster::new(settings.schema, asked)),
            admitted: Vec::new(),
        }
    }

    /// Takes the next lines, which are of one tick.
    pub fn take(&mut self, lines: &mut [Line]) -> Result<(), Error> {
        lines.first().map(|first| first.tick).map_or(Ok(()), |tick| self.reach(tick))?;
        if let Some(forecaster) = &mut self.forecaster {
            self.admitted.clear();
            self.admitted.extend(lines.iter_mut().map(|line| forecaster.take(line)));
        }
        self.recorder.iter_mut().for_each(|recorder| recorder.record(lines));
        let admitted = lines.iter().enumerate().filter(|(position, _)| self.admitted.get(*position) != Some(&false));
        self.printer.print(admitted.map(|(_, line)| line).filter(|line| is_printed(self.emit, line)))
    }

    /// Hears that the ticks before this one have no more lines.
    #[inline]
    pub fn reach(&mut self, tick: u64) -> Result<(), Error> {
        let Some(forecaster) = &mut self.forecaster else { return Ok(()) };
        let mut printed = Ok(());
        forecaster.reach(tick, &mut |Moved { line, is_released }| {
            self.recorder.iter_mut().for_each(|recorder| recorder.record_chance(line));
            if is_released && self.emit == Emit::Changes && printed.is_ok() {
                printed = self.printer.print([line]);
            }
        });
        printed
    }
}

fn is_printed(emit: Emit, line: &Line) -> bool {
    match line.status {
        Status::Confirmed | Status::Ended => true,
        Status::Possible => emit != Emit::Answers,
        Status::Withdrawn => emit == Emit::Changes,
        Status::Narrowed | Status::Abandoned => false,
    }
}
