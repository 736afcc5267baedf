//! From what a warning needs to facts that can be played. The line has the atoms, and the sentence how many and when.

use std::iter::zip;

use hypo_compiler::program::Type;
use hypo_runtime::dynamic::{Atom, Line};
use hypo_runtime::{Function, Hypothesis, Literal, Term, Value, When};

use super::sentence::{Due, Need, Outlook};
use super::trial::{Monitor, Warning};
use crate::stream::{Fact, values};

/// How many choices of values are tried for one warning.
const CHOICES: usize = 400;

/// No stream has a number from here on.
const UNUSED: i128 = 20;

#[derive(Clone, Copy, PartialEq)]
enum Amount {
    /// A fact at each of so many ticks.
    Ticks(u64),
    /// So many records, which may share a tick.
    Records(u64),
    Values(u64),
    /// Whatever gives an aggregate the value that the sentence names.
    Enough,
}

/// Facts of one input that must come.
pub struct Want {
    atom: Atom,
    amount: Amount,
    /// The first tick that will do for the last of them.
    pub earliest: u64,
    pub due: Option<Due>,
}

pub struct Wants {
    pub each: Vec<Want>,
    /// Whether a guard has a say in their values, so that perhaps no fact will do.
    pub is_guarded: bool,
}

/// For each want, the facts that come at one tick.
pub type Choice = Vec<Vec<Fact>>;

fn known(atom: &Atom) -> (&str, Vec<Option<&Value>>) {
    (atom.relation, atom.arguments.iter().map(Term::known).collect())
}

fn positive_literals(line: &Line) -> impl Iterator<Item = &Literal<Atom>> {
    line.hypotheses.iter().filter_map(|hypothesis| match hypothesis {
        Hypothesis::Literal(literal) if !literal.negated => Some(literal),
        _ => None,
    })
}

impl Wants {
    /// `None` if the warning names no needs, or waits for a derived relation, whose rows cannot be pushed. Such a
    /// warning is still held to its hypotheses, by [`check_sound`](crate::warnings::check_sound).
    pub fn of(monitor: &Monitor, Warning { line, sentence, .. }: &Warning) -> Option<Self> {
        let Outlook::Needs(needs) = &sentence.outlook else { return None };
        let mut needs: Vec<_> = needs.iter().collect();
        let mut take = |atom: &Atom, is_for: &dyn Fn(&Need) -> bool| {
            let is_about = |need: &Need| need.relation.as_ref().is_none_or(|name| name == atom.relation);
            needs.iter().position(|need| is_about(need) && is_for(need)).map(|at| needs.remove(at))
        };
        let want = |atom: &Atom, amount, need: &Need| {
            let first = need.from.unwrap_or(0).max(line.tick + 1);
            let earliest = if let Amount::Ticks(ticks) = amount { first + ticks - 1 } else { first };
            Want { atom: atom.clone(), amount, earliest, due: need.due }
        };
        let mut each = Vec::new();
        for aggregate in &line.aggregates {
            let counts = matches!(aggregate.function, Function::Count | Function::Distinct);
            let is_for =
                |need: &Need| counts && need.more.is_some() || need.function == Some(aggregate.function.to_string());
            let Some(need) = take(&aggregate.atom, &is_for) else { continue };
            let amount = if aggregate.function == Function::Distinct { Amount::Values } else { Amount::Records };
            each.push(want(&aggregate.atom, need.more.map_or(Amount::Enough, amount), need));
        }
        let counted = each.iter().filter(|want| want.amount != Amount::Enough).count();
        for Literal { atom, when, .. } in positive_literals(line) {
            let (ticks, last) = match *when {
                When::Timeless => return None,
                When::At { tick, .. } => (1, tick),
                When::Window { to, count, seen, .. } => (count.saturating_sub(seen.unwrap_or(0)).max(1), to),
            };
            let is_for = |need: &Need| {
                let is_in_time = !matches!(need.due, Some(Due::At(tick)) if tick as i64 != last);
                need.function.is_none() && need.more.is_none_or(|more| more == ticks) && is_in_time
            };
            match take(atom, &is_for) {
                Some(need) => each.push(want(atom, Amount::Ticks(ticks), need)),
                // The last of those that are counted will do for this too.
                None if ticks == 1 && each.iter().any(|other| known(&other.atom) == known(atom)) => {}
                // "If it lasts", which is a proviso and has no deadline of its own.
                None if matches!(*when, When::Window { from, to, count, seen: Some(1..), .. } if count as i64 > to - from) =>
                {
                    return None;
                }
                None => panic!("the judges find no need for {atom:?} in {:?}", monitor.words(line)),
            }
        }
        // A count and its bound are two guards.
        let guards = line.hypotheses.iter().filter(|hypothesis| matches!(hypothesis, Hypothesis::Guard(_))).count();
        let can_be_pushed = !each.is_empty() && each.iter().all(|want| monitor.is_input(want.atom.relation));
        can_be_pushed.then_some(Self { each, is_guarded: guards > 2 * counted })
    }

