//! The arithmetic and comparisons of guards.

use std::cmp::Ordering;

use hypo_compiler::program::{Expression, IntegerType, Type};
use hypo_runtime::Value;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{BinOp, Expr, Lit, UnOp};

use super::Error;

/// Why a formula has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    /// A result does not fit its integer type.
    Overflow,
    /// `/` or `%`, of integers.
    DivisionByZero,
}

/// The type in which some guards work out integers.
///
/// # Errors
/// If they mix several, since a formula infers no types, or use `u128`.
pub fn integer_type(expressions: &[Expression]) -> Result<IntegerType, Error> {
    let types = expressions.iter().flat_map(|code| code.parameters.iter().map(|each| each.ty).chain([code.result]));
    let mut integers = types.filter_map(|ty| if let Type::Integer(integer) = ty { Some(integer) } else { None });
    let first = integers.next().unwrap_or(IntegerType { signed: true, bits: Some(32) });
    let is_usable = first.name() != "u128" && integers.all(|other| other == first);
    is_usable.then_some(first).ok_or_else(|| Error("the interpreter needs one integer type, and not `u128`".to_owned()))
}

/// The code of a guard: literals, names, `+ - * / %`, comparisons, `&& || !` and brackets.
#[derive(Clone)]
pub enum Formula {
    /// A literal or a variant.
    Value(Value),
    /// A position among the arguments.
    Argument(usize),
    /// `!a` or `-a`.
    Opposite(IntegerType, Box<Formula>),
    /// An operator between two operands.
    Binary(BinOp, IntegerType, Box<[Formula; 2]>),
}

impl Formula {
    /// Reads Rust code. `meaning` says what a name stands for.
    ///
    /// # Errors
    /// If the code is outside the subset, or a name has no meaning.
    pub fn new(code: &Expr, integers: IntegerType, meaning: &dyn Fn(&str) -> Option<Self>) -> Result<Self, Error> {
        let formula = match code {
            Expr::Paren(inner) => Some(Self::new(&inner.expr, integers, meaning)?),
            Expr::Group(inner) => Some(Self::new(&inner.expr, integers, meaning)?),
            Expr::Path(name) => name.path.segments.last().and_then(|last| meaning(&last.ident.unraw().to_string())),
            Expr::Lit(literal) => literal_value(&literal.lit).map(Self::Value),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_) | UnOp::Neg(_)) => {
                Some(Self::Opposite(integers, Box::new(Self::new(&unary.expr, integers, meaning)?)))
            }
            Expr::Binary(binary) if is_supported(binary.op) => {
                let operands =
                    [Self::new(&binary.left, integers, meaning)?, Self::new(&binary.right, integers, meaning)?];
                Some(Self::Binary(binary.op, integers, Box::new(operands)))
            }
            _ => None,
        };
        formula.ok_or_else(|| Error(format!("the interpreter cannot evaluate `{}`", code.to_token_stream())))
    }

    /// Its value.
    ///
    /// # Errors
    /// On an overflow, or a division by zero.
    ///
    /// # Panics
    /// On code that rustc would refuse for its types.
    pub fn evaluate(&self, arguments: &[Value]) -> Result<Value, Failure> {
        Ok(match self {
            Self::Value(value) => value.clone(),
            Self::Argument(position) => arguments[*position].clone(),
            Self::Opposite(integers, operand) => match operand.evaluate(arguments)? {
                Value::Bool(value) => Value::Bool(!value),
                Value::Integer(value) => Value::Integer(fitted(value.checked_neg(), *integers)?),
                Value::Float(value) => Value::Float((-value.get()).into()),
                other => panic!("{other} has no opposite"),
            },
            Self::Binary(operator, integers, operands) => match (operator, operands[0].evaluate(arguments)?) {
                (BinOp::And(_), left @ Value::Bool(false)) | (BinOp::Or(_), left @ Value::Bool(true)) => left,
                (BinOp::And(_) | BinOp::Or(_), _) => operands[1].evaluate(arguments)?,
                (_, left) => apply(*operator, *integers, &left, &operands[1].evaluate(arguments)?)?,
            },
        })
    }
}

fn literal_value(literal: &Lit) -> Option<Value> {
    match literal {
        Lit::Bool(value) => Some(Value::Bool(value.value)),
        Lit::Int(value) => value.base10_parse().ok().map(Value::Integer),
        Lit::Float(value) => value.base10_parse::<f64>().ok().map(|value| Value::Float(value.into())),
        Lit::Str(value) => Some(Value::Text(value.value().into())),
        _ => None,
    }
}

fn is_supported(operator: BinOp) -> bool {
    use BinOp::{Add, And, Div, Mul, Or, Rem, Sub};
    matches!(operator, Add(_) | Sub(_) | Mul(_) | Div(_) | Rem(_) | And(_) | Or(_)) || compare(operator, None).is_some()
}

/// `None` if the operator is no comparison. An `order` of `None` comes from a NaN.
fn compare(operator: BinOp, order: Option<Ordering>) -> Option<bool> {
    Some(match operator {
        BinOp::Eq(_) => order.is_some_and(Ordering::is_eq),
        BinOp::Ne(_) => !order.is_some_and(Ordering::is_eq),
        BinOp::Lt(_) => order.is_some_and(Ordering::is_lt),
        BinOp::Le(_) => order.is_some_and(Ordering::is_le),
        BinOp::Gt(_) => order.is_some_and(Ordering::is_gt),
        BinOp::Ge(_) => order.is_some_and(Ordering::is_ge),
        _ => return None,
    })
}

fn fitted(number: Option<i128>, ty: IntegerType) -> Result<i128, Failure> {
    let magnitude = ty.bits.map_or(usize::BITS, u32::from) - u32::from(ty.signed);
    let fits = |number: &i128| number >> magnitude == 0 || (ty.signed && number >> magnitude == -1);
    number.filter(fits).ok_or(Failure::Overflow)
}

fn calculate(operator: BinOp, ty: IntegerType, a: i128, b: i128) -> Result<i128, Failure> {
    match operator {
        BinOp::Add(_) => fitted(a.checked_add(b), ty),
        BinOp::Sub(_) => fitted(a.checked_sub(b), ty),
        BinOp::Mul(_) => fitted(a.checked_mul(b), ty),
        _ if b == 0 => Err(Failure::DivisionByZero),
        BinOp::Div(_) => fitted(a.checked_div(b), ty),
        // In Rust, a remainder overflows where its quotient does.
        _ => fitted(a.checked_div(b), ty).map(|_| a % b),
    }
}

fn apply(operator: BinOp, integers: IntegerType, left: &Value, right: &Value) -> Result<Value, Failure> {
    let order = match (left, right) {
        (Value::Float(a), Value::Float(b)) => a.get().partial_cmp(&b.get()),
        _ => Some(left.cmp(right)),
    };
    Ok(match (compare(operator, order), left, right) {
        (Some(holds), ..) => Value::Bool(holds),
        (None, Value::Integer(a), Value::Integer(b)) => Value::Integer(calculate(operator, integers, *a, *b)?),
        (None, Value::Float(a), Value::Float(b)) => {
            let (a, b) = (a.get(), b.get());
            let result = match operator {
                BinOp::Add(_) => a + b,
                BinOp::Sub(_) => a - b,
                BinOp::Mul(_) => a * b,
                BinOp::Div(_) => a / b,
                _ => a % b,
            };
            Value::Float(result.into())
        }
        _ => panic!("no arithmetic on {left} and {right}"),
    })
}
