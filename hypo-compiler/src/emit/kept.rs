//! Working out the kept relations, each at the time that has just been decided.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Emitter, names};
use crate::explain;
use crate::plan::{Group, HistoryId, Owner, Store, Stratum, TableId};
use crate::program::{Argument, RelationKind};
use crate::unfold::KeptId;

impl Emitter<'_> {
    pub(super) fn table_of(&self, kept: KeptId) -> TableId {
        let Store::Table(table) = self.plan.stores.kept[kept.0] else {
            unreachable!("lasting relations have no strata here")
        };
        table
    }

    /// The strata of one kind of relation, each with the name of its function.
    pub(super) fn strata(&self, kind: RelationKind) -> impl Iterator<Item = (proc_macro2::Ident, &Stratum)> {
        let strata =
            self.plan.strata.iter().enumerate().map(|(number, stratum)| (format_ident!("stratum{number}"), stratum));
        strata.filter(|(_, stratum)| !self.plan.is_on_demand(Owner::Kept(stratum.groups[0].members[0]))).filter(
            move |(_, stratum)| self.program[self.plan.kept[stratum.groups[0].members[0].0].relation].kind == kind,
        )
    }

    pub(super) fn kept(&self) -> TokenStream {
        let strata =
            self.strata(RelationKind::Background).chain(self.strata(RelationKind::Timed)).map(|(name, stratum)| {
                let groups = stratum
                    .groups
                    .iter()
                    .map(|group| if group.is_recursive { self.recursive(group) } else { self.once(group.members[0]) });
                quote!(fn #name(&mut self, now: i64, signals: &mut Vec<u64>) { #({ #groups })* })
            });
        let questions = self.plan.asked.iter().map(|&kept| {
            let (ask, number) = (names::of_owner(Owner::Kept(kept), "ask"), kept.0);
            let pattern = self.pattern_type(&self.plan.stores.tables[self.table_of(kept).0].columns);
            let searches = self.plan.entries_of(Owner::Kept(kept)).map(|(id, _)| names::of_entry(id, "search"));
            quote! {
                fn #ask(&self, t: i64, head: &#pattern, w: &mut Walk) -> Verdict {
                    w.ask(#number, t, head, &|w| {
                        #(self.#searches(t, head, w, &mut |b, w| w.gather(&b.verdicts))?;)*
                        GO
                    })
                }
            }
        });
        quote!(impl Facts { #(#strata)* #(#questions)* })
    }

    fn time_of(&self, kept: KeptId) -> TokenStream {
        names::plus(quote!(now), -self.plan.source(kept).delay)
    }

    fn once(&self, kept: KeptId) -> TokenStream {
        let (table, t, record) =
            (names::table(self.table_of(kept)), self.time_of(kept), self.record_all(self.table_of(kept)));
        let joins = self.plan.entries_of(Owner::Kept(kept)).map(|(id, _)| names::of_entry(id, "join"));
        quote! {
            let t = #t;
            let mut rows = self.#table.begin();
            #(self.#joins(t, &mut rows);)*
            self.#table.seal(t, rows);
            #record
        }
    }

    /// Semi-naive evaluation: after the first round, each join starts from the rows that the last one added.
    fn recursive(&self, group: &Group) -> TokenStream {
        let local = |what: &str, kept: KeptId| format_ident!("{what}{}", kept.0);
        let (mut setup, mut first, mut merge, mut again, mut finish) = (vec![], vec![], vec![], vec![], vec![]);
        for &kept in &group.members {
            let id = self.table_of(kept);
            let (table, t, found, fresh) =
                (names::table(id), self.time_of(kept), local("found", kept), local("fresh", kept));
            let histories: Vec<_> = self.histories_of(id).into_iter().map(names::history).collect();
            let record = self.record(id, &self.histories_of(id), &quote!(self.#table.at(t).rows()[#fresh.clone()]));
            setup.push(quote!(let mut #found = self.#table.begin(); #(self.#histories.begin(#t);)*));
            merge.push(quote! {
                let t = #t;
                let #fresh = if #found.is_empty() { 0..0 } else { self.#table.at_mut(t).absorb(&mut #found) };
                #record
            });
            finish.push(quote!(self.#table.seal(#t, #found); #(self.#histories.signal(signals);)*));
            for (entry_id, entry) in self.plan.entries_of(Owner::Kept(kept)) {
                let (name, Some(join)) = (names::of_entry(entry_id, "join"), &entry.join) else { continue };
                let whole = quote!(self.#name(#t, &mut #found););
                again.extend(join.is_rerun.then(|| whole.clone()));
                first.push(whole);
                for (number, round) in join.rounds.iter().enumerate() {
                    let read = round.driver.and_then(|driver| entry.entry.premises[driver].literal()?.kept);
                    let (name, fresh) =
                        (names::of_entry(entry_id, &format!("round{number}")), read.map(|read| local("fresh", read)));
                    again.push(quote!(self.#name(#t, #fresh.clone(), &mut #found);));
                }
            }
        }
        let fresh = group.members.iter().map(|&kept| local("fresh", kept));
        let (ends, name) = (fresh.clone(), explain::owner(self.plan, Owner::Kept(group.members[0])));
        quote! {
            #(#setup)* #(#first)*
            loop {
                #(#merge)*
                if #(#fresh.is_empty())&&* { break; }
                if !self.context.cap.allows(#(#ends.end)+*) { self.context.cap.blame(#name); break; }
                #(#again)*
            }
            #(#finish)*
        }
    }

    /// The histories that record a table's rows as soon as they are decided.
    fn histories_of(&self, table: TableId) -> Vec<HistoryId> {
        let (histories, delay) = (&self.plan.stores.histories, self.plan.stores.tables[table.0].source.delay);
        (0..histories.len())
            .filter(|&id| histories[id].table == table && histories[id].delay == delay)
            .map(HistoryId)
            .collect()
    }

    /// The others, each with its table and its delay.
    pub(super) fn late_histories(&self) -> impl Iterator<Item = (HistoryId, TableId, i64)> {
        let histories = self.plan.stores.histories.iter().enumerate();
        let late =
            histories.filter(|(_, history)| history.delay != self.plan.stores.tables[history.table.0].source.delay);
        late.map(|(id, history)| (HistoryId(id), history.table, history.delay))
    }

    /// Records a table's rows at time `t` in each history that is over it.
    pub(super) fn record_all(&self, id: TableId) -> TokenStream {
        self.record_in(id, &self.histories_of(id))
    }

    pub(super) fn record_in(&self, id: TableId, histories: &[HistoryId]) -> TokenStream {
        let (table, names) = (names::table(id), histories.iter().copied().map(names::history).collect::<Vec<_>>());
        let record = self.record(id, histories, &quote!(self.#table.at(t)));
        quote!(#(self.#names.begin(t);)* #record #(self.#names.signal(signals);)*)
    }

    fn record(&self, table: TableId, histories: &[HistoryId], rows: &TokenStream) -> TokenStream {
        let columns = &self.plan.stores.tables[table.0].columns;
        let each = histories.iter().map(|&id| {
            let (history, name) = (&self.plan.stores.histories[id.0], names::history(id));
            let (mut conditions, mut key) = (Vec::new(), Vec::new());
            for (position, argument) in history.arguments.iter().enumerate() {
                let column = names::column(position);
                match (
                    argument,
                    history.arguments[..position].iter().position(|other| other == argument).map(names::column),
                ) {
                    (Argument::Wildcard, _) => {}
                    (Argument::Constant(constant), _) => {
                        let constant = self.constant(constant, columns[position]);
                        conditions.push(quote!(row.#column == #constant));
                    }
                    (Argument::Variable(_), Some(first)) => conditions.push(quote!(row.#column == row.#first)),
                    (Argument::Variable(_), None) => key.push(quote!(row.#column.clone())),
                }
            }
            let is_wanted = history.fixed_last.map_or(quote!(true), |last| {
                let first = last - history.length + 1;
                quote!((#first..=#last).contains(&t))
            });
            let (conditions, key) = (names::all(&conditions), names::tuple(key));
            quote!(if #is_wanted { self.#name.record(#rows.iter().filter(|row| #conditions).map(|row| #key)); })
        });
        each.collect()
    }
}
