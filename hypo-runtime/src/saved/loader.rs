//! Hands a saved state out to an engine's stores.
//!
//! Each store takes whichever saved facts it wants, wherever they were stored before. They are all true, so one that
//! it would not have kept does no harm.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use super::RestoreError;
use super::claim::same_columns;
use super::format::{self, Cell, State};
use super::restart::Edit;
use crate::store::{Instants, KeyedRuns, Lasting, Row, Run, Table};
use crate::tick::{self, Answers, Ending, Endings, Handover, Seam};
use crate::values::{Literal, When};

/// No answer lies further ahead of the clock than this.
const AHEAD: i64 = 1 << 56;

/// Makes an atom of a relation's name and cells.
pub type Decoder<'a, A> = &'a dyn Fn(&str, &[Cell]) -> Option<A>;

struct Timed<A> {
    atom: A,
    ticks: RangeInclusive<i64>,
}

/// The rows of one table at one time, in their order of arrival.
struct Block<A> {
    time: i64,
    atoms: Vec<A>,
}

struct News<A> {
    atom: A,
    time: i64,
    tick: i64,
    evidence: Vec<Literal<A>>,
}

/// What had been said of a query that an edit has touched.
struct Said<A> {
    seam: Seam,
    firing: Vec<(A, i64)>,
    warnings: Vec<(A, i64)>,
}

type ByName<T> = HashMap<String, Vec<T>>;

/// A saved state, checked and decoded. `A` is the program's `Atom` enum.
pub struct Loader<A> {
    /// The last closed tick.
    pub now: i64,
    /// Whether it is in format 1, which has no rows of the states that were then worked out on demand.
    pub is_format_1: bool,
    /// If other rules saved it.
    pub(super) edit: Option<Edit>,
    /// The first times of the entries that edits have held back, by number.
    pub(super) firsts: Vec<(usize, i64)>,
    said: HashMap<String, Said<A>>,
    facts: ByName<Block<A>>,
    runs: ByName<Timed<A>>,
    proved: ByName<(Vec<Cell>, Vec<Literal<A>>)>,
    answered: ByName<Block<A>>,
    news: ByName<News<A>>,
    ended: ByName<Ending<A>>,
    pub(super) aggregates: Vec<format::Aggregate>,
    pub(super) uncounted: Vec<format::Facts>,
    /// The claims under `proved` that some store has taken.
    taken: HashSet<String>,
    /// Why a store could not be filled.
    pub(super) error: Option<RestoreError>,
}

fn named<'a, T>(items: &'a ByName<T>, name: &str) -> &'a [T] {
    items.get(name).map_or(&[], Vec::as_slice)
}

/// The same ticks, as runs that are in order and apart.
fn merged(mut runs: Vec<Run>) -> Vec<Run> {
    runs.sort_unstable();
    runs.dedup_by(|run, before| {
        let touches = run.first <= before.last + 1;
        if touches {
            before.last = before.last.max(run.last);
        }
        touches
    });
    runs
}

