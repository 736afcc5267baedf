//! The plan, as text for `--explain` and the generated docs.

mod labels;

use std::fmt::Write;

use self::labels::premises;
pub use self::labels::{expression, guard, owner, part, rule, store};
use crate::notation::{self, ticks};
use crate::plan::{EntryPlan, Obstacle, Origin, Owner, Plan, Source, Table};
use crate::program::{QueryColumn, RelationId, RelationKind};
use crate::unfold::Target;

const WIDTH: usize = 100;

/// `St(_, Us)`, or `P(_) @ 5`.
fn target(plan: &Plan<'_>, target: &Target) -> String {
    let column =
        |value: &Option<_>| value.as_ref().map_or("_".to_owned(), |value| notation::constant(plan.program, value));
    let columns: Vec<_> = target.constants.iter().map(column).collect();
    let at = target.at.map_or(String::new(), |time| format!(" @ {time}"));
    format!("{}({}){at}", plan.program[target.relation].name.text(), columns.join(", "))
}

/// The items after `start`, with commas, on as many lines as they need.
fn wrapped(start: &str, items: &[impl AsRef<str>]) -> String {
    let (mut text, mut column) = (start.to_owned(), start.len());
    for (position, item) in items.iter().map(AsRef::as_ref).enumerate() {
        let is_too_long = position > 0 && column + item.len() + 3 > WIDTH;
        let gap = if is_too_long {
            ",\n        "
        } else if position > 0 {
            ", "
        } else {
            " "
        };
        column = if is_too_long { gap.len() - 2 } else { column + gap.len() } + item.len();
        text.extend([gap, item]);
    }
    text
}

/// An entry as a rule, then its stages: the literals that each tick decides.
fn entry(plan: &Plan<'_>, of: &Target, entry: &EntryPlan, text: &mut String) {
    let notation = entry.entry.notation(plan.program);
    let timing = entry.join.as_ref().filter(|_| plan.is_timed(of)).map(|join| join.timing);
    let at =
        timing.map_or(String::new(), |timing| format!(" @ {}", timing.until.map_or("t".to_owned(), |t| t.to_string())));
    let premises = premises(plan, entry);
    let head = notation.arguments(&of.widen(&entry.entry.head));
    let from = timing.filter(|timing| timing.until.is_none() && timing.from > 0);
    let from = from.map_or(String::new(), |timing| format!("   (from t = {})", timing.from));
    let arrow = if premises.is_empty() { "" } else { " <-" };
    let rule = wrapped(&format!("  {}({head}){at}{arrow}", plan.program[of.relation].name.text()), &premises);
    let _ = writeln!(text, "{rule};{from}");
    let mut stages = std::collections::BTreeMap::<_, Vec<&str>>::new();
    for (index, literal) in premises.iter().enumerate() {
        let clock = entry.entry.premises[index].literal().and_then(|literal| literal.last()?.clock);
        if let Some(span) = entry.reads[index].as_ref().and_then(|read| read.span) {
            stages.entry((clock, span.decided())).or_default().push(literal);
        }
    }
    for (number, ((clock, tick), literals)) in (1..).zip(stages) {
        let tick = notation::offset_from(clock.map(|clock| notation.clocks[clock.0]), tick);
        let _ = writeln!(text, "{}", wrapped(&format!("    stage {number}, by tick {tick}:"), &literals));
    }
}

/// One query's delay, window and entries.
pub fn query(plan: &Plan<'_>, index: usize) -> String {
    let (query, of) = (&plan.program.queries[index], &plan.queries[index]);
    let column = |column: &QueryColumn| match column {
        QueryColumn::Label(name) => name.text(),
        QueryColumn::Constant(value) => notation::constant(plan.program, value),
    };
    let columns: Vec<_> = query.columns.iter().map(column).collect();
    let delay =
        if plan.is_timed(of) { format!("delay {}", plan.delay(Owner::Query(index))) } else { "timeless".to_owned() };
    let mut text =
        format!("query {}({}): {delay}, window {}\n", query.name.text(), columns.join(", "), plan.window(index));
    entries(plan, of, Owner::Query(index), &mut text);
    for (_, shortcut) in plan.entries_of(Owner::Shortcut(index)) {
        let _ = writeln!(text, "  confirmed by the shorter join {}", premises(plan, shortcut).join(", "));
    }
    text
}

fn entries(plan: &Plan<'_>, of: &Target, owner: Owner, text: &mut String) {
    if plan.entries_of(owner).next().is_none() {
        text.push_str("  no entries: it can never hold\n");
    }
    plan.entries_of(owner).for_each(|(_, each)| entry(plan, of, each, text));
}

