//! What missing rows would do to an entry, since an edit of the rules can leave a store without its past.

use std::collections::BTreeSet;

use super::slopes::{self, Slope};
use super::tasks::Task;
use super::{EntryId, EntryPlan, Evaluation, Form, Owner, Plan, Source, aggregate};
use crate::program::{Argument, Function, Program, RelationKind};
use crate::unfold::{Entry, KeptId, Literal};

/// What a literal needs of its store if it is not to hold by mistake.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Needs {
    /// Only that its rows are true.
    Presence,
    /// All the rows of its range.
    Absence,
}

/// How the relations of a stratum depend on one another.
pub enum Bond {
    Loose,
    /// It is recursive, or a search must agree with its joins.
    Joint,
    /// A row can rest on one that is any number of ticks older.
    Lasting,
}

/// Whether an entry that holds would do so with any more rows in an aggregate: it asks only that the result pass bounds.
fn only_gains(program: &Program, entry: &Entry, aggregate: &Literal) -> bool {
    let moving = slopes::of_variables(program, entry, aggregate);
    let moves = |argument: &Argument| matches!(argument, Argument::Variable(id) if moving.contains_key(id));
    let in_atoms = entry.literals().flat_map(|literal| &literal.atom.arguments).chain(&entry.head);
    let lets = entry
        .guards()
        .filter(|(_, guard)| guard.target.iter().any(|target| moves(target) || guard.arguments.iter().any(moves)));
    // A value that is bound twice, or is in the head, has to be exact.
    let is_only_compared = in_atoms.filter(|argument| moves(argument)).count() == 1 && lets.count() + 1 == moving.len();
    let rises = slopes::of_guards(program, entry, aggregate).values().all(|&slope| slope == Slope::Rising);
    (is_only_compared && rises)
        || aggregate::comparisons(program, entry, aggregate).is_some_and(|all| aggregate::can_hold_early(&all))
}

impl Plan<'_> {
    pub fn needs(&self, entry: &EntryPlan, premise: usize) -> Needs {
        let literal = entry.entry.premises[premise].literal().expect("the premise is a literal");
        let is_safe = match self.program[literal.atom.relation].aggregation {
            None => !literal.atom.negated,
            // An input's rows are missing only before all that it has, so the last of those is the last.
            Some(it) if it.function == Function::Last => {
                self.program[self.program.source_of(it).relation].kind == RelationKind::Input
            }
            Some(_) => only_gains(self.program, &entry.entry, literal),
        };
        if is_safe { Needs::Presence } else { Needs::Absence }
    }

    /// The kept relations that a task works out.
    pub fn kept_by(&self, task: &Task) -> BTreeSet<KeptId> {
        task.written(&self.stores, &self.entries).into_iter().filter_map(|store| self.stores.kept_in(store)).collect()
    }

    /// Without those that only fill projections.
    pub fn entries_of_stratum(&self, kept: &BTreeSet<KeptId>) -> impl Iterator<Item = (EntryId, &EntryPlan)> {
        let forms = kept.iter().flat_map(|&kept| [Form::Unfolded, Form::Shortcut].map(|form| (kept, form)));
        forms.flat_map(|(kept, form)| self.entries.of(Owner::Kept(kept), form))
    }

    pub fn bond(&self, kept: &BTreeSet<KeptId>) -> Bond {
        struct Link {
            reader: Owner,
            read: Owner,
            needs: Needs,
            is_across_ticks: bool,
        }
        let (mut links, mut is_searched) = (Vec::new(), false);
        for (_, entry) in self.entries_of_stratum(kept) {
            is_searched |= matches!(entry.evaluation, Evaluation::Searched);
            for (premise, read) in entry.reads.iter().enumerate().filter_map(|(at, read)| Some((at, read.as_ref()?))) {
                links.extend(self.stores.kept_in(read.store).filter(|own| kept.contains(own)).map(|own| Link {
                    reader: entry.owner,
                    read: Owner::Kept(own),
                    needs: self.needs(entry, premise),
                    is_across_ticks: read.span.is_some_and(|span| span.first != 0),
                }));
            }
        }
        let is_joint = is_searched || !links.is_empty();
        // What is left once the loose ends are cut off lies on cycles without a negation, or between them.
        links.retain(|link| link.needs == Needs::Presence);
        let is_loose_end = |links: &[Link], link: &Link| {
            links.iter().all(|it| it.reader != link.read) || links.iter().all(|it| it.read != link.reader)
        };
        while let Some(position) = links.iter().position(|link| is_loose_end(&links, link)) {
            links.swap_remove(position);
        }
        match links.iter().any(|link| link.is_across_ticks) {
            true => Bond::Lasting,
            false if is_joint => Bond::Joint,
            false => Bond::Loose,
        }
    }

    /// When the answers of a query are decided at the latest.
    pub fn decision(&self, query: usize) -> Source {
        let owner = Owner::Query(query);
        let stalls = self.entries_of(owner).filter_map(|(_, entry)| Some(entry.timing?.stall()));
        let own = Source { delay: self.delay(owner), stall: stalls.fold(0, i64::max) };
        self.episodes.get(&query).map_or(own, |&state| self.stores[state].source)
    }
}
