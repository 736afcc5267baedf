//! Saving and restoring: each store's rows as atoms of its relation, and back.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::holdings::Holding;
use super::{Emitter, names};
use crate::explain;
use crate::fingerprint::fingerprint;
use crate::plan::tasks::{Task, TaskId, Work};
use crate::plan::{Content, Layout, Owner, StateId, Store, all_columns};
use crate::program::{Argument, DomainId, RelationKind, Type};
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
        let fingerprint = fingerprint(self.program);
        let codec = self.atom_codec();
        let readers = self.readers();
        let (holdings, outline) = (self.list_holdings(&readers), self.outline(&readers));
        let folded_away = self.plan.folded_away.iter().map(|kept| self.plan.kept[kept.0].target.relation);
        let folded_away = folded_away.map(|relation| self.program[relation].name.text());
        let mut calls = Calls { save: self.check_types(), ..Calls::default() };
        self.holdings().iter().for_each(|holding| self.persist_holding(holding, &mut calls));
        self.persist_lasting(&mut calls);
        self.persist_aggregates(&mut calls);
        let Calls { save, give, restore } = calls;
        let domains: Vec<_> = (0..self.program.domains.len()).map(DomainId).map(names::domain).collect();
        let domain_names = self.program.domains.iter().map(|domain| domain.name.text());
        let mut save_answers = Vec::new();
        let mut restore_answers = Vec::new();
        for (index, target) in self.plan.queries.iter().enumerate() {
            let owner = Owner::Query(index);
            let answers = names::owner(owner);
            let atom = names::of_owner(owner, "atom");
            let witness = names::of_owner(owner, "witness");
            let name = self.program[target.relation].name.text();
            let row = self.atom_to_row(target, &all_columns(target.row(&target.constants).len()), quote!(true));
            save_answers.push(quote! {
                let witness = |news: &rt::News<_>| self.facts.#witness(news.tick, news.time, &news.row);
                saver.answers(&self.#answers, &self.facts.context, &|row| self.facts.#atom(row), &witness);
            });
            let convert = names::of_owner(owner, "row");
            let row_type = self.row_type(&target.row(&self.program[target.relation].columns));
            let pattern = self.atom_to_pattern(target);
            restore_answers.push((
                quote!(fn #convert(&self, atom: &Atom) -> Option<#row_type> { (#row)(atom) }),
                quote! {
                    loader.answers(#name, &mut self.#answers, &|atom| self.facts.#convert(atom));
                    loader.handover(#name, &mut self.#answers, &|atom| self.facts.#convert(atom), &#pattern);
                },
            ));
        }
        let mut restore_endings = Vec::new();
        for (&alert, &state) in &self.plan.episodes {
            let endings = names::endings(alert);
            let [atom, convert] = ["atom", "row"].map(|what| names::of_owner(Owner::Query(alert), what));
            let name = self.program.queries[alert].name.text();
            save_answers
                .push(quote!(saver.endings(self.#endings.news(&self.facts.context), &|row| self.facts.#atom(row));));
            let (answers, lacks) =
                (names::owner(Owner::Query(alert)), names::of_owner(Owner::Query(alert), "lacks_event"));
            let has_ended = self.plan.early_events(alert).map_or(quote!(false), |_| quote!(self.facts.#lacks(t, row)));
            let (source, state) = (names::source(self.plan.stores[state].source), names::state(state));
            save_answers.push(quote! {
                let rows = (&self.facts.#state, #source);
                saver.episodes(#alert, rows, &self.#answers, &|row| self.facts.#atom(row), &|t, row| #has_ended);
            });
            restore_endings.push(quote!(loader.endings(#name, &mut self.#endings, &|atom| self.facts.#convert(atom));));
        }
        let (converters, restore_answers): (Vec<_>, Vec<_>) = restore_answers.into_iter().unzip();
        let resume = self.plan.tasks.iter().map(|(id, task)| self.resume(id, task));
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
                    const OUTLINE: &'static rt::saved::outline::Outline = #outline;
                    const FOLDED_AWAY: &'static [&'static str] = &[#(#folded_away),*];

                    fn encode(&self, atom: &Atom) -> (&'static str, Vec<rt::saved::cell::Encoded>) {
                        self.facts.encode(atom)
                    }

                    fn decode(&self, relation: &str, cells: &[rt::saved::Cell]) -> Option<Atom> {
                        self.facts.decode(relation, cells)
                    }

                    fn save(&self, saver: &mut rt::saved::Saver<'_, Atom>) {
                        self.facts.save(saver);
                        #(#save_answers)*
                    }

                    fn restore_domain(&mut self, name: &str, first: u32, members: &[String]) -> bool {
                        match name { #(#domain_names => self.facts.#domains.restore(first, members),)* _ => false }
                    }

                    fn restore(&mut self, loader: &mut rt::saved::Loader<Atom>) {
                        self.facts.give(loader);
                        rt::Program::start(self);
                        loader.hold_back(&mut self.facts.firsts);
                        self.facts.restore(loader);
                        #(#restore_answers)*
                        #(#restore_endings)*
                        let now = loader.now;
                        if now < 0 { return; }
                        #(#resume)*
                        self.confirm_timeless(now);
                    }
                }
            }
        }
    }

    /// The calls that check each of the user's types that a store or an answer can hold.
    fn check_types(&self) -> TokenStream {
        let stores = &self.plan.stores;
        let rows = (stores.tables.iter().map(|table| table.columns.clone()))
            .chain(stores.states.iter().map(|state| state.columns.clone()))
            .chain(stores.aggregates.iter().map(|aggregate| aggregate.row()))
            .chain(stores.lasting.iter().cloned())
            .chain(self.answering().into_iter().map(|(_, columns)| columns));
        let types: BTreeSet<_> = rows.flatten().filter(|ty| matches!(ty, Type::Rust(_))).collect();
        let lacks = types.into_iter().map(|ty| own(&self.stored_type(ty), quote!(lack())));
        quote!(#(saver.check_type(#lacks);)*)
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
                let name = &self.program[id].name.ident;
                let variants = &self.program[id].variants;
                let texts = variants.iter().map(|variant| variant.text());
                let idents = variants.iter().map(|variant| &variant.ident);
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
        let mut encode = Vec::new();
        let mut decode = Vec::new();
        for relation in self.program.named_relations() {
            let name = &relation.name.ident;
            let text = relation.name.text();
            let locals = names::columns(relation.columns.len());
            let encoders = relation.columns.iter().map(|&ty| self.encoder(ty));
            let decoders = relation.columns.iter().map(|&ty| self.decoder(ty));
            let cells = quote!(Vec::from([#(rt::saved::cell::term_cell(#locals, #encoders)),*]));
            encode.push(quote!(Atom::#name(#(#locals),*) => (#text, #cells),));
            decode.push(
                quote!((#text, [#(#locals),*]) => Atom::#name(#(rt::saved::cell::cell_term(#locals, #decoders)?),*),),
            );
        }
        quote! {
            fn encode(&self, atom: &Atom) -> (&'static str, Vec<rt::saved::cell::Encoded>) {
                match atom { #(#encode)* }
            }

            fn decode(&self, relation: &str, cells: &[rt::saved::Cell]) -> Option<Atom> {
                Some(match (relation, cells) { #(#decode)* _ => return None })
            }
        }
    }

    /// The reverse of [`Self::row_to_atom`], for the atoms that fit and also meet `condition` on the locals `columnN`.
    fn atom_to_row(&self, target: &Target, arguments: &[Argument], condition: TokenStream) -> TokenStream {
        let relation = &self.program[target.relation];
        let arguments = target.widen(arguments);
        let columns = || (0..arguments.len()).filter(|&column| arguments[column] != Argument::Wildcard);
        let all = names::columns(arguments.len());
        let known: Vec<_> = columns().map(names::column_local).collect();
        let key = self.key_of_row(
            &columns().map(|column| arguments[column].clone()).collect::<Vec<_>>(),
            &columns().map(|column| relation.columns[column]).collect::<Vec<_>>(),
        );
        let name = &relation.name.ident;
        quote! {
            |atom: &Atom| {
                let Atom::#name(#(#all),*) = atom else { return None };
                #(let #known = #known.known()?.clone();)*
                if !(#condition) { return None; }
                let row = (#(#known,)*);
                #key
            }
        }
    }

    /// A closure from an atom to what it says of a row of a target.
    fn atom_to_pattern(&self, target: &Target) -> TokenStream {
        let (name, all) = (&self.program[target.relation].name.ident, names::columns(target.constants.len()));
        let pattern = names::tuple(target.row(&all).iter().map(|column| quote!(#column.known().cloned())));
        quote!(|atom: &Atom| if let Atom::#name(#(#all),*) = atom { Some(#pattern) } else { None })
    }

    fn persist_holding(&self, holding: &Holding<'_>, calls: &mut Calls) {
        let Holding { store, target, projection, .. } = holding;
        let relation = &self.program[target.relation];
        let name = relation.name.text();
        let field = names::store(*store);
        let source = names::source(self.plan.stores.source(*store));
        let atom = self.row_to_atom(target, &projection.arguments);
        let Store::Table(table) = *store else {
            let key = self.atom_to_row(target, &projection.arguments, quote!(true));
            let fixed =
                projection.fixed.clone().map(|ticks| ticks.into_inner()).map(|(first, last)| quote!(#first..=#last));
            let fixed = names::optional(fixed);
            calls.save.extend(quote!(saver.runs(&self.#field, #source, &#atom);));
            calls.restore.extend(quote!(loader.runs(#name, &mut self.#field, (#source).horizon(now), #fixed, &#key);));
            return;
        };
        let row = self.atom_to_row(target, &projection.arguments, self.belongs(relation, &self.plan.stores[table]));
        calls.save.extend(quote!(saver.instants(&self.#field, &#atom);));
        if relation.kind == RelationKind::Static {
            return calls.give.extend(quote!(loader.given(#name, &mut self.#field, &#row);));
        }
        let open = names::optional((relation.kind == RelationKind::Input).then(|| quote!(now + 1)));
        calls.restore.extend(quote!(loader.instants(#name, &mut self.#field, (#source).horizon(now), #open, &#row);));
    }

    /// The closures from a row to its cells, and back.
    fn row_codec(&self, types: &[Type]) -> (TokenStream, TokenStream) {
        let locals = names::columns(types.len());
        let columns = (0..types.len()).map(names::column);
        let encoders = types.iter().map(|&ty| self.encoder(ty));
        let decoders = types.iter().map(|&ty| self.decoder(ty));
        let decode = quote! {
            |cells| {
                let [#(#locals),*] = cells else { return None };
                Some((#(Some(#locals).and_then(#decoders)?,)*))
            }
        };
        (quote!(|row| Vec::from([#((#encoders)(&row.#columns)),*])), decode)
    }

    /// The closures from an aggregate's record to the cell of its value, to the cells of its notes, and back from both.
    fn record_codec(&self, aggregate: &crate::plan::Aggregate) -> [TokenStream; 3] {
        let null = quote!(Ok(rt::saved::Cell::Null));
        let encode = aggregate.value.map_or(quote!(|_| #null), |ty| self.encoder(ty));
        let decode = aggregate.value.map_or(quote!(|_| Some(())), |ty| self.decoder(ty));
        let value = quote!(Some(cell).and_then(#decode));
        if aggregate.notes.is_empty() {
            return [encode, quote!(|_| Vec::new()), quote!(|cell, _| #value)];
        }
        let cells = (0..self.program.source_of(aggregate.aggregation).arguments.len()).map(|column| {
            let Some(position) = aggregate.notes.iter().position(|note| note.column == column) else {
                return null.clone();
            };
            let (encode, position) = (self.encoder(aggregate.notes[position].ty), names::column(position));
            quote!((#encode)(&notes.#position))
        });
        let notes = names::tuple(aggregate.notes.iter().map(|note| {
            let (column, decode) = (note.column, self.decoder(note.ty));
            quote!(cells.get(#column).and_then(#decode)?)
        }));
        [
            quote!(|(value, _)| (#encode)(value)),
            quote!(|(_, notes)| notes.as_ref().map_or(Vec::new(), |notes| Vec::from([#(#cells),*]))),
            quote!(|cell, cells| Some((#value?, Some(cells).and_then(|cells| Some(#notes))))),
        ]
    }

    fn persist_aggregates(&self, calls: &mut Calls) {
        let stores = &self.plan.stores;
        for (id, aggregate) in stores.aggregates() {
            let (claim, position) = (self.claim(id), id.0);
            let field = names::store(Store::Aggregate(id));
            let source = names::source(aggregate.source);
            let (encode_key, decode_key) = self.row_codec(&aggregate.columns);
            let [encode, encode_notes, decode] = self.record_codec(aggregate);
            calls.save.extend(quote! {
                saver.aggregate(
                    &<Rules as rt::Persistent>::OUTLINE.aggregates[#position],
                    &self.#field,
                    rt::saved::Encoders { key: &#encode_key, value: &#encode, notes: &#encode_notes },
                );
            });
            calls.restore.extend(quote! {
                let decoders = rt::saved::Decoders { key: &#decode_key, value: &#decode };
                loader.aggregate(#claim, &mut self.#field, (#source).horizon(now), decoders);
            });
            for (table, counted) in stores.tables().filter(|(_, table)| table.layout == Layout::Counted(id)) {
                let field = names::table(table);
                let (encode, decode) = self.row_codec(&counted.columns);
                calls.save.extend(quote!(saver.uncounted(#claim, &self.#field, &#encode);));
                calls.restore.extend(quote!(loader.uncounted(#claim, &mut self.#field, &#decode);));
            }
        }
    }

    fn persist_lasting(&self, calls: &mut Calls) {
        let relations = self.plan.stores.kept.iter().filter_map(|(store, target)| match store {
            Store::Lasting(id) => Some((*id, self.owning_name(target.relation), self.owning_name(target.relation))),
            _ => None,
        });
        let parts = self.plan.entries.iter().flat_map(|(_, entry)| &entry.parts);
        let parts = parts.map(|part| {
            (
                part.rows,
                explain::part(self.plan, &self.plan.entries[part.entry]),
                self.name_of_owner(Owner::Part(part.rows)),
            )
        });
        for (id, claim, owner) in relations.chain(parts) {
            let field = names::lasting(id);
            let (encode, decode) = self.row_codec(&self.plan.stores[id]);
            calls.save.extend(quote!(saver.lasting(#claim, &self.#field, &#encode);));
            calls
                .restore
                .extend(quote!(if loader.keeps(#owner) { loader.lasting(#claim, &mut self.#field, &#decode); }));
        }
    }

    /// Rebuilds what a task has that follows from the facts, and so is not saved: timers, ready and pending
    /// derivations.
    fn resume(&self, id: TaskId, task: &Task) -> TokenStream {
        let replay = names::of_task(id, "replay");
        let states = names::of_task(id, "states");
        let work = match (&task.work, task.pending) {
            (Work::Answers(..), Some(entry)) => {
                let timing = self.plan.entries[entry].timed();
                let open_for = timing.closes.lag - timing.ready.lag;
                let stall = timing.closes.stall;
                let review = names::of_entry(entry, "review");
                quote! {
                    let first = if now < #stall { 0 } else { i64::max(now - #open_for + 1, 0) };
                    if first > now { self.#states(now, rt::Basis::Scratch); }
                    self.#replay(first, now, rt::Basis::Scratch);
                    self.#review(now, rt::Basis::Scratch);
                }
            }
            (Work::Answers(..), None) => quote!(self.#states(now, rt::Basis::Scratch);),
            _ => {
                let written = task.written(&self.plan.stores, &self.plan.entries).into_iter();
                let resume = |store| match store {
                    Store::State(state) => self.resume_state(state, &replay),
                    _ => TokenStream::new(),
                };
                let (number, resume) = (id.0, written.map(resume));
                quote! {
                    match loader.replay_from(#number) {
                        Some(first) => self.#replay(first, now, rt::Basis::Scratch),
                        None => { #(#resume)* }
                    }
                }
            }
        };
        let stall = task.stall;
        let is_due = match task.work {
            // One that an edit has touched starts from scratch at the next tick.
            Work::Answers(owner @ Owner::Query(_), _) => {
                let answers = names::owner(owner);
                quote!(now >= #stall && self.#answers.catches_up_from(now + 1, 0).is_none())
            }
            Work::Answers(..) | Work::Stratum(_) => quote!(now >= #stall),
            Work::Input(..) | Work::Episodes(..) | Work::Timeless => return TokenStream::new(),
        };
        quote!(if #is_due { #work })
    }

    fn resume_state(&self, id: StateId, replay: &Ident) -> TokenStream {
        let state = &self.plan.stores[id];
        let timers = self.restore_timers(id);
        if !matches!(state.content, Content::Relation(kept) if self.plan.unsaved_in_format_1.contains(&kept)) {
            return timers;
        }
        let read_for = state.retention.keep - state.source.delay;
        quote! {
            if loader.is_format_1 {
                self.#replay(i64::max(now - #read_for, 0), now, rt::Basis::Scratch);
            } else #timers
        }
    }
}

/// A call on the way that one of the user's types is saved.
fn own(ty: &TokenStream, call: TokenStream) -> TokenStream {
    quote!({
        use rt::saved::cell::{OwnBySerde as _, OwnByText as _, OwnUnsaved as _};
        (&&&rt::saved::cell::Own::<#ty>(::core::marker::PhantomData)).#call
    })
}
