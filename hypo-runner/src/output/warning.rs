//! An alert's warning in one sentence: `3 of 5 Fail since 10:00; 2 more by 10:10`.

use hypo_runtime::dynamic::{Atom, Line};
use hypo_runtime::{Function, Hypothesis, Literal, OpenAggregate, Term, Value, When};

use super::conditions::{Bound, Condition, Subject, conditions};
use super::phrases::{Phrases, argument, describe_atom, with_guards};
use crate::wording::list;

/// The evidence of an aggregate has no more rows than this.
const SHOWN_ROWS: usize = 10;

/// Something that must still come.
enum Need {
    /// So many more of the relation whose count is stated.
    More(i128, String),
    ByDeadline(String),
    /// It says when itself.
    Timed(String),
}

struct Sentence<'a> {
    phrases: &'a Phrases<'a>,
    line: &'a Line,
    so_far: Vec<String>,
    /// The relations that those are about.
    stated: Vec<&'static str>,
    needs: Vec<Need>,
    /// What a silence would leave true.
    provisos: Vec<String>,
}

pub fn warning(phrases: &Phrases<'_>, line: &Line) -> String {
    let mut sentence =
        Sentence { phrases, line, so_far: Vec::new(), stated: Vec::new(), needs: Vec::new(), provisos: Vec::new() };
    let conditions = conditions(&line.hypotheses, &line.aggregates, &line.arguments);
    let (counts, others): (Vec<_>, Vec<_>) =
        conditions.iter().partition(|it| matches!(it.subject, Subject::Aggregate(..)));
    counts.into_iter().chain(others).for_each(|condition| sentence.add(condition));
    sentence.add_evidence();
    sentence.finish()
}

fn first_tick(when: When) -> Option<i64> {
    match when {
        When::Timeless => None,
        When::At { tick, .. } | When::Window { from: tick, .. } => Some(tick),
    }
}

