//! The steps that only say whether a premise is true, false or open.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Searcher, decided};
use crate::emit::names;
use crate::plan::search::Step;
use crate::plan::{Owner, Store};
use crate::program::{Argument, Guard};
use crate::unfold::{Premise, variables_of};

impl Searcher<'_> {
    /// For a step that cannot branch: its premise, and the expression for its verdict.
    pub(super) fn verdict(&self, step: &Step) -> Option<(usize, TokenStream)> {
        let (premise, verdict) = match *step {
            Step::Judge(premise) => (premise, self.judge(premise)),
            Step::Guard(premise) => match &self.entry.entry.premises[premise] {
                Premise::Guard(guard) if !matches!(guard.target, Some(Argument::Variable(_))) => {
                    (premise, self.guard(guard))
                }
                _ => return None,
            },
            _ => return None,
        };
        Some((premise, self.with_time(premise, verdict, quote!(Verdict::UNBOUND), quote!(Verdict::True))))
    }

    /// The verdict on a guard, which binds its target if it has one.
    pub(super) fn guard(&self, guard: &Guard) -> TokenStream {
        let expression = &self.emitter.program[guard.expression];
        let locals: Vec<_> = (0..guard.arguments.len()).map(|position| format_ident!("argument{position}")).collect();
        let values =
            std::iter::zip(&guard.arguments, &expression.parameters).map(|(argument, p)| self.optional(argument, p.ty));
        let name = names::guard(guard.expression);
        let value = quote!(value);
        let holds = match &guard.target {
            None => value,
            Some(Argument::Variable(target)) => {
                let place = self.place(*target);
                quote!(rt::bind(&mut #place, &#value))
            }
            Some(constant) => {
                let constant = self.optional(constant, expression.result);
                quote!(Some(#value) == #constant)
            }
        };
        let arms = match expression.can_fail {
            true => quote!(Ok(value) => Verdict::of(#holds), Err(cause) => Verdict::Failed(cause)),
            false => quote!(value => Verdict::of(#holds)),
        };
        quote! {
            match (#(#values,)*) {
                (#(Some(#locals),)*) => match super::#name(#(&#locals),*) { #arms },
                _ => Verdict::UNBOUND,
            }
        }
    }

    /// The verdict on a negated literal, a window or a lasting atom.
    fn judge(&self, premise: usize) -> TokenStream {
        let read = self.entry.read(premise);
        let (store, pattern, is_known) =
            (names::store(read.store), self.read_pattern(read), self.is_known(variables_of(&read.arguments)));
        match (read.store, read.span) {
            (Store::Lasting(_), _) => {
                quote!(if #is_known && self.#store.table().holds(&#pattern) { Verdict::True } else { Verdict::UNBOUND })
            }
            (_, None) => {
                quote!(if #is_known { Verdict::of(!self.#store.at(0).holds(&#pattern)) } else { Verdict::UNBOUND })
            }
            (Store::History(_), Some(span)) => {
                let (window, verdict) = (names::window(span), quote!(window.verdict(&self.#store, &#pattern, w)));
                let unknown = quote!(if window.has_begun(w.now) { Verdict::UNBOUND } else { window.unbegun() });
                let verdict =
                    if read.negated { quote!(if #is_known { #verdict.negate() } else { #unknown }) } else { verdict };
                quote!(let window = #window; #verdict)
            }
            (Store::Table(_), Some(span)) => {
                let kept = self.entry.entry.premises[premise].literal().and_then(|literal| literal.kept);
                let undecided = kept.filter(|kept| self.emitter.plan.asked.contains(kept)).map(|kept| {
                    let (ask, decided) = (names::of_owner(Owner::Kept(kept), "ask"), decided(span));
                    let is_asked = if self.emitter.plan.is_on_demand(Owner::Kept(kept)) {
                        quote!(true)
                    } else {
                        quote!(w.now < #decided)
                    };
                    quote!(if #is_asked { self.#ask(at, &#pattern, w).negate() } else)
                });
                let tick = names::tick(span, span.last);
                quote! {
                    let at: i64 = #tick;
                    if w.now < at { Verdict::until(at) }
                    else if !(#is_known) { Verdict::UNBOUND }
                    else #undecided { Verdict::of(!self.#store.at(at).holds(&#pattern)) }
                }
            }
        }
    }
}
