//! Aggregates in an embedded engine.

use hypo_runtime::{Cause, Function, Value, hypo_program};

use crate::confirmed;

#[test]
fn an_open_aggregate_is_typed_and_a_bound_decides_it_early() {
    hypo_program! {
        mod rules;
        input Pay(card: u32, cents: u32);
        input Open(card: u32);
        Over(c) @ t <- Open(c) @ t, let total = sum(v: Pay(c, v) @ t..=t + 60), if total > 100;
        query Over(card);
    }
    let mut engine = rules::Engine::new();
    engine.push(rules::Open { card: 1 });
    for tick in 1..=100 {
        engine.push(rules::Pay { card: 1, cents: 1 });
        engine.advance_to(tick / 2).unwrap();
    }
    let possible = engine.possible::<rules::Over>().next().unwrap();
    let [open] = possible.aggregates() else { panic!("{possible}") };
    assert_eq!((open.function, open.variable, open.from, open.to), (Function::Sum, "total", 0, 60));
    assert_eq!(open.so_far, Some(Value::Integer(100)));

    engine.push(rules::Pay { card: 1, cents: 1 });
    engine.step();
    assert_eq!(confirmed::<rules::Over>(&engine), [rules::Over { card: 1 }]);
}

#[test]
fn a_float_sum_is_exact_and_nan_hides_no_extreme() {
    hypo_program! {
        mod rules;
        input Reading(value: f64);
        Held(v) @ t <- Reading(v) @ any t - 1..=t;
        Sum(s) @ t <- let s = sum(v: Reading(v) @ t - 1..=t);
        Extremes(a, b, c) @ t <- let a = min(u: Reading(u) @ t - 1..=t), let b = max(v: Reading(v) @ t - 1..=t),
            let c = max(w: Held(w) @ t);
        query Sum(sum);
        query Extremes(least, greatest, greatest_held);
    }
    let mut engine = rules::Engine::new();
    let mut take = |values: &[f64]| {
        engine.extend(values.iter().map(|&value| rules::Reading { value }));
        engine.step();
        let extremes = confirmed::<rules::Extremes>(&engine).remove(0);
        (confirmed::<rules::Sum>(&engine)[0].sum, [extremes.least, extremes.greatest, extremes.greatest_held])
    };
    assert_eq!(take(&[1e300, 0.5, -1e300]).0, 0.5);
    assert_eq!(take(&[f64::NAN]).1, [-1e300, 1e300, 1e300]);
    assert!(take(&[0.25]).0.is_nan());
    assert_eq!(take(&[2.0]), (2.25, [0.25, 2.0, 2.0]));
}

#[test]
fn a_result_that_does_not_fit_is_a_failure() {
    hypo_program! {
        mod rules;
        input Hit();
        Hits(n) @ t <- Hit() @ t, let n: u8 = count(Hit() @ t);
        query Hits(hits);
    }
    let mut engine = rules::Engine::new();
    engine.extend((0..256).map(|_| rules::Hit {}));
    engine.step();
    assert_eq!(engine.failures().iter().map(|failure| failure.cause).collect::<Vec<_>>(), [Cause::Overflow]);
    assert_eq!(confirmed::<rules::Hits>(&engine), []);
}

#[test]
fn a_result_can_be_the_key_of_workers() {
    hypo_program! {
        mod rules;
        input Bid(cents: u32);
        input Ask(cents: u32);
        Top(v) @ t <- Bid(v) @ t, let v = max(x: Ask(x) @ t - 9..=t, if x * 2 > 10);
        query Top(cents);
    }
    let mut engine = rules::Engine::new();
    engine.extend([3, 6, 7].map(|cents| rules::Ask { cents }));
    engine.extend([6, 7].map(|cents| rules::Bid { cents }));
    engine.step();
    assert_eq!(confirmed::<rules::Top>(&engine), [rules::Top { cents: 7 }]);
}

#[test]
fn evidence_shows_no_row_that_did_not_count() {
    hypo_program! {
        mod rules;
        input Cpu(host: u32, load: u8);
        Load(h, v) @ t <- Cpu(h, v) @ any t - 9..=t;
        Hot() @ t <- let n = count(Load(_, v) @ t, if v > 90), if n >= 1;
        query Hot();
    }
    let mut engine = rules::Engine::new();
    engine.extend([rules::Cpu { host: 1, load: 17 }, rules::Cpu { host: 2, load: 95 }]);
    engine.step();
    let hot = engine.confirmed::<rules::Hot>().next().unwrap();
    assert!(!format!("{:?}", hot.evidence()).contains("17"));
}

fn sum(a: i64, b: i64) -> i64 {
    a + b
}

#[test]
fn the_words_of_aggregates_and_alerts_can_be_a_users_names() {
    hypo_program! {
        mod alert;
        use crate::aggregates::sum;
        input Ended(count: i64, tick: i64);
        Alert(max) @ t <- Ended(count, last) @ t, let max: i64 = sum(count, last);
        query Alert(alert);
    }
    let mut engine = alert::Engine::new();
    engine.push(alert::Ended { count: 2, tick: 3 });
    engine.step();
    assert_eq!(confirmed::<alert::Alert>(&engine), [alert::Alert { alert: 5 }]);
}

#[test]
fn a_mean_is_exact_and_a_guard_leaves_nan_out() {
    hypo_program! {
        mod rules;
        input Real(value: f64);
        input Whole(value: u64);
        Means(all, numbers, whole) @ t <- let all = avg(u: Real(u) @ t), let numbers = avg(v: Real(v) @ t, if !v.is_nan()),
            let whole = avg(w: Whole(w) @ t);
        query Means(all, numbers, whole);
    }
    let mut engine = rules::Engine::new();
    let mut means = |reals: &[f64], wholes: &[u64]| {
        engine.extend(reals.iter().map(|&value| rules::Real { value }));
        engine.extend(wholes.iter().map(|&value| rules::Whole { value }));
        engine.step();
        confirmed::<rules::Means>(&engine).remove(0)
    };
    for rows in 1..50 {
        let found = means(&vec![0.1; rows], &vec![(1 << 53) + 1; rows]);
        assert_eq!((found.all, found.whole), (0.1, (1_u64 << 53) as f64), "of {rows}");
    }
    assert_eq!(means(&[1e308, 9e307], &[1]).all, 1e308 / 2.0 + 9e307 / 2.0);
    let found = means(&[50.0, f64::NAN, 50.0], &[1]);
    assert!(found.all.is_nan() && found.numbers == 50.0);
}
