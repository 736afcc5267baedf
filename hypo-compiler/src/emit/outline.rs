//! The plan in outline, from which the runtime tells what each entry will miss after an edit of the rules.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::definitions::Readers;
use super::{Emitter, names};
use crate::fingerprint;
use crate::plan::aggregate::Reach;
use crate::plan::edits::{Bond, Needs};
use crate::plan::tasks::Work;
use crate::plan::{AggregateId, EntryId, EntryPlan, Evaluation, Form, Owner, Store};

/// The position of each store that is saved: the holdings, and then the aggregates.
type Positions = BTreeMap<Store, usize>;

impl Emitter<'_> {
    /// As a constant.
    pub(super) fn outline(&self, readers: &Readers) -> TokenStream {
        let stores = &self.plan.stores;
        let saved = self.holdings().into_iter().map(|holding| holding.store);
        let positions: Positions =
            saved.chain(stores.aggregates().map(|(id, _)| Store::Aggregate(id))).zip(0..).collect();
        let definitions = self.list_definitions(readers);
        let aggregates = stores.aggregates().map(|(id, _)| self.outline_aggregate(id));
        let strata = self.plan.tasks.iter().filter(|(_, task)| matches!(task.work, Work::Stratum(_)));
        let strata = strata.filter_map(|(id, task)| {
            let kept = self.plan.kept_by(task);
            let own =
                positions.iter().filter(|(store, _)| stores.kept_in(**store).is_some_and(|it| kept.contains(&it)));
            let own: Vec<_> = own.map(|(_, position)| position).collect();
            let entries = self.plan.entries_of_stratum(&kept).map(|(id, it)| self.outline_entry(id, it, &positions));
            let bond = match self.plan.bond(&kept) {
                Bond::Loose => quote!(Loose),
                Bond::Joint => quote!(Joint),
                Bond::Lasting => quote!(Lasting),
            };
            let task = id.0;
            (!own.is_empty()).then(
                || quote!(Stratum { task: #task, stores: &[#(#own),*], bond: Bond::#bond, entries: &[#(#entries),*] }),
            )
        });
        let mut answering = Vec::new();
        for (id, entry) in self.plan.entries.iter() {
            if !matches!(entry.owner, Owner::Kept(_)) && entry.form != Form::Auxiliary && entry.timing.is_some() {
                answering.push(self.outline_entry(id, entry, &positions));
                // Its ready derivations go on without a further test, so they must wait for all that it reads.
                if let Evaluation::Ready(ready) = &entry.evaluation {
                    answering.push(self.outline_entry(ready.outline, entry, &positions));
                }
            }
        }
        let queries = self.program.queries.iter().enumerate().map(|(index, query)| {
            let signature = fingerprint::of_columns(self.program, query);
            let state = self.plan.episodes.get(&index).copied();
            let store = names::optional(state.map(|state| positions[&Store::State(state)]));
            let source = self.plan.decision(index);
            let (delay, stall) = (source.delay, source.stall);
            quote!(Asked { signature: #signature, store: #store, delay: #delay, stall: #stall })
        });
        quote!({
            use rt::saved::outline::{Asked, Bond, Entry, Gathered, Needs, Outline, Read, Stratum};
            &Outline {
                definitions: #definitions,
                aggregates: &[#(#aggregates),*],
                strata: &[#(#strata),*],
                answering: &[#(#answering),*],
                queries: &[#(#queries),*],
            }
        })
    }

    /// What a saved engine calls an aggregate.
    pub(super) fn claim(&self, id: AggregateId) -> String {
        let aggregates = &self.plan.stores.aggregates;
        let of = |aggregate: &crate::plan::Aggregate| fingerprint::of_aggregate(self.program, aggregate.aggregation);
        let claim = of(&aggregates[id.0]);
        // A rule may be written twice.
        format!("{claim}/{}", aggregates[..id.0].iter().filter(|other| of(other) == claim).count())
    }

    fn outline_aggregate(&self, id: AggregateId) -> TokenStream {
        let aggregate = &self.plan.stores[id];
        let (claim, rows) = (self.claim(id), fingerprint::of_rows(self.program, aggregate.aggregation));
        let summary =
            (aggregate.reach != Reach::Sliding).then(|| fingerprint::of_summary(self.program, aggregate.aggregation));
        let (summary, of_edges) = (names::optional(summary), aggregate.reach == Reach::Standing);
        let (owner, delay) = (self.name_of_owner(Owner::Kept(aggregate.kept)), aggregate.source.delay);
        let sources = self.program[aggregate.aggregation.gathering].literals();
        let sources = sources.map(|atom| self.program[atom.relation].name.text());
        quote! {
            Gathered {
                claim: #claim,
                rows: #rows,
                summary: #summary,
                of_edges: #of_edges,
                owner: #owner,
                sources: &[#(#sources),*],
                delay: #delay,
            }
        }
    }

    /// The entry `id`, with the reads of `reading`.
    fn outline_entry(&self, id: EntryId, reading: &EntryPlan, positions: &Positions) -> TokenStream {
        let entry = &self.plan.entries[id];
        let (number, owner, timing) = (id.0, self.name_of_owner(entry.owner), entry.timed());
        let (from, lag, is_precursor) = (timing.from, timing.closes.lag, entry.form == Form::Precursor);
        let query = if let Owner::Query(query) = entry.owner { Some(query) } else { None };
        let mut spelt = format!("{} {} {from} {lag}", query.is_some(), entry.form as u8);
        let mut reads = Vec::new();
        for (premise, read) in reading.reads.iter().enumerate() {
            let Some((read, span)) = read.as_ref().and_then(|read| Some((read, read.span?))) else { continue };
            let Some(store) = positions.get(&read.store) else { continue };
            let needs = match self.plan.needs(reading, premise) {
                Needs::Presence => quote!(Presence),
                Needs::Absence => quote!(Absence),
            };
            let (first, last, count, is_fixed) = (span.first, span.last, span.count, span.is_fixed);
            let relation = reading.entry.premises[premise].literal().map(|it| self.program.label(it.atom.relation));
            spelt += &format!(" {relation:?} {first} {last} {count} {needs}");
            reads.push(quote! {
                Read { store: #store, first: #first, last: #last, count: #count, is_fixed: #is_fixed, needs: Needs::#needs }
            });
        }
        let (mark, query) = (fingerprint::of_text(&spelt), names::optional(query));
        quote! {
            Entry {
                number: #number,
                owner: #owner,
                mark: #mark,
                query: #query,
                is_precursor: #is_precursor,
                from: #from,
                lag: #lag,
                reads: &[#(#reads),*],
            }
        }
    }
}
