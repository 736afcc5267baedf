//! SLD resolution with subsumption: the entries (the paper's P_Q) of each query and each relation that is kept.

mod branch;
mod entry;
mod leaf;
mod precursors;
mod subsume;
mod tree;

use std::collections::{BTreeMap, BTreeSet};

pub use entry::{
    Clock, Entry, KeptId, Literal, Premise, Target, Variables, bind_lets, bound_by_literals, variables_of,
};
pub use leaf::Names;

use crate::diagnostic::Diagnostic;
use crate::program::{
    Argument, Atom, ClockId, Constant, Program, QueryColumn, RelationId, RelationKind, Reports, Time, Type, When,
};
use crate::stratify::Dependencies;
use tree::Unfolder;

/// The most entries in a whole plan. Each becomes about a hundred lines of Rust.
const MAX_PLAN_ENTRIES: usize = 10_000;

/// A target with its entries.
pub struct Definition {
    pub target: Target,
    pub entries: Vec<Entry>,
    /// Simpler entries with the same answers, over relations that are kept anyway; or none.
    pub shortcut: Vec<Entry>,
    /// For an alert, further ways for it to hold that can warn sooner. See [`Unfolder::precursors`].
    pub precursors: Vec<Entry>,
}

/// A program, unfolded.
pub struct Unfolded {
    /// One for each query.
    pub queries: Vec<Definition>,
    /// The derived relations that entries still read.
    pub kept: Vec<Definition>,
    /// For each query that is an alert, the kept relation whose runs are its episodes.
    pub episodes: BTreeMap<usize, KeptId>,
}

/// Unfolds each query, then each relation that an entry still reads.
pub fn unfold(program: &Program, dependencies: &Dependencies) -> Result<Unfolded, Vec<Diagnostic>> {
    let alerts = program.queries.iter().enumerate().filter(|(_, query)| query.reports == Reports::Episodes);
    unfold_from(
        program,
        dependencies,
        program.queries.iter().map(query_target).collect(),
        alerts.map(|(index, _)| index),
    )
}

/// Likewise from the cycles that no query reaches, which must be sound too.
pub fn unfold_unreached(program: &Program, dependencies: &Dependencies) -> Result<Unfolded, Vec<Diagnostic>> {
    unfold_from(
        program,
        dependencies,
        dependencies.unreached_cycles.iter().map(|&relation| Target::whole(program, relation)).collect(),
        std::iter::empty(),
    )
}

fn unfold_from(
    program: &Program,
    dependencies: &Dependencies,
    mut targets: Vec<Target>,
    alerts: impl Iterator<Item = usize>,
) -> Result<Unfolded, Vec<Diagnostic>> {
    let (mut unfolder, roots) = (Unfolder::new(program, dependencies), targets.len());
    let mut ids = BTreeMap::new();
    let mut episodes = BTreeMap::new();
    for alert in alerts {
        let kept = KeptId(targets.len() - roots);
        targets.push(targets[alert].clone());
        ids.insert(targets[alert].clone(), kept);
        episodes.insert(alert, kept);
    }
    let mut definitions = Vec::new();
    let mut size = 0;
    while let Some(target) = targets.get(definitions.len()).cloned() {
        let is_query = definitions.len() < roots;
        let mut entries = unfolder.entries(&target);
        for entry in &mut entries {
            let only = entry.clocks.first().and_then(|clock| clock.only);
            for premise in &mut entry.premises {
                let Premise::Literal(literal) = premise else { continue };
                let is_on_cycle = !is_query && dependencies.is_mutual(target.relation, literal.atom.relation);
                let Some(read) = read_target(program, &literal.atom, is_on_cycle) else { continue };
                if let Some(head) = only.filter(|_| is_on_cycle && (target.at.is_some() || literal.is_window())) {
                    make_relative(&mut literal.atom, head);
                }
                literal.kept = Some(*ids.entry(read).or_insert_with_key(|read| {
                    targets.push(read.clone());
                    KeptId(targets.len() - 1 - roots)
                }));
            }
        }
        let is_at_one_time = |entry: &&Entry| entry.clocks.first().is_some_and(|clock| clock.only.is_some());
        let is_aggregate = |literal: &&Literal| literal.atom.is_aggregate;
        if let Some(aggregate) = entries.iter().filter(is_at_one_time).flat_map(Entry::literals).find(is_aggregate) {
            let message = "this aggregate is on a cycle that goes through a fixed time, which is not supported";
            return Err(vec![Diagnostic::new(&aggregate.atom.site, message)]);
        }
        size += entries.len().max(1);
        if size > MAX_PLAN_ENTRIES {
            return Err(vec![too_large(program, target.relation)]);
        }
        definitions.push(Definition { target, entries, shortcut: Vec::new(), precursors: Vec::new() });
    }
    for definition in &mut definitions {
        definition.shortcut = shortcut(program, &unfolder, definition, &ids).unwrap_or_default();
    }
    for &alert in episodes.keys() {
        let entries = unfolder.precursors(&definitions[alert].target, &definitions[alert].entries).into_iter();
        definitions[alert].precursors = entries.filter_map(|entry| over_kept(program, entry, &ids)).collect();
        let Definition { entries, precursors, .. } = &mut definitions[alert];
        leaf::name_heads_alike(entries.iter_mut().chain(precursors));
    }
    let kept = definitions.split_off(roots);
    Ok(Unfolded { queries: definitions, kept, episodes })
}