impl Sentence<'_> {
    /// An atom without what the answer says already.
    fn brief(&self, atom: &Atom, bounds: &[Option<Bound>]) -> String {
        let is_told = |term: &Term<Value>| self.line.arguments.contains(term) || *term == Term::Wildcard;
        // Where the key is not first, leaving it out would hide which way round the fact is.
        let has_key_first = atom.arguments.iter().skip(1).all(|term| !self.line.arguments.contains(term));
        let is_all_told = atom.arguments.iter().all(is_told);
        let is_brief = has_key_first && (self.line.arguments.len() < 2 || is_all_told);
        // Beside a value, a wildcard shows which field that is of.
        let is_left_out = |term: &Term<Value>| is_brief && (is_all_told || self.line.arguments.contains(term));
        let positions = (0..atom.arguments.len()).filter(|&position| !is_left_out(&atom.arguments[position]));
        describe_atom(atom.relation, &list(positions.map(|position| argument(atom, bounds, position))))
    }

    fn state(&mut self, relation: &'static str, phrase: String) {
        self.stated.push(relation);
        self.so_far.push(phrase);
    }

    fn add(&mut self, condition: &Condition<'_>) {
        match &condition.subject {
            Subject::Aggregate(aggregate, Some(bound)) => self.add_aggregate(aggregate, bound),
            Subject::Aggregate(aggregate, None) => self.add_unbounded(aggregate, &condition.guards),
            Subject::Literal(literal, bounds) => {
                self.add_literal(
                    literal,
                    self.brief(&literal.atom, bounds) + &with_guards(condition).replacen(',', "", 1),
                );
            }
            Subject::Guard(_) => self.provisos.push(format!("given {}", self.phrases.condition(condition))),
        }
    }

    /// What an aggregate is over.
    fn rows_of(&self, atom: &Atom) -> String {
        let plain = |term: &Term<Value>| if term.known().is_some() { term.clone() } else { Term::Wildcard };
        self.brief(&Atom { arguments: atom.arguments.iter().map(plain).collect(), ..*atom }, &[])
    }

    /// An aggregate that guards know by its variable: `n (count of Fail since 10:00) is 3`.
    fn add_unbounded(&mut self, aggregate: &OpenAggregate<Atom>, guards: &[String]) {
        let OpenAggregate { function, variable, atom, from, so_far, .. } = aggregate;
        let is_used = |it: &Hypothesis<Atom>| matches!(it, Hypothesis::Guard(guard) if guard.text != aggregate.text && guard.mentions(variable));
        if self.line.hypotheses.iter().any(is_used) {
            let (name, since) = (self.rows_of(atom), self.phrases.tick(*from));
            let value = so_far.as_ref().map_or_else(|| "has no value yet".to_owned(), |value| format!("is {value}"));
            self.state(atom.relation, format!("{variable} ({function} of {name} since {since}) {value}"));
        }
        if !guards.is_empty() {
            self.provisos.push(format!("given {}", guards.join(" and ")));
        }
    }

    fn add_aggregate(&mut self, aggregate: &OpenAggregate<Atom>, bound: &Bound) {
        let OpenAggregate { function, atom, from, so_far, .. } = aggregate;
        let name = self.rows_of(atom);
        let since = self.phrases.tick(*from);
        let wanted = match (bound.operator, bound.value.replace('_', "").parse::<i128>()) {
            (">=", Ok(least)) => Some(least),
            (">", Ok(most)) => most.checked_add(1),
            _ => None,
        };
        match (function, so_far, wanted) {
            (Function::Count | Function::Distinct, Some(Value::Integer(count)), Some(wanted)) if *count < wanted => {
                let name = if *function == Function::Distinct { format!("distinct {name}") } else { name };
                self.state(atom.relation, format!("{count} of {wanted} {name} since {since}"));
                self.needs.push(Need::More(wanted - count, name));
            }
            (_, Some(value), _) => {
                self.state(atom.relation, format!("{function} of {name} is {value} since {since}"));
                self.needs.push(Need::ByDeadline(format!("a {function} {bound}")));
            }
            (_, None, _) => self.needs.push(Need::ByDeadline(format!("a {function} of {name} {bound}"))),
        }
    }

    fn add_literal(&mut self, literal: &Literal<Atom>, name: String) {
        let relation = literal.atom.relation;
        let (variable, from, to, count, seen) = match literal.when {
            When::Timeless => return self.provisos.push(format!("given {}", self.phrases.literal(literal))),
            When::At { variable, tick } => (variable, tick, tick, 1, 0),
            When::Window { variable, from, to, count, seen } => (variable, from, to, count, seen.unwrap_or(0)),
        };
        let is_throughout = count > 1 && count == to.abs_diff(from) + 1;
        let since = self.phrases.time(None, from);
        if literal.negated {
            let often =
                if count > 1 { format!(" at {} more ticks", count.saturating_sub(seen)) } else { String::new() };
            let is_absent_now = self.line.is_impending || seen == 0 && from < to;
            self.provisos.push(if is_absent_now {
                format!("unless {name} comes{often}")
            } else {
                format!("if there is no {name} then")
            });
        } else if is_throughout && seen > 0 {
            self.state(relation, format!("{name} since {since}"));
            self.provisos.push(format!("if {name} lasts"));
        } else if is_throughout {
            self.needs.push(Need::Timed(format!("{name} from {since} to {}", self.phrases.time(None, to))));
        } else if seen > 0 {
            self.state(relation, format!("{seen} of {count} {name} since {since}"));
            self.needs.push(Need::More((count - seen).into(), name));
        } else if from == to && variable.is_none() {
            self.needs.push(Need::Timed(format!("{name} at {since}")));
        } else if !self.needs.iter().any(|need| matches!(need, Need::More(_, counted) if *counted == name)) {
            // Otherwise the last of those that are counted will do for this too.
            self.needs.push(Need::ByDeadline(if count > 1 { format!("{count} {name}") } else { name }));
        }
    }

    /// States the facts that no count stands for.
    fn add_evidence(&mut self) {
        let facts =
            self.line.evidence.iter().filter(|fact| !fact.negated && !self.stated.contains(&fact.atom.relation));
        let facts: Vec<_> = facts.collect();
        let phrases = facts.chunk_by(|one, next| one.atom.relation == next.atom.relation).map(|alike| {
            let first = alike.iter().min_by_key(|fact| first_tick(fact.when)).unwrap_or(&alike[0]);
            let relation = first.atom.relation;
            let name = self.brief(&first.atom, &[]);
            match (first.when, alike.len()) {
                (When::Timeless, _) => name,
                (When::At { tick, .. }, 1) => format!("{name} at {}", self.phrases.time(None, tick)),
                (When::Window { from, to, .. }, 1) => {
                    format!("{name} from {} to {}", self.phrases.time(None, from), self.phrases.time(None, to))
                }
                (When::At { tick, .. } | When::Window { from: tick, .. }, count) => {
                    let more = if count >= SHOWN_ROWS { " or more" } else { "" };
                    format!("{count}{more} {relation} since {}", self.phrases.time(None, tick))
                }
            }
        });
        self.so_far = phrases.chain(self.so_far.iter().cloned()).collect();
    }

    fn finish(self) -> String {
        let by = self.phrases.tick(self.line.by.unwrap_or(self.line.tick));
        let phrase = |need: &Need| match need {
            Need::More(count, name) => format!("{count} more {name}"),
            Need::ByDeadline(text) | Need::Timed(text) => text.clone(),
        };
        let needs = self.needs.iter().map(phrase).collect::<Vec<_>>().join(" and ");
        let outlook = match &self.needs[..] {
            [] if self.line.is_impending => format!("fires at {by}"),
            _ if self.line.is_impending => format!("fires at {by} if nothing changes"),
            [] => format!("may fire by {by}"),
            [Need::More(count, _)] if self.so_far.len() == 1 => format!("{count} more by {by}"),
            all if all.iter().all(|need| matches!(need, Need::Timed(_))) => format!("needs {needs}"),
            _ => format!("needs {needs} by {by}"),
        };
        let outlook = list([outlook].into_iter().chain(self.provisos));
        if self.so_far.is_empty() { outlook } else { format!("{}; {outlook}", list(self.so_far)) }
    }
}
