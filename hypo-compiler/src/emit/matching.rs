//! How a stored row meets the arguments of a literal, when it is known beforehand which variables have values.
//!
//! Joins, the keys of windows and restoring all match rows by this. A search cannot: it learns only at run time which
//! of its variables are bound.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::{Emitter, names};
use crate::program::{Argument, Type, VariableId};
use crate::unfold::Variables;

/// The pieces of code for matching the row in the local `row`. Each variable is a local that holds a reference.
#[derive(Default)]
pub(super) struct Matching {
    /// The columns whose values are known beforehand, one bit each.
    pub columns: u32,
    /// References to those values.
    key: Vec<TokenStream>,
    /// That the row has them.
    has_key: Vec<TokenStream>,
    /// That it has equal values where a variable is repeated.
    has_repeats: Vec<TokenStream>,
    /// The statements that bind the other variables.
    pub bindings: TokenStream,
    /// For each column, its value if that is known.
    pattern: Vec<TokenStream>,
}

impl Matching {
    /// Whether the key is a whole row.
    pub fn is_whole(&self) -> bool {
        self.key.len() == self.pattern.len()
    }

    /// The one value of the key, if it has just one.
    pub fn only_value(&self) -> Option<&TokenStream> {
        if let [value] = &self.key[..] { Some(value) } else { None }
    }

    /// The hash of the key, by a `seed`.
    pub fn hash(&self, seed: &Ident) -> TokenStream {
        let key = names::tuple(&self.key);
        quote!(#seed.of(&#key))
    }

    pub fn has_key(&self) -> TokenStream {
        names::all(&self.has_key)
    }

    /// All that a row must satisfy.
    pub fn condition(&self) -> TokenStream {
        names::all(&[&self.has_key[..], &self.has_repeats].concat())
    }

    /// The statements that leave by `skip` unless the row matches, and then bind its variables.
    pub fn enter(&self, skip: &TokenStream) -> TokenStream {
        let (condition, bindings) = (self.condition(), &self.bindings);
        let is_tested = !self.has_key.is_empty() || !self.has_repeats.is_empty();
        let test = is_tested.then(|| quote!(if !(#condition) { #skip; }));
        quote!(#test #bindings)
    }

    pub fn pattern(&self) -> TokenStream {
        names::tuple(&self.pattern)
    }
}

impl Emitter<'_> {
    /// A reference to the value of a constant or a bound variable, in a method of `Facts`.
    pub(super) fn reference(&self, argument: &Argument, ty: Type, local: &dyn Fn(VariableId) -> Ident) -> TokenStream {
        match argument {
            Argument::Variable(variable) => {
                let local = local(*variable);
                quote!(#local)
            }
            Argument::Constant(constant) => {
                let constant = self.constant(constant, ty);
                quote!(&#constant)
            }
            Argument::Wildcard => unreachable!("a wildcard has no value"),
        }
    }

    pub(super) fn matching(
        &self,
        arguments: &[Argument],
        types: &[Type],
        bound: &Variables,
        local: &dyn Fn(VariableId) -> Ident,
    ) -> Matching {
        let mut matching = Matching::default();
        for (position, (argument, &ty)) in std::iter::zip(arguments, types).enumerate() {
            let column = names::column(position);
            let mut known = quote!(None);
            match argument {
                Argument::Wildcard => {}
                Argument::Variable(variable) if !bound.contains(variable) => {
                    let local = local(*variable);
                    match arguments[..position].iter().position(|other| other == argument).map(names::column) {
                        Some(first) => matching.has_repeats.push(quote!(row.#column == row.#first)),
                        None => matching.bindings.extend(quote!(let #local = &row.#column;)),
                    }
                }
                _ => {
                    let value = self.reference(argument, ty, local);
                    known = quote!(Some(Clone::clone(#value)));
                    matching.columns |= 1 << position;
                    matching.has_key.push(quote!(&row.#column == #value));
                    matching.key.push(value);
                }
            }
            matching.pattern.push(known);
        }
        matching
    }

    /// A block that gives the key of the local `row` as an `Option`. `VariableId(n)` stands for column `n` of the key.
    pub(super) fn key_of_row(&self, arguments: &[Argument], types: &[Type]) -> TokenStream {
        let local = |variable: VariableId| quote::format_ident!("key{}", variable.0);
        let matching = self.matching(arguments, types, &Variables::new(), &local);
        let variables: Variables = crate::unfold::variables_of(arguments).collect();
        let key = names::tuple(variables.into_iter().map(local).map(|local| quote!(Clone::clone(#local))));
        let (condition, bindings) = (matching.condition(), &matching.bindings);
        quote!({ #bindings (#condition).then(|| #key) })
    }
}
