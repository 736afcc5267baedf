//! Rust, from the plan alone.
//!
//! The user's module holds the public types and the guards, which need the user's imports. All else is in a private
//! module inside it, where no name of the user's is in scope.

mod aggregates;
mod definitions;
mod guards;
mod holdings;
mod inlets;
mod intake;
mod join;
mod keys;
mod listing;
mod matching;
mod names;
mod outline;
mod persist;
mod public;
mod queries;
mod schema;
mod search;
mod series;
mod sources;
mod state;
mod tick;
mod timeless;
mod values;

use proc_macro2::TokenStream;
use quote::quote;

use crate::plan::{EntryPlan, Plan};
use crate::program::Program;
use crate::{explain, lint};

/// What every part of the output is made from.
struct Emitter<'a> {
    program: &'a Program,
    plan: &'a Plan<'a>,
    /// The text constants that the generated code reads, sorted.
    texts: Vec<&'a str>,
}

pub fn emit(plan: &Plan<'_>) -> TokenStream {
    let program = plan.program;
    let emitter = Emitter { program, plan, texts: values::texts(program) };
    let module = &program.module;
    let (attributes, visibility, name) = (&module.attributes, &module.visibility, &module.name);
    let default_doc = public::doc_unless_given(attributes, "Rules, compiled by `hypo_program!`.");
    let (uses, included, runtime) = (&program.uses, &program.included, runtime_import(&module.runtime));
    let (public, guards) = (emitter.public_items(), emitter.guards());
    let (state, intake, queries) = (emitter.state(), emitter.intake(), emitter.queries());
    let entries = plan.entries.iter().flat_map(|(id, entry)| [emitter.joins(id, entry), emitter.search(id, entry)]);
    let questions = emitter.questions();
    let tasks = emitter.tasks();
    let timeless = emitter.timeless();
    let program_impl = emitter.program_impl();
    let persist = emitter.persist();
    let warnings = lint::warnings(program).into_iter().chain(plan.warnings()).map(|warning| warning.to_warning());
    quote! {
        #(#attributes)*
        #default_doc
        #[allow(dead_code)]
        #visibility mod #name {
            #(#uses)*
            #runtime
            #[allow(unused_imports)]
            use self::__hypo::Symbol;
            #(const _: &[u8] = ::core::include_bytes!(#included);)*
            #(#warnings)*
            #public
            #guards

            #[allow(unused, non_snake_case, clippy::all, clippy::pedantic, clippy::nursery)]
            mod __generated {
                use super::__hypo::__private as rt;
                use rt::{Flow, GO, Recent as _, Row as _, Store as _, Term, Verdict, Walk};
                use super::Atom;
                #state #intake #queries #(#entries)* #questions #tasks #timeless #program_impl #persist
            }
        }
    }
}

/// Imports the runtime as `__hypo`, given its path from where the macro is called.
fn runtime_import(path: &syn::Path) -> TokenStream {
    let rest = path.segments.iter().skip(1);
    match &path.segments[0].ident {
        first if path.leading_colon.is_some() || first == "crate" || first == "$crate" => quote!(use #path as __hypo;),
        first if first == "self" => quote!(use super #(::#rest)* as __hypo;),
        first if first == "super" => quote!(use super::#path as __hypo;),
        // It names either a crate or an item beside the call; a glob import lets it mean both.
        _ => quote! {
            mod __caller {
                #[allow(unused_imports, clippy::wildcard_imports)]
                pub(super) use super::super::*;
                pub(super) use #path as __runtime;
            }
            use self::__caller::__runtime as __hypo;
        },
    }
}

impl Emitter<'_> {
    /// Says that an entry has passed the cap on rows, where `cap` is in scope.
    fn blame(&self, entry: &EntryPlan) -> TokenStream {
        let text = explain::rule(self.plan, entry);
        quote!(cap.blame(#text))
    }

    fn program_impl(&self) -> TokenStream {
        let (schema, housekeeping, ticking, listing) =
            (self.schema(), self.housekeeping_methods(), self.tick_methods(), self.listing_methods());
        let sharing = self.sharing_methods();
        let clocked = self.clocked_impl();
        let inlets = self.inlets_of_program();
        quote! {
            #clocked

            impl rt::Program for Rules {
                type Atom = Atom;
                #schema #housekeeping #ticking #listing #sharing #inlets
            }
        }
    }
}
