//! What a saved engine had said of each query and not taken back: its episodes and its possible answers.
//!
//! They follow from the facts under the same rules. But edited rules must end or withdraw those that they do not share.

use std::collections::BTreeSet;
use std::hash::Hash;

use super::carryover::{Carryover, Orphan};
use super::format::{Cell, Said, State};
use super::holding::Form;
use super::outline::Asked;
use super::saver::Saver;
use crate::follow::{Follower, Source};
use crate::schema;
use crate::search::Decision;
use crate::store::{KeyedRuns, Row};
use crate::tick::Answers;
use crate::values::{Term, Value};

impl<A: Clone + Eq + Hash> Saver<'_, A> {
    /// The episodes under way of the alert at a position, whose rows are in `store`. `has_ended` says whether one that
    /// began just before a time was ended along with its beginning.
    #[inline(never)]
    pub fn episodes<S: KeyedRuns<Key: Row>>(
        &mut self,
        alert: usize,
        (store, source): (&S, Decision),
        answers: &Answers<S::Key, A>,
        atom: &dyn Fn(&S::Key) -> A,
        has_ended: &dyn Fn(i64, &S::Key) -> bool,
    ) {
        let (decided, mut firing) = (source.horizon(self.present.now), Vec::new());
        match answers.handover.as_deref().filter(|handover| handover.seam.is_pending) {
            Some(it) => firing.extend(std::iter::zip(it.firing.view().iter().map(atom), it.sinces.iter().copied())),
            None => store.each_key(self.present, decided, &mut |row, runs| {
                let run = runs.last().filter(|run| run.last == decided);
                let run = run.filter(|run| run.first < decided || !has_ended(decided + 1, row));
                firing.extend(run.map(|run| (atom(row), answers.since(row, run.first))));
            }),
        }
        self.firing.insert(alert, firing);
    }

    /// Adds all that has been said of the query at a position, once its episodes are in.
    pub(super) fn said<R: Row, L: Clone + Eq + Hash>(
        &mut self,
        (position, asked): (usize, &Asked),
        source: &dyn Source<R, L, A>,
        follower: Option<&Follower<R, L, A>>,
    ) {
        let (schema, answers, open) = (source.schema(), source.answers(), self.present.now + 1);
        let mut warnings = Vec::new();
        let mut warn = |head: &R::Pattern, time| warnings.push((source.atom(head, schema.columns), time));
        match (answers.handed_over_at(open), follower) {
            (Some(handover), _) => handover.warnings.iter().for_each(|(head, time)| warn(head, *time)),
            (None, Some(follower)) => follower.each_open(source, open - 1, &mut |it| warn(&it.head, it.time)),
            (None, None) => {}
        }
        let firing = self.firing.remove(&position).unwrap_or_default();
        let mut numbers = BTreeSet::new();
        let mut rows = |atoms: Vec<(A, i64)>| {
            let mut rows = Vec::new();
            for (atom, time) in &atoms {
                let terms = source.describe(atom).arguments;
                let is_number = |term: &Term<Value>| {
                    matches!(term.known(), Some(Value::Integer(_) | Value::LargeInteger(_) | Value::Float(_)))
                };
                numbers.extend((0..terms.len()).filter(|&column| is_number(&terms[column])));
                rows.push((self.cells((self.encode)(atom).1), *time));
            }
            // So that equal engines are saved alike.
            rows.sort_by_cached_key(|(row, time)| (Cell::from(row.clone()).to_string(), *time));
            rows.dedup();
            rows
        };
        let (firing, warnings) = (rows(firing), rows(warnings));
        let seam = answers.handover.as_ref().map(|handover| handover.seam);
        let undecided = match seam {
            Some(seam) if seam.is_pending || seam.tick == open => seam.time,
            _ => asked.undecided(open).max(seam.map_or(0, |seam| seam.time)),
        };
        let said = Said { undecided, seam, firing, warnings, numbers, ..Said::nothing(schema, asked, open) };
        self.state.said.get_or_insert_default().push(said);
    }
}

