//! What a program takes in and gives out.

use crate::values::{Guard, Term, Value};

/// A relation with its arguments.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    /// The relation's name.
    pub relation: &'static str,
    /// One for each column.
    pub arguments: Vec<Term<Value>>,
}

/// A program's relations and queries.
#[derive(Debug)]
pub struct Schema {
    /// The name of the program's module.
    pub name: &'static str,
    /// The doc comment on the `mod` line, or nothing.
    pub about: &'static str,
    /// The relations that take facts from outside.
    pub relations: &'static [Relation],
    /// The queries, in source order.
    pub queries: &'static [Query],
    /// The plan, as text.
    pub explanation: &'static str,
    /// The temporal dependency graph, for Graphviz.
    pub graph: &'static str,
    /// Why the stream cannot be split among workers, if it cannot.
    pub no_key: Option<&'static str>,
    /// How long a tick is, if the program says.
    pub tick: Option<std::time::Duration>,
    /// The inputs of which an aggregate counts each record, equal ones too. Each is a position in `relations`.
    pub counted_by_record: &'static [usize],
    /// Likewise those of which a window counts the ticks.
    pub counted_by_tick: &'static [usize],
    /// What `first` and `last` take in order of time.
    pub series: &'static [Series],
    /// Whether some rule wants facts at ticks next to one another, as `t + 1` does.
    pub wants_next_ticks: bool,
}

/// The records of an input, as one `first` or `last` sees them.
#[derive(Debug)]
pub struct Series {
    /// A position in [`Schema::relations`].
    pub relation: usize,
    /// The fields that decide a record's group.
    pub group: &'static [usize],
    /// Those that decide its value.
    pub value: &'static [usize],
    /// Whether a record has the constants that the rules ask for. Guards are not tried.
    pub includes: fn(&[Value]) -> bool,
}

/// A relation that takes facts from outside.
#[derive(Debug)]
pub struct Relation {
    /// As declared.
    pub name: &'static str,
    /// When its facts come.
    pub kind: RelationKind,
    /// A domain has one, `name`, of type [`FieldType::Symbol`].
    pub fields: &'static [Field],
    /// Whether the program itself gives some of its facts.
    pub is_written: bool,
}

/// When a relation's facts come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RelationKind {
    /// With the stream.
    Input,
    /// At start-up.
    Static,
    /// At start-up, before the static facts that name them.
    Domain,
}

/// A column of a relation.
#[derive(Debug)]
pub struct Field {
    /// As declared, without `r#`.
    pub name: &'static str,
    /// Its type.
    pub ty: FieldType,
}

/// The type of a field, which says what [`Value`] it takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldType {
    /// Takes `Text`.
    Symbol,
    /// Takes `Bool`.
    Bool,
    /// Takes `Integer` or `LargeInteger`.
    Integer {
        /// Such as `u32`.
        name: &'static str,
        /// Its least value.
        min: i128,
        /// Its greatest value.
        max: u128,
    },
    /// Takes `Float`.
    Float,
    /// Takes `Variant`.
    Enum {
        /// As declared.
        name: &'static str,
        /// In order.
        variants: &'static [&'static str],
    },
    /// Takes `Text`, the name of a member of the domain with this name.
    Domain(&'static str),
    /// Takes `Text`, which the Rust type with this name parses.
    Rust(&'static str),
}

/// A query.
#[derive(Debug)]
pub struct Query {
    /// The name of its relation.
    pub name: &'static str,
    /// The labels of an answer's columns. Columns that a constant narrows are not part of an answer.
    pub columns: &'static [&'static str],
    /// Whether it has `#[evidence(all)]`.
    pub all_evidence: bool,
    /// Whether it is an `alert`.
    pub is_alert: bool,
    /// Whether its answers have a time.
    pub timed: bool,
    /// The columns of its relation that constants narrow, one bit each.
    pub narrowed: u32,
    /// Which of `columns` holds the key.
    pub key: Option<usize>,
    /// Those that its possible answers may wait for, in order of text.
    pub guards: &'static [GuardText],
}

/// What the compiler knows of a guard's text. In `a.len() > "a".len()`, only the first `a` is a variable.
#[derive(Debug)]
pub struct GuardText {
    /// As a hypothesis has it.
    pub text: &'static str,
    /// All that it has, known or not.
    pub variables: &'static [&'static str],
    /// The one of those that it gives a value, if it is a `let`.
    pub defines: Option<&'static str>,
    /// Where the text names one: at which byte, in order. An aggregate's has none.
    pub places: &'static [(usize, &'static str)],
}

impl Schema {
    pub(crate) const fn has_timeless_query(&self) -> bool {
        let mut position = 0;
        while position < self.queries.len() && self.queries[position].timed {
            position += 1;
        }
        position < self.queries.len()
    }
}

impl Query {
    /// What is known of a guard among its hypotheses. One that no rule has written has no variables.
    pub fn guard(&self, guard: &Guard) -> &'static GuardText {
        let position = self.guards.binary_search_by_key(&guard.text, |own| own.text);
        position.map_or(&GuardText { text: "", variables: &[], defines: None, places: &[] }, |position| {
            &self.guards[position]
        })
    }

    /// Whether an answer's key is not known yet. Every worker reports such an answer.
    pub fn awaits_key(&self, arguments: &[Term<Value>]) -> bool {
        self.key.is_some_and(|key| arguments[key].known().is_none())
    }

    /// The arguments of an atom of its relation that make up an answer.
    pub fn labelled(&self, atom: Atom) -> Vec<Term<Value>> {
        let mut arguments = atom.arguments;
        if self.narrowed != 0 {
            let mut columns = 0..;
            arguments.retain(|_| columns.next().is_some_and(|column| self.narrowed >> column & 1 == 0));
        }
        arguments
    }
}
