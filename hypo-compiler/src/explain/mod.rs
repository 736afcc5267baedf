//! The plan, as text for `--explain` and the generated docs.

mod labels;
mod warnings;

use std::fmt::Write;

use self::labels::premises;
pub use self::labels::{expression, guard, owner, part, rule, store};
use crate::notation::{self, length, ticks};
use crate::plan::aggregate::{Reach, Supply};
use crate::plan::{
    EntryPlan, Evaluation, Form, Obstacle, Origin, Owner, Plan, Projection, Retention, Source, Store, Table,
};
use crate::program::{QueryColumn, RelationId, RelationKind};
use crate::unfold::{KeptId, Target};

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
    let mut text = start.to_owned();
    let mut column = start.len();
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
    let timing = entry.timing.filter(|_| plan.is_timed(of));
    let at =
        timing.map_or(String::new(), |timing| format!(" @ {}", timing.until.map_or("t".to_owned(), |t| t.to_string())));
    let premises = premises(plan, entry);
    let head = notation.arguments(&of.widen(&entry.entry.head));
    let from = timing.filter(|timing| timing.until.is_none() && timing.from > 0);
    let from = from.map_or(String::new(), |timing| format!("   (from t = {})", length(plan.program, timing.from)));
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
        let tick = notation::offset_from(plan.program, clock.map(|clock| notation.clocks[clock.0]), tick);
        let _ = writeln!(text, "{}", wrapped(&format!("    stage {number}, by tick {tick}:"), &literals));
    }
    for atom in entry.entry.literals().map(|literal| &literal.atom).filter(|atom| atom.is_aggregate) {
        let result = notation.argument(&atom.arguments[atom.arguments.len() - 1]);
        let _ = match atom.group() {
            [] => writeln!(text, "    {result} has one group, of all rows"),
            group => writeln!(text, "    {result} is grouped by {}", notation.arguments(group)),
        };
    }
}

/// One query's delay, window and entries.
pub fn query(plan: &Plan<'_>, index: usize) -> String {
    let query = &plan.program.queries[index];
    let of = &plan.queries[index];
    let column = |column: &QueryColumn| match column {
        QueryColumn::Label(name) => name.text(),
        QueryColumn::Constant(value) => notation::constant(plan.program, value),
    };
    let columns: Vec<_> = query.columns.iter().map(column).collect();
    let delay = if plan.is_timed(of) {
        format!("delay {}", length(plan.program, plan.delay(Owner::Query(index))))
    } else {
        "timeless".to_owned()
    };
    let word = if plan.episodes.contains_key(&index) { "alert" } else { "query" };
    let window = length(plan.program, plan.window(index));
    let mut text = format!("{word} {}({}): {delay}, window {window}\n", query.name.text(), columns.join(", "));
    entries(plan, of, Owner::Query(index), Form::Unfolded, &mut text);
    for (_, shortcut) in plan.entries.of(Owner::Query(index), Form::Shortcut) {
        let _ = writeln!(text, "  confirmed by the shorter join {}", premises(plan, shortcut).join(", "));
    }
    text.extend(plan.episodes.contains_key(&index).then(|| warnings::warnings(plan, index)));
    text
}

fn entries(plan: &Plan<'_>, of: &Target, owner: Owner, form: Form, text: &mut String) {
    if plan.entries.of(owner, form).next().is_none() {
        text.push_str("  no entries: it can never hold\n");
    }
    plan.entries.of(owner, form).for_each(|(_, each)| entry(plan, of, each, text));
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
    let rule = notation::rule(plan.program, &plan.program.rules[rule]);
    let name = plan.program.label(relation);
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
        let relation = &plan.program[id];
        let name = plan.program[id].name.text();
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
    for (number, stratum) in (1..).zip(&plan.schedule.strata) {
        for &id in stratum.groups.iter().flat_map(|group| &group.members) {
            kept(plan, id, number, &mut text);
        }
    }
    text + &stores(plan) + "\n" + &partition(plan)
}

