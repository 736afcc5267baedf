//! Which names in the data stand for which relations and fields.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use hypo_runtime::dynamic::{Relation, RelationKind, Schema};

use crate::error::Error;
use crate::options::Options;
use crate::wording::{list, quoted};

/// The column that names a record's relation.
pub const RELATION_COLUMN: &str = "relation";

/// The columns that hold the time and the fields.
pub struct Columns {
    pub time: String,
    /// By relation, then by field.
    pub fields: Vec<Vec<String>>,
}

impl Columns {
    pub fn new(schema: &Schema, options: &Options) -> Result<Self, Error> {
        let own_names = schema.relations.iter().map(|relation| relation.fields.iter().map(|field| field.name.into()));
        let mut fields: Vec<Vec<String>> = own_names.map(Iterator::collect).collect();
        // A flag for one relation wins over a flag for all, so it is applied later.
        let mut flags: Vec<&String> = options.columns.iter().collect();
        flags.sort_by_key(|flag| flag.split_once('=').is_some_and(|(target, _)| target.contains('.')));
        for flag in flags {
            let refuse = |why: String| Error::Usage(format!("--column {flag}: {why}"));
            let (target, column) = flag.split_once('=').ok_or_else(|| refuse("expected FIELD=NAME".to_owned()))?;
            let mut known = Vec::new();
            let mut is_used = false;
            for (relation, columns) in schema.relations.iter().zip(&mut fields) {
                for (field, name) in relation.fields.iter().zip(columns) {
                    let qualified = format!("{}.{}", relation.name, field.name);
                    if target == field.name || target == qualified {
                        column.clone_into(name);
                        is_used = true;
                    }
                    known.push(qualified);
                }
            }
            if !is_used && target == "time" {
                return Err(refuse(format!("the time is not a field; write --time-column {column}")));
            } else if !is_used {
                return Err(refuse(format!("no field {target:?}; the fields are {}", list(known))));
            }
        }
        Ok(Self { time: options.time_column.clone(), fields })
    }

    /// Whether some field comes from this column.
    pub fn has_field_in(&self, name: &str) -> bool {
        self.fields.iter().flatten().any(|column| is_alike(name, column))
    }

    /// Each name that is looked for.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let parts = self.time.split(',').filter(|_| self.time.contains(','));
        self.fields.iter().flatten().chain([&self.time]).map(String::as_str).chain(parts)
    }
}

/// The relation of a file's records that do not name their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fallback {
    /// From `Relation=FILE`.
    Stated(usize),
    /// From the file's name, or because the program has one input.
    Inferred(usize),
    None,
}

impl Fallback {
    pub fn relation(self) -> Option<usize> {
        match self {
            Self::Stated(relation) | Self::Inferred(relation) => Some(relation),
            Self::None => None,
        }
    }
}

/// A `[Relation=]FILE` argument.
pub struct FileArgument {
    pub path: PathBuf,
    pub fallback: Fallback,
    /// The relations after the first in `First,Second=FILE`.
    pub further: Vec<usize>,
}

impl FileArgument {
    pub fn parse(schema: &Schema, argument: &OsStr) -> Result<Self, Error> {
        let path = PathBuf::from(argument);
        if let Some((name, rest)) = argument.to_str().and_then(|text| text.split_once('=')) {
            let named = name.split(',').map(|name| relation_named(schema, name.as_bytes()));
            match named.collect::<Result<Vec<_>, _>>() {
                Ok(mut further) => {
                    if further.len() > 1 && further.iter().any(|&at| schema.relations[at].kind != RelationKind::Input) {
                        return Err(Error::Usage(format!(
                            "{name}: only inputs can share rows; name the file again for the others"
                        )));
                    }
                    let fallback = Fallback::Stated(further.remove(0));
                    return Ok(Self { path: rest.into(), fallback, further });
                }
                // Paths such as `day=1/readings.csv` hold an equals sign too.
                Err(_) if path.exists() || !name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == ',') => {}
                Err(why) => return Err(Error::Usage(format!("{} is not a file, and there is {why}", path.display()))),
            }
        }
        let inputs = positions(schema, |relation| relation.kind == RelationKind::Input);
        let fallback = named_by_file(schema, &path).or(only(&inputs)).map_or(Fallback::None, Fallback::Inferred);
        Ok(Self { path, fallback, further: Vec::new() })
    }

    pub fn is_standard_input(&self) -> bool {
        self.path.as_os_str() == "-"
    }
}

/// The position of the relation with this name, or a message that lists the choices.
pub fn relation_named(schema: &Schema, name: &[u8]) -> Result<usize, String> {
    let position = schema.relations.iter().position(|relation| relation.name.as_bytes() == name);
    let alike = || only(&positions(schema, |relation| is_alike(relation.name, &String::from_utf8_lossy(name))));
    position
        .or_else(alike)
        .ok_or_else(|| format!("no relation {}; the program takes {}", quoted(name), relation_names(schema)))
}

pub fn relation_names(schema: &Schema) -> String {
    list(schema.relations.iter().map(|relation| relation.name))
}

/// `HeartRate.csv`, `heart_rate.csv` and `heart-rate.2024.csv` are all named for `HeartRate`.
fn named_by_file(schema: &Schema, path: &Path) -> Option<usize> {
    relation_named(schema, path.file_prefix()?.as_encoded_bytes()).ok()
}

/// Whether two names differ at most in case, spaces, `_` and `-`.
pub fn is_alike(first: &str, second: &str) -> bool {
    fn fold(name: &str) -> impl Iterator<Item = char> {
        let kept = name.chars().filter(|&c| !c.is_whitespace() && !matches!(c, '_' | '-' | '\u{feff}' | '\u{200b}'));
        kept.flat_map(char::to_lowercase)
    }
    // Most names differ in their first letters.
    let initial =
        |name: &str| name.bytes().next().filter(u8::is_ascii_alphanumeric).map(|byte| byte.to_ascii_lowercase());
    initial(first).zip(initial(second)).is_none_or(|(one, other)| one == other) && fold(first).eq(fold(second))
}

/// The names of a row's cells.
pub trait Names {
    fn width(&self) -> usize;

    fn name(&self, position: usize) -> Cow<'_, str>;
}

impl Names for [String] {
    fn width(&self) -> usize {
        self.len()
    }

    fn name(&self, position: usize) -> Cow<'_, str> {
        Cow::Borrowed(&self[position])
    }
}

/// The first two cells with exactly this name, or failing any, with one like it.
pub fn positions_named(rows: &(impl Names + ?Sized), name: &str) -> [Option<usize>; 2] {
    let mut exact = (0..rows.width()).filter(|&position| rows.name(position) == name);
    let mut alike = (0..rows.width()).filter(|&position| is_alike(&rows.name(position), name));
    match exact.next() {
        None => [alike.next(), alike.next()],
        first => [first, exact.next()],
    }
}

fn positions(schema: &Schema, wanted: impl Fn(&Relation) -> bool) -> Vec<usize> {
    (0..schema.relations.len()).filter(|&position| wanted(&schema.relations[position])).collect()
}

fn only(positions: &[usize]) -> Option<usize> {
    if let [position] = positions { Some(*position) } else { None }
}
