//! An entry as a chain of steps that finds its derivations, open ones included.
//!
//! In each step `b` is the derivation so far, `w` the search, and `visit` what is called at the end.

mod branches;
mod failures;
mod questions;
mod show;
mod verdicts;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::{Emitter, names};
use crate::plan::search::Step;
use crate::plan::{EntryId, EntryPlan, Read, Span};
use crate::program::{Argument, Type, VariableId};
use crate::unfold::variables_of;

/// Writes the search of one entry.
struct Searcher<'a> {
    emitter: &'a Emitter<'a>,
    id: EntryId,
    entry: &'a EntryPlan,
}

impl Emitter<'_> {
    pub(super) fn search(&self, id: EntryId, entry: &EntryPlan) -> TokenStream {
        let Some(search) = &entry.search else { return TokenStream::new() };
        let searcher = Searcher { emitter: self, id, entry };
        let variables = names::variables(id);
        let frame = names::frame(id);
        let premises = entry.entry.premises.len();
        let fields = entry.entry.variables.iter().enumerate().map(|(variable, item)| {
            let name = names::variable(&entry.entry, VariableId(variable));
            let ty = self.stored_type(item.ty);
            quote!(#name: Option<#ty>)
        });
        let parts = (0..entry.parts.len()).map(names::progress);
        let mut functions = Vec::new();
        let rest = searcher.chain("rest", &search.rest, quote!(visit(b, w)), &mut functions);
        let from_facts = searcher.chain("facts", &search.from_facts, rest.clone(), &mut functions);
        let start = match &search.from_answer {
            None => from_facts,
            Some(steps) => {
                let from_answer = searcher.chain("answer", steps, rest, &mut functions);
                let known = variables_of(&entry.entry.head).map(|variable| searcher.place(variable));
                quote!(if #(#known.is_some())||* { #from_answer } else { #from_facts })
            }
        };
        let resume = names::of_entry(id, "resume");
        let head_functions = searcher.head_functions();
        let show = entry.is_shown().then(|| searcher.show());
        let failures = entry.entry.can_fail(self.program).then(|| searcher.failure_functions());
        quote! {
            #[derive(Clone, Default)]
            struct #variables { #(#fields,)* #(#parts: rt::Progress,)* }
            type #frame = rt::Frame<#variables, #premises>;

            impl Facts {
                #[inline(never)]
                fn #resume(&self, t: i64, v: #variables, w: &mut Walk, visit: rt::Visit<'_, #frame>) -> Flow {
                    let b = &mut #frame::new(t, v);
                    #start
                }
                #head_functions #(#functions)* #show #failures
            }
        }
    }

    /// Statements that bind the fields of `v` to a row or a pattern, and leave by `fail` where they conflict.
    pub(super) fn bind_variables(
        &self,
        entry: &EntryPlan,
        (arguments, columns): (&[Argument], &[Type]),
        value: impl Fn(syn::Index) -> TokenStream,
        fail: &TokenStream,
    ) -> TokenStream {
        let binds = std::iter::zip(arguments, columns).enumerate().map(|(position, (argument, &ty))| {
            let agrees = match argument {
                Argument::Variable(variable) => {
                    let name = names::variable(&entry.entry, *variable);
                    quote!(rt::bind(&mut v.#name, value))
                }
                Argument::Constant(constant) => {
                    let constant = self.constant(constant, ty);
                    quote!((*value == #constant))
                }
                Argument::Wildcard => quote!(true),
            };
            let value = value(names::column(position));
            quote!(if let Some(value) = #value { if !#agrees { #fail; } })
        });
        binds.collect()
    }
}

impl Searcher<'_> {
    /// Where a variable's value is.
    fn place(&self, variable: VariableId) -> TokenStream {
        let name = names::variable(&self.entry.entry, variable);
        quote!(b.v.#name)
    }

    /// What is known of some arguments.
    fn pattern(&self, arguments: &[Argument], columns: &[Type]) -> TokenStream {
        names::tuple(std::iter::zip(arguments, columns).map(|(argument, &ty)| self.optional(argument, ty)))
    }

    fn optional(&self, argument: &Argument, ty: Type) -> TokenStream {
        match argument {
            Argument::Variable(variable) => {
                let place = self.place(*variable);
                quote!(#place.clone())
            }
            Argument::Constant(constant) => {
                let constant = self.emitter.constant(constant, ty);
                quote!(Some(#constant.clone()))
            }
            Argument::Wildcard => quote!(None),
        }
    }

    fn read_pattern(&self, read: &Read) -> TokenStream {
        self.pattern(&read.arguments, self.emitter.plan.stores.columns(read.store))
    }

    fn is_known(&self, variables: impl IntoIterator<Item = VariableId>) -> TokenStream {
        let places = variables.into_iter().map(|variable| self.place(variable));
        names::all(&places.map(|place| quote!(#place.is_some())).collect::<Vec<_>>())
    }

    /// Starting a search from what is known of the head, and reading the head off a derivation.
    fn head_functions(&self) -> TokenStream {
        let id = self.id;
        let entry = self.entry;
        let search = names::of_entry(id, "search");
        let resume = names::of_entry(id, "resume");
        let head = names::of_entry(id, "head");
        let variables = names::variables(id);
        let frame = names::frame(id);
        let pattern_type = self.emitter.pattern_type(&entry.columns);
        let applies = entry.timing.map_or(quote!(true), names::applies);
        let binds = self.emitter.bind_variables(
            entry,
            (&entry.entry.head, &entry.columns),
            |column| quote!(&head.#column),
            &quote!(return GO),
        );
        let pattern = self.pattern(&entry.entry.head, &entry.columns);
        quote! {
            fn #search(&self, t: i64, head: &#pattern_type, w: &mut Walk, visit: rt::Visit<'_, #frame>) -> Flow {
                if !(#applies) { return GO; }
                let mut v = #variables::default();
                #binds
                self.#resume(t, v, w, visit)
            }

            fn #head(&self, b: &#frame) -> #pattern_type { #pattern }
        }
    }

    /// Adds the functions for some steps, and gives the expression that runs them and then `end`.
    fn chain(&self, label: &str, steps: &[Step], end: TokenStream, functions: &mut Vec<TokenStream>) -> TokenStream {
        let frame = names::frame(self.id);
        // A step calls the next in several places, so inlining would multiply the code, and the time to build it.
        let mut define = |position: usize, body: TokenStream| {
            let name: Ident = names::of_entry(self.id, &format!("{label}{position}"));
            functions.push(quote! {
                #[inline(never)]
                fn #name(&self, b: &mut #frame, w: &mut Walk, visit: rt::Visit<'_, #frame>) -> Flow {
                    #body
                }
            });
            quote!(self.#name(b, w, visit))
        };
        // Steps that cannot branch are statements at the start of the next one's function.
        let mut body = end;
        let mut is_call = true;
        for (position, step) in steps.iter().enumerate().rev() {
            body = match self.verdict(step) {
                Some((premise, verdict)) => {
                    quote!(let verdict = #verdict; if !b.mark(#premise, verdict, w) { return GO; } #body)
                }
                None => self.branching(step, &if is_call { body } else { define(position + 1, body) }),
            };
            is_call = false;
        }
        if is_call { body } else { define(0, body) }
    }

    /// Code that has `t` in scope for a premise, or the alternatives where its part is not under way.
    fn with_time(&self, premise: usize, code: TokenStream, unstarted: TokenStream, done: TokenStream) -> TokenStream {
        let Some(part) = self.entry.part_of(premise) else { return quote!({ let t = b.t; #code }) };
        let progress = names::progress(part);
        if self.entry.reads[premise].as_ref().is_some_and(|read| read.span.is_some_and(|span| !span.is_fixed)) {
            quote! {
                match b.v.#progress {
                    rt::Progress::At(t) => { #code }
                    rt::Progress::Unstarted => { #unstarted }
                    rt::Progress::Done => { #done }
                }
            }
        } else {
            quote!(if b.v.#progress == rt::Progress::Done { #done } else { #code })
        }
    }
}

/// The tick that decides a plain literal whose own tick is in the local `at`.
fn decided(span: Span) -> TokenStream {
    let tick = names::plus(quote!(at), span.source.delay);
    let stall = span.source.stall;
    if stall == 0 { tick } else { quote!(i64::max(#tick, #stall)) }
}
