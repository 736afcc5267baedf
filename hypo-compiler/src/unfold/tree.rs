//! The SLD tree of one target, and where to cut it when it grows too large.

use std::collections::BTreeSet;

use super::branch::{Branch, Goal};
use super::entry::{Entry, Literal, Premise, Target};
use super::leaf;
use super::subsume::subsumes;
use crate::program::{self, Atom, Program, RelationId, RelationKind, Rule, When};
use crate::stratify::Dependencies;

/// Past this many entries, inner relations are kept instead of unfolded.
const MAX_ENTRIES: usize = 64;
/// Likewise past this many literals in one entry,
const MAX_LITERALS: usize = 64;
/// this many atoms unfolded for one entry,
const MAX_RESOLVED: usize = 256;
/// or this many leaves, redundant or failed ones included, for each entry allowed.
const LEAVES_PER_ENTRY: usize = 32;

/// Once some cut is needed, relations are cut down to this many entries. Layers of choice then cost a few entries each,
/// not a few dozen, in build time and at every tick.
const MAX_ENTRIES_WITH_CUTS: usize = 16;

/// Which positive derived atoms are left as they are.
#[derive(Clone, Copy)]
enum Cuts<'a> {
    None,
    /// For each relation, those in its rules.
    Some(&'a [BTreeSet<RelationId>]),
    /// Those of these relations, wherever they stand.
    At(&'a BTreeSet<RelationId>),
    All,
    /// As for `None`. But each atom or `any` window over these relations that would stay is also tried unfolded.
    Opening(&'a BTreeSet<RelationId>),
}

pub struct Unfolder<'a> {
    program: &'a Program,
    dependencies: &'a Dependencies,
    rules: Vec<Vec<&'a Rule>>,
    /// For each relation, whether it is an aggregate or one of its rules has one. Such rules are taken as they are
    /// written, so that each aggregate has one range and few readers.
    is_sealed: Vec<bool>,
    /// For each relation, whether one of its rules carries a row on from the tick before.
    is_latch: Vec<bool>,
    /// Worked out when the first tree is too large.
    cuts: Option<Vec<BTreeSet<RelationId>>>,
}

fn carries_on(rule: &Rule) -> bool {
    let offset = |atom: &Atom| if let When::At(time) = atom.when { time.clock.map(|_| time.offset) } else { None };
    let is_own = |atom: &&Atom| (atom.relation, &atom.arguments) == (rule.head.relation, &rule.head.arguments);
    let mut own = rule.literals().filter(|atom| !atom.negated).filter(is_own);
    own.any(|atom| offset(atom).is_some_and(|before| Some(before + 1) == offset(&rule.head)))
}

impl<'a> Unfolder<'a> {
    pub fn new(program: &'a Program, dependencies: &'a Dependencies) -> Self {
        let mut rules = vec![Vec::new(); program.relations.len()];
        program.rules.iter().for_each(|rule| rules[rule.head.relation.0].push(rule));
        let has_aggregate = |rule: &&Rule| rule.literals().any(|atom| atom.is_aggregate);
        let is_sealed = std::iter::zip(&program.relations, &rules)
            .map(|(relation, rules)| relation.aggregation.is_some() || rules.iter().any(has_aggregate))
            .collect();
        let is_latch = rules.iter().map(|rules| rules.iter().any(|rule| carries_on(rule))).collect();
        Self { program, dependencies, rules, is_sealed, is_latch, cuts: None }
    }

    /// The target's P_Q.
    pub fn entries(&mut self, target: &Target) -> Vec<Entry> {
        if let Some(entries) = self.unfold(target, Cuts::None) {
            return entries;
        }
        let cuts = self.cuts.take().unwrap_or_else(|| self.choose_cuts());
        let entries = self.unfold(target, Cuts::Some(&cuts)).or_else(|| self.unfold(target, Cuts::All));
        self.cuts = Some(cuts);
        entries.unwrap_or_default()
    }

    /// Entries for the target that read these relations instead of unfolding them, unless there are too many.
    pub fn entries_over(&self, target: &Target, relations: &BTreeSet<RelationId>) -> Option<Vec<Entry>> {
        self.unfold(target, Cuts::At(relations))
    }

    /// An alert's [precursors](super::precursors), apart from those that its `entries` cover. None if there are many.
    pub fn precursors(&self, target: &Target, entries: &[Entry]) -> Vec<Entry> {
        let gradual = super::precursors::gradual(self.program);
        let mut found = self.unfold(target, Cuts::Opening(&gradual)).unwrap_or_default();
        found.retain(|precursor| !entries.iter().any(|entry| subsumes(entry, precursor)));
        found
    }

    fn can_unfold(&self, relation: RelationId) -> bool {
        matches!(self.program[relation].kind, RelationKind::Timed | RelationKind::Lasting)
    }

    /// From the innermost relations outwards, cuts the largest atom of each until its tree fits.
    fn choose_cuts(&self) -> Vec<BTreeSet<RelationId>> {
        let mut cuts = vec![BTreeSet::new(); self.rules.len()];
        let mut sizes = vec![usize::MAX; self.rules.len()];
        for &relation in self.dependencies.order.iter().filter(|&&relation| self.can_unfold(relation)) {
            let target = Target::whole(self.program, relation);
            let atoms = self.rules[relation.0].iter().flat_map(|rule| &rule.body).filter_map(|premise| match premise {
                program::Premise::Literal(atom) if !atom.negated && self.can_unfold(atom.relation) => {
                    Some(atom.relation)
                }
                _ => None,
            });
            let mut inner: Vec<_> = atoms.collect::<BTreeSet<_>>().into_iter().collect();
            inner.sort_by_key(|relation| sizes[relation.0]);
            loop {
                if let Some(entries) = self.unfold(&target, Cuts::Some(&cuts)) {
                    sizes[relation.0] = entries.iter().map(|entry| MAX_LITERALS + entry.premises.len()).sum();
                    break;
                }
                if inner.is_empty() {
                    break;
                }
                // Among many, cutting an eighth at a time keeps the number of tries small.
                cuts[relation.0].extend(inner.split_off(inner.len() - inner.len().div_ceil(8)));
            }
        }
        cuts
    }

    /// The entries, unless there are too many or one is too long. With every atom cut, there always are.
    fn unfold(&self, target: &Target, cuts: Cuts<'_>) -> Option<Vec<Entry>> {
        let own_rules = &self.rules[target.relation.0];
        let max_entries =
            own_rules.len().max(if matches!(cuts, Cuts::None) { MAX_ENTRIES } else { MAX_ENTRIES_WITH_CUTS });
        let max_literals = own_rules.iter().map(|rule| rule.body.len()).fold(MAX_LITERALS, usize::max);
        let timed = self.program[target.relation].kind == RelationKind::Timed;
        let mut branches = vec![Branch::root(self.program, target, timed)];
        let mut entries: Vec<Entry> = Vec::new();
        let mut leaves = 0;
        while let Some(mut branch) = branches.pop() {
            let before = branches.len();
            if let Some((literal, parent)) = self.next_to_unfold(&mut branch, cuts, &mut branches) {
                if branch.resolved.len() == MAX_RESOLVED {
                    return None;
                }
                // An atom that needs itself has a shorter proof on another branch.
                if !branch.ancestors(parent).any(|ancestor| branch.is_same(ancestor, &literal.atom)) {
                    let rules = &self.rules[literal.atom.relation.0];
                    let copies = std::iter::repeat_n(branch, rules.len()).zip(rules.iter().rev());
                    branches.extend(
                        copies.filter_map(|(copy, rule)| copy.resolve(self.program, &literal.atom, parent, rule)),
                    );
                }
            } else {
                let entry = leaf::entry(self.program, &branch, timed);
                if entry.literals().count() > max_literals {
                    return None;
                }
                if !entries.iter().any(|other| subsumes(other, &entry)) {
                    entries.retain(|other| !subsumes(&entry, other));
                    entries.push(entry);
                }
            }
            leaves += usize::from(branches.len() == before);
            // A later entry may yet subsume many, so the limit is applied loosely until the end.
            if entries.len() > 2 * max_entries || leaves > LEAVES_PER_ENTRY * max_entries {
                return None;
            }
        }
        (entries.len() <= max_entries).then_some(entries)
    }

    /// Moves goals to the branch's premises, up to the first that must be resolved. Where a goal is to be tried both
    /// ways, the branches that resolve it go to `others`.
    fn next_to_unfold(
        &self,
        branch: &mut Branch,
        cuts: Cuts<'_>,
        others: &mut Vec<Branch>,
    ) -> Option<(Literal, Option<usize>)> {
        while let Some(Goal { premise, parent }) = branch.goals.pop() {
            let literal = match (premise, branch.parent_relation(parent)) {
                (Premise::Literal(root), None) => return Some((root, None)),
                (Premise::Literal(literal), Some(head)) if self.is_unfolded(&literal, head, cuts) => literal,
                (premise, _) => {
                    if let (Cuts::Opening(relations), Some(literal)) = (cuts, premise.literal())
                        && relations.contains(&literal.atom.relation)
                    {
                        others.extend(self.open(branch, &literal.atom, parent));
                    }
                    branch.keep(premise, parent, &self.is_latch);
                    continue;
                }
            };
            let atom = &literal.atom;
            if branch.ancestors(parent).any(|ancestor| branch.is_same(ancestor, atom)) {
                return Some((literal, parent));
            } else if branch.ancestors(parent).any(|ancestor| branch.could_match(ancestor, atom)) {
                branch.keep(Premise::Literal(literal), parent, &self.is_latch);
            } else if !branch.resolved.iter().any(|earlier| branch.is_same(&earlier.atom, atom)) {
                return Some((literal, parent));
            }
        }
        None
    }

    /// The branches in which an atom is resolved, or an `any` window at its last tick.
    fn open(&self, branch: &Branch, atom: &Atom, parent: Option<usize>) -> Vec<Branch> {
        let (When::At(last) | When::Window { last, count: 1, .. }) = atom.when else { return Vec::new() };
        // `Beat @ any t - 1d..=t, !Beat @ any t - 30s..=t` is not helped by a beat to come.
        let all = branch.goals.iter().map(|goal| &goal.premise).chain(&branch.premises).filter_map(Premise::literal);
        let is_denied = all.map(|it| &it.atom).chain([atom]).any(|it| it.negated && it.relation == atom.relation);
        if is_denied || branch.ancestors(parent).any(|ancestor| ancestor.relation == atom.relation) {
            return Vec::new();
        }
        let is_in_window = matches!(atom.when, When::Window { length: 2.., .. });
        let mut branch = branch.clone();
        let Some(Literal { atom, .. }) = branch.admit(self.program, Atom { when: When::At(last), ..atom.clone() })
        else {
            return Vec::new();
        };
        let rules = self.rules[atom.relation.0].iter();
        let mut opened: Vec<_> =
            rules.filter_map(|rule| branch.clone().resolve(self.program, &atom, parent, rule)).collect();
        opened.iter_mut().flat_map(|branch| branch.resolved.last_mut()).for_each(|it| it.is_in_window = is_in_window);
        opened
    }

    fn is_unfolded(&self, literal: &Literal, head: RelationId, cuts: Cuts<'_>) -> bool {
        let is_cut = match cuts {
            Cuts::None | Cuts::Opening(_) => false,
            Cuts::Some(cuts) => cuts[head.0].contains(&literal.atom.relation),
            Cuts::At(relations) => relations.contains(&literal.atom.relation),
            Cuts::All => true,
        };
        let is_cut = is_cut || self.is_sealed[head.0] || self.is_sealed[literal.atom.relation.0];
        !literal.atom.negated && !literal.is_window() && self.can_unfold(literal.atom.relation) && !is_cut
    }
}
