//! The worker that the runner drives as if it were the only one.

use std::cell::{OnceCell, RefCell};
use std::io;
use std::ops::ControlFlow;

use hypo_runtime::dynamic::{BadValue, Halt, Line, Report, Schema, Session, Setup, Share, Shareable, Status, View};
use hypo_runtime::{GuardFailure, RestoreError, SaveError, Symbol, Value};

use super::Node;
use super::message::{Command, Envelope, Facts, Members, Reply, Restored, Start, identity};

/// How many facts are gathered for a worker before they are sent.
const BATCH: usize = 1024;

/// The saved form of several workers is this and their number on one line, and then each one's two lines.
const WORKERS: &str = "hypo workers ";

pub struct Unstarted {
    node: Node,
    /// An engine that never starts. It checks each fact and finds its key.
    router: Box<dyn Shareable>,
    members: Vec<Members>,
    static_facts: Facts,
    max_rows: usize,
}

impl Unstarted {
    pub(super) fn new(node: Node) -> Self {
        let max_rows = usize::MAX;
        Self { router: (node.rules.setup)(), node, members: Vec::new(), static_facts: Facts::default(), max_rows }
    }

    fn starting(&mut self, view: View) -> Start {
        let rules = identity(self.node.rules.schema, self.router.fingerprint());
        let (members, static_facts) = (std::mem::take(&mut self.members), std::mem::take(&mut self.static_facts));
        Start { rules, members, static_facts, view, max_rows: self.max_rows }
    }
}

impl Setup for Unstarted {
    fn add_members(&mut self, relation: usize, names: &[Symbol]) {
        self.router.add_members(relation, names);
        self.members.push(Members { relation, names: names.to_vec() });
    }

    fn add_fact(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue> {
        self.router.key_hash(relation, values).map(|_| self.static_facts.push(relation, values))
    }

    fn set_cap(&mut self, rows: usize) {
        self.max_rows = rows;
    }

    fn start(mut self: Box<Self>, view: View) -> Box<dyn Session> {
        let start = self.starting(view);
        self.node.send_to_all(&Command::Start(start));
        Box::new(Leader::new(self.node, self.router))
    }

    fn restore(mut self: Box<Self>, saved: &[u8], view: View) -> Result<Box<dyn Session>, RestoreError> {
        let start = self.starting(view);
        let Self { mut node, mut router, .. } = *self;
        let saved = String::from_utf8_lossy(saved);
        let lines: Vec<_> = saved.split_inclusive('\n').collect();
        let workers = node.worker.peers();
        if lines.len() != 1 + 2 * workers || lines[0] != format!("{WORKERS}{workers}\n") {
            return Err(RestoreError::Damaged(format!("it is not that of {workers} workers")));
        }
        router.restore_members(lines[1..3].concat().as_bytes())?;
        for (worker, engine) in lines[1..].chunks(2).enumerate() {
            node.send(worker, Command::Restore(start.clone(), engine.concat()));
        }
        let replies = node.gather(|reply| matches!(reply, Reply::Restored(_)));
        let mut leader = Leader::new(node, router);
        for reply in replies {
            let Reply::Restored(restored) = reply else { continue };
            let Restored { open_tick, possible } = restored.map_err(|why| RestoreError::Io(io::Error::other(why)))?;
            leader.open = open_tick;
            leader.restored_possible.extend(possible);
        }
        merge(&mut leader.restored_possible, leader.node.get_mut().rules.schema, workers);
        leader.node.get_mut().dataflow.commands.iter_mut().for_each(|commands| commands.advance_to(leader.open));
        Ok(Box::new(leader))
    }
}

impl Node {
    fn send(&mut self, worker: usize, command: Command) {
        let commands = self.dataflow.commands.as_mut().expect("nothing is sent after the end");
        commands.send_batch(&mut vec![Envelope { worker, command }]);
    }

    fn send_to_all(&mut self, command: &Command) {
        (0..self.worker.peers()).for_each(|worker| self.send(worker, command.clone()));
    }

    /// Waits for one reply of some kind from each worker.
    fn gather(&mut self, is_wanted: impl Fn(&Reply) -> bool) -> Vec<Reply> {
        let mut gathered = Vec::new();
        // It may not park before what was sent has left.
        self.worker.step();
        loop {
            self.dataflow.replies.borrow_mut().retain(|_, replies| {
                gathered.extend(replies.extract_if(.., |reply| is_wanted(reply)));
                !replies.is_empty()
            });
            if gathered.len() == self.worker.peers() {
                return gathered;
            }
            self.worker.step_or_park(None);
        }
    }
}

struct Leader {
    node: RefCell<Node>,
    router: Box<dyn Shareable>,
    /// For each worker, the facts not sent yet.
    batches: Vec<Facts>,
    /// The first tick not reported yet. The workers may be further on, if a report broke off.
    open: u64,
    failures: Vec<GuardFailure>,
    halt: OnceCell<Halt>,
    restored_possible: Vec<Line>,
}

impl Leader {
    fn new(node: Node, router: Box<dyn Shareable>) -> Self {
        let batches = vec![Facts::default(); node.worker.peers()];
        let node = RefCell::new(node);
        Self {
            node,
            router,
            batches,
            open: 0,
            failures: Vec::new(),
            halt: OnceCell::new(),
            restored_possible: Vec::new(),
        }
    }

