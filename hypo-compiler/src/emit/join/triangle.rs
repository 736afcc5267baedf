//! The closures with which the runtime joins three literals on a cycle. Each column of each is a variable of its own.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::emit::{Emitter, names};
use crate::plan::EntryPlan;
use crate::program::VariableId;
use crate::unfold::variables_of;

/// One literal, whose row is in a local.
struct Side {
    local: TokenStream,
    row_type: TokenStream,
    variables: Vec<VariableId>,
}

impl Side {
    /// A reference to a variable's value in its row.
    fn value(&self, variable: VariableId) -> Option<TokenStream> {
        let (local, column) = (&self.local, names::column(self.variables.iter().position(|&own| own == variable)?));
        Some(quote!(&#local.#column))
    }

    fn parameter(&self) -> TokenStream {
        let Self { local, row_type, .. } = self;
        quote!(#local: &#row_type)
    }

    fn columns_in(&self, other: &Self) -> u32 {
        self.variables.iter().enumerate().map(|(column, own)| u32::from(other.variables.contains(own)) << column).sum()
    }
}

pub(super) struct Sides<'a> {
    entry: &'a EntryPlan,
    driver: Side,
    near: Side,
    far: Side,
}

impl<'a> Sides<'a> {
    pub(super) fn new(emitter: &Emitter<'_>, entry: &'a EntryPlan, [driver, near, far]: [usize; 3]) -> Self {
        let side = |premise, local| {
            let read = entry.read(premise);
            Side {
                local,
                row_type: emitter.row_type(emitter.plan.stores.columns(read.store)),
                variables: variables_of(&read.arguments).collect(),
            }
        };
        Self {
            entry,
            driver: side(driver, quote!(driver)),
            near: side(near, quote!(near)),
            far: side(far, quote!(far)),
        }
    }

    /// Those that the driver fixes.
    pub(super) fn near_columns(&self) -> u32 {
        self.near.columns_in(&self.driver)
    }

    pub(super) fn all_near_columns(&self) -> u32 {
        self.near.columns_in(&self.near)
    }

    pub(super) fn all_far_columns(&self) -> u32 {
        self.far.columns_in(&self.far)
    }

    /// Binds all the variables, from a driver and a near row in the local `row`.
    pub(super) fn bindings_of_pair(&self) -> TokenStream {
        let Self { driver, near, .. } = self;
        let variables =
            || driver.variables.iter().chain(near.variables.iter().filter(|it| !driver.variables.contains(it)));
        let locals = variables().map(|&variable| names::variable(&self.entry.entry, variable));
        let values = variables().map(|&variable| driver.value(variable).or(near.value(variable)));
        quote!(let (driver, near) = row; #(let #locals = #values;)*)
    }

    pub(super) fn cycle(&self, seed: &Ident) -> TokenStream {
        let Self { driver, near, far, .. } = self;
        // A closure over some rows that hashes those of the variables which they have.
        let hash = |variables: &[VariableId], rows: &[&Side]| {
            let key = names::tuple(
                variables.iter().filter_map(|&variable| rows.iter().find_map(|side| side.value(variable))),
            );
            let parameters = rows.iter().map(|side| side.parameter());
            quote!(|#(#parameters),*| #seed.of(&#key))
        };
        let fixed: Vec<_> =
            far.variables.iter().copied().filter(|variable| driver.variables.contains(variable)).collect();
        let (near_by_driver, far_by_driver, far_key) =
            (hash(&near.variables, &[driver]), hash(&fixed, &[driver]), hash(&fixed, &[far]));
        let (whole_far, whole_near) = (hash(&far.variables, &[driver, near]), hash(&near.variables, &[driver, far]));
        let agreements = [(driver, near), (driver, far), (near, far)].into_iter().flat_map(|(one, other)| {
            let values = move |&variable: &VariableId| one.value(variable).zip(other.value(variable));
            one.variables.iter().filter_map(values).map(|(own, other)| quote!(#own == #other))
        });
        let (closes, parameters) =
            (names::all(&agreements.collect::<Vec<_>>()), [driver, near, far].map(Side::parameter));
        quote! {
            rt::Closures {
                near_by_driver: #near_by_driver,
                far_by_driver: #far_by_driver,
                far_key: #far_key,
                whole_far: #whole_far,
                whole_near: #whole_near,
                closes: |#(#parameters),*| #closes,
            }
        }
    }
}
