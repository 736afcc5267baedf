//! The joins of an entry of a state.

use proc_macro2::TokenStream;
use quote::quote;

use super::events::block_tests;
use super::writer::{OnFailure, Setting, Writer, slice};
use crate::emit::{Emitter, names};
use crate::plan::aggregate::{Gathering, Supply};
use crate::plan::delta::{Cue, Delta, Log, Reaction};
use crate::plan::join::Order;
use crate::plan::{EntryId, StateId, Store};
use crate::unfold::variables_of;

/// What a join's rows are for.
#[derive(Clone, Copy)]
enum Purpose {
    /// They hold at `t`.
    Prove,
    /// They held at `t - 1`.
    Suspect,
    /// They would hold at `t` but for the change that the join starts from.
    Reset,
}

impl Emitter<'_> {
    pub(super) fn change_joins(&self, id: EntryId, state: StateId, delta: &Delta) -> TokenStream {
        if self.plan.stores.is_bitset(Store::State(state)) {
            return self.block_join(id);
        }
        let entry = &self.plan.entries[id];
        let row = self.row_type(&entry.columns);
        let mut functions = Vec::new();
        let mut define = |name: String, parameters: TokenStream, body: TokenStream| {
            let name = names::of_entry(id, &name);
            functions.push(quote!(#[inline] fn #name(&self, t: i64, #parameters output: &mut Vec<#row>) { #body }));
        };
        for (kind, reactions, purpose) in [
            ("rise", &delta.rises, Purpose::Prove),
            ("fall", &delta.falls, Purpose::Suspect),
            ("reset", &delta.resets, Purpose::Reset),
        ] {
            for (number, reaction) in reactions.iter().enumerate() {
                define(format!("{kind}{number}"), quote!(), self.reaction(id, reaction, purpose));
            }
        }
        if let Some(order) = &delta.whole {
            define("whole".to_owned(), quote!(), self.change_order(id, order, None, Purpose::Prove));
        }
        for (number, round) in delta.rounds.iter().enumerate() {
            let changed = self.row_type(&self.plan.stores[round.from].columns);
            for (kind, purpose) in [("spread", Purpose::Prove), ("undo", Purpose::Suspect)] {
                let body = self.change_order(id, &round.order, Some(quote!(changed)), purpose);
                define(format!("{kind}{number}"), quote!(changed: &[#changed],), body);
            }
        }
        let check = delta.check.as_ref().map(|order| {
            let writer = Writer::new(self, id);
            let slices = writer.slices(order);
            let found = quote!(return true;);
            let body = writer.write(
                order,
                Setting { rows: None, before: quote!(), found, on_failure: OnFailure::Ignore, other_time: 0 },
            );
            let name = names::of_entry(id, "check");
            quote!(fn #name(&self, t: i64, suspects: &mut Vec<#row>, proved: &mut Vec<#row>) { #slices #body })
        });
        let judges = std::iter::zip(&delta.rises, &delta.falls).filter(|_| delta.is_one_row_a_group);
        let judges = judges.enumerate().map(|(number, (rise, fall))| self.judge(id, number, rise, fall));
        quote!(impl Facts { #(#functions)* #check #(#judges)* })
    }

    /// A rise and a fall in one: each changed group is proved, or else has ended.
    fn judge(&self, id: EntryId, number: usize, rise: &Reaction, fall: &Reaction) -> TokenStream {
        let name = names::of_entry(id, &format!("judge{number}"));
        let row = self.row_type(&self.plan.entries[id].columns);
        let changed = self.changed_rows(id, rise.premise, rise.cue);
        let [prove, end] = [(rise, Purpose::Prove), (fall, Purpose::Suspect)]
            .map(|(reaction, purpose)| self.change_order(id, &reaction.order, Some(quote!([group])), purpose));
        quote! {
            #[inline]
            fn #name(&self, t: i64, proved: &mut Vec<#row>, ended: &mut Vec<#row>) {
                #changed
                for group in changed {
                    let before = proved.len();
                    (|output: &mut Vec<#row>| { #prove })(proved);
                    if proved.len() == before { (|output: &mut Vec<#row>| { #end })(ended); }
                }
            }
        }
    }

    /// The joins that give an aggregate its rows.
    pub(super) fn gathering_joins(&self, id: EntryId, gathering: &Gathering) -> TokenStream {
        let row = self.row_type(&self.plan.entries[id].columns);
        let define = |name: &str, changed: TokenStream, purpose: Purpose| {
            let name = names::of_entry(id, name);
            let join = self.change_order(id, &gathering.order, Some(quote!(changed)), purpose);
            quote!(#[inline] fn #name(&self, t: i64, output: &mut Vec<#row>) { #changed #join })
        };
        let logged = |log| self.changed_rows(id, gathering.source, Cue::Logged { log, offset: 0 });
        let joins = match gathering.supply {
            Supply::Events | Supply::EveryTick => {
                let store = names::store(self.plan.entries[id].read(gathering.source).store);
                define("gather", quote!(let changed = self.#store.at(t).iter();), Purpose::Prove)
            }
            Supply::Edges => {
                let gather = define("gather", logged(Log::Begins), Purpose::Prove);
                let lose = define("lose", logged(Log::Ends), Purpose::Reset);
                quote!(#gather #lose)
            }
        };
        quote!(impl Facts { #joins })
    }

    fn reaction(&self, id: EntryId, reaction: &Reaction, purpose: Purpose) -> TokenStream {
        let changed = self.changed_rows(id, reaction.premise, reaction.cue);
        let join = self.change_order(id, &reaction.order, Some(quote!(changed)), purpose);
        quote!(#changed #join)
    }

    /// Puts the rows that a cue names in the local `changed`. It returns if there are none, since the rest of a join
    /// may need an index of a large table.
    pub(super) fn changed_rows(&self, id: EntryId, premise: usize, cue: Cue) -> TokenStream {
        let read = self.plan.entries[id].read(premise);
        let store = names::store(read.store);
        let rows = match cue {
            Cue::Logged { log, offset } => {
                let tick = names::plus(quote!(t), offset);
                match log {
                    Log::Rows if read.result.is_some() => quote!(self.#store.at(#tick)),
                    Log::Rows => quote!(self.#store.at(#tick).iter()),
                    Log::Begins => quote!(self.#store.begun(#tick)),
                    Log::Ends => quote!(self.#store.ended(#tick)),
                }
            }
            Cue::Crossing => {
                let crossings = names::crossings(id, premise);
                let quota = read.span.map(names::quota);
                quote!(self.#crossings.candidates(&self.#store, #quota))
            }
        };
        if matches!(cue, Cue::Logged { .. }) && !self.plan.stores.is_bitset(read.store) {
            return quote!(let changed = #rows; if changed.len() == 0 { return; });
        }
        quote!(let mut changed = #rows.peekable(); if changed.peek().is_none() { return; })
    }

    fn change_order(&self, id: EntryId, order: &Order, rows: Option<TokenStream>, purpose: Purpose) -> TokenStream {
        let writer = Writer::new(self, id);
        let (time, other_time, on_failure) = match purpose {
            Purpose::Prove => (quote!(), -1, OnFailure::Search),
            Purpose::Suspect => (quote!(let t = t - 1;), 1, OnFailure::Ignore),
            Purpose::Reset => (quote!(), -1, OnFailure::Ignore),
        };
        let head = writer.head();
        let blame = self.blame(&self.plan.entries[id]);
        let found = quote!(output.push(#head); if !cap.allows(output.len()) { #blame; return; });
        let slices = writer.slices(order);
        let loops = writer.write(order, Setting { rows, before: quote!(), found, on_failure, other_time });
        quote!(#time #slices #loops)
    }

    /// Adds to each stale block the members for which the entry holds.
    fn block_join(&self, id: EntryId) -> TokenStream {
        let entry = &self.plan.entries[id];
        let literals = || (0..entry.reads.len()).filter(|&premise| entry.reads[premise].is_some());
        let slices = literals().map(|premise| {
            let read = entry.read(premise);
            let slice = slice(premise);
            let rows = read.span.map(|span| names::rows_at(read, &names::tick(span, span.last)));
            quote!(let #slice = #rows;)
        });
        let ranging = variables_of(&entry.entry.head).find(|&member| entry.entry.ranges(member));
        let domain = ranging.map(|member| {
            let domain = self.domain_of(entry.columns[0]);
            if entry.is_key(member) { quote!(.and(self.#domain.own())) } else { quote!(.and(self.#domain.all())) }
        });
        let tests = block_tests(entry, literals());
        let applies = names::applies(id, entry.timed());
        let member = self.stored_type(entry.columns[0]);
        let name = names::of_entry(id, "blocks");
        quote! {
            impl Facts {
                fn #name(&self, t: i64, blocks: &mut [rt::Block<#member>]) {
                    if !(#applies) { return; }
                    #(#slices)*
                    for block in blocks { block.include(block.filled() #domain #tests); }
                }
            }
        }
    }
}
