//! Gathers an engine's state, store by store.

use super::cell::Encoded;
use super::format::{self, Cell, State};
use crate::store::{Answers, Domain, Handle, History, Lasting, Row, Rows, Timeline};
use crate::{Literal, When};

/// Gives an atom's relation and cells.
pub type Encoder<'a, A> = &'a dyn Fn(&A) -> (&'static str, Vec<Encoded>);

/// Gathers an engine's state. `A` is the program's `Atom` enum.
pub struct Saver<'a, A> {
    pub(super) state: State,
    pub(super) encode: Encoder<'a, A>,
    /// Why the first value that could not be saved could not.
    pub(super) error: Option<String>,
}

impl<A> Saver<'_, A> {
    fn cells(&mut self, cells: Vec<Encoded>) -> Vec<Cell> {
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
                When::Timeless => format::When::Timeless,
                When::At { tick, .. } => format::When::At(tick),
                When::Window { from, to, count, .. } => format::When::Window { from, to, count },
            };
            format::Evidence { relation, row, negated: literal.negated, when }
        };
        literals.iter().map(evidence).collect()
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

    /// A table's rows at each tick, the open one included.
    #[inline(never)]
    pub fn table<S: Rows>(&mut self, table: &Timeline<S>, atom: &dyn Fn(&S::Row) -> A) {
        let mut open = table.open.clone();
        open.finish();
        for (time, slice) in table.slices().chain([(self.state.open_tick as i64, &*open)]) {
            let mut atoms = Vec::new();
            slice.each(&mut |row| atoms.push(atom(row)));
            let facts = self.facts(time, atoms);
            self.state.facts.extend(facts);
        }
    }

    /// The ticks of each key of a window.
    #[inline(never)]
    pub fn history<K: Row + 'static>(&mut self, history: &History<K>, atom: &dyn Fn(&K) -> A) {
        let mut runs = format::Runs { relation: String::new(), rows: Vec::new() };
        for (key, ticks) in history.all_runs() {
            let row;
            (runs.relation, row) = self.atom(&atom(key));
            runs.rows.push((row, ticks.iter().map(|run| [*run.start(), *run.end()]).collect()));
        }
        self.state.runs.extend((!runs.rows.is_empty()).then_some(runs));
    }

    /// Rows that hold for good, each with its witness.
    #[inline(never)]
    pub fn lasting<R: Row>(&mut self, claim: &str, lasting: &Lasting<R, A>, cells: &dyn Fn(&R) -> Vec<Encoded>) {
        let rows = lasting.iter().map(|(row, evidence)| (self.cells(cells(row)), self.evidence(evidence))).collect();
        self.state.proved.push(format::Proved { claim: claim.to_owned(), rows });
    }

    /// A query's answers. Those that `tick`, the last with work, confirmed get their evidence from `witness`.
    #[inline(never)]
    pub fn answers<R: Row + 'static>(
        &mut self,
        answers: &Answers<R, A>,
        atom: &dyn Fn(&R) -> A,
        tick: i64,
        witness: &dyn Fn(i64, &R) -> Vec<Literal<A>>,
    ) {
        for (time, table) in answers.tables().slices() {
            let facts = self.facts(time, table.iter().map(atom).collect());
            self.state.answered.extend(facts);
        }
        let mut add = |row: &R, time, tick, evidence: &[Literal<A>]| {
            let ((relation, row), evidence) = (self.atom(&atom(row)), self.evidence(evidence));
            self.state.news.push(format::News { relation, row, time, tick, evidence });
        };
        answers.held().iter().for_each(|held| add(&held.row, held.time, held.tick, &held.evidence));
        answers.fresh().for_each(|(time, row)| add(row, time, tick, &witness(time, row)));
    }
}
