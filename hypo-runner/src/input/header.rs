//! Whether a row of CSV is a header, and the names in it.

use hypo_runtime::dynamic::RelationKind;

use super::context::Context;
use super::flags::Delimiter;
use super::naming::{RELATION_COLUMN, is_alike};
use super::splitter::Splitter;
use super::time_cells::TimeCells;

/// What stands before the names in the logs of Zeek and of web servers.
const LABEL: &str = "#fields";

/// Whether a line starts as comments do, or as the fence around a block of Markdown.
pub fn is_comment(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start(), [b'#' | b'%', ..] | [b'/', b'/' | b'*', ..] | [b'`', b'`', b'`', ..])
}

/// A row, read as names.
pub struct Heading {
    pub names: Vec<String>,
    /// Whether its first name was behind the mark of a comment.
    pub is_commented: bool,
    pub is_labelled: bool,
}

impl Heading {
    pub fn of(record: &Splitter, context: &Context) -> Self {
        let mut names: Vec<String> =
            (0..record.width()).map(|at| String::from_utf8_lossy(record.text(at)).into()).collect();
        let (mut is_commented, mut is_labelled) = (false, false);
        let is_known = |name: &str| context.columns.names().any(|known| is_alike(name, known));
        if let Some(first) = names.first().filter(|first| !is_known(first)) {
            // Files that were joined keep their byte-order marks, and behind one a quote is not seen as such.
            let unmarked = first
                .strip_prefix('\u{feff}')
                .map_or(&**first, |rest| rest.trim_start_matches('\u{feff}').trim_matches('"'));
            let label = unmarked.split_at_checked(LABEL.len()).filter(|(start, _)| start.eq_ignore_ascii_case(LABEL));
            let uncommented = unmarked.trim_start_matches(['#', '%', '/', ' ']);
            let name = match label.map(|(_, rest)| rest).filter(|rest| rest.is_empty() || rest.starts_with([':', ' ']))
            {
                Some(rest) => {
                    is_labelled = true;
                    rest.trim_start_matches([':', ' '])
                }
                None if is_comment(unmarked.as_bytes())
                    && (is_known(uncommented) || record.delimiter() == Delimiter::Spaces) =>
                {
                    is_commented = true;
                    uncommented
                }
                None => unmarked,
            };
            names[0] = name.to_owned();
            if (is_commented || is_labelled) && names[0].is_empty() {
                names.remove(0);
            }
        }
        Self { names, is_commented, is_labelled }
    }
}

/// How well some names go with those that are looked for.
#[derive(Clone, Copy)]
pub struct Fit {
    pub is_header: bool,
    pub known_names: usize,
    pub has_time: bool,
}

impl Fit {
    pub fn of(names: &[String], context: &Context) -> Self {
        let columns = &*context.columns;
        let has = |column: &str| names.iter().any(|name| is_alike(name, column));
        let time = TimeCells::find(names, columns);
        let (has_time, has_named_time) = (time.is_some(), matches!(time, Some(TimeCells::Named(_))));
        let is_known = |name: &&String| columns.names().any(|column| is_alike(name, column));
        let known_names = names.iter().filter(is_known).count()
            + usize::from(has(RELATION_COLUMN))
            + usize::from(has_time && !has_named_time);
        let is_complete = |relation: usize| {
            let fields = &columns.fields[relation];
            let is_timed = context.schema.relations[relation].kind == RelationKind::Input;
            (!is_timed || has_named_time || (has_time && !fields.is_empty())) && fields.iter().all(|column| has(column))
        };
        // A title such as `Time,10:00` has one known name, but a header that lacks a column is no title to pass over.
        let is_header = context.fallback.relation().is_some_and(is_complete)
            || ((has_named_time || has(RELATION_COLUMN)) && (known_names > 1 || names.len() == 1));
        Self { is_header, known_names, has_time }
    }
}
