//! Compile errors and warnings, and the places they point to.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

/// A stretch of the user's rules.
#[derive(Clone, Debug)]
pub struct Site {
    /// The first token. For an included file, the `include` item's path.
    pub first: Span,
    /// The last token. Stable Rust cannot join spans, so both ends are kept.
    pub last: Span,
    /// `file:line:column`, where the rules come from an included file and rustc cannot point to them.
    pub included_at: Option<String>,
}

/// One compile error.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// The tokens at fault.
    pub site: Site,
    /// What is wrong and, where it is plain, the fix.
    pub message: String,
}

impl Diagnostic {
    /// An error at `site`.
    pub fn new(site: &Site, message: impl Into<String>) -> Self {
        Self { site: site.clone(), message: message.into() }
    }

    /// The message as the user reads it.
    pub fn text(&self) -> String {
        match &self.site.included_at {
            Some(place) => format!("{place}: {}", self.message),
            None => self.message.clone(),
        }
    }

    /// An item that warns at the site. A macro has no way to warn on stable Rust but to use something deprecated.
    ///
    /// `deny(warnings)` does not make it an error, or each new lint would break programs that compiled before.
    pub(crate) fn to_warning(&self) -> TokenStream {
        let text = self.text();
        let name = quote_spanned!(self.site.first=> HYPO_WARNING);
        quote!(#[warn(warnings)] const _: () = { #[deprecated(note = #text)] const #name: () = (); #name };)
    }

    /// A `compile_error!` call that underlines the site.
    pub fn to_compile_error(&self) -> TokenStream {
        let text = self.text();
        let message = quote_spanned!(self.site.last=> { #text });
        quote_spanned!(self.site.first=> ::core::compile_error! #message)
    }
}
