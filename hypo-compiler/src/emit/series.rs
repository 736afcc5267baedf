//! Which fields of which inputs a `first` or a `last` takes in order of time, so that a command can tell when a tick
//! hides that order.

use std::collections::BTreeSet;

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::{Emitter, names};
use crate::program::{Argument, Constant, Function, Premise, Program, RelationId, Rule, When};
use crate::unfold::{Variables, variables_of};

/// The columns of a relation that bear on one aggregate.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Series {
    relation: RelationId,
    group: Vec<usize>,
    value: Vec<usize>,
    /// Rows with other values in these columns do not count.
    constants: Vec<(usize, Constant)>,
}

impl Series {
    /// The same, in terms of the atoms that one of its relation's rules reads.
    fn behind(&self, rule: &Rule) -> Vec<Self> {
        let [group, value] = [&self.group, &self.value].map(|columns| origins(rule, columns));
        let atoms = rule.literals().filter(|atom| !atom.negated && matches!(atom.when, When::At(_)));
        let series = atoms.map(|atom| {
            let columns = |variables: &Variables| {
                let is_among =
                    |argument: &Argument| matches!(argument, Argument::Variable(id) if variables.contains(id));
                (0..atom.arguments.len()).filter(|&column| is_among(&atom.arguments[column])).collect()
            };
            let constants = atom.arguments.iter().enumerate().filter_map(|(column, argument)| match argument {
                Argument::Constant(constant) => Some((column, constant.clone())),
                _ => {
                    let passed_on = self.constants.iter().find(|(own, _)| rule.head.arguments[*own] == *argument);
                    passed_on.map(|(_, constant)| (column, constant.clone()))
                }
            });
            Self {
                relation: atom.relation,
                group: columns(&group),
                value: columns(&value),
                constants: constants.collect(),
            }
        });
        series.filter(|series| !series.value.is_empty()).collect()
    }
}

/// The variables that decide some columns of a rule's head, by way of its `let`s and static atoms.
fn origins(rule: &Rule, columns: &[usize]) -> Variables {
    let mut found: Variables =
        columns.iter().flat_map(|&column| variables_of(&rule.head.arguments[column..=column])).collect();
    let timed = rule.literals().filter(|atom| !atom.negated && atom.when != When::Timeless);
    let given: Variables = timed.flat_map(|atom| variables_of(&atom.arguments)).collect();
    // Each pass follows at least one more link of a chain.
    for premise in rule.body.iter().flat_map(|_| &rule.body) {
        let (results, sources) = match premise {
            Premise::Guard(guard) => (guard.target.as_slice(), &guard.arguments),
            Premise::Literal(atom) if atom.when == When::Timeless => (&atom.arguments[..], &atom.arguments),
            Premise::Literal(_) => continue,
        };
        if variables_of(results).any(|id| found.contains(&id) && !given.contains(&id)) {
            found.extend(variables_of(sources));
        }
    }
    found
}

/// Those of the `first` and `last` aggregates, and of all the relations that their values pass through.
fn series(program: &Program) -> BTreeSet<Series> {
    let aggregates = program.relations.iter().enumerate().filter_map(|(id, relation)| {
        relation.aggregation.filter(|it| matches!(it.function, Function::First | Function::Last))?;
        let value = relation.columns.len() - 2;
        Some(Series {
            relation: RelationId(id),
            group: (0..value).collect(),
            value: vec![value],
            constants: Vec::new(),
        })
    });
    let (mut waiting, mut found) = (Vec::from_iter(aggregates), BTreeSet::new());
    while let Some(series) = waiting.pop() {
        if found.insert(series.clone()) {
            let rules = program.rules.iter().filter(|rule| rule.head.relation == series.relation);
            waiting.extend(rules.flat_map(|rule| series.behind(rule)));
        }
    }
    found
}

impl Emitter<'_> {
    /// Each as an `rt::schema::Series`.
    pub(super) fn series(&self) -> Vec<TokenStream> {
        let of_input = |Series { relation, group, value, constants }| {
            let relation = self.given_relations().position(|(id, _)| id == relation)?;
            let tests: Vec<_> = constants.iter().map(|(column, constant)| self.has_value(*column, constant)).collect();
            let includes = names::all(&tests);
            Some(quote! {
                rt::schema::Series {
                    relation: #relation,
                    group: &[#(#group),*],
                    value: &[#(#value),*],
                    includes: |values| #includes
                }
            })
        };
        series(self.program).into_iter().filter_map(of_input).collect()
    }

    /// Whether one of the local `values` is a constant.
    fn has_value(&self, column: usize, constant: &Constant) -> TokenStream {
        let text = |text: &str| quote!(rt::Value::Text(text) if *text == #text);
        let pattern = match *constant {
            Constant::Text(ref own) => text(own),
            Constant::Member(id, index) => text(&self.program[id].members[index]),
            Constant::Bool(value) => quote!(rt::Value::Bool(#value)),
            Constant::Integer { negative: false, magnitude } if i128::try_from(magnitude).is_err() => {
                quote!(rt::Value::LargeInteger(#magnitude))
            }
            Constant::Integer { negative, magnitude } => {
                let (sign, magnitude) = (negative.then(|| quote!(-)), Literal::u128_unsuffixed(magnitude));
                quote!(rt::Value::Integer(#sign #magnitude))
            }
            Constant::Float(bits) => quote!(rt::Value::Float(real) if real.get().to_bits() == #bits),
            Constant::Variant(_, index) => quote!(rt::Value::Variant { index: #index, .. }),
        };
        quote!(::core::matches!(&values[#column], #pattern))
    }
}
