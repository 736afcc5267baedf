//! The command line.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::error::{ContextValue, ErrorKind};
use clap::parser::ValueSource;
use clap::{CommandFactory, FromArgMatches, Parser, ValueEnum};
use hypo_runtime::dynamic::{Emit, FieldType, RelationKind, Schema, View};

use crate::explain::Explanation;
use crate::input::FormFlags;
use crate::time::TickLength;
use crate::wording::{Printable, is_unprintable, list};
use crate::workers::WorkerFlags;

/// The options that may differ when a run resumes. The two files are known by what they hold, not by their names.
const CHANGEABLE: &[&str] = &[
    "workers",
    "processes",
    "process",
    "hostfile",
    "checkpoint",
    "checkpoint_every",
    "keep_state",
    "max_state",
    "output",
    "rejects",
    "help",
];

/// Reads facts from CSV or JSON Lines, and prints the answers that are confirmed and those that are possible.
#[derive(Clone, Debug, Parser)]
#[command(max_term_width = 100, args_override_self = true)]
pub struct Options {
    /// CSV or JSON Lines files, merged by time; `-`, or none, reads standard input. A record's relation is its
    /// `relation` column, or else the one before `=`, the one that the file is named for, or the only input
    #[arg(value_name = "[Relation=]FILE")]
    pub files: Vec<OsString>,

    /// The length of a tick, such as 30s, 10m or 1d. Timestamps need it; with it, numbers are unix seconds. Rules with a `tick` item give it themselves
    #[arg(long, value_name = "LENGTH", help_heading = "Input")]
    pub tick: Option<TickLength>,

    /// The column that holds the time: a number, or a date and time such as ISO 8601 (UTC unless it has a zone). Name
    /// several as Date,Time. With no `time`, the only column with a usual name such as `timestamp` is taken
    #[arg(long, value_name = "NAME", default_value = "time", help_heading = "Input")]
    pub time_column: String,

    /// Read a field from a column with another name. `Relation.field=NAME` does so for one relation, and `host.name`
    /// is a nested JSON key. May be repeated
    #[arg(long = "column", value_name = "FIELD=NAME", help_heading = "Input")]
    pub columns: Vec<String>,

    /// Where the stream starts [default: at its earliest record]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, help_heading = "Input")]
    pub start: Option<String>,

