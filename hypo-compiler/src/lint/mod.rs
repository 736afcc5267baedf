//! Warnings about rules that are valid, but probably do not say what was meant.

mod first_ticks;
mod groups;
mod readings;

use crate::diagnostic::Diagnostic;
use crate::program::{Argument, Atom, Function, Program, RelationKind, Rule, Type, VariableId, When};
use crate::suggest::closest;

pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut warnings = misspelt_heads(program);
    warnings.extend(first_ticks::missed_first_ticks(program));
    for rule in &program.rules {
        warnings.extend(groups::accidental_groups(program, rule));
        warnings.extend(readings::equal_readings(program, rule));
        warnings.extend(merged_records(program, rule));
        for literal in rule.literals().filter(|literal| !literal.is_aggregate) {
            let variables = literal.arguments.iter().filter_map(|argument| match argument {
                Argument::Variable(id) => Some(*id),
                _ => None,
            });
            let messages = variables.filter_map(|variable| lone_variable(program, rule, literal, variable));
            warnings.extend(messages.map(|message| Diagnostic::new(&literal.site, message)));
        }
    }
    warnings
}

/// An aggregate that depends on how many rows there are, over a relation that only filters or projects an input.
fn merged_records(program: &Program, rule: &Rule) -> Option<Diagnostic> {
    let aggregation = program[rule.head.relation].aggregation?;
    let source = program.source_of(aggregation).relation;
    let mut definitions = program.rules.iter().filter(|other| other.head.relation == source);
    let (Some(definition), None) = (definitions.next(), definitions.next()) else { return None };
    let mut timed = definition.literals().filter(|atom| atom.when != When::Timeless);
    let (Some(input), None) = (timed.next(), timed.next()) else { return None };
    let is_copy =
        program[input.relation].kind == RelationKind::Input && !input.negated && input.when == definition.head.when;
    let message = format!(
        "`{}` is a set, so records of `{}` that are alike in one tick count once here. To count each, aggregate \
         `{1}` itself, and move the guards of `{0}` inside the brackets",
        program[source].name.text(),
        program[input.relation].name.text()
    );
    let counts_rows = matches!(aggregation.function, Function::Count | Function::Sum | Function::Avg);
    (is_copy && counts_rows).then(|| Diagnostic::new(&rule.head.site, message))
}

/// Rules that nothing uses, under nearly the name of a relation that is used.
fn misspelt_heads(program: &Program) -> Vec<Diagnostic> {
    let mut is_used = vec![false; program.relations.len()];
    let read = program.rules.iter().flat_map(Rule::literals).map(|literal| literal.relation);
    read.chain(program.queries.iter().map(|query| query.relation)).for_each(|id| is_used[id.0] = true);
    let used: Vec<_> =
        (0..is_used.len()).filter(|&id| is_used[id]).map(|id| program.relations[id].name.text()).collect();
    let warning = |rule: &Rule| {
        // A name with a number is one of a series.
        let name = Some(program[rule.head.relation].name.text()).filter(|name| !name.contains(char::is_numeric))?;
        let meant = closest(&name, &used)?;
        Some(Diagnostic::new(&rule.head.site, format!("no rule or query uses `{name}`; did you mean `{meant}`?")))
    };
    program.rules.iter().filter(|rule| !is_used[rule.head.relation.0]).filter_map(warning).collect()
}

/// What is suspect about a variable of `literal`, if it stands in no other place of an atom.
fn lone_variable(program: &Program, rule: &Rule, literal: &Atom, id: VariableId) -> Option<String> {
    let variable = &rule.variables[id.0];
    let own = Argument::Variable(id);
    let places = rule.literals().chain([&rule.head]).flat_map(|atom| &atom.arguments);
    let name = &variable.name;
    if name.starts_with('_') || places.filter(|&argument| *argument == own).count() > 1 {
        return None;
    }
    if rule.guards().any(|guard| guard.arguments.contains(&own) || guard.target.as_ref() == Some(&own)) {
        return None;
    }
    let is_alike = |constant: &String| constant.replace('_', "").eq_ignore_ascii_case(&name.replace('_', ""));
    let meant = match variable.ty {
        Type::Enum(id) => program[id].variants.iter().map(|variant| variant.text()).find(is_alike),
        Type::Domain(id) => {
            program[id].members.iter().find(|member| is_alike(member)).map(|member| format!("{member:?}"))
        }
        _ => None,
    };
    match meant {
        Some(meant) => Some(format!("`{name}` is a variable, and matches anything; did you mean `{meant}`?")),
        None => literal.negated.then(|| {
            format!(
                "`{name}` occurs only here, so this holds if any one value has no such fact. For \"no value has\", \
                 write `_`. If this is meant, name it `_{name}`"
            )
        }),
    }
}
