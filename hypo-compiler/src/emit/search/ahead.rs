//! What the facts so far say of the times to come, for an alert's derivation `b`.

use proc_macro2::TokenStream;
use quote::quote;

use super::Searcher;
use super::leads::range;
use crate::emit::aggregates::Misfit;
use crate::emit::names;
use crate::plan::pins::{can_come_sooner, conditions};
use crate::plan::slopes;
use crate::plan::steadiness::{Check, Times};
use crate::plan::{Read, Store};
use crate::program::{Argument, VariableId};
use crate::unfold::{Premise, bound_by_literals};

impl Searcher<'_> {
    /// The `Option<rt::Ahead>` of a sighting.
    pub(super) fn ahead(&self) -> TokenStream {
        if self.entry.pins.is_empty() {
            return quote!(None);
        }
        let (lead_up, is_steady, anew) = (self.lead_up(), self.is_steady(), names::optional(self.anew()));
        quote!(Some(rt::Ahead { lead_up: &|l| { #lead_up }, is_steady: &|now| { #is_steady }, anew: #anew }))
    }

    /// Each aggregate, with its premise and its result.
    fn results(&self) -> impl Iterator<Item = (usize, &Read, VariableId)> {
        self.entry.reads.iter().enumerate().filter_map(|(premise, read)| match read {
            Some(read @ Read { result: Some(Argument::Variable(result)), .. }) => Some((premise, read, *result)),
            _ => None,
        })
    }

    /// What an aggregate's summary has given in the local `value`, in the type of its variable.
    fn nearest(&self, read: &Read) -> Option<TokenStream> {
        let Store::Aggregate(id) = read.store else { return None };
        Some(self.emitter.converted(id, Misfit::Nearest))
    }

    /// The verdict on a guard, given the variables in `b`.
    fn guard_at(&self, premise: usize) -> Option<TokenStream> {
        let Premise::Guard(guard) = &self.entry.entry.premises[premise] else { return None };
        Some(self.guard(guard))
    }

    /// Statements that tell the prospect `p` if a guard is false of the values so far, and no row can be its remedy.
    pub(super) fn look_for_setback(&self) -> Option<TokenStream> {
        let program = self.emitter.program;
        let conditions = conditions(program, &self.entry.entry);
        let tests = conditions.iter().map(|condition| {
            let (premise, remedies, verdict) = (condition.premise, &condition.remedies, self.guard_at(condition.premise));
            quote!((b.verdicts[#premise].is_open() #(&& !b.verdicts[#remedies].is_open())* && matches!(#verdict, Verdict::False)))
        });
        let values = self.results().filter_map(|(premise, read, result)| {
            let (store, group, range) = (names::store(read.store), self.read_pattern(read), range(read, read.span?));
            let (place, nearest) = (self.place(result), self.nearest(read));
            Some(quote! {
                if b.verdicts[#premise].is_open() && #place.is_none() {
                    #place = p.so_far(#range, (&self.#store, &#group)).map(|value| #nearest);
                }
            })
        });
        let lets = self.entry.entry.guards().filter(|(_, it)| it.target.is_some() && !program[it.expression].may_panic);
        let lets = lets.map(|(_, guard)| self.guard(guard));
        (!conditions.is_empty()).then(|| {
            quote!(if p.is_doubtful() { let mut b = b.clone(); #(#values)* #(let _ = #lets;)* p.set_back(#(#tests)||*); })
        })
    }

    /// Statements that tell `l` of each window and aggregate.
    fn lead_up(&self) -> TokenStream {
        let placed =
            |read: &Read| Some((range(read, read.relative_span()?), names::store(read.store), self.read_pattern(read)));
        let windows = std::iter::zip(&self.entry.entry.premises, &self.entry.reads).filter_map(|(premise, read)| {
            let read = read.as_ref().filter(|read| read.is_window && read.result.is_none())?;
            let ((range, store, key), relation) = (placed(read)?, premise.literal()?.atom.relation);
            if read.negated {
                let name = self.emitter.program[relation].name.text();
                return Some(quote!(l.absence(#name, #range, &self.#store, &#key);));
            }
            (read.span?.count == 1).then(|| quote!(l.presence(#range, &self.#store, &#key);))
        });
        let conditions = conditions(self.emitter.program, &self.entry.entry);
        let excesses = self.results().filter_map(|(premise, read, result)| {
            let (range, store, group) = placed(read)?;
            let capping = conditions.iter().filter(|condition| condition.caps == Some(premise));
            let verdicts: Vec<_> = capping.map(|condition| self.guard_at(condition.premise)).collect();
            let (place, nearest) = (self.place(result), self.nearest(read));
            (!verdicts.is_empty()).then(|| {
                quote! {
                    let mut own = b.clone();
                    l.excess(#range, (&self.#store, &#group), |value| {
                        let b = &mut own;
                        #place = Some(#nearest);
                        #(matches!(#verdicts, Verdict::False))||*
                    });
                }
            })
        });
        let aggregates = self.results().filter_map(|(_, read, result)| {
            let ((range, store, group), name) = (placed(read)?, &self.entry.entry.variables[result.0].name);
            Some(quote!(l.aggregate(#name, #range, (&self.#store, &#group));))
        });
        quote!(let t = 0; #(#windows)* #(#excesses)* #(#aggregates)*)
    }

    /// The search from the derivation's variables, but for those that depend on its time.
    fn anew(&self) -> Option<TokenStream> {
        let (program, entry) = (self.emitter.program, &self.entry.entry);
        if !can_come_sooner(program, self.entry) {
            return None;
        }
        let (aggregates, atoms): (Vec<_>, Vec<_>) =
            entry.premises.iter().partition(|premise| premise.literal().is_some_and(|it| it.atom.is_aggregate));
        let of_atoms = bound_by_literals(atoms);
        let results = aggregates.into_iter().filter_map(Premise::literal);
        let results = results.flat_map(|literal| slopes::of_variables(program, entry, literal).into_keys());
        let results = results.filter(|id| !of_atoms.contains(id)).map(|id| names::variable(entry, id));
        let [resume, sight] = ["resume", "sight"].map(|what| names::of_entry(self.id, what));
        let first = names::first_time(self.id);
        Some(quote! {
            &|t, w, sight| {
                if t < self.#first { return GO; }
                let mut v = b.v.clone();
                #(v.#results = None;)*
                self.#resume(t, v, w, &mut |b, w| self.#sight(b, w, sight))
            }
        })
    }

    /// Whether a silence after tick `now` would change nothing that the derivation counts on.
    fn is_steady(&self) -> TokenStream {
        let Some(steadiness) = self.emitter.plan.steadiness(self.entry) else { return quote!(false) };
        let all = |checks: &Option<Vec<Check>>| match checks {
            Some(checks) => names::all(&checks.iter().map(|check| self.check(check)).collect::<Vec<_>>()),
            None => quote!(false),
        };
        let premises = steadiness.premises.iter().filter(|(_, checks)| checks.as_ref().is_none_or(|it| !it.is_empty()));
        let premises = premises.map(|(premise, checks)| {
            let checks = all(checks);
            quote!((!b.verdicts[#premise].is_open() || (#checks)))
        });
        let others = all(&steadiness.other_entries);
        quote!(let t = 0; #(#premises &&)* #others)
    }

    fn check(&self, check: &Check) -> TokenStream {
        let (read, Times { behind, ahead }, method) = match check {
            Check::Reached(tick) => return quote!((now >= #tick)),
            Check::Stays(read, times) if read.result.is_some() => (read, *times, quote!(keeps_value)),
            Check::Stays(read, times) => (read, *times, quote!(stays)),
            Check::StaysFalse(read, times) => (read, *times, quote!(stays_false)),
        };
        let (span, store, key) =
            (read.span.expect("only what has ticks can change"), names::store(read.store), self.read_pattern(read));
        if let Store::Table(_) = read.store {
            let [first, last] = [span.last - behind, -span.source.delay].map(|by| names::plus(quote!(now), by));
            return quote!((i64::max(#first, 0)..=#last).all(|tick| !self.#store.at(tick).holds(&#key)));
        }
        let (range, first, last) =
            (range(read, span), names::plus(quote!(now), -behind), names::plus(quote!(b.t), ahead));
        quote!((#range).#method(&self.#store, &#key, #first..=#last))
    }
}
