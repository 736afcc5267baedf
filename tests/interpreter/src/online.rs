//! The online step: from the schematic answers of one tick to those of the next.

use std::collections::HashSet;

use foldhash::fast::RandomState;
use hypo_compiler::program::{RelationKind, When};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::clause::{Clause, Literal, NEVER, Term};
use super::derivation::{Derivation, Tally};
use super::plan::Plan;
use super::resolve::Resolver;
use super::state::{Open, Place, State};
use super::table::Row;

/// A derivation of a query that this tick completed, for an answer that no earlier tick confirmed.
#[derive(Clone)]
pub(super) struct Proof {
    pub place: Place,
    pub derivation: Derivation,
    /// Whether it is the first for its answer.
    pub is_first: bool,
}

/// Closes the open tick.
pub(super) fn step(plan: &Plan, state: &mut State) -> Vec<Proof> {
    forget(plan, state);
    start(plan, state);
    let mut proofs = Vec::new();
    for stratum in strata(plan, state) {
        settle(plan, state, &stratum, &mut proofs);
    }
    state.now += 1;
    proofs
}

/// Drops the facts that no derivation, open or to come, can read.
fn forget(plan: &Plan, state: &mut State) {
    let slowest = plan.goals.iter().map(|goal| goal.horizon(state.now - 1) + 1).fold(state.now, i64::min);
    let timeless = state.open.iter().filter(|(place, _)| is_timeless(plan, place.goal));
    let under_way = timeless.flat_map(|(place, open)| {
        open.derivations.iter().flat_map(|derivation| {
            let clause = &plan.goals[place.goal].entries[derivation.entry];
            derivation.hypotheses(clause).filter_map(|(_, literal)| derivation.clocks[literal.time()?.clock?.0])
        })
    });
    let clauses = plan.goals.iter().flat_map(|goal| &goal.entries);
    let latest_start = clauses.flat_map(|clause| (0..clause.clocks.len()).map(|clock| opens(clause, clock))).max();
    let oldest = under_way.fold(slowest.min(state.now - latest_start.unwrap_or(0)), i64::min) - plan.reach;
    state.facts.retain(|place, _| place.time >= oldest || place.time <= plan.last_fixed.max(0));
}

fn is_timeless(plan: &Plan, goal: usize) -> bool {
    plan.goals[goal].entries.iter().any(|entry| entry.head.when == When::Timeless)
}

/// How long after a time variable's value its first plain literal, or the answer's time, comes.
fn opens(clause: &Clause, clock: usize) -> i64 {
    let plain = clause.literals.iter().chain([&clause.head]).filter(|literal| literal.is_on(clock));
    plain.filter(|literal| !literal.is_window()).filter_map(Literal::time).map(|time| time.offset).min().unwrap_or(0)
}

/// The values of a time variable whose derivations begin at this tick.
fn beginning(clause: &Clause, clock: usize, now: i64) -> impl Iterator<Item = i64> + use<> {
    let (range, latest) = (&clause.clocks[clock], now - opens(clause, clock));
    let earliest = if now == 0 { *range.start() } else { latest.max(*range.start()) };
    // An answer at a fixed time has one derivation to begin with, so it can start as early as any literal.
    let is_fixed = range.start() == range.end();
    if is_fixed && now == 0 {
        range.clone()
    } else {
        earliest..=if is_fixed { earliest - 1 } else { latest.min(*range.end()) }
    }
}

/// Adds the instances of each entry that this tick is the first to bear on.
fn start(plan: &Plan, state: &mut State) {
    for (goal, entries) in plan.goals.iter().map(|goal| &goal.entries).enumerate() {
        for (entry, clause) in entries.iter().enumerate() {
            let mut domains = clause.variables.iter().filter_map(|&ty| State::members(plan, ty));
            if domains.any(|members| !state.facts.contains_key(&members)) {
                continue;
            }
            let mut derivation = Derivation::new(entry, clause);
            if clause.head.when != When::Timeless {
                for time in beginning(clause, 0, state.now) {
                    derivation.clocks[0] = Some(time);
                    state.open.entry(Place { goal, time }).or_default().derivations.push(derivation.clone());
                }
                continue;
            }
            let derivations = &mut state.open.entry(Place { goal, time: 0 }).or_default().derivations;
            derivations.extend((state.now == 0).then_some(derivation));
            for clock in (0..clause.clocks.len()).filter(|&clock| clause.literals.iter().any(|l| l.is_on(clock))) {
                let waiting = derivations.iter().filter(|other| other.entry == entry && other.clocks[clock].is_none());
                for mut derivation in waiting.cloned().collect::<Vec<_>>() {
                    for time in beginning(clause, clock, state.now) {
                        derivation.clocks[clock] = Some(time);
                        derivations.push(derivation.clone());
                    }
                }
                if *clause.clocks[clock].end() != NEVER {
                    derivations.retain(|other| other.entry != entry || other.clocks[clock].is_some());
                }
            }
        }
    }
}

/// Places that read one another at this tick.
struct Stratum {
    places: Vec<Place>,
    is_recursive: bool,
}

