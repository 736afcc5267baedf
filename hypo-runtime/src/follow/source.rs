//! What generated code tells the followers of one query.

use crate::schema;
use crate::search::{Decision, Flow, Life, Sight, Times, Walk};
use crate::store::{Row, Signal, Table};
use crate::tick::{Answers, Context, Endings};
use crate::values::Home;

/// An entry of a query's plan, as listing sees it.
#[derive(Clone, Copy)]
pub struct Listed {
    /// When its derivations are open. A timeless entry has one for each time variable.
    pub lives: &'static [Life],
    /// Whether it is timeless, and the first evidence of any derivation gives the whole answer.
    pub is_keyed: bool,
    /// What it calls each column of the answer while that is unknown.
    pub names: &'static [&'static str],
    /// For a message.
    pub rule: &'static str,
}

/// One query of a running program. `R` is its rows, `L` its [leads](Pins), and `A` the program's `Atom` enum.
pub trait Source<R: Row, L, A> {
    /// What the query is.
    fn schema(&self) -> &'static schema::Query;

    /// The entries that unfolding gave it. An `entry` is a position here.
    fn entries(&self) -> &'static [Listed];

    /// The program's.
    fn context(&self) -> &Context;

    /// What happened to windows' keys at the last closed tick.
    fn signals(&self) -> &[Signal];

    /// Those confirmed.
    fn answers(&self) -> &Answers<R, A>;

    /// An answer as an atom, with these names for its unknown values.
    fn atom(&self, head: &R::Pattern, names: &[&'static str]) -> A;

    /// Whose an answer is.
    fn home(&self, head: &R::Pattern) -> Home;

    /// Any atom, with its types erased.
    fn describe(&self, atom: &A) -> schema::Atom;

    /// Finds the derivations of an entry at a time whose answers fit `head`.
    fn derive(&self, entry: usize, time: i64, head: &R::Pattern, walk: &mut Walk, sight: Sight<'_, R, A>) -> Flow;

    /// The first tick, from `tick` on, at which the anchor of an entry has facts.
    fn next_anchor(&self, entry: usize, tick: i64) -> Option<i64>;

    /// For a keyed entry: the answers whose first evidence tick `now` may have brought.
    fn started_answers(&self, entry: usize, now: i64, visit: &mut dyn FnMut(R));

    /// If it can be followed stage by stage.
    fn stages(&self) -> Option<&dyn Stages<R>> {
        None
    }

    /// If it is an alert.
    fn pins(&self) -> Option<&dyn Pins<R, L, A>> {
        None
    }
}

impl<R: Row, L, A> dyn Source<R, L, A> + '_ {
    /// Calls `visit` with each time at which to look for an entry's derivations. A timeless entry has the one time 0.
    pub(crate) fn each_time(&self, entry: usize, wanted: Times, mut visit: impl FnMut(i64)) {
        match self.entries()[entry].lives {
            _ if wanted.now < 0 => {}
            [life] if self.schema().timed => life.times(wanted, &|tick| self.next_anchor(entry, tick)).for_each(visit),
            _ => visit(0),
        }
    }

    /// Whether this worker gives an answer.
    #[inline]
    pub(crate) fn gives(&self, head: &R::Pattern) -> bool {
        self.context().share.gives(|| self.home(head))
    }

    /// Whether it follows one. An answer that awaits its key is withdrawn only if it is on every worker, so all do.
    #[inline]
    pub(super) fn follows(&self, head: &R::Pattern) -> bool {
        self.gives(head) || self.awaits_key(head)
    }

    #[inline]
    pub(super) fn awaits_key(&self, head: &R::Pattern) -> bool {
        self.schema().key.is_some_and(|column| R::known(head) >> column & 1 == 0)
    }

    /// Whether two entries call the unknown values of an answer the same. If not, it is listed once for each.
    pub(crate) fn spell_alike(&self, head: &R::Pattern, one: usize, other: usize) -> bool {
        let names = |entry: usize| self.entries()[entry].names.iter();
        let is_alike = |(column, (one, other))| R::known(head) >> column & 1 == 1 || one == other;
        one == other || names(one).zip(names(other)).enumerate().all(is_alike)
    }
}

/// A query with one entry, of plain atoms, whose first atom gives the whole answer. A *stage* is the literals that one
/// tick decides.
pub trait Stages<R> {
    /// For each stage, how many ticks after the answer's time that is. There are at least two, in order.
    fn lags(&self) -> &'static [i64];

    /// Adds the answers that the first atom gives at a time.
    fn start(&self, time: i64, answers: &mut Table<R>);

    /// Clears the place in `passed` of each answer that a stage rules out.
    fn sift(&self, stage: usize, time: i64, answers: &[R], passed: &mut [bool]);
}

/// Which times a premise pins. See [`Window::latest_time`](crate::search::Window::latest_time).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum PinKind {
    /// The one at which an event fits a plain atom.
    Event,
    /// The first at which the premise holds in a silence. It warns only if all the others would too.
    Earliest,
    /// The last at which its rows count.
    Latest,
}

/// A premise of an alert's entry that starts warnings.
pub struct Pin {
    /// Its position in the entry.
    pub premise: usize,
    /// Which times it pins.
    pub kind: PinKind,
    /// The least time at which the entry applies.
    pub from: i64,
    /// Whether the entry's hypotheses may contradict one another.
    pub may_clash: bool,
    /// The entry's time variable, if a derivation that is open at the latest time is so at all before it.
    pub time_variable: Option<&'static str>,
    /// Whether such a derivation is open at some times before it, at least.
    pub slides: bool,
    /// The premises that, once they all hold, bring about something that lasts. Empty if this is not one of such.
    pub step: &'static [usize],
    /// The relations of the premises that can wait until after those.
    pub later: &'static [&'static str],
    /// As [`Listed::names`].
    pub names: &'static [&'static str],
    /// For a message.
    pub rule: &'static str,
}

