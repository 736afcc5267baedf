//! The command line.

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, ValueEnum};
use hypo_runtime::dynamic::{Emit, FieldType, RelationKind, Schema, View};

use crate::time::TickLength;
use crate::wording::list;

/// Reads facts from CSV or JSON Lines, and prints the answers that are confirmed and those that are possible.
#[derive(Debug, Parser)]
#[command(max_term_width = 100, args_override_self = true)]
pub struct Options {
    /// CSV or JSON Lines files, merged by time; `-`, or none, reads standard input. A record's relation is its
    /// `relation` column, or else the one before `=`, the one that the file is named for, or the only input
    #[arg(value_name = "[Relation=]FILE")]
    pub files: Vec<OsString>,

    /// The length of a tick, such as 30s, 10m or 1d. Timestamps need it; with it, numbers are unix seconds
    #[arg(long, value_name = "LENGTH", help_heading = "Input")]
    pub tick: Option<TickLength>,

    /// The column that holds the time: an integer, or ISO 8601 (UTC unless it has a zone)
    #[arg(long, value_name = "NAME", default_value = "time", help_heading = "Input")]
    pub time_column: String,

    /// Read a field from a column with another name. `Relation.field=NAME` does so for one relation. May be repeated
    #[arg(long = "column", value_name = "FIELD=NAME", help_heading = "Input")]
    pub columns: Vec<String>,

    /// Where the stream starts [default: at its earliest record]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, help_heading = "Input")]
    pub start: Option<String>,

    /// After the last record, run the clock on through this time
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, help_heading = "Input")]
    pub until: Option<String>,

    /// Which answers to print
    #[arg(long, value_name = "WHAT", default_value = "changes", help_heading = "Output")]
    emit: EmitFlag,

    /// Also list possible answers that have no evidence yet
    #[arg(long, help_heading = "Output")]
    unsupported: bool,

    /// Hide a derivation when another for the same answer waits for strictly less
    #[arg(long, help_heading = "Output")]
    minimal: bool,

    /// How to print them [default: text on a terminal, jsonl otherwise]
    #[arg(long, help_heading = "Output")]
    pub format: Option<Format>,

    /// Print the plan that the rules compiled to, and exit
    #[arg(long)]
    pub explain: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum EmitFlag {
    /// Confirmed answers only
    Answers,
    /// Also possible answers when they are new, changed or withdrawn
    Changes,
    /// At each tick, the newly confirmed answers and all possible ones
    State,
}

/// How answers are written.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Format {
    /// For people
    Text,
    /// One JSON object a line
    Jsonl,
}

impl Options {
    /// Parses the arguments, the first of which is the command's name. A request for help is an error too.
    pub fn read(schema: &'static Schema, arguments: impl IntoIterator<Item = OsString>) -> Result<Self, clap::Error> {
        let mut command = Self::command().name(schema.name).after_help(describe(schema));
        if !schema.about.trim().is_empty() {
            command = command.about(schema.about.trim());
        }
        Self::from_arg_matches(&command.try_get_matches_from(arguments)?)
    }

    /// Which lines the engine is to report.
    pub fn view(&self) -> View {
        let emit = match self.emit {
            EmitFlag::Answers => Emit::Answers,
            EmitFlag::Changes => Emit::Changes,
            EmitFlag::State => Emit::State,
        };
        View { emit, unsupported: self.unsupported, minimal: self.minimal }
    }
}

/// The program's relations and queries, for the end of the help.
fn describe(schema: &Schema) -> String {
    let relations = |kind| {
        let of_kind = schema.relations.iter().filter(|relation| relation.kind == kind);
        let lines = of_kind.map(|relation| {
            let fields = relation.fields.iter().map(|field| format!("{}: {}", field.name, type_name(field.ty)));
            format!("\n  {}({})", relation.name, list(fields))
        });
        lines.collect::<String>()
    };
    let queries = schema.queries.iter().map(|query| format!("\n  {}({})", query.name, list(query.columns)));
    let sections = [
        ("Inputs (records with a time):", relations(RelationKind::Input)),
        ("Domains (records without a time, first in their file):", relations(RelationKind::Domain)),
        ("Static relations (records without a time, first in their file):", relations(RelationKind::Static)),
        ("Queries:", queries.collect()),
    ];
    let filled = sections.iter().filter(|(_, lines)| !lines.is_empty());
    filled.map(|(heading, lines)| format!("{heading}{lines}")).collect::<Vec<_>>().join("\n\n")
}

fn type_name(ty: FieldType) -> String {
    match ty {
        FieldType::Symbol => "text".to_owned(),
        FieldType::Bool => "bool".to_owned(),
        FieldType::Float => "f64".to_owned(),
        FieldType::Enum { variants, .. } => variants.join(" | "),
        FieldType::Integer { name, .. } | FieldType::Domain(name) | FieldType::Rust(name) => name.to_owned(),
    }
}
