//! The fast path: an entry as nested loops over decided facts.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::{Emitter, names};
use crate::plan::join::{Order, Step};
use crate::plan::{EntryId, EntryPlan, Join, Read, Store};
use crate::program::{Argument, Guard, Type, VariableId};
use crate::unfold::{Premise, Variables, variables_of};

fn slice(premise: usize) -> Ident {
    format_ident!("slice{premise}")
}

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

/// Writes one order of one entry's join.
struct Writer<'a> {
    emitter: &'a Emitter<'a>,
    entry: &'a EntryPlan,
    bound: Variables,
    /// The index that each premise probes.
    probes: BTreeSet<(usize, u32)>,
    /// Whether the first loop covers only the rows in `fresh`.
    is_round: bool,
}

impl Emitter<'_> {
    pub(super) fn join(&self, id: EntryId, entry: &EntryPlan) -> TokenStream {
        let Some(join) = &entry.join else { return TokenStream::new() };
        let result =
            if join.leaves_pending { names::variables(id).into_token_stream() } else { self.row_type(&entry.columns) };
        let write = |order: &Order, is_round| {
            Writer { emitter: self, entry, bound: Variables::new(), probes: BTreeSet::new(), is_round }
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
            quote!(fn #name(&self, t: i64, fresh: ::core::ops::Range<usize>, mut found: impl FnMut(#result)) { #slices #body })
        });
        quote! {
            impl Facts {
                fn #name(&self, t: i64, mut found: impl FnMut(#result)) { #slices #body }
                #(#rounds)*
            }
        }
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
        let mut loops: Vec<(TokenStream, TokenStream)> = Vec::new();
        let mut statements = TokenStream::new();
        for &step in &order.steps {
            let skip = if loops.is_empty() { quote!(return) } else { quote!(continue) };
            match step {
                Step::Test(premise) => {
                    let (holds, not) = (self.holds(premise), (!self.entry.read(premise).negated).then(|| quote!(!)));
                    statements.extend(quote!(if #not #holds { #skip; }));
                }
                Step::Guard(premise) => {
                    if let Premise::Guard(guard) = &self.entry.entry.premises[premise] {
                        statements.extend(self.guard(guard, &skip));
                    }
                }
                Step::Each(premise) => {
                    let (rows, inside) = self.each(premise, order.driver == Some(premise));
                    loops.push((std::mem::replace(&mut statements, inside), quote!(for row in #rows)));
                }
                Step::Range(variable) => {
                    let (name, values) =
                        (self.name(variable), self.emitter.all_values(self.entry.entry.variables[variable.0].ty));
                    self.bound.insert(variable);
                    loops.push((
                        std::mem::replace(&mut statements, quote!(let #name = &value;)),
                        quote!(for value in #values),
                    ));
                }
            }
        }
        let result = if join.leaves_pending {
            let (variables, names) = (names::variables(id), order.results.iter().map(|&variable| self.name(variable)));
            quote!(#variables { #(#names: Some(Clone::clone(#names)),)* ..Default::default() })
        } else {
            let head = std::iter::zip(&self.entry.entry.head, &self.entry.columns)
                .map(|(argument, &ty)| self.reference(argument, ty));
            names::tuple(head.map(|value| quote!(Clone::clone(#value))))
        };
        let innermost = quote!(#statements found(#result););
        let body =
            loops.into_iter().rev().fold(innermost, |inner, (before, header)| quote!(#before #header { #inner }));
        let (slices, columns): (Vec<_>, Vec<_>) =
            self.probes.iter().map(|&(premise, columns)| (slice(premise), columns)).unzip();
        let probes = self.probes.iter().map(|(premise, _)| format_ident!("probe{premise}"));
        quote! {
            #(#slices.prepare(#columns);)*
            #(let #probes = #slices.probe(#columns);)*
            #body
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
        if matching.columns == 0 {
            let slice = slice(premise);
            return quote!(#slice.rows().iter());
        }
        self.probes.insert((premise, matching.columns));
        let (probe, key) = (format_ident!("probe{premise}"), names::tuple(&matching.key));
        quote!(#probe.candidates(&#key))
    }

    fn holds(&mut self, premise: usize) -> TokenStream {
        let read = self.entry.read(premise);
        let matching = self.matching(read);
        let conditions = names::all(&matching.conditions);
        if let (Store::History(history), Some(span)) = (read.store, read.span) {
            let (history, key) = (names::history(history), names::tuple(&matching.key));
            let (first, last) = (names::tick(span, span.first), names::tick(span, span.last));
            return quote!(self.#history.reaches(&#key, |row| #conditions, #first, #last));
        }
        let candidates = self.candidates(premise, &matching);
        quote!(#candidates.any(|row| #conditions))
    }

    /// The rows to loop over, and the statements that start the loop's body.
    fn each(&mut self, premise: usize, is_driver: bool) -> (TokenStream, TokenStream) {
        let read = self.entry.read(premise);
        let matching = self.matching(read);
        let rows = match (read.store, read.span) {
            (Store::History(history), Some(span)) => {
                let (history, pattern, count) = (names::history(history), names::tuple(&matching.pattern), span.count);
                let (first, last) = (names::tick(span, span.first), names::tick(span, span.last));
                if is_driver {
                    quote!(self.#history.leaders(#first, #last))
                } else {
                    quote!(self.#history.select(&#pattern, #first, #last, #count))
                }
            }
            _ if is_driver && self.is_round => {
                let slice = slice(premise);
                quote!(&#slice.rows()[fresh])
            }
            _ => self.candidates(premise, &matching),
        };
        self.bound.extend(variables_of(&read.arguments));
        let (conditions, bindings) = (names::all(&matching.conditions), &matching.bindings);
        let check = (!matching.conditions.is_empty()).then(|| quote!(if !(#conditions) { continue; }));
        (rows, quote!(#check #(#bindings)*))
    }

    fn guard(&mut self, guard: &Guard, skip: &TokenStream) -> TokenStream {
        let expression = &self.emitter.program[guard.expression];
        let arguments = std::iter::zip(&guard.arguments, &expression.parameters)
            .map(|(argument, p)| self.reference(argument, p.ty));
        let name = names::guard(guard.expression);
        let value = quote!(super::#name(#(#arguments),*));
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
