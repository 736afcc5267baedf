//! Random monitors whose rules are edited in mid-stream, against the perfect model of the edited rules.
//!
//! `build.rs` writes a few pairs of programs, and `HYPO_EDITS` asks for more.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{ControlFlow, Range};

use hypo_compiler::program::{Program, RelationId, Reports, When};
use hypo_runtime::dynamic::{Emit, Line, Runnable, Schema, Session, Status, View};
use hypo_runtime::{Carryover, Value, Why};

use crate::checks::{checked, for_all, settled};
use crate::generator::edits::{Edit, Pair, pair};
use crate::model::{self, FORESIGHT};
use crate::promises::answers;
use crate::run::{Generated, Pace};
use crate::stream::{Stream, streams};

macro_rules! pairs {
    ($($name:ident $seed:literal { $($before:tt)* } { $($after:tt)* })*) => {$(
        mod $name {
            mod before { hypo_runtime::hypo_program! { $($before)* } pub use rules::Engine; }
            mod after { hypo_runtime::hypo_program! { $($after)* } pub use rules::Engine; }

            #[test]
            fn is_safe() {
                super::is_safe::<before::Engine, after::Engine>($seed);
            }
        }
    )*};
}

include!(concat!(env!("OUT_DIR"), "/edits.rs"));

const CHANGES: View = View::plain(Emit::Changes);

/// This many ticks after an edit, no range of a random program reaches back to it, even through other relations.
const RECOVERY: u64 = 40;

/// A query's name, and the values of an answer as text.
type Answer = (String, Vec<Option<String>>);

fn answer<'a>(query: &str, values: impl Iterator<Item = Option<&'a Value>>) -> Answer {
    // An orphan has a variant as text.
    (query.to_owned(), values.map(|value| value.map(|it| it.to_string().replace('"', ""))).collect())
}

/// One side of an edit.
struct Rules {
    program: Program,
    engine: Generated,
    schema: &'static Schema,
}

impl Rules {
    fn of<E: Runnable>(text: &str) -> Self {
        Self { program: checked(text), engine: Generated::of::<E>(), schema: E::SCHEMA }
    }

    fn answer(&self, line: &Line) -> Answer {
        answer(self.schema.queries[line.query].name, line.arguments.iter().map(|term| term.known()))
    }

    /// Each answer of the model, with its times.
    fn truth(&self, stream: &Stream) -> BTreeSet<(Answer, Option<u64>)> {
        let model = model::Rules::of(&self.program).model(stream);
        let all = answers(&self.program, &model, stream.end + FORESIGHT as u64).into_keys();
        all.map(|it| (answer(self.schema.queries[it.query].name, it.values.iter().map(Some)), it.time)).collect()
    }

    fn literals(&self, relation: RelationId) -> impl Iterator<Item = &hypo_compiler::program::Atom> {
        self.program.rules.iter().filter(move |rule| rule.head.relation == relation).flat_map(|rule| rule.literals())
    }

    /// A relation, and all that it depends on.
    fn cone(&self, relation: RelationId) -> BTreeSet<RelationId> {
        let (mut cone, mut unseen) = (BTreeSet::new(), vec![relation]);
        while let Some(next) = unseen.pop() {
            unseen.extend(cone.insert(next).then(|| self.literals(next).map(|it| it.relation)).into_iter().flatten());
        }
        cone
    }

    /// Whether a query depends on some literal, which comes with whether it is on a cycle.
    fn rests_on(&self, query: &str, is_it: impl Fn(&hypo_compiler::program::Atom, bool) -> bool) -> bool {
        let query = self.program.queries.iter().find(|it| it.name.text() == query).expect("a query of these rules");
        let mut cone = self.cone(query.relation).into_iter();
        cone.any(|head| self.literals(head).any(|atom| is_it(atom, self.cone(atom.relation).contains(&head))))
    }

    /// Such a relation starts afresh, so a throttle may be out of step with the model's.
    fn rests_on_own_absence(&self, query: &str) -> bool {
        self.rests_on(query, |atom, is_on_cycle| is_on_cycle && (atom.negated || atom.is_aggregate))
    }

    fn rests_on_whole_past(&self, query: &str) -> bool {
        self.rests_on(query, |atom, is_on_cycle| match atom.when {
            When::Window { length, last, .. } => is_on_cycle || length > RECOVERY as i64 || last.clock.is_none(),
            When::At(time) => is_on_cycle || time.clock.is_none(),
            When::Timeless => false,
        })
    }
}

/// What a reader of the changes believes.
#[derive(Default)]
struct Reader {
    firing: BTreeMap<Answer, u64>,
    warned: BTreeSet<Answer>,
    /// Under the present rules: the answers of queries, and the episodes that are over.
    told: BTreeSet<(Answer, Option<u64>)>,
    episodes: Vec<(Answer, Range<u64>)>,
    /// The episodes that were under way at the edit.
    inherited: BTreeMap<Answer, u64>,
}

