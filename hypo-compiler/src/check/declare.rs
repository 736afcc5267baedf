//! The names of a program: imports, types and relations.

use std::collections::BTreeSet;

use syn::ext::IdentExt;

use super::checker::{Checker, Meaning, counted};
use super::slots::State;
use crate::diagnostic::Site;
use crate::program::{Domain, DomainId, Enum, EnumId, MAX_COLUMNS, Name, Relation, RelationId, RelationKind, Type};
use crate::suggest::did_you_mean;
use crate::syntax::rust::starts_upper;
use crate::syntax::tree::{Atom, Declaration, Gathering, Item, TimeClause};

/// The names of what every program's module holds.
pub(crate) const RESERVED: [&str; 3] = ["Engine", "Atom", "Symbol"];

impl Checker<'_> {
    /// Items come in any order, so each pass declares what the next one may name.
    pub(super) fn declare(&mut self) {
        self.for_each_item(|this, item| match item {
            Item::Error(error) => this.errors.push((this.item, error.clone())),
            Item::Use { item, site } => {
                this.import(&item.tree, None, site);
                this.program.uses.push(item.clone());
            }
            _ => {}
        });
        let mut declarations = Vec::new();
        self.for_each_item(|this, item| match item {
            Item::Enum { name, variants } => this.declare_enum(name, variants),
            Item::Domain(name) => this.declare_domain(name),
            Item::Input(input) => {
                declarations.push((this.item, input, this.declare_relation(&input.name, RelationKind::Input)))
            }
            Item::Static(fixed) => {
                declarations.push((this.item, fixed, this.declare_relation(&fixed.name, RelationKind::Static)))
            }
            _ => {}
        });
        self.for_each_item(|this, item| {
            if let Item::Rule(rule) = item {
                match &rule.gathers {
                    Some(gathering) => this.declare_aggregate(&rule.head, gathering),
                    None => this.declare_head(&rule.head),
                }
            }
        });
        for (item, declaration, relation) in declarations {
            self.item = item;
            self.declare_fields(declaration, relation);
        }
    }

    fn import(&mut self, tree: &syn::UseTree, parent: Option<&syn::Ident>, item: &Site) {
        let ident = match tree {
            syn::UseTree::Path(path) => return self.import(&path.tree, Some(&path.ident), item),
            syn::UseTree::Group(group) => return group.items.iter().for_each(|tree| self.import(tree, parent, item)),
            syn::UseTree::Glob(_) => return self.has_glob = true,
            syn::UseTree::Name(name) if name.ident == "self" => parent.unwrap_or(&name.ident),
            syn::UseTree::Name(name) => &name.ident,
            syn::UseTree::Rename(rename) => &rename.rename,
        };
        let site = Site { first: ident.span(), last: ident.span(), ..item.clone() };
        let name = ident.unraw().to_string();
        if name == "Symbol" {
            self.report(&site, "the name `Symbol` is reserved for the built-in text type, which needs no `use`");
        } else if RESERVED.contains(&name.as_str()) || name.starts_with("__") {
            self.report(&site, format!("the name `{name}` is reserved for generated code; rename it with `as`"));
            self.faulty_names.insert(name);
        } else if name != "_" && self.names.insert(name.clone(), Meaning::Import).is_some() {
            self.report(&site, format!("`{name}` is imported twice"));
        }
    }

    /// Gives `name` its meaning, unless it has one.
    fn define(&mut self, name: &Name, what: &str, meaning: Meaning) {
        let text = name.text();
        self.check_upper_case(name, what);
        if let Some(&earlier) = self.names.get(&text) {
            let message = match earlier {
                Meaning::Import => format!("`{text}` is also imported by a `use`; rename one of the two"),
                _ => format!("`{text}` is declared twice: it is already {}", self.describe(earlier)),
            };
            self.report(&name.site, message);
            self.faulty_names.insert(text);
            return;
        }
        if RESERVED.contains(&text.as_str()) {
            self.report(&name.site, format!("the name `{text}` is reserved for generated code; choose another"));
        }
        self.names.insert(text, meaning);
    }

    fn check_upper_case(&mut self, name: &Name, what: &str) {
        if !starts_upper(&name.ident) {
            let text = name.text();
            let mut letters = text.trim_start_matches('_').chars();
            let upper: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
            let fix = if upper.starts_with(char::is_uppercase) { format!(": write `{upper}`") } else { String::new() };
            self.report(&name.site, format!("the name of {what} starts in upper case{fix}"));
            self.faulty_names.insert(upper);
        }
    }

    fn declare_enum(&mut self, name: &Name, variants: &[Name]) {
        self.define(name, "an enum", Meaning::Enum(EnumId(self.program.enums.len())));
        if variants.is_empty() {
            self.report(&name.site, format!("the enum `{}` needs at least one variant", name.text()));
        }
        for variant in variants {
            self.check_upper_case(variant, "a variant");
        }
        self.check_distinct(variants, "variant");
        self.program.enums.push(Enum { name: name.clone(), variants: variants.to_vec() });
    }

    pub(super) fn check_distinct<'n>(&mut self, names: impl IntoIterator<Item = &'n Name>, what: &str) {
        let mut seen = BTreeSet::new();
        for name in names {
            if !seen.insert(name.text()) {
                self.report(&name.site, format!("the {what} `{}` is declared twice", name.text()));
            }
        }
    }

    fn declare_domain(&mut self, name: &Name) {
        let domain = DomainId(self.program.domains.len());
        self.program.domains.push(Domain { name: name.clone(), members: Vec::new() });
        let relation = self.add_relation(name, RelationKind::Domain(domain));
        self.columns[relation.0].push(self.slots.add(State::Known(Type::Domain(domain))));
        self.define(name, "a domain", Meaning::Domain(domain, relation));
    }

    fn add_relation(&mut self, name: &Name, kind: RelationKind) -> RelationId {
        let relation = Relation {
            name: name.clone(),
            kind,
            columns: Vec::new(),
            fields: Vec::new(),
            facts: Vec::new(),
            aggregation: None,
        };
        self.program.relations.push(relation);
        self.columns.push(Vec::new());
        RelationId(self.columns.len() - 1)
    }

    fn declare_relation(&mut self, name: &Name, kind: RelationKind) -> RelationId {
        let relation = self.add_relation(name, kind);
        self.define(name, "a relation", Meaning::Relation(relation));
        relation
    }

    fn declare_fields(&mut self, declaration: &Declaration, relation: RelationId) {
        self.check_width(&declaration.name, declaration.fields.len());
        self.check_distinct(declaration.fields.iter().map(|field| &field.name), "field");
        for field in &declaration.fields {
            let state = self.field_type(&field.ty);
            self.columns[relation.0].push(self.slots.add(state));
            self.program.relations[relation.0].fields.push(field.name.clone());
        }
    }

    /// The first head of a relation says how many columns it has, and whether it has a time.
    fn declare_head(&mut self, head: &Atom) {
        let text = head.name.text();
        let is_declared = matches!(self.names.get(&text), Some(Meaning::Relation(_) | Meaning::Domain(..)));
        if is_declared || self.faulty_names.contains(&text) {
            return;
        }
        let kind =
            if matches!(head.when, TimeClause::Timeless) { RelationKind::Background } else { RelationKind::Timed };
        let relation = self.declare_relation(&head.name, kind);
        self.check_width(&head.name, head.arguments.len());
        // A skipped item may have been the one that gave the types.
        let state = if self.is_excused(&text) { State::Lost } else { State::Open };
        self.columns[relation.0] = head.arguments.iter().map(|_| self.slots.add(state)).collect();
    }

    fn declare_aggregate(&mut self, head: &Atom, gathering: &Gathering) {
        let relation = self.add_relation(&head.name, RelationKind::Timed);
        self.names.insert(head.name.text(), Meaning::Relation(relation));
        self.aggregates.insert(relation, gathering.function);
        if head.arguments.len() > MAX_COLUMNS {
            self.report(&head.site, format!("the group of an aggregate has at most {} variables", MAX_COLUMNS - 2));
        }
        let result = gathering.ty.as_ref().map_or(State::Open, |ty| self.field_type(ty));
        let states = std::iter::repeat_n(State::Open, head.arguments.len() - 1).chain([result]);
        self.columns[relation.0] = states.map(|state| self.slots.add(state)).collect();
    }

    fn check_width(&mut self, name: &Name, columns: usize) {
        if columns > MAX_COLUMNS {
            let message = format!("`{}` has {columns} columns, and the limit is {MAX_COLUMNS}", name.text());
            self.report(&name.site, message);
        }
    }

    /// The relation that `name` stands for, if it takes that many arguments.
    pub(super) fn relation(&mut self, name: &Name, arguments: usize) -> Option<RelationId> {
        let text = name.text();
        if self.faulty_names.contains(&text) {
            return None;
        }
        let relation = match self.names.get(&text) {
            Some(&(Meaning::Relation(relation) | Meaning::Domain(_, relation))) => relation,
            Some(Meaning::Import) => {
                self.report(&name.site, format!("`{text}` is imported, and is not a relation; call it after `if`"));
                return None;
            }
            Some(Meaning::Enum(_)) => {
                self.report(&name.site, format!("`{text}` is an enum, not a relation; its variables need no binding"));
                return None;
            }
            None => {
                let relations =
                    self.names.iter().filter(|(_, is)| matches!(is, Meaning::Relation(_) | Meaning::Domain(..)));
                let otherwise = match starts_upper(&name.ident) {
                    true => "declare it with `input` or `static`, or define it with a rule",
                    false => "a relation starts in upper case, and a guard with `if`",
                };
                let fix = did_you_mean(&text, relations.map(|(known, _)| known)).unwrap_or(otherwise.to_owned());
                self.report_unknown(&text, &name.site, format!("no relation `{text}`; {fix}"));
                return None;
            }
        };
        let columns = self.columns[relation.0].len();
        if columns != arguments {
            let fields: Vec<_> = self.program[relation].fields.iter().map(Name::text).collect();
            let source = match self.program[relation].kind {
                RelationKind::Timed | RelationKind::Background | RelationKind::Lasting => {
                    " in its first rule".to_owned()
                }
                _ if fields.is_empty() => String::new(),
                _ => format!(" ({})", fields.join(", ")),
            };
            let takes = counted(columns, "argument");
            self.report(&name.site, format!("`{text}` takes {takes}{source}, but has {arguments} here"));
            return None;
        }
        Some(relation)
    }
}
