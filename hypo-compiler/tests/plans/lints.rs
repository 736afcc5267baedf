//! Which valid programs get a compiler warning.

use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

const INPUTS: &str = "enum Mode { On, Off } static Limit(k: u32, most: u32); static In(k: u32, rack: u32);
    input A(k: u32); input B(k: u32); input V(k: u32, v: u32); input F(k: u32, v: f64); input M(k: u32, m: Mode);";

/// What `find` makes of each place in some tokens, at any depth.
fn search<T>(tokens: TokenStream, find: &impl Fn(&[TokenTree]) -> Option<T>) -> Vec<T> {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let at = |position: usize| match &tokens[position] {
        TokenTree::Group(group) => search(group.stream(), find),
        _ => find(&tokens[position..]).into_iter().collect(),
    };
    (0..tokens.len()).flat_map(at).collect()
}

fn warnings_of(program: TokenStream) -> Vec<String> {
    search(hypo_compiler::compile(program), &|tokens| match tokens {
        [TokenTree::Ident(word), TokenTree::Group(note), ..] if word == "deprecated" => Some(note.to_string()),
        _ => None,
    })
}

/// Each of `warned` gets one warning, which has all of `words`. None of `spared` gets any. All define `Q(_, _)`.
#[track_caller]
fn assert_warns(words: &[&str], warned: &[&str], spared: &[&str]) {
    let warnings = |rules: &str| {
        let rules = format!("{INPUTS} {rules} alert Q(a, b);");
        crate::explain(&rules).unwrap();
        warnings_of(format!("mod rules; {rules}").parse().unwrap())
    };
    let is_right = |found: &[String]| matches!(found, [one] if words.iter().all(|word| one.contains(word)));
    let warned = warned.iter().map(|rules| (rules, warnings(rules))).filter(|(_, found)| !is_right(found));
    let spared = spared.iter().map(|rules| (rules, warnings(rules))).filter(|(_, found)| !found.is_empty());
    let wrong: Vec<_> = warned.chain(spared).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_variable_that_groups_aggregates_by_accident_is_named() {
    let warned = [
        "Q(k, a) @ t <- let a = count(V(k, v) @ t - 9..=t, if v < 100), let b = count(V(k, v) @ t - 9..=t, if v >= 100);",
        "Q(k, a) @ t <- let a = count(V(k, v) @ t - 9..=t), let b = count(V(k, v) @ t), let c = count(V(k, v) @ ..=t);",
        "Q(r, a) @ t <- let a = count(A(v) @ t, In(v, r)), let b = count(B(v) @ t, In(v, r));",
        "Q(k, a) @ t <- let a = sum(x: V(k, v) @ t, let x = v * 2), let b = sum(y: V(k, v) @ t, let y = v * 3);",
        "Q(k, n) @ t <- V(k, v) @ t, if v > 900, let n = count(V(k, v) @ t - 9..=t, if v < 10);",
    ];
    let spared = [
        "Q(k, a) @ t <- let a = count(V(k, v) @ t, if v < 100), let b = count(V(k, w) @ t, if w >= 100);",
        "Q(k, v) @ t <- let a = count(V(k, v) @ t - 9..=t), let b = count(V(k, v) @ t), if a > b;",
        "Q(k, a) @ t <- let a = count(V(k, _v) @ t - 9..=t), let b = count(V(k, _v) @ t);",
        "Q(k, a) @ t <- let a = min(v: V(k, v) @ t - 9..=t), let b = max(v: V(k, v) @ t - 9..=t);",
        "Q(k, n) @ t <- V(k, v) @ t, let n = count(V(k, v) @ t - 9..=t);",
        "Q(k, n) @ t <- A(k) @ t, let n = count(A(k) @ t - 9..=t, if k != 7);",
        "Q(k, a) @ t <- let a = count(V(k, v) @ t, Limit(k, most), if v > most),
            let b = count(V(k, w) @ t, Limit(k, most), if w < most);",
    ];
    assert_warns(&["`v`", "rename"], &warned, &spared);
}

#[test]
fn the_plan_shows_the_group_of_each_aggregate() {
    let rules =
        "Q(k, a) @ t <- let a = count(V(k, v) @ t), let b = count(V(k, v) @ t - 1), let c = max(w: V(_, w) @ t);";
    let plan = crate::explain(&format!("{INPUTS} {rules} query Q(k, a);")).unwrap();
    for line in ["a is grouped by k, v\n", "b is grouped by k, v\n", "c has one group, of all rows\n"] {
        assert!(plan.contains(line), "{plan}");
    }
}

#[test]
fn a_negation_that_keeps_a_rule_from_the_first_ticks_is_named() {
    let warned = [
        "Q(k, 1) @ t <- A(k) @ t, !B(k) @ t - 1;",
        "Q(k, v) @ t <- V(k, v) @ t, if v > 3, !B(k) @ t - 1, !A(k) @ t;",
        "Q(k, 1) @ t <- A(k) @ any t - 5..=t, !B(k) @ t - 1;",
        "Q(k, 1) @ t + 1 <- A(k) @ t, A(k) @ t + 1, !B(k) @ t - 1;",
        "Q(k, n) @ t <- let n = count(A(k) @ t - 5..=t), !B(k) @ t - 1;",
    ];
    let spared = [
        "Q(k, 1) @ t <- A(k) @ t, !B(k) @ any t - 1..=t - 1;",
        "Q(k, 1) @ t <- A(k) @ t - 1, !B(k) @ t - 1;",
        "Q(k, 1) @ t <- A(k) @ all t - 1..=t, !B(k) @ t - 1;",
        "Q(k, 1) @ t <- A(k) @ t, !B(k) @ t - 1; Q(k, 1) @ 0 <- A(k) @ 0;",
        "P(k) @ t + 1 <- A(k) @ t; Q(k, 1) @ t <- P(k) @ t, !B(k) @ t - 1;",
        "Q(k, 1) @ t <- Limit(k, _), !B(k) @ t - 1;",
    ];
    assert_warns(&["`Q`", "!B(k) @ any t - 1..=t - 1"], &warned, &spared);
    assert_warns(&["!B(k) @ any t - 5m..=t - 5m"], &["tick 1s; Q(k, 1) @ t <- A(k) @ t, !B(k) @ t - 5m;"], &[]);
}

#[test]
fn a_reading_that_a_window_holds_equal_is_named() {
    let high = "High(k, load) @ t <- let load = last(v: V(k, v) @ t - 9..=t), if load > 90;";
    let warned = [
        &format!("{high} Q(k, load) @ t <- High(k, load) @ all t - 5..=t;"),
        &format!("{high} Q(k, 1) @ t <- High(k, load) @ 3 of t - 5..=t;"),
        &format!("{high} Same(k, v) @ t <- High(k, v) @ t; Q(k, load) @ t <- Same(k, load) @ all t - 5..=t;"),
        "Q(k, load) @ t <- F(k, load) @ all t - 2..=t, if load > 90.0;",
        "Q(k, load) @ t <- V(k, load) @ all t - 2..=t, if load > 90;",
        "High(k, v) @ t <- F(k, v) @ t, if v.abs() > 90.0; Q(k, load) @ t <- High(k, load) @ all t - 2..=t;",
        "L(k, x) @ t <- let x = avg(v: V(k, v) @ t - 9..=t); Q(k, load) @ t <- L(k, load) @ all t - 5..=t, if load > 9.0;",
    ];
    let spared = [
        &format!("{high} Q(k, _load) @ t <- High(k, _load) @ all t - 5..=t;"),
        &format!("{high} Q(k, load) @ t <- High(k, load) @ t, High(k, _) @ all t - 5..=t;"),
        &format!("{high} Q(k, load) @ t <- High(k, load) @ any t - 5..=t;"),
        "Q(k, stuck) @ t <- F(k, stuck) @ all t - 9..=t;",
        "Q(k, 1) @ t <- A(k) @ all t - 9..=t, if k > 3;",
        "Q(k, port) @ t <- V(k, port) @ 3 of t - 9..=t, if port != 22;",
        "S(k, m) @ t <- let m = last(x: M(k, x) @ ..=t), if m != Mode::Off; Q(k, m) @ t <- S(k, m) @ all t - 9..=t;",
    ];
    assert_warns(&["`load` must have one and the same value"], &warned, &spared);
}

#[test]
fn only_a_relation_that_can_last_is_said_to() {
    let read = |rules: &str| format!("{rules} Q(k, m) @ t <- let m = avg(x: U(k, x) @ t - 143..=t);");
    let warned = [
        "U(k, n) @ t <- let n = distinct(v: V(k, v) @ t - 500..=t);",
        "U(k, n) @ t <- Limit(k, _), let n = count(A(k) @ t);",
        "U(k, n) @ t <- Limit(k, _), let n = count(A(k) @ t), if n < 3;",
        "U(k, v) @ t <- V(k, v) @ t; U(k, v) @ t + 1 <- U(k, v) @ t, !B(k) @ t;",
        "L(k, v) @ t <- V(k, v) @ any ..=t; U(k, n) @ t <- let n = count(L(k, _) @ t);",
    ];
    let spared = [
        "U(k, n) @ t <- let n = distinct(v: V(k, v) @ t);",
        "U(k, n) @ t <- let n = max(v: V(k, v) @ t - 1), !B(k) @ t;",
        "U(1, n) @ t <- let n = count(A(_) @ t), if n >= 2;",
        "N(k, n) @ t <- let n = count(A(k) @ t); U(k, n) @ t <- N(k, n) @ t, if n > 2;",
        "U(k, v) @ t <- V(k, v) @ any t..=t;",
    ];
    let [warned, spared] = [warned, spared].map(|all| all.map(read));
    assert_warns(&["`U` can last"], &warned.each_ref().map(String::as_str), &spared.each_ref().map(String::as_str));
}

/// `deny(warnings)` does not catch these.
#[test]
fn the_examples_and_the_manual_get_no_warning() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let files = ["examples", "docs"].into_iter().flat_map(|folder| fs::read_dir(root.join(folder)).unwrap());
    let mut programs = Vec::new();
    for path in files.map(|file| file.unwrap().path()) {
        let text = || fs::read_to_string(&path).unwrap();
        let code = match path.extension().and_then(|extension| extension.to_str()) {
            Some("rs") => text(),
            Some("md") => text().split("```").filter_map(|block| block.strip_prefix("rust\n")).collect(),
            _ => continue,
        };
        programs.extend(search(code.parse().unwrap(), &|tokens| match tokens {
            [TokenTree::Ident(name), _, TokenTree::Group(body), ..] if name == "hypo_program" => Some(body.stream()),
            _ => None,
        }));
    }
    assert!(programs.len() > 20);
    assert_eq!(programs.into_iter().flat_map(warnings_of).collect::<Vec<_>>(), [""; 0]);
}
