//! Pieces of text for people to read.

use std::fmt::{self, Display, Write};
use std::io::{self, Write as _};

/// The most characters of a user's value that a message repeats.
const QUOTED_LENGTH: usize = 60;

/// Whether a terminal might act on the character: a control, a line break or an override of the direction of text.
pub fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text with its unprintable characters escaped.
pub struct Printable<'a>(pub &'a str);

impl Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| if is_unprintable(c) { c.escape_default().fmt(f) } else { f.write_char(c) })
    }
}

/// A user's value in quotes, cut short if it is long.
pub fn quoted(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    let (start, rest) = shortened(&text, QUOTED_LENGTH);
    format!("{start:?}{rest}")
}

/// The first characters of a text, and dots if there are more.
pub fn shortened(text: &str, characters: usize) -> (&str, &'static str) {
    text.char_indices().nth(characters).map_or((text, ""), |(end, _)| (&text[..end], "..."))
}

/// The items with commas between them.
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// Such as "1 fact" or "2 facts".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Says something on standard error.
pub fn note(message: &str) {
    #[cfg(test)]
    crate::tests::checks::NOTES.with_borrow_mut(|notes| notes.push(message.to_owned()));
    // If standard error is closed, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{}", Printable(message));
}
