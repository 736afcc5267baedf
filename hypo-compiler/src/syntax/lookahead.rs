//! What starts at a cursor, told without moving it.

use super::cursor::Cursor;
use super::rust;
use super::token::{self, Token};

pub(super) const ITEM_WORDS: [&str; 9] =
    ["enum", "domain", "input", "static", "query", "alert", "tick", "include", "use"];

/// Whether the input ends here, or an item other than a rule starts.
pub(super) fn starts_item(cursor: &Cursor) -> bool {
    cursor.is_done() || cursor.at("#") || cursor.at_word("pub") || ITEM_WORDS.iter().any(|word| cursor.at_word(word))
}

pub(super) fn starts_premise(cursor: &Cursor) -> bool {
    let is_relation = cursor.peek().and_then(Token::ident).is_some_and(rust::starts_upper);
    is_relation || cursor.at("!") || cursor.at_word("if") || cursor.at_word("let")
}

/// Whether a head and its arrow are next.
pub(super) fn starts_rule(cursor: &Cursor) -> bool {
    let rest = cursor.rest();
    let ends_head = |token: &Token| token.is_punct(',') || token.is_punct(';') || token.is_punct('<');
    rest.first().and_then(Token::ident).is_some_and(rust::starts_upper)
        && rest.iter().position(ends_head).is_some_and(|end| {
            token::starts_with(&rest[end..], "<-") && !rest[..end].iter().any(|token| token.is_word("if"))
        })
}

/// Whether a variable and an operator are next.
pub(super) fn starts_comparison(cursor: &Cursor) -> bool {
    let [first, second, ..] = cursor.rest() else { return false };
    first.ident().is_some_and(|word| !rust::starts_upper(word) && word != "not")
        && "<>=!+-*/%.".chars().any(|mark| second.is_punct(mark))
}

pub(super) fn starts_assignment(cursor: &Cursor) -> bool {
    let after = cursor.rest().get(1..).unwrap_or_default();
    starts_comparison(cursor) && token::starts_with(after, "=") && !token::starts_with(after, "==")
}
