//! Checks that each variable of a rule gets a value.

use super::checker::Checker;
use super::draft::Draft;
use super::slots::State;
use crate::program::VariableId;
use crate::suggest::did_you_mean;
use crate::syntax::tree::{Atom, TermKind};

fn mentions(atom: &Atom, variable: &str) -> bool {
    atom.arguments.iter().any(|term| matches!(&term.kind, TermKind::Variable(name) if name.text() == variable))
}

impl Checker<'_> {
    pub(super) fn check_binding(&mut self, draft: &Draft) {
        let scope = &draft.scope;
        let mut lets = Vec::new();
        for (guard, code) in draft.guards() {
            if let Some(target) = guard.target.as_ref().and_then(|name| scope.find(&name.text())) {
                let needs: Vec<_> = code.iter().flat_map(|code| &code.parameters).map(|used| used.variable).collect();
                lets.push((guard, target, needs));
            }
        }
        let is_target = |id: VariableId| lets.iter().any(|(_, target, _)| *target == id);
        let mut bound: Vec<bool> = (scope.variables.iter())
            .map(|variable| {
                let state = self.slots.state(variable.slot);
                draft.literals().any(|atom| !atom.written.negated && mentions(atom.written, &variable.text))
                    || matches!(state, State::Known(ty) if ty.is_finite())
                    || state == State::Lost
                    || scope.is_clock(&variable.text)
            })
            .collect();
        let unbound: Vec<_> = (0..bound.len()).map(VariableId).filter(|&id| !bound[id.0] && !is_target(id)).collect();
        for &id in &unbound {
            self.report_unbound(draft, id, &bound);
        }
        unbound.iter().for_each(|id| bound[id.0] = true);
        // Each turn binds one target. Where no `let` is ready, those that are left wait for each other.
        loop {
            let mut waiting = lets.iter().filter(|(_, target, _)| !bound[target.0]);
            let ready = waiting.clone().find(|(_, _, needs)| needs.iter().all(|need| bound[need.0]));
            let Some((guard, target, needs)) = ready.or_else(|| waiting.next()) else { break };
            if let Some(need) = needs.iter().find(|need| !bound[need.0]) {
                let name = &scope.variables[need.0].text;
                let message = format!("`{name}` is not bound here: the `let` that binds it waits for its own result");
                self.report(&guard.site, message);
                needs.iter().for_each(|need| bound[need.0] = true);
            }
            bound[target.0] = true;
        }
        for (guard, target, _) in &lets {
            let variable = &scope.variables[target.0];
            if self.slots.state(variable.slot) == State::Open {
                let name = &variable.text;
                self.report(
                    &guard.site,
                    format!(
                        "cannot infer the type of `{name}`; give it, as in `let {name}: TYPE = ..`\n\
                         help: for text, write `let {name}: Symbol = (..).into()`"
                    ),
                );
                self.slots.settle(variable.slot, State::Lost);
            }
        }
    }

    fn report_unbound(&mut self, draft: &Draft, id: VariableId, bound: &[bool]) {
        let variable = &draft.scope.variables[id.0];
        let name = &variable.text;
        let others = draft.scope.variables.iter().zip(bound).filter(|(_, bound)| **bound).map(|(other, _)| &other.text);
        let wildcard = if mentions(draft.head.written, name) { "" } else { "write `_` for any value, " };
        let guess = did_you_mean(name, others).map_or(String::new(), |guess| format!(" ({guess})"));
        let message = format!(
            "`{name}` is not bound{guess}; {wildcard}bind it with a positive atom or a `let`, or give its column a \
             `domain` to range over"
        );
        self.report(&variable.name.site, message);
        self.slots.settle(variable.slot, State::Lost);
    }
}
