//! Asking about a kept relation at times that are not decided yet.

use proc_macro2::TokenStream;
use quote::quote;

use crate::emit::{Emitter, names};
use crate::plan::Owner;
use crate::unfold::KeptId;

impl Emitter<'_> {
    pub(in crate::emit) fn questions(&self) -> TokenStream {
        let asks = self.plan.demand.asked.iter().map(|&kept| self.ask(kept));
        let heralds = self.plan.demand.heralded.iter().map(|&kept| self.next_heralded(kept));
        quote!(impl Facts { #(#asks)* #(#heralds)* })
    }

    fn kept_pattern(&self, kept: KeptId) -> TokenStream {
        self.pattern_type(self.plan.stores.columns(self.plan.stores.of_kept(kept)))
    }

    fn ask(&self, kept: KeptId) -> TokenStream {
        let ask = names::of_owner(Owner::Kept(kept), "ask");
        let relation = kept.0;
        let pattern = self.kept_pattern(kept);
        let searches = self.plan.entries_of(Owner::Kept(kept)).map(|(id, _)| names::of_entry(id, "search"));
        quote! {
            fn #ask(&self, time: i64, pattern: &#pattern, w: &mut Walk) -> Verdict {
                let search = |facts: &Self, t: i64, head: &#pattern, w: &mut Walk| {
                    #(facts.#searches(t, head, w, &mut |b, w| w.gather(&b.verdicts))?;)*
                    GO
                };
                w.ask(self, rt::Question { relation: #relation, time, pattern, search })
            }
        }
    }

    /// The method that gives the first time from `t` on at which a row that fits may have a derivation.
    fn next_heralded(&self, kept: KeptId) -> TokenStream {
        let next = names::of_owner(Owner::Kept(kept), "next");
        let pattern = self.kept_pattern(kept);
        let heralds = self.plan.entries_of(Owner::Kept(kept)).filter_map(|(_, entry)| entry.herald.as_ref());
        let times = heralds.map(|herald| {
            let history = names::history(herald.history);
            let key = names::tuple(
                herald.head_columns.iter().copied().map(names::column).map(|column| quote!(head.#column.clone())),
            );
            let tick = names::plus(quote!(t), herald.offset);
            let time = names::plus(quote!(tick), -herald.offset);
            quote!(self.#history.next_tick(&#key, #tick).map(|tick| #time))
        });
        quote! {
            fn #next(&self, t: i64, head: &#pattern) -> Option<i64> {
                let mut next = None;
                #(next = rt::earlier(next, #times);)*
                next
            }
        }
    }
}
