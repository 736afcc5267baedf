//! Attributes: the two that the language reads, and those that pass through.

use proc_macro2::Delimiter;

use super::cursor::Cursor;
use super::parser::{Parsed, Parser};
use super::rust;
use crate::diagnostic::Site;

pub(super) struct Attribute {
    rust: syn::Attribute,
    site: Site,
}

/// What an attribute stands on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bearer {
    /// The `mod` line or a `use`, which Rust may leave out as a whole.
    Optional,
    /// Something that becomes a Rust item, field or variant.
    Item,
    /// A rule, a fact or an `include`.
    Nothing,
}

impl Parser {
    pub(super) fn attributes(&mut self, cursor: &mut Cursor) -> Parsed<Vec<Attribute>> {
        let mut attributes = Vec::new();
        while cursor.at("#") {
            let start = cursor.position;
            let mut tokens = cursor.take(1).to_vec();
            let inner = cursor.eat("!");
            tokens.extend(cursor.peek().cloned());
            cursor.eat_group(Delimiter::Bracket).ok_or_else(|| cursor.expected("`[` (a comment starts with `//`)"))?;
            let site = cursor.site_since(start);
            if inner {
                self.report(&site, "a program has no inner attributes; write `///` or `#[..]` before the `mod` line");
                continue;
            }
            match rust::parse_with(syn::Attribute::parse_outer, &tokens, &site) {
                Ok(parsed) => attributes.extend(parsed.into_iter().map(|rust| Attribute { rust, site: site.clone() })),
                Err(error) => self.report(&error.site, error.message),
            }
        }
        Ok(attributes)
    }

    /// Reports the attributes that have no meaning on `bearer`, and gives the rest.
    pub(super) fn pass_through(&mut self, attributes: Vec<Attribute>, bearer: Bearer) -> Vec<syn::Attribute> {
        let mut passed = Vec::new();
        for Attribute { rust, site } in attributes {
            let is = |name| rust.path().is_ident(name);
            if is("hypo") {
                self.report(&site, "`#[hypo(..)]` belongs on the `mod` line");
            } else if is("evidence") {
                self.report(&site, "`#[evidence(..)]` belongs on a query");
            } else if is("cfg") && bearer != Bearer::Optional {
                self.report(&site, "`#[cfg]` cannot leave out part of a program; put it on the `mod` line");
            } else if !is("doc") && bearer == Bearer::Nothing {
                self.report(&site, "only doc comments may stand here, since this does not become a Rust item");
            } else {
                passed.push(rust);
            }
        }
        passed
    }

    /// Takes `#[hypo(crate = path)]` out of `attributes`.
    pub(super) fn runtime_path(&mut self, attributes: &mut Vec<Attribute>) -> syn::Path {
        let argument = |input: syn::parse::ParseStream| {
            input.parse::<syn::Token![crate]>()?;
            input.parse::<syn::Token![=]>()?;
            let path = input.call(syn::Path::parse_mod_style)?;
            input.parse::<Option<syn::Token![,]>>()?;
            Ok(path)
        };
        let mut runtime = None;
        for Attribute { rust, site } in attributes.extract_if(.., |found| found.rust.path().is_ident("hypo")) {
            match rust.parse_args_with(argument) {
                Ok(_) if runtime.is_some() => self.report(&site, "the runtime's path is given twice"),
                Ok(path) => runtime = Some(path),
                Err(_) => self.report(&site, "expected `#[hypo(crate = path)]`, with no quotes around the path"),
            }
        }
        runtime.unwrap_or_else(|| syn::parse_quote!(::hypo_runtime))
    }

    /// Takes `#[evidence(all)]` out of `attributes`.
    pub(super) fn all_evidence(&mut self, attributes: &mut Vec<Attribute>) -> bool {
        let mut all = false;
        for Attribute { rust, site } in attributes.extract_if(.., |found| found.rust.path().is_ident("evidence")) {
            all = true;
            if !rust.parse_args::<syn::Ident>().is_ok_and(|argument| argument == "all") {
                self.report(&site, "expected `#[evidence(all)]`; without it, a query lists one witness");
            }
        }
        all
    }
}
