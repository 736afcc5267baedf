//! What is particular to each aggregate function: its summary, and the conversion of its result.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, names};
use crate::plan::aggregate::Reach;
use crate::plan::{Aggregate, AggregateId, Span};
use crate::program::{Function, Type};

/// What an integer result that does not fit its variable becomes.
#[derive(Clone, Copy)]
pub(super) enum Misfit {
    /// `None`; all others are `Some`.
    Absent,
    /// The nearest that does, which compares with a bound as the true one would.
    Nearest,
}

impl Emitter<'_> {
    pub(super) fn aggregate_type(&self, aggregate: &Aggregate) -> TokenStream {
        let key = self.row_type(&aggregate.columns);
        let value = aggregate.value.map(|ty| self.stored_type(ty));
        let sum =
            if aggregate.value == Some(Type::Float) { quote!(rt::FloatSum) } else { quote!(rt::IntegerSum<#value>) };
        let preferring = |preference: TokenStream| match aggregate.reach {
            Reach::Sliding => quote!(rt::Contenders<#value, rt::#preference>),
            Reach::Ever => quote!(rt::Best<#value, rt::#preference>),
            Reach::Standing => quote!(rt::Ranked<#value, rt::#preference>),
        };
        let summary = match aggregate.aggregation.function {
            Function::Count => quote!(rt::Count),
            Function::Distinct => quote!(rt::Distinct<#value>),
            Function::Sum => sum,
            Function::Avg => quote!(rt::Mean<#sum>),
            Function::Min => preferring(quote!(Least)),
            Function::Max if aggregate.value == Some(Type::Float) => preferring(quote!(GreatestNumber)),
            Function::Max => preferring(quote!(Greatest)),
            Function::First => preferring(quote!(Earliest)),
            Function::Last => preferring(quote!(Latest)),
        };
        if aggregate.notes.is_empty() {
            return quote!(rt::Aggregate<#key, #summary>);
        }
        let notes = names::tuple(aggregate.notes.iter().map(|note| self.stored_type(note.ty)));
        quote!(rt::Aggregate<#key, rt::Noted<#summary, #notes>>)
    }

    /// What the summary has given in the local `value`, in the type of the aggregate's variable.
    pub(super) fn converted(&self, id: AggregateId, misfit: Misfit) -> TokenStream {
        let aggregate = &self.plan.stores[id];
        let wide = match (aggregate.aggregation.function, aggregate.value) {
            (Function::Sum, Some(Type::Integer(_))) => Some(quote!(value)),
            (Function::Count | Function::Distinct, _) => Some(quote!(rt::Integer::widen(value))),
            (Function::Avg, _) => None,
            (_, value) => matches!(value, Some(Type::Integer(_))).then(|| quote!(rt::Integer::widen(value))),
        };
        let result = self.stored_type(aggregate.result);
        let exact = match (wide, misfit) {
            (Some(wide), _) if aggregate.result == Type::Float => quote!(#wide.to_real()),
            (Some(wide), Misfit::Absent) if aggregate.aggregation.can_fail => return quote!(#wide.fit::<#result>()),
            (Some(wide), Misfit::Nearest) if aggregate.aggregation.can_fail => quote!(#wide.saturate::<#result>()),
            _ => quote!(value),
        };
        match misfit {
            Misfit::Absent => quote!(Some(#exact)),
            Misfit::Nearest => exact,
        }
    }
}

/// An aggregate's range, where `t` is in scope. Its count is how many rows a group needs.
pub(super) fn range(span: Span) -> TokenStream {
    let first = names::tick(span, span.first);
    let last = names::tick(span, span.last);
    let count = names::number(span.count);
    quote!(rt::Quota { first: #first, last: #last, count: #count })
}
