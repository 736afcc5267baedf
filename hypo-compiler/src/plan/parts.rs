//! Splits a timeless entry into one timed entry for each of its time variables.
//!
//! Each part remembers, for good, only the values that the rest of the entry needs.

use crate::diagnostic::Diagnostic;
use crate::program::{Argument, ClockId, MAX_COLUMNS, Program, RelationKind, When};
use crate::unfold::{Clock, Entry, Literal, Premise, Variables, bind_lets, bound_by_literals, variables_of};

/// The literals on one time variable, with the premises that they alone decide.
pub struct Split {
    /// It has the whole entry's variables. Its head is those shared with the rest.
    pub entry: Entry,
    /// The premises of the whole entry that hold once this part has.
    pub premises: Vec<usize>,
    /// The premises of the part that are guards written after one that it lacks, which may protect them.
    pub protected: Vec<usize>,
}

pub fn split(program: &Program, whole: &Entry) -> Result<Vec<Split>, Diagnostic> {
    let on_clock = |clock| -> Vec<usize> {
        let is_on = |index: &usize| {
            whole.premises[*index].literal().and_then(Literal::last).is_some_and(|last| last.clock == clock)
        };
        (0..whole.premises.len()).filter(is_on).collect()
    };
    let mut groups: Vec<_> = (0..whole.clocks.len()).map(|clock| on_clock(Some(ClockId(clock)))).collect();
    let mut fixed = Vec::new();
    for index in on_clock(None) {
        // A negated literal goes where its variables are bound.
        let premise = &whole.premises[index];
        let binds = |group: &&mut Vec<usize>| {
            let bound = bound_by_literals(group.iter().map(|&index| &whole.premises[index]));
            premise.literal().is_some_and(|literal| literal.atom.negated)
                && premise.variables().iter().all(|v| bound.contains(v))
        };
        groups.iter_mut().find(binds).unwrap_or(&mut fixed).push(index);
    }
    groups.extend((!fixed.is_empty()).then_some(fixed));
    let mut claimed = Vec::new();
    let at_start = Clock { name: String::new(), from: 0, only: Some(0) };
    let clocks = whole.clocks.iter().chain([&at_start]);
    std::iter::zip(groups, clocks).map(|(group, clock)| part(program, whole, group, clock, &mut claimed)).collect()
}

fn part(
    program: &Program,
    whole: &Entry,
    mut own: Vec<usize>,
    clock: &Clock,
    claimed: &mut Vec<usize>,
) -> Result<Split, Diagnostic> {
    let mut premises: Vec<Premise> = own.iter().map(|&index| whole.premises[index].clone()).collect();
    let mentioned: Variables = premises.iter().flat_map(Premise::variables).collect();
    let is_static =
        |literal: &Literal| literal.last().is_none() && program[literal.atom.relation].kind != RelationKind::Lasting;
    let bound_by = |premises: &[Premise]| {
        let mut bound = bound_by_literals(premises);
        bound.extend(
            premises.iter().filter(|premise| matches!(premise, Premise::Range(_))).flat_map(Premise::variables),
        );
        let mut with_lets = bound.clone();
        bind_lets(&whole.premises, &mut with_lets);
        with_lets
    };
    // What only negated literals mention must come from a static relation or range over its type.
    for &variable in &mentioned {
        if bound_by(&premises).contains(&variable) {
            continue;
        }
        let binds = |premise: &&Premise| {
            premise.literal().is_some_and(|literal| is_static(literal) && !literal.atom.negated)
                && premise.variables().contains(&variable)
        };
        match whole.premises.iter().find(binds) {
            Some(binder) => premises.push(binder.clone()),
            None if whole.variables[variable.0].ty.is_finite() => premises.push(Premise::Range(variable)),
            None => return Err(unbounded(whole, &premises, variable)),
        }
    }
    let bound = bound_by(&premises);
    let (mut protected, mut lacked) = (Vec::new(), Vec::new());
    for (index, premise) in whole.premises.iter().enumerate() {
        let is_timeless = match premise {
            Premise::Literal(literal) => is_static(literal),
            Premise::Guard(_) => true,
            Premise::Range(_) => false,
        };
        let is_own = is_timeless && premise.variables().iter().all(|variable| bound.contains(variable));
        match premise {
            Premise::Guard(guard) if !is_own => lacked.push(guard.rule),
            Premise::Guard(guard) if lacked.contains(&guard.rule) => protected.push(premises.len()),
            _ => {}
        }
        if is_own {
            premises.push(premise.clone());
            own.extend((!claimed.contains(&index)).then_some(index));
        }
    }
    claimed.extend(&own);
    let rest = whole.premises.iter().enumerate().filter(|(index, _)| !own.contains(index));
    let needed: Variables =
        rest.flat_map(|(_, premise)| premise.variables()).chain(variables_of(&whole.head)).collect();
    let head: Vec<_> = bound.intersection(&needed).copied().map(Argument::Variable).collect();
    for premise in &mut premises {
        let Premise::Literal(literal) = premise else { continue };
        if head.len() > MAX_COLUMNS {
            let message =
                format!("a time variable of a timeless rule may share at most {MAX_COLUMNS} variables with the rest");
            return Err(Diagnostic::new(&literal.atom.site, message));
        }
        if let When::At(last) | When::Window { last, .. } = &mut literal.atom.when {
            last.clock = last.clock.map(|_| ClockId(0));
        }
    }
    Ok(Split {
        entry: Entry { variables: whole.variables.clone(), head, clocks: vec![clock.clone()], premises },
        premises: own,
        protected,
    })
}

fn unbounded(whole: &Entry, premises: &[Premise], variable: crate::program::VariableId) -> Diagnostic {
    let literals = || premises.iter().filter_map(Premise::literal);
    let negated = literals().find(|literal| variables_of(&literal.atom.arguments).any(|other| other == variable));
    let name = &whole.variables[variable.0].name;
    let message = format!(
        "unbounded memory: `{name}` is bound only at another time variable, so this negation would need the whole stream\n\
         help: bind `{name}` in a positive atom on this literal's time variable, or make its type a `domain`"
    );
    Diagnostic::new(&negated.or(literals().next()).expect("a part has a literal").atom.site, message)
}
