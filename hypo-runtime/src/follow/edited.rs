//! The changes of the first tick after an edit, which lead from what the old rules said to what the new ones say.

use std::collections::HashSet;
use std::hash::Hash;

use super::Source;
use super::changelog::{Record, Shift};
use crate::search::Mark;
use crate::store::Row;

/// `stood` is what was possible under the old rules, and `open` what is after tick `now`. `records` comes with the
/// changes from what the new rules would have said a tick earlier, which nobody has heard.
///
/// All that is open is said anew, since its numbers may differ. What stood and is gone is withdrawn, by the edit unless
/// the tick itself brought a cause.
#[cold]
pub(super) fn bridge<R: Row, L, A: Eq + Hash>(
    source: &dyn Source<R, L, A>,
    stood: &[(R::Pattern, i64)],
    open: Vec<Record<R, L>>,
    now: i64,
    records: &mut Vec<Record<R, L>>,
) {
    let schema = source.schema();
    let answer = |head: &R::Pattern, time: i64| (source.atom(head, schema.columns), (!schema.is_alert).then_some(time));
    let heard: HashSet<_> = stood.iter().map(|(head, time)| answer(head, *time)).collect();
    records.retain(|it| {
        matches!(it.shift, Shift::Withdrawn | Shift::Narrowed) && heard.contains(&answer(&it.head, it.time))
    });
    records.extend(open);
    let confirmed = source.answers().news(source.context()).iter().map(|news| answer(&news.row.pattern(), news.time));
    let settled: HashSet<_> = records.iter().map(|it| answer(&it.head, it.time)).chain(confirmed).collect();
    for (head, time) in stood.iter().filter(|(head, time)| !settled.contains(&answer(head, *time))) {
        let (head, time, mark) = (head.clone(), *time, Mark::default());
        records.push(Record {
            tick: now,
            shift: Shift::Retired,
            time,
            head,
            entry: 0,
            lead: None,
            mark,
            deadline: None,
        });
    }
}
