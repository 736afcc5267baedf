//! Unfolding, subsumption, delays and retention.

use crate::{entries, explain};

fn plan(rules: &str) -> String {
    explain(&format!("input A(x: Symbol); input B(x: Symbol); {rules}")).unwrap()
}

#[test]
fn the_turbines_have_one_entry_of_three_stages() {
    let plan = explain(
        "enum Level { Normal, High } input Temp(device: Symbol, level: Level);
         Flag(x) @ t <- Temp(x, High) @ t;
         Cool(x) @ t + 1 <- Flag(x) @ t, Flag(x) @ t + 1;
         Shdn(x) @ t + 1 <- Cool(x) @ t, Flag(x) @ t + 1;
         Malf(x) @ t - 2 <- Shdn(x) @ t;
         query Malf(device);",
    );
    let expected = "\
query Malf(device): delay 2, window 3
  Malf(x) @ t <- Temp(x, High) @ t, Temp(x, High) @ t + 1, Temp(x, High) @ t + 2;
    stage 1, by tick t: Temp(x, High) @ t
    stage 2, by tick t + 1: Temp(x, High) @ t + 1
    stage 3, by tick t + 2: Temp(x, High) @ t + 2

state
  Temp(_, High): rows for 3 ticks

workers
  Temp: split by device
";
    assert_eq!(plan.unwrap(), expected);
}

#[test]
fn a_subsumed_entry_is_dropped_only_if_the_other_applies_as_early() {
    let always = plan("P(x) @ t <- A(x) @ t, B(x) @ t; P(x) @ t <- A(x) @ t; query P(x);");
    assert_eq!(entries(&always), ["P(x) @ t <- A(x) @ t;"]);
    let later = plan("I(x) @ t - 2 <- A(x) @ t; P(x) @ t + 2 <- I(x) @ t; P(x) @ t <- A(x) @ t, B(x) @ t; query P(x);");
    assert_eq!(entries(&later), ["P(x) @ t <- A(x) @ t;   (from t = 2)", "P(x) @ t <- A(x) @ t, B(x) @ t;"]);
}

#[test]
fn an_atom_that_could_match_its_ancestor_stays_and_its_relation_is_kept() {
    let plan = plan("On(x) @ t <- A(x) @ t; On(x) @ t + 1 <- On(x) @ t, !B(x) @ t + 1; query On(x);");
    assert!(plan.contains("kept On(_): stratum 1, delay 0, changed in place\n"), "{plan}");
    assert_eq!(entries(&plan)[1], "On(x) @ t <- On(x) @ t - 1, !B(x) @ t;   (from t = 1)");
}

#[test]
fn a_delay_adds_that_of_each_negated_relation() {
    let plan = plan("I(x) @ t <- A(x) @ t, B(x) @ t + 3; P(x) @ t <- A(x) @ t, !I(x) @ t + 2; query P(x);");
    assert!(plan.starts_with("query P(x): delay 5, window 6\n"), "{plan}");
}

#[test]
fn rules_at_fixed_times_are_judged_on_their_ground_instances() {
    let verdict = |rules: &str| explain(&format!("input A(); {rules} query P();"));
    assert!(verdict("P() @ t + 1 <- A() @ t, !P() @ 0;").is_ok());
    assert!(verdict("P() @ 0 <- !P() @ 5; P() @ t <- A() @ t;").is_ok());
    assert!(verdict("P() @ t <- A() @ t, !P() @ 0;").unwrap_err().contains("not stratified"));
    assert!(verdict("P() @ 0 <- !P() @ 5; P() @ t + 1 <- P() @ t;").unwrap_err().contains("not stratified"));
}

#[test]
fn cycles_that_no_query_reaches_are_checked_too() {
    let errors = |rules: &str| explain(&format!("input A(); Q() @ t <- A() @ t; query Q(); {rules}")).unwrap_err();
    assert!(errors("Soon() @ t <- Soon() @ t + 1;").contains("unbounded wait"));
    assert!(errors("P() @ 0 <- !P() @ 0;").contains("not stratified"));
}

#[test]
fn a_held_value_is_kept_only_if_something_needs_more_than_a_test_of_it() {
    let rules = |reset: &str, more: &str| {
        format!(
            "mod rules; input Cpu(h: u8, v: u8);
            Last(h, v) @ t <- Cpu(h, v) @ t; Last(h, v) @ t + 1 <- Last(h, v) @ t, !Cpu(h, {reset}) @ t + 1;
            High(h) @ t <- Last(h, v) @ t, if v > 50; Long(h) @ t <- High(h) @ all t - 9..=t; query Long(h); {more}"
        )
    };
    let is_folded =
        |rules: String| hypo_compiler::explain(rules.parse().unwrap()).unwrap().contains("Last(_, _) is not kept");
    assert!(is_folded(rules("_", "")));
    assert!(!is_folded(rules("v", "")));
    assert!(!is_folded(rules("_", "query Last(h, v);")));
}

#[test]
fn a_query_is_joined_on_a_kept_relation_only_if_that_confirms_as_soon() {
    let has_shortcut = |set_at: &str| {
        let rules = format!(
            "input Set(k: u8); input Reset(k: u8); input Probe(k: u8);
            On(x) @ t <- Set(x) @ {set_at}; On(x) @ t + 1 <- On(x) @ t, !Reset(x) @ t + 1;
            Alarm(x) @ t <- On(x) @ t, Probe(x) @ t; query Alarm(k);"
        );
        crate::explain(&rules).unwrap().contains("confirmed by the shorter join On(x) @ t, Probe(x) @ t\n")
    };
    assert_eq!(["t", "t + 2"].map(has_shortcut), [true, false]);
}
