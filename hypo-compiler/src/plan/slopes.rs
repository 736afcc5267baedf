//! Which way more rows of an aggregate move each guard of its entry.
//!
//! In `3 * now <= before`, a row counted by `now` can only make the guard false, and one counted by `before` only true.

use std::collections::BTreeMap;

use syn::{BinOp, Expr, Lit, UnOp};

use crate::program::{Argument, Function, Guard, Program, Type, VariableId};
use crate::unfold::{Entry, Literal, variables_of};

/// How a value moves. A condition *rises* by turning true.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Slope {
    Flat,
    Rising,
    Falling,
    Unknown,
}

impl Slope {
    fn reversed(self) -> Self {
        match self {
            Self::Rising => Self::Falling,
            Self::Falling => Self::Rising,
            other => other,
        }
    }

    fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Flat, only) | (only, Self::Flat) => only,
            _ if self == other => self,
            _ => Self::Unknown,
        }
    }
}

/// How the result of an aggregate moves as rows come.
pub fn of_result(program: &Program, literal: &Literal) -> Slope {
    let relation = &program[literal.atom.relation];
    match (relation.aggregation.map(|it| it.function), relation.columns.iter().nth_back(1)) {
        (Some(Function::Count | Function::Distinct | Function::Max), _) => Slope::Rising,
        (Some(Function::Sum), Some(Type::Integer(integer))) if !integer.signed => Slope::Rising,
        (Some(Function::Min), _) => Slope::Falling,
        _ => Slope::Unknown,
    }
}

/// That of each `if` which depends on an aggregate, by its position among the premises.
pub fn of_guards(program: &Program, entry: &Entry, aggregate: &Literal) -> BTreeMap<usize, Slope> {
    let variables = of_variables(program, entry, aggregate);
    let conditions = entry.guards().filter(|(_, guard)| guard.target.is_none());
    let slopes = conditions.map(|(premise, guard)| (premise, Code { program, guard, variables: &variables }.whole()));
    slopes.filter(|(_, slope)| *slope != Slope::Flat).collect()
}

/// That of an aggregate's result, and of each variable that a `let` works out from it.
pub fn of_variables(program: &Program, entry: &Entry, aggregate: &Literal) -> BTreeMap<VariableId, Slope> {
    let result = variables_of(aggregate.atom.arguments.last().map_or(&[], std::slice::from_ref));
    let mut variables: BTreeMap<_, _> = result.map(|id| (id, of_result(program, aggregate))).collect();
    // A `let` may stand before one that it needs.
    for (_, guard) in entry.guards().flat_map(|_| entry.guards()) {
        let slope = Code { program, guard, variables: &variables }.whole();
        if let Some(target) = variables_of(guard.target.as_slice()).next().filter(|_| slope != Slope::Flat) {
            variables.entry(target).and_modify(|own| *own = own.plus(slope)).or_insert(slope);
        }
    }
    variables
}

struct Code<'a> {
    program: &'a Program,
    guard: &'a Guard,
    variables: &'a BTreeMap<VariableId, Slope>,
}

fn is_number(expression: &Expr) -> bool {
    matches!(expression, Expr::Lit(literal) if matches!(literal.lit, Lit::Int(_) | Lit::Float(_)))
}

fn is_zero(expression: &Expr) -> bool {
    matches!(expression, Expr::Lit(syn::ExprLit { lit: Lit::Int(number), .. }) if number.base10_digits() == "0")
}

/// Whether a cast to it keeps the order of any count.
fn is_wide(ty: &syn::Type) -> bool {
    matches!(ty, syn::Type::Path(path) if ["f32", "f64", "i64", "i128"].iter().any(|name| path.path.is_ident(name)))
}

impl Code<'_> {
    fn whole(&self) -> Slope {
        let is_flat = self.guard.arguments.iter().all(|argument| self.of_argument(argument) == Slope::Flat);
        if is_flat { Slope::Flat } else { self.of(&self.program[self.guard.expression].code) }
    }

    fn of_argument(&self, argument: &Argument) -> Slope {
        let Argument::Variable(id) = argument else { return Slope::Flat };
        self.variables.get(id).copied().unwrap_or(Slope::Flat)
    }

    /// The variable that an expression is, if it is one.
    fn parameter(&self, expression: &Expr) -> Option<(&Argument, Type)> {
        let Expr::Path(path) = expression else { return None };
        let mut all = std::iter::zip(&self.guard.arguments, &self.program[self.guard.expression].parameters);
        all.find(|(_, parameter)| path.path.is_ident(&parameter.ident)).map(|(argument, it)| (argument, it.ty))
    }

    /// Whether its form shows that it is never negative.
    fn is_unsigned(&self, expression: &Expr) -> bool {
        match expression {
            Expr::Paren(inner) => self.is_unsigned(&inner.expr),
            Expr::Cast(cast) => is_wide(&cast.ty) && self.is_unsigned(&cast.expr),
            Expr::Binary(both) if matches!(both.op, BinOp::Add(_) | BinOp::Mul(_) | BinOp::Div(_)) => {
                self.is_unsigned(&both.left) && self.is_unsigned(&both.right)
            }
            _ => {
                is_number(expression)
                    || matches!(self.parameter(expression), Some((_, Type::Integer(it))) if !it.signed)
            }
        }
    }

    fn of(&self, expression: &Expr) -> Slope {
        match expression {
            Expr::Lit(_) => Slope::Flat,
            Expr::Path(_) => self.parameter(expression).map_or(Slope::Flat, |(argument, _)| self.of_argument(argument)),
            Expr::Paren(inner) => self.of(&inner.expr),
            Expr::Cast(cast) if is_wide(&cast.ty) => self.of(&cast.expr),
            Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => self.of(&unary.expr).reversed(),
            Expr::Binary(binary) => {
                let (left, right) = (self.of(&binary.left), self.of(&binary.right));
                match binary.op {
                    _ if (left, right) == (Slope::Flat, Slope::Flat) => Slope::Flat,
                    BinOp::Add(_) | BinOp::And(_) | BinOp::Or(_) => left.plus(right),
                    BinOp::Sub(_) | BinOp::Gt(_) | BinOp::Ge(_) => left.plus(right.reversed()),
                    BinOp::Lt(_) | BinOp::Le(_) => right.plus(left.reversed()),
                    BinOp::Mul(_) if is_number(&binary.left) => right,
                    BinOp::Mul(_) | BinOp::Div(_) if is_number(&binary.right) => left,
                    BinOp::Mul(_) if self.is_unsigned(expression) => left.plus(right),
                    BinOp::Div(_) if self.is_unsigned(expression) => left.plus(right.reversed()),
                    BinOp::Eq(_) if self.is_unsigned(&binary.left) && is_zero(&binary.right) => left.reversed(),
                    _ => Slope::Unknown,
                }
            }
            _ => Slope::Unknown,
        }
    }
}
