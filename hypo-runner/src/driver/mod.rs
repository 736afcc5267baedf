//! Decides what becomes of each record, and when ticks close.
//!
//! Between any two calls the state is whole, so a checkpoint can be taken. Ticks here are the data's own.

mod background;
mod doubts;
mod forecaster;
mod orphans;
mod outlets;
mod resent;
mod running;
mod settings;
mod shared_ticks;
mod snapshot;
mod wall_clock;

use std::collections::VecDeque;
use std::fs::File;
use std::io;

use hypo_runtime::dynamic::{BadValue, Emit, RelationKind, Setup};
use hypo_runtime::{Reorder, Symbol, Value};
use serde::{Deserialize, Serialize};

use self::background::Background;
use self::doubts::Doubts;
use self::forecaster::Forecaster;
pub use self::forecaster::Forecasting;
use self::resent::Resent;
use self::running::Running;
pub use self::settings::Settings;
use self::shared_ticks::SharedTicks;
pub use self::snapshot::Snapshot;
use self::wall_clock::Early;
use crate::error::{BadRecord, Error};
use crate::input::Part;
use crate::merging::Merge;
use crate::output::OutputFile;
use crate::pace::Channel;
use crate::record::{Body, Record};
use crate::rejects;
use crate::report::{Ending, Recorder};
use crate::summary::Summary;
use crate::time::{Notation, Time};
use crate::wording::note;

/// Within a tick, the engine is asked whether it has halted once in so many facts.
const HALT_CHECKS: u64 = 256;

const MOST_TICKS: u64 = 1 << 62;
const TOO_FAR: &str = "is too far from the start of the stream, which can last 2^62 ticks";

/// How far the stream has come.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Reach {
    /// No record can be earlier. The reorder buffer counts from here.
    origin: i64,
    latest: Option<i64>,
    /// Earlier ticks take no more records, though the engine may not have closed them yet.
    open: Option<i128>,
}

/// Why a record gave no fact.
pub enum Loss {
    Incomplete,
    Rejected(Box<BadRecord>),
    /// It waits for the wall clock, and longer than a fast clock would explain.
    FarAhead,
}

pub struct Driver {
    settings: Settings,
    pub rejects: Option<OutputFile>,
    /// The latest, until it is taken.
    pub loss: Option<Loss>,
    /// Until the earliest record is known. Then `running` takes its place.
    setup: Option<Box<dyn Setup>>,
    running: Option<Running>,
    reach: Reach,
    summary: Summary,
    doubts: Doubts,
    shared_ticks: SharedTicks,
    resent: Resent,
    /// Members and static facts, until the engine starts.
    background: Vec<Record>,
    /// Unless nothing is to be sent again, or the checkpoint does not say.
    known_background: Option<Background>,
    /// From a restart until the first record with a time.
    is_resuming: bool,
    early: Early,
    /// Records that wait only for the engine to reach their tick.
    ready: VecDeque<Record>,
    /// Records that others may still overtake.
    held: Reorder<Record>,
    /// The wall clock's tick when a live stream was first silent.
    first_silence: Option<i64>,
}

impl Driver {
    pub fn new(settings: Settings, setup: Box<dyn Setup>) -> Self {
        Self {
            held: Reorder::new(settings.pace.lateness),
            doubts: Doubts::new(settings.schema),
            shared_ticks: SharedTicks::default(),
            resent: Resent::default(),
            known_background: (settings.is_checkpointed || settings.is_followed).then(Background::default),
            is_resuming: false,
            early: Early::default(),
            settings,
            rejects: None,
            loss: None,
            setup: Some(setup),
            running: None,
            reach: Reach::default(),
            summary: Summary { firing: Some(0), ..Summary::default() },
            background: Vec::new(),
            ready: VecDeque::new(),
            first_silence: None,
        }
    }

