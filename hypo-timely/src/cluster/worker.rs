//! The dataflow that every worker runs: commands in, one engine, replies to the leader.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::rc::Rc;

use hypo_runtime::dynamic::{Halt, Line, Session, Share, Shareable};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::{Exchange, Pipeline};
use timely::dataflow::operators::vec::Map;
use timely::dataflow::operators::{ConnectLoop, Feedback, Input, Operator, Probe};
use timely::dataflow::{InputHandleVec, ProbeHandle};
use timely::worker::Worker;

use super::Rules;
use super::message::{Command, Envelope, Reply, Restored, Start, identity};

/// A worker pauses once it has sent this many lines that the leader has not taken.
const CREDIT: usize = 4096;

/// The ends of the dataflow that lie outside it.
pub struct Dataflow {
    /// Until it is closed.
    pub commands: Option<InputHandleVec<u64, Envelope>>,
    /// On the leader, by tick.
    pub replies: Rc<RefCell<BTreeMap<u64, Vec<Reply>>>>,
    /// Earlier ticks have all their replies.
    pub replied: ProbeHandle<u64>,
    pub has_finished: Rc<Cell<bool>>,
}

impl Dataflow {
    pub fn build(worker: &mut Worker, rules: Rules) -> Self {
        let replies = Rc::<RefCell<BTreeMap<_, Vec<_>>>>::default();
        let has_finished = Rc::default();
        let mut engine = Follower {
            rules,
            share: Share { worker: worker.index(), workers: worker.peers() },
            session: None,
            open: 0,
            early: BTreeMap::new(),
            untaken: 0,
            last_sent: 0,
            has_finished: Rc::clone(&has_finished),
        };
        let inbox = Rc::clone(&replies);
        let (commands, replied) = worker.dataflow(|scope| {
            let (handle, commands) = scope.new_input::<Vec<Envelope>>();
            // No data goes round this circle. Its frontier tells the workers which ticks the leader has taken.
            let (circle, receipts) = scope.feedback::<Vec<()>>(1);
            let by_worker = Exchange::new(|envelope: &Envelope| envelope.worker as u64);
            // An input lets an exchange buffer until its time moves; an operator flushes it each time it runs.
            let commands = commands.map(std::convert::identity);
            let replies = commands.binary_frontier(receipts, by_worker, Pipeline, "hypo", |capability, _| {
                let mut capability = Some(capability);
                move |(commands, frontier), (_, receipts), output| {
                    let Some(held) = &mut capability else { return };
                    commands.for_each(|stamp, envelopes| {
                        let early = engine.early.entry(stamp.least().copied().unwrap_or(engine.open)).or_default();
                        early.extend(envelopes.drain(..).map(|envelope| envelope.command));
                    });
                    if !receipts.less_equal(&(engine.last_sent + 1)) {
                        engine.untaken = 0;
                    }
                    let frontier = frontier.frontier().first().copied();
                    engine.work(frontier, &mut |tick, reply| output.session(&held.delayed(&tick)).give(reply));
                    held.downgrade(&engine.open);
                    if frontier.is_none() && engine.early.is_empty() {
                        capability = None;
                    }
                }
            });
            let to_leader = Exchange::new(|_: &Reply| 0);
            let taken = replies.container::<Vec<Reply>>().unary::<CapacityContainerBuilder<Vec<()>>, _, _, _>(
                to_leader,
                "lines",
                |_, _| {
                    move |replies, _| {
                        replies.for_each(|stamp, replies| {
                            inbox
                                .borrow_mut()
                                .entry(stamp.least().copied().unwrap_or_default())
                                .or_default()
                                .append(replies);
                        });
                    }
                },
            );
            let (probe, taken) = taken.probe();
            taken.connect_loop(circle);
            (handle, probe)
        });
        Self { commands: Some(commands), replies, replied, has_finished }
    }
}

/// One worker's engine.
struct Follower {
    rules: Rules,
    share: Share,
    /// `None` before the start, and once it has halted.
    session: Option<Box<dyn Session>>,
    open: u64,
    early: BTreeMap<u64, Vec<Command>>,
    /// How many lines it has sent since the leader last caught up, and the tick of the last.
    untaken: usize,
    last_sent: u64,
    has_finished: Rc<Cell<bool>>,
}

