//! Reporting a failed guard, once nothing else rules its instance out.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;

use super::Searcher;
use crate::emit::keys::key_hash;
use crate::emit::names;
use crate::program::{Argument, Guard, Type, Variable};
use crate::unfold::Literal;
use crate::{explain, notation};

/// A variable of a guard's own rule, with what stands for it in an entry.
struct Named<'a> {
    name: String,
    argument: &'a Argument,
    ty: Type,
}

impl Searcher<'_> {
    pub(super) fn failure_functions(&self) -> TokenStream {
        let program = self.emitter.program;
        let entry = self.entry;
        let fallible = entry.entry.guards().filter(|(_, guard)| program[guard.expression].can_fail);
        let arms = fallible.filter(|(premise, _)| !entry.unreported.contains(premise)).map(|(premise, guard)| {
            let report = self.report(guard, &quote!(home), &quote!(cause));
            quote!(#premise => #report,)
        });
        let misfits = entry.entry.premises.iter().enumerate().filter_map(|(premise, own)| {
            let report = self.report_misfit(own.literal()?, &quote!(home), &quote!(cause))?;
            Some(quote!(#premise => #report,))
        });
        let arms = arms.chain(misfits);
        let is_positive = |premise: &usize| entry.reads[*premise].as_ref().is_some_and(|read| !read.negated);
        let positive = (0..entry.reads.len()).filter(is_positive);
        let home = entry.key.as_ref().map_or(quote!(rt::Home::Shared), |key| {
            let value = self.optional(&key.argument, key.ty);
            let hash = key_hash(key.ty, &quote!(key));
            quote!(#value.as_ref().map_or(rt::Home::Unknown, |key| rt::Home::Key(#hash)))
        });
        let report_failure = names::of_entry(self.id, "report_failure");
        let find_failures = names::of_entry(self.id, "find_failures");
        let resume = names::of_entry(self.id, "resume");
        let frame = names::frame(self.id);
        let variables = names::variables(self.id);
        quote! {
            /// Says whether a guard has failed. That is reported now, or waits for the derivation's hypotheses.
            fn #report_failure(&self, b: &#frame, w: &mut Walk) -> bool {
                let Some((premise, cause)) = b.failure() else { return false };
                if b.is_otherwise_certain(&[#(#positive),*]) {
                    let home = #home;
                    match premise { #(#arms)* _ => {} }
                } else {
                    let _ = w.gather(&b.verdicts);
                }
                true
            }

            #[cold]
            fn #find_failures(&self, t: i64, v: #variables) {
                let w = &mut Walk::for_failures(self.context.now());
                let _ = self.#resume(t, v, w, &mut |b, w| { self.#report_failure(b, w); GO });
            }
        }
    }

    /// Reports that a guard failed by `cause`. `home` says which worker the failure belongs to.
    fn report(&self, guard: &Guard, home: &TokenStream, cause: &TokenStream) -> TokenStream {
        let program = self.emitter.program;
        let values = self.named_values(guard).into_iter().map(|Named { name, argument, ty }| {
            let value = self.optional(argument, ty);
            let describe = self.emitter.describer(ty);
            quote!((#name, #value.as_ref().map(#describe)))
        });
        let rule = notation::rule(program, &program[guard.rule]);
        let text = explain::guard(program, guard);
        quote!(rt::GuardSite { rule: #rule, guard: #text }.report(&self.context, #home, #cause, &[#(#values),*]))
    }

    /// Likewise that the result of an aggregate did not fit its variable, if the literal is one.
    fn report_misfit(&self, literal: &Literal, home: &TokenStream, cause: &TokenStream) -> Option<TokenStream> {
        let program = self.emitter.program;
        let aggregation = program[literal.atom.relation].aggregation?;
        let values = literal.group()?.into_iter().map(|id| {
            let Variable { name, ty } = &self.entry.entry.variables[id.0];
            let place = self.place(id);
            let describe = self.emitter.describer(*ty);
            quote!((#name, #place.as_ref().map(#describe)))
        });
        let rule = notation::rule(program, &program[aggregation.owner]);
        let text = self.entry.entry.notation(program).atom(&literal.atom);
        Some(quote!(rt::GuardSite { rule: #rule, guard: #text }.report(&self.context, #home, #cause, &[#(#values),*])))
    }

    /// The variables of the rule's head, then the guard's others.
    fn named_values<'g>(&self, guard: &'g Guard) -> Vec<Named<'g>> {
        let program = self.emitter.program;
        let rule = &program[guard.rule];
        let of_head = std::iter::zip(&rule.head.arguments, &guard.head).filter_map(|(written, argument)| {
            let Argument::Variable(id) = written else { return None };
            let variable = &rule.variables[id.0];
            Some(Named { name: variable.name.clone(), argument, ty: variable.ty })
        });
        let of_guard =
            std::iter::zip(&program[guard.expression].parameters, &guard.arguments).map(|(parameter, argument)| {
                Named { name: parameter.ident.unraw().to_string(), argument, ty: parameter.ty }
            });
        let mut values: Vec<Named<'_>> = Vec::new();
        for value in of_head.chain(of_guard) {
            // A value that an outer atom gave the failed `let` is not its result.
            let is_result = Some(value.argument) == guard.target.as_ref() && !guard.arguments.contains(value.argument);
            if *value.argument != Argument::Wildcard
                && !is_result
                && values.iter().all(|other| other.name != value.name)
            {
                values.push(value);
            }
        }
        values
    }
}
