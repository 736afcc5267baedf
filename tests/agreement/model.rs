//! The perfect model by brute force: the rules as written, at each time in turn, with the whole stream in hand.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::zip;

use hypo_compiler::program::{self, Argument, Premise, Program, QueryColumn, RelationKind, Time, Type};
use hypo_interpreter::{constant_value, formula};
use hypo_runtime::dynamic::{Atom, Line};
use hypo_runtime::{Hypothesis, Literal, Term, Value, When};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::aggregate::Aggregate;
use crate::condition::{Bindings, Condition, unify, value_of};
use crate::stream::{Stream, values};

/// No program under test has an answer that depends on a tick further ahead than this, or on a later fixed time.
pub const FORESIGHT: i64 = 12;

/// A relation at a time.
pub type Place = (&'static str, Option<i64>);

/// A rule, or a reported line read as one.
#[derive(Clone)]
pub struct Rule {
    pub head: Literal<Atom>,
    pub literals: Vec<Literal<Atom>>,
    pub conditions: Vec<Condition>,
    pub aggregates: Vec<Aggregate>,
    /// The variables of finite types, with all their values.
    pub finite: BTreeMap<&'static str, Vec<Value>>,
}

impl Rule {
    pub fn of(program: &Program, rule: &program::Rule) -> Self {
        let names: Vec<&str> = rule.variables.iter().map(|variable| &*variable.name.clone().leak()).collect();
        let term = |argument: &Argument| match argument {
            Argument::Variable(id) => Term::Variable(names[id.0]),
            Argument::Constant(constant) => Term::Known(constant_value(program, constant)),
            Argument::Wildcard => Term::Wildcard,
        };
        let clock = |time: Time| time.clock.map(|id| &*rule.clocks[id.0].clone().leak());
        let literal = |atom: &program::Atom| Literal {
            atom: Atom {
                relation: program[atom.relation].name.text().leak(),
                arguments: atom.arguments.iter().map(term).collect(),
            },
            negated: atom.negated,
            when: match atom.when {
                program::When::Timeless => When::Timeless,
                program::When::At(time) => When::At { variable: clock(time), tick: time.offset },
                program::When::Window { last, length, count } => {
                    let (from, to) = (last.offset - length + 1, last.offset);
                    When::Window { variable: clock(last), from, to, count: count as u64, seen: None }
                }
            },
        };
        let (mut literals, mut conditions, mut aggregates) = (Vec::new(), Vec::new(), Vec::new());
        for premise in &rule.body {
            match premise {
                Premise::Literal(atom) if atom.is_aggregate => {
                    aggregates.push(Aggregate::of(program, atom.relation, literal(atom)));
                }
                Premise::Literal(atom) => literals.push(literal(atom)),
                Premise::Guard(guard) => conditions.push(Condition {
                    formula: formula(program, &program[guard.expression]).unwrap(),
                    arguments: guard.arguments.iter().map(term).collect(),
                    target: guard.target.as_ref().map_or(Term::Known(Value::Bool(true)), term),
                }),
            }
        }
        let finite = zip(&names, &rule.variables).filter(|(_, variable)| variable.ty.is_finite());
        let finite = finite.map(|(name, variable)| (*name, values(program, variable.ty))).collect();
        Self { head: literal(&rule.head), literals, conditions, aggregates, finite }
    }

    pub fn conclusion(&self, instance: &Bindings) -> Vec<Value> {
        let value = |term| value_of(term, instance).expect("something binds each variable of the head").clone();
        self.head.atom.arguments.iter().map(value).collect()
    }

    /// "The answer, if the hypotheses." The head has the columns that the query labels.
    pub fn claimed_by(program: &Program, line: &Line) -> Self {
        let when = line.time.map_or(When::Timeless, |time| When::At { variable: None, tick: time as i64 });
        let head = Literal { atom: Atom { relation: "", arguments: line.arguments.clone() }, negated: false, when };
        let query = &program.queries[line.query];
        let labelled = zip(&query.columns, &program[query.relation].columns)
            .filter_map(|(column, ty)| matches!(column, QueryColumn::Label(_)).then_some(ty));
        let mut typed: Vec<(&Term<Value>, &Type)> = zip(&line.arguments, labelled).collect();
        let (mut literals, mut conditions) = (Vec::new(), Vec::new());
        for hypothesis in &line.hypotheses {
            match hypothesis {
                Hypothesis::Guard(guard) => conditions.push(Condition::of(program, guard)),
                Hypothesis::Literal(literal) => {
                    let relation = program.relations.iter().find(|known| known.name.ident == literal.atom.relation);
                    typed.extend(zip(&literal.atom.arguments, &relation.expect("a known relation").columns));
                    literals.push(literal.clone());
                }
            }
        }
        let finite = typed.into_iter().filter_map(|(term, &ty)| match term {
            Term::Variable(name) if ty.is_finite() => Some((*name, values(program, ty))),
            _ => None,
        });
        Self { head, literals, conditions, aggregates: Vec::new(), finite: finite.collect() }
    }
}

/// What a search makes of a guard that overflows or divides by zero.
#[derive(Clone, Copy, PartialEq)]
pub enum Failing {
    IsFalse,
    /// So is all that needs its result.
    IsPassedOver,
}

pub fn clock_of(when: When) -> Option<&'static str> {
    match when {
        When::Timeless => None,
        When::At { variable, .. } | When::Window { variable, .. } => variable,
    }
}