impl Reader {
    /// Takes the lines of one tick. Catching up, an answer can have several episodes there.
    fn read(&mut self, rules: &Rules, lines: &[Line]) -> Result<(), String> {
        let mut lines: Vec<_> = lines.iter().collect();
        lines.sort_by_key(|line| (line.status > Status::Ended, line.time));
        lines.dedup_by(|a, b| (a.status, a.query, a.time, &a.arguments) == (b.status, b.query, b.time, &b.arguments));
        for line in lines {
            let (answer, is_alert) = (rules.answer(line), rules.schema.queries[line.query].is_alert);
            let is_fine = match (line.status, line.time) {
                (Status::Confirmed, Some(time)) if is_alert => {
                    self.warned.remove(&answer);
                    self.firing.insert(answer, time).is_none()
                }
                (Status::Confirmed, time) => {
                    self.told.insert((answer, time));
                    true
                }
                (Status::Ended, Some(time)) => {
                    let since = self.firing.remove(&answer);
                    let is_by_edit = line.why == Some(Why::Edited);
                    let was_inherited = self.inherited.get(&answer) == since.as_ref();
                    self.episodes.extend(since.filter(|_| !is_by_edit).map(|since| (answer, since..time)));
                    since == line.since && (was_inherited || !is_by_edit)
                }
                (Status::Possible, _) if is_alert => {
                    self.warned.insert(answer);
                    true
                }
                (Status::Withdrawn, _) if is_alert => self.warned.remove(&answer),
                _ => true,
            };
            if !is_fine {
                return Err(format!("this does not follow from what was said before: {line:?}"));
            }
        }
        Ok(())
    }

    fn hear_of_edit(&mut self, carryover: &Carryover) -> Result<(), String> {
        let of = |it: &hypo_runtime::Orphan| answer(&it.query, it.arguments.iter().map(|(_, value)| value.as_ref()));
        if let Some(orphan) = carryover.ended.iter().find(|it| self.firing.remove(&of(it)) != it.since) {
            return Err(format!("{orphan:?} was not firing"));
        }
        carryover.withdrawn.iter().for_each(|orphan| _ = self.warned.remove(&of(orphan)));
        (self.told, self.episodes, self.inherited) = (BTreeSet::new(), Vec::new(), self.firing.clone());
        Ok(())
    }
}

/// A place in a stream: an open tick, and how many of its facts have come.
#[derive(Clone, Copy, Debug)]
struct Place {
    tick: u64,
    facts: usize,
}

/// Goes on through a stream. With `Pace::Restoring`, the session is saved and restored at each tick.
fn go_on(
    rules: &Rules,
    mut session: Box<dyn Session>,
    (stream, from, to): (&Stream, Place, Place),
    pace: Pace,
    reader: &mut Reader,
) -> Result<Box<dyn Session>, String> {
    let mut lines = Vec::new();
    for tick in from.tick..=to.tick {
        let facts = stream.facts_at(tick);
        if pace == Pace::InOneMove && facts.is_empty() && tick < to.tick {
            continue;
        }
        while session.open_tick() < tick {
            let _ = session.advance_to(tick, &mut |reported| {
                lines.extend_from_slice(reported);
                ControlFlow::Continue(())
            });
            session.take_failures();
            session.halt().map_or(Ok(()), |halt| Err(format!("{halt:?}")))?;
        }
        let (first, last) =
            (if tick == from.tick { from.facts } else { 0 }, if tick == to.tick { to.facts } else { facts.len() });
        for fact in &facts[first..last] {
            let relation = rules.schema.relations.iter().position(|it| it.name == fact.name).expect("an input");
            session.push(relation, &fact.values).map_err(|bad| format!("{bad:?}"))?;
        }
        if pace == Pace::Restoring {
            let saved = session.save().map_err(|error| error.to_string())?;
            session = (rules.engine.setup)().restore(saved.as_bytes(), CHANGES).map_err(|error| error.to_string())?;
        }
    }
    lines.chunk_by(|one, next| one.tick == next.tick).try_for_each(|lines| reader.read(rules, lines))?;
    Ok(session)
}

