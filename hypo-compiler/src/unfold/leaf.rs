//! Turns a finished branch into an entry.

use std::collections::{BTreeMap, BTreeSet};

use super::branch::Branch;
use super::entry::{Clock, Entry, Premise, bind_lets, bound_by_literals, variables_of};
use crate::program::{Argument, ClockId, Program, RelationKind, Type, Variable, VariableId, When};

/// The entry of a branch with no goals left.
pub fn entry(program: &Program, branch: &Branch, timed: bool) -> Entry {
    let mut entry = Entry {
        variables: branch.variables.clone(),
        head: branch.head.clone(),
        clocks: branch.clocks.clone(),
        premises: branch.premises.iter().filter_map(|premise| substitute(program, branch, premise)).collect(),
    };
    entry.head.iter_mut().for_each(|argument| *argument = branch.value(argument).clone());
    entry.premises.sort_by_key(|premise| match premise {
        Premise::Literal(literal) => (0, literal.last()),
        Premise::Guard(_) => (1, None),
        Premise::Range(_) => (2, None),
    });
    merge_duplicates(&mut entry);
    drop_needless_ranges(&mut entry);
    if !timed {
        drop_fixed_clocks(&mut entry);
    }
    rename(&mut entry);
    entry
}

fn arguments_mut(premise: &mut Premise) -> Vec<&mut Argument> {
    match premise {
        Premise::Literal(literal) => literal.atom.arguments.iter_mut().collect(),
        Premise::Guard(guard) => guard.arguments.iter_mut().chain(&mut guard.target).chain(&mut guard.head).collect(),
        Premise::Range(_) => Vec::new(),
    }
}

/// A premise under the branch's substitution, unless that makes it plainly true.
fn substitute(program: &Program, branch: &Branch, premise: &Premise) -> Option<Premise> {
    let range = |argument| variables_of(&[branch.value(argument).clone()]).next().map(Premise::Range);
    let mut substituted = premise.clone();
    match premise {
        Premise::Range(variable) => return range(&Argument::Variable(*variable)),
        Premise::Literal(literal) if !literal.atom.negated => {
            if let RelationKind::Domain(_) = program[literal.atom.relation].kind {
                return range(&literal.atom.arguments[0]);
            }
        }
        _ => {}
    }
    if let Premise::Literal(literal) = &mut substituted
        && let When::At(last) | When::Window { last, .. } = &mut literal.atom.when
    {
        *last = branch.time(*last);
    }
    arguments_mut(&mut substituted).into_iter().for_each(|argument| *argument = branch.value(argument).clone());
    Some(substituted)
}

/// How often each variable occurs, ranges aside.
fn occurrences(entry: &Entry) -> BTreeMap<VariableId, usize> {
    let premises = entry.premises.iter().filter(|premise| !matches!(premise, Premise::Range(_)));
    let mut counts = BTreeMap::new();
    for variable in variables_of(&entry.head).chain(premises.flat_map(Premise::variables)) {
        *counts.entry(variable).or_default() += 1;
    }
    counts
}

/// Also merges positive atoms that differ only in variables which occur nowhere else.
fn merge_duplicates(entry: &mut Entry) {
    let counts = occurrences(entry);
    let (mut literals, mut guards, mut ranges) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    entry.premises.retain(|premise| match premise {
        Premise::Literal(literal) => {
            let is_plain = !literal.atom.negated && !literal.is_window();
            let shape = literal.atom.arguments.iter().map(|argument| match argument {
                Argument::Variable(id) if is_plain && counts[id] == 1 => Argument::Wildcard,
                other => other.clone(),
            });
            literals.insert((literal.atom.relation, literal.atom.negated, literal.atom.when, shape.collect::<Vec<_>>()))
        }
        Premise::Guard(guard) => guards.insert((guard.expression, guard.arguments.clone(), guard.target.clone())),
        Premise::Range(variable) => ranges.insert(*variable),
    });
}

/// Keeps the ranges of the variables that nothing else binds.
fn drop_needless_ranges(entry: &mut Entry) {
    let counts = occurrences(entry);
    let mut bound = bound_by_literals(&entry.premises);
    let is_target = |variable| {
        let target = Some(Argument::Variable(variable));
        entry.premises.iter().any(|premise| matches!(premise, Premise::Guard(guard) if guard.target == target))
    };
    let mut candidates: Vec<_> =
        entry.premises.iter().filter(|p| matches!(p, Premise::Range(_))).flat_map(Premise::variables).collect();
    candidates.sort_by_key(|&variable| (!counts.contains_key(&variable), is_target(variable)));
    let mut ranging = BTreeSet::new();
    for variable in candidates {
        bind_lets(&entry.premises, &mut bound);
        let ty = entry.variables[variable.0].ty;
        // One that is never mentioned only asks that its type have a value, and only a domain can be empty.
        let is_implied = !counts.contains_key(&variable)
            && (!matches!(ty, Type::Domain(_)) || bound.iter().any(|other| entry.variables[other.0].ty == ty));
        if !is_implied && bound.insert(variable) {
            ranging.insert(variable);
        }
    }
    entry.premises.retain(|premise| !matches!(premise, Premise::Range(variable) if !ranging.contains(variable)));
}

