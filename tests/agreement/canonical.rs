//! Lines in a form that depends neither on variable names nor on whether variables of finite types are spelt out.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::zip;

use hypo_compiler::program::Program;
use hypo_runtime::dynamic::{Atom, Line, Status};
use hypo_runtime::{Guard, Hypothesis, Literal, Term, Value, When};

use crate::condition::{Bindings, is_variable, pieces, value_of};
use crate::model::Rule;
use crate::text::answer;

/// An answer at a tick, and what it waits for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Claim {
    pub tick: u64,
    pub answer: String,
    pub hypotheses: BTreeSet<String>,
}

/// The evidence of one derivation.
pub type Witness = Vec<Literal<Atom>>;

/// The claims of some lines, which are in order of tick and status, each with its witnesses.
pub fn claims(program: &Program, lines: &[Line]) -> BTreeMap<Claim, Vec<Witness>> {
    let mut claims: BTreeMap<_, Vec<_>> = BTreeMap::new();
    let mut confirmed = BTreeSet::new();
    for line in lines {
        let line = &name_wildcards(line);
        let rule = Rule::claimed_by(program, line);
        let mut spellings = vec![Bindings::new()];
        for (&name, values) in &rule.finite {
            let with = |bindings: &Bindings, value: &Value| bindings.clone().into_iter().chain([(name, value.clone())]);
            spellings =
                spellings.iter().flat_map(|old| values.iter().map(|value| with(old, value).collect())).collect();
        }
        for claim in spellings.into_iter().filter_map(|bindings| claim(program, line, &rule, bindings)) {
            if line.status == Status::Confirmed {
                confirmed.insert(claim.answer.clone());
            } else if confirmed.contains(&claim.answer) && line.arguments.iter().any(|term| term.known().is_none()) {
                continue;
            }
            claims.entry(claim).or_default().push(line.evidence.clone());
        }
    }
    claims
}

/// In a positive plain atom, a wildcard is a variable that occurs nowhere else.
fn name_wildcards(line: &Line) -> Line {
    let mut line = line.clone();
    let mut names = ["_0", "_1", "_2", "_3", "_4", "_5"].into_iter();
    for hypothesis in &mut line.hypotheses {
        if let Hypothesis::Literal(Literal { atom, negated: false, when: When::At { .. } | When::Timeless }) =
            hypothesis
        {
            for term in atom.arguments.iter_mut().filter(|term| **term == Term::Wildcard) {
                *term = Term::Variable(names.next().expect("a line has few wildcards"));
            }
        }
    }
    line
}

/// `None` if a guard rules out this spelling.
fn claim(program: &Program, line: &Line, rule: &Rule, mut bindings: Bindings) -> Option<Claim> {
    let guards = line.hypotheses.iter().filter_map(|hypothesis| match hypothesis {
        Hypothesis::Guard(guard) => Some(guard),
        Hypothesis::Literal(_) => None,
    });
    let mut pending: Vec<(&Guard, _)> = zip(guards, &rule.conditions).collect();
    for _ in 0..pending.len() * usize::from(!bindings.is_empty()) {
        for (guard, condition) in std::mem::take(&mut pending) {
            match condition.judge(&mut bindings) {
                Some(verdict) => (verdict == Ok(true)).then_some(())?,
                None => pending.push((guard, condition)),
            }
        }
    }
    let bind = |term: &Term<Value>| value_of(term, &bindings).cloned().map_or_else(|| term.clone(), Term::Known);
    let mut texts = vec![answer(program, line, &line.arguments.iter().map(bind).collect::<Vec<_>>())];
    for literal in &rule.literals {
        let atom = Atom { arguments: literal.atom.arguments.iter().map(bind).collect(), ..literal.atom };
        texts.push(Literal { atom, ..*literal }.to_string());
    }
    for (guard, _) in pending {
        let spell = |piece: &'static str| {
            let given = guard.given.iter().find(|(name, _)| *name == piece).map(|(_, value)| value);
            let unknown = || if is_variable(piece) { format!("?{piece}") } else { piece.to_owned() };
            given.or(bindings.get(piece)).map_or_else(unknown, Value::to_string)
        };
        texts.push(pieces(guard.text).filter(|piece| !"()".contains(piece)).map(spell).collect());
    }
    let (answer, hypotheses) = least_renaming(&texts);
    Some(Claim { tick: line.tick, answer, hypotheses })
}

/// The answer and hypotheses, with the variables numbered in the way that sorts first.
fn least_renaming(texts: &[String]) -> (String, BTreeSet<String>) {
    let name = |text: &str| text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or("").to_owned();
    if let Some(first) = texts.iter().flat_map(|text| text.split('?').skip(1)).map(name).next() {
        let names: BTreeSet<_> = texts.iter().flat_map(|text| text.split('?').skip(1)).map(name).collect();
        let number = format!("#{}", names.len());
        // The order of the answer's own variables is given, so only the others need trying.
        let choices = if texts[0].contains('?') { BTreeSet::from([first]) } else { names };
        let renamed = |chosen: &String| {
            let rename = |text: &String| {
                let mut parts = text.split('?');
                let start = parts.next().unwrap_or("").to_owned();
                parts.fold(start, |done, part| match name(part) == *chosen {
                    true => format!("{done}{number}{}", &part[chosen.len()..]),
                    false => format!("{done}?{part}"),
                })
            };
            least_renaming(&texts.iter().map(rename).collect::<Vec<_>>())
        };
        return choices.iter().map(renamed).min().expect("there is a variable");
    }
    (texts[0].clone(), texts[1..].iter().cloned().collect())
}

/// Whether an engine's witness is the interpreter's, which leaves a window's wildcards as they are.
pub fn is_same_witness(engine: &Witness, interpreter: &Witness) -> bool {
    let fits = |own: &Literal<Atom>, other: &Literal<Atom>| {
        (own.atom.relation, own.negated, own.when) == (other.atom.relation, other.negated, other.when)
            && zip(&own.atom.arguments, &other.atom.arguments)
                .all(|(own, other)| own == other || *other == Term::Wildcard)
    };
    engine.iter().all(|own| interpreter.iter().any(|other| fits(own, other)))
        && interpreter.iter().all(|other| engine.iter().any(|own| fits(own, other)))
}
