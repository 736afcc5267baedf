//! When each kept relation is decided, and the order of work within a tick.

use crate::diagnostic::Diagnostic;
use crate::program::{Argument, Program, RelationKind, When};
use crate::stratify::graph::{self, Component, Edge};
use crate::stratify::{Dependencies, cycle};
use crate::unfold::{Definition, Entry, KeptId, Literal, Premise, bind_lets, bound_by_literals, variables_of};

/// When a relation is decided: time `t`, once tick `t + delay` and tick `stall` have closed.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source {
    pub delay: i64,
    /// The tick that its literals at fixed times wait for, or 0.
    pub stall: i64,
}

impl Source {
    pub fn decides(self, time: i64) -> i64 {
        (time + self.delay).max(self.stall)
    }
}

/// Kept relations that are worked out together: one, or several on a cycle within a tick.
pub struct Group {
    pub members: Vec<KeptId>,
    pub is_recursive: bool,
}

/// Kept relations that depend on one another, at the same tick or through time.
pub struct Stratum {
    pub groups: Vec<Group>,
    pub stall: i64,
}

pub struct Schedule {
    /// For each kept relation.
    pub sources: Vec<Source>,
    /// Each after those it reads.
    pub strata: Vec<Stratum>,
    /// For each kept relation.
    places: Vec<Place>,
}

/// Where a kept relation is among the strata.
#[derive(Clone, Copy, Default)]
struct Place {
    stratum: usize,
    group: usize,
}

impl Schedule {
    /// A position in [`Self::strata`].
    pub fn stratum_of(&self, kept: KeptId) -> usize {
        self.places[kept.0].stratum
    }

    pub fn group_of(&self, kept: KeptId) -> &Group {
        let Place { stratum, group } = self.places[kept.0];
        &self.strata[stratum].groups[group]
    }

    pub fn source(&self, literal: &Literal) -> Source {
        literal.kept.map_or(Source::default(), |kept| self.sources[kept.0])
    }
}

/// A literal's offset from the head of a timed entry, unless it is at a fixed time.
fn offset(literal: &Literal) -> Option<i64> {
    literal.last().map_or(Some(0), |last| last.clock.map(|_| last.offset))
}

pub fn schedule(
    program: &Program,
    dependencies: &Dependencies,
    kept: &[Definition],
) -> Result<Schedule, Vec<Diagnostic>> {
    let mut edges = Vec::new();
    for (head, definition) in kept.iter().enumerate() {
        for literal in definition.entries.iter().flat_map(Entry::literals) {
            let weight = offset(literal).unwrap_or(0);
            edges.extend(literal.kept.map(|body| Edge {
                head,
                body: body.0,
                weight,
                literal: &literal.atom,
                head_at: definition.target.at,
            }));
        }
    }
    let mut schedule = Schedule {
        sources: vec![Source::default(); kept.len()],
        strata: Vec::new(),
        places: vec![Place::default(); kept.len()],
    };
    let mut delays = vec![0; kept.len()];
    let mut errors = Vec::new();
    for component in graph::components(&(0..kept.len()).collect::<Vec<_>>(), &edges) {
        let is_timed = program[kept[component.nodes[0]].target.relation].kind == RelationKind::Timed;
        for &node in component.nodes.iter().filter(|_| is_timed) {
            let timed = kept[node].entries.iter().flat_map(Entry::literals).filter(|literal| literal.last().is_some());
            let needs = timed.filter_map(|literal| Some(offset(literal)? + schedule.source(literal).delay));
            delays[node] = needs.fold(0, i64::max);
        }
        let groups = match groups(program, dependencies, kept, &component, &mut delays) {
            Ok(groups) => groups,
            Err(error) => {
                errors.push((kept[component.nodes[0]].target.relation, error));
                continue;
            }
        };
        let stalls = component.nodes.iter().filter(|_| is_timed).flat_map(|&node| {
            let (schedule, delay) = (&schedule, delays[node]);
            kept[node].entries.iter().map(move |entry| stall(schedule, entry, delay))
        });
        let stall = stalls.fold(0, i64::max);
        for &node in &component.nodes {
            schedule.sources[node] = Source { delay: delays[node], stall };
        }
        for (group, Group { members, .. }) in groups.iter().enumerate() {
            members.iter().for_each(|kept| schedule.places[kept.0] = Place { stratum: schedule.strata.len(), group });
        }
        schedule.strata.push(Stratum { groups, stall });
    }
    // In the order of the rules.
    errors.sort_by_key(|(relation, _)| *relation);
    if errors.is_empty() { Ok(schedule) } else { Err(errors.into_iter().map(|(_, error)| error).collect()) }
}

