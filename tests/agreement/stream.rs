//! Random streams for any program.

use std::fmt;
use std::ops::Range;

use hypo_compiler::program::{Constant, Program, RelationId, RelationKind, Type};
use hypo_interpreter::constant_value;
use hypo_runtime::Value;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

/// The values of text fields, and the members of every domain. The last is too long to be held in place.
const TEXTS: [&str; 3] = ["a", "b", "a name of more than forty bytes, all told"];

#[derive(Clone)]
pub struct Fact {
    pub name: String,
    pub values: Vec<Value>,
}

impl fmt::Debug for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", self.name, self.values.iter().map(Value::to_string).collect::<Vec<_>>().join(", "))
    }
}

/// The facts of one tick, and how many ticks without any follow.
#[derive(Clone, Debug)]
struct Burst {
    facts: Vec<Fact>,
    silence: u64,
}

#[derive(Clone)]
pub struct Stream {
    /// Members, then static facts.
    pub background: Vec<Fact>,
    /// The ticks that have facts, in order.
    pub ticks: Vec<(u64, Vec<Fact>)>,
    /// The first tick that stays open.
    pub end: u64,
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{:?} {:?} until {}", self.background, self.ticks, self.end))
    }
}

impl Stream {
    pub fn facts_at(&self, tick: u64) -> &[Fact] {
        self.ticks.binary_search_by_key(&tick, |(tick, _)| *tick).map_or(&[], |position| &self.ticks[position].1)
    }
}

/// The values that streams draw on: all of them, for a finite type.
pub fn values(program: &Program, ty: Type) -> Vec<Value> {
    match ty {
        Type::Symbol | Type::Domain(_) => TEXTS.map(|text| Value::Text(text.into())).into(),
        Type::Bool => [true, false].map(Value::Bool).into(),
        Type::Integer(_) => [1, 2, 0, 3, 5].map(Value::Integer).into(),
        Type::Float => [0.0, 1.5, -0.0, f64::NAN, -2.0].map(|number| Value::Float(number.into())).into(),
        Type::Enum(id) => {
            (0..program[id].variants.len()).map(|at| constant_value(program, &Constant::Variant(id, at))).collect()
        }
        Type::Rust(_) => panic!("the interpreter knows no Rust types"),
    }
}

fn relations(program: &Program, wanted: fn(RelationKind) -> bool) -> Vec<RelationId> {
    (0..program.relations.len()).map(RelationId).filter(|&id| wanted(program[id].kind)).collect()
}

/// Up to `most` facts for each relation, duplicates among them, with the first `variety` keys.
fn facts(program: &Program, relations: &[RelationId], variety: usize, most: usize) -> BoxedStrategy<Vec<Fact>> {
    if relations.is_empty() {
        return Just(Vec::new()).boxed();
    }
    let fact = |&relation: &RelationId| {
        let column = |&ty: &Type| {
            let is_key = matches!(ty, Type::Symbol | Type::Domain(_));
            select(values(program, ty).into_iter().take(if is_key { variety } else { usize::MAX }).collect::<Vec<_>>())
        };
        let name = program[relation].name.text();
        let columns: Vec<_> = program[relation].columns.iter().map(column).collect();
        columns.prop_map(move |values| Fact { name: name.clone(), values })
    };
    vec(prop::strategy::Union::new(relations.iter().map(fact)), 0..=most * relations.len()).boxed()
}

/// Streams, sparse and dense, in which one silence in eight, and the last, has a length from `long`.
pub fn streams(program: &Program, long: Range<u64>, bursts: Range<usize>) -> impl Strategy<Value = Stream> + use<> {
    let mut members = Vec::new();
    for relation in relations(program, |kind| matches!(kind, RelationKind::Domain(_))) {
        let name = program[relation].name.text();
        members.extend(TEXTS.map(|text| Fact { name: name.clone(), values: vec![Value::Text(text.into())] }));
    }
    let statics = facts(program, &relations(program, |kind| kind == RelationKind::Static), TEXTS.len(), 4);
    let inputs = relations(program, |kind| kind == RelationKind::Input);
    let densities = [(1, 1), (2, 2), (1, 3), (3, 3), (2, 5)].map(|(variety, most)| {
        let silence = prop_oneof![12 => Just(0), 2 => 1..4_u64, 2 => long.clone()];
        let burst = (facts(program, &inputs, variety, most), silence);
        vec(burst.prop_map(|(facts, silence)| Burst { facts, silence }), bursts.clone())
    });
    (statics, prop::strategy::Union::new(densities), long).prop_map(move |(statics, bursts, last_silence)| {
        let (mut ticks, mut end) = (Vec::new(), 0);
        for Burst { facts, silence } in bursts {
            ticks.extend((!facts.is_empty()).then_some((end, facts)));
            end += 1 + silence;
        }
        Stream { background: [members.clone(), statics].concat(), ticks, end: end + last_silence }
    })
}

/// Two short streams with a silence between them, whose length is from `gap`.
pub fn interrupted(program: &Program, gap: Range<u64>) -> impl Strategy<Value = Stream> + use<> {
    (streams(program, 0..2, 3..10), gap, streams(program, 4..16, 3..10)).prop_map(|(mut stream, gap, rest)| {
        let resumes = stream.end + gap;
        stream.ticks.extend(rest.ticks.into_iter().map(|(tick, facts)| (resumes + tick, facts)));
        Stream { end: resumes + rest.end, ..stream }
    })
}
