//! Timeless rules that draw on the stream: each new row is joined with what has been proved before.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, names};
use crate::plan::{Anchor, EntryId, EntryPlan, LastingId, Owner, Part, Read, Store};
use crate::program::Argument;

impl Emitter<'_> {
    /// Each place where a timeless entry reads rows that hold for good, with its arguments there.
    fn lasting_reads<'e>(&'e self, entry: &'e EntryPlan) -> Vec<(LastingId, &'e [Argument])> {
        let parts = entry.parts.iter().map(|part| (part.rows, &self.plan.entries[part.entry].entry.head[..]));
        let atoms = entry.reads.iter().flatten().filter_map(|read| match read.store {
            Store::Lasting(id) => Some((id, &read.arguments[..])),
            _ => None,
        });
        parts.chain(atoms).collect()
    }

    pub(super) fn timeless(&self) -> TokenStream {
        let entries: Vec<_> = self.plan.entries.iter().filter(|(_, entry)| entry.timing.is_none()).collect();
        let mut parts = Vec::new();
        let mut at_start = Vec::new();
        let mut functions = Vec::new();
        let mut readers = vec![Vec::new(); self.plan.stores.lasting.len()];
        for &(id, entry) in &entries {
            let prove = names::of_entry(id, "prove");
            let variables = names::variables(id);
            functions.push(self.prove(id, entry));
            parts.extend(entry.parts.iter().map(|part| self.remember(part.rows)));
            let reads = self.lasting_reads(entry);
            at_start.extend(reads.is_empty().then(|| quote!(self.#prove(now, #variables::default());)));
            for (number, (rows, arguments)) in reads.into_iter().enumerate() {
                let seed = names::of_entry(id, &format!("seed{number}"));
                let columns = &self.plan.stores.lasting[rows.0];
                let binds = self.bind_variables(
                    entry,
                    &quote!(v),
                    (arguments, columns),
                    |column| quote!(Some(&row.#column)),
                    &quote!(return None),
                );
                let row = self.row_type(columns);
                functions.push(quote! {
                    impl Facts {
                        fn #seed(&self, row: &#row) -> Option<#variables> {
                            let mut v = #variables::default();
                            #binds
                            Some(v)
                        }
                    }
                });
                readers[rows.0].push(quote!(if let Some(v) = self.facts.#seed(&row) { self.#prove(now, v); }));
            }
        }
        let announce = readers.iter().enumerate().map(|(id, readers)| {
            let rows = names::lasting(LastingId(id));
            quote!(if let Some(row) = self.facts.#rows.announce() { #(#readers)* continue; })
        });
        quote! {
            #(#functions)*

            impl Rules {
                fn confirm_timeless(&mut self, now: i64) {
                    if now == 0 { #(#at_start)* }
                    #(#parts)*
                    while self.facts.context.cap.passed_by().is_none() { #(#announce)* break; }
                }
            }
        }
    }

    /// Visits the answer of each row that the anchor of a part has just got, if those rows give whole answers.
    pub(super) fn started_answers(&self, entry: &EntryPlan) -> Option<TokenStream> {
        if entry.parts.is_empty() || self.lasting_reads(entry).len() > entry.parts.len() {
            return None;
        }
        let of_part = |part: &Part| {
            let own = &self.plan.entries[part.entry];
            let Anchor::Atom(premise) = own.timing?.anchor? else { return None };
            // A negation at a fixed time would be evidence for any answer that is asked about, started or not.
            let is_fixed_negation = |read: &Read| read.negated && read.span.is_some_and(|span| span.is_fixed);
            if own.reads.iter().flatten().any(is_fixed_negation) {
                return None;
            }
            let anchor = own.read(premise);
            let value = |argument: &Argument| {
                let column = names::column(anchor.arguments.iter().position(|own| own == argument)?);
                Some(quote!(row.#column.clone()))
            };
            let row = names::tuple(entry.entry.head.iter().map(value).collect::<Option<Vec<_>>>()?);
            let table = names::store(anchor.store);
            let delay = anchor.span?.source.delay;
            Some(quote!(for row in self.#table.at(now - #delay).iter() { visit(#row); }))
        };
        entry.parts.iter().map(of_part).collect()
    }

    /// Keeps what a part has just proved for the first time, with its evidence.
    fn remember(&self, rows: LastingId) -> TokenStream {
        let answers = names::owner(Owner::Part(rows));
        let witness = names::of_owner(Owner::Part(rows), "witness");
        let rows = names::lasting(rows);
        quote! {
            let news = self.#answers.news(&self.facts.context);
            for rt::News { row, time, .. } in self.facts.#rows.newly_proved(news, |news| (news.time, &news.row)) {
                if !self.facts.#rows.contains(row) {
                    let evidence = self.facts.#witness(now, *time, row);
                    self.facts.#rows.insert(row.clone(), evidence);
                }
            }
            self.#answers.clear();
        }
    }

    /// The function that adds the head of each complete derivation with some values.
    fn prove(&self, id: EntryId, entry: &EntryPlan) -> TokenStream {
        let prove = names::of_entry(id, "prove");
        let resume = names::of_entry(id, "resume");
        let variables = names::variables(id);
        let head = names::of_entry(id, "head");
        let show = names::of_entry(id, "show");
        let blame = self.blame(entry);
        let body = if let Owner::Kept(kept) = entry.owner {
            let rows = names::store(self.plan.stores.of_kept(kept));
            quote! {
                let mut proved = Vec::new();
                let _ = self.facts.#resume(0, v, &mut Walk::complete(now), &mut |b, w| {
                    let row = rt::Row::complete(self.facts.#head(b)).filter(|row| !self.facts.#rows.contains(row));
                    let evidence = || rt::Derivation::evidence_of(|d| self.facts.#show(b, w, d));
                    proved.extend(row.and_then(|row| Some((row, evidence()?))));
                    if !cap.allows(proved.len() + self.facts.#rows.rows().len()) { #blame; return Flow::Break(()); }
                    GO
                });
                for (row, evidence) in proved { self.facts.#rows.insert(row, evidence); }
            }
        } else {
            let answers = names::owner(entry.owner);
            quote! {
                let _ = self.facts.#resume(0, v, &mut Walk::complete(now), &mut |b, _| {
                    if let Some(row) = rt::Row::complete(self.facts.#head(b)) {
                        if !cap.allows(self.#answers.insert(0, row, &self.facts.context)) {
                            #blame;
                            return Flow::Break(());
                        }
                    }
                    GO
                });
            }
        };
        let find_failures = names::of_entry(id, "find_failures");
        let failures = entry.entry.can_fail(self.program).then(|| quote!(self.facts.#find_failures(0, v.clone());));
        quote! {
            impl Rules {
                fn #prove(&mut self, now: i64, v: #variables) { let cap = &self.facts.context.cap; #failures #body }
            }
        }
    }
}
