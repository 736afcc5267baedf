//! Which rotated files came after a given one.
//!
//! Names decide where they can, since times are changed by `touch`, by copying and by compression. Times decide only which
//! way the numbers run, and among files whose names do not compare or are plainly out of order.

use std::cmp::Ordering;
use std::time::SystemTime;

use crate::merging::bookmark::{Numbering, Trace};
use crate::rotation::{Serial, Sibling};

/// Whether a file's time is surely before another. Some tools keep only whole seconds.
pub fn is_before(time: SystemTime, other: Option<SystemTime>) -> bool {
    let since_epoch = |time: SystemTime| time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    other.is_some_and(|other| match (since_epoch(time), since_epoch(other)) {
        (time, other) if time.subsec_nanos() == 0 => time.as_secs() < other.as_secs(),
        (time, other) => time < other,
    })
}

/// Compressing a file may change its times, but the older are compressed first.
fn age(file: &Sibling) -> impl Ord + use<'_> {
    (file.naming.serial == Serial::Pending, !file.naming.is_packed, file.begun, file.stamp.modified, &file.path)
}

/// Whether its times say that it came after the file of a trace. If nothing has been read, that file is itself still to come.
pub fn is_new(file: &Sibling, trace: &Trace) -> bool {
    let is_changed = match trace.length {
        0 => !is_before(file.stamp.modified, trace.modified),
        _ => !is_before(file.stamp.modified, trace.modified) && Some(file.ended) > trace.modified,
    };
    trace.modified.is_some() && is_changed && !is_before(file.begun, trace.newest_until)
}

/// Which way the numbers run, judged by a file that had the log's name until lately, and those named like it.
pub fn numbering(listed: &[Sibling], own: &Sibling, trace: &Trace) -> Numbering {
    let side = |side| {
        listed.iter().filter(move |file| by_name(file, own, Numbering::NewestHighest) == Some(side)).collect::<Vec<_>>()
    };
    let (lower, higher) = (side(Ordering::Less), side(Ordering::Greater));
    let is_older =
        |file: &&Sibling| is_before(file.ended, trace.newest_until.or(trace.modified)) && age(file) < age(own);
    let is_newer = |file: &&Sibling| !file.naming.is_packed && is_new(file, trace) && file.begun > own.begun;
    // Where the newest has the lowest number, each rotation renames all the others.
    let has_stayed = |file: &&Sibling| is_before(file.handled, trace.modified);
    if lower.iter().any(is_older) {
        let is_belied = lower.iter().any(is_newer) || higher.iter().any(is_older);
        if is_belied { Numbering::Unordered } else { Numbering::NewestHighest }
    } else if !lower.is_empty() || !higher.iter().any(is_newer) {
        Numbering::NewestLowest
    } else if higher.iter().all(is_newer) {
        Numbering::NewestHighest
    } else if higher.iter().any(has_stayed) {
        Numbering::Unordered
    } else {
        Numbering::NewestLowest
    }
}

/// A compressed file that is older than `own` by its number, and newer by its times. Either the numbers count up, or
/// compression has changed the times, and nothing tells which.
pub fn doubtful<'a>(listed: &'a [Sibling], own: &Sibling, trace: &Trace) -> Option<&'a Sibling> {
    let is_higher = |file: &Sibling| by_name(file, own, Numbering::NewestHighest) == Some(Ordering::Greater);
    let is_newer = |file: &Sibling| is_new(file, trace) && file.begun > own.begun;
    listed.iter().find(|file| own.naming.is_packed && file.naming.is_packed && is_higher(file) && is_newer(file))
}

/// Whether a file has a date and was left alone since before `own` began. So `log-2025010123`, from the days of hourly
/// rotation, is not after `log-20250102`.
fn is_dated_leftover(file: &Sibling, own: &Sibling, trace: &Trace) -> bool {
    // Compression may have made `own` look younger than a plain file after it.
    let is_comparable = file.naming.is_packed || !own.naming.is_packed;
    let is_untouched = is_before(file.handled, trace.modified.min(Some(own.begun)));
    matches!(file.naming.serial, Serial::Date(_)) && is_comparable && is_untouched
}

fn by_name(one: &Sibling, other: &Sibling, numbering: Numbering) -> Option<Ordering> {
    let order = match (&one.naming.serial, &other.naming.serial, numbering) {
        (Serial::Counter(one), Serial::Counter(other), Numbering::NewestLowest) => other.cmp(one),
        (Serial::Counter(one), Serial::Counter(other), Numbering::NewestHighest) => one.cmp(other),
        (Serial::Date(one), Serial::Date(other), _) => one.cmp(other),
        _ => return None,
    };
    one.is_like(other).then_some(order)
}

/// The log's files after that of a trace, oldest first. That one is listed as `own`, unless it is gone.
/// Each is picked when it is asked for, since mostly the first will do.
pub fn later<'a>(
    listed: &'a [Sibling],
    own: Option<&Sibling>,
    trace: &Trace,
    numbering: Option<Numbering>,
) -> impl Iterator<Item = &'a Sibling> + use<'a> {
    let is_later = |file: &&Sibling| {
        let is_usual = file.is_at_home && file.naming.is_usual();
        let Some(own) = own else { return is_usual && is_new(file, trace) };
        match by_name(file, own, numbering.unwrap_or(Numbering::NewestLowest)) {
            Some(order) => order.is_gt() && !is_dated_leftover(file, own, trace),
            None if own.naming.serial == Serial::Pending => false,
            // logrotate makes it after it has renamed the others. An earlier one is somebody's scratch file.
            None if file.naming.serial == Serial::Pending => is_usual && file.handled >= own.handled,
            None if file.is_like(own) && own.naming.is_packed && !file.naming.is_packed => true,
            None => (is_usual || file.is_like(own)) && is_new(file, trace) && age(file) > age(own),
        }
    };
    let mut unordered: Vec<_> = listed.iter().filter(is_later).collect();
    // Names and times together are no total order, which a sort would need.
    let order = move |one: &Sibling, other: &Sibling| match (numbering, &one.naming.serial) {
        (None, Serial::Counter(_)) if one.begun != other.begun => None,
        _ => by_name(one, other, numbering.unwrap_or(Numbering::NewestLowest)),
    };
    std::iter::from_fn(move || {
        let oldest = (0..unordered.len()).min_by(|&one, &other| {
            let (one, other) = (unordered[one], unordered[other]);
            order(one, other).unwrap_or_else(|| age(one).cmp(&age(other)))
        });
        Some(unordered.swap_remove(oldest?))
    })
}
