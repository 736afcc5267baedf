//! The names that a piece of Rust uses without binding them.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::format_ident;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};

use crate::diagnostic::Site;
use crate::syntax::rust::{self, starts_upper};
use crate::syntax::token::{self, Token};

pub(super) struct FreeName {
    pub ident: Ident,
    pub site: Site,
    /// Its place among the identifiers of the code. A name inside a format string has none.
    pub position: Option<usize>,
    pub role: Role,
    /// Whether it is sure to be a name that Rust looks up. A macro may give its tokens any meaning.
    pub is_certain: bool,
}

pub(super) enum Role {
    Value,
    Called,
    /// A constant or variant in a pattern.
    Pattern,
    /// The `x` of `format!("{x}")`.
    Captured,
    /// The first half of a path, with the second.
    Qualifier(Ident),
}

/// The identifiers of some code, and that code with each one but the keywords replaced by its position.
pub(super) struct Words {
    words: Vec<(Ident, Site)>,
    numbered: TokenStream,
}

impl Words {
    pub fn new(tokens: &[Token]) -> Self {
        let mut words = Vec::new();
        let numbered = token::to_stream_with(tokens, &mut |ident, token| {
            let is_name = !rust::is_keyword(ident) && rust::usable(ident).is_some();
            let number = format_ident!("_{}", words.len());
            words.push((ident.clone(), token.site()));
            if is_name { number } else { ident.clone() }
        });
        Self { words, numbered }
    }

    /// In reading order.
    pub fn free_names(&self) -> Vec<FreeName> {
        let mut finder = Finder { words: self, bound: Vec::new(), is_certain: true, found: Vec::new() };
        match syn::parse2(self.numbered.clone()) {
            Ok(expression) => finder.visit_expr(&expression),
            // Numbering broke a word that is a keyword only in its place, as in `&raw const`.
            Err(_) => finder.scan(self.numbered.clone()),
        }
        finder.found.sort_by_key(|free| free.position.unwrap_or(usize::MAX));
        finder.found
    }

    fn position(&self, number: &Ident) -> Option<usize> {
        number.to_string().strip_prefix('_')?.parse().ok().filter(|position| *position < self.words.len())
    }

    fn word(&self, number: &Ident) -> Option<&Ident> {
        self.position(number).map(|position| &self.words[position].0)
    }
}

struct Finder<'a> {
    words: &'a Words,
    /// What the code's own patterns have bound, innermost last.
    bound: Vec<Ident>,
    is_certain: bool,
    found: Vec<FreeName>,
}

impl Finder<'_> {
    fn note(&mut self, number: &Ident, role: Role) {
        let Some(position) = self.words.position(number) else { return };
        let (ident, site) = self.words.words[position].clone();
        if !self.bound.contains(&ident.unraw()) {
            self.found.push(FreeName { ident, site, position: Some(position), role, is_certain: self.is_certain });
        }
    }

    /// Runs `inner`, and forgets what it bound.
    fn scoped(&mut self, inner: impl FnOnce(&mut Self)) {
        let bound = self.bound.len();
        let is_certain = self.is_certain;
        inner(self);
        self.bound.truncate(bound);
        self.is_certain = is_certain;
    }

    /// Finds the names among tokens of unknown grammar, by their neighbours.
    fn scan(&mut self, tokens: TokenStream) {
        let trees: Vec<_> = tokens.into_iter().collect();
        let is_mark = |index: Option<usize>, mark| {
            let tree = index.and_then(|index| trees.get(index));
            matches!(tree, Some(TokenTree::Punct(punct)) if punct.as_char() == mark)
        };
        self.is_certain = false;
        for (index, tree) in trees.iter().enumerate() {
            let before = |distance, mark| is_mark(index.checked_sub(distance), mark);
            let after = |distance, mark| is_mark(Some(index + distance), mark);
            let is_member = before(1, '.') && !before(2, '.') || before(1, ':') && before(2, ':') || before(1, '\'');
            let is_called = matches!(trees.get(index + 1), Some(TokenTree::Group(group))
                if group.delimiter() == proc_macro2::Delimiter::Parenthesis);
            let is_prefix = after(1, ':') && after(2, ':') || after(1, '!') && !after(2, '=');
            match tree {
                TokenTree::Ident(number) if !is_member && !is_called && !is_prefix => self.note(number, Role::Value),
                TokenTree::Group(group) => self.scan(group.stream()),
                _ => {}
            }
        }
    }

    /// Notes what `text` captures, if it is a format string.
    fn captures(&mut self, text: &str, span: Span) {
        for field in text.replace("{{", "").split('{').skip(1) {
            let field = field.split('}').next().unwrap_or_default();
            let (value, format) = field.split_once(':').unwrap_or((field, ""));
            // A width or precision is named before a `$`.
            let counts = format.split_inclusive('$').filter_map(|part| part.strip_suffix('$'));
            let counts = counts.filter_map(|part| part.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next());
            for name in [value].into_iter().chain(counts.map(|name| name.trim_start_matches('0'))) {
                let is_word = name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
                let Some(mut ident) = is_word.then(|| syn::parse_str::<Ident>(name).ok()).flatten() else { continue };
                ident.set_span(span);
                if !self.bound.contains(&ident) {
                    let site = Site { first: span, last: span, included_at: None };
                    self.found.push(FreeName { ident, site, position: None, role: Role::Captured, is_certain: false });
                }
            }
        }
    }
}

