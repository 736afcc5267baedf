//! One run of a monitor, and the other ways in which it could have gone.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::iter::zip;
use std::rc::Rc;

use hypo_compiler::program::{Program, Relation, RelationKind};
use hypo_runtime::dynamic::{Atom, Emit, Line, Status, View};
use hypo_runtime::{Term, Value};

use super::readings::{Reading, readings};
use super::sentence::Sentence;
use crate::model::{self, FORESIGHT, Model};
use crate::run::{Generated, Pace};
use crate::stream::{Fact, Stream};
use crate::views::ANSWERS;

pub const CHANGES: View = View::plain(Emit::Changes);

pub struct Monitor {
    pub engine: Generated,
    pub program: Program,
    pub rules: model::Rules,
    /// For each query.
    pub readings: Vec<BTreeSet<Reading>>,
}

impl Monitor {
    pub fn new(engine: Generated, program: Program) -> Self {
        let readings = program.queries.iter().map(|query| readings(&program, query.relation)).collect();
        Self { engine, rules: model::Rules::of(&program), readings, program }
    }

    pub fn relation(&self, name: &str) -> Option<&Relation> {
        self.program.relations.iter().find(|relation| relation.aggregation.is_none() && relation.name.ident == name)
    }

    pub fn is_input(&self, name: &str) -> bool {
        self.relation(name).is_some_and(|relation| relation.kind == RelationKind::Input)
    }

    /// The lines of its alerts.
    pub fn run(&self, stream: &Stream, view: View) -> Vec<Line> {
        let mut lines = self.engine.run(stream, view, Pace::InOneMove).lines;
        lines.retain(|line| self.engine.schema.queries[line.query].is_alert);
        lines
    }

    pub fn words(&self, line: &Line) -> String {
        hypo_runner::in_words(self.engine.schema, line)
    }

    /// A judge's complaint about a line.
    pub fn fault<T>(&self, line: &Line, complaint: &str) -> Result<T, String> {
        let words = self.words(line);
        Err(format!("tick {} says `{}`, but {complaint}", line.tick, words.lines().next().unwrap_or_default().trim()))
    }
}

pub struct Warning {
    pub line: Line,
    pub sentence: Sentence,
    /// Whether `--emit changes` prints it. If not, it stands from an earlier tick.
    pub is_news: bool,
}

pub struct Trial<'a> {
    pub monitor: &'a Monitor,
    pub stream: &'a Stream,
    pub changes: Vec<Line>,
    pub state: Vec<Line>,
    /// Each warning, at each tick at which it stands.
    pub warnings: Vec<Warning>,
    model: OnceCell<Model>,
    /// The answers of the stream when it is cut after so many ticks with facts.
    silences: RefCell<BTreeMap<usize, Rc<[Line]>>>,
}

/// Whether the known values of a line or an atom are the other's too.
pub fn fits(general: &[Term<Value>], exact: &[Term<Value>]) -> bool {
    zip(general, exact).all(|(own, other)| own.known().is_none() || own == other)
}

pub fn has_row(model: &Model, atom: &Atom, tick: i64) -> bool {
    let fits = |row: &Vec<Value>| zip(&atom.arguments, row).all(|(term, it)| term.known().is_none_or(|own| own == it));
    model.rows((atom.relation, Some(tick))).any(fits)
}

/// The episodes that start after a warning, and fit it.
pub fn firings<'a>(warning: &'a Line, lines: &'a [Line]) -> impl Iterator<Item = &'a Line> {
    let is_later = |line: &&Line| line.status == Status::Confirmed && line.tick > warning.tick;
    lines
        .iter()
        .filter(is_later)
        .filter(|line| line.query == warning.query && fits(&warning.arguments, &line.arguments))
}

impl<'a> Trial<'a> {
    pub fn of(monitor: &'a Monitor, stream: &'a Stream) -> Self {
        let [changes, state] = [CHANGES, View::plain(Emit::State)].map(|view| monitor.run(stream, view));
        let standing = state.iter().filter(|line| changes.binary_search(line).is_err());
        let lines = changes.iter().map(|line| (line, true)).chain(standing.map(|line| (line, false)));
        let warnings = lines.filter(|(line, _)| line.status == Status::Possible).map(|(line, is_news)| {
            let sentence = Sentence::read(&monitor.words(line), &|name| monitor.relation(name).is_some());
            Warning { line: line.clone(), sentence, is_news }
        });
        let warnings = warnings.collect();
        Self { monitor, stream, changes, state, warnings, model: OnceCell::new(), silences: RefCell::default() }
    }

    pub fn model(&self) -> &Model {
        self.model.get_or_init(|| self.monitor.rules.model(self.stream))
    }

    /// The stream's ticks before `cut`, and then these facts alone.
    pub fn future(&self, cut: u64, facts: &[(u64, Fact)]) -> Stream {
        let mut ticks: BTreeMap<_, _> = self.stream.ticks.iter().take_while(|(tick, _)| *tick < cut).cloned().collect();
        facts.iter().for_each(|(tick, fact)| ticks.entry(*tick).or_default().push(fact.clone()));
        // Time for every range to run out, and for what that starts to be decided.
        let end = facts.iter().map(|(tick, _)| *tick).fold(cut, u64::max) + 3 * FORESIGHT as u64;
        Stream { background: self.stream.background.clone(), ticks: ticks.into_iter().collect(), end }
    }

    /// The answers if no fact comes after this tick.
    pub fn silence_after(&self, tick: u64) -> Rc<[Line]> {
        let kept = self.stream.ticks.partition_point(|(own, _)| *own <= tick);
        let run =
            || self.monitor.run(&Stream { end: 2 * self.stream.end, ..self.future(tick + 1, &[]) }, ANSWERS).into();
        Rc::clone(self.silences.borrow_mut().entry(kept).or_insert_with(run))
    }

    /// The warning that a withdrawal takes back: the last that has the same known values.
    pub fn withdrawn_by(&self, withdrawal: &Line) -> Option<&Line> {
        let is_same =
            |line: &&Line| fits(&line.arguments, &withdrawal.arguments) && fits(&withdrawal.arguments, &line.arguments);
        let earlier = self.changes.iter().filter(|line| line.tick < withdrawal.tick && line.query == withdrawal.query);
        earlier
            .filter(is_same)
            .rfind(|line| line.status != Status::Ended)
            .filter(|line| line.status == Status::Possible)
    }
}
