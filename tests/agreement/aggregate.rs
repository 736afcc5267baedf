//! Aggregates by brute force: all the rows in range are listed anew each time.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::zip;

use hypo_compiler::program::{Function, IntegerType, Program, RelationId, Type};
use hypo_runtime::dynamic::Atom;
use hypo_runtime::{Literal, Term, Value};

use crate::condition::{Bindings, unify, value_of};
use crate::model::{Failing, Model, Rule, clock_of, places};

#[derive(Clone)]
pub struct Aggregate {
    function: Function,
    /// The atom in its brackets, over its whole range.
    source: Literal<Atom>,
    /// From that atom at one tick, and the rest of the brackets, to the group and then the value.
    gathering: Rule,
    group: Vec<Term<Value>>,
    result: Term<Value>,
    result_type: Type,
}

struct Row {
    tick: i64,
    /// `None` in a count.
    value: Option<Value>,
}

impl Aggregate {
    /// `literal` is what stands for it in its rule.
    pub fn of(program: &Program, relation: RelationId, literal: Literal<Atom>) -> Self {
        let aggregation = program[relation].aggregation.expect("it stands for an aggregate");
        let mut gathering = Rule::of(program, &program[aggregation.gathering]);
        gathering.head.atom.arguments.pop();
        let mut group = literal.atom.arguments;
        let result = group.pop().expect("the result comes last");
        if aggregation.function != Function::Count {
            group.pop();
        }
        let source = Literal { when: literal.when, ..gathering.literals[0].clone() };
        let result_type = *program[relation].columns.last().expect("the result comes last");
        Self { function: aggregation.function, source, gathering, group, result, result_type }
    }

    pub fn reads(&self) -> impl Iterator<Item = &Literal<Atom>> {
        [&self.source].into_iter().chain(&self.gathering.literals[1..])
    }

    /// The bindings with its group and its result added, in each way that they can be.
    pub fn results(&self, model: &Model, bindings: &Bindings) -> Vec<Bindings> {
        let mut groups = self.groups(model, bindings);
        if let Some(bound) = self.group.iter().map(|term| value_of(term, bindings).cloned()).collect() {
            groups.entry(bound).or_default();
        }
        let bind = |(group, rows): (Vec<Value>, Vec<Row>)| {
            let (mut bindings, result) = (bindings.clone(), self.apply(&rows).filter(|result| self.fits(result))?);
            let mut pairs = zip(&self.group, &group).chain([(&self.result, &result)]);
            pairs.all(|(term, value)| unify(term, value, &mut bindings)).then_some(bindings)
        };
        groups.into_iter().filter_map(bind).collect()
    }

    /// The rows in range, oldest first.
    fn groups(&self, model: &Model, bindings: &Bindings) -> BTreeMap<Vec<Value>, Vec<Row>> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let clock = clock_of(self.gathering.head.when).expect("rows have a time");
        for place in places(&self.source, bindings).expect("its time is bound") {
            let tick = place.1.expect("rows have a time");
            for record in model.records(place) {
                let mut own = Bindings::from([(clock, Value::Integer(tick.into()))]);
                if zip(&self.source.atom.arguments, record).all(|(term, value)| unify(term, value, &mut own)) {
                    model.solve(&self.gathering, own, Failing::IsFalse, &mut |instance| {
                        let mut group = self.gathering.conclusion(instance);
                        let value = group.split_off(self.group.len()).pop();
                        groups.entry(group).or_default().push(Row { tick, value });
                    });
                }
            }
        }
        groups
    }

    fn apply(&self, rows: &[Row]) -> Option<Value> {
        let values = || rows.iter().filter_map(|row| row.value.clone());
        let integer =
            |value| if let Value::Integer(integer) = value { integer } else { panic!("{value} is not whole") };
        let sum = || values().map(integer).sum::<i128>();
        let greatest_beside = |end: &Row| rows.iter().filter(|row| row.tick == end.tick).map(|row| &row.value).max();
        match self.function {
            Function::Count => Some(Value::Integer(rows.len() as i128)),
            Function::Distinct => Some(Value::Integer(values().collect::<BTreeSet<_>>().len() as i128)),
            Function::Sum => Some(Value::Integer(sum())),
            Function::Avg => (!rows.is_empty()).then(|| Value::Float((sum() as f64 / rows.len() as f64).into())),
            Function::Min => values().min(),
            Function::Max => values().max(),
            Function::First => greatest_beside(rows.first()?)?.clone(),
            Function::Last => greatest_beside(rows.last()?)?.clone(),
        }
    }

    fn fits(&self, result: &Value) -> bool {
        let (Type::Integer(IntegerType { signed, bits }), Value::Integer(result)) = (self.result_type, result) else {
            return true;
        };
        let above = 1_i128 << (bits.unwrap_or(64) - u8::from(signed));
        (if signed { -above } else { 0 }..above).contains(result)
    }
}