/// The tick that an entry's literals wait for whatever its time, if that is later than its first time is due.
pub fn stall(schedule: &Schedule, entry: &Entry, lag: i64) -> i64 {
    let waits = entry.literals().filter_map(|literal| {
        let (last, source) = (literal.last()?, schedule.source(literal));
        Some(if last.clock.is_some() { source.stall } else { source.decides(last.offset) })
    });
    let first_due = entry.clocks[0].only.unwrap_or(entry.clocks[0].from) + lag;
    waits.filter(|&tick| tick > first_due).fold(0, i64::max)
}

fn groups(
    program: &Program,
    dependencies: &Dependencies,
    kept: &[Definition],
    component: &Component<'_>,
    delays: &mut [i64],
) -> Result<Vec<Group>, Diagnostic> {
    let is_fixed = |edge: &&Edge<'_>| matches!(edge.literal.when, When::At(last) | When::Window { last, .. } if last.clock.is_none());
    if let Some(edge) = component.edges.iter().find(is_fixed) {
        let message = format!(
            "`{}` is read at a fixed time on a cycle that also goes through a window, which is not supported\n\
             help: write the window's ticks as separate atoms, or take it off the cycle",
            program[edge.literal.relation].name.text()
        );
        return Err(Diagnostic::new(&edge.literal.site, message));
    }
    let settled = component.settle(delays);
    if let Some(error) =
        cycle::unstratified(program, component, settled.as_ref().map(|()| &*delays).map_err(Vec::as_slice))
    {
        return Err(error);
    }
    settled.map_err(|rising| dependencies.unbounded_wait(program, &rising))?;
    let group = |part: Component<'_>| {
        part.nodes
            .iter()
            .flat_map(|&node| &kept[node].entries)
            .try_for_each(|entry| check_lets(program, &part, entry))?;
        Ok(Group { members: part.nodes.iter().copied().map(KeptId).collect(), is_recursive: !part.edges.is_empty() })
    };
    component.same_tick_parts(delays).into_iter().map(group).collect()
}

/// Refuses an entry whose head has a value that a `let` computes from the rows of its own cycle.
fn check_lets(program: &Program, part: &Component<'_>, entry: &Entry) -> Result<(), Diagnostic> {
    let edge_of = |premise: &Premise| {
        part.edges.iter().find(|edge| premise.literal().is_some_and(|l| std::ptr::eq(edge.literal, &l.atom)))
    };
    let Some(edge) = entry.premises.iter().find_map(edge_of) else { return Ok(()) };
    let mut bounded = bound_by_literals(entry.premises.iter().filter(|premise| edge_of(premise).is_none()));
    bounded.extend(
        entry.premises.iter().filter(|premise| matches!(premise, Premise::Range(_))).flat_map(Premise::variables),
    );
    bind_lets(&entry.premises, &mut bounded);
    bounded.extend(bound_by_literals(&entry.premises));
    for premise in &entry.premises {
        if let Premise::Guard(guard) = premise
            && let Some(Argument::Variable(target)) = guard.target
            && !bounded.contains(&target)
            && variables_of(&entry.head).any(|variable| variable == target)
        {
            return Err(Diagnostic::new(&guard.site, cycle::endless_let(program, &part.cycle_through(*edge))));
        }
    }
    Ok(())
}
