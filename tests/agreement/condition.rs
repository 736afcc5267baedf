//! The guards of rules and of reported lines, in one form.

use std::cell::RefCell;
use std::collections::BTreeMap;

use hypo_compiler::program::{Constant, EnumId, IntegerType, Program};
use hypo_interpreter::{Failure, Formula, constant_value, integer_type};
use hypo_runtime::{Guard, Term, Value};
use syn::{BinOp, Expr};

/// Values for variables, by name.
pub type Bindings = BTreeMap<&'static str, Value>;

pub fn value_of<'a>(term: &'a Term<Value>, bindings: &'a Bindings) -> Option<&'a Value> {
    match term {
        Term::Known(value) => Some(value),
        Term::Variable(name) => bindings.get(name),
        Term::Wildcard => None,
    }
}

pub fn unify(term: &Term<Value>, value: &Value, bindings: &mut Bindings) -> bool {
    match term {
        Term::Known(own) => own == value,
        Term::Variable(name) => bindings.entry(name).or_insert_with(|| value.clone()) == value,
        Term::Wildcard => true,
    }
}

/// A guard's text in pieces, with each name a piece of its own.
pub fn pieces(mut text: &'static str) -> impl Iterator<Item = &'static str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    std::iter::from_fn(move || {
        let length = match text.chars().next()? {
            '"' => text[1..].find('"').map_or(text.len(), |end| end + 2),
            first if is_word(first) => text.find(|c| !is_word(c)).unwrap_or(text.len()),
            other => other.len_utf8(),
        };
        let piece;
        (piece, text) = text.split_at(length);
        Some(piece)
    })
}

pub fn is_variable(piece: &str) -> bool {
    piece.starts_with(|c: char| c.is_lowercase() || c == '_') && !["true", "false"].contains(&piece)
}

/// `target == formula(arguments)`
#[derive(Clone)]
pub struct Condition {
    pub formula: Formula,
    pub arguments: Vec<Term<Value>>,
    pub target: Term<Value>,
}

impl Condition {
    /// Reads a pending guard back from its text.
    pub fn of(program: &Program, guard: &Guard) -> Self {
        let term = |name: &str| match guard.given.iter().find(|(given, _)| *given == name) {
            Some((_, value)) => Term::Known(value.clone()),
            None => Term::Variable(pieces(guard.text).find(|piece| *piece == name).expect("part of the text")),
        };
        // `a == b` with `a` unknown is a `let`, and binds.
        let is_equation = match syn::parse_str(guard.text) {
            Ok(Expr::Binary(binary)) => matches!(binary.op, BinOp::Eq(_)),
            parsed => parsed.is_err(),
        };
        let (target, code) = match guard.text.split_once(" == ").filter(|_| is_equation) {
            Some((name, code)) if is_variable(name) && pieces(name).count() == 1 => (term(name), code),
            Some((value @ ("true" | "false"), code)) => (Term::Known(Value::Bool(value == "true")), code),
            _ => (Term::Known(Value::Bool(true)), guard.text),
        };
        let arguments = RefCell::new(Vec::new());
        let meaning = |name: &str| {
            if !is_variable(name) {
                return variant(program, name).map(Formula::Value);
            }
            arguments.borrow_mut().push(term(name));
            Some(Formula::Argument(arguments.borrow().len() - 1))
        };
        // A line does not say which type its numbers have. That matters only to arithmetic that can fail.
        let fallible: Vec<_> = program.expressions.iter().filter(|code| code.can_fail).cloned().collect();
        let integers = integer_type(&program.expressions).or_else(|_| integer_type(&fallible));
        let integers = integers.unwrap_or(IntegerType { signed: true, bits: Some(64) });
        let formula = Formula::new(&syn::parse_str(code).expect(code), integers, &meaning).unwrap();
        Self { formula, arguments: arguments.into_inner(), target }
    }

    /// Whether it holds, binding its target; `None` while an argument is unbound.
    pub fn judge(&self, bindings: &mut Bindings) -> Option<Result<bool, Failure>> {
        let arguments: Option<Vec<_>> = self.arguments.iter().map(|term| value_of(term, bindings).cloned()).collect();
        Some(self.formula.evaluate(&arguments?).map(|result| unify(&self.target, &result, bindings)))
    }
}

fn variant(program: &Program, name: &str) -> Option<Value> {
    program.enums.iter().enumerate().find_map(|(id, declared)| {
        let index = declared.variants.iter().position(|variant| variant.text() == name)?;
        Some(constant_value(program, &Constant::Variant(EnumId(id), index)))
    })
}
