//! One order of one entry, as nested loops.

use std::collections::BTreeMap;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::triangle::Sides;
use crate::emit::aggregates::{self, Misfit};
use crate::emit::matching::Matching;
use crate::emit::{Emitter, names};
use crate::plan::join::{Order, Step};
use crate::plan::{EntryId, EntryPlan, Read, Span, Store};
use crate::program::{Argument, Guard, Type, VariableId};
use crate::unfold::{Premise, Variables, variables_of};

/// The local with the rows of a literal over a table.
pub(super) fn slice(premise: usize) -> Ident {
    format_ident!("slice{premise}")
}

fn probe(premise: usize) -> Ident {
    format_ident!("probe{premise}")
}

/// What a join does with a guard that fails.
#[derive(Clone, Copy)]
pub(super) enum OnFailure {
    /// Nothing: some other join meets it when it is news.
    Ignore,
    /// Has the search report it if all else holds.
    Search,
    /// Leaves it to the review of a pending derivation, in the local `output`.
    Review,
}

/// The code that a join's loops stand in.
pub(super) struct Setting {
    /// The rows of its first loop, unless they are those of the first step's literal. A method may be called on them,
    /// so an expression with an operator has brackets around it.
    pub rows: Option<TokenStream>,
    /// Statements just before the loops.
    pub before: TokenStream,
    /// Statements for each derivation found.
    pub found: TokenStream,
    pub on_failure: OnFailure,
    /// From the local `t` to the time that [`Step::Differs`] compares with.
    pub other_time: i64,
}

/// A loop, and the statements just before it.
struct Loop {
    before: TokenStream,
    rows: TokenStream,
    /// The statements that start its body.
    enter: TokenStream,
}

/// Writes one order of one entry, in a method of `Facts` that has the time in `t`. It gives up by `return`.
pub(super) struct Writer<'a> {
    emitter: &'a Emitter<'a>,
    id: EntryId,
    entry: &'a EntryPlan,
    bound: Variables,
    /// The columns on which each premise probes its table.
    probes: BTreeMap<usize, u32>,
    /// The arguments whose hash the sieve holds.
    sifted_key: Option<Vec<Argument>>,
    seed: Ident,
}

impl<'a> Writer<'a> {
    pub(super) fn new(emitter: &'a Emitter<'a>, id: EntryId) -> Self {
        let entry = &emitter.plan.entries[id];
        let seed = format_ident!("seed");
        Self { emitter, id, entry, bound: Variables::new(), probes: BTreeMap::new(), sifted_key: None, seed }
    }

    fn local(&self, variable: VariableId) -> Ident {
        names::variable(&self.entry.entry, variable)
    }