    /// The ways to fill in the values that the warning leaves open.
    pub fn choices(&self, monitor: &Monitor) -> Vec<Choice> {
        let mut choices = product(self.each.iter().map(|want| want.choices(monitor)));
        choices.truncate(CHOICES);
        choices
    }

    /// The ticks for the wants that put each at its deadline. One that is only said to come after the others has any tick
    /// that is `near` the last deadline.
    pub fn at_the_deadlines(&self, near: u64) -> Vec<Vec<u64>> {
        let last = self.each.iter().filter_map(Want::deadline).max().unwrap_or(0);
        product(self.each.iter().map(|want| {
            let around = (last..=last + near).chain(last.saturating_sub(near)..last);
            let ticks = want.deadline().map_or_else(|| around.collect(), |tick| vec![tick]);
            ticks.into_iter().filter(|&tick| tick >= want.earliest).collect()
        }))
    }

    /// The facts of a choice, with the last of each want at the tick given for it.
    pub fn timed(&self, choice: &Choice, ticks: &[u64]) -> Vec<(u64, Fact)> {
        let mut facts = Vec::new();
        for ((want, own), &last) in zip(zip(&self.each, choice), ticks) {
            let first = if let Amount::Ticks(ticks) = want.amount { (last + 1).saturating_sub(ticks) } else { last };
            facts.extend((first..=last).flat_map(|tick| own.iter().map(move |fact| (tick, fact.clone()))));
        }
        facts
    }
}

impl Want {
    fn deadline(&self) -> Option<u64> {
        self.due.map(|(Due::By(tick) | Due::At(tick))| tick)
    }

    fn choices(&self, monitor: &Monitor) -> Vec<Vec<Fact>> {
        let types = &monitor.relation(self.atom.relation).expect("it is an input").columns;
        let column = |(term, &ty): (&Term<Value>, &Type)| match (term, ty) {
            (Term::Known(value), _) => vec![value.clone()],
            (_, Type::Integer(_)) => [UNUSED, 0, 2, 1, 3, 5].map(Value::Integer).into(),
            _ => values(&monitor.program, ty),
        };
        let fact = |values: &[Value], step: u64| {
            let apart = |value: &Value| {
                if *value == Value::Integer(UNUSED) { Value::Integer(UNUSED + i128::from(step)) } else { value.clone() }
            };
            Fact { name: self.atom.relation.to_owned(), values: values.iter().map(apart).collect() }
        };
        let sizes = match self.amount {
            Amount::Ticks(_) => vec![1],
            Amount::Records(records) | Amount::Values(records) => vec![records],
            Amount::Enough => vec![1, 0, 2, 5],
        };
        let rows = product(zip(&self.atom.arguments, types).map(column));
        let facts = |size| rows.iter().map(move |row| (0..size).map(|step| fact(row, step)).collect());
        sizes.into_iter().flat_map(facts).collect()
    }
}

/// Each way to take one item from each list.
fn product<T: Clone>(lists: impl Iterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.fold(vec![Vec::new()], |starts, list| {
        let longer = |start: &Vec<T>| {
            list.iter().map(|item| [&start[..], std::slice::from_ref(item)].concat()).collect::<Vec<_>>()
        };
        starts.iter().flat_map(longer).collect()
    })
}