/// The places that a literal reads; `None` while its time variable is unbound.
pub fn places(literal: &Literal<Atom>, bindings: &Bindings) -> Option<Vec<Place>> {
    let origin = match clock_of(literal.when).map(|name| bindings.get(name)) {
        None => 0,
        Some(Some(Value::Integer(time))) => *time as i64,
        Some(_) => return None,
    };
    let at = |tick| (literal.atom.relation, Some(origin + tick));
    Some(match literal.when {
        When::Timeless => vec![(literal.atom.relation, None)],
        When::At { tick, .. } => vec![at(tick)],
        When::Window { from, to, .. } => (from.max(-origin)..=to).map(at).collect(),
    })
}

/// Every fact up to [`FORESIGHT`] ticks past the end of a stream, after which the stream is taken to be silent.
#[derive(Default)]
pub struct Model {
    facts: BTreeMap<Place, BTreeSet<Vec<Value>>>,
    /// The stream's facts, equal ones too.
    records: BTreeMap<Place, Vec<Vec<Value>>>,
    /// For a derived fact, the first tick with an input fact that a plain atom of its own rule rests on.
    signs: BTreeMap<(Place, Vec<Value>), i64>,
    end: i64,
}

/// The rules of a program, ready for brute force.
pub struct Rules {
    rules: Vec<Rule>,
    inputs: BTreeSet<String>,
}

impl Rules {
    pub fn of(program: &Program) -> Self {
        let written = program.rules.iter().filter(|rule| program[rule.head.relation].aggregation.is_none());
        let mut rules: Vec<_> = written.map(|rule| Rule::of(program, rule)).collect();
        for relation in program.relations.iter().filter(|relation| relation.kind == RelationKind::Static) {
            for fact in &relation.facts {
                let arguments = fact.iter().map(|constant| Term::Known(constant_value(program, constant))).collect();
                let atom = Atom { relation: relation.name.text().leak(), arguments };
                let head = Literal { atom, negated: false, when: When::Timeless };
                let (literals, conditions, aggregates, finite) = Default::default();
                rules.push(Rule { head, literals, conditions, aggregates, finite });
            }
        }
        let inputs = program.relations.iter().filter(|relation| relation.kind == RelationKind::Input);
        Self { rules, inputs: inputs.map(|relation| relation.name.text()).collect() }
    }

    pub fn model(&self, stream: &Stream) -> Model {
        let mut model = Model { end: stream.end as i64 + FORESIGHT, ..Model::default() };
        let timed = stream.ticks.iter().flat_map(|(tick, facts)| facts.iter().map(|fact| (fact, Some(*tick as i64))));
        for (fact, time) in stream.background.iter().map(|fact| (fact, None)).chain(timed) {
            let place = (&*fact.name.clone().leak(), time);
            model.facts.entry(place).or_default().insert(fact.values.clone());
            model.records.entry(place).or_default().push(fact.values.clone());
        }
        for stratum in self.strata(model.end + FORESIGHT) {
            let mut is_growing = true;
            while std::mem::take(&mut is_growing) {
                for (place, rule, bindings) in &stratum {
                    let mut found = BTreeSet::new();
                    model.solve(rule, bindings.clone(), Failing::IsFalse, &mut |instance| {
                        found.insert((rule.conclusion(instance), self.first_sign(rule, instance)));
                    });
                    for (row, sign) in found {
                        if let Some(sign) = sign {
                            let first = model.signs.entry((*place, row.clone())).or_insert(sign);
                            *first = sign.min(*first);
                        }
                        is_growing |= model.facts.entry(*place).or_default().insert(row);
                    }
                }
            }
        }
        model
    }

    /// An atom at a fixed time does not count, or it would start a derivation for every time to come.
    fn first_sign(&self, rule: &Rule, instance: &Bindings) -> Option<i64> {
        let is_plain = |literal: &&Literal<Atom>| matches!(literal.when, When::At { variable: Some(_), .. });
        let plain = rule.literals.iter().filter(is_plain);
        let facts = plain.filter(|literal| !literal.negated && self.inputs.contains(literal.atom.relation));
        facts.filter_map(|literal| places(literal, instance)?[0].1).min()
    }

