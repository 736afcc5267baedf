//! The user's Rust expressions, each as a function over stored values.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::{Emitter, names, values};
use crate::explain;
use crate::operators::{self, Checked, Exit};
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
            let name = &self.program[id].name.ident;
            let variant = &self.program[id].variants[index].ident;
            quote!(#[allow(unused_imports)] use #name::#variant;)
        });
        let name = names::guard(id);
        let mut result = self.term_type(expression.result);
        let mut body = self.guard_body(expression);
        if expression.can_fail {
            result = quote!(::core::result::Result<#result, __hypo::Cause>);
        }
        if expression.may_panic {
            let label = explain::expression(self.program, id);
            body = quote!(__hypo::__private::watched(#label, || -> #result { #body }));
        }
        quote! {
            #[inline]
            #[allow(unused_parens, clippy::all, clippy::pedantic, clippy::nursery)]
            fn #name(#(#stored: &#types),*) -> #result {
                #(#imports)*
                #(#bindings)*
                #body
            }
        }
    }

    /// The statements that give a guard's value as it is stored; as a `Result`, if it can fail.
    fn guard_body(&self, expression: &Expression) -> TokenStream {
        let public = self.public_type(expression.result);
        let value = values::to_stored(expression.result, quote!(__value), &quote!(__hypo));
        let Some(Checked { code, exit }) = operators::checked(&expression.code, &expression.parameters) else {
            let code = self.unshadowed(expression.code.to_token_stream());
            return quote!(let __value: #public = #code; #value);
        };
        let code = self.unshadowed(code.into_token_stream());
        let result = match exit {
            Exit::Return => quote!(let __value: #public = #code; ::core::result::Result::Ok(#value)),
            Exit::Unwind => quote!(__arithmetic::catching(|| -> #public { #code }).map(|__value| #value)),
        };
        quote! {
            #[allow(unused_imports)]
            use __hypo::__private::arithmetic::{
                self as __arithmetic, CheckArithmetic as _, CheckShift as _, Unchecked as _
            };
            #result
        }
    }
}
