//! The types of aggregates, and whether each needs its group to have a row.

use std::collections::BTreeSet;

use super::checker::Checker;
use super::slots::State;
use crate::program::{
    Aggregation, Argument, Function, IntegerType, Premise, RelationId, Rule, RuleId, Type, VariableId, When,
};

/// The type that a function gives over values of some type, unless it cannot take them.
fn natural_type(function: Function, value: Option<Type>) -> Option<Type> {
    let at_least_64_bits = |integer: IntegerType| IntegerType { bits: integer.bits.max(Some(64)), ..integer };
    match (function, value) {
        (Function::Count | Function::Distinct, _) => Some(Type::Integer(IntegerType { signed: false, bits: Some(64) })),
        (Function::Sum, Some(Type::Integer(integer))) => Some(Type::Integer(at_least_64_bits(integer))),
        (Function::Sum | Function::Avg, Some(Type::Float)) | (Function::Avg, Some(Type::Integer(_))) => {
            Some(Type::Float)
        }
        (Function::Sum | Function::Avg, _) => None,
        (Function::Min | Function::Max | Function::First | Function::Last, _) => value,
    }
}

impl Checker<'_> {
    /// What is known of the type of the values that an aggregate takes, if it takes any.
    fn value_state(&self, relation: RelationId, function: Function) -> Option<State> {
        let slot = self.columns[relation.0].iter().nth_back(1).filter(|_| function != Function::Count)?;
        Some(self.slots.state(*slot))
    }

    /// Gives each result that has no type yet its natural one, where that is known. Says whether any got one.
    pub(super) fn settle_aggregates(&mut self) -> bool {
        let mut changed = false;
        for (relation, function) in self.aggregates.clone() {
            let state = match (function, self.value_state(relation, function)) {
                (Function::Count | Function::Distinct, _) => natural_type(function, None).map(State::Known),
                (_, Some(State::Known(ty))) => Some(natural_type(function, Some(ty)).map_or(State::Lost, State::Known)),
                (_, Some(State::Lost)) => Some(State::Lost),
                (_, Some(State::Open) | None) => None,
            };
            let result = self.columns[relation.0].last().copied();
            changed |= result.zip(state).is_some_and(|(slot, state)| self.slots.settle(slot, state));
        }
        changed
    }

    /// Reports an aggregate that cannot take its values, or give the type that its rule wants.
    pub(super) fn check_aggregate_types(&mut self, relation: RelationId, function: Function) {
        let value = match self.value_state(relation, function) {
            None => None,
            Some(State::Known(ty)) => Some(ty),
            Some(State::Open | State::Lost) => return,
        };
        let name = function.name();
        let result = self.columns[relation.0].last().and_then(|&slot| self.slots.known(slot));
        let message = match (natural_type(function, value), result, value) {
            (None, _, Some(value)) => format!("`{name}` needs numbers, and these are `{}`", self.type_name(value)),
            (Some(Type::Integer(_)), Some(Type::Integer(_) | Type::Float), _) => return,
            (Some(natural), Some(wanted), _) if natural != wanted => format!(
                "mixed types: this `{name}` gives `{}`, but its variable is `{}`; convert it in a second `let`",
                self.type_name(natural),
                self.type_name(wanted)
            ),
            _ => return,
        };
        let site = self.program[relation].name.site.clone();
        self.report(&site, message);
    }

    /// Completes the aggregates of the rule that is added next.
    pub(super) fn finish_aggregates(&mut self, rule: &mut Rule) {
        let variables = |arguments: &[Argument]| -> Vec<VariableId> {
            arguments.iter().filter_map(|it| if let Argument::Variable(id) = it { Some(*id) } else { None }).collect()
        };
        let binders = rule.literals().filter(|atom| !atom.negated && !atom.is_aggregate);
        let mut bound: BTreeSet<_> = binders.flat_map(|atom| variables(&atom.arguments)).collect();
        bound.extend((0..rule.variables.len()).map(VariableId).filter(|id| rule.variables[id.0].ty.is_finite()));
        for (position, premise) in rule.body.iter_mut().enumerate() {
            let Premise::Literal(atom) = premise else { continue };
            let Some(&function) = self.aggregates.get(&atom.relation) else { continue };
            let mentioned = variables(&atom.arguments);
            let Some((result, group)) = mentioned.split_last() else { continue };
            if let When::Window { count, .. } = &mut atom.when {
                *count = i64::from(!function.has_value_of_no_rows() || !group.iter().all(|id| bound.contains(id)));
            }
            let value = match self.value_state(atom.relation, function) {
                Some(State::Known(ty)) => Some(ty),
                _ => None,
            };
            let result = rule.variables[result.0].ty;
            let is_exact = function != Function::Sum && natural_type(function, value) == Some(result);
            let can_fail = matches!(result, Type::Integer(_)) && !is_exact;
            let owner = RuleId(self.program.rules.len());
            // The rule that gathers its rows comes just before, with those of the other aggregates.
            let gathering = self.program.rules.iter().rposition(|other| other.head.relation == atom.relation);
            self.program.relations[atom.relation.0].aggregation =
                gathering.map(|rule| Aggregation { function, gathering: RuleId(rule), owner, position, can_fail });
            bound.extend(mentioned);
        }
    }
}
