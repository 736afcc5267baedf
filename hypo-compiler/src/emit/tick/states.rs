//! Moving a state on by one time.

use proc_macro2::TokenStream;
use quote::quote;

use crate::emit::{Emitter, names};
use crate::plan::delta::{Cue, Delta, Log};
use crate::plan::{EntryId, EntryPlan, StateId, Store};

/// The statements for one state, each of which needs the state's own time in `t`.
struct Steps<'a> {
    emitter: &'a Emitter<'a>,
    state: StateId,
}

impl<'a> Steps<'a> {
    fn entries(&self) -> impl Iterator<Item = (EntryId, &'a EntryPlan, &'a Delta)> {
        self.emitter.plan.entries.of_state(self.state).filter_map(|(id, entry)| Some((id, entry, entry.delta()?)))
    }

    fn workspace(&self) -> proc_macro2::Ident {
        names::workspace(Store::State(self.state))
    }

    /// Some of its statements, with its time.
    fn at_own_time(&self, statements: impl Fn(&Self) -> TokenStream) -> TokenStream {
        let t = self.emitter.time_of(Store::State(self.state));
        let statements = statements(self);
        quote!({ let t = #t; #statements })
    }

    /// Calls an entry's joins of one kind.
    fn calls(&self, id: EntryId, kind: &str, count: usize, list: &TokenStream) -> TokenStream {
        let workspace = self.workspace();
        let joins = (0..count).map(|number| names::of_entry(id, &format!("{kind}{number}")));
        quote!(#(self.facts.#joins(t, &mut self.#workspace.#list);)*)
    }

    /// A statement for each counting window, from the field of its timers, its store and its quota.
    fn crossings(&self, statement: impl Fn(TokenStream, TokenStream, TokenStream) -> TokenStream) -> TokenStream {
        let windows = self
            .entries()
            .flat_map(|(id, entry, delta)| delta.crossings().into_iter().map(move |premise| (id, entry, premise)));
        let statements = windows.filter_map(|(id, entry, premise)| {
            let read = entry.read(premise);
            let timers = names::crossings(id, premise);
            let store = names::store(read.store);
            Some(statement(quote!(self.facts.#timers), quote!(&self.facts.#store), names::quota(read.span?)))
        });
        statements.collect()
    }

    /// Gathers the rows that have lost a derivation.
    fn suspect(&self) -> TokenStream {
        let workspace = self.workspace();
        let state = names::state(self.state);
        let mut statements = self.crossings(|timers, _, quota| quote!(#timers.ring(#quota);));
        for (id, _, delta) in self.entries() {
            statements.extend(self.calls(id, "fall", delta.falls.len(), &quote!(suspects)));
            statements.extend(self.calls(id, "reset", delta.resets.len(), &quote!(suspects)));
            statements.extend(delta.expires.map(|time| {
                quote!(if t == #time { self.#workspace.suspects.extend(self.facts.#state.at(t - 1).iter().cloned()); })
            }));
        }
        statements
    }

    /// Moves the rows in a list that still have a derivation to those proved.
    fn check(&self, list: &TokenStream) -> TokenStream {
        let workspace = self.workspace();
        let checks =
            self.entries().filter(|(.., delta)| delta.check.is_some()).map(|(id, ..)| names::of_entry(id, "check"));
        quote!(#(self.facts.#checks(t, &mut self.#workspace.#list, &mut self.#workspace.proved);)*)
    }

    /// Gathers the rows that have gained a derivation.
    fn prove(&self) -> TokenStream {
        let workspace = self.workspace();
        let of_entry = |(id, _, delta): (EntryId, &EntryPlan, &Delta)| {
            let rises = self.calls(id, "rise", delta.rises.len(), &quote!(proved));
            let from = names::first_time(id);
            let whole = names::of_entry(id, "whole");
            match delta.whole {
                Some(_) => {
                    quote!(if t == self.facts.#from || basis.is_whole(&self.facts.context) { self.facts.#whole(t, &mut self.#workspace.proved); } else { #rises })
                }
                None => rises,
            }
        };
        self.entries().map(of_entry).collect()
    }

    /// For recursion: joins from the last wave of each state, into a list.
    fn rounds(&self, kind: &str, list: &TokenStream) -> TokenStream {
        let workspace = self.workspace();
        let calls = self.entries().flat_map(|(id, _, delta)| {
            let workspace = &workspace;
            delta.rounds.iter().enumerate().map(move |(number, round)| {
                let join = names::of_entry(id, &format!("{kind}{number}"));
                let from = names::workspace(Store::State(round.from));
                quote!(self.facts.#join(t, &self.#from.wave, &mut self.#workspace.#list);)
            })
        });
        calls.collect()
    }

    /// Once all rows have begun and ended.
    fn settle(&self) -> TokenStream {
        let state = names::state(self.state);
        let publish = self.publish();
        quote!(let changes = self.facts.#state.settle(t, present); #publish)
    }

    /// Once all that its windows read has settled.
    fn set_timers(&self) -> TokenStream {
        self.crossings(|timers, store, quota| {
            quote!(if basis == rt::Basis::Scratch { #timers.plan_all(#store, #quota); } else { #timers.plan(#store, #quota); })
        })
    }

    /// Tells its readers of the `changes`.
    fn publish(&self) -> TokenStream {
        let store = Store::State(self.state);
        let state = names::state(self.state);
        let began = self.emitter.wake(store, Log::Begins);
        let ended = self.emitter.wake(store, Log::Ends);
        let signal = self.emitter.plan.is_windowed(store).then(|| {
            let signal = self.emitter.signal(store, &quote!(self.facts.#state.signal_edges(t, &mut self.signals);));
            quote!(if changes.began || changes.ended { #signal })
        });
        quote!(if changes.began { #began } if changes.ended { #ended } #signal)
    }

    fn row_by_row(&self) -> TokenStream {
        let workspace = self.workspace();
        let state = names::state(self.state);
        let [suspect, prove, settle, set_timers] = [self.suspect(), self.prove(), self.settle(), self.set_timers()];
        let check = self.check(&quote!(suspects));
        let drop_repeats = (!check.is_empty()).then(|| quote!(self.#workspace.drop_repeats();));
        let end = quote!(self.#workspace.take_suspects(|rows| self.facts.#state.end_all(rows, t)););
        let mut find = quote! {
            #suspect
            #prove
            self.#workspace.acquit_proved();
            if !self.#workspace.suspects.is_empty() { #drop_repeats #check #end }
        };
        if let Some((id, _, delta)) = self.entries().find(|(.., delta)| delta.is_one_row_a_group) {
            let from = names::first_time(id);
            let judges = (0..delta.rises.len()).map(|number| names::of_entry(id, &format!("judge{number}")));
            find = quote! {
                if t == self.facts.#from || basis.is_whole(&self.facts.context) { ::core::hint::cold_path(); #find } else {
                    #(self.facts.#judges(t, &mut self.#workspace.proved, &mut self.#workspace.suspects);)*
                    if !self.#workspace.suspects.is_empty() { #end }
                }
            };
        }
        quote! {
            #find
            self.#workspace.take_proved(|rows| self.facts.#state.begin_all(rows, t, present));
            #settle
            #set_timers
        }
    }

    fn block_by_block(&self) -> TokenStream {
        let workspace = self.workspace();
        let state = names::state(self.state);
        let mut stale = TokenStream::new();
        for (id, entry, delta) in self.entries() {
            let mut changed = std::collections::BTreeSet::new();
            for reaction in delta.reactions() {
                if let Cue::Logged { offset, .. } = reaction.cue {
                    changed.insert((entry.read(reaction.premise).store, offset));
                }
            }
            for (store, offset) in changed {
                let name = names::store(store);
                let tick = names::plus(quote!(t), offset);
                let blocks = if let Store::Table(_) = store {
                    quote!(at(#tick).block_positions())
                } else {
                    quote!(changed_blocks(#tick))
                };
                stale.extend(quote!(self.#workspace.add(self.facts.#name.#blocks);));
            }
            let from = names::first_time(id);
            let times = delta.whole.iter().map(|_| quote!(self.facts.#from)).chain(delta.expires.map(|it| quote!(#it)));
            stale.extend(
                quote!(if basis.is_whole(&self.facts.context) #(|| t == #times)* { self.#workspace.add_all(); }),
            );
        }
        let joins = self.entries().map(|(id, ..)| names::of_entry(id, "blocks"));
        let publish = self.publish();
        quote! {
            #stale
            if !self.#workspace.blocks.is_empty() {
                #(self.facts.#joins(t, &mut self.#workspace.blocks);)*
                let changes = self.facts.#state.update(t, &mut self.#workspace, present);
                #publish
            }
        }
    }
}

impl Emitter<'_> {
    pub(super) fn state_stage(&self, state: StateId) -> TokenStream {
        let steps = Steps { emitter: self, state };
        steps.at_own_time(if self.plan.stores.is_bitset(Store::State(state)) {
            Steps::block_by_block
        } else {
            Steps::row_by_row
        })
    }

    /// Sets the timers of a state that has been restored with its rows at tick `now`.
    pub(in crate::emit) fn restore_timers(&self, state: StateId) -> TokenStream {
        let steps = Steps { emitter: self, state };
        steps.at_own_time(|steps| steps.crossings(|timers, store, quota| quote!(#timers.plan_all(#store, #quota);)))
    }

    /// Rows on a cycle could vouch for one another. So all that a suspect supports is ended too, wave by wave. Then
    /// whatever still has a derivation begins again, and so does what follows from that.
    pub(super) fn recursive_states(&self, states: &[StateId]) -> TokenStream {
        let each = |statements: &dyn Fn(&Steps<'_>) -> TokenStream| -> TokenStream {
            states.iter().map(|&state| Steps { emitter: self, state }.at_own_time(statements)).collect()
        };
        let wave = |method: TokenStream, change: TokenStream| {
            each(&|steps| {
                let (workspace, state) = (steps.workspace(), names::state(steps.state));
                quote!(self.#workspace.#method(|row| self.facts.#state.#change);)
            })
        };
        let workspaces: Vec<_> = states.iter().map(|&state| names::workspace(Store::State(state))).collect();
        let is_over = quote!(#(self.#workspaces.wave.is_empty())&&*);
        let suspect = each(&|steps| steps.suspect());
        let end = wave(quote!(wave_of_ends), quote!(end(row, t)));
        let undo = each(&|steps| steps.rounds("undo", &quote!(suspects)));
        let check = each(&|steps| steps.check(&quote!(ended)));
        let prove = each(&|steps| steps.prove());
        let begin = wave(quote!(wave_of_beginnings), quote!(begin(row, t, present)));
        let spread = each(&|steps| steps.rounds("spread", &quote!(proved)));
        let settle = each(&|steps| steps.settle());
        let set_timers = each(&|steps| steps.set_timers());
        let names: Vec<_> = states.iter().map(|&state| names::state(state)).collect();
        let rows = quote!(#(self.facts.#names.size().rows)+*);
        let culprit = crate::explain::store(self.plan, Store::State(states[0]));
        quote! {
            #suspect
            loop { #end if #is_over { break; } #undo }
            #check
            #(self.#workspaces.ended.clear();)*
            #prove
            loop {
                #begin
                let cap = &self.facts.context.cap;
                if !cap.allows(#rows) {
                    #(self.facts.#names.forget(present);)*
                    if !cap.allows(#rows) { cap.blame(#culprit); break; }
                }
                if #is_over { break; }
                #spread
            }
            #settle
            #set_timers
        }
    }
}
