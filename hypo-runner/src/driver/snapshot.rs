//! Saves and restores a driver.

use hypo_runtime::dynamic::Emit;
use hypo_runtime::{Carryover, RestoreError};
use serde::{Deserialize, Serialize};

use super::background::Background;
use super::doubts::Doubts;
use super::forecaster::{self, Forecaster};
use super::resent::Resent;
use super::running::Running;
use super::{Driver, Reach, Settings, orphans};
use crate::error::{Error, KEEP_STATE};
use crate::output::Printer;
use crate::record::{Record, Stored};
use crate::summary::Summary;
use crate::time::Notation;
use crate::wording::{Printable, note};

/// The driver in a checkpoint.
#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    reach: Reach,
    summary: Summary,
    doubts: Option<Doubts>,
    started: Option<Started>,
    background: Vec<Stored>,
    ready: Vec<Stored>,
    held: Vec<Stored>,
    /// Those that an aggregate has counted, and a pipe may send again. Format 1 has no aggregates.
    #[serde(default)]
    unclosed: Vec<Stored>,
    /// Those that are ahead of the wall clock.
    #[serde(default)]
    early: Vec<Stored>,
    /// Format 1 does not say.
    known_background: Option<Background>,
}

impl Snapshot {
    /// See [`Stored::renumber`].
    pub fn renumber(&mut self, positions: &[Option<usize>]) {
        let lists = [&mut self.background, &mut self.ready, &mut self.held, &mut self.unclosed, &mut self.early];
        lists.into_iter().flatten().for_each(|record| record.renumber(positions));
        self.doubts = None;
    }
}

#[derive(Serialize, Deserialize)]
struct Started {
    start: i64,
    notation: Notation,
    last_printed: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    chances: Option<forecaster::Saved>,
}

impl Driver {
    /// The driver's state, and the engine's if it has started.
    pub fn save(&mut self) -> Result<(Snapshot, String), Error> {
        self.dismiss_orphans()?;
        let mut held = self.held.clone();
        held.finish();
        let held = std::iter::from_fn(|| held.pop()).flat_map(|(_, records)| records);
        let snapshot = Snapshot {
            reach: self.reach,
            summary: self.summary.clone(),
            doubts: Some(self.doubts.clone()),
            started: self.running.as_ref().map(|running| Started {
                start: running.timeline.start,
                notation: running.timeline.notation,
                last_printed: running.outlets.printer.tick,
                chances: running.outlets.forecaster.as_ref().map(Forecaster::save),
            }),
            background: self.background.iter().map(Record::stored).collect(),
            ready: self.ready.iter().map(Record::stored).collect(),
            held: held.map(|record| record.stored()).collect(),
            unclosed: self.resent.unclosed().map(Record::stored).collect(),
            early: self.early.records().map(Record::stored).collect(),
            known_background: self.known_background.clone(),
        };
        let engine = self.running.as_mut().map(|running| running.session.save()).transpose().map_err(|error| {
            Error::File { action: "save the engine".to_owned(), cause: std::io::Error::other(error.to_string()) }
        })?;
        self.check_halt()?;
        Ok((snapshot, engine.unwrap_or_default()))
    }

    /// Makes a new driver go on from a saved one.
    pub fn restore(&mut self, mut snapshot: Snapshot, engine: &str) -> Result<(), Error> {
        let Settings { schema, pace, .. } = self.settings;
        let view = self.settings.session_view();
        if let Some(Started { start, notation, last_printed, chances }) = snapshot.started
            && let Some(setup) = self.setup.take()
        {
            let restored = match self.settings.keeps_state {
                false => setup.restore(engine.as_bytes(), view).map(|session| (session, Carryover::default())),
                true => setup.restore_edited(engine.as_bytes(), view),
            };
            let (session, carryover) = restored.map_err(|error| {
                let help = if matches!(error, RestoreError::OtherRules(_) | RestoreError::OtherPlan(_)) {
                    KEEP_STATE
                } else {
                    ""
                };
                Error::Resume(format!("{error}{help}"))
            })?;
            let timeline = pace.timeline(start, notation);
            if self.settings.keeps_state {
                note(&format!("note: {}", Printable(&carryover.describe(&|time| timeline.moment(time).to_string()))));
            }
            let ended = carryover.ended.len() as u64;
            snapshot.summary.firing = snapshot.summary.firing.map(|firing| firing.saturating_sub(ended));
            let Running { session, outlets, orphans, .. } =
                self.running.insert(Running::new(session, timeline, &self.settings));
            outlets.printer.tick = last_printed;
            if let Some((forecaster, saved)) = outlets.forecaster.as_mut().zip(chances) {
                forecaster.restore(saved, &carryover.new, || session.possible());
            }
            let is_printed = self.settings.view.emit == Emit::Changes;
            *orphans =
                carryover.ended.into_iter().chain(carryover.withdrawn.into_iter().filter(|_| is_printed)).collect();
        }
        let misfit = || Error::Resume("it holds a record that these rules do not take".to_owned());
        let load = |records: Vec<Stored>| -> Result<Vec<Record>, Error> {
            records.into_iter().map(|stored| stored.load(schema).ok_or_else(misfit)).collect()
        };
        self.reach = snapshot.reach;
        self.summary = snapshot.summary;
        self.doubts = Doubts::resumed(schema, snapshot.doubts);
        self.background = load(snapshot.background)?;
        self.resent = Resent::resumed(load(snapshot.unclosed)?);
        self.known_background = snapshot.known_background;
        self.is_resuming = true;
        for record in load(snapshot.early)? {
            self.early.push(record.rank().ok_or_else(misfit)?, record);
        }
        self.ready = load(snapshot.ready)?.into();
        for record in load(snapshot.held)? {
            let tick = record.rank().ok_or_else(misfit)?;
            self.held.push(tick.abs_diff(self.reach.origin), record).map_err(|_| misfit())?;
        }
        // With a shorter lateness than it was saved with, some of those are due.
        if let Some(latest) = self.reach.latest {
            self.reach(latest);
            self.held.reach(latest.abs_diff(self.reach.origin));
            if pace.lateness == 0 {
                self.held.finish();
            }
            self.release();
        }
        self.check_halt()
    }

    /// Ends the episodes and withdraws the warnings of what an edit has removed from the rules. No later checkpoint has
    /// them, and a run saves one as soon as its output is open.
    fn dismiss_orphans(&mut self) -> Result<(), Error> {
        let running = self.running.as_mut().filter(|running| !running.orphans.is_empty());
        let Some(Running { session, timeline, outlets, orphans, .. }) = running else { return Ok(()) };
        let Settings { schema, format, ref sink, .. } = self.settings;
        let (schema, lines) = orphans::lines(schema, &std::mem::take(orphans), session.open_tick());
        let mut printer = Printer::new(schema, *timeline, format, sink.clone());
        printer.tick = outlets.printer.tick;
        printer.print(&lines)?;
        outlets.printer.tick = printer.tick;
        sink.flush()
    }
}
