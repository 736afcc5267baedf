//! The Rust code of `if` and `let`: which variables and variants it names.
//!
//! Spans cannot be compared, so nothing ties a node of syn's tree to its token. The code is therefore parsed a second
//! time with each name replaced by its position, and scopes are resolved on that copy.

mod free_names;
mod shape;
mod text;

use std::collections::BTreeMap;

use proc_macro2::Ident;
use syn::ext::IdentExt;

use super::draft::Scope;
use super::time::TIME_IS_NO_VALUE;
use super::{Checker, Meaning};
use crate::diagnostic::Site;
use crate::operators;
use crate::program::{
    Argument, EnumId, Expression, ExpressionId, Guard, Name, Parameter, RuleId, TextPiece, Type, VariableId,
};
use crate::suggest::{closest, did_you_mean};
use crate::syntax::rust::{self, starts_upper};
use crate::syntax::token::{self, Kind, Token};
use crate::syntax::tree;
use free_names::{FreeName, Role, Words};
pub(super) use shape::Shape;
pub(super) use text::one_line;

/// The values of Rust's prelude.
const PRELUDE: [&str; 9] = ["Some", "None", "Ok", "Err", "drop", "size_of", "size_of_val", "align_of", "align_of_val"];

/// The code of a guard, before types are known.
pub(super) struct Code {
    expression: syn::Expr,
    /// In order of first mention.
    pub parameters: Vec<Mention>,
    /// The names that are variants of one enum or more.
    variants: Vec<FreeName>,
    text: Vec<TextPiece>,
    pub shape: Shape,
}

/// The first mention of a rule variable.
pub(super) struct Mention {
    pub variable: VariableId,
    ident: Ident,
}

/// What makes two expressions one.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Identity {
    tokens: String,
    parameters: Vec<(String, Type)>,
    result: Type,
}

/// `tokens` with the keywords that name variables, such as `type`, made raw.
fn with_raw_variables(tokens: &[Token], scope: &Scope) -> Vec<Token> {
    let convert = |token: &Token| {
        let kind = match &token.kind {
            Kind::Ident(ident) if scope.find(&ident.to_string()).is_some() => {
                Kind::Ident(rust::usable(ident).unwrap_or_else(|| ident.clone()))
            }
            Kind::Group(delimiter, inner) => Kind::Group(*delimiter, with_raw_variables(inner, scope)),
            other => other.clone(),
        };
        Token { kind, span: token.span, place: token.place.clone() }
    };
    tokens.iter().map(convert).collect()
}

