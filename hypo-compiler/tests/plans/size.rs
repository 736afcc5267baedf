//! Programs whose SLD trees are huge have small plans.

use crate::{entries, explain};

const INPUTS: &str = "input A(x: u64); input B(x: u64); L0(x) @ t <- A(x) @ t;";

fn layers(count: usize, layer: impl Fn(usize, usize) -> String) -> String {
    let rules: String = (1..=count).map(|n| layer(n, n - 1)).collect();
    explain(&format!("{INPUTS} {rules} query L{count}(x);")).unwrap()
}

fn choices(count: usize) -> String {
    layers(count, |n, m| format!("L{n}(x) @ t <- L{m}(x) @ t - 1, A(x) @ t; L{n}(x) @ t <- L{m}(x) @ t - 1, B(x) @ t;"))
}

#[test]
fn up_to_64_entries_nothing_is_kept() {
    let plan = choices(6);
    assert_eq!((entries(&plan).len(), plan.contains("kept")), (64, false));
    assert!(choices(7).contains("kept"));
}

#[test]
fn thirty_layers_of_choice_grow_the_plan_linearly() {
    let plan = choices(30);
    assert!(plan.split("\n\n").all(|relation| entries(relation).len() <= 64));
    assert!(entries(&plan).len() <= 64 + 4 * 30, "{} entries", entries(&plan).len());
}

#[test]
fn a_long_chain_is_cut_into_short_entries() {
    let plan = layers(200, |n, m| format!("L{n}(x) @ t <- L{m}(x) @ t - 1, A(x) @ t;"));
    assert!(entries(&plan).iter().all(|entry| entry.matches('@').count() <= 65), "{plan}");
}

#[test]
fn an_atom_that_is_needed_twice_is_unfolded_once() {
    let plan = layers(40, |n, m| format!("L{n}(x) @ t <- L{m}(x) @ t, L{m}(x) @ t;"));
    assert_eq!(entries(&plan), ["L40(x) @ t <- A(x) @ t;"]);
}

#[test]
fn code_does_not_grow_with_a_window() {
    let tokens = |length: u32| {
        let rules = format!("mod m; {INPUTS} P(x) @ t <- A(x) @ t, B(x) @ 3 of t + 1..=t + {length}; query P(x);");
        hypo_compiler::compile(rules.parse().unwrap()).to_string().split(' ').count()
    };
    assert!(tokens(10) > 1000);
    assert_eq!(tokens(10), tokens(86_400));
}

#[test]
fn a_plan_without_end_is_refused() {
    let rules = "input A(); P() @ t + 1 <- P() @ t, A() @ t; P() @ 0 <- A() @ 0; P() @ 999999 <- !P() @ 999998;";
    assert!(explain(&format!("{rules} query P();")).unwrap_err().contains("too large"));
}
