//! What the runner is told of a program.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::{Emitter, names};
use crate::plan::wording::Wording;
use crate::program::{Atom, Name, QueryColumn, RelationKind, Reports, Rule, RustTypeId, Type, When};
use crate::{explain, graphviz};

fn doc_text(attributes: &[syn::Attribute]) -> String {
    let lines = attributes.iter().filter(|attribute| attribute.path().is_ident("doc")).filter_map(|attribute| {
        let syn::Expr::Lit(literal) = &attribute.meta.require_name_value().ok()?.value else { return None };
        if let syn::Lit::Str(text) = &literal.lit { Some(text.value().trim().to_owned()) } else { None }
    });
    lines.collect::<Vec<_>>().join("\n")
}

fn guard(Wording { text, variables, defines, places }: Wording) -> TokenStream {
    let (variables, defines) = (variables.iter().map(|variable| &variable.name), names::optional(defines));
    let places = places.iter().map(|(start, name)| quote!((#start, #name)));
    quote!(rt::schema::GuardText { text: #text, variables: &[#(#variables),*], defines: #defines, places: &[#(#places),*] })
}

impl Emitter<'_> {
    pub(super) fn rust_type_name(&self, id: RustTypeId) -> String {
        self.program[id].to_token_stream().to_string().replace(' ', "")
    }

    fn field_type(&self, ty: Type) -> TokenStream {
        match ty {
            Type::Symbol => quote!(Symbol),
            Type::Bool => quote!(Bool),
            Type::Float => quote!(Float),
            Type::Integer(integer) => {
                let name = integer.name();
                let ty = self.stored_type(ty);
                quote!(Integer { name: #name, min: #ty::MIN as i128, max: #ty::MAX as u128 })
            }
            Type::Enum(id) => {
                let name = self.program[id].name.text();
                let variants = self.program[id].variants.iter().map(Name::text);
                quote!(Enum { name: #name, variants: &[#(#variants),*] })
            }
            Type::Domain(id) => {
                let name = self.program[id].name.text();
                quote!(Domain(#name))
            }
            Type::Rust(id) => {
                let name = self.rust_type_name(id);
                quote!(Rust(#name))
            }
        }
    }

    fn tick(&self) -> Option<TokenStream> {
        let (seconds, nanoseconds) = self.program.tick?.parts()?;
        Some(quote!(::core::time::Duration::new(#seconds, #nanoseconds)))
    }

    pub(super) fn clocked_impl(&self) -> Option<TokenStream> {
        self.tick().map(|tick| quote!(impl rt::Clocked for Rules { const TICK: ::core::time::Duration = #tick; }))
    }

    /// The positions in the schema of the inputs that some rule reads in a way, given its head and the literal.
    fn inputs_read(&self, is_so: impl Fn(&Atom, &Atom) -> bool) -> Vec<usize> {
        let reads = self.program.rules.iter().flat_map(|rule| rule.literals().map(|atom| (&rule.head, atom)));
        let read: BTreeSet<_> = reads.filter(|(head, atom)| is_so(head, atom)).map(|(_, atom)| atom.relation).collect();
        let inputs =
            self.given_relations().enumerate().filter(|(_, (_, relation))| relation.kind == RelationKind::Input);
        inputs.filter(|(_, (id, _))| read.contains(id)).map(|(position, _)| position).collect()
    }

    pub(super) fn schema(&self) -> TokenStream {
        let relations = self.given_relations().map(|(_, relation)| {
            let declared = std::iter::zip(relation.fields.iter().map(Name::text), relation.columns.iter().copied());
            let (kind, fields) = match relation.kind {
                RelationKind::Domain(_) => (quote!(Domain), vec![("name".to_owned(), Type::Symbol)]),
                RelationKind::Static => (quote!(Static), declared.collect()),
                _ => (quote!(Input), declared.collect()),
            };
            let fields = fields.into_iter().map(|(name, ty)| {
                let ty = self.field_type(ty);
                quote!(rt::schema::Field { name: #name, ty: rt::schema::FieldType::#ty })
            });
            let is_written = match relation.kind {
                RelationKind::Domain(id) => !self.program[id].members.is_empty(),
                _ => !relation.facts.is_empty(),
            };
            let name = relation.name.text();
            quote! {
                rt::schema::Relation {
                    name: #name,
                    kind: rt::schema::RelationKind::#kind,
                    fields: &[#(#fields),*],
                    is_written: #is_written
                }
            }
        });
        let queries =
            std::iter::zip(&self.program.queries, &self.plan.queries).enumerate().map(|(index, (query, target))| {
                let guards = self.plan.guards_of(index).into_iter().map(guard);
                let columns = self.labels(query).into_iter().map(|label| label.name.text());
                let is_narrowed = |column: &QueryColumn| u32::from(matches!(column, QueryColumn::Constant(_)));
                let narrowed: u32 =
                    query.columns.iter().enumerate().map(|(position, column)| is_narrowed(column) << position).sum();
                let name = query.name.text();
                let all_evidence = query.all_evidence;
                let is_alert = query.reports == Reports::Episodes;
                let timed = self.plan.is_timed(target);
                let key = self.plan.partition.key(query.relation);
                let key = names::optional(self.labels(query).iter().position(|label| Some(label.column) == key));
                quote! {
                    rt::schema::Query {
                        key: #key,
                        name: #name,
                        columns: &[#(#columns),*],
                        all_evidence: #all_evidence,
                        is_alert: #is_alert,
                        timed: #timed,
                        narrowed: #narrowed,
                        guards: &[#(#guards),*]
                    }
                }
            });
        let module = &self.program.module;
        let name = syn::ext::IdentExt::unraw(&module.name).to_string();
        let about = doc_text(&module.attributes);
        let explanation = explain::program(self.plan);
        let no_key = names::optional(explain::no_key(self.plan));
        let tick = names::optional(self.tick());
        let by_record = self.inputs_read(|head, _| self.program[head.relation].aggregation.is_some());
        let by_tick = self.inputs_read(
            |_, atom| matches!(atom.when, When::Window { length, count, .. } if 1 < count && count < length),
        );
        let wants_next_ticks = self.program.rules.iter().any(wants_next_ticks);
        let series = self.series();
        let graph = graphviz::graph(self.program);
        quote! {
            const SCHEMA: &'static rt::schema::Schema = &rt::schema::Schema {
                name: #name,
                about: #about,
                relations: &[#(#relations),*],
                queries: &[#(#queries),*],
                explanation: #explanation,
                graph: #graph,
                no_key: #no_key,
                tick: #tick,
                counted_by_record: &[#(#by_record),*],
                counted_by_tick: &[#(#by_tick),*],
                series: &[#(#series),*],
                wants_next_ticks: #wants_next_ticks,
            };
        }
    }
}

/// Whether it needs a fact at each tick of a range, or facts at set distances from one another.
fn wants_next_ticks(rule: &Rule) -> bool {
    let positive = || rule.literals().filter(|atom| !atom.negated);
    let times = positive().filter_map(|atom| if let When::At(time) = atom.when { Some(time) } else { None });
    let own_time = if let When::At(time) = rule.head.when { Some(time) } else { None };
    // A rule that carries its own relation from tick to tick bridges the gaps.
    let carries_on = positive().any(|atom| atom.relation == rule.head.relation);
    let times: Vec<_> = times.chain(own_time.filter(|_| !carries_on)).collect();
    times.iter().any(|one| times.iter().any(|other| one.clock == other.clock && one.offset != other.offset))
        || positive()
            .any(|atom| matches!(atom.when, When::Window { length, count, .. } if 1 < count && count == length))
}
