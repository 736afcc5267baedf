//! The types of variables and derived columns.
//!
//! The surest source goes first, so that a mismatch is blamed on the later use: declarations, then heads, then uses
//! of derived relations, then variants, then what a `let` computes, and last the defaults of literals.

use std::collections::BTreeMap;

use super::checker::Checker;
use super::draft::{Draft, DraftAtom};
use super::field_type::built_in;
use super::guard::Shape;
use super::slots::{Mismatch, Slot, State};
use crate::program::{IntegerType, Type};
use crate::syntax::tree::{Constant, TermKind};

const I64: Type = Type::Integer(IntegerType { signed: true, bits: Some(64) });

/// A constant, and the slot that it must fit.
type Hint<'a> = (Slot, &'a Constant);

impl Checker<'_> {
    pub(super) fn infer(&mut self, drafts: &[Draft]) {
        for draft in drafts {
            self.item = draft.item;
            for atom in draft.literals() {
                if !atom.relation.is_some_and(|relation| self.is_derived(relation)) {
                    self.unify_atom(atom, draft);
                }
            }
            self.unify_lets(draft);
        }
        for draft in drafts {
            self.item = draft.item;
            self.unify_atom(&draft.head, draft);
        }
        for draft in drafts {
            self.item = draft.item;
            for atom in draft.literals() {
                if atom.relation.is_some_and(|relation| self.is_derived(relation)) {
                    self.unify_atom(atom, draft);
                }
            }
        }
        let hints = self.hints(drafts);
        self.settle_plain_types(&hints);
        self.settle_lets(drafts);
        // `1` fits a column that also holds `1.5`, but not the reverse.
        for floats_only in [true, false] {
            for &(slot, constant) in &hints {
                let ty = match constant {
                    Constant::Number(number) if number.is_float => Type::Float,
                    Constant::Number(_) if !floats_only => I64,
                    Constant::Text(_) if !floats_only => Type::Symbol,
                    _ => continue,
                };
                self.slots.settle(slot, State::Known(ty));
            }
            self.settle_lets(drafts);
        }
    }

    fn unify_atom(&mut self, atom: &DraftAtom, draft: &Draft) {
        for (column, term) in atom.written.arguments.iter().enumerate() {
            let TermKind::Variable(name) = &term.kind else { continue };
            let Some(slot) = draft.scope.slot(name) else { continue };
            let Some(relation) = atom.relation.filter(|_| !draft.scope.is_clock(&name.text())) else {
                self.slots.settle(slot, State::Lost);
                atom.relation.inspect(|relation| _ = self.slots.settle(self.columns[relation.0][column], State::Lost));
                continue;
            };
            if let Err(Mismatch { wanted, found }) = self.slots.unify(self.columns[relation.0][column], slot) {
                let is_number = |ty| matches!(ty, Type::Integer(_) | Type::Float);
                let fix = if is_number(wanted) && is_number(found) { "; convert it with `let` and `as`" } else { "" };
                let wanted = self.type_name(wanted);
                let found = self.type_name(found);
                let name = name.text();
                let column = self.column_name(relation, column);
                self.report(&term.site, format!("mixed types: `{name}` is `{found}`, but {column} is `{wanted}`{fix}"));
            }
        }
    }

    fn unify_lets(&mut self, draft: &Draft) {
        for (guard, code) in draft.guards() {
            let Some(target) = &guard.target else { continue };
            let Some(slot) = draft.scope.slot(target) else { continue };
            let state = match &guard.ty {
                Some(ty) => self.field_type(ty),
                None if code.is_none() => State::Lost,
                None => continue,
            };
            let declared = self.slots.add(state);
            if let Err(Mismatch { wanted, found }) = self.slots.unify(declared, slot) {
                let name = target.text();
                let wanted = self.type_name(wanted);
                let found = self.type_name(found);
                self.report(
                    &target.site,
                    format!("mixed types: `{name}` is `{found}`, but this `let` says `{wanted}`"),
                );
            }
        }
    }

    fn hints<'d>(&self, drafts: &'d [Draft]) -> Vec<Hint<'d>> {
        let mut hints = Vec::new();
        for draft in drafts {
            for atom in draft.atoms() {
                let Some(relation) = atom.relation else { continue };
                for (term, &slot) in atom.written.arguments.iter().zip(&self.columns[relation.0]) {
                    if let TermKind::Constant(constant) = &term.kind {
                        hints.push((slot, constant));
                    }
                }
            }
            for (guard, code) in draft.guards() {
                let slot = guard.target.as_ref().and_then(|target| draft.scope.slot(target));
                if let Some(slot) = slot
                    && let Some(Shape::Constant(constant)) = code.map(|code| &code.shape)
                {
                    hints.push((slot, constant));
                }
            }
        }
        hints
    }

    /// Uses the constants that leave no doubt: booleans, numbers with a suffix, and variants.
    fn settle_plain_types(&mut self, hints: &[Hint]) {
        let mut candidates = BTreeMap::new();
        for &(slot, constant) in hints {
            let ty = match constant {
                Constant::Bool(_) => Some(Type::Bool),
                Constant::Number(number) => built_in(&number.suffix),
                Constant::Text(_) => None,
                Constant::Variant { of, name } => {
                    let enums = self.enums_with(of.as_ref(), name);
                    if enums.is_empty() {
                        continue;
                    }
                    let shared = candidates.entry(self.slots.root(slot)).or_insert_with(|| enums.clone());
                    if shared.iter().any(|id| enums.contains(id)) {
                        shared.retain(|id| enums.contains(id));
                    }
                    if let [only] = shared[..] { Some(Type::Enum(only)) } else { None }
                }
            };
            if let Some(ty) = ty {
                self.slots.settle(slot, State::Known(ty));
            }
        }
    }

    /// Gives each `let` with no type yet the type of its code, where that is plain.
    fn settle_lets(&mut self, drafts: &[Draft]) {
        let mut changed = true;
        while changed {
            changed = self.settle_aggregates();
            for draft in drafts {
                for (guard, code) in draft.guards() {
                    let slot = guard.target.as_ref().and_then(|target| draft.scope.slot(target));
                    let Some(slot) = slot else { continue };
                    let Some(code) = code else { continue };
                    let state = match code.shape {
                        Shape::Of(ty) => State::Known(ty),
                        Shape::Variable(like) => self.slots.state(draft.scope.variables[like.0].slot),
                        Shape::Arithmetic(like) => match self.slots.state(draft.scope.variables[like.0].slot) {
                            state @ (State::Known(Type::Integer(_) | Type::Float) | State::Lost) => state,
                            _ => State::Open,
                        },
                        Shape::Constant(_) | Shape::Unknown => State::Open,
                    };
                    changed |= state != State::Open && self.slots.settle(slot, state);
                }
            }
        }
    }
}
