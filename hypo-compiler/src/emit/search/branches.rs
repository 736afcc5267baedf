//! The steps that try several values in turn.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Searcher, decided};
use crate::emit::names;
use crate::plan::search::Step;
use crate::program::{Argument, Guard, VariableId};
use crate::unfold::{Premise, Variables, variables_of};

impl Searcher<'_> {
    pub(super) fn branching(&self, step: &Step, next: &TokenStream) -> TokenStream {
        match step {
            Step::Part(part) => self.part(*part, next),
            Step::Atom(premise, enough) => self.atom(*premise, enough.as_ref(), next),
            Step::Keys(premise) => self.keys(*premise, next),
            Step::Range(variable, negations) => self.range(*variable, negations.as_deref(), next),
            Step::Guard(premise) | Step::Judge(premise) => self.binding_let(*premise, next),
        }
    }

    /// Goes on once for each of `rows`, which fit the local `pattern`, and then unbinds what it bound.
    fn for_each(
        &self,
        arguments: &[Argument],
        rows: TokenStream,
        next: &TokenStream,
        then: TokenStream,
    ) -> TokenStream {
        let mut binds = Vec::new();
        let mut unbinds = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            let Argument::Variable(variable) = argument else { continue };
            let place = self.place(*variable);
            let column = names::column(position);
            match arguments[..position].iter().position(|other| other == argument).map(names::column) {
                Some(first) => binds.push(quote!(if row.#column != row.#first { continue; })),
                None => {
                    binds.push(quote!(#place = Some(row.#column.clone());));
                    unbinds.push(quote!(#place = pattern.#column.clone();));
                }
            }
        }
        quote!(for row in #rows { #(#binds)* #next?; #then } #(#unbinds)*)
    }

    fn atom(&self, premise: usize, enough: Option<&Variables>, next: &TokenStream) -> TokenStream {
        let read = self.entry.read(premise);
        let pattern = self.read_pattern(read);
        let at_tick = names::rows_at(read, &quote!(at));
        let open = |verdict| quote!(return if b.mark(#premise, #verdict, w) { #next } else { GO };);
        let tick = read.span.map_or(quote!(0), |span| {
            let tick = names::tick(span, span.last);
            let decided = decided(span);
            let open = open(quote!(Verdict::until(decided)));
            quote!(let at: i64 = #tick; let decided = #decided; if w.now < decided { #open } at)
        });
        let done = quote!(b.verdicts[#premise] = Verdict::True; return #next;);
        let at = self.with_time(premise, tick, open(quote!(Verdict::UNBOUND)), done);
        let is_enough = enough
            .map(|variables| self.is_known(variables.iter().copied()))
            .map(|known| quote!(let is_enough = #known;));
        let stop = is_enough.as_ref().map(|_| {
            quote!(if is_enough {
                break;
            })
        });
        let is_derived = self.entry.entry.premises[premise].literal().is_some_and(|literal| literal.kept.is_some());
        let rows = |pattern: TokenStream| match quote!(#at_tick.select(&#pattern)) {
            rows if is_derived && read.span.is_some() && !self.emitter.plan.stores.is_bitset(read.store) => {
                quote!(rt::by_value(#rows, w.is_shown()))
            }
            rows => rows,
        };
        // Always the same row, so that a witness does not depend on what was known beforehand.
        let skip = enough.filter(|live| !live.is_empty()).map(|live| {
            let forget = |argument: &Argument| match argument {
                Argument::Variable(variable) if !live.contains(variable) => Argument::Wildcard,
                other => other.clone(),
            };
            let arguments: Vec<_> = read.arguments.iter().map(forget).collect();
            let alike = rows(self.pattern(&arguments, self.emitter.plan.stores.columns(read.store)));
            quote!(if !is_enough && !#alike.next().is_some_and(|first| ::core::ptr::eq(first, row)) { continue; })
        });
        let each = self.for_each(&read.arguments, rows(quote!(pattern)), &quote!(#skip #next), quote!(#stop));
        quote! {
            let at = #at;
            b.verdicts[#premise] = Verdict::True;
            let pattern = #pattern;
            #is_enough #each
            GO
        }
    }

    fn keys(&self, premise: usize, next: &TokenStream) -> TokenStream {
        let read = self.entry.read(premise);
        let store = names::store(read.store);
        let pattern = self.read_pattern(read);
        let is_known = self.is_known(variables_of(&read.arguments));
        let keys = match read.span {
            Some(span) => {
                let rows = quote!(rt::by_value(self.#store.reaching(&pattern, window.so_far(w.now)), w.is_shown()));
                let window = names::window(span);
                let each = self.for_each(&read.arguments, rows, next, quote!());
                quote!(let window = #window; let needed = window.needed(w.now); #each if needed > 0 { return GO; })
            }
            None => self.for_each(&read.arguments, quote!(self.#store.rows().select(&pattern)), next, quote!()),
        };
        let keys =
            self.with_time(premise, quote!(if !(#is_known) { let pattern = #pattern; #keys }), quote!(), quote!());
        quote!(#keys; #next)
    }

    fn range(&self, variable: VariableId, negations: Option<&[usize]>, next: &TokenStream) -> TokenStream {
        let place = self.place(variable);
        let values = self.emitter.range(self.entry, variable);
        let is_due = |&premise: &usize| {
            let read = self.entry.read(premise);
            let due = match read.span {
                None => quote!(true),
                Some(span) if read.is_window => {
                    let window = names::window(span);
                    quote!((#window).has_begun(w.now))
                }
                Some(span) => {
                    let tick = names::tick(span, span.last);
                    quote!(#tick <= w.now)
                }
            };
            self.with_time(premise, due, quote!(false), quote!(false))
        };
        let is_due = negations.map_or(quote!(true), |negations| {
            let each = negations.iter().map(is_due);
            quote!(#((#each))||*)
        });
        let premises = self.entry.entry.premises.iter().filter(|premise| !matches!(premise, Premise::Range(_)));
        let is_used = premises
            .flat_map(Premise::variables)
            .chain(variables_of(&self.entry.entry.head))
            .any(|used| used == variable);
        let only_one = (!is_used).then(|| quote!(.take(1)));
        quote! {
            if #place.is_some() || !(#is_due) { return #next; }
            for value in #values #only_one { #place = Some(value); #next?; }
            #place = None;
            GO
        }
    }

    fn binding_let(&self, premise: usize, next: &TokenStream) -> TokenStream {
        let Premise::Guard(guard @ Guard { target: Some(Argument::Variable(target)), .. }) =
            &self.entry.entry.premises[premise]
        else {
            unreachable!("other guards do not branch")
        };
        let place = self.place(*target);
        let verdict = self.with_time(premise, self.guard(guard), quote!(), quote!(Verdict::True));
        quote! {
            let before = #place.clone();
            let verdict = #verdict;
            if b.mark(#premise, verdict, w) { #next?; }
            #place = before;
            GO
        }
    }

    /// Tries a part as done, as under way at each open time, and as still to come.
    fn part(&self, index: usize, next: &TokenStream) -> TokenStream {
        let part = &self.entry.parts[index];
        let own = &self.emitter.plan.entries[part.entry];
        let progress = names::progress(index);
        let rows = names::lasting(part.rows);
        let pattern = self.pattern(&own.entry.head, &own.columns);
        let done = self.for_each(&own.entry.head, quote!(self.#rows.rows().select(&pattern)), next, quote!());
        let life = self.emitter.life(own);
        let next_anchor = self.emitter.next_anchor(own, &quote!(self));
        let is_fixed = own.entry.clocks[0].only.is_some();
        let unstarted = (!is_fixed).then(|| quote!(b.v.#progress = rt::Progress::Unstarted; #next?;));
        quote! {
            let pattern = #pattern;
            b.v.#progress = rt::Progress::Done;
            #done
            if w.complete_only { return GO; }
            let wanted = rt::Times { now: w.now, unsupported: #is_fixed, from: None };
            for t in (#life).times(wanted, &|tick| #next_anchor) { b.v.#progress = rt::Progress::At(t); #next?; }
            #unstarted
            GO
        }
    }
}
