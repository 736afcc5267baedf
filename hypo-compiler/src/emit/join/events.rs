//! The join of an entry that holds only at events.

use proc_macro2::TokenStream;
use quote::quote;

use super::writer::{OnFailure, Setting, Writer, slice};
use crate::emit::{Emitter, names};
use crate::plan::join::{Order, Repeats, Shape, Step};
use crate::plan::{EntryId, EntryPlan, Join, Owner, Then};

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
        let mut orders = join.orders.iter().rev();
        let last = orders.next().map(|order| self.event_order(id, join, order, None));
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
            let body = self.event_order(id, join, order, Some(quote!(&#driver.rows()[fresh])));
            quote!(fn #name(&self, t: i64, fresh: ::core::ops::Range<usize>, output: &mut #output) { #slices #body })
        });
        let name = names::of_entry(id, "join");
        quote! {
            impl Facts {
                #[inline(never)]
                fn #name(&self, t: i64, output: &mut #output) { #slices #body }
                #(#rounds)*
            }
        }
    }

    fn event_order(&self, id: EntryId, join: &Join, order: &Order, rows: Option<TokenStream>) -> TokenStream {
        let entry = &self.plan.entries[id];
        let repeats = match order.shape {
            Shape::Blocks => return blocks(entry, order),
            Shape::Loops { repeats: Repeats::Impossible, .. } => quote!(Impossible),
            Shape::Loops { repeats: Repeats::Possible, .. } => quote!(Dropped),
        };
        let writer = Writer::new(self, id);
        let blame = self.blame(entry);
        let head = writer.head();
        let known = writer.known(&order.results);
        let setting = match join.then {
            Then::Confirmed => Setting {
                rows,
                before: quote!(let mut batch = output.batch(rt::Repeats::#repeats).capped(cap.rows());),
                found: quote!(if !batch.offer(true, || #head) { #blame; return; }),
                on_failure: OnFailure::Search,
                other_time: 0,
            },
            Then::Pending => Setting {
                rows,
                before: TokenStream::new(),
                found: quote!(if !cap.allows(output.start(t, #known)) { #blame; return; }),
                on_failure: OnFailure::Review,
                other_time: 0,
            },
        };
        writer.write(order, setting)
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