impl Said {
    pub(super) fn nothing(query: &schema::Query, asked: &Asked, open: i64) -> Self {
        let mut labels = query.columns.iter();
        let columns = 0..query.columns.len() as u32 + query.narrowed.count_ones();
        let label = |column| (query.narrowed >> column & 1 == 0).then(|| labels.next().map(|&it| it.to_owned()))?;
        Self {
            relation: query.name.to_owned(),
            signature: Some(asked.signature.to_owned()),
            labels: columns.map(label).collect(),
            has_times: query.timed && !query.is_alert,
            undecided: asked.undecided(open),
            ..Self::default()
        }
    }

    /// Moves the answers whose rows are not `is_taken` to a carryover.
    pub(super) fn orphan(&mut self, is_taken: &dyn Fn(&[Cell]) -> bool, carryover: &mut Carryover) {
        let (firing, warnings) = (std::mem::take(&mut self.firing), std::mem::take(&mut self.warnings));
        let tick = |time: i64| u64::try_from(time).ok();
        for (row, since) in firing {
            match is_taken(&row) {
                true => self.firing.push((row, since)),
                false => carryover.ended.push(self.answer(&row, tick(since), tick(self.undecided))),
            }
        }
        for (row, time) in warnings {
            match is_taken(&row) {
                true => self.warnings.push((row, time)),
                false => carryover.withdrawn.push(self.answer(&row, None, tick(time).filter(|_| self.has_times))),
            }
        }
    }

    fn answer(&self, row: &[Cell], since: Option<u64>, time: Option<u64>) -> Orphan {
        let argument = |(column, (label, cell)): (usize, (&Option<String>, &Cell))| {
            Some((label.clone()?, value(cell, self.numbers.contains(&column))))
        };
        let arguments = std::iter::zip(&self.labels, row).enumerate().filter_map(argument).collect();
        Orphan { query: self.relation.clone(), arguments, since, time }
    }
}

fn value(cell: &Cell, is_number: bool) -> Option<Value> {
    let text = match cell {
        Cell::Null => return None,
        Cell::Bool(value) => return Some(Value::Bool(*value)),
        Cell::String(text) => text.clone(),
        other => other.to_string(),
    };
    let integer = text.parse().map(Value::Integer).or_else(|_| text.parse().map(Value::LargeInteger));
    let number = integer.ok().or_else(|| Some(Value::Float(text.parse::<f64>().ok()?.into())));
    number.filter(|_| is_number || cell.is_number()).or_else(|| Some(Value::Text(text.as_str().into())))
}

/// For a file that does not say what was said: each state may have been an alert's, whose episodes are its last runs.
/// Ending one that never was does less harm than leaving one open. Columns are labelled by their positions.
pub(super) fn guess(state: &State, may_be_alert: &dyn Fn(&str) -> bool) -> Vec<Said> {
    let holdings = state.holdings.as_deref().unwrap_or_default();
    let mut all: Vec<Said> = Vec::new();
    for holding in holdings.iter().filter(|holding| may_be_alert(&holding.relation)) {
        let is_instant = holdings.iter().any(|it| it.relation == holding.relation && it.form == Form::Facts);
        if is_instant || all.iter().any(|said| said.relation == holding.relation) {
            continue;
        }
        let decided = state.now().saturating_sub(holding.delay.max(0));
        let rows = state.runs.iter().filter(|runs| runs.relation == holding.relation).flat_map(|runs| &runs.rows);
        let mut seen = BTreeSet::new();
        let firing = rows.filter(|(row, _)| !row.contains(&Cell::Null)).filter_map(|(row, runs)| {
            let &[since, last] = runs.last()?;
            (last == decided && seen.insert(Cell::from(row.clone()).to_string())).then(|| (row.clone(), since))
        });
        all.push(Said {
            relation: holding.relation.to_string(),
            labels: (0..holding.columns.len()).map(|column| Some(column.to_string())).collect(),
            undecided: (decided + 1).max(0),
            firing: firing.collect(),
            ..Said::default()
        });
    }
    all
}
