//! A plain interpreter of the paper's algorithm: the reference that generated engines are tested against, and the
//! baseline that they are timed against.
//!
//! It takes the checked rules from the compiler, and shares no planning or evaluation with it. It unfolds each query
//! by SLD resolution, however many entries that makes, and carries a set of schematic answers from tick to tick.
//!
//! ```
//! use hypo_interpreter::Interpreter;
//! use hypo_runtime::Value;
//!
//! let mut interpreter = Interpreter::new(
//!     "mod turbines;
//!      input Hot(device: u32);
//!      Malf(x) @ t <- Hot(x) @ t, Hot(x) @ t + 1;
//!      query Malf(device);",
//! )?;
//! let hot = interpreter.relation("Hot")?;
//! interpreter.push(hot, &[Value::Integer(25)])?;
//! interpreter.step();
//! assert_eq!(interpreter.possible()[0].hypotheses[0].to_string(), "Hot(25) @ 1");
//!
//! interpreter.push(hot, &[Value::Integer(25)])?;
//! interpreter.step();
//! let answer = interpreter.confirmed().next().unwrap();
//! assert_eq!((answer.query, answer.time, answer.values), ("Malf", Some(0), vec![Value::Integer(25)]));
//! # Ok::<(), hypo_interpreter::Error>(())
//! ```

mod clause;
mod derivation;
mod describe;
mod formula;
mod online;
mod plan;
mod resolve;
mod state;
mod subsume;
mod table;
mod unfold;

use std::fmt;
use std::rc::Rc;

use hypo_compiler::program::{Program, RelationId, RelationKind};
use hypo_runtime::Value;
use hypo_runtime::dynamic::Line;

pub use self::clause::constant_value;
use self::describe::Description;
pub use self::formula::{Failure, Formula, integer_type};
use self::online::Proof;
use self::plan::Plan;
pub use self::plan::formula;
use self::state::{Place, State};

/// Rules or a fact that the interpreter cannot take.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// A confirmed answer.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Answer {
    /// The name of the query's relation.
    pub query: &'static str,
    /// `None` if the query is timeless.
    pub time: Option<u64>,
    /// One for each column that the query labels.
    pub values: Vec<Value>,
}

/// A running set of rules.
#[derive(Clone)]
pub struct Interpreter {
    plan: Rc<Plan>,
    state: State,
    proofs: Vec<Proof>,
}

impl Interpreter {
    /// Reads what `hypo_program!` would, and opens tick 0.
    ///
    /// # Errors
    /// If the rules do not check, or a guard is more than a [`Formula`] can be.
    pub fn new(rules: &str) -> Result<Self, Error> {
        let tokens = rules.parse().map_err(|error| Error(format!("{error}")))?;
        let program = hypo_compiler::check(tokens)
            .map_err(|errors| Error(errors.iter().map(|error| error.text()).collect::<Vec<_>>().join("\n")))?;
        let mut state = State::default();
        for (goal, relation) in program.relations.iter().enumerate() {
            for fact in &relation.facts {
                state.insert(Place { goal, time: 0 }, fact.iter().map(|c| constant_value(&program, c)).collect());
            }
            if let RelationKind::Domain(id) = relation.kind {
                for member in &program[id].members {
                    state.insert(Place { goal, time: 0 }, smallvec::smallvec![Value::Text(member.into())]);
                }
            }
        }
        Ok(Self { plan: Rc::new(Plan::new(program)?), state, proofs: Vec::new() })
    }

    /// The checked rules.
    pub fn program(&self) -> &Program {
        &self.plan.program
    }

    /// Looks up a relation.
    ///
    /// # Errors
    /// If none has this name.
    pub fn relation(&self, name: &str) -> Result<RelationId, Error> {
        let position = self.program().relations.iter().position(|relation| relation.name.text() == name);
        position.map(RelationId).ok_or_else(|| Error(format!("no relation `{name}`")))
    }

    /// Looks up a variant of one of the program's enums.
    ///
    /// # Errors
    /// Unless just one has this name.
    pub fn variant(&self, name: &str) -> Result<Value, Error> {
        plan::variant(self.program(), name).ok_or_else(|| Error(format!("no single variant `{name}`")))
    }

    /// Adds a fact of an input to the open tick or, before the first step, a static fact or a member of a domain.
    /// A member is its name as [`Value::Text`].
    ///
    /// # Errors
    /// If the relation takes no facts now, the number of values is wrong, or a member is unknown.
    pub fn push(&mut self, relation: RelationId, values: &[Value]) -> Result<(), Error> {
        let declared = &self.plan.program[relation];
        let refuse = |why: &str| Err(Error(format!("`{}` {why}", declared.name.text())));
        match declared.kind {
            RelationKind::Input => {}
            RelationKind::Static | RelationKind::Domain(_) if self.state.now == 0 => {}
            _ => return refuse("takes no facts from the stream"),
        }
        if values.len() != declared.columns.len() {
            return refuse(&format!("takes {} values", declared.columns.len()));
        }
        for (value, &ty) in std::iter::zip(values, &declared.columns) {
            let members = State::members(&self.plan, ty).filter(|members| members.goal != relation.0);
            if members.is_some_and(|members| !self.state.holds(members, &[Some(value)])) {
                return refuse(&format!("is given {value}, which is not a member of its domain"));
            }
        }
        self.state.insert(Place { goal: relation.0, time: self.state.now }, values.into());
        Ok(())
    }

    /// Closes the open tick, and opens the next.
    ///
    /// # Panics
    /// If the rules turn out not to be T-stratified.
    pub fn step(&mut self) {
        self.proofs = online::step(&self.plan, &mut self.state);
    }

    /// The answers that the last step confirmed.
    pub fn confirmed(&self) -> impl Iterator<Item = Answer> {
        self.proofs.iter().filter(|proof| proof.is_first).filter_map(|Proof { place, derivation, .. }| {
            let (goal, description) = (&self.plan.goals[place.goal], Description::new(&self.plan, *place, derivation));
            let values = description.labelled(goal.query?).filter_map(|term| derivation.value(term).cloned());
            Some(Answer { query: goal.name, time: description.time(), values: values.collect() })
        })
    }

    /// The open derivations that have evidence: one for each answer and set of hypotheses, unless the query has
    /// `#[evidence(all)]`.
    pub fn possible(&self) -> Vec<Line> {
        let mut lines = self.derivations();
        lines.retain(|line| !line.hypotheses.is_empty() && !line.evidence.is_empty());
        lines.dedup_by(|a, b| {
            (a.query, a.time, &a.arguments, &a.hypotheses) == (b.query, b.time, &b.arguments, &b.hypotheses)
                && !self.program().queries[a.query].all_evidence
        });
        lines
    }

    /// Every derivation of the answers that the last step confirmed, then every open one that has started, with
    /// evidence or without. A wildcard of a window stays a wildcard in the facts that count toward it.
    pub fn derivations(&self) -> Vec<Line> {
        let tick = self.state.now - 1;
        let complete = self.proofs.iter().map(|proof| (proof.place, &proof.derivation));
        let open = self.state.open.iter().flat_map(|(&place, open)| open.derivations.iter().map(move |d| (place, d)));
        let started = open.filter(|(place, derivation)| {
            place.time <= tick || derivation.has_plain_evidence(&self.plan.goals[place.goal].entries[derivation.entry])
        });
        let line = |(place, derivation)| Description::new(&self.plan, place, derivation).line(tick);
        let mut lines: Vec<_> = complete.chain(started).filter_map(line).collect();
        lines.sort();
        lines.dedup();
        lines
    }
}
