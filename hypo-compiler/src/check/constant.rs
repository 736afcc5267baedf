//! Constants, fitted to the type of their column.

use proc_macro2::Ident;
use syn::ext::IdentExt;

use super::checker::{Checker, Meaning};
use super::field_type::built_in;
use super::slots::State;
use crate::diagnostic::Site;
use crate::program::{Constant, DomainId, EnumId, IntegerType, Name, RelationId, Type};
use crate::suggest::did_you_mean;
use crate::syntax::tree::{self, Number};

const USE_A_GUARD: &str = "put a variable here, and compare it in a guard";

impl Checker<'_> {
    /// The value of `written` in a column of `relation`, which is `None` after an error.
    pub(super) fn constant(
        &mut self,
        written: &tree::Constant,
        site: &Site,
        relation: Option<RelationId>,
        column: usize,
    ) -> Option<Constant> {
        let slot = relation.map(|relation| self.columns[relation.0][column]);
        let Some((relation, ty)) = relation.zip(slot.and_then(|slot| self.slots.known(slot))) else {
            if let tree::Constant::Variant { of, name } = written {
                // Had it one enum, that would be the column's type.
                let was_open = slot.is_some_and(|slot| self.slots.settle(slot, State::Lost));
                match &self.enums_with(of.as_ref(), name)[..] {
                    [] => self.report_no_variant(of.as_ref(), name, None, site),
                    enums @ [_, _, ..] if was_open => self.report_shared_variant(name, enums, site),
                    _ => {}
                }
            }
            return None;
        };
        let found = match (written, ty) {
            (_, Type::Rust(_)) => {
                let column = self.column_name(relation, column);
                let ty = self.type_name(ty);
                self.report(site, format!("{column} has the Rust type `{ty}`, which has no constants; {USE_A_GUARD}"));
                return None;
            }
            (tree::Constant::Text(text), Type::Symbol) => return Some(Constant::Text(text.clone())),
            (tree::Constant::Text(text), Type::Domain(domain)) => return Some(self.member(domain, text)),
            (tree::Constant::Text(_), _) => "a string".to_owned(),
            (tree::Constant::Bool(value), Type::Bool) => return Some(Constant::Bool(*value)),
            (tree::Constant::Bool(_), _) => "a `bool`".to_owned(),
            (tree::Constant::Number(number), _)
                if !number.suffix.is_empty() && built_in(&number.suffix) != Some(ty) =>
            {
                format!("a number with the suffix `{}`", number.suffix)
            }
            (tree::Constant::Number(number), Type::Float) => return self.float(number, site),
            (tree::Constant::Number(number), _) if number.is_float => "a float".to_owned(),
            (tree::Constant::Number(number), Type::Integer(integer)) => return self.integer(number, integer, site),
            (tree::Constant::Number(_), _) => "an integer".to_owned(),
            (tree::Constant::Variant { of, name }, _) => {
                let enums = self.enums_with(of.as_ref(), name);
                if let Some(&id) = enums.iter().find(|&&id| ty == Type::Enum(id)) {
                    return self.variant_position(id, name).map(|position| Constant::Variant(id, position));
                }
                let Some(&other) = enums.first() else {
                    self.report_no_variant(of.as_ref(), name, Some(ty), site);
                    return None;
                };
                format!("a variant of `{}`", self.program[other].name.text())
            }
        };
        let fix = match (written, ty) {
            (tree::Constant::Text(_), Type::Enum(_)) => "; a variant has no quotes",
            (_, Type::Symbol | Type::Domain(_)) => "; text stands in quotes",
            _ => "",
        };
        let column = self.column_name(relation, column);
        let ty = self.type_name(ty);
        self.report(site, format!("mixed types: this is {found}, but {column} is `{ty}`{fix}"));
        None
    }

    fn member(&mut self, domain: DomainId, text: &str) -> Constant {
        let members = &mut self.program.domains[domain.0].members;
        let position = self.members.entry((domain, text.to_owned())).or_insert_with(|| {
            members.push(text.to_owned());
            members.len() - 1
        });
        Constant::Member(domain, *position)
    }

    fn float(&mut self, number: &Number, site: &Site) -> Option<Constant> {
        let Some(magnitude) = number.digits.parse::<f64>().ok().filter(|value| value.is_finite()) else {
            self.report(site, "this number is out of range for `f64`");
            return None;
        };
        Some(Constant::Float(if number.negative && magnitude != 0.0 { -magnitude } else { magnitude }.to_bits()))
    }

    fn integer(&mut self, number: &Number, ty: IntegerType, site: &Site) -> Option<Constant> {
        // The target's pointer width is not known here; rustc checks the generated literal against it.
        let greatest = u128::MAX >> (128 - ty.bits.unwrap_or(64) + u8::from(ty.signed));
        let least = if ty.signed { greatest + 1 } else { 0 };
        let limit = if number.negative { least } else { greatest };
        let Some(magnitude) = number.digits.parse().ok().filter(|magnitude| *magnitude <= limit) else {
            let name = ty.name();
            let sign = if ty.signed { "-" } else { "" };
            self.report(
                site,
                format!("this number is out of range for `{name}`, which holds {sign}{least}..={greatest}"),
            );
            return None;
        };
        Some(Constant::Integer { negative: number.negative && magnitude != 0, magnitude })
    }

    pub(super) fn variant_position(&self, id: EnumId, name: &Ident) -> Option<usize> {
        let text = name.unraw().to_string();
        self.program[id].variants.iter().position(|variant| variant.text() == text)
    }

    /// The enums that `name`, or `of::name`, may be a variant of.
    pub(super) fn enums_with(&self, of: Option<&Ident>, name: &Ident) -> Vec<EnumId> {
        (0..self.program.enums.len())
            .map(EnumId)
            .filter(|&id| of.is_none_or(|of| of.unraw() == self.program[id].name.text()))
            .filter(|&id| self.variant_position(id, name).is_some())
            .collect()
    }

    pub(super) fn report_shared_variant(&mut self, name: &Ident, enums: &[EnumId], site: &Site) {
        let paths: Vec<_> = enums.iter().map(|&id| format!("`{}::{name}`", self.program[id].name.text())).collect();
        self.report(site, format!("more than one enum has a variant `{name}`; write {}", paths.join(" or ")));
    }

    fn report_no_variant(&mut self, of: Option<&Ident>, name: &Ident, column: Option<Type>, site: &Site) {
        let text = name.unraw().to_string();
        let first = of.map_or(text.clone(), |of| of.unraw().to_string());
        let message = match (of, self.names.get(&first), column) {
            (Some(_), Some(&Meaning::Enum(id)), _) => self.not_a_variant_of(id, &text),
            (_, Some(Meaning::Import), _) => format!("`{first}` is imported from Rust; {USE_A_GUARD}"),
            (Some(_), Some(Meaning::Domain(..)), _) => format!("a member of a domain is text: write `\"{text}\"`"),
            (Some(_), ..) => {
                let enums = self.program.enums.iter().map(|known| known.name.text());
                let fix = did_you_mean(&first, enums).unwrap_or(format!("for a Rust constant, {USE_A_GUARD}"));
                format!("no enum `{first}`; {fix}")
            }
            (None, _, Some(Type::Enum(id))) => self.not_a_variant_of(id, &text),
            (None, ..) => {
                let variants = self.program.enums.iter().flat_map(|known| &known.variants).map(Name::text);
                let fix = did_you_mean(&text, variants).filter(|_| column.is_none());
                let otherwise = "a variable starts in lower case, and text stands in quotes";
                format!("no variant `{text}`; {}", fix.as_deref().unwrap_or(otherwise))
            }
        };
        if !self.faulty_names.contains(&text) {
            self.report_unknown(&first, site, message);
        }
    }

    pub(super) fn not_a_variant_of(&self, id: EnumId, text: &str) -> String {
        const LISTED: usize = 8;
        let variants: Vec<_> = self.program[id].variants.iter().map(Name::text).collect();
        let fix = did_you_mean(text, &variants).unwrap_or_else(|| match variants.len() {
            1..=LISTED => format!("it has `{}`", variants.join("`, `")),
            _ => "add it to the enum".to_owned(),
        });
        format!("no variant `{text}` in `{}`; {fix}", self.program[id].name.text())
    }
}