type Send<'a> = dyn FnMut(u64, Reply) + 'a;

impl Follower {
    /// Obeys the commands and closes the ticks before the frontier, as far as its credit goes.
    fn work(&mut self, frontier: Option<u64>, send: &mut Send<'_>) {
        loop {
            for command in self.early.remove(&self.open).into_iter().flatten() {
                self.obey(command, send);
                self.check_halt(self.open, send);
            }
            let next = self.early.keys().next().copied().into_iter().chain(frontier).min();
            match next.filter(|&next| next > self.open && self.untaken < CREDIT) {
                Some(next) => self.advance_to(next, send),
                None => return,
            }
        }
    }

    fn obey(&mut self, command: Command, send: &mut Send<'_>) {
        match (command, &mut self.session) {
            (Command::Start(start), _) => self.start(&start),
            (Command::Restore(start, saved), _) => send(self.open, Reply::Restored(self.restore(&start, &saved))),
            (Command::Save, session) => {
                let engine = session
                    .as_mut()
                    .map_or(Ok(String::new()), |session| session.save().map_err(|error| error.to_string()));
                send(self.open, Reply::Saved { worker: self.share.worker, engine });
            }
            (Command::Push(facts), Some(session)) => facts.for_each(self.rules.schema, |relation, values| {
                session.push(relation, values).expect("the leader has checked it");
            }),
            (Command::Push(_), None) => {}
            (Command::Finish, session) => {
                send(self.open, Reply::OpenAnswers(session.as_ref().map_or(0, |session| session.open_answers())));
                self.has_finished.set(true);
            }
        }
    }

    fn setup(&self, start: &Start) -> Box<dyn Shareable> {
        let mut setup = (self.rules.setup)();
        if start.rules != identity(self.rules.schema, setup.fingerprint()) {
            (self.rules.on_mismatch)();
        }
        setup.set_cap(start.max_rows);
        setup.set_share(self.share);
        setup
    }

    /// Its own `open` stays behind until the leader moves on.
    fn restore(&mut self, start: &Start, saved: &str) -> Result<Restored, String> {
        let session = self.setup(start).restore(saved.as_bytes(), start.view).map_err(|error| error.to_string())?;
        let possible = if start.view.endings { session.possible() } else { Vec::new() };
        Ok(Restored { open_tick: self.session.insert(session).open_tick(), possible })
    }

    fn start(&mut self, start: &Start) {
        let mut setup = self.setup(start);
        start.members.iter().for_each(|members| setup.add_members(members.relation, &members.names));
        start.static_facts.for_each(self.rules.schema, |relation, values| {
            setup.add_fact(relation, values).expect("the leader has checked it");
        });
        self.session = Some(setup.start(start.view));
    }

    fn advance_to(&mut self, tick: u64, send: &mut Send<'_>) {
        let Some(session) = self.session.as_mut().filter(|session| session.open_tick() < tick) else {
            return self.open = tick;
        };
        let mut of_tick: Vec<Line> = Vec::new();
        let _ = session.advance_to(tick, &mut |lines| {
            if lines[0].tick != self.last_sent && !of_tick.is_empty() {
                send(self.last_sent, Reply::Lines(std::mem::take(&mut of_tick)));
            }
            self.untaken += lines.len();
            self.last_sent = lines[0].tick;
            of_tick.append(lines);
            if self.untaken < CREDIT { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        if !of_tick.is_empty() {
            send(self.last_sent, Reply::Lines(of_tick));
        }
        self.open = session.open_tick();
        let failures = session.take_failures();
        if let Some(first) = failures.first() {
            self.untaken += failures.len();
            self.last_sent = first.tick;
            send(first.tick, Reply::Failures(failures));
        }
        let is_unclosed = matches!(session.halt(), Some(Halt::Panicked { .. }));
        self.check_halt(if is_unclosed { self.open } else { self.open - 1 }, send);
    }

    fn check_halt(&mut self, tick: u64, send: &mut Send<'_>) {
        if let Some(halt) = self.session.as_ref().and_then(|session| session.halt()) {
            self.session = None;
            send(tick, Reply::Halted(halt));
        }
    }
}
