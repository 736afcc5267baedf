//! Rust code on one line, spaced as rustfmt would.

use std::collections::BTreeMap;

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

use crate::program::TextPiece;
use crate::syntax::rust::{is_keyword, starts_upper};

/// Longest first.
const LONG_OPERATORS: [&str; 23] = [
    "<<=", ">>=", "..=", "::", "->", "=>", "==", "!=", "<=", ">=", "&&", "||", "+=", "-=", "*=", "/=", "%=", "^=",
    "&=", "|=", "<<", ">>", "..",
];

/// The text of an expression. `parameter_at` gives the parameter for the position of an identifier.
pub(super) fn pieces(code: TokenStream, parameter_at: &BTreeMap<usize, usize>) -> Vec<TextPiece> {
    let mut printer = Printer { parameter_at, position: 0, is_type: false, pieces: Vec::new() };
    printer.print(code);
    printer.pieces
}

/// The text of a type.
pub(super) fn one_line(code: TokenStream) -> String {
    let mut printer = Printer { parameter_at: &BTreeMap::new(), position: 0, is_type: true, pieces: Vec::new() };
    printer.print(code);
    match printer.pieces.pop() {
        Some(TextPiece::Code(text)) => text,
        _ => String::new(),
    }
}

/// What was printed last.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    /// Nothing, or something that the next token touches: `.`, `::`, a prefix operator.
    Tight,
    /// A keyword, a separator or an infix operator.
    Spaced,
    /// A whole value.
    Operand,
}

/// What goes before a token.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Gap {
    None,
    Space,
}

impl Last {
    /// The gap before a word or a literal.
    fn before_word(self) -> Gap {
        if self == Self::Tight { Gap::None } else { Gap::Space }
    }

    /// The gap before a token that touches an operand, as `.` and `(` do.
    fn before_mark(self) -> Gap {
        if self == Self::Spaced { Gap::Space } else { Gap::None }
    }
}

/// The state within one pair of brackets.
struct Line {
    last: Last,
    /// How many lists of generic arguments are open.
    angles: usize,
    in_closure_parameters: bool,
    /// Whether a type is being printed, after `as`.
    in_cast: bool,
    /// Whether the last token was a name that generic arguments would follow.
    after_type_name: bool,
}

struct Printer<'a> {
    parameter_at: &'a BTreeMap<usize, usize>,
    position: usize,
    is_type: bool,
    pieces: Vec<TextPiece>,
}

impl Printer<'_> {
    fn write(&mut self, gap: Gap, text: &str) {
        let text = if gap == Gap::Space { format!(" {text}") } else { text.to_owned() };
        match self.pieces.last_mut() {
            Some(TextPiece::Code(code)) => code.push_str(&text),
            _ if text.is_empty() => {}
            _ => self.pieces.push(TextPiece::Code(text)),
        }
    }

    fn print(&mut self, code: TokenStream) {
        let trees: Vec<_> = code.into_iter().collect();
        let mut line =
            Line { last: Last::Tight, angles: 0, in_closure_parameters: false, in_cast: false, after_type_name: false };
        let mut rest = &trees[..];
        while let Some(tree) = rest.first() {
            let mut length = 1;
            let gap = line.last.before_word();
            line.last = match tree {
                TokenTree::Ident(ident) => {
                    let parameter = self.parameter_at.get(&self.position).copied();
                    self.position += 1;
                    self.write(gap, &if parameter.is_some() { String::new() } else { ident.to_string() });
                    self.pieces.extend(parameter.map(TextPiece::Parameter));
                    line.in_cast |= ident == "as";
                    let is_value =
                        ["true", "false", "self", "Self", "super", "crate", "fn"].iter().any(|word| ident == word);
                    if is_keyword(ident) && !is_value { Last::Spaced } else { Last::Operand }
                }
                TokenTree::Literal(literal) => {
                    self.write(gap, &literal.to_string());
                    Last::Operand
                }
                TokenTree::Group(group) => {
                    let (open, close) = match group.delimiter() {
                        Delimiter::Brace if group.stream().is_empty() => ("{", "}"),
                        Delimiter::Brace => ("{ ", " }"),
                        Delimiter::Bracket => ("[", "]"),
                        Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
                    };
                    self.write(if group.delimiter() == Delimiter::Brace { gap } else { line.last.before_mark() }, open);
                    self.print(group.stream());
                    self.write(Gap::None, close);
                    Last::Operand
                }
                TokenTree::Punct(_) => {
                    let opens_generics = self.is_type || line.last != Last::Operand || line.after_type_name;
                    let mut operator = operator(rest);
                    if operator.starts_with(['<', '>']) && line.angles > 0
                        || operator.starts_with('<') && opens_generics
                    {
                        operator.truncate(1);
                        line.angles = if operator == "<" { line.angles + 1 } else { line.angles - 1 };
                        self.write(if operator == "<" { line.last.before_mark() } else { Gap::None }, &operator);
                        if operator == "<" { Last::Tight } else { Last::Operand }
                    } else {
                        length = operator.len();
                        let (gap, last) = line.spacing(&operator);
                        self.write(gap, &operator);
                        last
                    }
                }
            };
            line.after_type_name = line.in_cast && matches!(tree, TokenTree::Ident(name) if starts_upper(name));
            rest = &rest[length..];
        }
    }
}

impl Line {
    /// What goes before `operator`, and what it is to the token after it.
    fn spacing(&mut self, operator: &str) -> (Gap, Last) {
        self.in_cast &= operator == "::";
        match operator {
            "," | ";" | ":" => (Gap::None, Last::Spaced),
            "?" => (Gap::None, Last::Operand),
            "|" if self.in_closure_parameters => {
                self.in_closure_parameters = false;
                (Gap::None, Last::Spaced)
            }
            "||" if self.last != Last::Operand => (self.last.before_mark(), Last::Spaced),
            "." | "::" | ".." | "..=" | "!" | "'" | "#" => (self.last.before_mark(), Last::Tight),
            "=>" | "=" => (Gap::Space, Last::Spaced),
            _ if self.last == Last::Operand => (Gap::Space, Last::Spaced),
            _ => {
                self.in_closure_parameters |= operator == "|";
                (self.last.before_mark(), Last::Tight)
            }
        }
    }
}

/// The longest operator that `trees` start with.
fn operator(trees: &[TokenTree]) -> String {
    let mut marks = String::new();
    for tree in trees.iter().take(3) {
        let TokenTree::Punct(punct) = tree else { break };
        marks.push(punct.as_char());
        if punct.spacing() == Spacing::Alone {
            break;
        }
    }
    marks.truncate(LONG_OPERATORS.iter().find(|long| marks.starts_with(*long)).map_or(1, |long| long.len()));
    marks
}