fn table(plan: &Plan<'_>, table: &Table) -> String {
    let filters = match &table.origin {
        Origin::Input(filters) if !filters.is_empty() => ", where its guards pass",
        _ => "",
    };
    format!("{}{filters}", target(plan, &table.target))
}

fn inputs(plan: &Plan<'_>) -> impl Iterator<Item = RelationId> {
    (0..plan.program.relations.len()).map(RelationId).filter(|&id| plan.program[id].kind == RelationKind::Input)
}

fn obstacle(plan: &Plan<'_>, Obstacle { rule, relation }: Obstacle) -> String {
    let (rule, name) = (notation::rule(plan.program, &plan.program.rules[rule]), plan.program[relation].name.text());
    format!("the rule `{rule}` reads `{name}` across keys")
}

/// Why the stream cannot be split, if it cannot.
pub fn no_key(plan: &Plan<'_>) -> Option<String> {
    // An input without fields is a signal, which never stands in the way by itself.
    let blamed =
        inputs(plan).filter_map(|id| Some((plan.program[id].columns.is_empty(), plan.partition.obstacle(id)?)));
    let reason = || {
        let first = blamed.min_by_key(|(is_signal, _)| *is_signal);
        first.map_or("no query reads an input".to_owned(), |(_, first)| obstacle(plan, first))
    };
    (!plan.partition.has_key()).then(reason)
}

fn partition(plan: &Plan<'_>) -> String {
    if let Some(reason) = no_key(plan) {
        return format!("workers\n  only one, since {reason}\n");
    }
    let line = |id: RelationId| {
        let (relation, name) = (&plan.program[id], plan.program[id].name.text());
        match (plan.partition.key(id), plan.partition.obstacle(id).filter(|_| !relation.columns.is_empty())) {
            (Some(column), _) => format!("  {name}: split by {}\n", relation.fields[column].text()),
            (None, Some(cause)) => format!("  {name}: to every worker, since {}\n", obstacle(plan, cause)),
            (None, None) => format!("  {name}: to every worker\n"),
        }
    };
    format!("workers\n{}", inputs(plan).map(line).collect::<String>())
}

/// Every query, the kept relations by stratum, what is stored, and how workers can share it.
pub fn program(plan: &Plan<'_>) -> String {
    let mut text: String = (0..plan.queries.len()).map(|index| query(plan, index) + "\n").collect();
    for (number, stratum) in plan.strata.iter().enumerate() {
        for group in &stratum.groups {
            for &kept in &group.members {
                let of = &plan.kept[kept.0];
                let when = match (plan.program[of.relation].kind, plan.source(kept)) {
                    (RelationKind::Background, _) => "at start-up".to_owned(),
                    (RelationKind::Lasting, _) => "timeless".to_owned(),
                    (_, Source { delay, stall: 0 }) => format!("delay {delay}"),
                    (_, Source { delay, stall }) => format!("delay {delay}, not before tick {stall}"),
                };
                let how = match (group.is_recursive, plan.is_on_demand(Owner::Kept(kept))) {
                    (true, _) => ", recursive within a tick",
                    (_, true) => ", worked out on demand",
                    _ => "",
                };
                let _ = writeln!(text, "kept {}: stratum {}, {when}{how}", target(plan, of), number + 1);
                entries(plan, of, Owner::Kept(kept), &mut text);
                text.push('\n');
            }
        }
    }
    text.push_str("state\n");
    for each in plan.stores.tables.iter().filter(|table| !matches!(table.origin, Origin::OnDemand(_))) {
        let kept = if each.is_timed {
            format!("rows for {}", ticks(each.keep - each.source.delay + 1))
        } else {
            "rows for good".to_owned()
        };
        let fixed: String =
            each.fixed_ticks.iter().map(|tick| format!(", and those of tick {tick} for good")).collect();
        let _ = writeln!(text, "  {}: {kept}{fixed}", table(plan, each));
    }
    for history in &plan.stores.histories {
        let source = &plan.stores.tables[history.table.0];
        let kept = history.fixed_last.map_or_else(|| ticks(history.keep - history.delay + 1), |_| "good".to_owned());
        let _ = writeln!(text, "  {}: the ticks of each key for {kept}, for a window", table(plan, source));
    }
    if !plan.stores.lasting.is_empty() {
        text.push_str("  timeless rules: one row and one witness for each set of values proved, for good\n");
    }
    text + "\n" + &partition(plan)
}
