//! An alert's warnings: the keys that pin a time, and how near a derivation at that time is.

use proc_macro2::TokenStream;
use quote::quote;

use super::Searcher;
use crate::emit::{Emitter, aggregates, names};
use crate::explain;
use crate::plan::aggregate::rows_needed;
use crate::plan::pins::{Pin, PinKind, Step, can_float, can_slide, counts_its_event, step_of};
use crate::plan::{Read, Span, Store};
use crate::program::{Argument, VariableId};

/// The pieces of one variant of an alert's enum of leads. In each `match` arm the key's values are bound by reference.
struct Lead {
    variant: TokenStream,
    /// Statements that give `visit` the leads that `wanted` asks for.
    find: TokenStream,
    pin: TokenStream,
    next_time: TokenStream,
    pursue: TokenStream,
}

impl Emitter<'_> {
    /// An alert's enum of leads, and the methods of `rt::Pins` that know its variants.
    pub(in crate::emit) fn leads(&self, alert: usize, row: &TokenStream) -> (TokenStream, TokenStream) {
        let name = names::lead(alert);
        let of_entries = self
            .plan
            .warning_entries(alert)
            .flat_map(|(id, entry)| entry.pins.iter().map(move |&pin| (Searcher { emitter: self, id, entry }, pin)));
        let leads: Vec<_> =
            of_entries.enumerate().map(|(number, (searcher, pin))| searcher.lead(alert, number, pin)).collect();
        let all = |piece: fn(&Lead) -> &TokenStream| leads.iter().map(piece).cloned().collect::<TokenStream>();
        let (variants, find, pin) = (all(|it| &it.variant), all(|it| &it.find), all(|it| &it.pin));
        let (next_time, pursue) = (all(|it| &it.next_time), all(|it| &it.pursue));
        let definition = quote! {
            /// What starts an alert's warnings.
            #[derive(Clone, PartialEq, Eq, Hash)]
            pub enum #name { #variants }
        };
        let methods = quote! {
            fn leads(&self, wanted: rt::Leads, visit: &mut dyn FnMut(#name)) {  #find }

            fn pin(&self, lead: &#name) -> &'static rt::Pin { match *lead { #pin } }

            fn next_time(&self, lead: &#name, floor: i64, now: i64) -> Option<i64> {

                match *lead { #next_time }
            }

            fn pursue(&self, lead: &#name, t: i64, w: &mut Walk, sight: rt::Sight<'_, #row, Atom>) -> Flow {

                match *lead { #pursue }
            }
        };
        (definition, methods)
    }
}

/// A premise's ticks, where `t` is in scope.
pub(super) fn range(read: &Read, span: Span) -> TokenStream {
    let quota = if read.result.is_some() { aggregates::range(span) } else { names::quota(span) };
    let source = names::source(span.source);
    quote!(rt::Window { quota: #quota, source: #source })
}

impl Searcher<'_> {
    /// Statements that tell the prospect `p` of the derivation `b`.
    pub(super) fn assess(&self) -> TokenStream {
        if self.entry.pins.is_empty() {
            return TokenStream::new();
        }
        let premises = self.entry.reads.iter().enumerate().filter_map(|(premise, read)| {
            let read = read.as_ref()?;
            let (range, negated) = (range(read, read.span?), read.negated);
            let (store, key) = (names::store(read.store), self.read_pattern(read));
            let verdict = quote!(b.verdicts[#premise]);
            Some(match read.store {
                Store::History(_) => quote!(p.window(#verdict, #negated, #range, &self.#store, &#key);),
                Store::State(_) => quote!(p.state(#premise, #verdict, #negated, #range, (&self.#store, &#key));),
                Store::Aggregate(_) => {
                    let need = self.need(premise);
                    quote!(p.aggregate(#verdict, #range, (&self.#store, &#key), rt::Need::#need);)
                }
                Store::Table(_) | Store::Lasting(_) => quote!(p.event(#verdict, #negated, #range);),
            })
        });
        // The result of an aggregate that is decided early may still grow.
        let is_result = |id: &VariableId| {
            self.entry.reads.iter().flatten().any(|read| read.result == Some(Argument::Variable(*id)))
        };
        let values =
            (0..self.entry.entry.variables.len()).map(VariableId).filter(|id| !is_result(id)).map(|id| self.place(id));
        // By its text and not its position, which depends on the order of the rules.
        let identity = crate::fingerprint::of_text(&explain::rule(self.emitter.plan, self.entry));
        let setback = self.look_for_setback();
        quote!(let t = b.t; #(#premises)* #setback p.value(&(#identity, #((&#values),)*));)
    }

    fn need(&self, premise: usize) -> TokenStream {
        let literal = self.entry.entry.premises[premise].literal();
        match literal.and_then(|literal| rows_needed(self.emitter.program, &self.entry.entry, literal)) {
            Some(rows) => quote!(Rows(#rows)),
            None if self.folding(premise).is_some_and(|folding| self.is_enough(&folding).is_some()) => quote!(More),
            None => quote!(Unknown),
        }
    }

    fn lead(&self, alert: usize, number: usize, pin: Pin) -> Lead {
        let read = self.entry.read(pin.premise);
        let span = read.span.expect("a pin has ticks");
        let columns = self.emitter.plan.stores.columns(read.store);
        let (name, own) = (names::lead(alert), names::pin(number));
        let types = columns.iter().map(|&ty| self.emitter.stored_type(ty));
        let values = names::columns(columns.len());
        let is_event = pin.kind == PinKind::Event;
        let [time_type, time] = [quote!(i64), quote!(time)].map(|it| is_event.then_some(it));
        let arm = quote!(#name::#own(#(ref #values,)* #time));
        let fields = (0..columns.len()).map(names::column);
        let visit = quote!(visit(#name::#own(#(row.#fields.clone(),)* #time)));
        let variables = names::variables(self.id);
        let start = |fail: TokenStream| {
            let value = |column: syn::Index| {
                let value = &values[column.index as usize];
                quote!(Some(#value))
            };
            let binds = self.emitter.bind_variables(self.entry, &quote!(v), (&read.arguments, columns), value, &fail);
            quote!(let mut v = #variables::default(); #binds)
        };
        let next_time = self.next_time(pin, &start(quote!(return None)));
        let start = start(quote!(return GO));
        let [resume, sight] = ["resume", "sight"].map(|what| names::of_entry(self.id, what));
        let constant = self.pin_constant(pin);
        Lead {
            variant: quote!(#own(#(#types,)* #time_type),),
            find: self.find_leads(read, span, &visit),
            pin: quote!(#name::#own(..) => &#constant,),
            next_time: quote!(#arm => { let key = &(#(#values.clone(),)*); #next_time }),
            pursue: quote!(#arm => { #start self.#resume(t, v, w, &mut |b, w| self.#sight(b, w, sight)) }),
        }
    }

    fn pin_constant(&self, Pin { premise, kind }: Pin) -> TokenStream {
        let spans: Vec<_> = self.entry.reads.iter().map(|read| read.as_ref()?.span).collect();
        let floats = kind == PinKind::Latest && can_float(&self.entry.entry, &spans);
        let time_variable = names::optional(floats.then(|| &self.entry.entry.clocks[0].name));
        let slides = kind == PinKind::Latest && can_slide(&self.entry.entry, &spans);
        let (program, from) = (self.emitter.program, self.entry.timed().from);
        let Step { premises: step, later } = step_of(program, &self.entry.entry, premise);
        let later = later.iter().map(|&relation| program[relation].name.text());
        let kind = match kind {
            PinKind::Event => quote!(Event),
            PinKind::Earliest => quote!(Earliest),
            PinKind::Latest => quote!(Latest),
        };
        let may_clash = self.entry.clashes().is_some();
        let (names, rule) = (names::of_head(&self.entry.entry), explain::rule(self.emitter.plan, self.entry));
        quote! {
            rt::Pin {
                premise: #premise,
                kind: rt::PinKind::#kind,
                from: #from,
                may_clash: #may_clash,
                slides: #slides,
                step: &[#(#step),*],
                later: &[#(#later),*],
                time_variable: #time_variable,
                names: #names,
                rule: #rule
            }
        }
    }

    /// Statements that run `visit` for each wanted key of a read, which is in `row`, with an event's time in `time`.
    fn find_leads(&self, read: &Read, span: Span, visit: &TokenStream) -> TokenStream {
        let stores = &self.emitter.plan.stores;
        let store = names::store(read.store);
        let decided = names::plus(quote!(now), -span.source.delay);
        let row = self.emitter.row_type(stores.columns(read.store));
        let oldest = names::plus(quote!(floor), span.first - 1);
        let keys = quote!(self.#store.keys_since(&<#row>::ANY, #oldest).map(|(key, _)| key));
        let (changed, all) = match read.store {
            Store::History(id) => {
                let (table, projection) = (stores[id].table, &stores[id].projection);
                let key = self.emitter.key_of_row(&projection.arguments, &stores[table].columns);
                let table = names::table(table);
                (quote!(self.#table.at(#decided).iter().filter_map(|row| #key)), keys)
            }
            Store::State(_) => (quote!(self.#store.begun(#decided).chain(self.#store.ended(#decided))), keys),
            Store::Aggregate(_) => (quote!(self.#store.at(#decided)), quote!(self.#store.keys(&<#row>::ANY))),
            Store::Table(_) | Store::Lasting(_) => {
                let [first, time] =
                    [(quote!(floor), span.last), (quote!(tick), -span.last)].map(|(base, by)| names::plus(base, by));
                return quote! {
                    let mut from = match wanted { rt::Leads::ChangedAt(now) => #decided, rt::Leads::From(floor) => #first };
                    while let Some(tick) = self.#store.next_from(from) {
                        let time = #time;
                        for row in self.#store.at(tick).iter() { #visit; }
                        from = tick + 1;
                    }
                };
            }
        };
        quote! {
            match wanted {
                rt::Leads::ChangedAt(now) => for row in #changed { #visit; },
                rt::Leads::From(floor) => for row in #all { #visit; },
            }
        }
    }

    /// The first time from `floor` on that `key` pins. `start` binds the key's variables in `v`.
    fn next_time(&self, Pin { premise, kind }: Pin, start: &TokenStream) -> TokenStream {
        let read = self.entry.read(premise);
        let store = names::store(read.store);
        let range = read.span.map(|span| range(read, span));
        let from = names::first_time(self.id);
        let arguments = quote!(&self.#store, key, floor);
        let time = match (kind, self.folding(premise)) {
            (PinKind::Event, _) => return quote!((time >= floor).then_some(time).filter(|&time| time >= self.#from)),
            (PinKind::Earliest, None) if read.negated => quote!(range.clearing_time(#arguments, now)),
            (PinKind::Earliest, None) => quote!(range.earliest_time(#arguments)),
            (PinKind::Latest, None) => quote!(range.latest_time(#arguments, now)),
            (PinKind::Earliest, Some(_)) => quote!(range.earliest_time_of_group(#arguments)),
            (PinKind::Latest, Some(folding)) => {
                // With nothing else to wait for, enough rows are an episode already.
                let waits_for_more = self.entry.reads.iter().flatten().filter(|read| read.span.is_some()).count() > 1;
                let frame = names::frame(self.id);
                let entry = &self.entry.entry;
                let with_event = entry.premises[premise].literal();
                let with_event = with_event.filter(|literal| counts_its_event(self.emitter.program, entry, literal));
                let with_event = with_event.map(|_| quote!(let value = value + 1;));
                match self.is_enough(&folding).filter(|_| waits_for_more) {
                    None => quote!(range.latest_time_of_group(#arguments, now, |_| false)),
                    Some(is_enough) => quote! {
                        #start
                        let mut b = #frame { t, v, verdicts: ::core::array::from_fn(|_| Verdict::True) };
                        range.latest_time_of_group(#arguments, now, |value| { #with_event #is_enough })
                    },
                }
            }
        };
        quote!(let t = 0; let range = #range; let floor = Some(floor.max(self.#from)).filter(|&floor| floor < rt::NEVER)?; #time)
    }
}