    /// Takes the record that the merge has just handed out. The driver must not be behind.
    #[inline]
    pub fn take(&mut self, merge: &Merge) -> Result<(), Error> {
        let record = merge.record();
        if let Body::Fact { relation } = record.body {
            self.doubts.see_fact(relation);
        }
        let (Some(time), Body::Fact { .. } | Body::Incomplete | Body::OnlyTime) = (record.time, &record.body) else {
            return self.take_unusual(merge);
        };
        let is_same_tick = Some(time.tick) == self.reach.latest && self.reach.open == Some(time.tick.into());
        if !is_same_tick
            && let Err(why) = self.check_first(time, merge).and_then(|()| self.check(time, merge.channel()))
        {
            let record = merge.numbered_record();
            return self.reject(merge.place(&record, Part::Time).bad(why), &record);
        }
        self.is_resuming = false;
        if let Body::Fact { relation } = record.body {
            if self.settings.schema.counted_by_tick.contains(&relation) {
                self.doubts.see_record(time.tick, relation, &record.values);
            }
            if self.settings.schema.counted_by_record.contains(&relation) && self.is_resent(merge) {
                return Ok(());
            }
            if !self.settings.schema.series.is_empty() && self.settings.pace.length.is_some() {
                self.see_order(relation, &record.values, time);
            }
        }
        self.doubts.see_time(time.past_tick);
        if !is_same_tick {
            if self.settings.pace.is_live && self.postpones(time.tick, merge)? {
                return Ok(());
            }
            self.doubts.see_gap(self.reach.latest.map_or(0, |latest| latest.abs_diff(time.tick)));
            self.reach(time.tick);
        }
        if self.settings.pace.lateness == 0
            && self.ready.is_empty()
            && let Some(running) = &mut self.running
            && (running.open == time.tick.into()
                || running.approach(time.tick.into(), &self.settings.pulse, &mut self.summary, &mut self.rejects)?)
        {
            return match push(running, record, &mut self.summary) {
                // A halt lasts, and closing a tick looks for one too.
                Ok(()) if !self.summary.facts.is_multiple_of(HALT_CHECKS) => Ok(()),
                Ok(()) => running.check_halt(),
                Err(bad) => self.reject_value(bad, &merge.numbered_record(), merge),
            };
        }
        self.hold(time.tick, merge.numbered_record());
        Ok(())
    }

    fn see_order(&mut self, relation: usize, values: &[Value], time: Time) {
        let open = self.reach.open.unwrap_or(i128::MIN);
        let Some(remark) = self.shared_ticks.see(self.settings.schema, relation, values, time, open) else { return };
        if self.settings.is_followed || self.settings.pace.is_live {
            note(&format!("note: {remark}"));
        } else {
            self.doubts.remark(remark);
        }
    }

    /// Whether a record that an aggregate counts was taken before a restart. If not, it is noted for the next.
    fn is_resent(&mut self, merge: &Merge) -> bool {
        if !self.settings.is_checkpointed || matches!(merge.channel(), Channel::File) {
            return false;
        }
        // A replay has passed over all that was taken.
        let is_resent = !merge.is_replay() && self.resent.recognises(merge.record());
        if !is_resent {
            self.resent.note(merge.record(), self.reach.open);
        }
        is_resent
    }

    /// A record that is bad or has no time.
    #[cold]
    fn take_unusual(&mut self, merge: &Merge) -> Result<(), Error> {
        let record = merge.numbered_record();
        match &record.body {
            Body::Bad(bad) => {
                // The run ends here, with the answers of the ticks that are known to be over.
                let time = record.time.filter(|&time| self.check(time, merge.channel()).is_ok());
                if let (None, Some(time)) = (&self.rejects, time) {
                    self.move_clock(time);
                    while self.is_behind() {
                        self.settings.pulse.reset();
                        self.catch_up(merge)?;
                    }
                }
                self.reject(bad.clone(), &record)
            }
            Body::Aside(aside) => {
                self.summary.passed_over += 1;
                if let Some(what) = aside.kind.guess() {
                    let remark = format!(
                        "{}, line {}: passed over as {what}",
                        merge.place(&record, Part::Whole).file,
                        aside.line
                    );
                    // A followed stream has no end at which to say so.
                    if self.settings.is_followed {
                        note(&format!("note: {remark}"))
                    } else {
                        self.doubts.see_aside(aside.kind, remark)
                    }
                }
                Ok(())
            }
            _ if self.reach.latest.is_some() || self.running.is_some() => self.take_late_background(&record, merge),
            Body::Fact { .. } => {
                self.known_background.iter_mut().for_each(|known| known.note(&record, self.settings.schema));
                self.background.push(record);
                Ok(())
            }
            Body::Incomplete => {
                self.summary.incomplete += 1;
                Ok(())
            }
            Body::OnlyTime => Ok(()),
        }
    }

