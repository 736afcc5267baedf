//! An entry as a chain of steps that finds its derivations, open ones included.
//!
//! Each step is a method of `Facts` that gives a `Flow`. `GO` lets the search go on to other derivations, and a break,
//! which `?` passes up, ends it. Every fragment of a step may use the method's parameters:
//!
//! | Name | What it is |
//! | --- | --- |
//! | `b` | The derivation so far: its time `b.t`, its variables `b.v`, and its `b.verdicts` |
//! | `w` | The search |
//! | `visit` | What is called with each derivation at the end |
//!
//! The time of a premise is `t`, which [`Searcher::with_time`] declares. A fragment that needs any other local takes
//! its name as an argument. One that can `return`, `continue` or `break` says so.

mod aggregates;
mod ahead;
mod branches;
mod causes;
mod failures;
mod leads;
mod questions;
mod show;
mod verdicts;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::{Emitter, names};
use crate::plan::search::Step;
use crate::plan::{EntryId, EntryPlan, Owner, Read, Span};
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
        let sight = (entry.is_shown() && matches!(entry.owner, Owner::Query(_))).then(|| searcher.sight());
        let failures = entry.entry.can_fail(self.program).then(|| searcher.failure_functions());
        quote! {
            #[derive(Clone, Default)]
            struct #variables { #(#fields,)* #(#parts: rt::Progress,)* }
            type #frame = rt::Frame<#variables, #premises>;

            impl Facts {
                #[inline(never)]
                fn #resume(&self, t: i64, v: #variables, w: &mut Walk, visit: rt::Visit<'_, #frame>) -> Flow {
                    let b = &mut #frame::new(t, v, w);
                    #start
                }
                #head_functions #(#functions)* #show #sight #failures
            }
        }
    }

    /// Statements that bind the fields of `variables` to a row or a pattern, and leave by `fail` where they conflict.
    pub(super) fn bind_variables(
        &self,
        entry: &EntryPlan,
        variables: &TokenStream,
        (arguments, columns): (&[Argument], &[Type]),
        value: impl Fn(syn::Index) -> TokenStream,
        fail: &TokenStream,
    ) -> TokenStream {
        let binds = std::iter::zip(arguments, columns).enumerate().map(|(position, (argument, &ty))| {
            let agrees = match argument {
                Argument::Variable(variable) => {
                    let name = names::variable(&entry.entry, *variable);
                    quote!(rt::bind(&mut #variables.#name, value))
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
        let applies = entry.timing.map_or(quote!(true), |timing| names::applies(id, timing));
        let binds = self.emitter.bind_variables(
            entry,
            &quote!(v),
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

    /// The `Flow` of a step whose premise is false. Only a query's derivations are asked what ruled them out.
    fn refuted(&self, premise: usize) -> TokenStream {
        if let Owner::Query(_) = self.entry.owner { quote!(b.refute(#premise, w, visit)) } else { quote!(GO) }
    }

    /// The function that hands a derivation to the runtime.
    fn sight(&self) -> TokenStream {
        let [sight, head, show, resume] =
            ["sight", "head", "show", "resume"].map(|what| names::of_entry(self.id, what));
        let (frame, row) = (names::frame(self.id), self.emitter.row_type(&self.entry.columns));
        let (assess, ahead, inquiry) = (self.assess(), self.ahead(), self.inquiry());
        quote! {
            #[inline]
            fn #sight(&self, b: &#frame, w: &mut Walk, sight: rt::Sight<'_, #row, Atom>) -> Flow {
                let sighting = rt::Sighting {
                    head: self.#head(b),
                    verdicts: &b.verdicts,
                    show: &|w, d| self.#show(b, w, d),
                    again: &|t, w, sight| self.#resume(t, b.v.clone(), w, &mut |b, w| self.#sight(b, w, sight)),
                    assess: &|p| { #assess },
                    ahead: #ahead,
                    #inquiry
                };
                sight(&sighting, w)
            }
        }
    }

    /// Adds the functions for some steps, and gives the expression that runs them and then `end`.
    ///
    /// The function of a step returns `GO` as soon as a verdict rules the derivation out.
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
                    let refuted = self.refuted(premise);
                    quote!(let verdict = #verdict; if !b.mark(#premise, verdict, w) { return #refuted; } #body)
                }
                None => self.branching(step, &if is_call { body } else { define(position + 1, body) }),
            };
            is_call = false;
        }
        if is_call { body } else { define(0, body) }
    }

    /// An expression that runs `code` with `t` as the time of a premise, or an alternative where the premise's part is
    /// not under way. A premise of a part gets `t` only if its ticks are relative.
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

/// The tick that decides a plain literal whose own tick is `at`.
fn decided(span: Span, at: &TokenStream) -> TokenStream {
    let tick = names::plus(at.clone(), span.source.delay);
    let stall = span.source.stall;
    if stall == 0 { tick } else { quote!(i64::max(#tick, #stall)) }
}
