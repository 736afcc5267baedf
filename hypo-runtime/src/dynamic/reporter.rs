//! Turning each tick of a move into lines.

use std::ops::ControlFlow;

use super::lines::{Narrator, Outbox};
use super::{Emit, Line, Report, Status, View};
use crate::engine::clock::{Clock, Observer};
use crate::engine::following::Followers;
use crate::follow::{Follower, Scope};
use crate::program::{Program, Query, QueryVisitor};
use crate::store::Size;
use crate::values::Term;

/// A thrifty view lets a query take this many changes and ticks in silences,
const FREE_IDLE_WORK: u64 = 100_000;
/// and this many more for each at a tick with work.
const IDLE_WORK_PER_WORK: u64 = 10;

/// Blames the largest store if all together pass the cap. Gives how many ticks to skip before the next call, so that
/// counting stays cheap however many stores and tables there are.
pub(super) fn check_cap<P: Program>(program: &mut P) -> usize {
    let measure = |program: &P| {
        let mut total = Size::default();
        let mut largest = (0, "");
        let mut names = P::STORE_NAMES.iter();
        program.stores(&mut |store| {
            let size = store.size();
            total = Size { rows: total.rows + size.rows, tables: total.tables + size.tables };
            largest = largest.max((size.rows, names.next().copied().unwrap_or_default()));
        });
        (total, largest.1)
    };
    let (total, _) = measure(program);
    if !program.context().cap.allows(total.rows) {
        // A store that has had no rows for a while has not forgotten any.
        program.sweep();
        let (total, largest) = measure(program);
        if !program.context().cap.allows(total.rows) {
            program.context().cap.blame(largest);
        }
    }
    total.tables / 64 + P::STORE_NAMES.len() / 8
}

/// What the reporter does for one query, where its types are known.
struct Reported<P> {
    narrate: fn(&P, Status, &mut Outbox<'_, '_>),
    /// How many changes it has at the tick that has closed, and one more if it asks for the next.
    effort: fn(&P) -> u64,
    count: fn(&P, i64) -> usize,
    abandon: fn(&mut P),
    /// How much more work it may cause in silences.
    credit: u64,
}

fn narrate<Q: Query>(program: &Q::Program, status: Status, outbox: &mut Outbox<'_, '_>) {
    let follower = Q::following(program).0.as_deref();
    Narrator { source: &Q::source(program), follower, query: Q::INDEX }.add(status, outbox);
}

fn effort<Q: Query>(program: &Q::Program) -> u64 {
    let context = program.context();
    let effort =
        |it: &Follower<_, _, _>| it.log.records(context).len() as u64 + u64::from(it.due() == Some(context.now() + 1));
    Q::following(program).0.as_deref().map_or(0, effort)
}

fn count<Q: Query>(program: &Q::Program, now: i64) -> usize {
    let source = &Q::source(program);
    match &Q::following(program).0 {
        Some(follower) if !follower.scope.unsupported => follower.count(source, now),
        _ => Follower::caught_up(source, Scope::default(), now).count(source, now),
    }
}

/// Follows a program's queries as a view asks, and makes their lines.
pub(super) struct Reporter<P> {
    view: View,
    followers: Followers<P>,
    /// One for each query.
    queries: Vec<Reported<P>>,
    lines: Vec<Line>,
    /// How many ticks may pass before the state is next measured.
    unchecked: usize,
    /// Whether the last tick had possible answers to show again at the next.
    repeats: bool,
}

struct Setup<'a, P> {
    reporter: &'a mut Reporter<P>,
    program: &'a mut P,
    now: i64,
}

impl<P: Program> QueryVisitor<P> for Setup<'_, P> {
    fn visit<Q: Query<Program = P>>(&mut self) {
        let View { emit, unsupported, minimal, .. } = self.reporter.view;
        // The view alone says what is followed, whatever a saved engine did.
        Q::following_mut(self.program).0 = None;
        if emit != Emit::Answers {
            self.reporter.followers.add::<Q>(self.program, Scope { unsupported, minimal }, self.now);
        }
        let abandon = |program: &mut P| Q::following_mut(program).0 = None;
        self.reporter.queries.push(Reported {
            narrate: narrate::<Q>,
            effort: effort::<Q>,
            count: count::<Q>,
            abandon,
            credit: FREE_IDLE_WORK,
        });
    }
}

impl<P: Program> Reporter<P> {
    /// It knows no queries until it is [attached](Self::attach).
    pub(super) fn new(view: View) -> Self {
        Self {
            view,
            followers: Followers::default(),
            queries: Vec::new(),
            lines: Vec::new(),
            unchecked: 0,
            repeats: false,
        }
    }

