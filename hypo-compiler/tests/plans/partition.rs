//! Which key a stream is split by.

/// The lines of the plan that are about workers.
fn workers(rules: &str) -> Vec<String> {
    let plan = crate::explain(rules).unwrap();
    plan.split_once("\nworkers\n").unwrap().1.lines().map(|line| line.trim().to_owned()).collect()
}

#[test]
fn the_key_may_be_in_any_column_and_a_signal_goes_to_all() {
    let rules =
        "input Temp(level: u8, device: u64); input Fix(device: u64); input Storm(); static Near(a: u64, b: u64);
        Hot(x) @ t <- Temp(9, x) @ t; Hot(x) @ t + 1 <- Hot(x) @ t, !Fix(x) @ any t..=t + 1;
        Risk(y, x) @ t <- Hot(x) @ t, Storm() @ t, Near(x, y); query Risk(other, device);";
    assert_eq!(workers(rules), ["Temp: split by device", "Fix: split by device", "Storm: to every worker"]);
}

#[test]
fn a_later_query_settles_the_choice_that_an_earlier_one_leaves() {
    let rules = "input Call(from: u64, to: u64);
        Again(a, b) @ t <- Call(a, b) @ t, Call(a, b) @ t + 1; Busy(b) @ t <- Call(_, b) @ all t..=t + 2;
        query Again(from, to); query Busy(to);";
    assert_eq!(workers(rules), ["Call: split by to"]);
}

#[test]
fn an_input_that_one_rule_reads_across_keys_goes_to_all() {
    let rules = "input Hot(device: u64); input Load(device: u64);
        Alone(x) @ t <- Hot(x) @ t, Load(x) @ t, !Load(_) @ t + 1; query Alone(device);";
    let reason = "the rule `Alone(x) @ t <- Hot(x) @ t, Load(x) @ t, !Load(_) @ t + 1` reads `Load` across keys";
    assert_eq!(workers(rules), ["Hot: split by device".to_owned(), format!("Load: to every worker, since {reason}")]);
}

#[test]
fn without_a_key_the_rule_at_fault_is_named() {
    let inputs = "input Siren(); input E(from: u64, to: u64);";
    for (rules, fault, relation) in [
        (
            "query Ring(a, b, c);",
            "Ring(a, b, c) @ t <- Siren() @ t, E(a, b) @ t, E(b, c) @ t + 1, E(c, a) @ t + 2",
            "E",
        ),
        ("Out(a) @ t <- E(a, _) @ t; query Out(a); query Any();", "Any() @ t <- Out(_) @ t", "Out"),
        ("Out(a) @ t <- E(a, _) @ t; query Out(a); query In(b);", "In(b) @ t <- E(_, b) @ t", "E"),
        ("P(a, b) @ t <- E(a, b) @ t; query P(a, b);", "P(a, b) @ t + 1 <- P(b, a) @ t", "P"),
    ] {
        let expected = format!("only one, since the rule `{fault}` reads `{relation}` across keys");
        assert_eq!(workers(&format!("{inputs} {rules} {fault};")), [expected]);
    }
}

#[test]
fn a_key_in_two_columns_leaves_the_choice_to_other_rules() {
    let rules = "input L(a: u8, b: u8); A(x) @ t <- L(x, x) @ t; A(x) @ t <- L(_, x) @ t + 1; query A(x);";
    assert_eq!(workers(rules), ["L: split by b"]);
}
