//! The fast path: an entry as nested loops over decided facts.

mod literals;

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::{Emitter, names};
use crate::explain;
use crate::plan::join::{Order, Shape, Step};
use crate::plan::{EntryId, EntryPlan, Join, Owner, Store};
use crate::program::{Argument, Guard, Type, VariableId};
use crate::unfold::{Premise, Variables};

fn slice(premise: usize) -> Ident {
    format_ident!("slice{premise}")
}

fn probe(premise: usize) -> Ident {
    format_ident!("probe{premise}")
}

/// A loop, and the statements just before it.
struct Loop {
    before: TokenStream,
    rows: TokenStream,
}

/// Writes one order of one entry's join.
struct Writer<'a> {
    emitter: &'a Emitter<'a>,
    entry: &'a EntryPlan,
    bound: Variables,
    /// The index that each premise probes.
    probes: BTreeSet<(usize, u32)>,
    /// Whether the first loop covers only the rows in `fresh`.
    is_round: bool,
    /// The code of the hash that the sieve holds.
    sifted_key: Option<String>,
}

impl Emitter<'_> {
    pub(super) fn join(&self, id: EntryId, entry: &EntryPlan) -> TokenStream {
        let Some(join) = self.plan.running_join(entry) else {
            return TokenStream::new();
        };
        let output = match entry.owner {
            _ if join.leaves_pending => {
                let variables = names::variables(id);
                quote!(rt::Pending<#variables>)
            }
            Owner::Kept(kept) => self.slice_type(&self.plan.stores.tables[self.table_of(kept).0]),
            _ => {
                let row = self.row_type(&entry.columns);
                quote!(rt::Table<#row>)
            }
        };
        let write = |order: &Order, is_round| {
            Writer {
                emitter: self,
                entry,
                bound: Variables::new(),
                probes: BTreeSet::new(),
                is_round,
                sifted_key: None,
            }
            .order(id, join, order)
        };
        let mut orders = join.orders.iter().rev();
        let last = orders.next().map(|order| write(order, false));
        let body = orders.fold(quote!({ #last }), |others, order| {
            let (driver, body) = (order.driver.map(slice), write(order, false));
            let rivals =
                join.orders.iter().filter(|rival| rival.driver != order.driver).map(|rival| rival.driver.map(slice));
            quote!(if #(#driver.len() <= #rivals.len())&&* { #body } else #others)
        });
        let (name, slices) = (names::of_entry(id, "join"), self.slices(entry, join));
        let rounds = join.rounds.iter().enumerate().map(|(number, order)| {
            let (name, body) = (names::of_entry(id, &format!("round{number}")), write(order, true));
            quote!(fn #name(&self, t: i64, fresh: ::core::ops::Range<usize>, output: &mut #output) { #slices #body })
        });
        quote! {
            impl Facts {
                #[inline(never)]
                fn #name(&self, t: i64, output: &mut #output) { #slices #body }
                #(#rounds)*
            }
        }
    }

    /// Says that an entry has passed the cap on rows, where `cap` is in scope.
    pub(super) fn blame(&self, entry: &EntryPlan) -> TokenStream {
        let text = explain::rule(self.plan, entry);
        quote!(cap.blame(#text))
    }

    /// Leaves at once unless the entry applies and each positive atom has rows.
    fn slices(&self, entry: &EntryPlan, join: &Join) -> TokenStream {
        let applies = names::applies(join.timing);
        let slices = join.orders[0].steps.iter().filter_map(|step| {
            let (Step::Each(premise) | Step::Test(premise)) = *step else { return None };
            let read = entry.read(premise);
            let Store::Table(table) = read.store else { return None };
            let (slice, table) = (slice(premise), names::table(table));
            let tick = read.span.map_or(quote!(0), |span| names::tick(span, span.last));
            Some(if read.negated {
                quote!(let #slice = self.#table.at(#tick);)
            } else {
                quote!(let Some(#slice) = self.#table.get(#tick) else { return };)
            })
        });
        quote!(if !(#applies) { return; } #(#slices)*)
    }
}

impl Writer<'_> {
    fn order(mut self, id: EntryId, join: &Join, order: &Order) -> TokenStream {
        let Shape::Loops { sifted, is_distinct } = order.shape else { return self.blocks(order) };
        let mut loops: Vec<Loop> = Vec::new();
        let (mut statements, mut sifting) = (TokenStream::new(), TokenStream::new());
        for (position, &step) in order.steps.iter().enumerate() {
            let skip = if loops.is_empty() { quote!(return) } else { quote!(continue) };
            let (rows, inside) = match step {
                Step::Test(premise) if position <= sifted && sifted > 0 => {
                    sifting.extend(self.sift(order, premise));
                    continue;
                }
                Step::Test(premise) => {
                    let passes = self.passes(premise);
                    statements.extend(quote!(if !#passes { #skip; }));
                    continue;
                }
                Step::Guard(premise) => {
                    if let Premise::Guard(guard) = &self.entry.entry.premises[premise] {
                        statements.extend(self.guard(id, join, guard, &skip));
                    }
                    continue;
                }
                Step::Once(number) => {
                    let (seen, names) = (
                        format_ident!("seen{number}"),
                        order.needed[number].iter().map(|&variable| self.name(variable)),
                    );
                    statements.extend({
                        let blame = self.emitter.blame(self.entry);
                        quote! {
                            if !#seen.insert((#(Clone::clone(#names),)*)) { #skip; }
                            if !cap.allows(#seen.len()) { #blame; return; }
                        }
                    });
                    continue;
                }
                Step::Each(premise) if order.driver == Some(premise) => self.drive(premise, sifted > 0),
                Step::Each(premise) => self.each(premise),
                Step::Range(variable) => {
                    let name = self.name(variable);
                    self.bound.insert(variable);
                    (self.emitter.range(self.entry, variable), quote!(let #name = &row;))
                }
            };
            loops.push(Loop { before: std::mem::replace(&mut statements, inside), rows });
        }
        let blame = self.emitter.blame(self.entry);
        let stop = quote!(#blame; return;);
        let (batch, found) = if join.leaves_pending {
            let (variables, names) = (names::variables(id), order.results.iter().map(|&variable| self.name(variable)));
            let variables = quote!(#variables { #(#names: Some(Clone::clone(#names)),)* ..Default::default() });
            (None, quote!(if !cap.allows(output.start(t, #variables)) { #stop }))
        } else {
            let head = std::iter::zip(&self.entry.entry.head, &self.entry.columns)
                .map(|(argument, &ty)| self.reference(argument, ty));
            let row = names::tuple(head.map(|value| quote!(Clone::clone(#value))));
            (
                Some(quote!(let mut batch = output.batch(#is_distinct).capped(cap.rows());)),
                quote!(if !batch.offer(true, || #row) { #stop }),
            )
        };
        let mut body = quote!(#statements #found);
        for Loop { before, rows } in loops.into_iter().rev() {
            body = quote!(#before for row in #rows { #body });
        }
        if sifted > 0 {
            let rows = self.driver_rows(order.driver.unwrap_or_default());
            body = quote!(let mut sieve = rt::Sieve::default(); for chunk in #rows.chunks(rt::CHUNK) { sieve.fill(chunk); #sifting #body });
        }
        let (slices, columns): (Vec<_>, Vec<_>) =
            self.probes.iter().map(|&(premise, columns)| (slice(premise), columns)).unzip();
        let seen = (0..order.needed.len()).map(|number| format_ident!("seen{number}"));
        let probes: Vec<_> = self.probes.iter().map(|&(premise, _)| probe(premise)).collect();
        quote! {
            #(#slices.prepare(#columns);)*
            #(let #probes = #slices.indexed(#columns); let #probes = #probes.probe();)*
            #(let mut #seen = rt::Table::default();)*
            let seed = rt::Seed::default();
            let cap = &self.context.cap;
            #batch #body
        }
    }

    fn blocks(&self, order: &Order) -> TokenStream {
        let source = match (order.steps[0], self.entry.columns[0]) {
            (Step::Each(premise), _) => slice(premise).into_token_stream(),
            (step, ty) => {
                let is_key = matches!(step, Step::Range(variable) if self.entry.is_key(variable));
                let members = if is_key { quote!(own) } else { quote!(all) };
                self.emitter.domain_of(ty).map(|domain| quote!(self.#domain.#members())).unwrap_or_default()
            }
        };
        let tests = order.steps.iter().filter_map(|step| {
            let Step::Test(premise) = *step else { return None };
            let slice = slice(premise);
            Some(if self.entry.read(premise).negated { quote!(.and_not(#slice)) } else { quote!(.and(#slice)) })
        });
        quote! {
            let mut batch = output.batch(true);
            for block in #source.blocks() { batch.offer_block(block #(#tests)*); }
        }
    }

    fn name(&self, variable: VariableId) -> Ident {
        names::variable(&self.entry.entry, variable)
    }

    /// A reference to the value of a constant or a bound variable.
    fn reference(&self, argument: &Argument, ty: Type) -> TokenStream {
        match argument {
            Argument::Variable(variable) => self.name(*variable).into_token_stream(),
            Argument::Constant(constant) => {
                let constant = self.emitter.constant(constant, ty);
                quote!(&#constant)
            }
            Argument::Wildcard => unreachable!("a wildcard has no value"),
        }
    }

    /// Hands the values bound so far to the search, which reports the failure if all else holds.
    fn on_failure(&self, id: EntryId, join: &Join) -> TokenStream {
        let (variables, names) = (names::variables(id), self.bound.iter().map(|&variable| self.name(variable)));
        let variables = quote!(#variables { #(#names: Some(Clone::clone(#names)),)* ..Default::default() });
        let find_failures = names::of_entry(id, "find_failures");
        if join.leaves_pending {
            quote!(output.start(t, #variables))
        } else {
            quote!(self.#find_failures(t, #variables))
        }
    }

    fn guard(&mut self, id: EntryId, join: &Join, guard: &Guard, skip: &TokenStream) -> TokenStream {
        let expression = &self.emitter.program[guard.expression];
        let arguments = std::iter::zip(&guard.arguments, &expression.parameters)
            .map(|(argument, p)| self.reference(argument, p.ty));
        let name = names::guard(guard.expression);
        let mut value = quote!(super::#name(#(#arguments),*));
        if expression.can_fail {
            let on_failure = self.on_failure(id, join);
            value = quote!((match #value { Ok(value) => value, Err(_) => { #on_failure; #skip } }));
        }
        match &guard.target {
            None => quote!(if !#value { #skip; }),
            Some(Argument::Variable(variable)) if self.bound.insert(*variable) => {
                let name = self.name(*variable);
                quote!(let #name = &#value;)
            }
            Some(target) => {
                let target = self.reference(target, expression.result);
                quote!(if &#value != #target { #skip; })
            }
        }
    }
}
