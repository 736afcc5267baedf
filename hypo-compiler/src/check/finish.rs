//! Drafts to rules, once the types are known.

use std::collections::HashSet;

use super::checker::{Checker, ItemId};
use super::draft::{Draft, DraftAtom, DraftPremise};
use super::slots::State;
use crate::program::{Argument, Atom, Premise, RelationId, Rule, Variable, When};
use crate::syntax::tree::TermKind;

/// Like collecting into an `Option`, but it goes on after a `None`, to find the later errors too.
pub(super) fn all<T>(parts: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    parts.collect::<Vec<_>>().into_iter().collect()
}

impl Checker<'_> {
    pub(super) fn finish_rules(&mut self, drafts: &[Draft]) {
        for draft in drafts {
            self.item = draft.item;
            let rule = self.finish_rule(draft);
            self.program.rules.extend(rule);
        }
    }

    fn finish_rule(&mut self, draft: &Draft) -> Option<Rule> {
        let head = self.finish_atom(&draft.head, draft);
        let body = all(draft.body.iter().enumerate().map(|(position, premise)| match premise {
            DraftPremise::Literal(atom) => self.finish_atom(atom, draft).map(Premise::Literal),
            DraftPremise::Guard(guard, code) => {
                let head = head.as_ref().map(|head| head.arguments.clone()).unwrap_or_default();
                self.finish_guard(guard, code.as_ref()?, &draft.scope, position, head).map(Premise::Guard)
            }
        }));
        self.check_binding(draft);
        if let Some((&relation, &function)) = draft.head.relation.and_then(|head| self.aggregates.get_key_value(&head))
        {
            self.check_aggregate_types(relation, function);
        }
        let variables = (draft.scope.variables.iter())
            .map(|variable| Some(Variable { name: variable.text.clone(), ty: self.slots.known(variable.slot)? }))
            .collect::<Option<_>>()?;
        let clocks = draft.scope.clocks.iter().map(|clock| clock.text()).collect();
        let mut rule = Rule { head: head?, body: body?, variables, clocks };
        self.finish_aggregates(&mut rule);
        Some(rule)
    }

    fn finish_atom(&mut self, atom: &DraftAtom, draft: &Draft) -> Option<Atom> {
        let DraftAtom { written, relation, when } = *atom;
        let arguments = all(written.arguments.iter().enumerate().map(|(column, term)| match &term.kind {
            TermKind::Variable(name) => draft.scope.find(&name.text()).map(Argument::Variable),
            TermKind::Wildcard => Some(Argument::Wildcard),
            TermKind::Constant(constant) => {
                self.constant(constant, &term.site, relation, column).map(Argument::Constant)
            }
        }))?;
        let is_aggregate = self.aggregates.contains_key(&relation?) && matches!(when, When::Window { .. });
        Some(Atom {
            relation: relation?,
            arguments,
            when,
            negated: written.negated,
            is_aggregate,
            site: written.site.clone(),
        })
    }

    pub(super) fn finish_columns(&mut self) {
        // Any other error may be why a type is missing.
        if !self.errors.is_empty() {
            return;
        }
        self.item = ItemId(self.source.items.len());
        for relation in (0..self.columns.len()).map(RelationId) {
            for (column, slot) in self.columns[relation.0].clone().into_iter().enumerate() {
                if self.slots.settle(slot, State::Lost) {
                    let site = self.program[relation].name.site.clone();
                    let column = self.column_name(relation, column);
                    self.report(
                        &site,
                        format!("cannot infer the type of {column}, since no rule gives it a first value"),
                    );
                }
                self.program.relations[relation.0].columns.extend(self.slots.known(slot));
            }
            let mut seen = HashSet::new();
            self.program.relations[relation.0].facts.retain(|fact| seen.insert(fact.clone()));
        }
    }
}
