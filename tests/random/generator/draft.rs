//! A program in the making: its relations, and atoms over them.

use super::dice::Dice;

pub const MODES: [&str; 3] = ["Low", "Mid", "High"];

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    /// A `Symbol` or a domain. Its variables are `x`, `y` and `z`.
    Key,
    /// The enum. Its variables are `s` and `r`.
    Mode,
    /// The program's one integer type. It has the other variables.
    Number,
}

impl Type {
    fn of(variable: &str) -> Self {
        match variable {
            "x" | "y" | "z" => Self::Key,
            "s" | "r" => Self::Mode,
            _ => Self::Number,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Input,
    Static,
    /// Derived from static relations alone.
    Background,
    /// Derived, with a time.
    Event,
    /// Likewise, but it can go on holding in a silence.
    State,
    /// Derived from the stream, without a time.
    Timeless,
}

/// How much of the language a program draws on.
#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    /// Atoms, windows, guards and queries.
    Core,
    /// Also durations, aggregates and alerts.
    Monitoring,
    /// The same, in the shapes that people give alerts, with ranges long enough for a warning to stand.
    Warning,
}

struct Relation {
    name: String,
    kind: Kind,
    columns: Vec<Type>,
    is_read: bool,
    /// Whether it has an alert on all its columns, and is not left to the dice.
    is_alert: bool,
}

pub struct Draft {
    pub dice: Dice,
    /// Whether keys are a domain. A shape sets it if its key has to range.
    pub has_domain: bool,
    pub integer: &'static str,
    /// Twice this fits the integer type, and three times does not.
    pub large: u64,
    language: Language,
    relations: Vec<Relation>,
    rules: Vec<String>,
    names: usize,
}

impl Draft {
    pub fn new(mut dice: Dice, language: Language) -> Self {
        let (integer, most) =
            dice.pick(&[("i64", i64::MAX as u64), ("u32", u32::MAX.into()), ("u8", 255), ("i8", 127)]);
        let has_domain = dice.one_in(3);
        Self {
            dice,
            has_domain,
            integer,
            large: most / 3 + 1,
            language,
            relations: Vec::new(),
            rules: Vec::new(),
            names: 0,
        }
    }

    pub fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    pub fn rule(&mut self, rule: String) {
        self.rules.push(rule);
    }

    /// Lets later shapes read a relation, with a column for each of these variables.
    pub fn define(&mut self, name: String, kind: Kind, variables: &[&str]) {
        let columns = variables.iter().map(|variable| Type::of(variable)).collect();
        self.relations.push(Relation { name, kind, columns, is_read: false, is_alert: false });
    }

    /// Likewise, and declares an alert on it.
    pub fn alert(&mut self, name: String, kind: Kind, variables: &[&str]) {
        self.define(name, kind, variables);
        self.relations.last_mut().expect("it has just been defined").is_alert = true;
    }

    /// One that streams often have.
    pub fn constant(&mut self, ty: Type) -> &'static str {
        match ty {
            Type::Key => "\"a\"",
            Type::Mode => self.dice.pick(&MODES),
            Type::Number => self.dice.pick(&["0", "1", "2"]),
        }
    }

    /// An atom with these variables, if a relation of one of these kinds has columns for them.
    pub fn existing(&mut self, kinds: &[Kind], variables: &[&str]) -> Option<String> {
        let fits = |relation: &Relation| {
            let mut columns = relation.columns.iter();
            kinds.contains(&relation.kind) && variables.iter().all(|name| columns.any(|&ty| ty == Type::of(name)))
        };
        let fitting: Vec<_> = (0..self.relations.len()).filter(|&at| fits(&self.relations[at])).collect();
        let chosen = (!fitting.is_empty()).then(|| self.dice.pick(&fitting))?;
        Some(self.apply(chosen, variables))
    }

