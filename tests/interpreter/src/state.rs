//! What is known after some ticks: facts, and the derivations that are still open.

use std::collections::BTreeMap;

use hypo_compiler::program::{Constant, RelationKind, Type};
use hypo_runtime::Value;

use super::clause::constant_value;
use super::derivation::Derivation;
use super::plan::Plan;
use super::table::{Indexes, Row, Table};

/// A goal at one time, which is 0 if it is timeless.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place {
    pub goal: usize,
    pub time: i64,
}

/// The open derivations of one place.
#[derive(Clone, Default)]
pub(super) struct Open {
    pub derivations: Vec<Derivation>,
    pub by_answer: Indexes,
}

#[derive(Clone, Default)]
pub(super) struct State {
    /// The tick that is closing, or is next to.
    pub now: i64,
    pub facts: BTreeMap<Place, Table>,
    pub open: BTreeMap<Place, Open>,
}

impl State {
    pub fn insert(&mut self, place: Place, row: Row) -> bool {
        self.facts.entry(place).or_default().insert(row)
    }

    pub fn matching(&self, place: Place, pattern: &[Option<&Value>]) -> impl Iterator<Item = &Row> + use<'_> {
        self.facts.get(&place).map(|table| table.matching(pattern)).into_iter().flatten()
    }

    pub fn holds(&self, place: Place, pattern: &[Option<&Value>]) -> bool {
        self.matching(place, pattern).next().is_some()
    }

    /// Where the members of a domain are.
    pub fn members(plan: &Plan, ty: Type) -> Option<Place> {
        let Type::Domain(id) = ty else { return None };
        let goal = plan.program.relations.iter().position(|relation| relation.kind == RelationKind::Domain(id))?;
        Some(Place { goal, time: 0 })
    }

    /// Every value of a finite type.
    pub fn values(&self, plan: &Plan, ty: Type) -> Vec<Value> {
        match ty {
            Type::Bool => vec![Value::Bool(false), Value::Bool(true)],
            Type::Enum(id) => (0..plan.program[id].variants.len())
                .map(|index| constant_value(&plan.program, &Constant::Variant(id, index)))
                .collect(),
            _ => {
                let members = Self::members(plan, ty).into_iter().flat_map(|place| self.matching(place, &[None]));
                members.map(|row| row[0].clone()).collect()
            }
        }
    }
}
