//! A dependency graph whose edges are weighted by time.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::program::Atom;

/// A head's need for a body literal.
#[derive(Clone, Copy)]
pub struct Edge<'a> {
    pub head: usize,
    pub body: usize,
    /// The body's offset minus the head's; for a window, that of its last tick.
    pub weight: i64,
    pub literal: &'a Atom,
    /// The head's time, where the head is one ground instance of its relation.
    pub head_at: Option<i64>,
}

/// Nodes that all depend on one another, and the edges among them.
pub struct Component<'a> {
    pub nodes: Vec<usize>,
    pub edges: Vec<Edge<'a>>,
}

/// Lists the unseen nodes that `start` leads to, each after all that it leads to. It uses up their edges.
fn finish_from(
    start: usize,
    edges: &mut BTreeMap<usize, Vec<usize>>,
    seen: &mut BTreeSet<usize>,
    finished: &mut Vec<usize>,
) {
    let mut path = Vec::from_iter(seen.insert(start).then_some(start));
    while let Some(node) = path.last() {
        match edges.get_mut(node).and_then(Vec::pop) {
            Some(next) => path.extend(seen.insert(next).then_some(next)),
            None => finished.extend(path.pop()),
        }
    }
}

/// The strongly connected parts, each after those it depends on.
pub fn components<'a>(nodes: &[usize], edges: &[Edge<'a>]) -> Vec<Component<'a>> {
    // Kosaraju's method, without recursion, so that a long chain of rules cannot overflow the stack. A graph library
    // would add seconds to every user's clean build.
    let mut uses = BTreeMap::<usize, Vec<usize>>::new();
    let mut used_by = BTreeMap::<usize, Vec<usize>>::new();
    for edge in edges {
        uses.entry(edge.head).or_default().push(edge.body);
        used_by.entry(edge.body).or_default().push(edge.head);
    }
    let mut seen = BTreeSet::new();
    let mut finished = Vec::new();
    for &node in nodes.iter().rev() {
        finish_from(node, &mut used_by, &mut seen, &mut finished);
    }
    let mut component_of = BTreeMap::new();
    let mut components = Vec::new();
    seen.clear();
    for node in finished.into_iter().rev() {
        let mut nodes = Vec::new();
        finish_from(node, &mut uses, &mut seen, &mut nodes);
        nodes.sort_unstable();
        component_of.extend(nodes.iter().map(|&node| (node, components.len())));
        components.extend((!nodes.is_empty()).then_some(Component { nodes, edges: Vec::new() }));
    }
    for edge in edges.iter().filter(|edge| component_of[&edge.head] == component_of[&edge.body]) {
        components[component_of[&edge.head]].edges.push(*edge);
    }
    components
}

impl<'a> Component<'a> {
    /// Raises each node's delay until it covers all its edges (Bellman and Ford's method).
    ///
    /// # Errors
    /// A cycle of positive weight, for which no delay is enough.
    pub fn settle(&self, delays: &mut [i64]) -> Result<(), Vec<Edge<'a>>> {
        let mut raised_by = BTreeMap::new();
        let mut raised = None;
        for _ in 0..=self.nodes.len() {
            raised = None;
            for edge in &self.edges {
                let needed = delays[edge.body].saturating_add(edge.weight);
                if delays[edge.head] < needed {
                    delays[edge.head] = needed;
                    raised_by.insert(edge.head, *edge);
                    raised = Some(edge.head);
                }
            }
            if raised.is_none() {
                break;
            }
        }
        let Some(mut node) = raised else { return Ok(()) };
        let mut walk: Vec<Edge<'a>> = Vec::new();
        while let Some(edge) = raised_by.remove(&node) {
            walk.push(edge);
            node = edge.body;
        }
        Err(walk.split_off(walk.iter().position(|edge| edge.head == node).unwrap_or(0)))
    }

    /// Given settled delays: the parts that are decided in one and the same tick, in the order to work in.
    /// Their edges are just those that lie on a cycle of weight 0.
    pub fn same_tick_parts(&self, delays: &[i64]) -> Vec<Self> {
        let is_tight = |edge: &Edge<'_>| delays[edge.head] == delays[edge.body] + edge.weight;
        components(&self.nodes, &self.edges.iter().copied().filter(is_tight).collect::<Vec<_>>())
    }

    /// A cycle with the fewest edges that starts with `first`.
    pub fn cycle_through(&self, first: Edge<'a>) -> Vec<Edge<'a>> {
        let mut toward_head: BTreeMap<usize, Edge<'a>> = BTreeMap::new();
        let mut queue = VecDeque::from([first.head]);
        while let Some(node) = queue.pop_front() {
            for edge in self.edges.iter().filter(|edge| edge.body == node && edge.head != first.head) {
                toward_head.entry(edge.head).or_insert_with(|| {
                    queue.push_back(edge.head);
                    *edge
                });
            }
        }
        std::iter::successors(Some(first), |edge| toward_head.get(&edge.body).copied()).collect()
    }
}
