//! What the runtime asks of a derivation when it looks for the cause of an ending.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Searcher;
use crate::emit::names;
use crate::plan::causes::Feeding;

impl Searcher<'_> {
    /// The fields `makeup` and `brought` of a sighting of `b`.
    pub(super) fn inquiry(&self) -> TokenStream {
        let aggregates = self.entry.aggregates(self.emitter.program, &self.emitter.plan.stores);
        let feeds = self.entry.feeds(self.entry.search.as_ref().map_or(&[], |search| &search.settled));
        let atoms = feeds.iter().map(|feed| feed.from).collect::<BTreeSet<_>>().into_iter().filter_map(|premise| {
            let (atom, span) = (&self.entry.entry.premises[premise].literal()?.atom, self.entry.read(premise).span?);
            let (atom, tick) = (self.atom_value(atom.relation, &atom.arguments), names::tick(span, span.last));
            let came = self.with_time(premise, quote!(Some(rt::Why::came(#atom, #tick))), quote!(None), quote!(None));
            Some(quote!(#premise => #came,))
        });
        let arrivals = aggregates.iter().filter_map(|&(premise, _)| {
            let arrival = self.arrival(&self.folding(premise)?);
            Some(quote!(#premise => #arrival,))
        });
        let kinds = aggregates.iter().map(|(premise, entering)| {
            let entering = format_ident!("{}", format!("{entering:?}"));
            quote!((#premise, rt::Entering::#entering))
        });
        let feeds = feeds
            .iter()
            .map(|Feeding { to, from, columns }| quote!(rt::Feeding { to: #to, from: #from, columns: #columns }));
        quote! {
            makeup: &rt::Makeup { aggregates: &[#(#kinds),*], feeds: &[#(#feeds),*] },
            brought: &|premise, now| match premise { #(#atoms)* #(#arrivals)* _ => None },
        }
    }
}
