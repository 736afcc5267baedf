//! How facts get in: typed, from the program's own text, or as values from the runner.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::{Emitter, names, values};
use crate::plan::tasks::Work;
use crate::plan::{Filter, Layout, Origin, Store, Table, TableId};
use crate::program::{Argument, DomainId, Relation, RelationId, RelationKind, RustTypeId, Type};

pub(super) fn locals(relation: &Relation) -> Vec<Ident> {
    names::columns(relation.columns.len())
}

/// The local, or the field of `Inlets`, with a domain's `Membership`.
pub(super) fn membership(domain: DomainId) -> Ident {
    format_ident!("membership{}", domain.0)
}

/// The call that opens a table for at least so many facts.
pub(super) fn opening(table: &Table, facts: &TokenStream) -> TokenStream {
    match (table.layout, &table.columns[..]) {
        (Layout::Bitset, &[Type::Domain(domain)]) => {
            let membership = membership(domain);
            quote!(intake(#facts, #membership))
        }
        (Layout::Scanned, _) => quote!(batch(rt::Repeats::Harmless)),
        (Layout::Counted(_), _) => quote!(batch(rt::Repeats::Counted)),
        (Layout::Hashed | Layout::Bitset, _) => quote!(batch(rt::Repeats::Dropped)),
    }
}

fn adder(id: RelationId) -> Ident {
    format_ident!("add{}", id.0)
}

impl<'a> Emitter<'a> {
    /// The relations that take facts from outside, in the order of the schema.
    pub(super) fn given_relations(&self) -> impl Iterator<Item = (RelationId, &'a Relation)> {
        let relations = self.program.relations.iter().enumerate().map(|(id, relation)| (RelationId(id), relation));
        relations.filter(|(_, relation)| {
            matches!(relation.kind, RelationKind::Input | RelationKind::Static | RelationKind::Domain(_))
        })
    }

    pub(super) fn tables_of(&self, relation: RelationId) -> Vec<(TableId, &'a Table)> {
        let tables = self.plan.stores.tables.iter().enumerate().map(|(id, table)| (TableId(id), table));
        tables.filter(|(_, table)| table.target.relation == relation).collect()
    }

    pub(super) fn intake(&self) -> TokenStream {
        let relations = self.given_relations().map(|(id, relation)| match relation.kind {
            RelationKind::Domain(domain) => self.member_impl(domain),
            _ => self.fact_impl(id, relation),
        });
        let given = self.given_facts();
        let readable = self.readable();
        let inlets = self.inlets();
        quote!(#(#relations)* #given #readable #inlets)
    }

    fn member_impl(&self, id: DomainId) -> TokenStream {
        let name = &self.program[id].name.ident;
        let text = self.program[id].name.text();
        let field = names::domain(id);
        quote! {
            impl rt::Handle for super::#name {
                const DOMAIN: &'static str = #text;
                #[inline]
                fn from_number(number: u32) -> Self { Self { number } }
                #[inline]
                fn number(self) -> u32 { self.number }
            }

            impl rt::Member for super::#name {
                type Program = Rules;
                fn domain(program: &Rules) -> &rt::Domain<Self> { &program.facts.#field }
                fn domain_mut(program: &mut Rules) -> &mut rt::Domain<Self> { &mut program.facts.#field }
            }
        }
    }

    /// Whether a fact, in the locals `columnN`, belongs in a table.
    pub(super) fn belongs(&self, relation: &Relation, table: &Table) -> TokenStream {
        let locals = locals(relation);
        let constants = table.target.constants.iter().enumerate().filter_map(|(column, constant)| {
            let local = &locals[column];
            let constant = self.constant(constant.as_ref()?, relation.columns[column]);
            Some(quote!(#local == #constant))
        });
        let filters = if let Origin::Input(filters) = &table.origin { &filters[..] } else { &[] };
        let filters = filters.iter().map(|Filter { expression, arguments }| {
            let arguments =
                std::iter::zip(arguments, &self.program[*expression].parameters).map(|(argument, parameter)| {
                    match argument {
                        Argument::Variable(column) => locals[column.0].to_token_stream(),
                        Argument::Constant(constant) => self.constant(constant, parameter.ty),
                        Argument::Wildcard => unreachable!("a guard has no wildcard"),
                    }
                });
            let guard = names::guard(*expression);
            // A fact that it fails on is kept, for a join to report.
            let keep = self.program[*expression].can_fail.then(|| quote!(.unwrap_or(true)));
            quote!(super::#guard(#(&#arguments),*) #keep)
        });
        names::all(&constants.chain(filters).collect::<Vec<_>>())
    }

    /// Gives work to the task that closes an input, unless no rule reads it.
    pub(super) fn mark_input(&self, id: RelationId, rules: &TokenStream) -> Option<TokenStream> {
        let (task, _) =
            self.plan.tasks.iter().find(|(_, task)| matches!(task.work, Work::Input(input, _) if input == id))?;
        let task = task.0;
        Some(quote!(#rules.schedule.mark(#task);))
    }

    fn fact_impl(&self, id: RelationId, relation: &Relation) -> TokenStream {
        let name = &relation.name.ident;
        let adder = adder(id);
        let locals = locals(relation);
        let tables = self.tables_of(id);
        let types = relation.columns.iter().map(|&ty| self.stored_type(ty));
        let mut inserts = Vec::new();
        let mut batches = Vec::new();
        let mut offers = Vec::new();
        for (position, (id, table)) in tables.iter().enumerate() {
            let clone = (position + 1 < tables.len()).then(|| quote!(.clone()));
            let row = names::tuple(table.target.row(&locals).iter().map(|local| quote!(#local #clone)));
            let is_dear = clone.is_some() && table.columns.iter().any(|ty| matches!(ty, Type::Rust(_) | Type::Symbol));
            let insert = if let Layout::Counted(_) = table.layout { quote!(repeat) } else { quote!(insert) };
            let opening = opening(table, &quote!(facts.size_hint().0));
            let belongs = self.belongs(relation, table);
            let table = names::table(*id);
            inserts.push(quote!(if #belongs { self.#table.open.#insert(#row); }));
            batches.push(quote!(let mut #table = self.#table.open.#opening;));
            offers.push(match is_dear {
                true => quote!(if #belongs { #table.offer(true, || #row); }),
                false => quote!(#table.offer(#belongs, || #row);),
            });
        }
        let fields = || std::iter::zip(&relation.fields, &relation.columns).map(|(field, ty)| (&field.ident, *ty));
        let stored: Vec<_> =
            fields().map(|(field, ty)| values::to_stored(ty, quote!(fact.#field), &quote!(rt))).collect();
        let mut checkers = Vec::new();
        let mut checks = Vec::new();
        let mut batch_checks = Vec::new();
        for (field, ty) in fields() {
            let Type::Domain(id) = ty else { continue };
            let domain = names::domain(id);
            let text = self.program[id].name.text();
            let refusal = quote!(rt::Refused::foreign_member(fact, #text));
            let membership = membership(id);
            checkers.push(quote!(let #membership = self.#domain.membership();));
            checks.push(quote!(if !program.facts.#domain.membership().has(fact.#field) { return Err(#refusal); }));
            batch_checks.push(quote! {
                if !#membership.has(fact.#field) {
                    rt::Refused::add_foreign_member(&mut refused, fact, #text);
                    continue;
                }
            });
        }
        let mark = self.mark_input(id, &quote!(program));
        let batch_adder = format_ident!("{adder}_all");
        let outcomes = if checks.is_empty() {
            quote! {
                type Outcome = ();
                type BatchOutcome = ();
                #[inline]
                fn outcome(_: Result<(), rt::Refused<Self>>) {}
                fn batch_outcome(_: Vec<rt::Refused<Self>>) {}
            }
        } else {
            quote! {
                type Outcome = Result<(), rt::Refused<Self>>;
                type BatchOutcome = Result<(), rt::RefusedBatch<Self>>;
                #[inline]
                fn outcome(result: Self::Outcome) -> Self::Outcome { result }
                fn batch_outcome(refused: Vec<rt::Refused<Self>>) -> Self::BatchOutcome {
                    rt::RefusedBatch::unless_empty(refused)
                }
            }
        };
        let kind = match relation.kind {
            RelationKind::Input => self.input_impl(id),
            _ => quote!(impl rt::Static for super::#name {}),
        };
        quote! {
            impl Facts {
                #[inline]
                fn #adder(&mut self, #(#locals: #types),*) { #(#inserts)* }

                #[inline(never)]
                fn #batch_adder(
                    &mut self,
                    facts: impl Iterator<Item = super::#name>
                ) -> Vec<rt::Refused<super::#name>> {
                    let mut refused = Vec::new();
                    #(#checkers)* #(#batches)*
                    for fact in facts {
                        #(#batch_checks)*
                        #(let #locals = #stored;)*
                        #(#offers)*
                    }
                    refused
                }
            }

            #kind

            impl rt::Fact for super::#name {
                type Program = Rules;
                #outcomes

                #[inline]
                fn add(self, program: &mut Rules) -> Result<(), rt::Refused<Self>> {
                    let fact = self;
                    #(#checks)*
                    #mark
                    program.facts.#adder(#(#stored),*);
                    Ok(())
                }

                #[inline]
                fn add_all(facts: impl Iterator<Item = Self>, program: &mut Rules) -> Vec<rt::Refused<Self>> {
                    #mark
                    program.facts.#batch_adder(facts)
                }
            }
        }
    }

    /// Adds the program's own static facts, seals what is given at start-up, and sizes the bitsets.
    fn given_facts(&self) -> TokenStream {
        let relations = self.given_relations().filter(|(_, relation)| relation.kind != RelationKind::Input);
        let relations = relations.flat_map(|(id, relation)| {
            self.tables_of(id).into_iter().map(move |(table, _)| {
                let table = names::table(table);
                let row = |fact: &Vec<_>| {
                    let constants =
                        std::iter::zip(fact, &relation.columns).map(|(value, &ty)| self.constant(value, ty));
                    let row = names::tuple(constants.map(|constant| quote!(#constant.clone())));
                    quote!(self.#table.open.insert(#row);)
                };
                let rows = match relation.kind {
                    RelationKind::Domain(id) => {
                        let domain = names::domain(id);
                        quote!(for member in self.#domain.members() { self.#table.open.insert((member,)); })
                    }
                    _ => relation.facts.iter().map(row).collect(),
                };
                quote!(#rows self.#table.close(0, rt::Present::default());)
            })
        });
        let domains = (0..self.program.domains.len()).map(DomainId).map(names::domain);
        let stores = &self.plan.stores;
        let all =
            stores.tables().map(|(id, _)| Store::Table(id)).chain(stores.states().map(|(id, _)| Store::State(id)));
        let bitsets = all.filter(|&store| stores.is_bitset(store)).map(|store| {
            let name = names::store(store);
            let domain = self.domain_of(stores.columns(store)[0]);
            quote!(self.#name.set_empty(self.#domain.none());)
        });
        quote! {
            impl Facts {
                fn seal_given(&mut self) {
                    #(self.#domains.seal(self.context.share);)*
                    #(#bitsets)*
                    #(#relations)*
                }
            }
        }
    }

    fn readable(&self) -> TokenStream {
        let mut members = Vec::new();
        let mut facts = Vec::new();
        let mut keys = Vec::new();
        let mut parsed: Vec<RustTypeId> = Vec::new();
        for (index, (id, relation)) in self.given_relations().enumerate() {
            if let RelationKind::Domain(id) = relation.kind {
                let domain = names::domain(id);
                members.push(quote!(#index => self.facts.#domain.add(names),));
                continue;
            }
            parsed
                .extend(relation.columns.iter().filter_map(|ty| if let Type::Rust(id) = ty { Some(id) } else { None }));
            let values = relation.columns.iter().enumerate().map(|(field, &ty)| self.read_field(field, ty));
            let adder = adder(id);
            let locals = locals(relation);
            let hash = self.key_hash_of_locals(id);
            let types = relation.columns.iter().map(|&ty| self.stored_type(ty));
            let read = quote!(#(let #locals: #types = #values;)*);
            let mark = self.mark_input(id, &quote!(self));
            facts.push(quote!(#index => { #read #mark self.facts.#adder(#(#locals),*) }));
            keys.push(quote!(#index => { #read #hash }));
        }
        // The binder defers each bound until a command is built, so that an embedded engine does not need it.
        let parsed = parsed.into_iter().map(|id| self.stored_type(Type::Rust(id)));
        quote! {
            impl rt::Readable for Rules where #(for<'deferred> #parsed: ::core::str::FromStr),* {
                fn add_members(&mut self, relation: usize, names: &[rt::Symbol]) {
                    match relation { #(#members)* _ => {} }
                }

                fn add_values(&mut self, relation: usize, values: &[rt::Value]) -> Result<(), rt::BadValue> {
                    let fields = rt::Fields(values);
                    match relation { #(#facts)* _ => {} }
                    Ok(())
                }

                fn key_hash(&self, relation: usize, values: &[rt::Value]) -> Result<Option<u64>, rt::BadValue> {
                    let fields = rt::Fields(values);
                    Ok(match relation { #(#keys)* _ => None })
                }
            }
        }
    }

    fn read_field(&self, field: usize, ty: Type) -> TokenStream {
        match ty {
            Type::Symbol => quote!(fields.symbol(#field)?),
            Type::Bool => quote!(fields.bool(#field)?),
            Type::Integer(_) => quote!(fields.integer(#field)?),
            Type::Float => quote!(rt::Real::from(fields.float(#field)?)),
            Type::Enum(id) => {
                let name = &self.program[id].name.ident;
                let variants = self.program[id].variants.iter().map(|variant| &variant.ident);
                quote!(fields.variant(#field, &[#(super::#name::#variants),*])?)
            }
            Type::Domain(id) => {
                let domain = names::domain(id);
                quote!(fields.member(#field, &self.facts.#domain)?)
            }
            Type::Rust(id) => {
                let name = self.rust_type_name(id);
                quote!(fields.parse(#field, #name)?)
            }
        }
    }
}