impl<A: Clone> Loader<A> {
    pub(super) fn new(state: State, decode: Decoder<'_, A>) -> Result<Self, String> {
        let open = i64::try_from(state.open_tick).ok().filter(|&open| open <= crate::engine::MAX_TICK as i64 + AHEAD);
        let open = open.ok_or("its clock is out of range")?;
        let atom = |relation: &str, row: &[Cell]| {
            decode(relation, row).ok_or_else(|| format!("a row of {relation:?} does not fit the rules"))
        };
        let within = |ticks: RangeInclusive<i64>, last: i64| match ticks {
            _ if 0 <= *ticks.start() && ticks.start() <= ticks.end() && *ticks.end() <= last => Ok(ticks),
            _ => Err("a time in it is out of range".to_owned()),
        };
        let by_time = |all: Vec<format::Facts>, last: i64| {
            let mut atoms = ByName::new();
            for format::Facts { relation, time, rows } in all {
                within(time..=time, last)?;
                let rows = rows.iter().map(|row| atom(&relation, row)).collect::<Result<_, _>>()?;
                atoms.entry(relation).or_default().push(Block { time, atoms: rows });
            }
            Ok::<_, String>(atoms)
        };
        let literal = |saved: &format::Evidence| {
            let tick = |tick: i64| {
                if (-AHEAD..=open).contains(&tick) { Ok(tick) } else { Err("a time in it is out of range") }
            };
            let when = match saved.when {
                format::EvidenceTime::Timeless => When::Timeless,
                format::EvidenceTime::At(at) => When::At { variable: None, tick: tick(at)? },
                format::EvidenceTime::Window { from, to, count } => {
                    let to = tick(to.min(open)).map(|_| to.min(open + AHEAD))?;
                    When::Window { variable: None, from: from.clamp(-AHEAD, to), to, count, seen: None }
                }
            };
            Ok(Literal { atom: atom(&saved.relation, &saved.row)?, negated: saved.negated, when })
        };
        let evidence = |saved: &[format::Evidence]| saved.iter().map(literal).collect::<Result<Vec<_>, String>>();
        let mut runs = ByName::new();
        let mut proved = ByName::new();
        let mut news = ByName::new();
        for format::Runs { relation, rows } in state.runs {
            let of_relation: &mut Vec<_> = runs.entry(relation.clone()).or_default();
            for (row, ticks) in rows {
                let atom = atom(&relation, &row)?;
                for [first, last] in ticks {
                    of_relation.push(Timed { atom: atom.clone(), ticks: within(first..=last, open - 1)? });
                }
            }
        }
        for format::Proved { claim, rows } in state.proved {
            let rows = rows.into_iter().map(|(row, saved)| Ok((row, evidence(&saved)?)));
            proved.entry(claim).or_default().extend(rows.collect::<Result<Vec<_>, String>>()?);
        }
        for format::News { relation, row, time, tick, evidence: saved } in state.news {
            within(time..=time, open + AHEAD).and(within(tick..=tick, open - 1))?;
            let item = News { atom: atom(&relation, &row)?, time, tick, evidence: evidence(&saved)? };
            news.entry(relation).or_default().push(item);
        }
        let facts = by_time(state.facts, open)?;
        let answered = by_time(state.answered, open + AHEAD)?;
        let mut ended = ByName::new();
        for format::Ended { relation, row, since, time, tick } in state.ended {
            within(since..=time, tick).and(within(tick..=tick, open - 1))?;
            let ending = Ending { row: atom(&relation, &row)?, since, time, tick };
            ended.entry(relation).or_default().push(ending);
        }
        let mut said = HashMap::new();
        for format::Said { relation, seam, firing, warnings, .. } in state.said.into_iter().flatten() {
            let Some(seam) = seam else { continue };
            within(seam.time..=seam.tick, open)?;
            let atoms = |rows: Vec<(Vec<Cell>, i64)>| {
                let timed = |(row, time): (Vec<Cell>, i64)| Ok((atom(&relation, &row)?, time.max(0)));
                rows.into_iter().map(timed).collect::<Result<Vec<_>, String>>()
            };
            let (firing, warnings) = (atoms(firing)?, if seam.tick == open { atoms(warnings)? } else { Vec::new() });
            said.insert(relation, Said { seam, firing, warnings });
        }
        Ok(Self {
            now: open - 1,
            is_format_1: state.holdings.is_none(),
            edit: None,
            firsts: Vec::new(),
            said,
            facts,
            runs,
            proved,
            answered,
            news,
            ended,
            aggregates: state.aggregates,
            uncounted: state.uncounted,
            taken: HashSet::new(),
            error: None,
        })
    }

    /// Whether a relation is to be restored, and does not start empty.
    pub fn keeps(&self, relation: &str) -> bool {
        self.edit.as_ref().is_none_or(|edit| edit.carryover.kept.iter().any(|name| name == relation))
    }

