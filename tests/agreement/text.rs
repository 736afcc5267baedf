//! Lines as text.

use hypo_compiler::program::Program;
use hypo_runtime::dynamic::Line;
use hypo_runtime::{Term, Value};

fn list<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

pub fn answer(program: &Program, line: &Line, arguments: &[Term<Value>]) -> String {
    let time = line.time.map_or(String::new(), |time| format!(" @ {time}"));
    format!("{}({}){time}", program.queries[line.query].name.text(), list(arguments))
}

pub fn show(program: &Program, line: &Line) -> String {
    let (answer, tick, status) = (answer(program, line, &line.arguments), line.tick, line.status);
    format!("tick {tick}: {status:?} {answer} if [{}] given [{}]", list(&line.hypotheses), list(&line.evidence))
}