    /// The columns that no variable takes get wildcards and constants.
    fn apply(&mut self, relation: usize, variables: &[&str]) -> String {
        self.relations[relation].is_read = true;
        let mut variables = variables.iter().peekable();
        let mut arguments = Vec::new();
        for ty in self.relations[relation].columns.clone() {
            arguments.push(match variables.next_if(|name| Type::of(name) == ty) {
                Some(variable) => variable,
                None if self.dice.one_in(if ty == Type::Mode { 2 } else { 4 }) => self.constant(ty),
                None => "_",
            });
        }
        format!("{}({})", self.relations[relation].name, arguments.join(", "))
    }

    /// An atom over a new input or static relation.
    pub fn declare(&mut self, kind: Kind, variables: &[&str]) -> String {
        let name = self.name(if kind == Kind::Input { "In" } else { "Known" });
        let spare = (variables.len() < 2 && self.dice.one_in(3)).then(|| self.dice.pick(&["n", "s"]));
        self.define(name, kind, &[variables, spare.as_slice()].concat());
        self.apply(self.relations.len() - 1, variables)
    }

    pub fn input(&mut self, variables: &[&str]) -> String {
        let inputs = self.relations.iter().filter(|relation| relation.kind == Kind::Input).count();
        let old = if self.dice.below(3) < inputs { self.existing(&[Kind::Input], variables) } else { None };
        old.unwrap_or_else(|| self.declare(Kind::Input, variables))
    }

    /// An atom over any relation that has a time.
    pub fn atom(&mut self, variables: &[&str]) -> String {
        let derived = if self.dice.one_in(2) { self.existing(&[Kind::Event, Kind::State], variables) } else { None };
        derived.unwrap_or_else(|| self.input(variables))
    }

    fn declaration(&self, relation: &Relation) -> Option<String> {
        let keyword = match relation.kind {
            Kind::Input => "input",
            Kind::Static => "static",
            _ => return None,
        };
        let field = |(at, ty): (usize, &Type)| match ty {
            Type::Key => format!("c{at}: {}", if self.has_domain { "Key" } else { "Symbol" }),
            Type::Mode => format!("c{at}: Mode"),
            Type::Number => format!("c{at}: {}", self.integer),
        };
        let fields: Vec<_> = relation.columns.iter().enumerate().map(field).collect();
        Some(format!("{keyword} {}({});", relation.name, fields.join(", ")))
    }

    fn query(&mut self, relation: &Relation) -> String {
        if relation.is_alert {
            let columns: Vec<_> = (0..relation.columns.len()).map(|at| format!("c{at}")).collect();
            return format!("alert {}({});", relation.name, columns.join(", "));
        }
        let attribute = if self.dice.one_in(8) { "#[evidence(all)] " } else { "" };
        let column = |(at, &ty)| if self.dice.one_in(10) { self.constant(ty).to_owned() } else { format!("c{at}") };
        let columns: Vec<_> = relation.columns.iter().enumerate().map(column).collect();
        let can_alert = self.language != Language::Core && relation.kind != Kind::Timeless;
        let item = if can_alert && self.dice.one_in(2) { "alert".to_owned() } else { format!("{attribute}query") };
        format!("{item} {}({});", relation.name, columns.join(", "))
    }

    /// The text, and the names of the queries: all that no other shape reads, and some of the rest.
    pub fn finish(mut self) -> (String, Vec<String>) {
        let mut items = vec!["#[allow(deprecated)] mod rules;".to_owned()];
        items.extend((self.language != Language::Core).then(|| "tick 1s;".to_owned()));
        items.extend(self.has_domain.then(|| "domain Key;".to_owned()));
        items.push(format!("enum Mode {{ {} }}", MODES.join(", ")));
        items.extend(self.relations.iter().filter_map(|relation| self.declaration(relation)));
        items.extend(self.rules.iter().map(|rule| format!("{rule};")));
        let mut queries = Vec::new();
        for relation in std::mem::take(&mut self.relations) {
            let can_be_asked = matches!(relation.kind, Kind::Event | Kind::State | Kind::Timeless);
            if can_be_asked && (relation.is_alert || !relation.is_read || self.dice.one_in(4)) {
                items.push(self.query(&relation));
                queries.push(relation.name);
            }
        }
        (items.join("\n") + "\n", queries)
    }
}