    /// Each rule at each time up to `last`, grouped so that what a group negates is complete before it.
    fn strata(&self, last: i64) -> Vec<Vec<(Place, &Rule, Bindings)>> {
        let mut graph = DiGraph::<_, ()>::new();
        let mut defining: BTreeMap<Place, Vec<_>> = BTreeMap::new();
        for rule in &self.rules {
            let instances = match rule.head.when {
                When::At { variable: Some(name), tick } => {
                    (0..=last).map(|time| Bindings::from([(name, Value::Integer((time - tick).into()))])).collect()
                }
                _ => vec![Bindings::new()],
            };
            for bindings in instances {
                let place = places(&rule.head, &bindings).expect("its time is bound")[0];
                defining.entry(place).or_default().push(graph.add_node((place, rule, bindings)));
            }
        }
        for node in graph.node_indices() {
            let (_, rule, bindings) = graph[node].clone();
            for literal in rule.literals.iter().chain(rule.aggregates.iter().flat_map(Aggregate::reads)) {
                let at_any_time = || (0..=last).map(|time| (literal.atom.relation, Some(time))).collect();
                for place in places(literal, &bindings).unwrap_or_else(at_any_time) {
                    for &read in defining.get(&place).into_iter().flatten() {
                        graph.add_edge(node, read, ());
                    }
                }
            }
        }
        kosaraju_scc(&graph).iter().map(|nodes| nodes.iter().map(|&node| graph[node].clone()).collect()).collect()
    }
}

impl Model {
    pub fn rows(&self, place: Place) -> impl Iterator<Item = &Vec<Value>> {
        self.facts.get(&place).into_iter().flatten()
    }

    /// What an aggregate counts: each record of an input, and each row of a derived relation.
    pub fn records(&self, place: Place) -> Vec<&Vec<Value>> {
        self.records.get(&place).map_or_else(|| self.rows(place).collect(), |records| records.iter().collect())
    }

    pub fn first_sign(&self, place: Place, row: &[Value]) -> Option<u64> {
        self.signs.get(&(place, row.to_vec())).map(|&tick| tick as u64)
    }

    /// Whether a literal with no unbound variable is true. A plain one before tick 0 never is, even if negated.
    pub fn holds(&self, literal: &Literal<Atom>, bindings: &Bindings) -> bool {
        let places = places(literal, bindings).expect("its time is bound");
        let fits = |row: &Vec<Value>| {
            zip(&literal.atom.arguments, row).all(|(term, own)| value_of(term, bindings).is_none_or(|v| v == own))
        };
        let seen = places.iter().filter(|&&place| self.rows(place).any(fits)).count() as u64;
        match literal.when {
            When::Window { count, .. } => (seen >= count) != literal.negated,
            _ => places[0].1.is_none_or(|time| time >= 0) && (seen == 1) != literal.negated,
        }
    }

    /// The head's values in each instance of a rule whose body is true.
    pub fn conclusions(&self, rule: &Rule, bindings: Bindings) -> BTreeSet<Vec<Value>> {
        let mut found = BTreeSet::new();
        self.solve(rule, bindings, Failing::IsFalse, &mut |instance| {
            found.insert(rule.conclusion(instance));
        });
        found
    }

    /// Finds each instance of a rule whose body is true.
    pub fn solve(&self, rule: &Rule, mut bindings: Bindings, failing: Failing, found: &mut dyn FnMut(&Bindings)) {
        for _ in &rule.conditions {
            let mut verdicts = rule.conditions.iter().filter_map(|condition| condition.judge(&mut bindings));
            if !verdicts.all(|verdict| verdict.unwrap_or(failing == Failing::IsPassedOver)) {
                return;
            }
        }
        let is_unbound = |term: &Term<Value>| *term != Term::Wildcard && value_of(term, &bindings).is_none();
        let (timed, untimed): (Vec<_>, Vec<_>) =
            rule.literals.iter().partition(|literal| clock_of(literal.when).is_none_or(|c| bindings.contains_key(c)));
        let (open, ground): (Vec<_>, Vec<_>) = timed.iter().partition(|l| l.atom.arguments.iter().any(is_unbound));
        if !ground.into_iter().all(|literal| self.holds(literal, &bindings)) {
            return;
        }
        let with = |name, value| bindings.clone().into_iter().chain([(name, value)]).collect();
        let mut choices: BTreeSet<Bindings> = BTreeSet::new();
        if let Some(binder) = open.iter().copied().find(|literal: &&Literal<Atom>| !literal.negated) {
            for row in places(binder, &bindings).into_iter().flatten().flat_map(|place| self.rows(place)) {
                let mut choice = bindings.clone();
                if zip(&binder.atom.arguments, row).all(|(term, value)| unify(term, value, &mut choice)) {
                    choices.insert(choice);
                }
            }
        } else if let Some(clock) = untimed.first().and_then(|literal| clock_of(literal.when)) {
            choices.extend((-FORESIGHT..self.end).map(|time| with(clock, Value::Integer(time.into()))));
        } else if let Some((name, values)) = rule.finite.iter().find(|(name, _)| !bindings.contains_key(*name)) {
            choices.extend(values.iter().map(|value| with(name, value.clone())));
        } else if let Some((aggregate, others)) = rule.aggregates.split_first() {
            let rest = Rule { aggregates: others.to_vec(), ..rule.clone() };
            aggregate.results(self, &bindings).into_iter().for_each(|choice| self.solve(&rest, choice, failing, found));
        } else {
            assert!(open.is_empty() || failing == Failing::IsPassedOver, "nothing binds a variable of {open:?}");
            found(&bindings);
        }
        choices.into_iter().for_each(|choice| self.solve(rule, choice, failing, found));
    }
}
