//! Which offset a local time has in its zone.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::flags::RepeatedHour;

/// A step back by less than one such part of a repeated hour is disorder. Taken for the change of clocks, it would mean
/// that the records are nearly an hour apart.
const DISORDER_PARTS: i32 = 12;

fn name(zone: &TimeZone) -> &str {
    zone.iana_name().unwrap_or("its zone")
}

/// `last` is the instant of the file's previous local time.
pub fn offset_at(
    zone: &TimeZone,
    civil: DateTime,
    repeated_hour: Option<RepeatedHour>,
    last: Option<Timestamp>,
) -> Result<Offset, String> {
    match (zone.to_ambiguous_timestamp(civil).offset(), repeated_hour) {
        (AmbiguousOffset::Unambiguous { offset }, _) => Ok(offset),
        (AmbiguousOffset::Gap { .. }, _) => {
            Err(format!("does not occur in {}, where the clocks skip it; check --time-zone", name(zone)))
        }
        (AmbiguousOffset::Fold { .. }, None) => Err(format!(
            "occurs twice in {}, where the clocks go back; give --repeated-hour earlier, later or file-order",
            name(zone)
        )),
        (AmbiguousOffset::Fold { before, .. }, Some(RepeatedHour::Earlier)) => Ok(before),
        (AmbiguousOffset::Fold { after, .. }, Some(RepeatedHour::Later)) => Ok(after),
        (AmbiguousOffset::Fold { before, after }, Some(RepeatedHour::FileOrder)) => {
            let step_back =
                last.zip(before.to_timestamp(civil).ok()).map(|(last, earlier)| last.duration_since(earlier));
            let has_changed = step_back.is_some_and(|step| step >= before.duration_since(after) / DISORDER_PARTS);
            Ok(if has_changed { after } else { before })
        }
    }
}

/// What an abbreviation such as `CET` means in a zone: at about that time, or in the season before or after it.
pub fn abbreviated(word: &str, zone: Option<&TimeZone>, civil: DateTime) -> Result<Offset, String> {
    let meant = |zone: &TimeZone| {
        let near = zone.to_timestamp(civil).ok()?;
        let seasons = zone.following(near).take(1).chain(zone.preceding(near).take(2)).map(|change| change.timestamp());
        let mut known = std::iter::once(near).chain(seasons).map(|instant| zone.to_offset_info(instant));
        known.find(|info| info.abbreviation() == word).map(|info| info.offset())
    };
    zone.and_then(meant).ok_or_else(|| {
        let fault =
            zone.map_or("may stand for several zones".to_owned(), |zone| format!("is not used in {}", name(zone)));
        format!(
            "has {word}, which {fault}; name its zone with --time-zone, such as America/Chicago, or give --time-format"
        )
    })
}
