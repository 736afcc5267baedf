//! What can go wrong in a guard's code, and that code with a check before each operator that can fail.
//!
//! `a / b` becomes `match (a, b) { (left, right) => { check; left / right } }`. The operator itself stays, so Rust
//! infers the same types and gives the same errors as it would without the check.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, Lit, Token, UnOp};

use crate::program::{Parameter, Type};

/// How a check leaves the guard when it fails.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    /// By `return Err(cause)`.
    Return,
    /// By unwinding, since the check is in a closure, or the user's own `return` or `?` fixes the function's type.
    Unwind,
}

/// A guard's code with its checks. It expects the runtime's `arithmetic` module as `__arithmetic`, with its traits.
pub struct Checked {
    pub code: Expr,
    pub exit: Exit,
}

/// `None` if no operator can fail.
pub fn checked(code: &Expr, parameters: &[Parameter]) -> Option<Checked> {
    let survey = Survey::of(code);
    let is_float = |parameter: &&Parameter| parameter.ty == Type::Float && !survey.bound.contains(&parameter.ident);
    let floats: Vec<_> = parameters.iter().filter(is_float).map(|parameter| &parameter.ident).collect();
    let rewrite = |exit| {
        let mut rewriter = Rewriter { floats: &floats, exit, closures: 0, checks: 0, checks_in_closures: 0 };
        let mut code = code.clone();
        rewriter.visit_expr_mut(&mut code);
        (Checked { code, exit }, rewriter)
    };
    match rewrite(Exit::Return) {
        (_, Rewriter { checks: 0, .. }) => None,
        (checked, Rewriter { checks_in_closures: 0, .. }) if !survey.returns => Some(checked),
        _ => Some(rewrite(Exit::Unwind).0),
    }
}

/// Whether the code calls, indexes, or works on a type of the user's own.
pub fn may_panic(code: &Expr, parameters: &[Parameter]) -> bool {
    Survey::of(code).calls || parameters.iter().any(|parameter| matches!(parameter.ty, Type::Rust(_)))
}

#[derive(Default)]
struct Survey {
    calls: bool,
    returns: bool,
    /// The names that patterns bind, which may hide a rule's variables.
    bound: Vec<Ident>,
}

impl Survey {
    fn of(code: &Expr) -> Self {
        let mut survey = Self::default();
        survey.visit_expr(code);
        survey
    }
}

impl Visit<'_> for Survey {
    fn visit_expr(&mut self, code: &Expr) {
        self.calls |= matches!(code, Expr::Call(_) | Expr::MethodCall(_) | Expr::Index(_));
        self.returns |= matches!(code, Expr::Return(_) | Expr::Try(_));
        visit::visit_expr(self, code);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.calls = true;
        arguments_of(call).iter().flat_map(|arguments| &arguments.expressions).for_each(|code| self.visit_expr(code));
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        self.bound.push(pattern.ident.clone());
        visit::visit_pat_ident(self, pattern);
    }
}

/// The arguments of a macro that are known to be evaluated as expressions.
struct Arguments {
    expressions: Vec<Expr>,
    /// For `matches!`: the pattern, which stands after the first expression and before the `if` of a second.
    pattern: Option<TokenStream>,
}

fn arguments_of(call: &syn::Macro) -> Option<Arguments> {
    match call.path.segments.last()?.ident.to_string().as_str() {
        "matches" => {
            let parse = |input: syn::parse::ParseStream<'_>| {
                let mut expressions = vec![input.parse()?];
                input.parse::<Token![,]>()?;
                let mut pattern = TokenStream::new();
                while !input.is_empty() && !input.peek(Token![if]) {
                    pattern.extend([input.parse::<TokenTree>()?]);
                }
                if input.parse::<Option<Token![if]>>()?.is_some() {
                    expressions.push(input.parse()?);
                    input.parse::<Option<Token![,]>>()?;
                }
                Ok(Arguments { expressions, pattern: Some(pattern) })
            };
            parse.parse2(call.tokens.clone()).ok()
        }
        "format" | "vec" => {
            let list = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(call.tokens.clone()).ok()?;
            Some(Arguments { expressions: list.into_iter().collect(), pattern: None })
        }
        _ => None,
    }
}

impl ToTokens for Arguments {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match (&self.pattern, &self.expressions[..]) {
            (Some(pattern), [value, condition @ ..]) => quote!(#value, #pattern #(if #condition)*),
            (_, expressions) => quote!(#(#expressions),*),
        });
    }
}

struct Rewriter<'a> {
    /// The variables known to be `f64`s.
    floats: &'a [&'a Ident],
    exit: Exit,
    /// How many closures the visit is in.
    closures: usize,
    checks: usize,
    checks_in_closures: usize,
}

fn bare(code: &Expr) -> &Expr {
    match code {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        other => other,
    }
}

/// Whether it is made of literals alone, so that rustc itself refuses an overflow.
fn is_constant(code: &Expr) -> bool {
    match bare(code) {
        Expr::Lit(_) => true,
        Expr::Unary(unary) => is_constant(&unary.expr),
        Expr::Binary(binary) => is_constant(&binary.left) && is_constant(&binary.right),
        _ => false,
    }
}