/// Which leads are wanted.
#[derive(Clone, Copy)]
pub enum Leads {
    /// Those whose keys have changed at this tick.
    ChangedAt(i64),
    /// All that can pin this time or a later one.
    From(i64),
}

/// An alert. A *lead* is a [`Pin`] with one key of its premise.
pub trait Pins<R: Row, L, A> {
    /// When the alert's relation is decided.
    fn decision(&self) -> Decision;

    /// The episodes that have just ended.
    fn endings(&self) -> &Endings<R, A>;

    /// Whether an answer that fits holds at a time that is decided.
    fn holds(&self, head: &R::Pattern, time: i64) -> bool;

    /// Visits each answer that begins or ends at the time that has just been decided.
    fn edges(&self, time: i64, visit: &mut dyn FnMut(&R));

    /// Visits some leads, perhaps with repeats.
    fn leads(&self, wanted: Leads, visit: &mut dyn FnMut(L));

    /// A lead's pin.
    fn pin(&self, lead: &L) -> &'static Pin;

    /// The first time from `floor` on that a lead pins, once tick `now` has closed.
    fn next_time(&self, lead: &L, floor: i64, now: i64) -> Option<i64>;

    /// Finds the derivations at a time that have a lead's key.
    fn pursue(&self, lead: &L, time: i64, walk: &mut Walk, sight: Sight<'_, R, A>) -> Flow;

    /// If it can be followed by its aggregate alone.
    fn counted(&self) -> Option<&dyn Counted<R, L>> {
        None
    }
}

/// An alert whose one premise is an aggregate above a bound, with the answer for its group and a range that ends at the
/// answer's time.
pub trait Counted<R, L> {
    /// For how many ticks after its own a row is in the range.
    fn reach(&self) -> i64;

    /// Visits the groups that have rows at a tick.
    fn groups_at(&self, tick: i64, visit: &mut dyn FnMut(&R));

    /// The first tick from `tick` on that has rows.
    fn next_from(&self, tick: i64) -> Option<i64>;

    /// Of a group's rows in the ticks `first..=last`, the tick of the oldest that it cannot do without.
    fn mainstay(&self, group: &R, first: i64, last: i64) -> Option<i64>;

    /// The lead that a search for its warning starts from.
    fn lead(&self, group: &R) -> L;
}
