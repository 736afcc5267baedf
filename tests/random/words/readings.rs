//! What an alert's rules read, at which offsets and to what effect, taken from the rules as they are written.

use std::collections::BTreeSet;

use hypo_compiler::program::{
    Argument, Atom, Function, Guard, Premise, Program, RelationId, RelationKind, Rule, Type, When,
};
use hypo_interpreter::formula;
use hypo_runtime::Value;

/// Further back than this, all offsets are one. No stream is as long.
const FARTHEST: i64 = -200;

/// What one more row can do for the alert.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    Helps,
    Hinders,
    /// It depends on the values in an aggregate.
    Either,
    /// The rule needs such a row, but a guard may refuse its value.
    Tested,
}

impl Effect {
    fn through(self, inner: Self) -> Self {
        match (self, inner) {
            (Self::Either, _) | (_, Self::Either) => Self::Either,
            (Self::Hinders, Self::Tested) => Self::Hinders,
            (Self::Tested, _) | (_, Self::Tested) => Self::Tested,
            _ if self == inner => Self::Helps,
            _ => Self::Hinders,
        }
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reading {
    pub relation: RelationId,
    /// From the alert's time, unless the tick is a fixed one.
    pub offset: Option<i64>,
    pub effect: Effect,
    /// Whether a row here is too old for the next time. A derived row at one tick does not age: it just stops holding.
    pub is_oldest: bool,
}

/// The relation of an atom, or that in an aggregate's brackets.
pub fn source(program: &Program, atom: &Atom) -> RelationId {
    let inner = program[atom.relation].aggregation.and_then(|it| program[it.gathering].literals().next());
    inner.unwrap_or(atom).relation
}

fn guards(rule: &Rule) -> impl Iterator<Item = &Guard> {
    rule.body.iter().filter_map(|premise| if let Premise::Guard(guard) = premise { Some(guard) } else { None })
}

fn is_tested(rule: &Rule, atom: &Atom) -> bool {
    guards(rule).flat_map(|guard| &guard.arguments).any(|argument| atom.arguments.contains(argument))
}

/// Whether each row moves an aggregate toward its bound, and the rule asks nothing else of it.
pub fn rises(program: &Program, rule: &Rule, aggregate: &Atom) -> bool {
    let (relation, result) = (&program[aggregate.relation], aggregate.arguments.last().expect("the result comes last"));
    let is_unsigned = matches!(relation.columns[..], [.., Type::Integer(value), _] if !value.signed);
    let (near, far) = match relation.aggregation.expect("it stands for an aggregate").function {
        Function::Count | Function::Distinct | Function::Max => (0, 100),
        Function::Sum if is_unsigned => (0, 100),
        Function::Min => (100, 0),
        _ => return false,
    };
    let mut guards = guards(rule).filter(|guard| guard.arguments.contains(result)).peekable();
    let is_bound = |guard: &Guard| {
        let at = |value| formula(program, &program[guard.expression]).unwrap().evaluate(&[Value::Integer(value)]);
        guard.arguments.len() == 1 && (at(near), at(far)) == (Ok(Value::Bool(false)), Ok(Value::Bool(true)))
    };
    let is_kept = matches!(result, Argument::Variable(_)) && rule.head.arguments.contains(result);
    !is_kept && guards.peek().is_some() && guards.all(is_bound)
}

pub fn rules_for(program: &Program, relation: RelationId) -> impl Iterator<Item = &Rule> {
    program.rules.iter().filter(move |rule| rule.head.relation == relation)
}

/// All that a relation's rules read, and the rules of those in turn.
pub fn readings(program: &Program, relation: RelationId) -> BTreeSet<Reading> {
    let (mut readings, mut expanded) = (BTreeSet::new(), BTreeSet::new());
    let mut heads = vec![(relation, Some(0), Effect::Helps)];
    while let Some(head @ (relation, offset, outer)) = heads.pop() {
        if !expanded.insert(head) {
            continue;
        }
        for (rule, atom) in rules_for(program, relation).flat_map(|rule| rule.literals().map(move |atom| (rule, atom)))
        {
            let (When::At(time), (last, length)) = (
                rule.head.when,
                match atom.when {
                    When::Timeless => continue,
                    When::At(last) => (last, 1),
                    When::Window { last, length, .. } => (last, length),
                },
            ) else {
                continue;
            };
            let is_derived = program[source(program, atom)].kind != RelationKind::Input;
            let effect = outer.through(match atom {
                _ if atom.negated => Effect::Hinders,
                _ if atom.is_aggregate && !rises(program, rule, atom) => Effect::Either,
                // A row of a derived relation at one tick may have taken the place of a better one.
                _ if atom.is_aggregate && length == 1 && is_derived => Effect::Either,
                _ if !atom.is_aggregate && is_tested(rule, atom) => Effect::Tested,
                _ => Effect::Helps,
            });
            let (relation, end) =
                (source(program, atom), last.clock.and(offset).map(|it| it + last.offset - time.offset));
            for back in 0..length.min(-FARTHEST) {
                let offset = end.map(|end| (end - back).max(FARTHEST));
                let is_oldest = back == length - 1 && (length > 1 || !is_derived);
                readings.insert(Reading { relation, offset, effect, is_oldest });
                heads.push((relation, offset, effect));
            }
        }
    }
    readings
}
