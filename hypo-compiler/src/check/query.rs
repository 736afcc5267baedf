//! `query` items.

use std::collections::BTreeSet;

use super::checker::{Checker, Meaning};
use super::finish::all;
use crate::program::{Query, QueryColumn, RelationId, RelationKind, Reports};
use crate::syntax::tree::{self, Item, TermKind};

impl Checker<'_> {
    pub(super) fn queries(&mut self) {
        let mut queried = BTreeSet::new();
        self.for_each_item(|this, item| {
            let Item::Query(query) = item else { return };
            let name = query.name.text();
            if !queried.insert(name.clone()) {
                let fix = "derive another relation from it, and query that";
                this.report(&query.name.site, format!("`{name}` has a query already; {fix}"));
            }
            let checked = this.query(query);
            this.program.queries.extend(checked);
        });
        if queried.is_empty() && !self.is_excused("query") && !self.is_excused("alert") && self.source.module.is_some()
        {
            let message = "a program needs a query, such as `query Alarm(device);`, to say what it answers";
            self.report(&self.source.site, message);
        }
    }

    fn query(&mut self, query: &tree::Query) -> Option<Query> {
        let relation = self.relation(&query.name, query.columns.len());
        if let Some(given) = relation.filter(|&relation| !self.is_derived(relation)) {
            let name = query.name.text();
            let is = self.describe(Meaning::Relation(given));
            let message = format!("`{name}` is {is}, and a query asks for a derived relation; copy it with a rule");
            self.report(&query.name.site, message);
        }
        let is_timeless =
            |id: RelationId| matches!(self.program[id].kind, RelationKind::Background | RelationKind::Lasting);
        if query.reports == Reports::Episodes && relation.is_some_and(is_timeless) {
            let message = format!("`{}` has no time, and so no episodes; make this a `query`", query.name.text());
            self.report(&query.name.site, message);
        }
        let mut labels = BTreeSet::new();
        let columns = all(query.columns.iter().enumerate().map(|(column, term)| match &term.kind {
            TermKind::Variable(label) => {
                if !labels.insert(label.text()) {
                    let fix = "to ask for equal columns, derive a relation with a rule";
                    self.report(&term.site, format!("the label `{}` is used twice; {fix}", label.text()));
                }
                Some(QueryColumn::Label(label.clone()))
            }
            TermKind::Wildcard => {
                self.report(&term.site, "a query has no wildcard; label the column, or drop it with a rule");
                None
            }
            TermKind::Constant(constant) => {
                self.constant(constant, &term.site, relation, column).map(QueryColumn::Constant)
            }
        }))?;
        Some(Query {
            name: query.name.clone(),
            relation: relation?,
            columns,
            all_evidence: query.all_evidence,
            reports: query.reports,
        })
    }
}
