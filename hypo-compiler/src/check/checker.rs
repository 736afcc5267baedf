//! What the passes share: the program so far, its names, and the errors.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::slots::{Slot, Slots};
use crate::diagnostic::{Diagnostic, Site};
use crate::program::{DomainId, EnumId, ExpressionId, Function, Module, Program, RelationId, RelationKind, Type};
use crate::syntax::tree::{Item, SyntaxTree};

/// What a name at the top of the program stands for.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Import,
    Enum(EnumId),
    Domain(DomainId, RelationId),
    Relation(RelationId),
}

/// A position in [`SyntaxTree::items`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ItemId(pub usize);

/// What makes two expressions one.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Identity {
    pub tokens: String,
    pub parameters: Vec<(String, Type)>,
    pub result: Type,
}

pub(super) struct Checker<'a> {
    pub source: &'a SyntaxTree,
    /// Sound only if there are no errors in the end.
    pub program: Program,
    pub names: BTreeMap<String, Meaning>,
    /// Names whose declaration had an error. Nothing is reported about their uses.
    pub faulty_names: BTreeSet<String>,
    /// Whether a `use` ends in `*`, and so may bring any name into scope.
    pub has_glob: bool,
    pub slots: Slots,
    /// For each relation, the slot of each column.
    pub columns: Vec<Vec<Slot>>,
    /// The relations that stand for aggregates.
    pub aggregates: BTreeMap<RelationId, Function>,
    pub members: HashMap<(DomainId, String), usize>,
    pub expressions: HashMap<Identity, ExpressionId>,
    /// The item being checked.
    pub item: ItemId,
    pub errors: Vec<(ItemId, Diagnostic)>,
}

impl<'a> Checker<'a> {
    pub fn new(source: &'a SyntaxTree) -> Self {
        // The parser has reported a missing `mod` line, so this one is never seen.
        let placeholder = || Module {
            attributes: Vec::new(),
            visibility: syn::Visibility::Inherited,
            name: syn::parse_quote!(unnamed),
            runtime: syn::parse_quote!(::hypo_runtime),
        };
        let program = Program {
            module: source.module.clone().unwrap_or_else(placeholder),
            tick: source.tick,
            uses: Vec::new(),
            included: source.included.clone(),
            enums: Vec::new(),
            domains: Vec::new(),
            rust_types: Vec::new(),
            relations: Vec::new(),
            rules: Vec::new(),
            expressions: Vec::new(),
            queries: Vec::new(),
        };
        Self {
            source,
            program,
            names: BTreeMap::new(),
            faulty_names: BTreeSet::new(),
            has_glob: false,
            slots: Slots::default(),
            columns: Vec::new(),
            aggregates: BTreeMap::new(),
            members: HashMap::new(),
            expressions: HashMap::new(),
            item: ItemId(0),
            errors: Vec::new(),
        }
    }

    pub fn for_each_item(&mut self, mut visit: impl FnMut(&mut Self, &'a Item)) {
        for (index, item) in self.source.items.iter().enumerate() {
            self.item = ItemId(index);
            visit(self, item);
        }
    }

    pub fn report(&mut self, site: &Site, message: impl Into<String>) {
        self.errors.push((self.item, Diagnostic::new(site, message)));
    }

    /// Whether an error already reported may be why `name` is not known.
    pub fn is_excused(&self, name: &str) -> bool {
        self.faulty_names.contains(name) || self.source.skipped.may_hold(name)
    }

    /// Reports that `name` is not known, unless that [is excused](Self::is_excused).
    pub fn report_unknown(&mut self, name: &str, site: &Site, message: String) {
        if !self.is_excused(name) {
            self.report(site, message);
        }
    }

    /// "an input", "an enum" and so on.
    pub fn describe(&self, meaning: Meaning) -> &'static str {
        match meaning {
            Meaning::Import => "imported by a `use`",
            Meaning::Enum(_) => "an enum",
            Meaning::Domain(..) => "a domain",
            Meaning::Relation(relation) => match self.program[relation].kind {
                RelationKind::Input => "an input",
                RelationKind::Static => "a static relation",
                RelationKind::Domain(_) => "a domain",
                RelationKind::Timed | RelationKind::Background | RelationKind::Lasting => "a derived relation",
            },
        }
    }

    pub fn is_derived(&self, relation: RelationId) -> bool {
        matches!(self.program[relation].kind, RelationKind::Timed | RelationKind::Background | RelationKind::Lasting)
    }

    pub fn column_name(&self, relation: RelationId, column: usize) -> String {
        if let Some(function) = self.aggregates.get(&relation) {
            let is_result = column + 1 == self.columns[relation.0].len();
            return format!("{} this `{}`", if is_result { "the result of" } else { "its column in" }, function.name());
        }
        let relation = &self.program[relation];
        match relation.fields.get(column) {
            Some(field) => format!("the field `{}` of `{}`", field.text(), relation.name.text()),
            None => format!("column {} of `{}`", column + 1, relation.name.text()),
        }
    }
}

/// "1 argument", "2 arguments".
pub(super) fn counted(count: impl TryInto<u8> + std::fmt::Display + Copy, noun: &str) -> String {
    format!("{count} {noun}{}", if matches!(count.try_into(), Ok(1)) { "" } else { "s" })
}