/// The places with open derivations, each after those that it reads.
fn strata(plan: &Plan, state: &State) -> Vec<Stratum> {
    let places: Vec<Place> = state.open.keys().copied().collect();
    let mut graph = DiGraph::<Place, bool, usize>::default();
    let nodes: Vec<_> = places.iter().map(|&place| graph.add_node(place)).collect();
    for (&place, &node) in std::iter::zip(&places, &nodes) {
        for clause in &plan.goals[place.goal].entries {
            let timed = clause.head.when != When::Timeless;
            for literal in clause.literals.iter().filter(|_| !timed || clause.clocks[0].contains(&place.time)) {
                let goal = literal.relation.0;
                let is_early = literal.negated && !literal.is_window();
                let known = if is_early { state.now } else { plan.goals[goal].horizon(state.now) };
                let (first, last) = match literal.time() {
                    Some(time) if timed => {
                        let last = time.offset + time.clock.map_or(0, |_| place.time);
                        (last - literal.reach(), last.min(known))
                    }
                    _ => (0, known),
                };
                let from = places.partition_point(|&other| other < Place { goal, time: first });
                for read in (from..places.len()).take_while(|&read| places[read] <= Place { goal, time: last }) {
                    graph.add_edge(node, nodes[read], literal.negated);
                }
            }
        }
    }
    let stratum = |nodes: Vec<_>| {
        let edges = nodes.iter().flat_map(|&node| graph.edges(node));
        let inner: Vec<_> = edges.filter(|edge| nodes.contains(&petgraph::visit::EdgeRef::target(edge))).collect();
        assert!(!inner.iter().any(|edge| *edge.weight()), "the rules are not T-stratified");
        Stratum { places: nodes.iter().map(|&node| graph[node]).collect(), is_recursive: !inner.is_empty() }
    };
    kosaraju_scc(&graph).into_iter().map(stratum).collect()
}

/// Resolves the derivations of a stratum, again and again if it is recursive, until nothing new is confirmed.
fn settle(plan: &Plan, state: &mut State, stratum: &Stratum, proofs: &mut Vec<Proof>) {
    let take = |place| state.open.remove(place).unwrap_or_default().derivations;
    let mut before: Vec<_> = stratum.places.iter().map(take).collect();
    let mut after = vec![Vec::new(); before.len()];
    let mut fresh = HashSet::<(Place, Row), RandomState>::default();
    loop {
        let known = fresh.len();
        for (position, &place) in stratum.places.iter().enumerate() {
            let goal = &plan.goals[place.goal];
            let old =
                if stratum.is_recursive { before[position].clone() } else { std::mem::take(&mut before[position]) };
            let mut found = Vec::with_capacity(old.len());
            for derivation in old {
                Resolver { plan, state, clause: &goal.entries[derivation.entry] }.resolve(derivation, &mut found);
            }
            let has_come = place.time <= state.now;
            let is_proof = |derivation: &mut Derivation| {
                derivation.is_complete() && (has_come || derivation.has_plain_evidence(&goal.entries[derivation.entry]))
            };
            for derivation in found.extract_if(.., is_proof) {
                let head = &goal.entries[derivation.entry].head;
                let row: Row = derivation.pattern(&head.terms).into_iter().flatten().cloned().collect();
                let is_first = state.insert(place, row.clone());
                let answer = (place, row);
                if goal.query.is_some() && (is_first || fresh.contains(&answer)) {
                    proofs.push(Proof { place, derivation, is_first });
                }
                if is_first && (goal.query.is_some() || stratum.is_recursive) {
                    fresh.insert(answer);
                }
            }
            after[position] = found;
        }
        if !stratum.is_recursive || fresh.len() == known {
            break;
        }
    }
    for (&place, mut derivations) in std::iter::zip(&stratum.places, after) {
        prune(plan, state, place, &mut derivations);
        if !derivations.is_empty() {
            state.open.insert(place, Open { derivations, ..Open::default() });
        }
    }
}

/// Drops the derivations of confirmed answers, and those that repeat another.
fn prune(plan: &Plan, state: &State, place: Place, derivations: &mut Vec<Derivation>) {
    let goal = &plan.goals[place.goal];
    let all_evidence = goal.query.is_some_and(|query| plan.program.queries[query].all_evidence);
    let can_branch =
        |literal: &Literal| !literal.negated && (literal.is_window() || plan.kind(literal) == RelationKind::Lasting);
    let mut seen = HashSet::<Derivation, RandomState>::default();
    derivations.retain(|derivation| {
        let clause = &goal.entries[derivation.entry];
        if derivation.is_ground(&clause.head.terms) && state.holds(place, &derivation.pattern(&clause.head.terms)) {
            false
        } else if clause.head.when == When::Timeless && !all_evidence {
            seen.insert(without_evidence(clause, derivation))
        } else {
            !clause.literals.iter().any(can_branch) || seen.insert(derivation.clone())
        }
    });
}

/// All that a derivation's future depends on.
fn without_evidence(clause: &Clause, derivation: &Derivation) -> Derivation {
    let hypotheses = || derivation.hypotheses(clause).map(|(_, literal)| literal);
    let guards = std::iter::zip(&clause.guards, &derivation.open_guards).filter(|(_, open)| **open);
    let in_guards = guards.flat_map(|(guard, _)| guard.terms.iter().chain(&guard.target));
    let needed: Vec<_> =
        hypotheses().chain([&clause.head]).flat_map(|literal| &literal.terms).chain(in_guards).collect();
    let mut rest = derivation.clone();
    for (variable, value) in rest.values.iter_mut().enumerate() {
        value.take_if(|_| !needed.contains(&&Term::Variable(variable)));
    }
    for (clock, time) in rest.clocks.iter_mut().enumerate() {
        time.take_if(|_| !hypotheses().any(|literal| literal.is_on(clock)));
    }
    for (tally, _) in std::iter::zip(&mut rest.tallies, &derivation.open_literals).filter(|(_, open)| !**open) {
        *tally = Tally::default();
    }
    rest
}