    /// If an edit has emptied what a task writes, the tick from which the task is to be run again.
    pub fn replay_from(&self, task: usize) -> Option<i64> {
        self.edit.as_ref()?.restart.replays.get(&task).copied()
    }

    /// Puts off the first times of the entries that edits have held back. There is one for each entry.
    pub fn hold_back(&self, firsts: &mut [i64]) {
        self.firsts.iter().for_each(|&(entry, first)| firsts[entry] = first.max(firsts[entry]));
    }

    /// Each row under `facts` and `runs`.
    pub(super) fn atoms(&self) -> impl Iterator<Item = &A> {
        let facts = self.facts.values().flatten().flat_map(|block| &block.atoms);
        facts.chain(self.runs.values().flatten().map(|run| &run.atom))
    }

    /// Once the stores are filled: whether each found what it has proved, and nothing proved is left over.
    pub(super) fn check_proved(&mut self) -> Result<(), RestoreError> {
        let left_over = self.proved.iter().filter(|(claim, rows)| !rows.is_empty() && !self.taken.contains(*claim));
        let left_over = left_over.map(|(claim, _)| claim).min().filter(|_| self.edit.is_none());
        let left_over = left_over.map(|claim| format!("it has rows of `{claim}` that these rules no longer keep"));
        self.error.take().or(left_over.map(RestoreError::OtherPlan)).map_or(Ok(()), Err)
    }

    /// Fills a static relation's table, before start-up.
    #[inline(never)]
    pub fn given<S: Instants>(&self, relation: &str, store: &mut S, row: &dyn Fn(&A) -> Option<S::Row>) {
        let atoms = named(&self.facts, relation).iter().flat_map(|block| &block.atoms);
        atoms.filter_map(row).for_each(|row| store.insert(row));
    }

    /// Fills an instant relation with its rows up to time `decided`, and those of any later time that is `open`.
    #[inline(never)]
    pub fn instants<S: Instants>(
        &self,
        relation: &str,
        store: &mut S,
        decided: i64,
        open: Option<i64>,
        row: &dyn Fn(&A) -> Option<S::Row>,
    ) {
        let rows = |block: &Block<A>| (block.time, block.atoms.iter().filter_map(row).collect::<Vec<_>>());
        let wanted =
            named(&self.facts, relation).iter().filter(|block| block.time <= decided || Some(block.time) == open);
        let mut blocks: Vec<_> = wanted.map(rows).collect();
        // The fullest block of a time has all its rows, and so their order of arrival, which picks witnesses.
        blocks.sort_by_key(|(time, rows)| (*time, std::cmp::Reverse(rows.len())));
        let mut blocks = blocks.into_iter().peekable();
        while let Some((time, rows)) = blocks.next() {
            rows.into_iter().for_each(|row| store.insert(row));
            if time <= decided && blocks.peek().is_none_or(|(next, _)| *next > time) {
                store.close_restored(time);
            }
        }
    }

    /// Fills a state or a window that is decided up to time `decided`, with the ticks in `wanted` if not with all.
    #[inline(never)]
    pub fn runs<S: KeyedRuns<Key: Row>>(
        &self,
        relation: &str,
        store: &mut S,
        decided: i64,
        wanted: Option<RangeInclusive<i64>>,
        key: &dyn Fn(&A) -> Option<S::Key>,
    ) {
        let wanted = wanted.unwrap_or(0..=decided);
        let blocks = named(&self.facts, relation).iter();
        let once = blocks.flat_map(|block| block.atoms.iter().map(|atom| (atom, block.time..=block.time)));
        let mut keys = Table::default();
        let mut runs = Vec::new();
        for (atom, ticks) in named(&self.runs, relation).iter().map(|run| (&run.atom, run.ticks.clone())).chain(once) {
            let run =
                Run { first: *ticks.start().max(wanted.start()), last: decided.min(*ticks.end().min(wanted.end())) };
            let Some(key) = key(atom).filter(|_| run.first <= run.last) else { continue };
            let position = keys.position(&key).unwrap_or_else(|| {
                keys.insert(key);
                runs.push(Vec::new());
                runs.len() - 1
            });
            runs[position].push(run);
        }
        store.restore(std::iter::zip(keys.view().iter().cloned(), runs.into_iter().map(merged)).collect(), decided);
    }

