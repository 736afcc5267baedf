//! The key by which a stream can be split among workers that never talk.
//!
//! A relation is *keyed* by a column if its rows with one value there follow from the keyed rows with that value and
//! from *shared* relations, which every worker has whole. All that a shared relation is derived from is shared too.

use crate::program::{Argument, Program, RelationId, RelationKind};

/// How many ways of keying the queries so far are carried on to the next.
const CANDIDATES: usize = 16;

/// A literal that needs rows with different keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Obstacle {
    /// A position in [`Program::rules`].
    pub rule: usize,
    pub relation: RelationId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Spread {
    /// No query depends on it.
    Unread,
    /// By the first of these columns, one bit each. Only an input, from which nothing follows, keeps a choice open.
    Keyed(u32),
    /// Without an obstacle, it is the relation of a query that has no key.
    Shared(Option<Obstacle>),
}

/// The key of each relation that has one.
#[derive(Clone, PartialEq, Eq)]
pub struct Partition {
    /// The more, the better. It comes first, since it tells most candidates apart.
    keyed_inputs: usize,
    spreads: Vec<Spread>,
}

impl Partition {
    /// Of the choices that it tries, the one that keys the most inputs.
    pub fn of(program: &Program) -> Self {
        let mut rules = vec![Vec::new(); program.relations.len()];
        program.rules.iter().enumerate().for_each(|(index, rule)| rules[rule.head.relation.0].push(index));
        let mut candidates = vec![Self { keyed_inputs: 0, spreads: vec![Spread::Unread; program.relations.len()] }];
        for query in &program.queries {
            let mut next: Vec<Self> = Vec::new();
            for candidate in candidates {
                let choices = match candidate.spreads[query.relation.0] {
                    Spread::Unread if can_be_keyed(program, query.relation) && !query.columns.is_empty() => {
                        (0..query.columns.len()).map(|column| Spread::Keyed(1 << column)).collect()
                    }
                    Spread::Unread => vec![Spread::Shared(None)],
                    settled => vec![settled],
                };
                for (mut candidate, choice) in std::iter::repeat_n(candidate, choices.len()).zip(choices) {
                    candidate.spread(program, &rules, query.relation, choice);
                    next.push(candidate);
                }
            }
            next.sort_by_key(|candidate| std::cmp::Reverse(candidate.keyed_inputs));
            next.truncate(CANDIDATES);
            candidates = next;
        }
        candidates.swap_remove(0)
    }

    /// Settles a relation, and all that follows for those it is derived from.
    fn spread(&mut self, program: &Program, rules: &[Vec<usize>], relation: RelationId, spread: Spread) {
        self.spreads[relation.0] = spread;
        let mut changed = vec![relation];
        while let Some(head) = changed.pop() {
            for &index in &rules[head.0] {
                let rule = &program.rules[index];
                for atom in rule.literals().filter(|atom| can_be_keyed(program, atom.relation)) {
                    let (before, obstacle) =
                        (self.spreads[atom.relation.0], Obstacle { rule: index, relation: atom.relation });
                    let after = match (self.spreads[head.0], before) {
                        (_, Spread::Shared(_)) | (Spread::Unread, _) => continue,
                        (Spread::Shared(cause), _) => Spread::Shared(cause.or(Some(obstacle))),
                        (Spread::Keyed(key), _) => {
                            let key = &rule.head.arguments[key.trailing_zeros() as usize];
                            let holding = (0..)
                                .zip(&atom.arguments)
                                .filter(|(_, argument)| *argument == key && *key != Argument::Wildcard);
                            let allowed = if let Spread::Keyed(columns) = before { columns } else { u32::MAX };
                            match holding.fold(0_u32, |columns, (column, _)| columns | 1 << column) & allowed {
                                0 => Spread::Shared(Some(obstacle)),
                                columns if program[atom.relation].kind == RelationKind::Input => Spread::Keyed(columns),
                                columns => Spread::Keyed(1 << columns.trailing_zeros()),
                            }
                        }
                    };
                    if after == before {
                        continue;
                    }
                    if program[atom.relation].kind == RelationKind::Input {
                        self.keyed_inputs += usize::from(matches!(after, Spread::Keyed(_)));
                        self.keyed_inputs -= usize::from(matches!(before, Spread::Keyed(_)));
                    }
                    self.spreads[atom.relation.0] = after;
                    changed.push(atom.relation);
                }
            }
        }
    }

    /// Whether the stream can be split at all.
    pub fn has_key(&self) -> bool {
        self.keyed_inputs > 0
    }

    /// The column that a relation is split by.
    pub fn key(&self, relation: RelationId) -> Option<usize> {
        match self.spreads[relation.0] {
            Spread::Keyed(columns) if self.has_key() => Some(columns.trailing_zeros() as usize),
            _ => None,
        }
    }

    /// Why a relation is shared, unless no query depends on it.
    pub fn obstacle(&self, relation: RelationId) -> Option<Obstacle> {
        if let Spread::Shared(obstacle) = self.spreads[relation.0] { obstacle } else { None }
    }
}

/// What is given at start-up, or follows from that alone, is always shared.
fn can_be_keyed(program: &Program, relation: RelationId) -> bool {
    matches!(program[relation].kind, RelationKind::Input | RelationKind::Timed | RelationKind::Lasting)
}
