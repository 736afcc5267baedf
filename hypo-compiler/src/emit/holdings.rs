//! What each store keeps of its relation, as a saved engine lists it.

use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use super::definitions::Readers;
use crate::notation;
use crate::plan::{Content, Filter, Layout, Origin, Projection, Retention, Store, all_columns};
use crate::program::{Argument, RelationKind, TextPiece};
use crate::unfold::Target;

/// A store whose rows are saved.
pub(super) struct Holding<'a> {
    pub store: Store,
    pub target: &'a Target,
    pub filters: &'a [Filter],
    /// What it has of the target's rows.
    pub projection: Projection,
    retention: Retention,
}

impl<'a> Emitter<'a> {
    pub(super) fn holdings(&self) -> Vec<Holding<'a>> {
        let stores = &self.plan.stores;
        let whole = |store| Projection { arguments: all_columns(stores.columns(store).len()), fixed: None };
        let of_table = |store, id, projection, retention| {
            let table: &crate::plan::Table = &stores[id];
            let filters = if let Origin::Input(filters) = &table.origin { &filters[..] } else { &[] };
            Holding { store, target: &table.target, filters, projection, retention }
        };
        let tables = stores
            .tables()
            .filter(|(_, table)| !matches!(table.layout, Layout::Counted(_)))
            .filter(|(_, table)| table.is_timed || self.program[table.target.relation].kind == RelationKind::Static);
        let mut holdings: Vec<_> = tables
            .map(|(id, table)| of_table(Store::Table(id), id, whole(Store::Table(id)), table.retention))
            .collect();
        holdings.extend(
            stores
                .histories()
                .map(|(id, it)| of_table(Store::History(id), it.table, it.projection.clone(), it.retention)),
        );
        holdings.extend(stores.states().filter_map(|(id, state)| {
            let store = Store::State(id);
            let (kept, projection) = match &state.content {
                Content::Relation(kept) if self.plan.folded_away.contains(kept) => return None,
                Content::Relation(kept) => (kept, whole(store)),
                Content::Projection(kept, projection) => (kept, projection.clone()),
                Content::Ready => return None,
            };
            Some(Holding {
                store,
                target: &self.plan.kept[kept.0].target,
                filters: &[],
                projection,
                retention: state.retention,
            })
        }));
        holdings
    }

    /// The list of holdings, as a constant.
    pub(super) fn list_holdings(&self, readers: &Readers) -> TokenStream {
        let holdings = self.holdings();
        let holdings = holdings.iter().map(|holding| self.holding(holding, readers));
        quote!({ use ::std::borrow::Cow::Borrowed; &[#(#holdings),*] })
    }

    fn holding(&self, holding: &Holding<'_>, readers: &Readers) -> TokenStream {
        let arguments = holding.target.widen(&holding.projection.arguments);
        let columns = arguments.iter().map(|argument| match argument {
            Argument::Variable(_) => quote!(Kept),
            Argument::Wildcard => quote!(Dropped),
            Argument::Constant(value) => {
                let value = notation::constant(self.program, value);
                quote!(Only(Borrowed(#value)))
            }
        });
        let repeats = arguments.iter().enumerate().filter_map(|(column, argument)| {
            let first = arguments[..column].iter().position(|other| other == argument)?;
            matches!(argument, Argument::Variable(_)).then(|| format!("${first} == ${column}"))
        });
        let conditions = holding.filters.iter().map(|filter| self.condition(filter)).chain(repeats);
        let Retention { keep, latest } = holding.retention;
        let (form, fixed): (_, Vec<_>) = match holding.store {
            Store::Table(id) => {
                (quote!(Facts), self.plan.stores[id].fixed_ticks.iter().map(|&tick| tick..=tick).collect())
            }
            _ => (
                latest.map_or(quote!(Runs), |ticks| quote!(LatestRuns(#ticks))),
                holding.projection.fixed.iter().cloned().collect(),
            ),
        };
        let fixed = fixed.into_iter().map(|ticks| ticks.into_inner()).map(|(first, last)| quote!([#first, #last]));
        let delay = self.plan.stores.source(holding.store).delay;
        let relation = self.program[holding.target.relation].name.text();
        let readers = readers.get(&holding.store).into_iter().flatten();
        quote! {
            rt::saved::Holding {
                relation: Borrowed(#relation),
                columns: Borrowed(&[#(rt::saved::Column::#columns),*]),
                conditions: Borrowed(&[#(Borrowed(#conditions)),*]),
                form: rt::saved::Form::#form,
                keep: #keep,
                delay: #delay,
                fixed: Borrowed(&[#(#fixed),*]),
                readers: &[#(#readers),*],
            }
        }
    }

    /// A filter's code, without the spacing and commas that a formatter may change.
    fn condition(&self, filter: &Filter) -> String {
        let piece = |piece: &TextPiece| match piece {
            TextPiece::Code(code) => code.replace([' ', ','], ""),
            TextPiece::Parameter(position) => match &filter.arguments[*position] {
                Argument::Variable(column) => format!("${}", column.0),
                Argument::Constant(value) => notation::constant(self.program, value),
                Argument::Wildcard => unreachable!("a guard has no wildcard"),
            },
        };
        self.program[filter.expression].text.iter().map(piece).collect()
    }
}