    /// A record without a time, once the stream has started.
    fn take_late_background(&mut self, record: &Record, merge: &Merge) -> Result<(), Error> {
        let (schema, place) = (self.settings.schema, merge.place(record, Part::Whole));
        let may_repeat = self.is_resuming || self.settings.is_followed;
        match self.known_background.as_ref().filter(|_| may_repeat) {
            Some(known) if !matches!(record.body, Body::Fact { .. }) || known.has(record, schema) => Ok(()),
            // Going on with the old value would give wrong answers in silence.
            Some(_) if self.is_resuming && !merge.is_replay() => {
                Err(Error::Resume(place.error(background::difference(record, schema)).to_string()))
            }
            Some(_) => self.reject(place.bad(background::difference(record, schema)), record),
            None => self.reject(place.misplaced_background(), record),
        }
    }

    /// Why a record cannot have this time, if it cannot.
    #[inline]
    fn check(&self, time: Time, channel: Channel) -> Result<(), String> {
        let pace = &self.settings.pace;
        let show = |tick| pace.show(tick, time.notation);
        if let Some(start) = pace.start.filter(|start| time.tick < start.tick) {
            return Err(format!("{} is before --start {}", show(time.tick), show(start.tick)));
        }
        if let Some(open) = self.reach.open.filter(|&open| i128::from(time.tick) < open) {
            let time = show(time.tick);
            let open = show(open.try_into().unwrap_or(i64::MAX));
            return Err(format!(
                "time goes back to {time}, but the stream has reached {open}; a longer --lateness holds ticks open"
            ));
        }
        if time.tick.abs_diff(self.origin(time.tick)) >= MOST_TICKS {
            return Err(format!("{} {TOO_FAR}", show(time.tick)));
        }
        match self.present().zip(pace.max_gap(channel)) {
            Some((present, gap)) if time.tick > present.saturating_add_unsigned(gap) => {
                Err(format!("time jumps from {} to {}, further than --max-gap allows", show(present), show(time.tick)))
            }
            _ => Ok(()),
        }
    }

    /// Why the stream cannot start at this time, if it has not started and cannot.
    #[inline]
    fn check_first(&self, time: Time, merge: &Merge) -> Result<(), String> {
        if self.reach.latest.is_none()
            && let Some(bulk) = merge.bulk().filter(|bulk| !bulk.contains(&time.tick))
        {
            let [time, start] = [time.tick, *bulk.start()].map(|tick| self.settings.pace.show(tick, time.notation));
            return Err(format!("{time} is further than --max-gap allows from most records, which start at {start}"));
        }
        Ok(())
    }

    /// The tick from which a gap is measured.
    #[inline]
    fn present(&self) -> Option<i64> {
        self.reach.latest.max(self.settings.pace.wall_clock())
    }

    /// The origin, or what it will be if the first record has this tick.
    #[inline]
    fn origin(&self, tick: i64) -> i64 {
        match (self.reach.latest, &self.running, self.settings.pace.start) {
            (Some(_), ..) => self.reach.origin,
            (None, Some(running), _) => running.timeline.start,
            (None, None, Some(start)) => start.tick,
            (None, None, None) => tick.saturating_sub_unsigned(self.settings.pace.lateness.min(MOST_TICKS / 2)),
        }
    }

    #[inline]
    fn reach(&mut self, tick: i64) {
        let origin = self.origin(tick);
        let open = (i128::from(tick) - i128::from(self.settings.pace.lateness)).max(origin.into());
        self.reach = Reach { origin, latest: self.reach.latest.max(Some(tick)), open: self.reach.open.max(Some(open)) };
    }