/// Entries that unfold a relation which they also read would repeat that relation's own work.
fn shortcut(
    program: &Program,
    unfolder: &Unfolder<'_>,
    definition: &Definition,
    ids: &BTreeMap<Target, KeptId>,
) -> Option<Vec<Entry>> {
    let read = definition.entries.iter().flat_map(Entry::literals).filter(|literal| literal.kept.is_some());
    let kept: BTreeSet<_> = read.map(|literal| literal.atom.relation).collect();
    if kept.is_empty() {
        return None;
    }
    // A window costs more than a plain atom.
    let cost = |entries: &[Entry]| {
        let literals = entries.iter().flat_map(Entry::literals);
        (entries.len(), literals.map(|literal| 1 + usize::from(literal.is_window())).sum::<usize>())
    };
    let entries = unfolder.entries_over(&definition.target, &kept).filter(|it| cost(it) < cost(&definition.entries))?;
    entries.into_iter().map(|entry| over_kept(program, entry, ids)).collect()
}

/// Points an entry's derived atoms at their kept relations, unless one is not kept.
fn over_kept(program: &Program, mut entry: Entry, ids: &BTreeMap<Target, KeptId>) -> Option<Entry> {
    for premise in &mut entry.premises {
        if let Premise::Literal(literal) = premise
            && let Some(target) = read_target(program, &literal.atom, false)
        {
            literal.kept = Some(*ids.get(&target)?);
        }
    }
    Some(entry)
}

fn query_target(query: &crate::program::Query) -> Target {
    let constant =
        |column: &QueryColumn| if let QueryColumn::Constant(value) = column { Some(value.clone()) } else { None };
    Target { relation: query.relation, constants: query.columns.iter().map(constant).collect(), at: None }
}

/// The kept relation that an atom reads, if its relation is derived.
///
/// Narrowing it by variants gives the paper's auxiliary queries: `St(x, Us)` does not wait for, or store, `St(x, Ic)`.
/// Narrowing it to a fixed time on a cycle makes the ground instances of such rules relations of their own.
fn read_target(program: &Program, atom: &Atom, is_on_cycle: bool) -> Option<Target> {
    let relation = &program[atom.relation];
    let narrow = |(argument, ty): (&Argument, &Type)| -> Option<Constant> {
        match (argument, ty, relation.kind) {
            _ if atom.is_aggregate => None,
            (Argument::Constant(value), Type::Enum(_) | Type::Bool, RelationKind::Timed) => Some(value.clone()),
            _ => None,
        }
    };
    let at = match atom.when {
        When::At(Time { clock: None, offset }) if is_on_cycle => Some(offset),
        _ => None,
    };
    let constants = std::iter::zip(&atom.arguments, &relation.columns).map(narrow).collect();
    matches!(relation.kind, RelationKind::Timed | RelationKind::Background | RelationKind::Lasting).then_some(Target {
        relation: atom.relation,
        constants,
        at,
    })
}

/// Restates a fixed time from that of a head at a fixed time, so that it is an ordinary weighted edge.
fn make_relative(atom: &mut Atom, head: i64) {
    if let When::At(last) | When::Window { last, .. } = &mut atom.when {
        *last = Time { clock: Some(ClockId(0)), offset: last.offset - head };
    }
}

fn too_large(program: &Program, relation: RelationId) -> Diagnostic {
    let name = &program[relation].name;
    let message = format!(
        "the program is too large: its plan passes {MAX_PLAN_ENTRIES} entries at `{}`\n\
         help: split it into several programs; or, if a rule on a cycle names a late fixed time, name an earlier one",
        name.text()
    );
    Diagnostic::new(&name.site, message)
}
