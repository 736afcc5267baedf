//! T-stratification: negation may recur only through an earlier time.

pub mod cycle;
pub mod graph;

use crate::diagnostic::Diagnostic;
use crate::program::{Atom, Program, RelationId, Time, When};
use graph::Edge;

struct Rising {
    relation: RelationId,
    weight: i64,
    error: Diagnostic,
}

/// How the relations of a stratified program depend on one another, times aside.
pub struct Dependencies {
    /// Every relation, each after those it uses unless they use it too.
    pub order: Vec<RelationId>,
    /// The relations on a cycle that no query depends on.
    pub unreached_cycles: Vec<RelationId>,
    /// For each relation, a number that it shares with those on a cycle with it.
    cycle_of: Vec<usize>,
    /// The cycles of positive weight among the rules. Constants may yet break them, so they are not errors here.
    rising: Vec<Rising>,
}

impl Dependencies {
    /// The error for a cycle of positive weight that unfolding did not break: rule by rule, if it can be told so.
    pub fn unbounded_wait(&self, program: &Program, unfolded: &[Edge<'_>]) -> Diagnostic {
        let is_same = |rising: &&Rising| {
            self.is_mutual(rising.relation, unfolded[0].literal.relation) && rising.weight == cycle::weight(unfolded)
        };
        self.rising
            .iter()
            .find(is_same)
            .map_or_else(|| cycle::unbounded_wait(program, unfolded), |rising| rising.error.clone())
    }

    /// Given that `head` depends on `body`: whether `body` depends on `head` too.
    pub fn is_mutual(&self, head: RelationId, body: RelationId) -> bool {
        self.cycle_of[head.0] == self.cycle_of[body.0]
    }
}

/// The weight of the edge from a head to a literal, unless it varies with the time.
/// Rules at fixed times are checked on their ground instances, once unfolded.
fn weight(head: &Atom, literal: &Atom) -> Option<i64> {
    match (head.when, literal.when) {
        (When::Timeless, When::Timeless) => Some(0),
        (When::At(Time { clock: Some(_), offset }), When::At(last) | When::Window { last, .. }) => {
            last.clock.map(|_| last.offset - offset)
        }
        _ => None,
    }
}

/// Checks that no closed walk through a negated literal has a weight of 0 or more.
pub fn stratify(program: &Program) -> Result<Dependencies, Vec<Diagnostic>> {
    let mut all = Vec::new();
    let mut weighted = Vec::new();
    for rule in &program.rules {
        for literal in rule.literals() {
            let edge = Edge { head: rule.head.relation.0, body: literal.relation.0, weight: 0, literal, head_at: None };
            all.push(edge);
            weighted.extend(weight(&rule.head, literal).map(|weight| Edge { weight, ..edge }));
        }
    }
    let nodes: Vec<_> = (0..program.relations.len()).collect();
    let mut delays = vec![0; nodes.len()];
    let mut errors = Vec::new();
    let mut rising = Vec::new();
    let mut components = graph::components(&nodes, &weighted);
    // So that errors come in the order of the rules.
    components.sort_by_key(|component| component.nodes[0]);
    for component in components {
        let settled = component.settle(&mut delays);
        errors.extend(cycle::unstratified(
            program,
            &component,
            settled.as_ref().map(|()| &delays[..]).map_err(Vec::as_slice),
        ));
        rising.extend(settled.err().map(|cycle| Rising {
            relation: cycle[0].literal.relation,
            weight: cycle::weight(&cycle),
            error: cycle::unbounded_wait(program, &cycle),
        }));
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut dependencies =
        Dependencies { order: Vec::new(), unreached_cycles: Vec::new(), cycle_of: vec![0; nodes.len()], rising };
    for (cycle, component) in graph::components(&nodes, &all).into_iter().enumerate() {
        for node in component.nodes {
            dependencies.order.push(RelationId(node));
            dependencies.cycle_of[node] = cycle;
        }
    }
    let mut is_reached = vec![false; nodes.len()];
    program.queries.iter().for_each(|query| is_reached[query.relation.0] = true);
    let mut by_head = vec![Vec::new(); nodes.len()];
    all.iter().for_each(|edge| by_head[edge.head].push(edge.body));
    let mut todo: Vec<_> = program.queries.iter().map(|query| query.relation.0).collect();
    while let Some(head) = todo.pop() {
        todo.extend(by_head[head].iter().filter(|&&body| !std::mem::replace(&mut is_reached[body], true)));
    }
    let is_on_cycle =
        |&node: &usize| by_head[node].iter().any(|&body| dependencies.cycle_of[body] == dependencies.cycle_of[node]);
    dependencies.unreached_cycles =
        nodes.into_iter().filter(|&node| !is_reached[node]).filter(is_on_cycle).map(RelationId).collect();
    Ok(dependencies)
}
