//! The types that fields and `let` declare.

use quote::ToTokens;
use syn::ext::IdentExt;

use super::checker::{Checker, Meaning};
use super::slots::State;
use super::text::one_line;
use crate::program::{IntegerType, RustTypeId, Type};
use crate::suggest::did_you_mean;
use crate::syntax::tree::WrittenType;

const BUILT_IN: [&str; 15] =
    ["Symbol", "bool", "f64", "i64", "i32", "i16", "i8", "i128", "isize", "u64", "u32", "u16", "u8", "u128", "usize"];
/// The types of Rust's prelude that a field can have without generic arguments.
const PRELUDE: [&str; 2] = ["String", "char"];

pub(super) fn built_in(name: &str) -> Option<Type> {
    Some(match name {
        _ if !BUILT_IN.contains(&name) => return None,
        "Symbol" => Type::Symbol,
        "bool" => Type::Bool,
        "f64" => Type::Float,
        _ => Type::Integer(IntegerType { signed: name.starts_with('i'), bits: name[1..].parse().ok() }),
    })
}

/// The name that a type consists of, if that is all it is.
pub(super) fn plain_name(ty: &syn::Type) -> Option<String> {
    match ty {
        syn::Type::Path(path) if path.qself.is_none() => Some(path.path.get_ident()?.unraw().to_string()),
        _ => None,
    }
}

/// The type that those who come from another language mean by `name`.
fn foreign(name: &str) -> Option<&'static str> {
    match name.to_lowercase().as_str() {
        "str" | "string" | "text" => Some("Symbol"),
        "int" | "integer" | "long" | "number" => Some("i64"),
        "float" | "double" | "real" => Some("f64"),
        "boolean" => Some("bool"),
        _ => None,
    }
}

impl Checker<'_> {
    pub(super) fn field_type(&mut self, written: &WrittenType) -> State {
        let found = match plain_name(&written.ty) {
            Some(name) => self.named_type(&name, written),
            None => self.compound_type(&written.ty).map_err(|message| Some(message.to_owned())),
        };
        found.map(State::Known).unwrap_or_else(|message| {
            if let Some(message) = message {
                self.report(&written.site, message);
            }
            State::Lost
        })
    }

    /// The error has no message where one was already given.
    fn named_type(&mut self, name: &str, written: &WrittenType) -> Result<Type, Option<String>> {
        let meaning = self.names.get(name).copied();
        match (built_in(name), meaning) {
            _ if self.faulty_names.contains(name) => Err(None),
            (Some(ty), _) => Ok(ty),
            (_, Some(Meaning::Enum(id))) => Ok(Type::Enum(id)),
            (_, Some(Meaning::Domain(id, _))) => Ok(Type::Domain(id)),
            (_, Some(Meaning::Import)) => Ok(self.rust_type(&written.ty)),
            _ if PRELUDE.contains(&name) => Ok(self.rust_type(&written.ty)),
            (_, Some(relation)) => Err(Some(format!("`{name}` is {}, not a type", self.describe(relation)))),
            _ if name == "f32" => Err(Some("`f32` cannot be compared or hashed as a value; write `f64`".to_owned())),
            _ if name == "str" => Err(Some("a value cannot be a `str`; write `Symbol` for text".to_owned())),
            _ if self.is_excused(name) => Err(None),
            _ if self.has_glob => Ok(self.rust_type(&written.ty)),
            _ => {
                let declared = self.names.iter().filter(|(_, meaning)| !matches!(meaning, Meaning::Relation(_)));
                let known = declared.map(|(known, _)| known.as_str()).chain(BUILT_IN).chain(PRELUDE);
                let fix =
                    foreign(name).map(|ours| format!("did you mean `{ours}`?")).or_else(|| did_you_mean(name, known));
                let otherwise = "declare it with `enum` or `domain`, or bring a Rust type into scope with `use`";
                Err(Some(format!("no type `{name}`; {}", fix.as_deref().unwrap_or(otherwise))))
            }
        }
    }

    fn compound_type(&mut self, ty: &syn::Type) -> Result<Type, &'static str> {
        let is_symbol = |path: &syn::Path| path.segments.iter().map(|part| &part.ident).eq(["hypo_runtime", "Symbol"]);
        match ty {
            syn::Type::Reference(to) if plain_name(&to.elem).is_some_and(|name| name == "str") => {
                Err("a value cannot be a `&str`; write `Symbol` for text")
            }
            syn::Type::Reference(to) if to.lifetime.as_ref().is_none_or(|lifetime| lifetime.ident != "static") => {
                Err("the engine keeps values, so they cannot borrow; write an owned type")
            }
            syn::Type::Infer(_) | syn::Type::ImplTrait(_) | syn::Type::TraitObject(_) => {
                Err("write a concrete type here")
            }
            _ if ["Option<f64>", "Option<f32>"].contains(&one_line(ty.to_token_stream()).replace(' ', "").as_str()) => {
                Err("write `f64`; a missing value is simply no fact")
            }
            syn::Type::Slice(_) => Err("a value cannot be a slice; write a `Vec` or an array"),
            syn::Type::Path(path) if is_symbol(&path.path) => Ok(Type::Symbol),
            _ => Ok(self.rust_type(ty)),
        }
    }

    fn rust_type(&mut self, ty: &syn::Type) -> Type {
        let text = one_line(ty.to_token_stream());
        let types = &mut self.program.rust_types;
        let known = types.iter().position(|known| one_line(known.to_token_stream()) == text);
        Type::Rust(RustTypeId(known.unwrap_or_else(|| {
            types.push(ty.clone());
            types.len() - 1
        })))
    }

    pub(super) fn type_name(&self, ty: Type) -> String {
        match ty {
            Type::Symbol => "Symbol".to_owned(),
            Type::Bool => "bool".to_owned(),
            Type::Integer(integer) => integer.name(),
            Type::Float => "f64".to_owned(),
            Type::Enum(id) => self.program[id].name.text(),
            Type::Domain(id) => self.program[id].name.text(),
            Type::Rust(id) => one_line(self.program[id].to_token_stream()),
        }
    }
}
