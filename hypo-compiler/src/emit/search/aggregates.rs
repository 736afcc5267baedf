//! An aggregate in a search: trying its groups, judging it, and spelling it out.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Searcher;
use crate::emit::aggregates::{self, Misfit};
use crate::emit::names;
use crate::plan::aggregate::{Comparison, Reach, Settles, can_hold_early, comparisons};
use crate::plan::wording::Wording;
use crate::plan::{AggregateId, Evaluation, Owner, Read, Span, Store};
use crate::program::{Argument, Atom, Rule, Variable};
use crate::unfold::{Literal, Premise, Target, variables_of};

/// A premise that is an aggregate.
pub(super) struct Folding<'a> {
    premise: usize,
    id: AggregateId,
    literal: &'a Literal,
    read: &'a Read,
    span: Span,
    result: &'a Argument,
}

/// The state that an aggregate is over, at one tick.
struct Standing<'a> {
    store: Store,
    target: &'a Target,
    /// For each column of its rows, as [`Searcher::source_arguments`] gives them.
    arguments: Vec<Option<Argument>>,
}

impl Folding<'_> {
    /// The statement that puts its range in the local `window`, where `t` is in scope.
    fn window(&self) -> TokenStream {
        let quota = aggregates::range(self.span);
        let source = names::source(self.span.source);
        quote!(let window = rt::Window { quota: #quota, source: #source };)
    }
}

impl<'a> Searcher<'a> {
    pub(super) fn folding(&self, premise: usize) -> Option<Folding<'a>> {
        let read = self.entry.reads[premise].as_ref()?;
        let Store::Aggregate(id) = read.store else { return None };
        let literal = self.entry.entry.premises[premise].literal()?;
        Some(Folding { premise, id, literal, read, span: read.span?, result: read.result.as_ref()? })
    }

    /// The rest of a step's function. It tries each group, with the result bound if that is settled.
    pub(super) fn fold(&self, folding: &Folding<'_>, next: &TokenStream) -> TokenStream {
        let Folding { premise, id, read, result, .. } = *folding;
        let store = names::store(read.store);
        let window = folding.window();
        let pattern = self.read_pattern(read);
        let columns = self.emitter.plan.stores.columns(read.store);
        let bind_group = self.emitter.bind_variables(
            self.entry,
            &quote!(b.v),
            (&read.arguments, columns),
            |column| quote!(&group.#column),
            &quote!(continue),
        );
        let converted = self.emitter.converted(id, Misfit::Absent);
        let is_result = match result {
            Argument::Variable(variable) => {
                let place = self.place(*variable);
                quote!(rt::bind(&mut #place, &value))
            }
            constant => {
                let constant = self.optional(constant, self.emitter.plan.stores[id].result);
                quote!(Some(value) == #constant)
            }
        };
        let open = self.open_verdict(folding);
        let refuted = self.refuted(premise);
        let entry = &self.entry.entry;
        // A derivation that is looked at again may have been decided early, on a value that has grown since.
        let forget = comparisons(self.emitter.program, entry, folding.literal)
            .and_then(|_| variables_of(std::slice::from_ref(result)).next())
            .map(|result| self.place(result))
            .map(|place| quote!(#place = None;));
        quote! {
            let t = b.t;
            #window
            let window = w.range(#premise, window);
            let before = b.v.clone();
            for group in window.groups(&self.#store, &#pattern, w) {
                b.v = before.clone();
                #forget
                #bind_group
                let verdict = match window.standing(&self.#store, &group, w.now) {
                    rt::Standing::Closed(None) => Verdict::False,
                    rt::Standing::Closed(Some(value)) => match #converted {
                        Some(value) => Verdict::of(#is_result),
                        None => Verdict::Failed(rt::Cause::Overflow),
                    },
                    rt::Standing::Open(so_far) => { #open }
                };
                if b.mark(#premise, verdict, w) { #next?; } else { #refuted?; }
            }
            b.v = before;
            GO
        }
    }

    /// The verdict on an open aggregate, from the locals `so_far`, `window` and `group`. If that is true, the result
    /// is left bound to the value so far, which passes the same comparisons as the final one.
    fn open_verdict(&self, folding: &Folding<'_>) -> TokenStream {
        let store = names::store(folding.read.store);
        let entry = &self.entry.entry;
        let Some((all, Argument::Variable(result))) =
            comparisons(self.emitter.program, entry, folding.literal).zip(Some(folding.result))
        else {
            return quote!(window.until_closed(&self.#store, &group, w));
        };
        let place = self.place(*result);
        let verdict = |comparison: &Comparison| match &entry.premises[comparison.premise] {
            Premise::Guard(guard) => self.guard(guard),
            _ => unreachable!("a comparison is a guard"),
        };
        let refuting = all.iter().filter(|comparison| comparison.settles == Settles::False).map(verdict);
        let proving = all.iter().map(verdict);
        let can_hold = can_hold_early(&all);
        let converted = self.emitter.converted(folding.id, Misfit::Nearest);
        quote! {
            #place = so_far.map(|value| #converted);
            if false #(|| matches!(#refuting, Verdict::False))* {
                Verdict::False
            } else if #can_hold #(&& matches!(#proving, Verdict::True))* {
                Verdict::True
            } else {
                #place = None;
                window.until_next_row(&self.#store, &group, w)
            }
        }
    }

    /// For an aggregate that enough rows decide: whether its summary's `value` is enough, given the variables in `b`.
    pub(super) fn is_enough(&self, folding: &Folding<'_>) -> Option<TokenStream> {
        let entry = &self.entry.entry;
        let all = comparisons(self.emitter.program, entry, folding.literal).filter(|all| can_hold_early(all))?;
        let Argument::Variable(result) = folding.result else { return None };
        let place = self.place(*result);
        let guards = entry.guards().filter(|(premise, _)| all.iter().any(|comparison| comparison.premise == *premise));
        let verdicts = guards.map(|(_, guard)| self.guard(guard));
        let converted = self.emitter.converted(folding.id, Misfit::Nearest);
        Some(quote!({ #place = Some(#converted); true #(&& matches!(#verdicts, Verdict::True))* }))
    }

    /// Adds an aggregate to `derivation`: its latest rows, and itself if it is open.
    pub(super) fn show_aggregate(&self, folding: &Folding<'_>, derivation: &TokenStream) -> TokenStream {
        let Folding { premise, read, .. } = *folding;
        let store = names::store(read.store);
        let window = folding.window();
        let group = self.read_pattern(read);
        let any_row = self.source_atom(folding, &quote!(Term::Wildcard), &|_| None);
        let rows = self.latest_rows(folding);
        let hypothesis = self.hypothesis(folding, derivation);
        // With conditions inside the brackets, there may have been rows that did not count.
        let can_deny = self.gathering_rule(folding).body.len() == 1 && !self.has_inner_repeat(folding);
        quote!({
            let t = b.t;
            #window
            let group = #group;
            let decided = window.decided_part(w.now);
            let is_open = b.verdicts[#premise].is_open();
            let is_absent = #can_deny && window.deadline() <= w.now && !is_open && !self.#store.peek(&group, decided).has_rows;
            if rt::is_whole(&self.#store, &group) {
                #derivation.aggregated(&mut #rows, window, is_absent.then(|| #any_row));
                if !is_open { #derivation.follow_rows(&self.#store, &group, window); }
            }
            if is_open { #hypothesis }
        })
    }

    fn gathering_rule(&self, folding: &Folding<'_>) -> &'a Rule {
        &self.emitter.program[self.emitter.plan.stores[folding.id].aggregation.gathering]
    }

    fn source(&self, folding: &Folding<'_>) -> &'a Atom {
        self.gathering_rule(folding).literals().next().expect("an aggregate starts with its atom")
    }

    /// Whether a variable that is not of the group stands twice in the aggregate's atom.
    fn has_inner_repeat(&self, folding: &Folding<'_>) -> bool {
        let group = &self.gathering_rule(folding).head.arguments[..folding.read.arguments.len()];
        let locals: Vec<_> = variables_of(&self.source(folding).arguments).map(Argument::Variable).collect();
        (1..locals.len()).any(|at| locals[..at].contains(&locals[at]) && !group.contains(&locals[at]))
    }

    /// The arguments of the aggregate's atom in the entry's terms: `None` for the variable that it is over, and a
    /// wildcard for any other that is not of the group.
    fn source_arguments(&self, folding: &Folding<'_>) -> Vec<Option<Argument>> {
        let head = &self.gathering_rule(folding).head.arguments;
        let outside = |argument: &Argument| match (argument, head.iter().position(|own| own == argument)) {
            (Argument::Variable(_), Some(column)) => folding.read.arguments.get(column).cloned(),
            (Argument::Variable(_), None) => Some(Argument::Wildcard),
            (other, _) => Some(other.clone()),
        };
        self.source(folding).arguments.iter().map(outside).collect()
    }

    /// The aggregate's atom, with the term `value` for the variable that it is over. `noted` may have one for a column.
    fn source_atom(
        &self,
        folding: &Folding<'_>,
        value: &TokenStream,
        noted: &dyn Fn(usize) -> Option<TokenStream>,
    ) -> TokenStream {
        let relation = &self.emitter.program[self.source(folding).relation];
        let terms = self.source_arguments(folding).into_iter().enumerate().map(|(column, argument)| {
            let term = || argument.map_or(value.clone(), |argument| self.term(&argument, relation.columns[column]));
            noted(column).unwrap_or_else(term)
        });
        let name = &relation.name.ident;
        quote!(Atom::#name(#(#terms),*))
    }

    /// The atom for what its store has of one row, in the local `record`.
    fn atom_of_record(&self, folding: &Folding<'_>) -> TokenStream {
        let notes = &self.emitter.plan.stores[folding.id].notes;
        let value = if notes.is_empty() { quote!(record) } else { quote!(record.0) };
        self.source_atom(folding, &quote!(Term::Known(#value.clone())), &|column| {
            let note = names::column(notes.iter().position(|note| note.column == column)?);
            Some(quote!(record.1.as_ref().map_or(Term::Wildcard, |notes| Term::Known(notes.#note.clone()))))
        })
    }

    /// If the aggregate is over a state at one tick.
    fn standing(&self, folding: &Folding<'_>) -> Option<Standing<'a>> {
        let plan = self.emitter.plan;
        let aggregate = &plan.stores[folding.id];
        let store = plan.entries.running(Owner::Kept(aggregate.kept)).find_map(|(_, entry)| {
            let Evaluation::Gathered(gathering) = &entry.evaluation else { return None };
            Some(entry.read(gathering.source).store).filter(|_| aggregate.reach == Reach::Standing)
        })?;
        let target = &plan.kept[plan.stores.kept_in(store)?.0].target;
        Some(Standing { store, target, arguments: target.row(&self.source_arguments(folding)) })
    }

    /// What the rows of its group have in common.
    fn standing_pattern(&self, state: &Standing<'_>) -> TokenStream {
        let arguments = state.arguments.iter().map(|argument| argument.clone().unwrap_or(Argument::Wildcard));
        self.pattern(&arguments.collect::<Vec<_>>(), self.emitter.plan.stores.columns(state.store))
    }

    /// An iterator over the ticks and atoms of the rows to show, from the locals `group`, `decided` and `is_open`.
    fn latest_rows(&self, folding: &Folding<'_>) -> TokenStream {
        let store = names::store(folding.read.store);
        let Some(state) = self.standing(folding) else {
            let atom = self.atom_of_record(folding);
            return quote!(self.#store.shown(&group, decided, !is_open).map(|(tick, record)| (tick, #atom)));
        };
        if self.gathering_rule(folding).body.len() > 1 {
            // The state does not say which of its rows passed the rest of the brackets.
            return quote!(::core::iter::empty::<(i64, Atom)>());
        }
        let (name, pattern) = (names::store(state.store), self.standing_pattern(&state));
        let atom = self.emitter.atom_of_row(state.target, &quote!(row));
        let rows = self.select(state.store, &quote!(self.#name.at(decided.last)), &pattern, &quote!(true));
        let is_begun = quote!(decided.first <= decided.last && self.#store.peek(&group, decided).has_rows);
        quote!(#rows.take(if #is_begun { rt::SHOWN_ROWS } else { 0 }).map(|row| (decided.last, #atom)))
    }

    /// What has changed in an aggregate's group at its latest tick that is decided once the local `now` has closed.
    pub(super) fn arrival(&self, folding: &Folding<'_>) -> TokenStream {
        let window = folding.window();
        let change = match self.standing(folding) {
            Some(state) => self.change_of_state(folding, &state),
            None => {
                let (store, group) = (names::store(folding.read.store), self.read_pattern(folding.read));
                let (row, any_row) =
                    (self.atom_of_record(folding), self.source_atom(folding, &quote!(Term::Wildcard), &|_| None));
                quote! {
                    let atom = match self.#store.arrival(&#group, tick)? {
                        rt::Arrival::Row(record) => #row,
                        rt::Arrival::Several => #any_row,
                    };
                    Some(rt::Why::came(atom, tick))
                }
            }
        };
        quote!({ let t = b.t; #window let tick = window.decided_part(now).last; #change })
    }

    /// Likewise for one over a state, at the local `tick`.
    fn change_of_state(&self, folding: &Folding<'_>, state: &Standing<'_>) -> TokenStream {
        let (name, pattern) = (names::store(state.store), self.standing_pattern(state));
        let is_narrow = state.arguments.iter().flatten().any(|argument| *argument != Argument::Wildcard);
        let [begun, ended] = if is_narrow {
            [(quote!(tick), quote!(tick - 1)), (quote!(tick - 1), quote!(tick))].map(|(with, without)| {
                quote!(self.#name.at(#with).select(&pattern).filter(|row| !self.#name.at(#without).holds(&row.pattern())))
            })
        } else {
            [quote!(self.#name.begun(tick)), quote!(self.#name.ended(tick))]
        };
        // A row takes another's place if only the value differs, unless a static atom puts the two in other groups.
        let is_joined = self.gathering_rule(folding).literals().count() > 1;
        let value = state.arguments.iter().position(Option::is_none).filter(|_| !is_joined);
        let key = names::optional(value.map(|column| !(1_u32 << column)));
        let atom = self.emitter.atom_of_row(state.target, &quote!(row));
        let row = self.emitter.row_type(self.emitter.plan.stores.columns(state.store));
        quote! {
            let pattern: <#row as rt::Row>::Pattern = #pattern;
            let (mut begun, mut ended) = (#begun.map(|row| row.clone()), #ended.map(|row| row.clone()));
            rt::only_change((&mut begun, &mut ended), #key, tick, &|row| #atom)
        }
    }

    /// Adds an open aggregate, from the locals `window` and `group`.
    fn hypothesis(&self, folding: &Folding<'_>, derivation: &TokenStream) -> TokenStream {
        let program = self.emitter.program;
        let entry = &self.entry.entry;
        let aggregate = &self.emitter.plan.stores[folding.id];
        let store = names::store(folding.read.store);
        let rule = self.gathering_rule(folding);
        let Wording { text, defines: variable, .. } = Wording::of_aggregate(program, entry, folding.literal);
        let function = format_ident!("{}", format!("{:?}", aggregate.aggregation.function));
        let over = variables_of(&rule.head.arguments[aggregate.columns.len()..]).next();
        let over =
            over.map(|id| &rule.variables[id.0].name).map_or(quote!(Term::Wildcard), |it| quote!(Term::Variable(#it)));
        let atom = self.source_atom(folding, &over, &|_| None);
        let given = variables_of(&folding.read.arguments).collect::<crate::unfold::Variables>().into_iter().map(|id| {
            let Variable { name, ty } = &entry.variables[id.0];
            let place = self.place(id);
            let describe = self.emitter.describer(*ty);
            quote!((#name, #place.as_ref().map(#describe)))
        });
        let converted = self.emitter.converted(folding.id, Misfit::Nearest);
        let describe = self.emitter.describer(aggregate.result);
        quote! {
            let (rt::Standing::Open(so_far) | rt::Standing::Closed(so_far)) = window.standing(&self.#store, &group, w.now);
            let so_far = so_far.map(|value| #converted).as_ref().map(#describe);
            let range = (window.quota.first.max(0) as u64, window.quota.last.max(0) as u64);
            let open = rt::OpenAggregate::new((rt::Function::#function, #variable, #text), #atom, range, so_far);
            #derivation.open_aggregate(open, window, &[#(#given),*]);
        }
    }
}
