//! What the leader and the workers say to each other. A message's timestamp is the tick that it is about.

use hypo_runtime::dynamic::{Halt, Line, Schema, View};
use hypo_runtime::{GuardFailure, Symbol, Value};
use serde::{Deserialize, Serialize};

use super::wire;

#[derive(Clone, Serialize, Deserialize)]
pub struct Envelope {
    pub worker: usize,
    pub command: Command,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Command {
    Start(Start),
    /// Instead, go on from this saved engine.
    Restore(Start, String),
    Push(Facts),
    Save,
    /// The stream has ended: count the open answers.
    Finish,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Start {
    /// See [`identity`].
    pub rules: String,
    pub members: Vec<Members>,
    pub static_facts: Facts,
    #[serde(with = "wire")]
    pub view: View,
    pub max_rows: usize,
}

/// Equal in processes that read each other's messages alike, and derive the same from them.
pub fn identity(schema: &Schema, fingerprint: &str) -> String {
    format!("{} {fingerprint} {schema:?}", env!("CARGO_PKG_VERSION"))
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Members {
    pub relation: usize,
    pub names: Vec<Symbol>,
}

/// Facts in their order of arrival, with all their values in one list.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Facts {
    relations: Vec<usize>,
    #[serde(with = "wire")]
    values: Vec<Value>,
}

impl Facts {
    pub fn len(&self) -> usize {
        self.relations.len()
    }

    /// Takes the facts out, and leaves room for as many again.
    pub fn take(&mut self) -> Self {
        let (relations, values) = (Vec::with_capacity(self.relations.len()), Vec::with_capacity(self.values.len()));
        std::mem::replace(self, Self { relations, values })
    }

    #[inline]
    pub fn push(&mut self, relation: usize, values: &[Value]) {
        self.relations.push(relation);
        self.values.extend_from_slice(values);
    }

    pub fn for_each(&self, schema: &Schema, mut visit: impl FnMut(usize, &[Value])) {
        let mut rest = &self.values[..];
        for &relation in &self.relations {
            let (values, others) = rest.split_at(schema.relations[relation].fields.len());
            visit(relation, values);
            rest = others;
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Reply {
    /// All of one worker's lines for a tick, in order.
    Lines(#[serde(with = "wire")] Vec<Line>),
    Failures(#[serde(with = "wire")] Vec<GuardFailure>),
    /// The worker has given up.
    Halted(#[serde(with = "wire")] Halt),
    OpenAnswers(usize),
    /// Or why it could not be.
    Restored(Result<Restored, String>),
    Saved {
        worker: usize,
        engine: Result<String, String>,
    },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Restored {
    pub open_tick: u64,
    /// If the view has endings.
    #[serde(with = "wire")]
    pub possible: Vec<Line>,
}
