//! The identifiers and small pieces of syntax that several parts of the output share.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::plan::tasks::TaskId;
use crate::plan::{EntryId, HistoryId, LastingId, Owner, Read, Source, Span, StateId, Store, TableId, Timing};
use crate::program::{Argument, DomainId, ExpressionId, VariableId};
use crate::unfold::Entry;

pub fn table(id: TableId) -> Ident {
    format_ident!("table{}", id.0)
}

pub fn history(id: HistoryId) -> Ident {
    format_ident!("history{}", id.0)
}

pub fn state(id: StateId) -> Ident {
    format_ident!("state{}", id.0)
}

/// The field in which joins leave a store's new rows.
pub fn workspace(of: Store) -> Ident {
    format_ident!("{}_workspace", store(of))
}

/// The field with the timers of a counting window.
pub fn crossings(entry: EntryId, premise: usize) -> Ident {
    of_entry(entry, &format!("crossings{premise}"))
}

/// One of a task's functions.
pub fn of_task(id: TaskId, what: &str) -> Ident {
    format_ident!("task{}_{what}", id.0)
}

pub fn lasting(id: LastingId) -> Ident {
    format_ident!("lasting{}", id.0)
}

pub fn store(store: Store) -> Ident {
    match store {
        Store::Table(id) => table(id),
        Store::History(id) => history(id),
        Store::State(id) => state(id),
        Store::Aggregate(id) => format_ident!("aggregate{}", id.0),
        Store::Lasting(id) => lasting(id),
    }
}

pub fn domain(id: DomainId) -> Ident {
    format_ident!("domain{}", id.0)
}

pub fn guard(id: ExpressionId) -> Ident {
    format_ident!("__guard{}", id.0)
}

/// The field that holds the answers of a query or a part, or the prefix of a kept relation's functions.
pub fn owner(owner: Owner) -> Ident {
    match owner {
        Owner::Query(index) => format_ident!("query{index}"),
        Owner::Kept(id) => format_ident!("kept{}", id.0),
        Owner::Part(id) => format_ident!("part{}", id.0),
    }
}

/// The field with the episodes of an alert that have just ended.
pub fn endings(alert: usize) -> Ident {
    of_owner(Owner::Query(alert), "endings")
}

/// The field with a query's follower.
pub fn following(query: usize) -> Ident {
    of_owner(Owner::Query(query), "following")
}

/// The struct through which the runtime searches a query.
pub fn source_struct(query: usize) -> Ident {
    format_ident!("Query{query}")
}

/// The enum of what starts an alert's warnings.
pub fn lead(alert: usize) -> Ident {
    format_ident!("Lead{alert}")
}

/// One of its variants.
pub fn pin(number: usize) -> Ident {
    format_ident!("Pin{number}")
}

/// What an entry calls each column of its head while that is unknown.
pub fn of_head(entry: &Entry) -> TokenStream {
    let name =
        |argument: &Argument| if let Argument::Variable(id) = argument { &entry.variables[id.0].name } else { "" };
    let names = entry.head.iter().map(name);
    quote!(&[#(#names),*])
}

/// One of the functions of a query, part or kept relation.
pub fn of_owner(of: Owner, what: &str) -> Ident {
    format_ident!("{}_{what}", owner(of))
}

/// One of an entry's functions or fields.
pub fn of_entry(id: EntryId, what: &str) -> Ident {
    format_ident!("entry{}_{what}", id.0)
}

/// The struct of an entry's variables.
pub fn variables(id: EntryId) -> Ident {
    format_ident!("Entry{}", id.0)
}

pub fn frame(id: EntryId) -> Ident {
    format_ident!("Frame{}", id.0)
}

/// A variable, as a local or a field. The number keeps it apart from keywords and generated names.
pub fn variable(entry: &Entry, id: VariableId) -> Ident {
    format_ident!("v{}_{}", id.0, entry.variables[id.0].name)
}

/// The field that says how far a part of a timeless entry has come.
pub fn progress(part: usize) -> Ident {
    format_ident!("progress{part}")
}

pub fn column(index: usize) -> syn::Index {
    syn::Index::from(index)
}

/// Locals for the columns of a relation.
pub fn columns(count: usize) -> Vec<Ident> {
    (0..count).map(column_local).collect()
}

pub fn column_local(column: usize) -> Ident {
    format_ident!("column{column}")
}

pub fn number(value: i64) -> TokenStream {
    match value {
        i64::MAX => quote!(i64::MAX),
        _ => Literal::i64_unsuffixed(value).into_token_stream(),
    }
}

/// `base + offset`, written plainly.
pub fn plus(base: TokenStream, offset: i64) -> TokenStream {
    let size = number(offset.abs());
    match offset {
        0 => base,
        1.. => quote!(#base + #size),
        _ => quote!(#base - #size),
    }
}

/// One of a literal's ticks, where `t` is in scope.
pub fn tick(span: Span, offset: i64) -> TokenStream {
    if span.is_fixed { number(offset) } else { plus(quote!(t), offset) }
}

pub fn source(Source { delay, stall }: Source) -> TokenStream {
    let (delay, stall) = (number(delay), number(stall));
    quote!(rt::Decision { delay: #delay, stall: #stall })
}

/// A literal's ticks and count, where `t` is in scope.
pub fn quota(span: Span) -> TokenStream {
    let (first, last) = (tick(span, span.first), tick(span, span.last));
    let count = number(span.count);
    if span.length() == 1 {
        quote!(rt::Quota::at(#last))
    } else {
        quote!(rt::Quota { first: #first, last: #last, count: #count })
    }
}

/// A window, where `t` is in scope.
pub fn window(span: Span) -> TokenStream {
    let quota = quota(span);
    let source = source(span.source);
    quote!(rt::Window { quota: #quota, source: #source })
}

/// The rows of a table or a state at a tick, in a method of `Facts`.
pub fn rows_at(read: &Read, at: &TokenStream) -> TokenStream {
    let name = store(read.store);
    match (read.store, read.span) {
        (Store::Table(_), Some(Span { is_fixed: true, .. })) => quote!(self.#name.at_fixed(#at)),
        _ => quote!(self.#name.at(#at)),
    }
}

pub fn tuple(items: impl IntoIterator<Item: ToTokens>) -> TokenStream {
    let items = items.into_iter();
    quote!((#(#items,)*))
}

pub fn optional(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or(quote!(None), |value| quote!(Some(#value)))
}

/// The conjunction of some conditions.
pub fn all(conditions: &[TokenStream]) -> TokenStream {
    if conditions.is_empty() { quote!(true) } else { quote!(#(#conditions)&&*) }
}

/// The first time at which an entry applies, as a field of `Facts`.
pub fn first_time(entry: EntryId) -> TokenStream {
    let entry = Literal::usize_unsuffixed(entry.0);
    quote!(firsts[#entry])
}

/// Whether an entry applies at time `t`, in a method of `Facts`.
pub fn applies(entry: EntryId, timing: Timing) -> TokenStream {
    let from = first_time(entry);
    let from = quote!(self.#from);
    timing.until.map(number).map_or(quote!(t >= #from), |until| quote!((#from..=#until).contains(&t)))
}