    fn send_batches(&mut self) {
        for (worker, batch) in self.batches.iter_mut().enumerate().filter(|(_, batch)| batch.len() > 0) {
            self.node.get_mut().send(worker, Command::Push(batch.take()));
        }
    }
}

/// Notes a halt among the replies that wait, once all earlier ticks have been reported.
fn note_halt(node: &Node, halt: &OnceCell<Halt>) {
    for reply in node.dataflow.replies.borrow().values().flatten() {
        if let Reply::Halted(cause) = reply {
            halt.get_or_init(|| cause.clone());
        }
    }
}

impl Session for Leader {
    fn push(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue> {
        let owner = self.router.key_hash(relation, values)?.map(|hash| Share::worker_of(hash, self.batches.len()));
        for worker in owner.map_or(0..self.batches.len(), |owner| owner..owner + 1) {
            self.batches[worker].push(relation, values);
            if self.batches[worker].len() == BATCH {
                let node = self.node.get_mut();
                node.send(worker, Command::Push(self.batches[worker].take()));
                node.worker.step();
                note_halt(node, &self.halt);
            }
        }
        Ok(())
    }

    fn open_tick(&self) -> u64 {
        self.open
    }

    fn advance_to(&mut self, tick: u64, report: &mut Report<'_>) -> ControlFlow<()> {
        self.send_batches();
        let node = self.node.get_mut();
        if let Some(commands) = node.dataflow.commands.as_mut().filter(|commands| *commands.time() < tick) {
            commands.advance_to(tick);
        }
        loop {
            let replied = node.dataflow.replied.with_frontier(|frontier| frontier.iter().copied().fold(tick, u64::min));
            while let Some(first) =
                node.dataflow.replies.borrow_mut().first_entry().filter(|first| *first.key() < replied)
            {
                self.open = first.key() + 1;
                let mut lines = Vec::new();
                for reply in first.remove() {
                    match reply {
                        Reply::Lines(mut more) => lines.append(&mut more),
                        Reply::Failures(mut more) => self.failures.append(&mut more),
                        Reply::Halted(halt) => {
                            self.halt.get_or_init(|| halt);
                            self.open -= 1;
                            return ControlFlow::Break(());
                        }
                        Reply::OpenAnswers(_) | Reply::Restored(_) | Reply::Saved { .. } => {}
                    }
                }
                merge(&mut lines, node.rules.schema, self.batches.len());
                if !lines.is_empty() {
                    report(&mut lines)?;
                }
                if !self.failures.is_empty() {
                    return ControlFlow::Break(());
                }
            }
            if replied == tick {
                self.open = self.open.max(tick);
                return ControlFlow::Continue(());
            }
            node.worker.step_or_park(None);
        }
    }

    fn take_failures(&mut self) -> Vec<GuardFailure> {
        // Workers may each meet a failure in what they share.
        self.failures.sort();
        self.failures.dedup();
        std::mem::take(&mut self.failures)
    }

    fn halt(&self) -> Option<Halt> {
        self.halt.get().cloned()
    }

    /// This ends the stream.
    fn open_answers(&self) -> usize {
        let mut node = self.node.borrow_mut();
        if node.dataflow.commands.is_some() {
            node.send_to_all(&Command::Finish);
            node.run_out();
            note_halt(&node, &self.halt);
        }
        let count = |reply: &Reply| if let Reply::OpenAnswers(count) = reply { *count } else { 0 };
        node.dataflow.replies.borrow().values().flatten().map(count).sum()
    }

    fn possible(&self) -> Vec<Line> {
        self.restored_possible.clone()
    }

    fn save(&mut self) -> Result<String, SaveError> {
        self.send_batches();
        let node = self.node.get_mut();
        node.send_to_all(&Command::Save);
        let mut engines = vec![String::new(); self.batches.len()];
        for reply in node.gather(|reply| matches!(reply, Reply::Saved { .. })) {
            let Reply::Saved { worker, engine } = reply else { continue };
            engines[worker] = engine.map_err(|why| SaveError::Io(io::Error::other(why)))?;
        }
        note_halt(node, &self.halt);
        Ok(format!("{WORKERS}{}\n{}", engines.len(), engines.concat()))
    }

    fn is_in_step(&self) -> bool {
        self.node.borrow().dataflow.commands.as_ref().is_some_and(|commands| *commands.time() == self.open)
    }
}

/// Turns the workers' lines for one tick into those of one engine.
///
/// Every worker reports an answer that awaits its key. One that withdraws it has no instance of it left, but another
/// may have, so it is withdrawn only if all agree.
fn merge(lines: &mut Vec<Line>, schema: &Schema, workers: usize) {
    lines.sort();
    let awaits_key = |line: &Line| schema.queries[line.query].awaits_key(&line.arguments);
    let mut verdicts = Vec::with_capacity(lines.len());
    for equal in lines.chunk_by(|line, next| awaits_key(line) && line == next) {
        let lives_on = equal[0].status == Status::Withdrawn && awaits_key(&equal[0]) && equal.len() < workers;
        verdicts.extend((0..equal.len()).map(|copy| copy == 0 && !lives_on));
    }
    let mut verdicts = verdicts.into_iter();
    lines.retain(|_| verdicts.next() == Some(true));
}
