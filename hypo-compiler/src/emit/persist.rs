//! Saving and restoring: each store's rows as atoms of its relation, and back.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, names};
use crate::explain;
use crate::fingerprint::fingerprint;
use crate::plan::{EntryId, EntryPlan, History, HistoryId, LastingId, Origin, Owner, Store, Table, TableId};
use crate::program::{Argument, DomainId, RelationKind, Type, VariableId};
use crate::unfold::Target;

/// The calls that save some stores, and those that restore them.
#[derive(Default)]
struct Calls {
    save: TokenStream,
    /// Before start-up.
    give: TokenStream,
    restore: TokenStream,
}

impl Emitter<'_> {
    /// The runtime drops this unless its `serde` feature is on.
    pub(super) fn persist(&self) -> TokenStream {
        let (fingerprint, codec) = (fingerprint(self.program), self.atom_codec());
        let holdings = self.holdings();
        let mut calls = Calls::default();
        self.plan
            .stores
            .tables
            .iter()
            .enumerate()
            .for_each(|(id, table)| self.persist_table(TableId(id), table, &mut calls));
        self.plan
            .stores
            .histories
            .iter()
            .enumerate()
            .for_each(|(id, history)| self.persist_history(HistoryId(id), history, &mut calls));
        self.persist_lasting(&mut calls);
        let Calls { save, give, restore } = calls;
        let domains: Vec<_> = (0..self.program.domains.len()).map(DomainId).map(names::domain).collect();
        let domain_names = self.program.domains.iter().map(|domain| domain.name.text());
        let (mut save_answers, mut restore_answers) = (Vec::new(), Vec::new());
        for (index, target) in self.plan.queries.iter().enumerate() {
            let owner = Owner::Query(index);
            let (answers, atom, witness) =
                (names::owner(owner), names::of_owner(owner, "atom"), names::of_owner(owner, "witness"));
            let (name, row) = (
                self.program[target.relation].name.text(),
                self.atom_to_row(target, &all_columns(target), quote!(true)),
            );
            save_answers.push(quote! {
                saver.answers(&self.#answers, &|row| self.facts.#atom(row), tick, &|t, row| self.facts.#witness(tick, t, row));
            });
            let convert = names::of_owner(owner, "row");
            let row_type = self.row_type(&target.row(&self.program[target.relation].columns));
            restore_answers.push((
                quote!(fn #convert(&self, atom: &Atom) -> Option<#row_type> { (#row)(atom) }),
                quote!(loader.answers(#name, &mut self.#answers, &|atom| self.facts.#convert(atom));),
            ));
        }
        let (converters, restore_answers): (Vec<_>, Vec<_>) = restore_answers.into_iter().unzip();
        let resume = self.plan.all_entries().filter_map(|(id, entry)| self.resume(id, entry));
        quote! {
            rt::with_serde! {
                impl Facts {
                    #codec #(#converters)*
                    fn save(&self, saver: &mut rt::saved::Saver<'_, Atom>) { #(saver.domain(&self.#domains);)* #save }
                    fn give(&mut self, loader: &rt::saved::Loader<Atom>) { #give }
                    fn restore(&mut self, loader: &mut rt::saved::Loader<Atom>) { let now = loader.now; #restore }
                }

                impl rt::Persistent for Rules {
                    const FINGERPRINT: &'static str = #fingerprint;
                    const HOLDINGS: &'static [rt::saved::Holding] = #holdings;

                    fn encode(&self, atom: &Atom) -> (&'static str, Vec<rt::saved::cell::Encoded>) { self.facts.encode(atom) }
                    fn decode(&self, relation: &str, cells: &[rt::saved::Cell]) -> Option<Atom> { self.facts.decode(relation, cells) }
                    fn save(&self, tick: i64, saver: &mut rt::saved::Saver<'_, Atom>) { self.facts.save(saver); #(#save_answers)* }

                    fn restore_domain(&mut self, name: &str, first: u32, members: &[String]) -> bool {
                        match name { #(#domain_names => self.facts.#domains.restore(first, members),)* _ => false }
                    }

                    fn restore(&mut self, loader: &mut rt::saved::Loader<Atom>) {
                        self.facts.give(loader);
                        rt::Program::start(self);
                        self.facts.restore(loader);
                        #(#restore_answers)*
                        let now = loader.now;
                        if now < 0 { return; }
                        #(#resume)*
                        self.confirm_timeless(now);
                    }
                }
            }
        }
    }

    /// A closure from a reference to a stored value to its cell, in a method of `Facts`.
    fn encoder(&self, ty: Type) -> TokenStream {
        let stored = self.stored_type(ty);
        let cell = match ty {
            Type::Rust(_) => own(&stored, quote!(encode(value))),
            _ => {
                let describe = self.describer(ty);
                quote!(rt::saved::cell::cell((#describe)(value)))
            }
        };
        quote!(|value: &#stored| #cell)
    }

    /// The reverse of [`Self::encoder`].
    fn decoder(&self, ty: Type) -> TokenStream {
        match ty {
            Type::Symbol => quote!(rt::saved::cell::symbol),
            Type::Bool => quote!(rt::saved::Cell::as_bool),
            Type::Integer(_) => quote!(rt::saved::cell::integer),
            Type::Float => quote!(rt::saved::cell::real),
            Type::Enum(id) => {
                let (name, variants) = (&self.program[id].name.ident, &self.program[id].variants);
                let (texts, idents) =
                    (variants.iter().map(|variant| variant.text()), variants.iter().map(|variant| &variant.ident));
                quote!(|cell| rt::saved::cell::variant(cell, &[#((#texts, super::#name::#idents)),*]))
            }
            Type::Domain(id) => {
                let domain = names::domain(id);
                quote!(|cell| rt::saved::cell::member(cell, &self.#domain))
            }
            Type::Rust(_) => {
                let value = own(&self.stored_type(ty), quote!(decode(cell)));
                quote!(|cell| #value)
            }
        }
    }

    fn atom_codec(&self) -> TokenStream {
        let (mut encode, mut decode) = (Vec::new(), Vec::new());
        for relation in &self.program.relations {
            let (name, text, locals) =
                (&relation.name.ident, relation.name.text(), names::columns(relation.columns.len()));
            let (encoders, decoders) = (
                relation.columns.iter().map(|&ty| self.encoder(ty)),
                relation.columns.iter().map(|&ty| self.decoder(ty)),
            );
            encode.push(quote!(Atom::#name(#(#locals),*) => (#text, Vec::from([#(rt::saved::cell::term_cell(#locals, #encoders)),*])),));
            decode.push(
                quote!((#text, [#(#locals),*]) => Atom::#name(#(rt::saved::cell::cell_term(#locals, #decoders)?),*),),
            );
        }
        quote! {
            fn encode(&self, atom: &Atom) -> (&'static str, Vec<rt::saved::cell::Encoded>) { match atom { #(#encode)* } }

            fn decode(&self, relation: &str, cells: &[rt::saved::Cell]) -> Option<Atom> {
                Some(match (relation, cells) { #(#decode)* _ => return None })
            }
        }
    }

    /// The reverse of [`Self::row_to_atom`], for the atoms that fit and also meet `condition` on the locals `columnN`.
    fn atom_to_row(&self, target: &Target, arguments: &[Argument], condition: TokenStream) -> TokenStream {
        let (relation, arguments) = (&self.program[target.relation], target.widen(arguments));
        let locals = names::columns(arguments.len());
        let (mut values, mut conditions, mut row) = (Vec::new(), Vec::new(), Vec::new());
        for (position, argument) in
            arguments.iter().enumerate().filter(|(_, argument)| **argument != Argument::Wildcard)
        {
            let local = &locals[position];
            values.push(quote!(let #local = #local.known()?.clone();));
            match (argument, arguments[..position].iter().position(|other| other == argument)) {
                (Argument::Constant(constant), _) => {
                    let constant = self.constant(constant, relation.columns[position]);
                    conditions.push(quote!(#local == #constant));
                }
                (_, Some(first)) => {
                    let first = &locals[first];
                    conditions.push(quote!(#local == #first));
                }
                (_, None) => row.push(local),
            }
        }
        let name = &relation.name.ident;
        quote! {
            |atom: &Atom| {
                let Atom::#name(#(#locals),*) = atom else { return None };
                #(#values)*
                (#(#conditions &&)* #condition).then(|| (#(#row,)*))
            }
        }
    }

    fn persist_table(&self, id: TableId, table: &Table, calls: &mut Calls) {
        let relation = &self.program[table.target.relation];
        let (field, name, arguments) = (names::table(id), relation.name.text(), all_columns(&table.target));
        let (source, is_input) = (names::source(table.source), relation.kind == RelationKind::Input);
        let row = self.atom_to_row(&table.target, &arguments, self.belongs(relation, table));
        match (relation.kind, &table.origin) {
            (RelationKind::Static, _) => calls.give.extend(quote!(loader.given(#name, &mut self.#field, &#row);)),
            (RelationKind::Input, _) | (RelationKind::Timed, Origin::Derived(_)) => {
                calls
                    .restore
                    .extend(quote!(loader.table(#name, &mut self.#field, ((#source).horizon(now), #is_input), &#row);));
            }
            _ => return,
        }
        let atom = self.row_to_atom(&table.target, &arguments);
        calls.save.extend(quote!(saver.table(&self.#field, &#atom);));
    }

    fn persist_history(&self, id: HistoryId, history: &History, calls: &mut Calls) {
        let table = &self.plan.stores.tables[history.table.0];
        let (field, name) = (names::history(id), self.program[table.target.relation].name.text());
        let (first, last) = history.fixed_last.map_or((0, i64::MAX), |last| (last - history.length + 1, last));
        let source = names::source(crate::plan::Source { delay: history.delay, ..table.source });
        let (atom, key) = (
            self.row_to_atom(&table.target, &history.arguments),
            self.atom_to_row(&table.target, &history.arguments, quote!(true)),
        );
        calls.save.extend(quote!(saver.history(&self.#field, &#atom);));
        calls
            .restore
            .extend(quote!(loader.history(#name, &mut self.#field, (#first..=#last, (#source).horizon(now)), &#key);));
    }

    fn persist_lasting(&self, calls: &mut Calls) {
        let relations =
            std::iter::zip(&self.plan.stores.kept, &self.plan.kept).filter_map(|(store, target)| match store {
                Store::Lasting(id) => Some((*id, self.program[target.relation].name.text())),
                _ => None,
            });
        let parts = self.plan.entries.iter().filter_map(|entry| match entry.owner {
            Owner::Part(id) => Some((id, explain::part(self.plan, entry))),
            _ => None,
        });
        for (id, claim) in relations.chain(parts).collect::<Vec<(LastingId, _)>>() {
            let (field, types) = (names::lasting(id), &self.plan.stores.lasting[id.0]);
            let (locals, columns) = (names::columns(types.len()), (0..types.len()).map(names::column));
            let (encoders, decoders) =
                (types.iter().map(|&ty| self.encoder(ty)), types.iter().map(|&ty| self.decoder(ty)));
            calls.save.extend(
                quote!(saver.lasting(#claim, &self.#field, &|row| Vec::from([#((#encoders)(&row.#columns)),*]));),
            );
            calls.restore.extend(quote! {
                loader.lasting(#claim, &mut self.#field, &|cells| {
                    let [#(#locals),*] = cells else { return None };
                    Some((#(Some(#locals).and_then(#decoders)?,)*))
                });
            });
        }
    }

    /// Puts an entry's open derivations back on its agenda. They follow from the facts, so they are not saved.
    fn resume(&self, id: EntryId, entry: &EntryPlan) -> Option<TokenStream> {
        let join = entry.join.as_ref().filter(|join| join.leaves_pending)?;
        let (pending, run) = (names::of_entry(id, "pending"), names::of_entry(id, "join"));
        // A window that leads knows its keys only for the latest time.
        let start = match join.source {
            Some(Store::History(_)) => quote!(self.#pending.start(t, Default::default())),
            _ => quote!(self.facts.#run(t, &mut self.#pending)),
        };
        let (life, anchor, review) =
            (self.life(entry), self.next_anchor(entry, &quote!(self.facts)), self.review(id, entry));
        let (ready, stall) = (join.timing.ready, join.timing.ready_stall);
        Some(quote! {
            if now >= #stall {
                let wanted = rt::Times { now, unsupported: false, from: None };
                for t in (#life).times(wanted, &|tick| #anchor).take_while(|&t| t + #ready <= now) { #start; }
                #review
            }
        })
    }
}

/// Each column of a target's rows as itself.
fn all_columns(target: &Target) -> Vec<Argument> {
    (0..target.row(&target.constants).len()).map(VariableId).map(Argument::Variable).collect()
}

/// A call on the way that one of the user's types is saved.
fn own(ty: &TokenStream, call: TokenStream) -> TokenStream {
    quote!({
        use rt::saved::cell::{OwnBySerde as _, OwnByText as _, OwnUnsaved as _};
        (&&&rt::saved::cell::Own::<#ty>(::core::marker::PhantomData)).#call
    })
}
