//! What each store keeps of its relation, as a saved engine lists it.

use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use crate::notation;
use crate::plan::{Filter, History, Origin, Table};
use crate::program::{Argument, RelationKind, TextPiece, VariableId};

struct Holding<'a> {
    table: &'a Table,
    /// One for each column of the table's rows.
    arguments: Vec<Argument>,
    form: TokenStream,
    keep: i64,
    delay: i64,
    fixed: Vec<[i64; 2]>,
}

impl Emitter<'_> {
    pub(super) fn holdings(&self) -> TokenStream {
        let stores = &self.plan.stores;
        let is_saved = |table: &&Table| match self.program[table.target.relation].kind {
            RelationKind::Input | RelationKind::Static => true,
            RelationKind::Timed => matches!(table.origin, Origin::Derived(_)),
            _ => false,
        };
        let tables = stores.tables.iter().filter(is_saved).map(|table| Holding {
            table,
            arguments: (0..table.columns.len()).map(VariableId).map(Argument::Variable).collect(),
            form: quote!(Facts),
            keep: table.keep,
            delay: table.source.delay,
            fixed: table.fixed_ticks.iter().map(|&tick| [tick, tick]).collect(),
        });
        let histories = stores.histories.iter().map(|history| self.of_history(history));
        let holdings = tables.chain(histories).map(|holding| self.holding(&holding));
        quote!({ use ::std::borrow::Cow::Borrowed; &[#(#holdings),*] })
    }

    fn of_history(&self, history: &History) -> Holding<'_> {
        Holding {
            table: &self.plan.stores.tables[history.table.0],
            arguments: history.arguments.clone(),
            form: self.plan.latest_ticks(history).map_or(quote!(Runs), |ticks| quote!(LatestRuns(#ticks))),
            keep: history.keep,
            delay: history.delay,
            fixed: history.fixed_last.map(|last| [last - history.length + 1, last]).into_iter().collect(),
        }
    }

    fn holding(&self, holding: &Holding<'_>) -> TokenStream {
        let Holding { table, form, keep, delay, .. } = holding;
        let arguments = table.target.widen(&holding.arguments);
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
        let filters = if let Origin::Input(filters) = &table.origin { &filters[..] } else { &[] };
        let conditions = filters.iter().map(|filter| self.condition(filter)).chain(repeats);
        let fixed = holding.fixed.iter().map(|[first, last]| quote!([#first, #last]));
        let relation = self.program[table.target.relation].name.text();
        quote! {
            rt::saved::Holding {
                relation: Borrowed(#relation),
                columns: Borrowed(&[#(rt::saved::Column::#columns),*]),
                conditions: Borrowed(&[#(Borrowed(#conditions)),*]),
                form: rt::saved::Form::#form,
                keep: #keep,
                delay: #delay,
                fixed: Borrowed(&[#(#fixed),*]),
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
