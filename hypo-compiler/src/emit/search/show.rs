//! Spelling a derivation out as evidence and hypotheses.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Searcher;
use crate::emit::names;
use crate::plan::wording::{Named, Wording};
use crate::plan::{Read, Store};
use crate::program::{Argument, EVER, Guard, RelationId, Type};
use crate::unfold::{Entry, Literal, Premise};

impl Searcher<'_> {
    /// The function that spells out a derivation, unless another stands for it.
    ///
    /// It has `b` and `w` as a step does. The fragment for a part `return`s `None` if another derivation stands for it.
    pub(super) fn show(&self) -> TokenStream {
        let plan = self.emitter.plan;
        let entry = self.entry;
        let derivation = quote!(d);
        let parts = entry.parts.iter().enumerate().map(|(index, part)| {
            let own = &plan.entries[part.entry];
            let progress = names::progress(index);
            let rows = names::lasting(part.rows);
            let pattern = self.pattern(&own.entry.head, &own.columns);
            let all = &part.premises;
            // Wholly true, it is listed as done. With no evidence, it is listed as still to come; but an open window
            // may have some.
            let timed: Vec<_> = all
                .iter()
                .filter(|&&premise| entry.reads[premise].as_ref().is_some_and(|read| read.span.is_some()))
                .collect();
            let has_window = timed.iter().any(|&&premise| entry.read(premise).is_window);
            let is_relative = own.entry.clocks[0].only.is_none() && !has_window;
            let least_time = unstated_least_time(&own.entry)
                .map(|text| quote!(rt::Progress::Unstarted => #derivation.guard(#text, &[]),));
            quote! {
                match b.v.#progress {
                    #least_time
                    rt::Progress::Done => #derivation.lasting(self.#rows.evidence(&#pattern)),
                    rt::Progress::At(_) if true #(&& !b.verdicts[#all].is_open())* => return None,
                    rt::Progress::At(_) if #is_relative #(&& b.verdicts[#timed].is_open())* => return None,
                    _ => {}
                }
            }
        });
        let premises = entry.entry.premises.iter().enumerate().map(|(index, premise)| match premise {
            _ if let Some(folding) = self.folding(index) => self.show_aggregate(&folding, &derivation),
            Premise::Literal(literal) => self.show_literal(index, literal, &derivation),
            Premise::Guard(guard) => self.show_guard(index, guard, &derivation),
            Premise::Range(_) => TokenStream::new(),
        });
        let cut = self.cut_to_stream(&derivation);
        let contradiction = self.find_contradiction(&derivation);
        let show = names::of_entry(self.id, "show");
        let frame = names::frame(self.id);
        quote! {
            #[inline(never)]
            fn #show(&self, b: &#frame, w: &Walk, #derivation: &mut rt::Derivation<Atom>) -> Option<()> {
                #derivation.start(b.t, &b.verdicts, w);
                #(#parts)* #(#premises)* #contradiction #cut
                Some(())
            }
        }
    }

    /// Cuts off ticks before the stream began. Only a program with none of what needs that still shows them.
    fn cut_to_stream(&self, derivation: &TokenStream) -> Option<TokenStream> {
        let has_aggregate = self.entry.entry.literals().any(|literal| literal.atom.is_aggregate);
        let has_no_start =
            self.entry.reads.iter().flatten().filter_map(|read| read.span).any(|span| span.length() == EVER);
        let is_cut =
            has_aggregate || has_no_start || self.emitter.program.tick.is_some() || !self.entry.pins.is_empty();
        is_cut.then(|| quote!(#derivation.cut_to_stream();))
    }

    fn find_contradiction(&self, derivation: &TokenStream) -> Option<TokenStream> {
        let clashes = self.entry.clashes()?;
        let arms = clashes.relations.iter().map(|&id| {
            let relation = &self.emitter.program[id];
            let name = &relation.name.ident;
            let general = names::columns(relation.columns.len());
            let special: Vec<_> = general.iter().map(|local| format_ident!("other_{local}")).collect();
            quote!((Atom::#name(#(#general),*), Atom::#name(#(#special),*)) => true #(&& #general.covers(#special))*,)
        });
        let delay = clashes.delay;
        Some(quote! {
            #derivation.find_contradiction(#delay, &|general, special| match (general, special) {
                #(#arms)*
                _ => false
            });
        })
    }

    pub(super) fn atom_value(&self, relation: RelationId, arguments: &[Argument]) -> TokenStream {
        let relation = &self.emitter.program[relation];
        let terms = std::iter::zip(arguments, &relation.columns).map(|(argument, &ty)| self.term(argument, ty));
        let name = &relation.name.ident;
        quote!(Atom::#name(#(#terms),*))
    }

    pub(super) fn term(&self, argument: &Argument, ty: Type) -> TokenStream {
        match argument {
            Argument::Variable(variable) => {
                let place = self.place(*variable);
                let name = &self.entry.entry.variables[variable.0].name;
                quote!(Term::of(&#place, #name))
            }
            Argument::Constant(constant) => {
                let constant = self.emitter.constant(constant, ty);
                quote!(Term::Known(#constant.clone()))
            }
            Argument::Wildcard => quote!(Term::Wildcard),
        }
    }

    /// Adds a literal to `derivation`, as evidence or as a hypothesis.
    fn show_literal(&self, premise: usize, literal: &Literal, derivation: &TokenStream) -> TokenStream {
        let read = self.entry.read(premise);
        let negated = literal.atom.negated;
        let atom = self.atom_value(literal.atom.relation, &literal.atom.arguments);
        let verdict = quote!(b.verdicts[#premise]);
        let clock =
            literal.last().and_then(|last| last.clock).map_or("", |clock| &self.entry.entry.clocks[clock.0].name);
        let (known, unstarted) = match (read.store, read.span) {
            (Store::Lasting(id), _) => {
                let rows = names::lasting(id);
                let pattern = self.read_pattern(read);
                return quote! {
                    if #verdict.is_open() {
                        #derivation.timeless(#atom)
                    } else {
                        #derivation.lasting(self.#rows.evidence(&#pattern))
                    }
                };
            }
            (_, None) if negated => return quote!(if #verdict.is_open() { #derivation.negated_timeless(#atom) }),
            (_, None) => return TokenStream::new(),
            (_, Some(span)) if !read.is_window => {
                let tick = names::tick(span, span.last);
                let (offset, source) = (span.last, names::source(span.source));
                (
                    quote!(#derivation.plain(#verdict, #atom, #negated, #tick, #source)),
                    quote!(#derivation.unstarted_plain(#atom, #negated, #clock, #offset)),
                )
            }
            (store, Some(span)) => {
                let history = names::store(store);
                let key = self.read_pattern(read);
                let window = names::window(span);
                let fact_at = self.fact_at(literal, read, &quote!(tick));
                let known = quote! {
                    #derivation.window(#verdict, (#atom, #negated), #window, (&self.#history, &#key), &|tick| #fact_at)
                };
                (known, quote!(let t = 0; #derivation.unstarted_window(#atom, #negated, #window, #clock)))
            }
        };
        let shown = self.with_time(premise, known, unstarted, quote!());
        quote!(#shown;)
    }

    /// The fact that counts toward a window at `tick`, where the key leaves some of its values out.
    fn fact_at(&self, literal: &Literal, read: &Read, tick: &TokenStream) -> TokenStream {
        let stores = &self.emitter.plan.stores;
        let Some(id) = stores.facts_behind(read) else { return quote!(None) };
        let table = &stores[id];
        let atom = self.emitter.atom_of_row(&table.target, &quote!(row));
        let pattern = self.pattern(&table.target.row(&literal.atom.arguments), &table.columns);
        let table = names::table(id);
        let rows = self.select(Store::Table(id), &quote!(self.#table.at(#tick)), &pattern, &quote!(true));
        quote!(#rows.next().map(|row| #atom))
    }

    /// Adds a guard to `derivation`, if it is open.
    fn show_guard(&self, premise: usize, guard: &Guard, derivation: &TokenStream) -> TokenStream {
        let Wording { text, variables, .. } = Wording::of_guard(self.emitter.program, &self.entry.entry, guard);
        let given = variables.iter().map(|Named { name, argument, ty }| {
            let (value, describe) = (self.optional(argument, *ty), self.emitter.describer(*ty));
            quote!((#name, #value.as_ref().map(#describe)))
        });
        quote!(if b.verdicts[#premise].is_open() { #derivation.guard(#text, &[#(#given),*]); })
    }
}

/// `t >= 3`, if an atom that was unfolded away keeps a time variable from times that those left would allow.
fn unstated_least_time(part: &Entry) -> Option<String> {
    let clock = part.clocks.first().filter(|clock| clock.only.is_none())?;
    let plain = part.literals().filter(|literal| !literal.is_window()).filter_map(Literal::last);
    let stated = plain.filter(|time| time.clock.is_some()).map(|time| -time.offset).max();
    (Some(clock.from) > stated).then(|| format!("{} >= {}", clock.name, clock.from))
}
