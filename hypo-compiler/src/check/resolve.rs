//! Rules as written to drafts, and the facts of static relations and domains.

use super::checker::{Checker, Meaning};
use super::draft::{Draft, DraftAtom, DraftPremise};
use super::scope::{DraftVariable, Scope};
use super::slots::State;
use crate::program::{Name, RelationId, RelationKind};
use crate::syntax::tree::{self, Item, TermKind};

/// The most rules that a program may have. Facts of static relations and domains do not count.
const MAX_RULES: usize = 5_000;
/// The most premises that a rule may have.
const MAX_PREMISES: usize = 256;

impl<'a> Checker<'a> {
    /// Drafts each rule, and records each fact of a static relation or domain.
    pub(super) fn draft_rules(&mut self) -> Vec<Draft<'a>> {
        let mut drafts = Vec::new();
        self.for_each_item(|this, item| {
            let Item::Rule(rule) = item else { return };
            let mut relation = this.relation(&rule.head.name, rule.head.arguments.len());
            if rule.head.negated {
                this.report(
                    &rule.head.site,
                    "a head cannot be negated; derive a relation, and negate it where it is used",
                );
            }
            if let Some(given) = relation.take_if(|relation| !this.is_derived(*relation))
                && this.given_head(rule, given)
            {
                return;
            }
            if rule.body.len() > MAX_PREMISES {
                let message = format!("this rule has {} premises, and the limit is {MAX_PREMISES}", rule.body.len());
                this.report(&rule.head.site, message);
            }
            if drafts.len() == MAX_RULES {
                let fix = "facts of a `static` relation do not count";
                this.report(&rule.head.site, format!("this rule passes the limit of {MAX_RULES} rules; {fix}"));
            }
            drafts.push(this.draft(rule, relation));
        });
        drafts
    }

    /// Deals with a head whose relation is declared, and says whether the clause was a fact.
    fn given_head(&mut self, rule: &tree::Rule, relation: RelationId) -> bool {
        let head = &rule.head;
        let kind = self.program[relation].kind;
        let is = format!("`{}` is {}", head.name.text(), self.describe(Meaning::Relation(relation)));
        if kind == RelationKind::Input || !rule.body.is_empty() {
            let fix = if rule.body.is_empty() {
                "its facts come from the stream. If the `;` before it means \"or\", write one rule for each case"
            } else {
                "derive a new relation, with one rule that copies this one"
            };
            self.report(&head.name.site, format!("{is}, so no rule may define it; {fix}"));
            return false;
        }
        if !matches!(head.when, tree::TimeClause::Timeless) {
            self.report(&head.site, format!("{is}, so its facts have no time; remove the `@`"));
        }
        let mut fact = Vec::new();
        for (column, term) in head.arguments.iter().enumerate() {
            match &term.kind {
                TermKind::Constant(constant) => {
                    fact.extend(self.constant(constant, &term.site, Some(relation), column))
                }
                _ => self.report(&term.site, format!("{is}, so its facts hold only constants; text stands in quotes")),
            }
        }
        if kind == RelationKind::Static {
            self.program.relations[relation.0].facts.push(fact);
        }
        true
    }

    fn draft(&mut self, rule: &'a tree::Rule, relation: Option<RelationId>) -> Draft<'a> {
        let mut scope = Scope::default();
        let head = self.draft_atom(&rule.head, relation, &mut scope);
        let mut body = Vec::new();
        for premise in &rule.body {
            body.push(match premise {
                tree::Premise::Literal(atom) => {
                    let relation = self.relation(&atom.name, atom.arguments.len());
                    DraftPremise::Literal(self.draft_atom(atom, relation, &mut scope))
                }
                tree::Premise::Guard(guard) => {
                    guard.target.iter().for_each(|target| self.mention(target, &mut scope));
                    DraftPremise::Guard(guard, None)
                }
            });
        }
        // A guard may stand before the atoms that bind its variables.
        for premise in &mut body {
            if let DraftPremise::Guard(guard, code) = premise {
                *code = self.read_guard(guard, &scope).map(Box::new);
            }
        }
        let wildcards = rule.head.arguments.iter().filter(|term| matches!(term.kind, TermKind::Wildcard));
        for term in wildcards.filter(|_| rule.gathers.is_none()) {
            self.report(&term.site, "a head has no wildcard; write a variable or a constant");
        }
        let draft = Draft { item: self.item, head, body, scope };
        self.check_times(&draft);
        draft
    }

    fn draft_atom(
        &mut self,
        atom: &'a tree::Atom,
        relation: Option<RelationId>,
        scope: &mut Scope<'a>,
    ) -> DraftAtom<'a> {
        for term in &atom.arguments {
            if let TermKind::Variable(name) = &term.kind {
                self.mention(name, scope);
            }
        }
        DraftAtom { written: atom, relation, when: self.when(&atom.when, scope) }
    }

    fn mention(&mut self, name: &'a Name, scope: &mut Scope<'a>) {
        let text = name.text();
        if scope.find(&text).is_none() {
            scope.variables.push(DraftVariable { text, name, slot: self.slots.add(State::Open) });
        }
    }
}
