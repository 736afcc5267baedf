//! What the form of an expression says about its type.

use syn::ext::IdentExt;
use syn::{BinOp, Expr, UnOp};

use crate::check::checker::{Checker, Meaning};
use crate::check::field_type::{built_in, plain_name};
use crate::check::scope::Scope;
use crate::program::{Type, VariableId};
use crate::syntax::tree::{Constant, Sign};

pub(in crate::check) enum Shape {
    Of(Type),
    /// The type of this variable.
    Variable(VariableId),
    /// The type of this variable, if that is a number.
    Arithmetic(VariableId),
    /// Whatever type this constant fits.
    Constant(Constant),
    Unknown,
}

/// The error for code that parses, but is not what a guard can mean.
pub(super) fn misuse(expression: &Expr) -> Option<&'static str> {
    match expression {
        Expr::Assign(_) => Some("`=` assigns; write `==` to compare, or `let` to bind a variable"),
        Expr::Let(_) => Some("a guard cannot be `if let`; test a pattern with `matches!`"),
        Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => misuse(&both.left).or_else(|| misuse(&both.right)),
        _ => None,
    }
}

impl Checker<'_> {
    pub(super) fn shape(&self, expression: &Expr, scope: &Scope) -> Shape {
        match expression {
            Expr::Paren(inner) => self.shape(&inner.expr, scope),
            Expr::Lit(literal) => match Constant::of_literal(&literal.lit, Sign::Plus) {
                Some(Constant::Text(_)) | None => Shape::Unknown,
                Some(constant) => Shape::Constant(constant),
            },
            Expr::Path(path) if path.qself.is_none() => self.path_shape(&path.path, scope),
            Expr::Cast(cast) => plain_name(&cast.ty).and_then(|name| built_in(&name)).map_or(Shape::Unknown, Shape::Of),
            Expr::Macro(call) if call.mac.path.is_ident("matches") => Shape::Of(Type::Bool),
            Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => self.shape(&unary.expr, scope),
            Expr::Binary(binary) => match binary.op {
                BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_) => {
                    Shape::Of(Type::Bool)
                }
                BinOp::And(_) | BinOp::Or(_) => Shape::Of(Type::Bool),
                BinOp::Shl(_) | BinOp::Shr(_) => arithmetic(self.shape(&binary.left, scope), Shape::Unknown),
                _ => arithmetic(self.shape(&binary.left, scope), self.shape(&binary.right, scope)),
            },
            _ => Shape::Unknown,
        }
    }

    fn path_shape(&self, path: &syn::Path, scope: &Scope) -> Shape {
        let segments: Vec<_> = path.segments.iter().map(|segment| &segment.ident).collect();
        let (of, name) = match segments[..] {
            [name] => (None, name),
            [of, name] => (Some(of), name),
            _ => return Shape::Unknown,
        };
        let text = name.unraw().to_string();
        match (of, scope.find(&text), self.names.get(&text)) {
            (None, Some(variable), _) => Shape::Variable(variable),
            (None, _, Some(Meaning::Import)) => Shape::Unknown,
            _ => Shape::Constant(Constant::Variant { of: of.cloned(), name: name.clone() }),
        }
    }
}

/// Rust's numbers combine only with their own type, so one operand tells the type of the result.
fn arithmetic(left: Shape, right: Shape) -> Shape {
    match (left, right) {
        (Shape::Of(ty), _) | (_, Shape::Of(ty)) => Shape::Of(ty),
        (Shape::Variable(like) | Shape::Arithmetic(like), _) | (_, Shape::Variable(like) | Shape::Arithmetic(like)) => {
            Shape::Arithmetic(like)
        }
        (number @ Shape::Constant(Constant::Number(_)), Shape::Constant(Constant::Number(_))) => number,
        _ => Shape::Unknown,
    }
}
