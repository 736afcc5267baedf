//! How answers get out: typed, with their evidence, and described for the runner.

use proc_macro2::TokenStream;
use quote::quote;

use super::public::Label;
use super::{Emitter, names};
use crate::fingerprint::{self, Variables};
use crate::plan::Owner;
use crate::program::{Argument, Query, Type, VariableId};
use crate::unfold::Target;

impl Emitter<'_> {
    /// Each query and each part of a timeless entry, with the types of its rows.
    pub(super) fn answering(&self) -> Vec<(Owner, Vec<Type>)> {
        let queries = self.plan.queries.iter().enumerate();
        let queries =
            queries.map(|(index, target)| (Owner::Query(index), target.row(&self.program[target.relation].columns)));
        let parts =
            self.plan.entries.iter().flat_map(|(_, entry)| &entry.parts).map(|part| &self.plan.entries[part.entry]);
        queries.chain(parts.map(|entry| (entry.owner, entry.columns.clone()))).collect()
    }

    pub(super) fn queries(&self) -> TokenStream {
        let witnesses = self.answering().into_iter().map(|(owner, columns)| {
            let name = names::of_owner(owner, "witness");
            let row = self.row_type(&columns);
            let searches = self.plan.entries_of(owner).map(|(id, entry)| {
                let search = names::of_entry(id, "search");
                let show = names::of_entry(id, "show");
                // The facts of an entry that closed earlier may be forgotten, and would then look absent.
                let is_current = entry.timing.map_or(quote!(true), |timing| {
                    let closes = timing.closes.lag;
                    let stall = timing.stall();
                    quote!(now <= i64::max(t + #closes, #stall) || self.context.follows_edit(now))
                });
                quote! {
                    if #is_current {
                        self.#search(t, &head, w, &mut |b, w| found(&|w, d| self.#show(b, w, d), w))?;
                    }
                }
            });
            let (answer, is_alert) = match owner {
                Owner::Query(query) => {
                    let atom = names::of_owner(owner, "atom");
                    (quote!(Some(self.#atom(row))), self.plan.episodes.contains_key(&query))
                }
                _ => (quote!(None), false),
            };
            quote! {
                fn #name(&self, now: i64, t: i64, row: &#row) -> Vec<rt::Literal<Atom>> {
                    let head = row.pattern();
                    rt::witness(now, t, #answer, #is_alert, &|w, found| { #(#searches)* GO })
                }
            }
        });
        let impls = self.program.queries.iter().enumerate().map(|(index, query)| self.query_impl(index, query));
        let describe = self.describe();
        let enums = self.enum_describers();
        quote!(#enums impl Facts { #(#witnesses)* #describe } #(#impls)*)
    }

    fn query_impl(&self, index: usize, query: &Query) -> TokenStream {
        let owner = Owner::Query(index);
        let target = &self.plan.queries[index];
        let relation = &self.program[query.relation];
        let name = &query.name.ident;
        let labels = self.labels(query);
        let row = self.row_type(&target.row(&relation.columns));
        let answers = names::owner(owner);
        let witness = names::of_owner(owner, "witness");
        let atom = names::of_owner(owner, "atom");
        let fields = labels.iter().enumerate().map(|(position, Label { name, ty, .. })| {
            let name = &name.ident;
            let column = names::column(position);
            if *ty == Type::Float { quote!(#name: row.#column.get()) } else { quote!(#name: row.#column.clone()) }
        });
        let partial = labels.iter().enumerate().map(|(position, Label { name, .. })| {
            let (name, column) = (&name.ident, names::column(position));
            quote!(#name: Term::of(&head.#column, names[#position]))
        });
        let atom_of_row = self.atom_of_row(target, &quote!(row));
        let (time_type, time) =
            if self.plan.is_timed(target) { (quote!(u64), quote!(time as u64)) } else { (quote!(()), quote!()) };
        let is_alert = self.plan.episodes.contains_key(&index);
        let alert = is_alert.then(|| quote!(impl rt::Alert for super::#name {}));
        let endings = is_alert.then(|| names::endings(index)).map(|endings| {
            quote! {
                #[inline]
                fn endings(program: &Rules) -> Option<&rt::Endings<#row, Atom>> { Some(&program.#endings) }
            }
        });
        let (source, source_struct) = (self.source(index), names::source_struct(index));
        let meaning =
            fingerprint::of_text(&fingerprint::of_relation(self.program, query.relation, Variables::ByPosition));
        let (lead, following) = (self.lead_type(index), names::following(index));
        quote! {
            #alert #source

            impl Facts {
                fn #atom(&self, row: &#row) -> Atom { #atom_of_row }
            }

            impl rt::Query for super::#name {
                type Program = Rules;
                type Time = #time_type;
                type Partial = super::possible::#name;
                type Row = #row;
                type Lead = #lead;
                const INDEX: usize = #index;
                const MEANING: u64 = #meaning;

                #[inline]
                fn answers(program: &Rules) -> &rt::Answers<#row, Atom> { &program.#answers }
                #[inline]
                fn from_row(row: &#row) -> Self { Self { #(#fields),* } }
                #[inline]
                fn time(time: i64) -> #time_type { #time }
                fn atom(program: &Rules, row: &#row) -> Atom { program.facts.#atom(row) }

                #endings
                #[inline]
                fn source(program: &Rules) -> impl rt::Source<#row, #lead, Atom> { #source_struct(program) }
                #[inline]
                fn following(program: &Rules) -> &rt::Following<#row, #lead, Atom> { &program.#following }
                #[inline]
                fn following_mut(program: &mut Rules) -> &mut rt::Following<#row, #lead, Atom> { &mut program.#following }

                #[inline]
                fn partial(head: &<#row as rt::Row>::Pattern, names: &[&'static str]) -> Self::Partial {
                    super::possible::#name { #(#partial),* }
                }

                fn witness(program: &Rules, tick: i64, time: i64, row: &#row) -> Vec<rt::Literal<Atom>> {
                    program.facts.#witness(tick, time, row)
                }
            }
        }
    }

    /// A closure from a stored row to an atom. `arguments` has one for each column of the target's rows, and
    /// `VariableId(n)` there stands for column `n` of the stored row.
    pub(super) fn row_to_atom(&self, target: &Target, arguments: &[Argument]) -> TokenStream {
        let atom = self.atom_of(target, arguments, &quote!(row));
        quote!(|row| #atom)
    }

    /// The atom that a `row` of a target stands for.
    pub(super) fn atom_of_row(&self, target: &Target, row: &TokenStream) -> TokenStream {
        let columns = (0..target.constants.len()).map(|column| Argument::Variable(VariableId(column)));
        self.atom_of(target, &columns.collect::<Vec<_>>(), row)
    }

    fn atom_of(&self, target: &Target, arguments: &[Argument], row: &TokenStream) -> TokenStream {
        let relation = &self.program[target.relation];
        let terms = std::iter::zip(target.widen(arguments), &relation.columns).map(|(argument, &ty)| {
            let value = match argument {
                Argument::Variable(id) => {
                    let column = names::column(id.0);
                    quote!(#row.#column)
                }
                Argument::Constant(constant) => self.constant(&constant, ty),
                Argument::Wildcard => return quote!(Term::Wildcard),
            };
            quote!(Term::Known(#value.clone()))
        });
        let name = &relation.name.ident;
        quote!(Atom::#name(#(#terms),*))
    }

    fn describe(&self) -> TokenStream {
        let arms = self.program.named_relations().map(|relation| {
            let locals = names::columns(relation.columns.len());
            let name = &relation.name.ident;
            let text = relation.name.text();
            let describers = relation.columns.iter().map(|&ty| self.describer(ty));
            quote!(Atom::#name(#(#locals),*) => (#text, Vec::from([#(#locals.map(#describers)),*])))
        });
        quote! {
            fn describe(&self, atom: &Atom) -> rt::schema::Atom {
                let (relation, arguments) = match atom { #(#arms),* };
                rt::schema::Atom { relation, arguments }
            }
        }
    }
}
