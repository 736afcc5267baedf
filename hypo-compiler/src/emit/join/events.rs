//! The join of an entry that holds only at events, or at the edges of a state.

use proc_macro2::TokenStream;
use quote::quote;

use super::writer::{OnFailure, Setting, Writer, slice};
use crate::emit::{Emitter, names};
use crate::plan::delta::Cue;
use crate::plan::join::{Order, Repeats, Shape, Step};
use crate::plan::{EntryId, EntryPlan, Join, Owner, Then, Trigger};

impl Emitter<'_> {
    pub(super) fn event_joins(&self, id: EntryId, join: &Join) -> TokenStream {
        let entry = &self.plan.entries[id];
        let variables = names::variables(id);
        let row = self.row_type(&entry.columns);
        let output = match (join.then, entry.owner) {
            (Then::Pending, _) => quote!(rt::Pending<#variables>),
            (Then::Confirmed, Owner::Kept(kept)) => self.workspace_type(self.plan.stores.of_kept(kept)),
            (Then::Confirmed, _) => quote!(rt::Table<#row>),
        };
        let changed = match join.trigger {
            Trigger::Edge { premise, log, offset } => Some(self.changed_rows(id, premise, Cue::Logged { log, offset })),
            Trigger::Event(_) | Trigger::FixedTime => None,
        };
        let rows = changed.as_ref().map(|_| quote!(changed));
        let mut orders = join.orders.iter().rev();
        let last = orders.next().map(|order| self.event_order(id, join, order, rows));
        let body = orders.fold(quote!({ #last }), |others, order| {
            let driver = order.driver.map(slice);
            let rivals =
                join.orders.iter().filter(|rival| rival.driver != order.driver).map(|rival| rival.driver.map(slice));
            let body = self.event_order(id, join, order, None);
            quote!(if #(#driver.len() <= #rivals.len())&&* { #body } else #others)
        });
        let slices = Writer::new(self, id).slices(&join.orders[0]);
        let rounds = join.rounds.iter().enumerate().map(|(number, order)| {
            let name = names::of_entry(id, &format!("round{number}"));
            let driver = order.driver.map(slice);
            let body = self.event_order(id, join, order, Some(quote!((&#driver.rows()[fresh]))));
            quote!(fn #name(&self, t: i64, fresh: ::core::ops::Range<usize>, output: &mut #output) { #slices #body })
        });
        let name = names::of_entry(id, "join");
        let parameters = quote!(&self, t: i64, output: &mut #output);
        let joins = if join.has_short_way {
            let long_way = names::of_entry(id, "join_many");
            let driver = join.orders[0].driver.map(slice);
            let short_way = self.short_way(id, join);
            quote! {
                #[inline]
                fn #name(#parameters) {
                    #slices
                    if #driver.len() > rt::FEW { return self.#long_way(t, output); }
                    #short_way
                }

                #[inline(never)]
                fn #long_way(#parameters) { #slices #body }
            }
        } else {
            quote!(#[inline(never)] fn #name(#parameters) { #changed #slices #body })
        };
        quote!(impl Facts { #joins #(#rounds)* })
    }

    /// For a few rows, neither a sieve nor a batch repays the cost of setting it up.
    fn short_way(&self, id: EntryId, join: &Join) -> TokenStream {
        let order = &join.orders[0];
        let writer = Writer::new(self, id);
        let mut setting = self.event_setting(id, join, order);
        if join.then == Then::Confirmed && order.is_one_loop() {
            let head = writer.head();
            setting.before = TokenStream::new();
            setting.found = quote!(output.insert(#head););
        }
        writer.write(order, setting)
    }

    fn event_order(&self, id: EntryId, join: &Join, order: &Order, rows: Option<TokenStream>) -> TokenStream {
        let (writer, setting) = (Writer::new(self, id), Setting { rows, ..self.event_setting(id, join, order) });
        match order.shape {
            Shape::Loops { sifted, .. } => writer.write_sifting(order, setting, sifted),
            Shape::Triangle(_) => writer.write_triangle(order, setting),
            Shape::Blocks => blocks(&self.plan.entries[id], order),
        }
    }

    fn event_setting(&self, id: EntryId, join: &Join, order: &Order) -> Setting {
        let repeats = match order.shape {
            Shape::Blocks
            | Shape::Loops { repeats: Repeats::Impossible, .. }
            | Shape::Triangle(Repeats::Impossible) => quote!(Impossible),
            Shape::Loops { repeats: Repeats::Possible, .. } | Shape::Triangle(Repeats::Possible) => quote!(Dropped),
        };
        let writer = Writer::new(self, id);
        let blame = self.blame(&self.plan.entries[id]);
        let head = writer.head();
        let known = writer.known(&order.results);
        match join.then {
            Then::Confirmed => Setting {
                rows: None,
                before: quote!(let mut batch = output.batch(rt::Repeats::#repeats).capped(cap.rows());),
                found: quote!(if !batch.offer(true, || #head) { #blame; return; }),
                on_failure: OnFailure::Search,
                other_time: 0,
            },
            Then::Pending => Setting {
                rows: None,
                before: TokenStream::new(),
                found: quote!(if !cap.allows(output.start(t, #known)) { #blame; return; }),
                on_failure: OnFailure::Review,
                other_time: 0,
            },
        }
    }
}

/// The calls that cut a block of members down to those for which some literals hold.
pub(super) fn block_tests(entry: &EntryPlan, premises: impl Iterator<Item = usize>) -> TokenStream {
    let test = |premise| {
        let slice = slice(premise);
        if entry.read(premise).negated { quote!(.and_not(#slice)) } else { quote!(.and(#slice)) }
    };
    premises.map(test).collect()
}

fn blocks(entry: &EntryPlan, order: &Order) -> TokenStream {
    let source = if let Step::Each(premise) = order.steps[0] { Some(slice(premise)) } else { None };
    let tested =
        order.steps.iter().filter_map(|step| if let Step::Test(premise) = *step { Some(premise) } else { None });
    let tests = block_tests(entry, tested);
    quote! {
        let mut batch = output.batch(rt::Repeats::Impossible);
        for block in #source.blocks() { batch.offer_block(block #tests); }
    }
}
