//! What to write instead, for those who bring the habits of Rust, Prolog or another Datalog.

use proc_macro2::Delimiter;

use super::cursor::Cursor;
use super::token::Token;

fn at_any_word(cursor: &Cursor, words: &[&str]) -> bool {
    words.iter().any(|word| cursor.at_word(word))
}

fn at_group(cursor: &Cursor, delimiter: Delimiter) -> bool {
    cursor.peek().is_some_and(|token| token.inside(delimiter).is_some())
}

/// Where an item, or an atom in a body, should start.
pub(super) fn at_start(cursor: &Cursor) -> Option<&'static str> {
    Some(match () {
        () if at_any_word(cursor, &["const", "fn", "struct", "type", "impl"]) => {
            "define Rust items outside the macro, and bring them in as in `use super::LIMIT;`"
        }
        () if cursor.at(".") || at_any_word(cursor, &["relation", "output"]) => {
            "declare what comes in with `input`, and ask for answers with `query`; other relations need only rules"
        }
        () if cursor.at("?") => "ask for answers as in `query Hot(device);`",
        () if cursor.at("%") || cursor.at("--") => "a comment starts with `//`",
        () if at_group(cursor, Delimiter::Parenthesis) => {
            "premises are not grouped; for \"or\", write one rule for each case"
        }
        () => return None,
    })
}

/// Where an item should end.
pub(super) fn at_end(cursor: &Cursor) -> Option<&'static str> {
    let is_in = |word| cursor.since(0).iter().rev().take(3).any(|token| token.is_word(word));
    Some(match () {
        () if cursor.at("@") && ["input", "query", "alert"].into_iter().any(is_in) => {
            "only a rule gives times, so remove this"
        }
        () if cursor.at("->") || cursor.at("=>") => "the head comes first, as in `Hot(x) @ t <- Temp(x) @ t;`",
        () if at_group(cursor, Delimiter::Brace) && is_in("domain") => {
            "give members to the builder, or as facts: `domain Room; Room(\"a\");`"
        }
        () if cursor.since(0).last().is_some_and(|token| token.is_word("agg")) => {
            "an aggregate is a `let`, as in `let n = count(Fail(x) @ t - 9..=t)`"
        }
        () => return None,
    })
}

/// Where a number of ticks should be.
pub(super) fn at_ticks(cursor: &Cursor) -> Option<&'static str> {
    if cursor.at_word("_") || cursor.at("..") {
        Some("for \"ever\", write `@ any ..=t`")
    } else {
        cursor.peek().and_then(Token::ident).map(|_| "write the number itself, since it shapes the generated code")
    }
}