/// The arguments of `matches!`.
struct Matches {
    value: syn::Expr,
    pattern: syn::Pat,
    condition: Option<syn::Expr>,
}

fn parse_matches(input: ParseStream) -> syn::Result<Matches> {
    let value = input.parse()?;
    input.parse::<syn::Token![,]>()?;
    let pattern = syn::Pat::parse_multi_with_leading_vert(input)?;
    let condition = input.parse::<Option<syn::Token![if]>>()?.map(|_| input.parse()).transpose()?;
    input.parse::<Option<syn::Token![,]>>()?;
    Ok(Matches { value, pattern, condition })
}

impl<'ast> Visit<'ast> for Finder<'_> {
    fn visit_expr(&mut self, expression: &'ast syn::Expr) {
        match expression {
            syn::Expr::Call(call) => {
                match &*call.func {
                    syn::Expr::Path(function) if function.qself.is_none() && function.path.segments.len() == 1 => {
                        self.note(&function.path.segments[0].ident, Role::Called);
                    }
                    function => self.visit_expr(function),
                }
                call.args.iter().for_each(|argument| self.visit_expr(argument));
            }
            syn::Expr::Closure(closure) => self.scoped(|this| visit::visit_expr_closure(this, closure)),
            // What it binds lasts to the end of the `if` or `while` around it.
            syn::Expr::Let(test) => {
                self.visit_expr(&test.expr);
                self.visit_pat(&test.pat);
            }
            syn::Expr::If(choice) => {
                self.scoped(|this| {
                    this.visit_expr(&choice.cond);
                    this.visit_block(&choice.then_branch);
                });
                choice.else_branch.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
            }
            syn::Expr::While(repeat) => self.scoped(|this| visit::visit_expr_while(this, repeat)),
            syn::Expr::ForLoop(each) => {
                self.visit_expr(&each.expr);
                self.scoped(|this| {
                    this.visit_pat(&each.pat);
                    this.visit_block(&each.body);
                });
            }
            _ => visit::visit_expr(self, expression),
        }
    }

    fn visit_expr_path(&mut self, path: &'ast syn::ExprPath) {
        let segments: Vec<_> = path.path.segments.iter().map(|segment| &segment.ident).collect();
        match segments[..] {
            _ if path.qself.is_some() || path.path.leading_colon.is_some() => {}
            [only] => self.note(only, Role::Value),
            [first, second] => {
                if let Some(second) = self.words.word(second) {
                    self.note(first, Role::Qualifier(second.clone()));
                }
            }
            _ => {}
        }
    }

    fn visit_pat_ident(&mut self, pattern: &'ast syn::PatIdent) {
        match self.words.word(&pattern.ident) {
            // Rust would take a misspelt variant for a new variable, which matches everything.
            Some(word) if starts_upper(word) => self.note(&pattern.ident, Role::Pattern),
            word => self.bound.extend(word.map(IdentExt::unraw)),
        }
        visit::visit_pat_ident(self, pattern);
    }

    fn visit_arm(&mut self, arm: &'ast syn::Arm) {
        self.scoped(|this| visit::visit_arm(this, arm));
    }

    fn visit_block(&mut self, block: &'ast syn::Block) {
        self.scoped(|this| {
            this.is_certain &= !block.stmts.iter().any(|line| matches!(line, syn::Stmt::Item(_) | syn::Stmt::Macro(_)));
            visit::visit_block(this, block);
        });
    }

    fn visit_local(&mut self, local: &'ast syn::Local) {
        local.init.iter().for_each(|value| self.visit_local_init(value));
        self.visit_pat(&local.pat);
    }

    /// An item cannot see the variables around it.
    fn visit_item(&mut self, _: &'ast syn::Item) {}

    fn visit_attribute(&mut self, _: &'ast syn::Attribute) {}

    fn visit_macro(&mut self, call: &'ast syn::Macro) {
        let name = call.path.segments.last().and_then(|segment| self.words.word(&segment.ident));
        let matches = name.filter(|name| *name == "matches").and_then(|_| call.parse_body_with(parse_matches).ok());
        self.scoped(|this| {
            if let Some(Matches { value, pattern, condition }) = &matches {
                this.visit_expr(value);
                this.visit_pat(pattern);
                condition.iter().for_each(|condition| this.visit_expr(condition));
            } else if let Ok(arguments) =
                call.parse_body_with(Punctuated::<syn::Expr, syn::Token![,]>::parse_terminated)
            {
                this.is_certain = false;
                for argument in &arguments {
                    if let syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) = argument {
                        this.captures(&text.value(), text.span());
                    }
                    this.visit_expr(argument);
                }
            } else {
                this.scan(call.tokens.clone());
            }
        });
    }
}