/// Drops the time variables of a timeless entry that no literal has any more.
fn drop_fixed_clocks(entry: &mut Entry) {
    let used: BTreeSet<_> = entry.literals().filter_map(|literal| literal.last()?.clock).collect();
    let mut names = Names::default();
    let clock = |id: &ClockId| Clock { name: names.fresh(&entry.clocks[id.0].name), ..entry.clocks[id.0].clone() };
    entry.clocks = used.iter().map(clock).collect();
    for premise in &mut entry.premises {
        if let Premise::Literal(literal) = premise
            && let When::At(last) | When::Window { last, .. } = &mut literal.atom.when
        {
            last.clock = last.clock.map(|id| ClockId(used.range(..id).count()));
        }
    }
}

/// Hands out names that differ: `c`, then `c2`, `c3`.
#[derive(Default)]
pub struct Names(BTreeSet<String>);

impl Names {
    pub fn taken(names: impl IntoIterator<Item = String>) -> Self {
        Self(names.into_iter().collect())
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        let separator = if wanted.ends_with(|last: char| last.is_ascii_digit()) { "_" } else { "" };
        let (mut name, mut number) = (wanted.to_owned(), 1);
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{wanted}{separator}{number}");
        }
        name
    }
}

/// Numbers the variables in order of appearance, and gives each a name of its own.
fn rename(entry: &mut Entry) {
    let counts = occurrences(entry);
    let mut names = Names::taken(entry.clocks.iter().map(|clock| clock.name.clone()));
    let (mut ids, mut variables) = (BTreeMap::new(), Vec::new());
    for old in variables_of(&entry.head).chain(entry.premises.iter().flat_map(Premise::variables)) {
        ids.entry(old).or_insert_with(|| {
            let Variable { name, ty } = &entry.variables[old.0];
            let name = match name.as_str() {
                "" if counts.get(&old).is_none_or(|&count| count == 1) => String::new(),
                "" => names.fresh("x"),
                name => names.fresh(name),
            };
            variables.push(Variable { name, ty: *ty });
            VariableId(variables.len() - 1)
        });
    }
    entry.variables = variables;
    let renumber = |argument: &mut Argument| {
        // Only the head that a guard carries can have a variable that is no longer in the entry.
        if let Argument::Variable(id) = argument {
            *argument = ids.get(id).map_or(Argument::Wildcard, |id| Argument::Variable(*id));
        }
    };
    entry.head.iter_mut().for_each(renumber);
    for premise in &mut entry.premises {
        arguments_mut(premise).into_iter().for_each(renumber);
        if let Premise::Range(id) = premise {
            *id = ids[id];
        }
    }
}

/// Gives each column of some entries' heads the name that the first with a variable there has for it.
///
/// An alert's warning may pass from one entry to another, and a reader pairs its lines by their arguments.
pub fn name_heads_alike<'a>(entries: impl Iterator<Item = &'a mut Entry>) {
    let (mut columns, mut taken) = (BTreeMap::new(), Names::default());
    for entry in entries {
        let mut wanted = BTreeMap::new();
        for (column, argument) in entry.head.iter().enumerate() {
            let &Argument::Variable(id) = argument else { continue };
            let own = &entry.variables[id.0].name;
            if !own.is_empty() && !wanted.contains_key(&id) {
                wanted.insert(id, columns.entry(column).or_insert_with(|| taken.fresh(own)).clone());
            }
        }
        let clocks = entry.clocks.iter().map(|clock| &clock.name);
        let in_use = entry.variables.iter().map(|variable| &variable.name).chain(clocks).chain(wanted.values());
        let mut spare = Names::taken(in_use.cloned());
        let names = entry.variables.iter_mut().map(|variable| &mut variable.name);
        for (position, name) in names.chain(entry.clocks.iter_mut().map(|clock| &mut clock.name)).enumerate() {
            match wanted.get(&VariableId(position)) {
                Some(wanted) => name.clone_from(wanted),
                None if wanted.values().any(|wanted| wanted == name) => *name = spare.fresh(name),
                None => {}
            }
        }
    }
}