    /// After the last record, run the clock on through this time
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, help_heading = "Input")]
    pub until: Option<String>,

    #[command(flatten)]
    pub forms: FormFlags,

    /// Which answers to print
    #[arg(long, value_name = "WHAT", default_value = "changes", help_heading = "Output")]
    emit: EmitFlag,

    /// Also list possible answers that have no evidence yet
    #[arg(long, help_heading = "Output")]
    unsupported: bool,

    /// Hide a derivation when another for the same answer waits for strictly less
    #[arg(long, help_heading = "Output")]
    minimal: bool,

    /// Give each possible answer its chance of coming true by its deadline, learnt from those before it
    #[arg(long, help_heading = "Output")]
    pub chances: bool,

    /// Print a possible answer only from when its chance reaches this, from 0 to 1. Implies --chances
    #[arg(long, value_name = "CHANCE", value_parser = chance, help_heading = "Output")]
    pub min_chance: Option<f64>,

    /// How to print them [default: text on a terminal, jsonl otherwise]
    #[arg(long, help_heading = "Output")]
    pub format: Option<Format>,

    /// Write the answers to this file instead of standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,

    /// Also write a page with a timeline of the answers, and how often and how early warnings came true
    #[arg(long, value_name = "FILE.html", help_heading = "Output")]
    pub report: Option<PathBuf>,

    /// On a pipe or a followed file, hold ticks open this long for records that come out of order: 2m, or without --tick a number of ticks
    #[arg(long, value_name = "LENGTH", help_heading = "Operating")]
    pub lateness: Option<String>,

    /// Refuse a record this far ahead of the stream, or `none` [default: on a pipe with --tick, 366d or 1000 ticks,
    /// whichever is longer]
    #[arg(long, value_name = "LENGTH", help_heading = "Operating")]
    pub max_gap: Option<String>,

    /// Write late and malformed records to this file, with their reasons, and go on
    #[arg(long, value_name = "FILE", help_heading = "Operating")]
    pub rejects: Option<PathBuf>,

    /// Take the end of the input for a pause: wait for files to grow, through rotation, and leave open ticks open
    #[arg(long, conflicts_with = "until", help_heading = "Operating")]
    pub follow: bool,

    /// Let the wall clock close ticks while a pipe or a followed file is silent
    #[arg(long, help_heading = "Operating")]
    pub live: bool,

    /// Save the run's state in this directory, and resume from what is there
    #[arg(long, value_name = "DIR", help_heading = "Operating")]
    pub checkpoint: Option<PathBuf>,

    /// How often to save it
    #[arg(long, value_name = "DURATION", default_value = "10s", value_parser = duration)]
    #[arg(requires = "checkpoint", help_heading = "Operating")]
    pub checkpoint_every: Duration,

    /// Resume even if the rules have been edited: what is unchanged keeps its state, and the rest starts empty
    #[arg(long, requires = "checkpoint", help_heading = "Operating")]
    pub keep_state: bool,

    /// Stop, naming the rule, when a worker holds more rows than this
    #[arg(long, value_name = "ROWS", default_value_t = 100_000_000, help_heading = "Operating")]
    pub max_state: usize,

    /// The arguments that a resumed run must repeat, by flag.
    #[arg(skip)]
    pub lasting_flags: BTreeMap<String, Vec<String>>,

    /// Print how the rules were compiled, and exit
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    pub explain: Option<Explanation>,

    #[command(flatten)]
    pub workers: WorkerFlags,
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
        let matches = command.try_get_matches_from_mut(arguments).map_err(escaped)?;
        let mut options = Self::from_arg_matches(&matches)?;
        if let Some(own) = schema.tick {
            let length = TickLength::from(own);
            if options.tick.replace(length).is_some_and(|given| given.nanoseconds() != length.nanoseconds()) {
                let message =
                    format!("these rules have a tick of {own:?}, so --tick cannot give another; leave it out");
                return Err(command.error(ErrorKind::ArgumentConflict, message));
            }
        }
        if let Some(conflict) = options.conflict() {
            return Err(command.error(ErrorKind::ArgumentConflict, conflict));
        }
        for argument in command.get_arguments() {
            let id = argument.get_id().as_str();
            let is_implied = id == "tick" && schema.tick.is_some();
            if !CHANGEABLE.contains(&id) && !is_implied && matches.value_source(id) == Some(ValueSource::CommandLine) {
                let values = matches.get_raw(id).into_iter().flatten().filter(|_| argument.get_action().takes_values());
                let flag = argument.get_long().map_or_else(|| "inputs".to_owned(), |long| format!("--{long}"));
                options.lasting_flags.insert(flag, values.map(|value| value.to_string_lossy().into_owned()).collect());
            }
        }
        Ok(options)
    }

    fn conflict(&self) -> Option<&'static str> {
        if self.explain.is_some() && self.files == ["dot"] {
            Some("for the graph, write --explain=dot")
        } else if self.live && self.tick.is_none() {
            Some("--live needs the length of a tick: give --tick")
        } else if (self.chances || self.min_chance.is_some())
            && self.view().emit == Emit::Answers
            && self.report.is_none()
        {
            Some("chances are for possible answers, and --emit answers prints none; leave it out, or add --report")
        } else if self.checkpoint.is_some() && self.report.is_some() {
            Some("--report cannot go with --checkpoint, since a resumed run has not seen the earlier answers")
        } else if self.tick.is_none() && (self.forms.time_format.is_some() || self.forms.epoch_unit.is_some()) {
            Some("--time-format and --epoch-unit need the length of a tick: give --tick")
        } else if self.forms.date.is_some() && (self.tick.is_none() || self.forms.time_format.is_some()) {
            Some("--date is for times such as 14:28:36: it needs --tick, and cannot go with --time-format")
        } else if self.keep_state && !self.workers.is_single() {
            Some("--keep-state needs one worker, since edited rules may split the stream otherwise")
        } else {
            None
        }
    }

    /// Whether the run stops by itself on a signal, so that no read may block. One that is left running owes a summary.
    pub fn catches_signals(&self) -> bool {
        self.saves_on_stopping() || self.follow || self.live || self.rejects.is_some()
    }

    /// Whether there is a file to write before a signal ends the run.
    pub fn saves_on_stopping(&self) -> bool {
        self.checkpoint.is_some() || self.report.is_some()
    }

    /// Which lines are to be printed.
    pub fn view(&self) -> View {
        let emit = match self.emit {
            EmitFlag::Answers => Emit::Answers,
            EmitFlag::Changes => Emit::Changes,
            EmitFlag::State => Emit::State,
        };
        View { unsupported: self.unsupported, minimal: self.minimal, ..View::plain(emit) }
    }
}

/// The parser's messages repeat what was typed, which a terminal must not act on.
fn escaped(mut error: clap::Error) -> clap::Error {
    let is_raw = |text: &str| text.contains(|it| it != '\n' && is_unprintable(it));
    let typed = error.context().filter_map(|(kind, value)| match value {
        ContextValue::String(text) => Some((kind, Printable(text).to_string())),
        _ => None,
    });
    for (kind, text) in typed.collect::<Vec<_>>() {
        error.insert(kind, ContextValue::String(text));
    }
    // Hints and reasons may repeat it too.
    let message = error.to_string();
    if !error.use_stderr() || !is_raw(&message) {
        return error;
    }
    let lines = message.trim_start_matches("error: ").lines().map(|line| format!("{}\n", Printable(line)));
    clap::Error::raw(error.kind(), lines.collect::<String>())
}

fn chance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|chance| (0.0..=1.0).contains(chance)).ok_or("expected a number from 0 to 1, such as 0.7")
}

/// A positive length of time, spelt as a tick's is.
pub fn duration(text: &str) -> Result<Duration, &'static str> {
    let length: TickLength =
        text.parse().map_err(|_| "expected a length above zero with a unit, such as 500ms, 30s, 10m, 1h or 1d")?;
    Ok(Duration::from_nanos(length.nanoseconds().try_into().unwrap_or(u64::MAX)))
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