/// Runs some rules after others, each up to a place, and judges all that the last have said.
fn check(stream: &Stream, stages: &[(&Rules, Place)], edit: &Edit, pace: Pace) -> Result<(), String> {
    let (mut reader, mut from, mut carryover) = (Reader::default(), Place { tick: 0, facts: 0 }, Carryover::default());
    let (mut rules, mut edited_at) = (stages[0].0, 0);
    let start = Stream { background: stream.background.clone(), ticks: Vec::new(), end: 0 };
    let mut session = rules.engine.feed((rules.engine.setup)(), &start, CHANGES, pace).1;
    for (position, &(next, to)) in stages.iter().enumerate() {
        if position > 0 {
            let saved = session.save().map_err(|error| error.to_string())?;
            (session, carryover) = match (next.engine.setup)().restore_edited(saved.as_bytes(), CHANGES) {
                // The edit has made the rules read static facts that the old ones dropped.
                Err(hypo_runtime::RestoreError::NoCarryover(_)) => return Ok(()),
                restored => restored.map_err(|error| error.to_string())?,
            };
            reader.hear_of_edit(&carryover)?;
            (rules, edited_at) = (next, from.tick);
        }
        session = go_on(rules, session, (stream, from, to), pace, &mut reader)?;
        from = to;
    }
    let possible: BTreeSet<_> = session.possible().iter().map(|line| rules.answer(line)).collect();
    if let Some(stale) = reader.warned.iter().find(|it| !it.1.contains(&None) && !possible.contains(it)) {
        return Err(format!("the warning of {stale:?} is never withdrawn"));
    }
    let is_only_edit = stages.len() == 2;
    let exact_from = |query: &str| match edit {
        _ if is_only_edit && carryover.kept.iter().any(|name| name == query) => Some(edited_at),
        Edit::Renaming => Some(edited_at),
        Edit::Bound(name) if name == query && !rules.rests_on(query, |_, is_on_cycle| is_on_cycle) => Some(edited_at),
        _ => (!rules.rests_on_whole_past(query)).then_some(edited_at + RECOVERY),
    };
    judge(rules, stream, reader, edited_at, &exact_from).map_err(|why| format!("{why}, after \"{carryover}\""))
}

/// All that is said after an edit is true. From the time that `exact_from` gives a query on, all that is true is said.
fn judge(
    rules: &Rules,
    stream: &Stream,
    mut reader: Reader,
    edited_at: u64,
    exact_from: &dyn Fn(&str) -> Option<u64>,
) -> Result<(), String> {
    let (truth, decided) = (rules.truth(stream), stream.end - FORESIGHT as u64);
    let is_alert =
        |name: &str| rules.program.queries.iter().any(|it| it.name.text() == name && it.reports == Reports::Episodes);
    if let Some(left) = reader.firing.keys().find(|answer| !is_alert(&answer.0)) {
        return Err(format!("{left:?} is left firing"));
    }
    let open = reader.firing.into_iter().map(|(answer, since)| (answer, since..decided));
    for (answer, times) in reader.episodes.into_iter().chain(open) {
        // The old rules answer for the start of an episode that they began.
        let first = if reader.inherited.get(&answer) == Some(&times.start) { edited_at } else { times.start };
        reader.told.extend((first..times.end).map(|time| (answer.clone(), Some(time))));
    }
    let is_judged = |query: &str| !rules.rests_on_own_absence(query) || exact_from(query) == Some(edited_at);
    if let Some(wrong) = reader.told.difference(&truth).find(|(answer, _)| is_judged(&answer.0)) {
        return Err(format!("{wrong:?} is not in the model"));
    }
    let is_due = |(answer, time): &&(Answer, Option<u64>)| {
        // A query may confirm an answer before its time.
        let lead = if is_alert(&answer.0) { 0 } else { FORESIGHT as u64 };
        time.zip(exact_from(&answer.0)).is_some_and(|(time, first)| (first + lead..decided).contains(&time))
    };
    truth
        .difference(&reader.told)
        .find(is_due)
        .map_or(Ok(()), |lost| Err(format!("{lost:?} is in the model, and not said")))
}

fn is_safe<Before: Runnable, After: Runnable>(seed: u64) {
    let Pair { before, after, edit } = pair(seed);
    let text = format!("{before}\nedited to\n{after}");
    let (before, after) = (&Rules::of::<Before>(&before), &Rules::of::<After>(&after));
    for_all(&text, seed, 3, streams(&before.program, 4..10, 30..45), |stream| {
        let stream = &settled(stream.clone());
        let at = |tick: u64, halves| Place { tick, facts: stream.facts_at(tick).len() * halves / 2 };
        let end = at(stream.end, 0);
        for (tick, pace) in [(3, Pace::InOneMove), (14, Pace::Restoring), (19, Pace::InOneMove), (25, Pace::InOneMove)]
        {
            let (cut, back) = (at(tick, usize::from(tick == 19)), at(tick + tick % 3, 2));
            let runs: [&[_]; 3] = [
                &[(before, cut), (after, end)],
                &[(after, cut), (before, end)],
                &[(before, cut), (after, back), (before, end)],
            ];
            for (run, stages) in std::iter::zip(["forth", "back", "forth and back"], runs) {
                check(stream, stages, &edit, pace).map_err(|why| format!("edited {run} at {cut:?}: {why}"))?;
            }
        }
        Ok(())
    });
}
