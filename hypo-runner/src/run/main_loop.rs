//! A run from its first record to its last, with the chores between them.

use std::thread;
use std::time::{Duration, Instant};

use super::streaks::Streaks;
use crate::checkpoint::{Checkpoint, Command, Directory};
use crate::driver::{Driver, Loss};
use crate::error::Error;
use crate::merging::{Bounds, Merge, Next};
use crate::output::{OutputFile, Sink};
use crate::pace::Pace;
use crate::progress::Progress;
use crate::pulse::Pulse;
use crate::record::Body;
use crate::signals::Signals;
use crate::wording::note;

/// How often silent pipes are asked again.
const NAP: Duration = Duration::from_millis(5);

/// Where and when checkpoints are saved.
pub struct Keeper {
    pub directory: Directory,
    pub command: Command,
    pub every: Duration,
    pub last: Instant,
    pub saved_at: Option<Stage>,
}

/// Enough to tell that a run has moved on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stage {
    pub taken: u64,
    pub open_tick: Option<i128>,
    pub is_finished: bool,
}

/// Whether a checkpoint is taken at the end of the stream.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stream {
    Unfinished,
    Finished,
}

/// The start of a live run, at which a source may be slow to send its backlog. The wall clock has no say until the records
/// have caught up with it, or none has come for a while.
pub struct WarmUp {
    patience: Duration,
    last_record: Instant,
}

impl WarmUp {
    /// After downtime a backlog is to be expected.
    pub fn new(is_resumed: bool) -> Self {
        Self { patience: Duration::from_secs(if is_resumed { 5 } else { 1 }), last_record: Instant::now() }
    }
}

pub struct Run {
    pub driver: Driver,
    pub merge: Merge,
    pub pace: Pace,
    pub sink: Sink,
    pub output: Option<OutputFile>,
    pub keeper: Option<Keeper>,
    pub pulse: Pulse,
    pub signals: Signals,
    pub progress: Progress,
    /// Until it is over.
    pub warm_up: Option<WarmUp>,
    pub is_followed: bool,
}

impl Run {
    pub fn take_all(&mut self) -> Result<(), Error> {
        let mut streaks = Streaks::default();
        self.catch_up()?;
        loop {
            let bounds =
                || Bounds { horizon: self.driver.horizon(), pace: self.warm_up.is_none().then_some(self.pace) };
            match self.merge.next(bounds)? {
                Next::Record => {
                    self.driver.take(&self.merge)?;
                    if self.driver.loss.is_some() || matches!(self.merge.record().body, Body::Incomplete) {
                        streaks.see(&self.driver.loss.take().unwrap_or(Loss::Incomplete), &self.merge);
                    }
                    if let Some(warm_up) = &mut self.warm_up {
                        warm_up.last_record = Instant::now();
                        self.warm_up
                            .take_if(|_| self.pace.wall_clock().is_some_and(|now| self.driver.has_reached(now)));
                    }
                }
                Next::Silent => self.wait()?,
                Next::End => break,
            }
            if self.pulse.is_due() {
                self.attend()?;
            }
            self.catch_up()?;
        }
        // Ctrl-C also ends the pipe's writer, and that is not the end of the stream.
        self.stop_if_signalled()?;
        self.driver.take_findings(&self.merge);
        if self.is_followed {
            self.driver
                .open_time()
                .iter()
                .for_each(|time| note(&format!("note: the input has ended; the open tick is {time}")));
            return self.save(Stream::Unfinished);
        }
        self.driver.end(&self.merge)?;
        self.catch_up()?;
        self.save(Stream::Finished)
    }

    fn wait(&mut self) -> Result<(), Error> {
        self.warm_up.take_if(|warm_up| warm_up.last_record.elapsed() >= warm_up.patience);
        if let Some(now) = self.pace.wall_clock() {
            self.driver.note_silence(now);
        }
        if let (Some(read), None) = (self.merge.wall_clock(&self.pace), &self.warm_up) {
            self.driver.follow_wall_clock(read);
        }
        self.sink.flush()?;
        thread::sleep(NAP);
        Ok(())
    }

    #[inline]
    fn catch_up(&mut self) -> Result<(), Error> {
        while self.driver.is_behind() {
            self.driver.catch_up(&self.merge)?;
            if self.pulse.is_due() {
                self.attend()?;
            }
        }
        Ok(())
    }

    #[cold]
    fn attend(&mut self) -> Result<(), Error> {
        self.sink.flush()?;
        if (self.is_followed && self.follow_rotations()?) | self.signals.take_request_to_save() {
            self.save_now()?;
        }
        self.stop_if_signalled()?;
        if self.keeper.as_ref().is_some_and(|keeper| keeper.last.elapsed() >= keeper.every) {
            self.save(Stream::Unfinished)?;
        }
        self.progress.show(|| {
            let taken = self.merge.taken();
            let share = self.merge.total.map(|total| format!(" ({}%)", taken * 100 / total.max(taken).max(1)));
            let time = self.driver.open_time().map(|time| format!(", at {time}"));
            format!("{taken} records{}{}", share.unwrap_or_default(), time.unwrap_or_default())
        });
        self.pulse.reset();
        Ok(())
    }

    /// Says whether there was one.
    fn follow_rotations(&self) -> Result<bool, Error> {
        self.output.iter().chain(&self.driver.rejects).try_fold(false, |any, file| Ok(file.follow_rotation()? || any))
    }

    /// Even if the stream has not moved.
    pub fn save_now(&mut self) -> Result<(), Error> {
        self.keeper.iter_mut().for_each(|keeper| keeper.saved_at = None);
        self.save(Stream::Unfinished)
    }

    fn stop_if_signalled(&mut self) -> Result<(), Error> {
        let Some(signal) = self.signals.caught() else { return Ok(()) };
        self.save(Stream::Unfinished)?;
        Err(Error::Stopped { signal, is_saved: self.keeper.is_some(), open_time: self.driver.open_time() })
    }

    /// The files are synced first, so that a checkpoint never counts bytes that the disk lacks.
    fn save(&mut self, stream: Stream) -> Result<(), Error> {
        let Some(keeper) = &mut self.keeper else { return Ok(()) };
        while !self.driver.is_in_step() && self.driver.is_behind() {
            self.pulse.reset();
            self.driver.catch_up(&self.merge)?;
        }
        let is_finished = stream == Stream::Finished;
        let stage = Stage { taken: self.merge.taken(), open_tick: self.driver.open_tick(), is_finished };
        if keeper.saved_at.is_some_and(|saved| saved == stage || saved == Stage { is_finished: true, ..stage }) {
            return Ok(());
        }
        self.sink.flush()?;
        let (driver, engine) = self.driver.save()?;
        keeper.directory.save(&Checkpoint {
            command: keeper.command.clone(),
            positions: self.merge.positions(),
            output: self.output.as_ref().map(OutputFile::sync).transpose()?,
            rejects: self.driver.rejects.as_ref().map(OutputFile::sync).transpose()?,
            driver,
            is_finished,
            engine,
        })?;
        keeper.last = Instant::now();
        keeper.saved_at = Some(stage);
        Ok(())
    }
}
