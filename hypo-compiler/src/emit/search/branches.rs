//! The steps that try several values in turn.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Searcher, decided};
use crate::emit::names;
use crate::plan::search::Step;
use crate::plan::{Read, Store};
use crate::program::{Argument, Guard, VariableId};
use crate::unfold::{Premise, Variables, variables_of};

impl Searcher<'_> {
    /// The rest of a step's function: it gives the function's `Flow`, and may `return` it early.
    ///
    /// `next` is a call of the following step, so it can be repeated.
    pub(super) fn branching(&self, step: &Step, next: &TokenStream) -> TokenStream {
        match step {
            Step::Part(part) => self.part(*part, next),
            Step::Atom(premise, enough) => self.atom(*premise, enough.as_ref(), next),
            Step::Fold(premise) => self.fold(&self.folding(*premise).expect("the step is for an aggregate"), next),
            Step::Keys(premise) => self.keys(*premise, next),
            Step::Range(variable, negations) => self.range(*variable, negations.as_deref(), next),
            Step::Guard(premise) | Step::Judge(premise) => self.binding_let(*premise, next),
        }
    }

    /// A loop that binds `arguments` to each of `rows`, which fit `pattern`, and runs `body`. After it they are as in
    /// `pattern` again.
    ///
    /// `body` is given the name of the row, and may `continue` or `break`.
    fn for_each(
        &self,
        arguments: &[Argument],
        pattern: &TokenStream,
        rows: TokenStream,
        body: impl FnOnce(&TokenStream) -> TokenStream,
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
                    unbinds.push(quote!(#place = #pattern.#column.clone();));
                }
            }
        }
        let body = body(&quote!(row));
        quote! {
            for row in #rows { #(#binds)* #body }
            #(#unbinds)*
        }
    }

    /// Tries each row of a positive atom. Once the variables in `enough` are known, one row is as good as another.
    fn atom(&self, premise: usize, enough: Option<&Variables>, next: &TokenStream) -> TokenStream {
        let read = self.entry.read(premise);
        let pattern = self.read_pattern(read);
        let at = self.decided_tick(premise, next);
        let is_enough = enough
            .map(|variables| self.is_known(variables.iter().copied()))
            .map(|known| quote!(let is_enough = #known;));
        let stop = enough.map(|_| {
            quote!(if is_enough {
                break;
            })
        });
        let rows = self.rows(premise, &quote!(at), &quote!(pattern));
        let each = self.for_each(&read.arguments, &quote!(pattern), rows, |row| {
            // Always the same row, so that a witness does not depend on what was known beforehand.
            let skip = enough.filter(|live| !live.is_empty()).map(|live| {
                let alike = self.rows(premise, &quote!(at), &self.live_pattern(read, live));
                quote!(if !is_enough && !#alike.next().is_some_and(|first| w.is_same_row(first, #row)) { continue; })
            });
            quote!(#skip #next?; #stop)
        });
        let refuted = self.refuted(premise);
        quote! {
            let at = #at;
            b.verdicts[#premise] = Verdict::True;
            let pattern = #pattern;
            #is_enough #each
            #refuted
        }
    }

    /// The tick at which an atom's rows are read.
    ///
    /// Where there are none to read, since the atom is open or its part is done, this marks the premise and `return`s
    /// from the step with what `next` gives, or with `GO` if the search takes no open premise.
    fn decided_tick(&self, premise: usize, next: &TokenStream) -> TokenStream {
        let return_open = |verdict| quote!(return if b.mark(#premise, #verdict, w) { #next } else { GO };);
        let return_done = quote!(b.verdicts[#premise] = Verdict::True; return #next;);
        let tick = self.entry.read(premise).span.map_or(quote!(0), |span| {
            let tick = names::tick(span, span.last);
            let decided = decided(span, &quote!(at));
            let return_undecided = return_open(quote!(Verdict::until(decided)));
            quote! {
                let at: i64 = #tick;
                let decided = #decided;
                if w.now < decided { #return_undecided }
                at
            }
        });
        self.with_time(premise, tick, return_open(quote!(Verdict::UNBOUND)), return_done)
    }

    /// An atom's rows at the tick `at` that fit `pattern`.
    fn rows(&self, premise: usize, at: &TokenStream, pattern: &TokenStream) -> TokenStream {
        let read = self.entry.read(premise);
        self.select(read.store, &names::rows_at(read, at), pattern, &quote!(w.is_shown()))
    }

    /// Those of a store's `rows` that fit `pattern`. If they `are_shown`, their order depends on their values alone.
    pub(super) fn select(
        &self,
        store: Store,
        rows: &TokenStream,
        pattern: &TokenStream,
        are_shown: &TokenStream,
    ) -> TokenStream {
        match store {
            _ if self.emitter.plan.stores.is_bitset(store) => quote!(#rows.select(&#pattern)),
            Store::Table(_) => quote!(#rows.witnesses(&#pattern, #are_shown)),
            _ => quote!(rt::by_value(#rows.select(&#pattern), #are_shown)),
        }
    }

    /// What is known of a read's arguments, with wildcards for the variables that are not `live`.
    fn live_pattern(&self, read: &Read, live: &Variables) -> TokenStream {
        let forget = |argument: &Argument| match argument {
            Argument::Variable(variable) if !live.contains(variable) => Argument::Wildcard,
            other => other.clone(),
        };
        let arguments: Vec<_> = read.arguments.iter().map(forget).collect();
        self.pattern(&arguments, self.emitter.plan.stores.columns(read.store))
    }

    /// Tries each stored key of a read whose variables are not all known, and then leaves them as they were. It
    /// `return`s before that last try if a window needs facts that have already come.
    fn keys(&self, premise: usize, next: &TokenStream) -> TokenStream {
        let read = self.entry.read(premise);
        let store = names::store(read.store);
        let pattern = self.read_pattern(read);
        let is_known = self.is_known(variables_of(&read.arguments));
        let for_each = |rows| self.for_each(&read.arguments, &quote!(pattern), rows, |_| quote!(#next?;));
        let keys = match read.span {
            Some(span) => {
                let rows = quote!(rt::by_value(self.#store.reaching(&pattern, window.so_far(w.now)), w.is_shown()));
                let window = names::window(span);
                let each = for_each(rows);
                quote! {
                    let window = #window;
                    let needed = window.needed(w.now);
                    #each
                    if needed > 0 { return GO; }
                }
            }
            None => for_each(quote!(self.#store.rows().select(&pattern))),
        };
        let keys =
            self.with_time(premise, quote!(if !(#is_known) { let pattern = #pattern; #keys }), quote!(), quote!());
        quote!(#keys; #next)
    }

    /// Tries each value of a variable. It `return`s what `next` gives if the variable has one, or none is due yet.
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
        let refuted = self.refuted(premise);
        quote! {
            let before = #place.clone();
            let verdict = #verdict;
            if b.mark(#premise, verdict, w) { #next?; } else { #refuted?; }
            #place = before;
            GO
        }
    }

    /// Tries a part as done, as under way at each open time, and as still to come. A search for complete derivations
    /// `return`s after the first of these.
    fn part(&self, index: usize, next: &TokenStream) -> TokenStream {
        let part = &self.entry.parts[index];
        let own = &self.emitter.plan.entries[part.entry];
        let progress = names::progress(index);
        let rows = names::lasting(part.rows);
        let pattern = self.pattern(&own.entry.head, &own.columns);
        let proved = quote!(self.#rows.rows().select(&pattern));
        let done = self.for_each(&own.entry.head, &quote!(pattern), proved, |_| quote!(#next?;));
        let life = self.emitter.life(own);
        let next_anchor = self.emitter.next_anchor(own, &quote!(self), &quote!(tick));
        let is_fixed = own.entry.clocks[0].only.is_some();
        let unstarted = (!is_fixed).then(|| quote!(b.v.#progress = rt::Progress::Unstarted; #next?;));
        quote! {
            if w.is_inquest() { return #next; }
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
