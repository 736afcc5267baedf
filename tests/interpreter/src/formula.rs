//! The arithmetic and comparisons of guards.

use std::cmp::Ordering;

use hypo_runtime::Value;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{BinOp, Expr, Lit, UnOp};

use super::Error;

/// The code of a guard: literals, names, `+ - * / %`, comparisons, `&& || !` and brackets.
#[derive(Clone)]
pub enum Formula {
    /// A literal or a variant.
    Value(Value),
    /// A position among the arguments.
    Argument(usize),
    /// `!a` or `-a`.
    Opposite(Box<Formula>),
    /// An operator between two operands.
    Binary(BinOp, Box<[Formula; 2]>),
}

impl Formula {
    /// Reads Rust code. `meaning` says what a name stands for.
    ///
    /// # Errors
    /// If the code is outside the subset, or a name has no meaning.
    pub fn new(code: &Expr, meaning: &dyn Fn(&str) -> Option<Self>) -> Result<Self, Error> {
        let formula = match code {
            Expr::Paren(inner) => Some(Self::new(&inner.expr, meaning)?),
            Expr::Group(inner) => Some(Self::new(&inner.expr, meaning)?),
            Expr::Path(name) => name.path.segments.last().and_then(|last| meaning(&last.ident.unraw().to_string())),
            Expr::Lit(literal) => literal_value(&literal.lit).map(Self::Value),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_) | UnOp::Neg(_)) => {
                Some(Self::Opposite(Box::new(Self::new(&unary.expr, meaning)?)))
            }
            Expr::Binary(binary) if is_supported(binary.op) => {
                let operands = [Self::new(&binary.left, meaning)?, Self::new(&binary.right, meaning)?];
                Some(Self::Binary(binary.op, Box::new(operands)))
            }
            _ => None,
        };
        formula.ok_or_else(|| Error(format!("the interpreter cannot evaluate `{}`", code.to_token_stream())))
    }

    /// Its value. Integers of every type are worked out in 128 bits.
    ///
    /// # Panics
    /// On a division by zero, and on code that rustc would refuse for its types.
    pub fn evaluate(&self, arguments: &[Value]) -> Value {
        match self {
            Self::Value(value) => value.clone(),
            Self::Argument(position) => arguments[*position].clone(),
            Self::Opposite(operand) => match operand.evaluate(arguments) {
                Value::Bool(value) => Value::Bool(!value),
                Value::Integer(value) => Value::Integer(-value),
                Value::Float(value) => Value::Float((-value.get()).into()),
                other => panic!("{other} has no opposite"),
            },
            Self::Binary(operator, operands) => match (operator, operands[0].evaluate(arguments)) {
                (BinOp::And(_), left @ Value::Bool(false)) | (BinOp::Or(_), left @ Value::Bool(true)) => left,
                (BinOp::And(_) | BinOp::Or(_), _) => operands[1].evaluate(arguments),
                (_, left) => apply(*operator, &left, &operands[1].evaluate(arguments)),
            },
        }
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

fn apply(operator: BinOp, left: &Value, right: &Value) -> Value {
    macro_rules! arithmetic {
        ($a:expr, $b:expr) => {
            match operator {
                BinOp::Add(_) => $a + $b,
                BinOp::Sub(_) => $a - $b,
                BinOp::Mul(_) => $a * $b,
                BinOp::Div(_) => $a / $b,
                _ => $a % $b,
            }
        };
    }
    let order = match (left, right) {
        (Value::Float(a), Value::Float(b)) => a.get().partial_cmp(&b.get()),
        _ => Some(left.cmp(right)),
    };
    match (compare(operator, order), left, right) {
        (Some(holds), ..) => Value::Bool(holds),
        (None, Value::Integer(a), Value::Integer(b)) => Value::Integer(arithmetic!(a, b)),
        (None, Value::Float(a), Value::Float(b)) => Value::Float(arithmetic!(a.get(), b.get()).into()),
        _ => panic!("no arithmetic on {left} and {right}"),
    }
}
