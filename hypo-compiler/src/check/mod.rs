//! The tree to a [`Program`]: names, times, types and binding, with every error reported in one run.
//!
//! What an error leaves unknown is marked as such and passes every later check, so that one fault gives one message.

mod binding;
mod constant;
mod declare;
mod draft;
mod field_type;
mod finish;
mod guard;
mod infer;
mod query;
mod slots;
#[cfg(test)]
mod tests;
mod time;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::diagnostic::{Diagnostic, Site};
use crate::program::{DomainId, EnumId, ExpressionId, Module, Program, RelationId};
use crate::syntax::tree::{Item, Source};
pub(crate) use declare::RESERVED;
use slots::{Slot, Slots};

/// Checks what the parser read. The errors, the parser's among them, are in the order of their items.
pub(crate) fn check(source: &Source) -> Result<Program, Vec<Diagnostic>> {
    if let Some(error) = &source.fatal {
        return Err(vec![error.clone()]);
    }
    let mut checker = Checker::new(source);
    checker.declare();
    let drafts = checker.draft_rules();
    checker.find_lasting(&drafts);
    checker.infer(&drafts);
    checker.finish_rules(&drafts);
    checker.queries();
    checker.finish_columns();
    if checker.errors.is_empty() {
        return Ok(checker.program);
    }
    checker.errors.sort_by_key(|(item, _)| *item);
    Err(checker.errors.into_iter().map(|(_, error)| error).collect())
}

/// What a name at the top of the program stands for.
#[derive(Clone, Copy)]
enum Meaning {
    Import,
    Enum(EnumId),
    Domain(DomainId, RelationId),
    Relation(RelationId),
}

/// A position in [`Source::items`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ItemId(usize);

struct Checker<'a> {
    source: &'a Source,
    /// Sound only if there are no errors in the end.
    program: Program,
    names: BTreeMap<String, Meaning>,
    /// Names whose declaration had an error. Nothing is reported about their uses.
    faulty_names: BTreeSet<String>,
    /// Whether a `use` ends in `*`, and so may bring any name into scope.
    has_glob: bool,
    slots: Slots,
    /// For each relation, the slot of each column.
    columns: Vec<Vec<Slot>>,
    members: HashMap<(DomainId, String), usize>,
    expressions: HashMap<guard::Identity, ExpressionId>,
    /// The item being checked.
    item: ItemId,
    errors: Vec<(ItemId, Diagnostic)>,
}

impl<'a> Checker<'a> {
    fn new(source: &'a Source) -> Self {
        // The parser has reported a missing `mod` line, so this one is never seen.
        let placeholder = || Module {
            attributes: Vec::new(),
            visibility: syn::Visibility::Inherited,
            name: syn::parse_quote!(unnamed),
            runtime: syn::parse_quote!(::hypo_runtime),
        };
        let program = Program {
            module: source.module.clone().unwrap_or_else(placeholder),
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
            members: HashMap::new(),
            expressions: HashMap::new(),
            item: ItemId(0),
            errors: Vec::new(),
        }
    }

    fn for_each_item(&mut self, mut visit: impl FnMut(&mut Self, &'a Item)) {
        for (index, item) in self.source.items.iter().enumerate() {
            self.item = ItemId(index);
            visit(self, item);
        }
    }

    fn report(&mut self, site: &Site, message: impl Into<String>) {
        self.errors.push((self.item, Diagnostic::new(site, message)));
    }

    /// Whether an error already reported may be why `name` is not known.
    fn is_excused(&self, name: &str) -> bool {
        self.faulty_names.contains(name) || self.source.skipped.may_hold(name)
    }

    /// Reports that `name` is not known, unless that [is excused](Self::is_excused).
    fn report_unknown(&mut self, name: &str, site: &Site, message: String) {
        if !self.is_excused(name) {
            self.report(site, message);
        }
    }
}

/// "1 argument", "2 arguments".
fn counted(count: impl TryInto<u8> + std::fmt::Display + Copy, noun: &str) -> String {
    format!("{count} {noun}{}", if matches!(count.try_into(), Ok(1)) { "" } else { "s" })
}
