//! The user's Rust expressions, each as a function over stored values.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::{Emitter, names, values};
use crate::program::{Expression, ExpressionId, Type};

impl Emitter<'_> {
    pub(super) fn guards(&self) -> TokenStream {
        self.program
            .expressions
            .iter()
            .enumerate()
            .map(|(id, expression)| self.guard(ExpressionId(id), expression))
            .collect()
    }

    fn guard(&self, id: ExpressionId, expression: &Expression) -> TokenStream {
        let stored: Vec<_> =
            (0..expression.parameters.len()).map(|position| format_ident!("__stored{position}")).collect();
        let types = expression.parameters.iter().map(|parameter| self.term_type(parameter.ty));
        let bindings = std::iter::zip(&expression.parameters, &stored).map(|(parameter, stored)| {
            let value = match parameter.ty {
                Type::Symbol => quote!(#stored),
                Type::Float => quote!(#stored.get()),
                Type::Rust(_) => quote!({
                    #[allow(unused_imports)]
                    use __hypo::__private::{ByReference as _, ByValue as _};
                    (&__hypo::__private::Unknown(#stored)).for_guard()
                }),
                _ => quote!(*#stored),
            };
            let ident = &parameter.ident;
            quote!(#[allow(unused_variables)] let #ident = #value;)
        });
        let imports = expression.bare_variants.iter().map(|&(id, index)| {
            let (name, variant) = (&self.program[id].name.ident, &self.program[id].variants[index].ident);
            quote!(#[allow(unused_imports)] use #name::#variant;)
        });
        let (name, code) = (names::guard(id), self.unshadowed(expression.code.to_token_stream()));
        let (public, result) = (self.public_type(expression.result), self.term_type(expression.result));
        let value = values::to_stored(expression.result, quote!(__value), &quote!(__hypo));
        quote! {
            #[inline]
            #[allow(unused_parens)]
            fn #name(#(#stored: &#types),*) -> #result {
                #(#imports)*
                #(#bindings)*
                let __value: #public = #code;
                #value
            }
        }
    }
}
