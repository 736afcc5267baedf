//! The temporal dependency graph, in Graphviz's language.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::notation::{Notation, offset_from};
use crate::program::{Atom, Program, RelationId, RelationKind, Rule, Time, When};

const KEY: &str = "An arrow runs from a head to what it needs, marked with when: t is the head's own time.\\n\
                   Dashed red: negated. Box: input. Cylinder: static or domain. Double outline: query.";

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Arrow {
    head: RelationId,
    body: RelationId,
    negated: bool,
}

/// Names are Rust identifiers and labels are made of times, so nothing needs escaping.
pub fn graph(program: &Program) -> String {
    let mut text = format!("digraph \"{}\" {{\n  rankdir=RL;\n  label=\"{KEY}\";\n", program.module.name);
    text.push_str("  fontsize=10;\n  edge [fontsize=11];\n");
    for (id, relation) in program.relations.iter().enumerate().filter(|(_, relation)| relation.aggregation.is_none()) {
        let shape = match relation.kind {
            RelationKind::Input => "box",
            RelationKind::Static | RelationKind::Domain(_) => "cylinder",
            RelationKind::Timed | RelationKind::Background | RelationKind::Lasting => "ellipse",
        };
        let outline = if program.queries.iter().any(|query| query.relation.0 == id) { ", peripheries=2" } else { "" };
        let _ = writeln!(text, "  \"{}\" [shape={shape}{outline}];", relation.name.text());
    }
    let mut arrows = BTreeMap::<Arrow, Vec<String>>::new();
    for rule in program.rules.iter().filter(|rule| program[rule.head.relation].aggregation.is_none()) {
        for literal in rule.literals() {
            let inner = program[literal.relation].aggregation.map(|aggregation| &program[aggregation.gathering]);
            for read in inner.map_or(vec![literal], |inner| inner.literals().collect()) {
                let arrow = Arrow { head: rule.head.relation, body: read.relation, negated: read.negated };
                let marks = arrows.entry(arrow).or_default();
                let mark = mark(program, rule, literal).filter(|_| read.when != When::Timeless);
                marks.extend(mark.filter(|mark| !marks.contains(mark)));
            }
        }
    }
    for (Arrow { head, body, negated }, marks) in arrows {
        let (not, style) = if negated { ("not ", ", style=dashed, color=red, fontcolor=red") } else { ("", "") };
        let label = format!("{not}{}{}", if marks.is_empty() { "" } else { "@ " }, marks.join(", "));
        let (head, body) = (program[head].name.text(), program[body].name.text());
        let _ = writeln!(text, "  \"{head}\" -> \"{body}\" [label=\"{}\"{style}];", label.trim_end());
    }
    text + "}\n"
}

/// A literal's offset from its head or, where the two have no time variable in common, its time as written.
fn mark(program: &Program, rule: &Rule, literal: &Atom) -> Option<String> {
    let last = match literal.when {
        When::Timeless => return None,
        When::At(last) | When::Window { last, .. } => last,
    };
    match rule.head.when {
        When::At(head) if head.clock == last.clock => {
            let time = |time: Time| offset_from(program, Some("t"), time.offset - head.offset);
            match program[literal.relation].aggregation {
                Some(aggregation) => {
                    Some(format!("{} over {}", aggregation.function.name(), literal.when.range(time)?))
                }
                None => literal.when.describe(time),
            }
        }
        _ => literal.when.describe(|time| Notation::of_rule(program, rule).time(time)),
    }
}
