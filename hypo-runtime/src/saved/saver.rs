//! Gathers an engine's state, store by store.

use std::collections::BTreeMap;

use super::cell::Encoded;
use super::format::{self, Cell, State};
use crate::search::Decision;
use crate::store::{Domain, Handle, Instants, KeyedRuns, Lasting, Present, Row};
use crate::tick::{Answers, Context, Ending, News};
use crate::values::{Literal, When};

/// Gives an atom's relation and cells.
pub type Encoder<'a, A> = &'a dyn Fn(&A) -> (&'static str, Vec<Encoded>);

/// Gathers an engine's state. `A` is the program's `Atom` enum.
pub struct Saver<'a, A> {
    pub(super) state: State,
    /// After the last closed tick.
    pub(super) present: Present,
    pub(super) encode: Encoder<'a, A>,
    /// The episodes under way, by the position of their alert.
    pub(super) firing: BTreeMap<usize, Vec<(A, i64)>>,
    /// Why the first value that could not be saved could not.
    pub(super) error: Option<String>,
}

impl<A> Saver<'_, A> {
    pub(super) fn cells(&mut self, cells: Vec<Encoded>) -> Vec<Cell> {
        let cell = |cell: Encoded| {
            cell.unwrap_or_else(|why| {
                self.error.get_or_insert(why);
                Cell::Null
            })
        };
        cells.into_iter().map(cell).collect()
    }

    fn atom(&mut self, atom: &A) -> (String, Vec<Cell>) {
        let (relation, cells) = (self.encode)(atom);
        (relation.to_owned(), self.cells(cells))
    }

    fn facts(&mut self, time: i64, atoms: Vec<A>) -> Option<format::Facts> {
        let relation = self.atom(atoms.first()?).0;
        let rows = atoms.iter().map(|atom| self.cells((self.encode)(atom).1)).collect();
        Some(format::Facts { relation, time, rows })
    }

    fn evidence(&mut self, literals: &[Literal<A>]) -> Vec<format::Evidence> {
        let evidence = |literal: &Literal<A>| {
            let (relation, row) = self.atom(&literal.atom);
            let when = match literal.when {
                When::Timeless => format::EvidenceTime::Timeless,
                When::At { tick, .. } => format::EvidenceTime::At(tick),
                When::Window { from, to, count, .. } => format::EvidenceTime::Window { from, to, count },
            };
            format::Evidence { relation, row, negated: literal.negated, when }
        };
        literals.iter().map(evidence).collect()
    }

    /// Fails if a type that the engine may hold lacks something, whether or not it holds a value of it yet.
    pub fn check_type(&mut self, lack: Option<String>) {
        self.error = self.error.take().or(lack);
    }

    /// A domain's members.
    #[inline(never)]
    pub fn domain<H: Handle>(&mut self, domain: &Domain<H>) {
        let members = domain.members().filter_map(|member| Some(domain.name(member)?.to_string())).collect();
        self.state.domains.push(format::Domain {
            name: H::DOMAIN.to_owned(),
            first_handle: domain.at(0).number(),
            members,
        });
    }

    /// An instant relation's rows at each tick, the open one included.
    #[inline(never)]
    pub fn instants<S: Instants>(&mut self, store: &S, atom: &dyn Fn(&S::Row) -> A) {
        store.each_tick(self.present, &mut |time, rows| {
            let facts = self.facts(time, rows.map(|row| atom(&row)).collect());
            self.state.facts.extend(facts);
        });
    }

    /// The runs of each key of a state or a window, as far as they are decided.
    #[inline(never)]
    pub fn runs<S: KeyedRuns>(&mut self, store: &S, source: Decision, atom: &dyn Fn(&S::Key) -> A) {
        let mut runs = format::Runs { relation: String::new(), rows: Vec::new() };
        store.each_key(self.present, source.horizon(self.present.now), &mut |key, ticks| {
            if !ticks.is_empty() {
                let row;
                (runs.relation, row) = self.atom(&atom(key));
                runs.rows.push((row, ticks.iter().map(|run| [run.first, run.last]).collect()));
            }
        });
        self.state.runs.extend((!runs.rows.is_empty()).then_some(runs));
    }

    /// Rows that hold for good, each with its witness.
    #[inline(never)]
    pub fn lasting<R: Row>(&mut self, claim: &str, lasting: &Lasting<R, A>, cells: &dyn Fn(&R) -> Vec<Encoded>) {
        let rows = lasting.iter().map(|(row, evidence)| (self.cells(cells(row)), self.evidence(evidence))).collect();
        self.state.proved.push(format::Proved { claim: claim.to_owned(), rows });
    }

    /// The episodes of an alert that ended in the last move.
    #[inline(never)]
    pub fn endings<R>(&mut self, endings: &[Ending<R>], atom: &dyn Fn(&R) -> A) {
        for &Ending { ref row, since, time, tick } in endings {
            let (relation, row) = self.atom(&atom(row));
            self.state.ended.push(format::Ended { relation, row, since, time, tick });
        }
    }

    /// A query's answers. The news get their evidence from `witness`, unless they have it.
    #[inline(never)]
    pub fn answers<R: Row>(
        &mut self,
        answers: &Answers<R, A>,
        context: &Context,
        atom: &dyn Fn(&R) -> A,
        witness: &dyn Fn(&News<R>) -> Vec<Literal<A>>,
    ) {
        let mut given: Vec<_> = answers.given(self.present).collect();
        given.sort_by_key(|(time, _)| *time);
        for of_time in given.chunk_by(|one, next| one.0 == next.0) {
            let facts = self.facts(of_time[0].0, of_time.iter().map(|(_, row)| atom(row)).collect());
            self.state.answered.extend(facts);
        }
        for (position, news) in answers.news(context).iter().enumerate() {
            let evidence = match answers.held_evidence(position) {
                Some(held) => self.evidence(held),
                None => self.evidence(&witness(news)),
            };
            let (relation, row) = self.atom(&atom(&news.row));
            self.state.news.push(format::News { relation, row, time: news.time, tick: news.tick, evidence });
        }
    }
}
