//! The steps that only say whether a premise is true, false or open.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Searcher, decided};
use crate::emit::names;
use crate::plan::search::Step;
use crate::plan::{Judged, Owner, Span, Store};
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

    /// The verdict on a negated literal, a window or a lasting atom. It belongs inside [`Self::with_time`].
    fn judge(&self, premise: usize) -> TokenStream {
        let read = self.entry.read(premise);
        let store = names::store(read.store);
        let pattern = self.read_pattern(read);
        let is_known = self.is_known(variables_of(&read.arguments));
        match (read.store, read.span) {
            (Store::Lasting(_), _) => {
                quote!(if #is_known && self.#store.rows().holds(&#pattern) { Verdict::True } else { Verdict::UNBOUND })
            }
            (_, None) => {
                quote!(if #is_known { Verdict::of(!self.#store.at(0).holds(&#pattern)) } else { Verdict::UNBOUND })
            }
            (_, Some(span)) if read.is_window => {
                let window = names::window(span);
                let verdict = self.window_verdict(premise, span, &quote!(window));
                let unknown = quote!(if window.has_begun(w.now) { Verdict::UNBOUND } else { window.unbegun() });
                let verdict =
                    if read.negated { quote!(if #is_known { #verdict.negate() } else { #unknown }) } else { verdict };
                quote!(let window = #window; #verdict)
            }
            (_, Some(span)) => {
                let kept = self.emitter.plan.stores.kept_in(read.store);
                let undecided = kept.filter(|kept| self.emitter.plan.demand.asked.contains(kept)).map(|kept| {
                    let ask = names::of_owner(Owner::Kept(kept), "ask");
                    let decided = decided(span, &quote!(at));
                    quote!(if w.now < #decided { self.#ask(at, &#pattern, w).negate() } else)
                });
                let tick = names::tick(span, span.last);
                let rows = names::rows_at(read, &quote!(at));
                quote! {
                    let at: i64 = #tick;
                    if w.now < at { Verdict::until(at) }
                    else if !(#is_known) { Verdict::UNBOUND }
                    else #undecided { Verdict::of(!#rows.holds(&#pattern)) }
                }
            }
        }
    }

    /// The verdict on `window`, before any negation.
    fn window_verdict(&self, premise: usize, span: Span, window: &TokenStream) -> TokenStream {
        let stores = &self.emitter.plan.stores;
        let read = self.entry.read(premise);
        let store = names::store(read.store);
        let pattern = self.read_pattern(read);
        let plain = quote!(#window.verdict(&self.#store, &#pattern, w));
        let literal = self.entry.entry.premises[premise].literal().filter(|_| span.judged == Judged::Early);
        let Some((literal, kept)) = literal.and_then(|literal| Some((literal, literal.kept?))) else { return plain };
        let row = self.emitter.plan.kept[kept.0].target.row(&literal.atom.arguments);
        let head = self.pattern(&row, stores.columns(stores.of_kept(kept)));
        let [next, ask] = ["next", "ask"].map(|what| names::of_owner(Owner::Kept(kept), what));
        let is_judged_before = |other: &usize| {
            self.entry.reads[*other]
                .as_ref()
                .and_then(|read| read.span)
                .is_some_and(|span| span.judged != Judged::Early)
        };
        let others = (0..self.entry.reads.len()).filter(is_judged_before);
        quote! {
            (if w.can_pass_over(&[#(b.verdicts[#others]),*]) { #plain } else {
                let head = #head;
                #window.early_verdict(
                    &self.#store,
                    &#pattern,
                    w,
                    &|t| self.#next(t, &head),
                    &|t, w| self.#ask(t, &head, w)
                )
            })
        }
    }
}
