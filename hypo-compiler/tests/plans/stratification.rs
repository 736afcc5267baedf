//! The compiler's verdict, against brute force on the ground dependency graph.

use std::collections::HashSet;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::explain;

const RELATIONS: usize = 4;

/// Far enough for any walk that the verdict turns on: a gaining cycle makes up for a losing one within this.
const REACH: i64 = 60;

#[derive(Clone, Copy, Debug)]
struct Rule {
    head: usize,
    body: usize,
    offset: i64,
    negated: bool,
    is_window: bool,
}

fn rule() -> impl Strategy<Value = Rule> {
    (0..RELATIONS, 0..RELATIONS, -3..=2_i64, prop::bool::weighted(0.4), prop::bool::weighted(0.2))
        .prop_map(|(head, body, offset, negated, is_window)| Rule { head, body, offset, negated, is_window })
}

fn text(rules: &[Rule]) -> String {
    let mut text: String = (0..RELATIONS).map(|n| format!("R{n}() @ t <- A() @ t; query R{n}();")).collect();
    for Rule { head, body, offset, negated, is_window } in rules {
        let (sign, last) = (if *negated { "!" } else { "" }, 5 + offset);
        let window = if *is_window { "any t..=" } else { "" };
        text += &format!("R{head}() @ t + 5 <- {sign}R{body}() @ {window}t + {last};");
    }
    text + "input A();"
}

/// Whether some ground atom depends, through a negation if `through_negation`, on its own relation at `least` or later.
fn comes_back(rules: &[Rule], through_negation: bool, least: i64) -> bool {
    (0..RELATIONS).any(|start| {
        let (mut seen, mut todo) = (HashSet::new(), vec![(start, 0, false)]);
        while let Some((relation, time, negated)) = todo.pop() {
            let next = rules.iter().filter(|rule| rule.head == relation);
            let next = next.map(|rule| (rule.body, time + rule.offset, negated || rule.negated));
            todo.extend(next.filter(|atom| atom.1.abs() <= REACH && seen.insert(*atom)));
        }
        seen.iter()
            .any(|&(relation, time, negated)| relation == start && time >= least && (negated || !through_negation))
    })
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_verdict_is_that_of_the_ground_graph(rules in prop::collection::vec(rule(), 1..7)) {
        let errors = explain(&text(&rules)).err().unwrap_or_default();
        let unstratified = comes_back(&rules, true, 0);
        prop_assert_eq!(errors.contains("not stratified"), unstratified, "{}", errors);
        if !unstratified {
            prop_assert_eq!(errors.contains("unbounded wait"), comes_back(&rules, false, 1), "{}", errors);
            prop_assert!(errors.is_empty() || errors.contains("unbounded wait"), "{}", errors);
        }
    }
}
