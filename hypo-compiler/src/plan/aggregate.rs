//! How an aggregate gets its rows, and when a comparison decides it early.

use syn::{BinOp, Expr};

use super::join::Order;
use super::slopes::{self, Slope};
use super::stores::{AggregateId, Note};
use crate::program::{Aggregation, Argument, Function, Guard, Program, TextPiece};
use crate::unfold::{Entry, Literal, Premise, bound_by_literals, variables_of};

/// Which of a group's records a range has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Those between its ends.
    Sliding,
    /// All, through its last tick.
    Ever,
    /// The rows of a state at one tick, which are followed by their edges.
    Standing,
}

/// Where an aggregate's rows come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Supply {
    /// The rows of each tick of an input or an instant.
    Events,
    /// The beginnings and ends of a state's rows.
    Edges,
    /// All the rows of a state, at each tick for which it has any: over a range, each of those ticks counts.
    EveryTick,
}

/// The join that gives an aggregate its rows. It starts from premise `source`, and keeps repeats.
pub struct Gathering {
    pub aggregate: AggregateId,
    pub source: usize,
    pub supply: Supply,
    pub order: Order,
}

/// The most columns that the standard traits of a tuple cover.
const MAX_NOTES: usize = 12;

/// What an aggregate keeps of each row only to show it. The rows of a state at one tick are shown from that state.
pub fn notes(program: &Program, aggregation: Aggregation, reach: Reach) -> Vec<Note> {
    let (head, source) = (&program[aggregation.gathering].head.arguments, program.source_of(aggregation));
    let is_local = |argument: &Argument| matches!(argument, Argument::Variable(_)) && !head.contains(argument);
    let columns = (0..source.arguments.len()).filter(|&column| is_local(&source.arguments[column]));
    let room = MAX_NOTES.min((u32::BITS as usize).saturating_sub(head.len()));
    let notes = columns.map(|column| Note { column, ty: program[source.relation].columns[column] });
    notes.take(if reach == Reach::Standing { 0 } else { room }).collect()
}

/// What more rows cannot undo in a comparison.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Settles {
    /// Once it is true.
    True,
    /// Once it is false.
    False,
}

/// A guard that compares an aggregate's result with a bound.
pub struct Comparison {
    pub premise: usize,
    pub settles: Settles,
}

/// How its result moves, if only one way.
fn trend(program: &Program, literal: &Literal) -> Option<Slope> {
    Some(slopes::of_result(program, literal)).filter(|&slope| slope != Slope::Unknown)
}

/// Which way `result` must move to make a guard true, if the guard just compares it with something else.
fn favoured(program: &Program, guard: &Guard, result: &Argument) -> Option<Slope> {
    let expression = &program[guard.expression];
    let position = guard.arguments.iter().position(|argument| argument == result)?;
    let is_result =
        |side: &Expr| matches!(side, Expr::Path(path) if path.path.is_ident(&expression.parameters[position].ident));
    let is_mention =
        |piece: &&TextPiece| matches!(piece, TextPiece::Parameter(own) if guard.arguments[*own] == *result);
    let is_alone = expression.text.iter().filter(is_mention).count() == 1;
    let Expr::Binary(binary) = &expression.code else { return None };
    let (greater, lesser) = match binary.op {
        _ if !is_alone || guard.target.is_some() || expression.may_panic => return None,
        BinOp::Gt(_) | BinOp::Ge(_) => (&binary.left, &binary.right),
        BinOp::Lt(_) | BinOp::Le(_) => (&binary.right, &binary.left),
        _ => return None,
    };
    is_result(greater).then_some(Slope::Rising).or(is_result(lesser).then_some(Slope::Falling))
}

/// The comparisons on an aggregate's result, if it moves only one way and the entry has no other use for it.
pub fn comparisons(program: &Program, entry: &Entry, literal: &Literal) -> Option<Vec<Comparison>> {
    let trend = trend(program, literal)?;
    let result = literal.atom.arguments.last().filter(|result| matches!(result, Argument::Variable(_)))?;
    let in_atoms = entry.literals().flat_map(|other| &other.atom.arguments).chain(&entry.head);
    if in_atoms.filter(|argument| *argument == result).count() > 1 {
        return None;
    }
    let atoms = entry.premises.iter().filter(|premise| premise.literal().is_some_and(|it| !it.atom.is_aggregate));
    let mut bounds = bound_by_literals(atoms);
    bounds.extend(variables_of(&literal.atom.arguments));
    let mentions =
        |(_, guard): &(usize, &Guard)| guard.arguments.contains(result) || guard.target.as_ref() == Some(result);
    let comparison = |(premise, guard): (usize, &Guard)| {
        let is_bound = Premise::Guard(guard.clone()).variables().iter().all(|variable| bounds.contains(variable));
        let favoured = favoured(program, guard, result).filter(|_| is_bound)?;
        Some(Comparison { premise, settles: if favoured == trend { Settles::True } else { Settles::False } })
    };
    entry.guards().filter(mentions).map(comparison).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
}

/// Whether enough rows make all of them true for good.
pub fn can_hold_early(comparisons: &[Comparison]) -> bool {
    comparisons.iter().all(|comparison| comparison.settles == Settles::True)
}

/// Whether more rows move an aggregate toward a bound that some guard asks it to pass.
pub fn moves_toward_bound(program: &Program, entry: &Entry, literal: &Literal) -> bool {
    let passing = |(trend, result)| entry.guards().any(|(_, guard)| favoured(program, guard, result) == Some(trend));
    trend(program, literal).zip(literal.atom.arguments.last()).is_some_and(passing)
}

/// How many rows a `count` needs, if its one comparison is with a number.
pub fn rows_needed(program: &Program, entry: &Entry, literal: &Literal) -> Option<u64> {
    program[literal.atom.relation].aggregation.filter(|aggregation| aggregation.function == Function::Count)?;
    let [Comparison { premise, settles: Settles::True }] = comparisons(program, entry, literal)?[..] else {
        return None;
    };
    let Premise::Guard(guard) = &entry.premises[premise] else { return None };
    let Expr::Binary(binary) = &program[guard.expression].code else { return None };
    let number = |side: &Expr| match side {
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(number), .. }) => number.base10_parse::<u64>().ok(),
        _ => None,
    };
    let is_strict = matches!(binary.op, BinOp::Gt(_) | BinOp::Lt(_));
    number(&binary.left).or(number(&binary.right))?.checked_add(is_strict.into())
}
