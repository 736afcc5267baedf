use super::{assert_one_error, program};
use crate::program::{EnumId, Expression, TextPiece};

fn with_guard(code: &str) -> String {
    format!(
        "use super::{{LIMIT, f}}; enum Level {{ Low, High, None }} enum Tide {{ Low, Ebb }} query P();
         input A(a: i64, b: i64, c: i64, d: Level);
         P() @ t <- A(a, b, type, level) @ t, if {code}, A(_, _, _, _) @ t;"
    )
}

fn expression(code: &str) -> Expression {
    program(&with_guard(code)).expressions.remove(0)
}

/// The text of `expression`, with `$` before each variable.
pub(super) fn marked_text(expression: &Expression) -> String {
    let piece = |piece: &TextPiece| match piece {
        TextPiece::Code(code) => code.clone(),
        TextPiece::Parameter(index) => format!("${}", expression.parameters[*index].ident),
    };
    expression.text.iter().map(piece).collect()
}

#[test]
fn variables_stand_apart_in_text_spaced_like_rustfmt() {
    for marked in [
        "$b > $a + 5 && !($a - -1 <= LIMIT * $b)",
        "($a..=$b).contains(&3) || (0..$a).is_empty()",
        "f($a).a.b() == super::a::b($b)[0]",
        "[1, 2].iter().any(|a| *a < $b) && $a >> 1 != 0",
        "f(|| $a, move |x, (y, _)| x | y, $a)?",
        "matches!($a, 1..=5 | 9 if $b > 0)",
        "matches!(f($a), Some(b) if b > 1)",
        "match f($a) { Some(a) if a > $b => a > 1, _ => $a < 0 }",
        "{ let a = $a + 1; a > $b }",
        "if let Some(a) = f($a) { a } else { $a > 0 }",
        "f::<Vec<u8>, i64>($a) < <i64>::MAX",
        "$a as f64 / 2.0 > 1e-3",
        "f(super::Point { a: $b, ..f($a) })",
        "vec![$a; 3].len() > f(b\"a\", 'a')",
    ] {
        let code = marked.replace('$', "");
        assert_eq!(marked_text(&expression(&code)), marked);
    }
    assert_eq!(marked_text(&expression("a>-1&&b<=a*-2")), "$a > -1 && $b <= $a * -2");
    assert_eq!(marked_text(&expression("type < a")), "$r#type < $a");
}

#[test]
fn parameters_come_in_order_of_first_mention() {
    let names = |code| expression(code).parameters.iter().map(|found| found.ident.to_string()).collect::<Vec<_>>();
    assert_eq!(names("b > a && b > 0"), ["b", "a"]);
    assert_eq!(names(r#"format!("{{type}} {b:a$}").is_empty()"#), ["b", "a"]);
    assert!(names("LIMIT > 0").is_empty());
}

#[test]
fn a_bare_variant_with_two_meanings_follows_the_variables() {
    assert_eq!(
        expression("matches!(level, Low | High) || level == Low").bare_variants,
        [(EnumId(0), 0), (EnumId(0), 1)]
    );
    assert_eq!(expression("level == None").bare_variants, [(EnumId(0), 2)]);
    assert_eq!(expression("f(a) == None && level_of::low() == Level::Low").bare_variants, []);
    assert_one_error(&with_guard("f(a) == Low"), "write `Level::Low` or `Tide::Low`");
}

#[test]
fn only_plainly_unbound_names_are_errors() {
    assert_one_error(&with_guard("f(|x| x) == x + x"), "`x` is not bound");
    assert_one_error(&with_guard("level == Level::Hihg"), "did you mean `High`?");
    for code in ["custom!(x, y)", "{ const N: i64 = 1; a > N }", "Level::ALL.contains(&level)"] {
        assert_eq!(program(&with_guard(code)).expressions.len(), 1);
    }
    assert_eq!(program(&format!("use super::*; {}", with_guard("g(x) > MAX"))).expressions.len(), 1);
}

#[test]
fn equal_expressions_are_one() {
    let program = program(
        "input A(n: i64); input B(n: u8); query P();
         P() @ t <- A(n) @ t, if n > -1 + 2;
         P() @ t <- A(n) @ t + 1, if n>-1+2;
         P() @ t <- B(n) @ t, if n > -1 + 2;",
    );
    assert_eq!(program.expressions.len(), 2);
}
