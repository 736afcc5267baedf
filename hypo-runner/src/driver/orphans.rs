//! Lines for the answers of queries that an edit has removed from the rules.

use hypo_runtime::dynamic::{Line, Query, Schema, Status};
use hypo_runtime::{Orphan, Term, Why};

/// The lines that end or withdraw them at a tick, with a schema that has just their queries. That is leaked, once a run.
pub fn lines(schema: &'static Schema, orphans: &[Orphan], tick: u64) -> (&'static Schema, Vec<Line>) {
    let (mut queries, mut lines) = (Vec::<Query>::new(), Vec::new());
    for orphan in orphans {
        let query = queries.iter().position(|query| query.name == orphan.query).unwrap_or_else(|| {
            queries.push(query_of(orphan));
            queries.len() - 1
        });
        let arguments = std::iter::zip(&orphan.arguments, queries[query].columns);
        let arguments = arguments.map(|((_, value), label)| Term::of(value, label)).collect();
        let status = if orphan.since.is_some() { Status::Ended } else { Status::Withdrawn };
        let line = Line::bare(tick, status, query, orphan.time, arguments);
        lines.push(Line { since: orphan.since, why: Some(Why::Edited), ..line });
    }
    (Box::leak(Box::new(Schema { queries: queries.leak(), ..*schema })), lines)
}

fn query_of(orphan: &Orphan) -> Query {
    Query {
        name: orphan.query.clone().leak(),
        columns: orphan.arguments.iter().map(|(label, _)| &*label.clone().leak()).collect::<Vec<_>>().leak(),
        all_evidence: false,
        is_alert: orphan.since.is_some(),
        timed: orphan.time.is_some(),
        narrowed: 0,
        key: None,
        guards: &[],
    }
}
