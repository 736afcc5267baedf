//! `--explain`.

use std::io::{self, Write};

use clap::ValueEnum;
use hypo_runtime::dynamic::Schema;

const TERMS: &str = "\
Each query is unfolded into rules over the stream, one for each way that it can hold.
  stage   the part of such a rule that one tick decides
  delay   how many ticks an answer can wait after its time
  window  for how many ticks a fact can matter
  kept    a relation that is not unfolded, but worked out at each tick, lower strata first
  state   what the engine remembers
For a graph of the rules, use --explain=dot.
";

/// What `--explain` prints.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Explanation {
    /// The plan. This is the default
    Text,
    /// The temporal dependency graph, for Graphviz: pipe it to `dot -Tsvg`
    Dot,
}

pub fn print(schema: &Schema, form: Explanation) -> io::Result<()> {
    match form {
        Explanation::Text => write!(io::stdout(), "{TERMS}\n{}", schema.explanation),
        Explanation::Dot => write!(io::stdout(), "{}", schema.graph),
    }
}
