//! What a file's name says of its place among a log's rotations.
//!
//! A rotated name is the log's with a *mark* put in: `.2` in `web1.log.2.gz`, or `-20250301` in `web1-20250301.log`. Only
//! the mark may vary. The digits of the log's own name may not, since `web10.log.2` is another log's file.

use std::mem::discriminant;

const PACKED_ENDINGS: [&str; 11] = [".gz", ".zst", ".zip", ".xz", ".bz2", ".lz4", ".lzma", ".lz", ".lzo", ".Z", ".br"];

/// A longer number is a date.
const COUNTER_DIGITS: usize = 5;

/// Fewer before the log's ending may be another process's id, as in `app-481516.log`.
const DATE_DIGITS: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Serial {
    /// It mostly counts back from the present.
    Counter(u64),
    /// The numbers of a date that starts with its year, or a Unix time.
    Date(Vec<u64>),
    /// A date whose parts have no certain order.
    OtherDate,
    /// logrotate's `renamecopy` has yet to copy it to its place.
    Pending,
    None,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Naming {
    /// The name of the log.
    base: String,
    /// What follows the mark, such as `.log`. None if the mark has replaced it.
    rest: Option<String>,
    mark: String,
    pub serial: Serial,
    pub is_packed: bool,
}

fn serial(mark: &str) -> Serial {
    let runs: Vec<_> = mark.split(|it: char| !it.is_ascii_digit()).filter(|run| !run.is_empty()).collect();
    let Ok(numbers) = runs.iter().map(|run| run.parse()).collect::<Result<Vec<u64>, _>>() else { return Serial::None };
    let lengths: Vec<_> = runs.iter().map(|run| run.len()).collect();
    let digits = runs.concat();
    let starts_with_year = (digits.starts_with("19") || digits.starts_with("20")) && lengths[0] >= 4;
    match lengths[..] {
        [] if mark == ".tmp" => Serial::Pending,
        [..=COUNTER_DIGITS] => Serial::Counter(numbers[0]),
        [4, 1 | 2, ..] if starts_with_year => Serial::Date(numbers),
        [6..=usize::MAX, ..] if starts_with_year && ("01"..="12").contains(&&digits[4..6]) => Serial::Date(numbers),
        [10 | 13] if digits.starts_with('1') => Serial::Date(numbers),
        [6 | 8 | 10 | 12 | 14, ..] | [2, 2, 2 | 4, ..] => Serial::OtherDate,
        _ => Serial::None,
    }
}

impl Naming {
    /// Unless the name has nothing to do with the log's, which is `base`.
    pub fn of(name: &str, base: &str) -> Option<Self> {
        let plain =
            PACKED_ENDINGS.iter().find_map(|ending| name.strip_suffix(ending).filter(|_| !base.ends_with(ending)));
        let (name, is_packed) = (plain.unwrap_or(name), plain.is_some());
        let dots = || base.match_indices('.').map(|(at, _)| at).filter(|&at| at > 0);
        let split =
            |at| Some((name.strip_prefix(&base[..at])?.strip_suffix(&base[at..])?, Some(base[at..].to_owned())));
        let (mark, rest) = (dots().chain([base.len()]).rev().find_map(split))
            .or_else(|| Some((name.strip_prefix(&base[..dots().next()?])?, None)))?;
        Some(Self { base: base.to_owned(), rest, mark: mark.to_owned(), serial: serial(mark), is_packed })
    }

    /// Whether the name alone shows it to be a rotation. `app-2024-03-01.log` is one of `app.log`, but `app-2.log` need not be.
    pub fn is_usual(&self) -> bool {
        let is_plain = self.mark.starts_with(['.', '-', '_']) && !self.mark.contains(char::is_alphabetic);
        match (&self.serial, self.rest.as_deref()) {
            (Serial::Pending, Some("")) => true,
            (Serial::Counter(_) | Serial::OtherDate, Some("")) | (Serial::Date(_), Some(_)) => is_plain,
            (Serial::OtherDate, Some(_)) => is_plain && self.mark.matches(char::is_numeric).count() >= DATE_DIGITS,
            _ => false,
        }
    }

    /// Whether the two differ only in the numbers of their marks, and in being compressed.
    pub fn is_like(&self, other: &Self) -> bool {
        let pattern = |naming: &Self| {
            let mut pattern: Vec<_> =
                naming.mark.chars().map(|it| if it.is_ascii_digit() { '0' } else { it }).collect();
            pattern.dedup_by(|one, other| (*one, *other) == ('0', '0'));
            pattern
        };
        let kind = |naming: &Self| match naming.serial {
            Serial::Date(_) => discriminant(&Serial::OtherDate),
            ref serial => discriminant(serial),
        };
        (&self.base, &self.rest, kind(self)) == (&other.base, &other.rest, kind(other))
            && pattern(self) == pattern(other)
    }

    /// The same for a file and its compressed copy.
    pub fn key(&self) -> impl Ord + use<'_> {
        (&self.base, &self.rest, &self.mark)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_number_or_a_date_makes_a_usual_name() {
        let is_usual = |name| Naming::of(name, "web1.log").is_some_and(|naming| naming.is_usual());
        for name in
            ["web1.log.1", "web1.log.12.xz", "web1.log-20250301.gz", "web1-2025-03-01.log", "web1.01-03-2025.log"]
        {
            assert!(is_usual(name), "{name}");
        }
        for name in
            ["web10.log.1", "web1-2.log", "web1-2-20250301.log", "web10-20250301.log", "web1.log.2.1", "web.log"]
        {
            assert!(!is_usual(name), "{name}");
        }
    }

    #[test]
    fn names_are_alike_if_only_their_marks_numbers_differ() {
        let are_alike = |names: [&str; 2]| {
            let [one, other] = names.map(|name| Naming::of(name, "app.log").unwrap());
            one.is_like(&other)
        };
        assert!(are_alike(["app.9.log", "app.10.log.gz"]) && are_alike(["app.log.old1", "app.log.old2"]));
        assert!(!are_alike(["app.log.1", "app2.log.1"]) && !are_alike(["app-2.log", "app-20250301.log"]));
    }
}
