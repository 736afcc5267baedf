//! Warnings about rules that are valid, but probably do not say what was meant.

use crate::diagnostic::Diagnostic;
use crate::program::{Argument, Atom, Function, Premise, Program, RelationKind, Rule, Time, Type, VariableId, When};
use crate::suggest::closest;

pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut warnings = misspelt_heads(program);
    for rule in &program.rules {
        warnings.extend(rising_edge(program, rule));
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

/// A rule that is nothing but `P @ t, !P @ t - 1`, where no other rule sees to tick 0.
fn rising_edge(program: &Program, rule: &Rule) -> Option<Diagnostic> {
    let [Premise::Literal(one), Premise::Literal(other)] = &rule.body[..] else { return None };
    let (now, before) = if one.negated { (other, one) } else { (one, other) };
    let (When::At(time @ Time { clock: Some(_), .. }), When::At(earlier)) = (now.when, before.when) else {
        return None;
    };
    let is_edge = !now.negated
        && before.negated
        && now.relation == before.relation
        && now.arguments == before.arguments
        && earlier == Time { offset: time.offset - 1, ..time };
    let is_at_fixed_time = |other: &Rule| matches!(other.head.when, When::At(Time { clock: None, .. }));
    let sees_to_start =
        || program.rules.iter().any(|other| other.head.relation == rule.head.relation && is_at_fixed_time(other));
    let name = program[now.relation].name.text();
    let message = format!(
        "this would miss an episode of `{name}` that starts at tick 0, where there is no tick before. `alert` in place of \
         `query` reports each episode once, and its end too; so does a rule with `!{name}(..) @ any t - 1..=t - 1`, \
         but for the end"
    );
    (is_edge && !sees_to_start()).then(|| Diagnostic::new(&before.site, message))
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
    let is_guarded = rule.body.iter().any(|premise| {
        let Premise::Guard(guard) = premise else { return false };
        guard.arguments.contains(&own) || guard.target.as_ref() == Some(&own)
    });
    if is_guarded {
        let needs_a_run = !literal.negated && matches!(literal.when, When::Window { count: 2.., .. });
        return needs_a_run.then(|| {
            format!(
                "`{name}` must have one and the same value at these ticks. To test each tick's value, put the guard \
                 in a rule of its own, and the window on that rule's head. If one value is meant, name it `_{name}`"
            )
        });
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
