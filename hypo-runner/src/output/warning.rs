//! An alert's warning in one sentence: `3 of 5 Fail since 10:00; 2 more by 10:10`.

use hypo_runtime::dynamic::{Atom, Course, Line, Query};
use hypo_runtime::{Function, Hypothesis, Literal, OpenAggregate, Term, Value, When};

use super::conditions::{Bound, Condition, Subject, conditions};
use super::needs::{Amount, Need, Needs};
use super::phrases::{Phrases, argument, describe_atom, with_guards};
use crate::wording::list;

/// The evidence of an aggregate has no more rows than this.
const SHOWN_ROWS: usize = 10;

struct Sentence<'a> {
    phrases: &'a Phrases<'a>,
    query: &'a Query,
    line: &'a Line,
    so_far: Vec<String>,
    /// The relations that those are about.
    stated: Vec<&'static str>,
    needs: Vec<Need>,
    /// What has held so far, and must go on.
    lasting: Vec<String>,
    /// What else a silence would leave true.
    provisos: Vec<String>,
}

pub fn warning(phrases: &Phrases<'_>, query: &Query, line: &Line) -> String {
    let mut sentence = Sentence {
        phrases,
        query,
        line,
        so_far: Vec::new(),
        stated: Vec::new(),
        needs: Vec::new(),
        lasting: Vec::new(),
        provisos: Vec::new(),
    };
    let conditions = conditions(query, &line.hypotheses, &line.aggregates, &line.arguments);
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

    /// ` since 10:00`, by the oldest of an aggregate's rows.
    fn since(&self, aggregate: &OpenAggregate<Atom>) -> Option<String> {
        let (_, tick) = self.line.outlook.oldest_rows.iter().find(|(variable, _)| *variable == aggregate.variable)?;
        Some(format!(" since {}", self.phrases.tick(*tick)))
    }

    /// An aggregate that guards know by its variable: `n (count of Fail since 10:00) is 3`.
    fn add_unbounded(&mut self, aggregate: &OpenAggregate<Atom>, guards: &[String]) {
        let OpenAggregate { function, variable, atom, from, so_far, .. } = aggregate;
        let is_used = |hypothesis: &Hypothesis<Atom>| {
            let Hypothesis::Guard(guard) = hypothesis else { return false };
            guard.text != aggregate.text && self.query.guard(guard).variables.contains(variable)
        };
        if self.line.hypotheses.iter().any(is_used) {
            let range = self.since(aggregate).unwrap_or_else(|| format!(" from {} on", self.phrases.tick(*from)));
            let value = so_far.as_ref().map_or_else(|| "has no value yet".to_owned(), |value| format!("is {value}"));
            self.state(atom.relation, format!("{variable} ({function} of {}{range}) {value}", self.rows_of(atom)));
        }
        if !guards.is_empty() {
            self.provisos.push(format!("given {}", guards.join(" and ")));
        }
    }

    fn add_aggregate(&mut self, aggregate: &OpenAggregate<Atom>, bound: &Bound) {
        let OpenAggregate { function, atom, to, so_far, .. } = aggregate;
        let (name, since) = (self.rows_of(atom), self.since(aggregate));
        let wanted = match (bound.operator, bound.value.replace('_', "").parse::<i128>()) {
            (">=", Ok(least)) => Some(least),
            (">", Ok(most)) => most.checked_add(1),
            _ => None,
        };
        let has_rows = since.is_some() || so_far.as_ref().is_some_and(|value| *value != Value::Integer(0));
        let (since, article) = (since.unwrap_or_default(), if *function == Function::Avg { "an" } else { "a" });
        let (name, amount) = match (function, so_far, wanted) {
            (Function::Count | Function::Distinct, Some(Value::Integer(count)), Some(wanted)) if *count < wanted => {
                let name = if *function == Function::Distinct { format!("distinct {name}") } else { name };
                if has_rows {
                    self.state(atom.relation, format!("{count} of {wanted} {name}{since}"));
                }
                (name, if has_rows { Amount::More(wanted - count) } else { Amount::Some(wanted) })
            }
            (_, Some(value), _) if has_rows => {
                self.state(atom.relation, format!("{function} of {name} is {value}{since}"));
                (format!("{article} {function} {bound}"), Amount::Value)
            }
            _ => (format!("{article} {function} of {name} {bound}"), Amount::Value),
        };
        self.needs.push(Need { relation: atom.relation, name, amount, until: *to as i64, is_trigger: false });
    }

    /// The first tick of the evidence for a window.
    fn first_row(&self, atom: &Atom, from: i64) -> i64 {
        let fits = |(wanted, own): (&Term<Value>, &Term<Value>)| wanted.known().is_none() || wanted == own;
        let is_row = |fact: &&Literal<Atom>| {
            let arguments = std::iter::zip(&atom.arguments, &fact.atom.arguments);
            !fact.negated && fact.atom.relation == atom.relation && arguments.into_iter().all(fits)
        };
        let ticks = self.line.evidence.iter().filter(is_row).filter_map(|fact| first_tick(fact.when));
        ticks.filter(|&tick| tick >= from).min().unwrap_or(from)
    }

    fn add_literal(&mut self, literal: &Literal<Atom>, name: String) {
        let relation = literal.atom.relation;
        let (variable, from, to, count, seen) = match literal.when {
            When::Timeless => return self.provisos.push(format!("given {}", self.phrases.literal(literal))),
            When::At { variable, tick } => (variable, tick, tick, 1, 0),
            When::Window { variable, from, to, count, seen } => (variable, from, to, count, seen.unwrap_or(0)),
        };
        let is_throughout = count > 1 && count == to.abs_diff(from) + 1;
        let since = self.phrases.time(None, self.first_row(&literal.atom, from));
        let until = to + variable.and(self.line.time).unwrap_or(0) as i64;
        let is_same = |need: &&mut Need| need.name == name && matches!(need.amount, Amount::More(_) | Amount::Some(_));
        let amount = if literal.negated {
            return self.add_absence(literal, &name, (count, seen), from < to);
        } else if is_throughout && seen > 0 {
            self.state(relation, format!("{name} since {since}"));
            return self.lasting.push(name);
        } else if is_throughout {
            Amount::Timed(format!("from {} to {}", self.phrases.time(None, from), self.phrases.time(None, to)))
        } else if seen > 0 {
            self.state(relation, format!("{seen} of {count} {name} since {since}"));
            Amount::More((count - seen).into())
        } else if from == to && variable.is_none() && self.line.outlook.earliest.is_none() {
            Amount::Timed(format!("at {}", self.phrases.time(None, to)))
        } else if let Some(counted) = self.needs.iter_mut().filter(|it| count == 1 && it.until == until).find(is_same) {
            // The last of those that are counted will do for this too.
            return counted.is_trigger |= from == to;
        } else {
            Amount::Some(count.into())
        };
        self.needs.push(Need { relation, name, amount, until, is_trigger: from == to });
    }

    fn add_absence(&mut self, literal: &Literal<Atom>, name: &str, (count, seen): (u64, u64), is_window: bool) {
        // It goes without saying that the alert does not fire first.
        if literal.atom.relation == self.query.name && literal.atom.arguments == self.line.arguments {
            return;
        }
        let often = if count > 1 { format!(" at {} more ticks", count.saturating_sub(seen)) } else { String::new() };
        let outlook = &self.line.outlook;
        let is_absent_now = (outlook.course != Course::Lacking || seen == 0 && is_window)
            && (count > 1 || !outlook.in_the_way.contains(&literal.atom.relation));
        self.provisos.push(if is_absent_now {
            format!("unless {name} comes{often}")
        } else {
            format!("if there is no {name} then")
        });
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

    fn finish(mut self) -> String {
        let outlook = match self.line.outlook.course {
            Course::Impending if self.needs.is_empty() => format!("fires at {}", self.deadline()),
            Course::Impending => {
                // This covers them all.
                (self.lasting, self.provisos) = (Vec::new(), Vec::new());
                format!("fires at {} if nothing changes", self.deadline())
            }
            Course::Lacking if !self.needs.is_empty() => {
                Needs { phrases: self.phrases, line: self.line, all: &self.needs }.in_words(self.so_far.len() == 1)
            }
            Course::Likely | Course::Lacking => {
                // What it needs is so already, and has only to stay so.
                for Need { name, amount, .. } in std::mem::take(&mut self.needs) {
                    match amount {
                        Amount::Value => self.provisos.push(format!("given {name}")),
                        _ => self.lasting.push(name),
                    }
                }
                format!("may fire by {}", self.deadline())
            }
        };
        self.lasting.sort();
        self.lasting.dedup();
        let verb = if self.lasting.len() == 1 { "lasts" } else { "last" };
        let lasting = (!self.lasting.is_empty()).then(|| format!("if {} {verb}", self.lasting.join(" and ")));
        let outlook = list([outlook].into_iter().chain(lasting).chain(self.provisos));
        if self.so_far.is_empty() { outlook } else { format!("{}; {outlook}", list(self.so_far)) }
    }

    /// The tick that decides all of it.
    fn deadline(&self) -> String {
        let by = self.line.by.unwrap_or(self.line.tick);
        self.phrases.tick(self.line.last_ticks().fold(by, u64::max))
    }
}