    /// Fills a set of rows that hold for good.
    #[inline(never)]
    pub fn lasting<R: Row>(&mut self, claim: &str, lasting: &mut Lasting<R, A>, row: &dyn Fn(&[Cell]) -> Option<R>) {
        let mut claims: Vec<_> = self.proved.keys().collect();
        claims.sort_by_key(|saved| (*saved != claim, *saved));
        let mut is_found = false;
        for saved in claims {
            let columns = (saved != claim).then(|| same_columns(claim, saved));
            if columns == Some(None) {
                continue;
            }
            is_found = true;
            self.taken.insert(saved.clone());
            for (cells, evidence) in &self.proved[saved] {
                let cells: Option<Vec<Cell>> = match &columns {
                    Some(Some(columns)) => columns.iter().map(|&column| cells.get(column).cloned()).collect(),
                    _ => Some(cells.clone()),
                };
                match cells.as_deref().and_then(row) {
                    Some(row) => lasting.insert(row, evidence.clone()),
                    None => {
                        self.error = Some(RestoreError::Damaged("a timeless row does not fit the rules".to_owned()))
                    }
                }
            }
        }
        if !is_found && self.edit.is_none() {
            self.error =
                Some(RestoreError::OtherPlan(format!("it lacks the rows of `{claim}` that these rules now keep")));
        }
        while lasting.announce().is_some() {}
    }

    /// Fills in the episodes of an alert that ended in the last move.
    #[inline(never)]
    pub fn endings<R>(&self, relation: &str, endings: &mut Endings<R, A>, row: &dyn Fn(&A) -> Option<R>) {
        for &Ending { row: ref atom, since, time, tick } in named(&self.ended, relation) {
            row(atom).into_iter().for_each(|row| endings.restore(Ending { row, since, time, tick }));
        }
    }

    /// Gives a query that an edit has touched what had been said of it. `pattern` gives what is known of an answer.
    #[inline(never)]
    pub fn handover<R: Row>(
        &self,
        relation: &str,
        answers: &mut Answers<R, A>,
        row: &dyn Fn(&A) -> Option<R>,
        pattern: &dyn Fn(&A) -> Option<R::Pattern>,
    ) {
        let Some(Said { seam, firing, warnings }) = self.said.get(relation) else { return };
        let warnings = warnings.iter().filter_map(|(atom, time)| Some((pattern(atom)?, *time))).collect();
        let mut handover = Handover { seam: *seam, firing: Table::default(), sinces: Vec::new(), warnings };
        for (atom, since) in firing {
            handover.sinces.extend(row(atom).is_some_and(|row| handover.firing.insert(row)).then_some(*since));
        }
        answers.handover = Some(Box::new(handover));
    }

    /// That of the last edit that touched a query.
    pub(super) fn seam_of(&self, relation: &str) -> Option<Seam> {
        self.said.get(relation).map(|said| said.seam)
    }

    /// Fills in the answers that a query has given.
    #[inline(never)]
    pub fn answers<R: Row>(&self, relation: &str, answers: &mut Answers<R, A>, row: &dyn Fn(&A) -> Option<R>) {
        for Block { time, atoms } in named(&self.answered, relation) {
            atoms.iter().filter_map(row).for_each(|row| answers.restore_given(*time, &row));
        }
        for News { atom, time, tick, evidence } in named(&self.news, relation) {
            if let Some(row) = row(atom) {
                answers.restore_news(tick::News { row, time: *time, tick: *tick }, evidence.clone());
            }
        }
    }
}
