//! How one literal of a join reads its store: as a loop, a test, or a sieve.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Writer, probe, slice};
use crate::emit::names;
use crate::plan::join::Order;
use crate::plan::{Owner, Read, Store};
use crate::program::Argument;
use crate::unfold::variables_of;

/// How the columns of a literal meet what is bound so far. A row is in the local `row`.
struct Matching {
    /// The columns whose values are known beforehand, one bit each.
    columns: u32,
    /// References to those values.
    key: Vec<TokenStream>,
    /// What a row must satisfy.
    conditions: Vec<TokenStream>,
    bindings: Vec<TokenStream>,
    /// The row as a pattern.
    pattern: Vec<TokenStream>,
}

impl Matching {
    fn hash(&self) -> TokenStream {
        let key = names::tuple(&self.key);
        quote!(seed.of(&#key))
    }
}

impl Writer<'_> {
    fn matching(&self, read: &Read) -> Matching {
        let mut matching = Matching { columns: 0, key: vec![], conditions: vec![], bindings: vec![], pattern: vec![] };
        for (position, (argument, &ty)) in
            std::iter::zip(&read.arguments, self.emitter.plan.stores.columns(read.store)).enumerate()
        {
            let column = names::column(position);
            let first = read.arguments.iter().position(|other| other == argument).unwrap_or(position);
            match argument {
                Argument::Wildcard => {}
                Argument::Variable(variable) if !self.bound.contains(variable) => {
                    let (name, first_column) = (self.name(*variable), names::column(first));
                    if first == position {
                        matching.bindings.push(quote!(let #name = &row.#column;));
                    } else {
                        matching.conditions.push(quote!(row.#column == row.#first_column));
                    }
                }
                known => {
                    let value = self.reference(known, ty);
                    matching.columns |= 1 << position;
                    matching.conditions.push(quote!(&row.#column == #value));
                    matching.pattern.push(quote!(Some(Clone::clone(#value))));
                    matching.key.push(value);
                    continue;
                }
            }
            matching.pattern.push(quote!(None));
        }
        matching
    }

    /// An iterator over the rows of a table that may match.
    fn candidates(&mut self, premise: usize, matching: &Matching) -> TokenStream {
        let (slice, pattern, hash) = (slice(premise), names::tuple(&matching.pattern), matching.hash());
        if matching.columns == 0 {
            return quote!(#slice.iter());
        } else if self.emitter.plan.stores.is_bitset(self.entry.read(premise).store) {
            return quote!(#slice.select(&#pattern));
        }
        self.probes.insert((premise, matching.columns));
        let probe = probe(premise);
        quote!(#probe.candidates(#hash))
    }

    /// Whether a literal, with its sign, is true.
    pub(super) fn passes(&mut self, premise: usize) -> TokenStream {
        let read = self.entry.read(premise);
        let matching = self.matching(read);
        let (conditions, hash, slice) = (names::all(&matching.conditions), matching.hash(), slice(premise));
        if let (Some((kept, _)), Some(span)) = (self.emitter.plan.stores.on_demand(read.store), read.span) {
            let (ask, pattern) = (names::of_owner(Owner::Kept(kept), "ask"), names::tuple(&matching.pattern));
            let (tick, now) = (names::tick(span, span.last), names::tick(span, span.decided()));
            return quote!(matches!(self.#ask(#tick, &#pattern, &mut Walk::complete(#now)), Verdict::False));
        }
        let holds = match (read.store, read.span, &matching.key[..]) {
            (Store::History(history), Some(span), _) => {
                let (history, first, last) =
                    (names::history(history), names::tick(span, span.first), names::tick(span, span.last));
                quote!(self.#history.reaches(#hash, |row| #conditions, #first, #last))
            }
            (store, _, [member]) if self.emitter.plan.stores.is_bitset(store) => quote!(#slice.contains(#member)),
            _ => {
                let candidates = self.candidates(premise, &matching);
                quote!(#candidates.any(|row| #conditions))
            }
        };
        if read.negated { quote!(!#holds) } else { holds }
    }

    /// Tests a chunk of the driver's rows. A key that the last test hashed too is not hashed again.
    pub(super) fn sift(&mut self, order: &Order, premise: usize) -> TokenStream {
        let (read, driver) = (self.entry.read(premise), self.entry.read(order.driver.unwrap_or_default()));
        let bindings = variables_of(&driver.arguments).enumerate().map(|(position, variable)| {
            let (name, column) = (self.name(variable), names::column(position));
            quote!(let #name = &own.#column;)
        });
        let (bindings, matching, wanted) = (bindings.collect::<TokenStream>(), self.matching(read), !read.negated);
        let (hash, conditions) = (matching.hash(), names::all(&matching.conditions));
        let is_hashed = self.sifted_key.replace(hash.to_string()) == Some(hash.to_string());
        let hash = (!is_hashed).then(|| quote!(sieve.hash(|own| { #bindings #hash });));
        let matches = quote!(|own, row| { #bindings #conditions });
        if let (Store::History(history), Some(span)) = (read.store, read.span) {
            let (history, first, last) =
                (names::history(history), names::tick(span, span.first), names::tick(span, span.last));
            return quote!(#hash sieve.test_window(&self.#history, (#first, #last), #wanted, #matches););
        }
        self.probes.insert((premise, matching.columns));
        let probe = probe(premise);
        quote!(#hash sieve.test(&#probe, #wanted, #matches);)
    }

    pub(super) fn driver_rows(&self, premise: usize) -> TokenStream {
        let slice = slice(premise);
        if self.is_round { quote!(#slice.rows()[fresh]) } else { quote!(#slice.rows()) }
    }

    /// As [`Self::each`], for the first loop.
    pub(super) fn drive(&mut self, premise: usize, is_sifted: bool) -> (TokenStream, TokenStream) {
        let read = self.entry.read(premise);
        let matching = self.matching(read);
        let inside = self.enter(read, &matching);
        let rows = match (read.store, read.span) {
            (Store::History(_), Some(span)) => {
                let history = self.entry.join.as_ref().and_then(|join| join.source).map(names::store);
                let (first, last) = (names::tick(span, span.first), names::tick(span, span.last));
                quote!(self.#history.leaders(#first, #last))
            }
            _ if is_sifted => quote!(sieve.passed()),
            _ if self.is_round => {
                let rows = self.driver_rows(premise);
                quote!(&#rows)
            }
            _ => self.candidates(premise, &matching),
        };
        (rows, inside)
    }

    /// The rows to loop over, and the statements that start the loop's body.
    pub(super) fn each(&mut self, premise: usize) -> (TokenStream, TokenStream) {
        let read = self.entry.read(premise);
        let matching = self.matching(read);
        let rows = if let (Store::History(history), Some(span)) = (read.store, read.span) {
            let (history, pattern, count) = (names::history(history), names::tuple(&matching.pattern), span.count);
            let (first, last) = (names::tick(span, span.first), names::tick(span, span.last));
            quote!(self.#history.select(&#pattern, #first, #last, #count))
        } else {
            self.candidates(premise, &matching)
        };
        (rows, self.enter(read, &matching))
    }

    /// The statements that check a row and bind its variables.
    fn enter(&mut self, read: &Read, matching: &Matching) -> TokenStream {
        self.bound.extend(variables_of(&read.arguments));
        let (conditions, bindings) = (names::all(&matching.conditions), &matching.bindings);
        let check = (!matching.conditions.is_empty()).then(|| quote!(if !(#conditions) { continue; }));
        quote!(#check #(#bindings)*)
    }
}