    /// Starts on a program whose ticks have closed through `now`.
    pub(super) fn attach(&mut self, program: &mut P, now: i64) {
        P::each_query(&mut Setup { reporter: self, program, now });
    }

    /// How many answers are possible, with evidence.
    pub(super) fn open_answers(&self, program: &P, now: i64) -> usize {
        self.queries.iter().map(|query| (query.count)(program, now)).sum()
    }

    /// The lines for all that is possible.
    pub(super) fn possible(&self, program: &P, tick: i64) -> Vec<Line> {
        let (view, flow) = (View { emit: Emit::State, is_by_tick: true, ..self.view }, ControlFlow::Continue(()));
        let (mut lines, report) = (Vec::new(), &mut |_: &mut Vec<Line>| flow);
        let outbox = &mut Outbox { view, tick, lines: &mut lines, report, flow, has_possible: false };
        self.queries.iter().for_each(|query| (query.narrate)(program, Status::Possible, outbox));
        lines.sort_unstable();
        lines
    }

    fn report_tick(&mut self, program: &mut P, clock: &Clock, report: &mut Report<'_>) -> ControlFlow<()> {
        let (view, tick, flow) = (self.view, clock.open - 1, ControlFlow::Continue(()));
        let outbox = &mut Outbox { view, tick, lines: &mut self.lines, report, flow, has_possible: false };
        add_confirmed(program, outbox);
        let statuses = [
            (Status::Ended, true),
            (Status::Possible, view.emit != Emit::Answers),
            (Status::Withdrawn, view.emit == Emit::Changes || view.endings),
            (Status::Narrowed, view.endings),
        ];
        for (status, _) in statuses.into_iter().filter(|(_, is_wanted)| *is_wanted) {
            self.queries.iter().for_each(|query| (query.narrate)(program, status, outbox));
        }
        let thrifty = std::iter::zip(&mut self.queries, P::SCHEMA.queries).enumerate().filter(|_| view.is_thrifty);
        for (index, (query, schema)) in thrifty.filter(|(_, (_, schema))| !schema.is_alert) {
            let effort = (query.effort)(program);
            if clock.worked == tick {
                query.credit += IDLE_WORK_PER_WORK * (effort + 1);
            } else if effort <= query.credit {
                query.credit -= effort;
            } else {
                (query.abandon)(program);
                let anything = vec![Term::Wildcard; schema.columns.len()];
                outbox.lines.push(Line::bare(tick as u64, Status::Abandoned, index, None, anything));
            }
        }
        outbox.flush();
        program.context_mut().drop_news();
        self.repeats = view.emit == Emit::State && outbox.has_possible;
        outbox.flow
    }
}

fn add_confirmed<P: Program>(program: &P, outbox: &mut Outbox<'_, '_>) {
    program.news(&mut |query, time, answer, evidence| {
        if program.context().share.gives(|| P::home(&answer)) {
            let schema = &P::SCHEMA.queries[query];
            let (time, arguments) = (schema.timed.then_some(time as u64), schema.labelled(program.describe(&answer)));
            let evidence = evidence.iter().map(|literal| literal.map(|atom| program.describe(atom))).collect();
            outbox
                .lines
                .push(Line { evidence, ..Line::bare(outbox.tick as u64, Status::Confirmed, query, time, arguments) });
        }
    });
    outbox.end_batch();
}

/// A reporter during one move.
pub(super) struct Reporting<'a, P> {
    pub(super) reporter: &'a mut Reporter<P>,
    pub(super) report: &'a mut Report<'a>,
}

impl<P: Program> Observer<P> for Reporting<'_, P> {
    fn closed(&mut self, program: &mut P, clock: &Clock) -> ControlFlow<()> {
        let reporter = &mut *self.reporter;
        let within_cap = |program: &P| {
            program.context().cap.passed_by().map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
        };
        reporter.unchecked = reporter.unchecked.checked_sub(1).unwrap_or_else(|| check_cap(program));
        within_cap(program)?;
        reporter.followers.closed(program, clock);
        within_cap(program)?;
        if program.context().has_unexplained_news() || reporter.view.emit == Emit::State || reporter.view.is_thrifty {
            reporter.report_tick(program, clock, self.report)?;
        }
        if program.context().failures.is_empty() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn due(&self, now: i64) -> Option<i64> {
        if self.reporter.repeats { Some(now + 1) } else { self.reporter.followers.due() }
    }

    fn skipped_to(&mut self, program: &mut P, now: i64, _: bool) {
        self.reporter.followers.skipped_to(program, now);
    }
}