    /// The row of the head.
    pub(super) fn head(&self) -> TokenStream {
        let value = |(argument, &ty)| self.emitter.reference(argument, ty, &|variable| self.local(variable));
        let values = std::iter::zip(&self.entry.entry.head, &self.entry.columns).map(value);
        names::tuple(values.map(|value| quote!(Clone::clone(#value))))
    }

    /// The entry's struct of variables, with these known.
    pub(super) fn known(&self, variables: &Variables) -> TokenStream {
        let name = names::variables(self.id);
        let locals = variables.iter().map(|&variable| self.local(variable));
        quote!(#name { #(#locals: Some(Clone::clone(#locals)),)* ..Default::default() })
    }

    /// Leaves unless the entry applies and each positive atom over a table has rows.
    pub(super) fn slices(&self, order: &Order) -> TokenStream {
        let slices = order.steps.iter().filter_map(|step| {
            let (Step::Each(premise) | Step::Test(premise)) = *step else { return None };
            let read = self.entry.read(premise);
            let name = names::store(read.store);
            let slice = slice(premise);
            let tick = read.span.map_or(quote!(0), |span| names::tick(span, span.last));
            let rows = names::rows_at(read, &tick);
            match read.store {
                Store::Table(_) if read.is_event() => {
                    Some(quote!(let Some(#slice) = self.#name.get(#tick) else { return };))
                }
                store => {
                    (matches!(store, Store::Table(_)) || self.is_bitset(read)).then(|| quote!(let #slice = #rows;))
                }
            }
        });
        let applies = names::applies(self.id, self.entry.timed());
        quote!(if !(#applies) { return; } #(#slices)*)
    }

    /// The loops, after [`Self::slices`].
    pub(super) fn write(self, order: &Order, setting: Setting) -> TokenStream {
        self.write_sifting(order, setting, 0)
    }

    /// Likewise, with the first `sifted` tests made on a chunk of the driver's rows at a time.
    pub(super) fn write_sifting(mut self, order: &Order, setting: Setting, sifted: usize) -> TokenStream {
        let mut sifting = TokenStream::new();
        let mut rows = setting.rows.clone();
        if sifted > 0 {
            // The tests come before the loop over the rows that pass them, but need its variables.
            self.bound.extend(order.driver.iter().flat_map(|&driver| variables_of(&self.entry.read(driver).arguments)));
            for step in &order.steps[1..=sifted] {
                let Step::Test(premise) = *step else { unreachable!("only tests are sifted") };
                sifting.extend(self.sift(order, premise));
            }
            self.bound.clear();
            rows = Some(quote!(sieve.passed()));
        }
        let steps = order.steps.iter().take(1).chain(order.steps.iter().skip(1 + sifted));
        let mut body = self.nest(order, steps.copied(), rows, Vec::new(), &setting);
        let Setting { before, rows, .. } = setting;
        if let Some(driver) = order.driver.filter(|_| sifted > 0).map(slice) {
            let rows = rows.unwrap_or(quote!(#driver.rows()));
            body = quote! {
                let mut sieve = rt::Sieve::default();
                for chunk in #rows.chunks(rt::CHUNK) { sieve.fill(chunk); #sifting #body }
            };
        }
        if matches!(order.steps.first(), Some(Step::Suspects)) {
            body = quote!(proved.extend(suspects.extract_if(.., |row| { let row = &*row; #body false })););
        }
        let prelude = self.prelude(order);
        quote!(#prelude #before #body)
    }

    /// Likewise, with the first three steps made by the runtime's `Triangle`.
    pub(super) fn write_triangle(mut self, order: &Order, setting: Setting) -> TokenStream {
        let [Step::Each(driver), Step::Each(near), Step::Test(far), ref rest @ ..] = order.steps[..] else {
            unreachable!("a triangle has three sides")
        };
        let sides = Sides::new(self.emitter, self.entry, [driver, near, far]);
        self.probes.extend([(near, sides.near_columns()), (far, sides.all_far_columns())]);
        self.bound.extend([driver, near].iter().flat_map(|&premise| variables_of(&self.entry.read(premise).arguments)));
        let pairs = Loop {
            before: TokenStream::new(),
            rows: quote!(triangle.join(chunk, &cycle)),
            enter: sides.bindings_of_pair(),
        };
        let body = self.nest(order, rest.iter().copied(), None, vec![pairs], &setting);
        let (prelude, cycle, all_columns) = (self.prelude(order), sides.cycle(&self.seed), sides.all_near_columns());
        let ([driver, near], [near_probe, far_probe]) = ([driver, near].map(slice), [near, far].map(probe));
        let (before, rows) = (setting.before, setting.rows.unwrap_or(quote!(#driver.rows())));
        quote! {
            #near.prepare(#all_columns);
            #prelude #before
            let whole_near = #near.indexed(#all_columns);
            let whole_near = whole_near.probe();
            let mut pairs = self.context.pairs.borrow_mut();
            let (cycle, mut triangle) = (#cycle, rt::Triangle::new(&#near_probe, &whole_near, &#far_probe, &mut pairs));
            for chunk in #rows.chunks(rt::CHUNK) { #body }
        }
    }

    /// Some steps, inside the `loops` that are open already. `first_rows` are those of the first step, if it has its own.
    fn nest(
        &mut self,
        order: &Order,
        steps: impl Iterator<Item = Step>,
        mut first_rows: Option<TokenStream>,
        mut loops: Vec<Loop>,
        setting: &Setting,
    ) -> TokenStream {
        let give_up =
            if matches!(order.steps.first(), Some(Step::Suspects)) { quote!(return false) } else { quote!(return) };
        let mut statements = TokenStream::new();
        for step in steps {
            let own_rows = first_rows.take();
            if let Step::Each(_) | Step::Changed(_) | Step::Range(_) = step {
                let (rows, enter) = self.open_loop(step);
                loops.push(Loop { before: std::mem::take(&mut statements), rows: own_rows.unwrap_or(rows), enter });
            } else {
                let skip = if loops.is_empty() { give_up.clone() } else { quote!(continue) };
                statements.extend(self.filter(step, order, setting, &skip, &give_up));
            }
        }
        let found = &setting.found;
        let enclose = |body, Loop { before, rows, enter }| quote!(#before for row in #rows { #enter #body });
        loops.into_iter().rev().fold(quote!(#statements #found), enclose)
    }

    /// The locals that the loops use besides `t` and the slices.
    fn prelude(&self, order: &Order) -> TokenStream {
        let slices: Vec<_> = self.probes.keys().copied().map(slice).collect();
        let probes: Vec<_> = self.probes.keys().copied().map(probe).collect();
        let columns: Vec<_> = self.probes.values().collect();
        let seen = (0..order.needed.len()).map(|number| format_ident!("seen{number}"));
        let seed = &self.seed;
        quote! {
            #(#slices.prepare(#columns);)*
            #(let #probes = #slices.indexed(#columns); let #probes = #probes.probe();)*
            #(let mut #seen = rt::Table::default();)*
            let #seed = self.context.seed.clone();
            let cap = &self.context.cap;
        }
    }

    /// The statements of a step that is no loop.
    fn filter(
        &mut self,
        step: Step,
        order: &Order,
        setting: &Setting,
        skip: &TokenStream,
        give_up: &TokenStream,
    ) -> TokenStream {
        match step {
            Step::Suspects => {
                let head = &self.entry.entry.head;
                let matching =
                    self.emitter.matching(head, &self.entry.columns, &self.bound, &|variable| self.local(variable));
                self.bound.extend(variables_of(head));
                matching.enter(skip)
            }
            Step::Test(premise) => {
                let passes = self.passes(premise, 0);
                quote!(if !#passes { #skip; })
            }
            Step::Fold(premise) => self.fold(premise, setting.on_failure, skip),
            Step::Differs(premise) => {
                let passes = self.passes(premise, setting.other_time);
                quote!(if #passes { #skip; })
            }
            Step::Guard(premise) => match &self.entry.entry.premises[premise] {
                Premise::Guard(guard) => self.guard(guard, setting.on_failure, skip),
                _ => unreachable!("the step is for a guard"),
            },
            Step::Once(number) => {
                let seen = format_ident!("seen{number}");
                let locals = order.needed[number].iter().map(|&variable| self.local(variable));
                let blame = self.emitter.blame(self.entry);
                quote! {
                    if !#seen.insert((#(Clone::clone(#locals),)*)) { #skip; }
                    if !cap.allows(#seen.len()) { #blame; #give_up; }
                }
            }
            Step::Each(_) | Step::Changed(_) | Step::Range(_) => unreachable!("the step is a loop"),
        }
    }

    fn is_bitset(&self, read: &Read) -> bool {
        self.emitter.plan.stores.is_bitset(read.store)
    }

    fn matching(&self, read: &Read) -> Matching {
        let types = self.emitter.plan.stores.columns(read.store);
        self.emitter.matching(&read.arguments, types, &self.bound, &|variable| self.local(variable))
    }

    /// The rows to loop over, and the statements that start the loop's body.
    fn open_loop(&mut self, step: Step) -> (TokenStream, TokenStream) {
        let premise = match step {
            Step::Each(premise) | Step::Changed(premise) => premise,
            Step::Range(variable) => {
                let local = self.local(variable);
                self.bound.insert(variable);
                return (self.emitter.range(self.entry, variable), quote!(let #local = &row;));
            }
            _ => unreachable!("the step is no loop"),
        };
        let read = self.entry.read(premise);
        let matching = self.matching(read);
        let rows =
            if matches!(step, Step::Each(_)) { self.candidates(premise, &matching, 0) } else { TokenStream::new() };
        self.bound.extend(variables_of(&read.arguments));
        (rows, matching.enter(&quote!(continue)))
    }

    /// An iterator over the rows that may match a literal, `shift` ticks after its own time.
    fn candidates(&mut self, premise: usize, matching: &Matching, shift: i64) -> TokenStream {
        let read = self.entry.read(premise);
        let name = names::store(read.store);
        let (hash, pattern) = (matching.hash(&self.seed), matching.pattern());
        match (read.store, read.span) {
            _ if self.is_bitset(read) => {
                let rows = self.bits(premise, shift);
                quote!(#rows.select(&#pattern))
            }
            (Store::Aggregate(_), _) => quote!(self.#name.keys(&#pattern)),
            (Store::State(_), Some(span)) if !matching.is_whole() => {
                let (columns, has_key, quota) = (matching.columns, matching.has_key(), quota(span, shift));
                quote!(self.#name.group(#columns, #hash, |row| #has_key, #quota))
            }
            (Store::State(_) | Store::History(_), Some(span)) => {
                let quota = quota(span, shift);
                quote!(self.#name.reaching(&#pattern, #quota))
            }
            _ if matching.columns == 0 => {
                let slice = slice(premise);
                quote!(#slice.iter())
            }
            _ => {
                self.probes.insert(premise, matching.columns);
                let probe = probe(premise);
                quote!(#probe.candidates(#hash))
            }
        }
    }

    /// The rows of a literal over bits.
    fn bits(&self, premise: usize, shift: i64) -> TokenStream {
        let read = self.entry.read(premise);
        let slice = slice(premise);
        match read.span.filter(|_| shift != 0) {
            Some(span) => names::rows_at(read, &names::tick(span, span.last + shift)),
            None => quote!(#slice),
        }
    }

    /// Whether a literal, with its sign, is true `shift` ticks after its own time.
    fn passes(&mut self, premise: usize, shift: i64) -> TokenStream {
        let read = self.entry.read(premise);
        let matching = self.matching(read);
        let condition = matching.condition();
        let holds = match (read.store, read.span, matching.only_value()) {
            (_, _, Some(member)) if self.is_bitset(read) => {
                let rows = self.bits(premise, shift);
                quote!(#rows.contains(#member))
            }
            (Store::History(_) | Store::State(_), Some(span), _) if matching.is_whole() => {
                let (name, hash, quota) = (names::store(read.store), matching.hash(&self.seed), quota(span, shift));
                quote!(self.#name.reaches(#hash, |row| #condition, #quota))
            }
            _ => {
                let candidates = self.candidates(premise, &matching, shift);
                quote!(#candidates.any(|row| #condition))
            }
        };
        if read.negated { quote!(!#holds) } else { holds }
    }

    /// Tests a chunk of the driver's rows. A key that the last test hashed too is not hashed again.
    fn sift(&mut self, order: &Order, premise: usize) -> TokenStream {
        let read = self.entry.read(premise);
        let driver = order.driver.iter().flat_map(|&driver| variables_of(&self.entry.read(driver).arguments));
        let bindings = driver.enumerate().map(|(position, variable)| {
            let (local, column) = (self.local(variable), names::column(position));
            quote!(let #local = &own.#column;)
        });
        let bindings: TokenStream = bindings.collect();
        let matching = self.matching(read);
        let known = read.arguments.iter().enumerate().filter(|(column, _)| matching.columns >> column & 1 == 1);
        let key: Vec<_> = known.map(|(_, argument)| argument.clone()).collect();
        // Equal constants may be of different types, which hash differently.
        let is_hashed =
            self.sifted_key.replace(key.clone()) == Some(key.clone()) && variables_of(&key).count() == key.len();
        let hash = matching.hash(&self.seed);
        let hash = (!is_hashed).then(|| quote!(sieve.hash(|own| { #bindings #hash });));
        let condition = matching.condition();
        let matches = quote!(|own, row| { #bindings #condition });
        let wanted = !read.negated;
        let name = names::store(read.store);
        let quota = read.span.map(names::quota);
        match read.store {
            Store::History(history) if !self.emitter.plan.tasks.reads_edges(history) => {
                quote!(#hash sieve.test_history(&self.#name, #quota, #wanted, #matches);)
            }
            Store::History(_) | Store::State(_) => {
                quote!(#hash sieve.test_spans(&self.#name, #quota, #wanted, #matches);)
            }
            Store::Table(_) | Store::Aggregate(_) | Store::Lasting(_) => {
                self.probes.insert(premise, matching.columns);
                let probe = probe(premise);
                quote!(#hash sieve.test(&#probe, #wanted, #matches);)
            }
        }
    }

    fn guard(&mut self, guard: &Guard, on_failure: OnFailure, skip: &TokenStream) -> TokenStream {
        let expression = &self.emitter.program[guard.expression];
        let reference = |argument, ty| self.emitter.reference(argument, ty, &|variable| self.local(variable));
        let arguments =
            std::iter::zip(&guard.arguments, &expression.parameters).map(|(argument, it)| reference(argument, it.ty));
        let name = names::guard(guard.expression);
        let mut value = quote!(super::#name(#(#arguments),*));
        if expression.can_fail {
            let report = self.report_failure(on_failure);
            value = quote!((match #value { Ok(value) => value, Err(_) => { #report #skip } }));
        }
        match &guard.target {
            None => quote!(if !#value { #skip; }),
            Some(target) => self.bind(target, expression.result, &value, skip),
        }
    }

    fn fold(&mut self, premise: usize, on_failure: OnFailure, skip: &TokenStream) -> TokenStream {
        let read = self.entry.read(premise);
        let (Store::Aggregate(id), Some(span), Some(result)) = (read.store, read.span, &read.result) else {
            unreachable!("the step is for an aggregate")
        };
        let name = names::store(read.store);
        let matching = self.matching(read);
        let hash = matching.hash(&self.seed);
        let condition = matching.condition();
        let range = aggregates::range(span);
        let converted = self.emitter.converted(id, Misfit::Absent);
        let can_fail = self.emitter.plan.stores[id].aggregation.can_fail;
        let report = can_fail.then(|| self.report_failure(on_failure));
        let bind = self.bind(result, self.emitter.plan.stores[id].result, &quote!(value), skip);
        quote! {
            let Some(value) = self.#name.value(#hash, |row| #condition, #range) else { #skip };
            let Some(value) = #converted else { #report #skip };
            #bind
        }
    }

    /// The statement for a failure, with the variables that are bound so far.
    fn report_failure(&self, on_failure: OnFailure) -> TokenStream {
        let known = self.known(&self.bound);
        let find_failures = names::of_entry(self.id, "find_failures");
        match on_failure {
            OnFailure::Ignore => TokenStream::new(),
            OnFailure::Search => quote!(self.#find_failures(t, #known);),
            OnFailure::Review => quote!(output.start(t, #known);),
        }
    }

    /// Gives the target of a `let` a value, or leaves by `skip` if it has another.
    fn bind(&mut self, target: &Argument, ty: Type, value: &TokenStream, skip: &TokenStream) -> TokenStream {
        match target {
            Argument::Variable(variable) if self.bound.insert(*variable) => {
                let local = self.local(*variable);
                quote!(let #local = &#value;)
            }
            _ => {
                let target = self.emitter.reference(target, ty, &|variable| self.local(variable));
                quote!(if &#value != #target { #skip; })
            }
        }
    }
}

fn quota(span: Span, shift: i64) -> TokenStream {
    names::quota(Span { first: span.first + shift, last: span.last + shift, ..span })
}