    /// Queues a record whose time has been checked and reached.
    fn hold(&mut self, tick: i64, record: Record) {
        if self.settings.pace.lateness == 0 {
            return self.ready.push_back(record);
        }
        self.held.push(tick.abs_diff(self.reach.origin), record).expect("the record's time was checked");
        self.release();
    }

    fn release(&mut self) {
        while let Some((_, records)) = self.held.pop() {
            self.ready.extend(records);
        }
    }

    fn move_clock(&mut self, time: Time) {
        self.reach(time.tick);
        self.hold(time.tick, Record { time: Some(time), ..Record::default() });
    }

    /// The last tick at which a record on a pipe is taken as it comes.
    pub fn horizon(&self) -> i64 {
        let pace = &self.settings.pace;
        let horizon =
            self.present().zip(pace.max_gap(Channel::Pipe)).map(|(now, gap)| now.saturating_add_unsigned(gap));
        pace.tick_ahead(0).or(horizon).unwrap_or(i64::MAX)
    }

    /// Whether there is work to do before the next record can be taken.
    #[inline]
    pub fn is_behind(&self) -> bool {
        !self.ready.is_empty() || self.running.as_ref().is_some_and(|running| Some(running.open) < self.reach.open)
    }

    /// Does that work, or some of it if the pulse is due.
    pub fn catch_up(&mut self, merge: &Merge) -> Result<(), Error> {
        self.start(merge)?;
        while let Some(running) = &mut self.running {
            let next = self.ready.front().and_then(Record::rank).map(i128::from);
            let Some(tick) = next.or(self.reach.open) else { break };
            if !running.approach(tick, &self.settings.pulse, &mut self.summary, &mut self.rejects)? {
                break;
            }
            let Some(record) = self.ready.pop_front() else { break };
            match push(running, &record, &mut self.summary) {
                Ok(()) => running.check_halt()?,
                Err(bad) => self.reject_value(bad, &record, merge)?,
            }
        }
        Ok(())
    }

    /// Starts the engine, unless it is running.
    fn start(&mut self, merge: &Merge) -> Result<(), Error> {
        let Some(mut setup) = self.setup.take() else { return Ok(()) };
        let Settings { schema, pace, .. } = self.settings;
        let mut members: Vec<Vec<Symbol>> = vec![Vec::new(); schema.relations.len()];
        let mut facts = Vec::new();
        for record in std::mem::take(&mut self.background) {
            let Body::Fact { relation } = record.body else { continue };
            match (schema.relations[relation].kind, record.values.as_slice()) {
                (RelationKind::Domain, [Value::Text(name)]) => members[relation].push(name.clone()),
                _ => facts.push((relation, record)),
            }
        }
        for (relation, names) in members.iter().enumerate().filter(|(_, names)| !names.is_empty()) {
            setup.add_members(relation, names);
            self.summary.facts += names.len() as u64;
        }
        for (relation, record) in facts {
            match setup.add_fact(relation, &record.values) {
                Ok(()) => self.summary.facts += 1,
                Err(bad) => self.reject_value(bad, &record, merge)?,
            }
        }
        let earliest = self.ready.front().and_then(|record| record.time);
        let timeline = pace.timeline(
            pace.start.or(earliest).or(pace.until).map_or(0, |time| time.tick),
            earliest.or(pace.start).or(pace.until).map_or(Notation::Number, |time| time.notation),
        );
        if pace.until.is_some_and(|until| i128::from(until.tick) - i128::from(timeline.start) >= MOST_TICKS.into()) {
            return Err(Error::Usage(format!("--until {TOO_FAR}")));
        }
        let session = setup.start(self.settings.session_view());
        self.running.insert(Running::new(session, timeline, &self.settings)).check_halt()
    }

    /// The input has ended: the last tick is to close, and those through `--until`.
    pub fn end(&mut self, merge: &Merge) -> Result<(), Error> {
        self.settle_early(merge)?;
        self.held.finish();
        self.release();
        let last = self.reach.latest.max(self.settings.pace.until.map(|until| until.tick));
        self.reach.open = self.reach.open.max(last.map(|last| i128::from(last) + 1));
        self.start(merge)
    }

