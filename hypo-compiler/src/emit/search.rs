//! An entry as a chain of steps that finds its derivations, open ones included.
//!
//! In each step `b` is the derivation so far, `w` the search, and `visit` what is called at the end.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::{Emitter, names};
use crate::plan::search::Step;
use crate::plan::{EntryId, EntryPlan, Owner, Read, Span, Store};
use crate::program::{Argument, Guard, Type, VariableId};
use crate::unfold::{Premise, Variables, variables_of};

/// Writes the search of one entry.
pub(super) struct Searcher<'a> {
    pub emitter: &'a Emitter<'a>,
    pub id: EntryId,
    pub entry: &'a EntryPlan,
}

impl Emitter<'_> {
    pub(super) fn search(&self, id: EntryId, entry: &EntryPlan) -> TokenStream {
        let Some(search) = &entry.search else { return TokenStream::new() };
        let searcher = Searcher { emitter: self, id, entry };
        let (variables, frame, premises) = (names::variables(id), names::frame(id), entry.entry.premises.len());
        let fields = entry.entry.variables.iter().enumerate().map(|(variable, item)| {
            let (name, ty) = (names::variable(&entry.entry, VariableId(variable)), self.stored_type(item.ty));
            quote!(#name: Option<#ty>)
        });
        let parts = (0..entry.parts.len()).map(names::progress);
        let mut functions = Vec::new();
        let rest = searcher.chain("rest", &search.rest, quote!(visit(b, w)), &mut functions);
        let from_facts = searcher.chain("facts", &search.from_facts, rest.clone(), &mut functions);
        let start = match &search.from_answer {
            None => from_facts,
            Some(steps) => {
                let from_answer = searcher.chain("answer", steps, rest, &mut functions);
                let known = variables_of(&entry.entry.head).map(|variable| searcher.place(variable));
                quote!(if #(#known.is_some())||* { #from_answer } else { #from_facts })
            }
        };
        let (resume, head_functions) = (names::of_entry(id, "resume"), searcher.head_functions());
        let show = (!matches!(entry.owner, Owner::Kept(_)) || entry.join.is_none()).then(|| searcher.show());
        quote! {
            #[derive(Clone, Default)]
            struct #variables { #(#fields,)* #(#parts: rt::Progress,)* }
            type #frame = rt::Frame<#variables, #premises>;

            impl Facts {
                fn #resume(&self, t: i64, v: #variables, w: &mut Walk, visit: rt::Visit<'_, #frame>) -> Flow {
                    let b = &mut #frame::new(t, v);
                    #start
                }
                #head_functions #(#functions)* #show
            }
        }
    }

    /// Statements that bind the fields of `v` to a row or a pattern, and leave by `fail` where they conflict.
    pub(super) fn bind_variables(
        &self,
        entry: &EntryPlan,
        (arguments, columns): (&[Argument], &[Type]),
        value: impl Fn(syn::Index) -> TokenStream,
        fail: &TokenStream,
    ) -> TokenStream {
        let binds = std::iter::zip(arguments, columns).enumerate().map(|(position, (argument, &ty))| {
            let agrees = match argument {
                Argument::Variable(variable) => {
                    let name = names::variable(&entry.entry, *variable);
                    quote!(rt::bind(&mut v.#name, value))
                }
                Argument::Constant(constant) => {
                    let constant = self.constant(constant, ty);
                    quote!((*value == #constant))
                }
                Argument::Wildcard => quote!(true),
            };
            let value = value(names::column(position));
            quote!(if let Some(value) = #value { if !#agrees { #fail; } })
        });
        binds.collect()
    }
}

impl Searcher<'_> {
    /// Where a variable's value is.
    pub(super) fn place(&self, variable: VariableId) -> TokenStream {
        let name = names::variable(&self.entry.entry, variable);
        quote!(b.v.#name)
    }

    /// What is known of some arguments.
    pub(super) fn pattern(&self, arguments: &[Argument], columns: &[Type]) -> TokenStream {
        names::tuple(std::iter::zip(arguments, columns).map(|(argument, &ty)| self.optional(argument, ty)))
    }

    pub(super) fn optional(&self, argument: &Argument, ty: Type) -> TokenStream {
        match argument {
            Argument::Variable(variable) => {
                let place = self.place(*variable);
                quote!(#place.clone())
            }
            Argument::Constant(constant) => {
                let constant = self.emitter.constant(constant, ty);
                quote!(Some(#constant.clone()))
            }
            Argument::Wildcard => quote!(None),
        }
    }

    pub(super) fn read_pattern(&self, read: &Read) -> TokenStream {
        self.pattern(&read.arguments, self.emitter.plan.stores.columns(read.store))
    }

    fn is_known(&self, variables: impl IntoIterator<Item = VariableId>) -> TokenStream {
        let places = variables.into_iter().map(|variable| self.place(variable));
        names::all(&places.map(|place| quote!(#place.is_some())).collect::<Vec<_>>())
    }

    /// Starting a search from what is known of the head, and reading the head off a derivation.
    fn head_functions(&self) -> TokenStream {
        let (id, entry) = (self.id, self.entry);
        let (search, resume, head) =
            (names::of_entry(id, "search"), names::of_entry(id, "resume"), names::of_entry(id, "head"));
        let (variables, frame, pattern_type) =
            (names::variables(id), names::frame(id), self.emitter.pattern_type(&entry.columns));
        let applies = entry.join.as_ref().map_or(quote!(true), |join| names::applies(join.timing));
        let binds = self.emitter.bind_variables(
            entry,
            (&entry.entry.head, &entry.columns),
            |column| quote!(&head.#column),
            &quote!(return GO),
        );
        let pattern = self.pattern(&entry.entry.head, &entry.columns);
        quote! {
            fn #search(&self, t: i64, head: &#pattern_type, w: &mut Walk, visit: rt::Visit<'_, #frame>) -> Flow {
                if !(#applies) { return GO; }
                let mut v = #variables::default();
                #binds
                self.#resume(t, v, w, visit)
            }

            fn #head(&self, b: &#frame) -> #pattern_type { #pattern }
        }
    }

    /// Adds the functions for some steps, and gives the expression that runs them and then `end`.
    fn chain(&self, label: &str, steps: &[Step], end: TokenStream, functions: &mut Vec<TokenStream>) -> TokenStream {
        let frame = names::frame(self.id);
        let mut define = |position: usize, body: TokenStream| {
            let name: Ident = names::of_entry(self.id, &format!("{label}{position}"));
            functions.push(
                quote!(fn #name(&self, b: &mut #frame, w: &mut Walk, visit: rt::Visit<'_, #frame>) -> Flow { #body }),
            );
            quote!(self.#name(b, w, visit))
        };
        // Steps that cannot branch are statements at the start of the next one's function.
        let (mut body, mut is_call) = (end, true);
        for (position, step) in steps.iter().enumerate().rev() {
            body = match self.verdict(step) {
                Some((premise, verdict)) => {
                    quote!(let verdict = #verdict; if !b.mark(#premise, verdict, w) { return GO; } #body)
                }
                None => self.branching(step, &if is_call { body } else { define(position + 1, body) }),
            };
            is_call = false;
        }
        if is_call { body } else { define(0, body) }
    }

    /// Code that has `t` in scope for a premise, or the alternatives where its part is not under way.
    pub(super) fn with_time(
        &self,
        premise: usize,
        code: TokenStream,
        unstarted: TokenStream,
        done: TokenStream,
    ) -> TokenStream {
        let Some(part) = self.entry.part_of(premise) else { return quote!({ let t = b.t; #code }) };
        let progress = names::progress(part);
        if self.entry.reads[premise].as_ref().is_some_and(|read| read.span.is_some_and(|span| !span.is_fixed)) {
            quote!(match b.v.#progress { rt::Progress::At(t) => { #code } rt::Progress::Unstarted => { #unstarted } rt::Progress::Done => { #done } })
        } else {
            quote!(if b.v.#progress == rt::Progress::Done { #done } else { #code })
        }
    }

    /// For a step that cannot branch: its premise, and the expression for its verdict.
    fn verdict(&self, step: &Step) -> Option<(usize, TokenStream)> {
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

    fn branching(&self, step: &Step, next: &TokenStream) -> TokenStream {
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
        let (mut binds, mut unbinds) = (Vec::new(), Vec::new());
        for (position, argument) in arguments.iter().enumerate() {
            let Argument::Variable(variable) = argument else { continue };
            let (place, column) = (self.place(*variable), names::column(position));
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
        let (table, pattern) = (names::store(read.store), self.read_pattern(read));
        let open = |verdict| quote!(return if b.mark(#premise, #verdict, w) { #next } else { GO };);
        let tick = read.span.map_or(quote!(0), |span| {
            let (tick, decided, open) =
                (names::tick(span, span.last), decided(span), open(quote!(Verdict::until(decided))));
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
        let rows = |pattern: TokenStream| match quote!(self.#table.at(at).select(&#pattern)) {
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
        let (store, pattern, is_known) =
            (names::store(read.store), self.read_pattern(read), self.is_known(variables_of(&read.arguments)));
        let keys = match read.span {
            Some(span) => {
                let rows = quote!(rt::by_value(self.#store.select(&pattern, window.first, window.last, needed.max(1)), w.is_shown()));
                let (window, each) = (names::window(span), self.for_each(&read.arguments, rows, next, quote!()));
                quote!(let window = #window; let needed = window.needed(w.now); #each if needed > 0 { return GO; })
            }
            None => self.for_each(&read.arguments, quote!(self.#store.table().select(&pattern)), next, quote!()),
        };
        let keys =
            self.with_time(premise, quote!(if !(#is_known) { let pattern = #pattern; #keys }), quote!(), quote!());
        quote!(#keys; #next)
    }

    fn range(&self, variable: VariableId, negations: Option<&[usize]>, next: &TokenStream) -> TokenStream {
        let (place, values) =
            (self.place(variable), self.emitter.all_values(self.entry.entry.variables[variable.0].ty));
        let is_due = |&premise: &usize| {
            let read = self.entry.read(premise);
            let due = match (read.store, read.span) {
                (_, None) => quote!(true),
                (Store::History(_), Some(span)) => {
                    let window = names::window(span);
                    quote!((#window).has_begun(w.now))
                }
                (_, Some(span)) => {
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

    /// The verdict on a guard, which binds its target if it has one.
    fn guard(&self, guard: &Guard) -> TokenStream {
        let expression = &self.emitter.program[guard.expression];
        let locals: Vec<_> = (0..guard.arguments.len()).map(|position| format_ident!("argument{position}")).collect();
        let values =
            std::iter::zip(&guard.arguments, &expression.parameters).map(|(argument, p)| self.optional(argument, p.ty));
        let name = names::guard(guard.expression);
        let value = quote!(super::#name(#(&#locals),*));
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
        quote!(match (#(#values,)*) { (#(Some(#locals),)*) => Verdict::of(#holds), _ => Verdict::UNBOUND })
    }

    fn binding_let(&self, premise: usize, next: &TokenStream) -> TokenStream {
        let Premise::Guard(guard @ Guard { target: Some(Argument::Variable(target)), .. }) =
            &self.entry.entry.premises[premise]
        else {
            unreachable!("other guards do not branch")
        };
        let (place, verdict) =
            (self.place(*target), self.with_time(premise, self.guard(guard), quote!(), quote!(Verdict::True)));
        quote! {
            let before = #place.clone();
            let verdict = #verdict;
            if b.mark(#premise, verdict, w) { #next?; }
            #place = before;
            GO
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

    /// Tries a part as done, as under way at each open time, and as still to come.
    fn part(&self, index: usize, next: &TokenStream) -> TokenStream {
        let part = &self.entry.parts[index];
        let (own, progress, rows) =
            (&self.emitter.plan.entries[part.entry.0], names::progress(index), names::lasting(part.rows));
        let pattern = self.pattern(&own.entry.head, &own.columns);
        let done = self.for_each(&own.entry.head, quote!(self.#rows.table().select(&pattern)), next, quote!());
        let (life, next_anchor) = (self.emitter.life(own), self.emitter.next_anchor(own, &quote!(self)));
        let is_fixed = own.entry.clocks[0].only.is_some();
        let unstarted = (!is_fixed).then(|| quote!(b.v.#progress = rt::Progress::Unstarted; #next?;));
        quote! {
            let pattern = #pattern;
            b.v.#progress = rt::Progress::Done;
            #done
            if w.complete_only { return GO; }
            let wanted = rt::Times { now: w.now, unsupported: #is_fixed, from: 0 };
            for t in (#life).times(wanted, &|tick| #next_anchor) { b.v.#progress = rt::Progress::At(t); #next?; }
            #unstarted
            GO
        }
    }
}

/// The tick that decides a plain literal whose own tick is in the local `at`.
fn decided(span: Span) -> TokenStream {
    let (tick, stall) = (names::plus(quote!(at), span.source.delay), span.source.stall);
    if stall == 0 { tick } else { quote!(i64::max(#tick, #stall)) }
}