fn kept(plan: &Plan<'_>, id: KeptId, stratum: usize, text: &mut String) {
    let of = &plan.kept[id.0].target;
    if plan.program[of.relation].aggregation.is_some() {
        return;
    } else if plan.folded_away.contains(&id) {
        let _ =
            writeln!(text, "{} is not kept: the relations that test it keep their own verdicts\n", target(plan, of));
        return;
    }
    let store = plan.stores.of_kept(id);
    let when = match (plan.program[of.relation].kind, plan.stores.source(store)) {
        (RelationKind::Background, _) => "at start-up".to_owned(),
        (RelationKind::Lasting, _) => "timeless".to_owned(),
        (_, Source { delay, stall: 0 }) => format!("delay {}", length(plan.program, delay)),
        (_, Source { delay, stall }) => format!("delay {}, not before tick {stall}", length(plan.program, delay)),
    };
    let recursion = if plan.schedule.group_of(id).is_recursive { ", recursive within a tick" } else { "" };
    let persistence = if matches!(store, Store::State(_)) { ", changed in place" } else { "" };
    let _ = writeln!(text, "kept {}: stratum {stratum}, {when}{recursion}{persistence}", target(plan, of));
    let form = plan.entries.running(Owner::Kept(id)).next().map_or(Form::Unfolded, |(_, entry)| entry.form);
    entries(plan, of, Owner::Kept(id), form, text);
    text.push('\n');
}

fn stores(plan: &Plan<'_>) -> String {
    let mut text = "state\n".to_owned();
    let stores = &plan.stores;
    let duration = |store, retention: Retention| ticks(plan.program, retention.keep - stores.source(store).delay + 1);
    let of_keys = |store, retention, projection: &Projection| {
        let kept = if projection.fixed.is_some() { "good".to_owned() } else { duration(store, retention) };
        format!("the ticks of each key for {kept}")
    };
    for (id, each) in stores.tables() {
        let kept = if each.is_timed { duration(Store::Table(id), each.retention) } else { "good".to_owned() };
        let fixed: String =
            each.fixed_ticks.iter().map(|tick| format!(", and those of tick {tick} for good")).collect();
        let _ = writeln!(text, "  {}: rows for {kept}{fixed}", table(plan, each));
    }
    for (id, history) in stores.histories() {
        let kept = of_keys(Store::History(id), history.retention, &history.projection);
        let _ = writeln!(text, "  {}: {kept}, for a window", table(plan, &stores[history.table]));
    }
    for (id, state) in stores.states() {
        let Some(kept) = state.kept().filter(|kept| !plan.folded_away.contains(kept)) else { continue };
        let kept = target(plan, &plan.kept[kept.0].target);
        let what = match state.projection() {
            Some(projection) => of_keys(Store::State(id), state.retention, projection),
            None => format!("rows while they hold, and for {} after", duration(Store::State(id), state.retention)),
        };
        let _ = writeln!(text, "  {kept}: {what}");
    }
    for (id, aggregate) in stores.aggregates() {
        let is_restless = |(_, entry): (_, &EntryPlan)| matches!(&entry.evaluation, Evaluation::Gathered(it) if it.supply == Supply::EveryTick);
        let what = match aggregate.reach {
            Reach::Sliding => format!("each group's rows for {}", duration(Store::Aggregate(id), aggregate.retention)),
            Reach::Ever => "a summary of each group, for good".to_owned(),
            Reach::Standing => "a summary of each group, while it has rows".to_owned(),
        };
        let is_restless = plan.entries.running(Owner::Kept(aggregate.kept)).any(is_restless);
        let cost = if is_restless { "; a row that lasts counts again at each tick" } else { "" };
        let _ = writeln!(text, "  {}: {what}{cost}", plan.program.label(plan.kept[aggregate.kept.0].target.relation));
    }
    if !stores.lasting.is_empty() {
        text.push_str("  timeless rules: one row and one witness for each set of values proved, for good\n");
    }
    text
}