    /// Takes what the lanes have to say when they have ended.
    pub fn take_findings(&mut self, merge: &Merge) {
        for (file, findings) in merge.findings() {
            self.summary.passed_over += findings.passed_over;
            if let Some(word) = findings.placeholder {
                self.doubts.remark(format!(
                    "{file} has {word:?}, which was read as text; if it stands for no value, give --missing {word:?}"
                ));
            }
        }
    }

    /// Whether it can be saved.
    pub fn is_in_step(&self) -> bool {
        self.running.as_ref().is_none_or(|running| running.session.is_in_step())
    }

    /// When the first tick that still takes records starts, in Unix nanoseconds.
    pub fn open_instant(&self) -> Option<i128> {
        self.reach.open?.checked_mul(self.settings.pace.length?.nanoseconds())
    }

    #[cold]
    fn reject_value(&mut self, bad: BadValue, record: &Record, merge: &Merge) -> Result<(), Error> {
        let part = match record.body {
            Body::Fact { relation } => Part::Field { relation, field: bad.field },
            _ => Part::Whole,
        };
        self.reject(merge.place(record, part).bad(bad.reason), record)
    }

    #[cold]
    fn reject(&mut self, bad: Box<BadRecord>, record: &Record) -> Result<(), Error> {
        let Some(file) = &mut self.rejects else {
            // If the very first needs a flag, so do the rest, and passing them over would be no help.
            return Err(if self.summary.facts == 0 && bad.names_a_flag() {
                Error::Record(bad)
            } else {
                Error::Rejected(bad)
            });
        };
        self.summary.rejected += 1;
        self.doubts.see_rejected(&bad);
        rejects::write(file, &bad, rejects::as_input(record, self.settings.schema, &self.settings.pace))?;
        self.loss = Some(Loss::Rejected(bad));
        Ok(())
    }

    /// The engine's open tick, once it has started.
    pub fn open_tick(&self) -> Option<i128> {
        self.running.as_ref().map(|running| running.open)
    }

    /// That tick as the output would show it.
    pub fn open_time(&self) -> Option<String> {
        self.running.as_ref().map(|running| running.timeline.moment(running.session.open_tick()).to_string())
    }

    pub fn summary(&self) -> Result<Summary, Error> {
        let session = self.running.as_ref().map(|running| &running.session);
        let (ticks, open) = session.map_or((0, 0), |session| (session.open_tick(), session.open_answers()));
        let doubts = self.doubts.notes(self.settings.schema, &self.settings.pace, self.reach.latest, &self.summary);
        let forecaster = self.running.as_ref().and_then(|running| running.outlets.forecaster.as_ref());
        let held_back =
            forecaster.filter(|_| self.settings.view.emit != Emit::Answers).map_or(0, Forecaster::held_back);
        self.check_halt().map(|()| Summary { ticks, open, held_back, doubts, ..self.summary.clone() })
    }

    fn check_halt(&self) -> Result<(), Error> {
        self.running.as_ref().map_or(Ok(()), Running::check_halt)
    }

    /// Writes the page about the ticks that have closed, however the run ended.
    pub fn write_report(self, file: File, stopped: Option<&Error>) -> io::Result<()> {
        let Settings { schema, pace, view, .. } = self.settings;
        let ticks = self.running.as_ref().map_or(0, |running| running.session.open_tick());
        let (timeline, recorder) = match self.running {
            Some(running) => (running.timeline, running.outlets.recorder),
            None => (pace.timeline(0, Notation::Number), None),
        };
        let ending = Ending {
            timeline,
            ticks,
            facts: self.summary.facts,
            rejected: self.summary.rejected,
            stopped: stopped.map(Error::to_string),
        };
        let recorder = recorder.unwrap_or_else(|| Recorder::new(schema, view.emit));
        recorder.write(&ending, file)
    }
}

#[inline]
fn push(running: &mut Running, record: &Record, summary: &mut Summary) -> Result<(), BadValue> {
    match record.body {
        Body::Fact { relation } => {
            running.session.push(relation, &record.values)?;
            summary.facts += 1;
        }
        Body::Incomplete => summary.incomplete += 1,
        Body::OnlyTime | Body::Bad(_) | Body::Aside(_) => {}
    }
    Ok(())
}
