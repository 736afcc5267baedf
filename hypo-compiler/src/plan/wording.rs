//! A guard as a hypothesis states it.

use super::Plan;
use super::entry::Owner;
use crate::program::{Argument, Guard, Program, TextPiece, Type};
use crate::unfold::{Entry, Literal, Names, Premise, variables_of};

/// A guard's text, and what its tokens say of it.
pub struct Wording {
    pub text: String,
    /// Each once. Where unfolding put a constant for a variable, the guard keeps a name for it.
    pub variables: Vec<Named>,
    /// The name of its target.
    pub defines: Option<String>,
    /// Each byte of the text at which a variable's name starts.
    pub places: Vec<(usize, String)>,
}

pub struct Named {
    pub name: String,
    pub argument: Argument,
    pub ty: Type,
}

impl Wording {
    /// A `let` reads `rise == b - a`.
    pub fn of_guard(program: &Program, entry: &Entry, guard: &Guard) -> Self {
        let expression = &program[guard.expression];
        let mut spare = Names::taken(entry.variables.iter().map(|variable| variable.name.clone()));
        let mut variables: Vec<Named> = Vec::new();
        let mut name_of = |argument: &Argument, wanted: String, ty| {
            let name = if let Argument::Variable(id) = argument {
                entry.variables[id.0].name.clone()
            } else {
                spare.fresh(&wanted)
            };
            if variables.iter().all(|other| other.name != name) {
                variables.push(Named { name: name.clone(), argument: argument.clone(), ty });
            }
            name
        };
        let parameters = std::iter::zip(&guard.arguments, &expression.parameters);
        let names: Vec<_> = parameters
            .map(|(argument, p)| name_of(argument, syn::ext::IdentExt::unraw(&p.ident).to_string(), p.ty))
            .collect();
        let defines = guard.target.as_ref().map(|target| name_of(target, "value".to_owned(), expression.result));
        let binds_loosely = matches!(&expression.code, syn::Expr::Binary(_)) && expression.result == Type::Bool;
        let (open, close) = if binds_loosely && defines.is_some() { ("(", ")") } else { ("", "") };
        let mut text = defines.as_ref().map_or(String::new(), |target| format!("{target} == {open}"));
        let mut places = Vec::from_iter(defines.clone().map(|target| (0, target)));
        for piece in &expression.text {
            match piece {
                TextPiece::Code(code) => text += code,
                TextPiece::Parameter(position) => {
                    places.push((text.len(), names[*position].clone()));
                    text += &names[*position];
                }
            }
        }
        Self { text: text + close, variables, defines, places }
    }

    /// The `let` that an aggregate's literal stands for.
    pub fn of_aggregate(program: &Program, entry: &Entry, literal: &Literal) -> Self {
        let (notation, arguments) = (entry.notation(program), &literal.atom.arguments);
        let result = notation.argument(arguments.last().expect("an aggregate has a result"));
        let variables = variables_of(arguments).map(|id| {
            let variable = &entry.variables[id.0];
            Named { name: variable.name.clone(), argument: Argument::Variable(id), ty: variable.ty }
        });
        let text = format!("{result} == {}", notation.aggregate(&literal.atom));
        Self { text, variables: variables.collect(), defines: Some(result), places: Vec::new() }
    }
}

impl Plan<'_> {
    /// The guards that a query's possible answers may wait for, in order of text.
    pub fn guards_of(&self, query: usize) -> Vec<Wording> {
        let entries = self.entries.iter().filter(|(_, entry)| entry.owner == Owner::Query(query) && entry.is_shown());
        let mut all = Vec::new();
        for entry in entries.map(|(_, planned)| &planned.entry) {
            all.extend(entry.premises.iter().filter_map(|premise| match premise {
                Premise::Guard(guard) => Some(Wording::of_guard(self.program, entry, guard)),
                Premise::Literal(it) if it.atom.is_aggregate => Some(Wording::of_aggregate(self.program, entry, it)),
                Premise::Literal(_) | Premise::Range(_) => None,
            }));
        }
        // `if n == 3` reads as `let n = 3` does, and is then taken for that.
        all.sort_by(|one, other| one.text.cmp(&other.text).then(other.defines.cmp(&one.defines)));
        all.dedup_by(|later, first| later.text == first.text);
        all
    }
}