impl Checker<'_> {
    /// Parses the guard's code and resolves its names. Gives `None` after an error.
    pub(super) fn read_guard(&mut self, guard: &tree::Guard, scope: &Scope) -> Option<Code> {
        let site = token::site_of(&guard.code)?;
        let raw = with_raw_variables(&guard.code, scope);
        // A variable named `in` or `match` must not spoil code that uses the keyword.
        let parsed = (rust::parse(&raw, &site).map(|expression| (expression, &raw)))
            .or_else(|_| rust::parse(&guard.code, &site).map(|expression| (expression, &guard.code)));
        let (expression, tokens) = parsed.map_err(|error| self.report(&error.site, error.message)).ok()?;
        if let Some(message) = shape::misuse(&expression) {
            self.report(&site, message);
            return None;
        }
        let errors = self.errors.len();
        let words = Words::new(tokens);
        let mut parameters: Vec<Mention> = Vec::new();
        let mut parameter_at = BTreeMap::new();
        let mut variants = Vec::new();
        let mut reported = Vec::new();
        for free in words.free_names() {
            let name = free.ident.unraw().to_string();
            if let (Some(variable), Role::Value | Role::Captured) = (scope.find(&name), &free.role) {
                let known = parameters.iter().position(|known| known.variable == variable);
                parameter_at.extend(free.position.map(|position| (position, known.unwrap_or(parameters.len()))));
                if known.is_none() {
                    parameters.push(Mention { variable, ident: free.ident });
                }
            } else if matches!(free.role, Role::Value | Role::Pattern)
                && !matches!(self.names.get(&name), Some(Meaning::Import))
                && !self.enums_with(None, &free.ident).is_empty()
            {
                variants.push(free);
            } else if !reported.contains(&name)
                && let Some(message) = self.unknown_name(&free, scope)
            {
                self.report(&free.site, message);
                reported.push(name);
            }
        }
        // Within `macro_rules!`, two mentions of one variable may differ in hygiene.
        let mut positions = 0..;
        let code = token::to_stream_with(tokens, &mut |ident, _| {
            let mut ident = ident.clone();
            if let Some(&parameter) = positions.next().and_then(|position| parameter_at.get(&position)) {
                ident.set_span(ident.span().resolved_at(parameters[parameter].ident.span()));
            }
            ident
        });
        let text = text::pieces(code.clone(), &parameter_at);
        let shape = self.shape(&expression, scope);
        let expression = syn::parse2(code).unwrap_or(expression);
        (self.errors.len() == errors).then_some(Code { expression, parameters, variants, text, shape })
    }

    /// The error for a name that is no variable or variant, if it plainly is nothing else either.
    fn unknown_name(&self, free: &FreeName, scope: &Scope) -> Option<String> {
        let name = free.ident.unraw().to_string();
        let meaning = self.names.get(&name).copied();
        if let Role::Qualifier(variant) = &free.role {
            let Some(Meaning::Enum(id)) = meaning else { return None };
            // Anything else may be an associated item.
            let is_slip = starts_upper(variant)
                && self.variant_position(id, variant).is_none()
                && closest(&variant.to_string(), self.program[id].variants.iter().map(Name::text)).is_some();
            return is_slip.then(|| self.not_a_variant_of(id, &variant.to_string()));
        }
        if matches!(meaning, Some(Meaning::Import)) || PRELUDE.contains(&name.as_str()) {
            return None;
        } else if scope.is_clock(&name) && matches!(free.role, Role::Value) {
            return Some(format!("`{name}` {TIME_IS_NO_VALUE}"));
        } else if !free.is_certain || self.has_glob {
            return None;
        } else if let Some(meaning) = meaning {
            return Some(format!("`{name}` is {}, which a guard cannot use as a value", self.describe(meaning)));
        }
        let imports = self.names.iter().filter(|(_, is)| matches!(is, Meaning::Import)).map(|(known, _)| known.clone());
        let import = format!("bring it into scope with `use`, as in `use super::{name};`");
        let (fault, fix) = if matches!(free.role, Role::Called) {
            (format!("no function `{name}`"), did_you_mean(&name, imports).unwrap_or(import))
        } else if starts_upper(&free.ident) {
            let variants = self.program.enums.iter().flat_map(|known| &known.variants).map(Name::text);
            (format!("no constant or variant `{name}`"), did_you_mean(&name, variants.chain(imports)).unwrap_or(import))
        } else {
            let variables = scope.variables.iter().map(|variable| &variable.text);
            let bind = "bind it with a positive atom or a `let`".to_owned();
            return Some(format!("`{name}` is not bound; {}", did_you_mean(&name, variables).unwrap_or(bind)));
        };
        (!self.is_excused(&name)).then(|| format!("{fault}; {fix}"))
    }

    /// For the guard at `position` in the body of the rule that is added next, whose head has these arguments.
    pub(super) fn finish_guard(
        &mut self,
        guard: &tree::Guard,
        code: &Code,
        scope: &Scope,
        position: usize,
        head: Vec<Argument>,
    ) -> Option<Guard> {
        let type_of = |variable: VariableId| self.slots.known(scope.variables[variable.0].slot);
        let target = guard.target.as_ref().and_then(|name| scope.find(&name.text()));
        let result = target.map_or(Some(Type::Bool), type_of)?;
        let parameters = (code.parameters.iter())
            .map(|mention| Some(Parameter { ident: mention.ident.clone(), ty: type_of(mention.variable)? }))
            .collect::<Option<Vec<_>>>()?;
        let types: Vec<_> = parameters.iter().map(|parameter| parameter.ty).chain([result]).collect();
        let mut bare_variants = Vec::new();
        for FreeName { ident, site, .. } in &code.variants {
            let id = self.enum_of_bare_variant(ident, site, &types);
            let variant = id.and_then(|id| Some((id, self.variant_position(id, ident)?)));
            bare_variants.extend(variant.filter(|variant| !bare_variants.contains(variant)));
        }
        let identity = Identity {
            tokens: one_line(quote::ToTokens::to_token_stream(&code.expression)),
            parameters: parameters.iter().map(|parameter| (parameter.ident.to_string(), parameter.ty)).collect(),
            result,
        };
        let expressions = &mut self.program.expressions;
        let expression = *self.expressions.entry(identity).or_insert_with(|| {
            let (text, code) = (code.text.clone(), code.expression.clone());
            let can_fail = operators::checked(&code, &parameters).is_some();
            let may_panic = operators::may_panic(&code, &parameters);
            expressions.push(Expression { code, parameters, result, bare_variants, text, can_fail, may_panic });
            ExpressionId(expressions.len() - 1)
        });
        let arguments = code.parameters.iter().map(|mention| Argument::Variable(mention.variable)).collect();
        let target = target.map(Argument::Variable);
        let rule = RuleId(self.program.rules.len());
        Some(Guard { expression, arguments, target, rule, position, head, site: guard.site.clone() })
    }

    /// Where a name has two meanings, the `types` that the guard takes and gives decide.
    fn enum_of_bare_variant(&mut self, name: &Ident, site: &Site, types: &[Type]) -> Option<EnumId> {
        let enums = self.enums_with(None, name);
        let in_use: Vec<_> = enums.iter().copied().filter(|&id| types.contains(&Type::Enum(id))).collect();
        match (&in_use[..], &enums[..]) {
            ([], _) if PRELUDE.iter().any(|prelude| name == prelude) => None,
            (&[only], _) | (_, &[only]) => Some(only),
            _ => {
                self.report_shared_variant(name, &enums, site);
                None
            }
        }
    }
}