/// The call that checks a binary operator, unless it cannot fail.
fn check_of(operator: BinOp, right: &Expr) -> Option<TokenStream> {
    let is_literal = matches!(bare(right), Expr::Lit(_));
    let name = match operator {
        BinOp::Add(_) | BinOp::AddAssign(_) => quote!(Add),
        BinOp::Sub(_) | BinOp::SubAssign(_) => quote!(Subtract),
        BinOp::Mul(_) | BinOp::MulAssign(_) => quote!(Multiply),
        // A literal has no sign, and rustc refuses one that is zero or too large a shift.
        _ if is_literal => return None,
        BinOp::Div(_) | BinOp::DivAssign(_) | BinOp::Rem(_) | BinOp::RemAssign(_) => quote!(Divide),
        BinOp::Shl(_) | BinOp::ShlAssign(_) | BinOp::Shr(_) | BinOp::ShrAssign(_) => {
            return Some(quote!(check_shift()));
        }
        _ => return None,
    };
    Some(quote!(check_arithmetic(__arithmetic::Operator::#name)))
}

fn assigns(operator: BinOp) -> bool {
    use BinOp::{AddAssign, DivAssign, MulAssign, RemAssign, ShlAssign, ShrAssign, SubAssign};
    matches!(
        operator,
        AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_) | ShlAssign(_) | ShrAssign(_)
    )
}

impl Rewriter<'_> {
    /// Whether the code is surely a float. Rust's numbers combine only with their own type.
    fn is_float(&self, code: &Expr) -> bool {
        match bare(code) {
            Expr::Lit(literal) => matches!(literal.lit, Lit::Float(_)),
            Expr::Path(name) => self.floats.iter().any(|float| name.path.is_ident(*float)),
            Expr::Cast(cast) => {
                matches!(&*cast.ty, syn::Type::Path(ty) if ty.path.is_ident("f64") || ty.path.is_ident("f32"))
            }
            Expr::Unary(unary) => self.is_float(&unary.expr),
            Expr::Binary(binary) => {
                matches!(binary.op, BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_))
                    && (self.is_float(&binary.left) || self.is_float(&binary.right))
            }
            _ => false,
        }
    }

    /// The call that checks the outermost operator of some code, unless that cannot fail.
    fn check_for(&self, code: &Expr) -> Option<TokenStream> {
        match code {
            _ if is_constant(code) || self.is_float(code) => None,
            Expr::Binary(binary) => check_of(binary.op, &binary.right),
            Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), .. }) => {
                Some(quote!(check_arithmetic(__arithmetic::Operator::Negate)))
            }
            _ => None,
        }
    }

    fn with_check(&self, code: &Expr, call: &TokenStream) -> TokenStream {
        let [left, right, cause] =
            ["left", "right", "cause"].map(|name| Ident::new(&format!("__{name}"), Span::mixed_site()));
        let exit = match self.exit {
            Exit::Return => quote!(return ::core::result::Result::Err(#cause)),
            Exit::Unwind => quote!(__arithmetic::escape(#cause)),
        };
        let check = |left: TokenStream, right: &Ident| quote!(if let ::core::result::Result::Err(#cause) = (&__arithmetic::Operands(#left, &#right)).#call { #exit; });
        match code {
            Expr::Binary(syn::ExprBinary { left: place, op, right: value, .. }) if assigns(*op) => {
                let check = check(quote!(&*#left), &right);
                quote!((match (#value, &mut #place) { (#right, #left) => { #check *#left #op #right } }))
            }
            Expr::Binary(syn::ExprBinary { left: first, op, right: second, .. }) => {
                let check = check(quote!(&#left), &right);
                quote!((match (#first, #second) { (#left, #right) => { #check #left #op #right } }))
            }
            Expr::Unary(syn::ExprUnary { op, expr: operand, .. }) => {
                let check = check(quote!(&#left), &left);
                quote!((match (#operand,) { (#left,) => { #check #op #left } }))
            }
            other => other.to_token_stream(),
        }
    }
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, code: &mut Expr) {
        let call = self.check_for(code);
        match code {
            // These are worked out by rustc.
            Expr::Const(_) => {}
            Expr::Repeat(repeat) => self.visit_expr_mut(&mut repeat.expr),
            Expr::Closure(_) | Expr::Async(_) => {
                self.closures += 1;
                visit_mut::visit_expr_mut(self, code);
                self.closures -= 1;
            }
            _ => visit_mut::visit_expr_mut(self, code),
        }
        if let Some(call) = call {
            self.checks += 1;
            self.checks_in_closures += usize::from(self.closures > 0);
            *code = Expr::Verbatim(self.with_check(code, &call));
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let Some(mut arguments) = arguments_of(call) else { return };
        let before = self.checks;
        arguments.expressions.iter_mut().for_each(|code| self.visit_expr_mut(code));
        if self.checks > before {
            call.tokens = arguments.into_token_stream();
        }
    }

    // An item is the user's own function or constant, and the rest hold only constants.
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
}
