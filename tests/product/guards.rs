//! Guards that protect, fail and panic.

use hypo_runtime::{Cause, Engine, Program, Value};

use crate::{confirmed, lines};

/// Each failure of the last move, without its rule.
fn failures<P: Program>(engine: &Engine<P>) -> Vec<String> {
    let text = |failure: &hypo_runtime::GuardFailure| {
        let values: Vec<_> = failure.values.iter().map(|(name, value)| format!("{name}={value}")).collect();
        format!("{}: {} {}", failure.tick, failure.cause, values.join(" "))
    };
    engine.failures().iter().map(text).collect()
}

const NONE: [&str; 0] = [];

fn hundred_over(divisor: i64) -> i64 {
    100 / divisor
}

#[test]
fn an_if_protects_what_follows_whichever_atom_binds_its_values() {
    hypo_runtime::hypo_program! {
        mod rules;
        use crate::guards::hundred_over;
        input C(a: i64, b: i64, z: i64);
        input B(k: i64, b: i64);
        input A(k: i64, a: i64);
        Q(z, q) @ t <- C(a, b, z) @ t, B(k, b) @ t + 1, A(k, a) @ t + 1, if a != b, let q: i64 = 100 / (a - b);
        Called(z, q) @ t <- C(a, b, z) @ t, B(k, b) @ t + 1, A(k, a) @ t + 1, if a != b, let q: i64 = hundred_over(a - b);
        Filtered(k) @ t <- A(k, a) @ t, let d: i64 = a - 5, if d != 0, if hundred_over(a - 5) > 0;
        query Q(z, q);
        query Called(z, q);
        query Filtered(k);
    }
    let mut engine = rules::Engine::new();
    engine.push(rules::C { a: 1, b: 2, z: 9 });
    engine.step();
    engine.push(rules::A { k: 1, a: 5 });
    engine.push(rules::B { k: 1, b: 5 });
    engine.step();
    assert_eq!(failures(&engine), NONE);
    assert_eq!(confirmed::<rules::Q>(&engine), []);
    assert_eq!(confirmed::<rules::Called>(&engine), []);
    assert_eq!(confirmed::<rules::Filtered>(&engine), []);
}

#[test]
fn a_let_waits_for_an_earlier_guard_before_it_can_fail() {
    hypo_runtime::hypo_program! {
        mod rules;
        input Batch(line: u8, bad: i64, all: i64);
        input Audit(line: u8, least: i64);
        Scrap(l, p) @ t <- Batch(l, bad, all) @ t, Audit(l, least) @ t + 1, if all != 0 && all >= least,
            let p: i64 = 100 * bad / all;
        query Scrap(line, percent);
    }
    let mut engine = rules::Engine::new();
    engine.extend([rules::Batch { line: 1, bad: 0, all: 0 }, rules::Batch { line: 2, bad: 2, all: 8 }]);
    engine.step();
    let possible: Vec<_> = engine.possible::<rules::Scrap>().map(|it| it.percent.known().copied()).collect();
    assert_eq!((possible, failures(&engine)), (vec![Some(25)], vec![]));
    engine.extend([1, 2].map(|line| rules::Audit { line, least: 5 }));
    engine.step();
    assert_eq!(confirmed::<rules::Scrap>(&engine), [rules::Scrap { line: 2, percent: 25 }]);
    assert_eq!(failures(&engine), NONE);
}

#[test]
fn a_fact_that_has_not_come_fails_no_guard() {
    hypo_runtime::hypo_program! {
        mod rules;
        input Asked(n: i64);
        input Packed(n: i64);
        Share(n, q) @ t <- Packed(n) @ t, let q: i64 = 100 / n;
        Quote(q) @ t <- Asked(n) @ t, Share(n, q) @ t + 1;
        query Quote(q);
    }
    let mut engine = rules::Engine::new();
    engine.extend([0, 4].map(|n| rules::Asked { n }));
    engine.step();
    assert_eq!(lines(engine.possible::<rules::Quote>()), ["Quote(25) @ 0 if Packed(4) @ 1, given Asked(4) @ 0"]);
    engine.push(rules::Packed { n: 4 });
    let mut with_zero = engine.clone();
    engine.step();
    assert_eq!((confirmed(&engine), failures(&engine)), (vec![rules::Quote { q: 25 }], vec![]));

    with_zero.push(rules::Packed { n: 0 });
    with_zero.step();
    assert_eq!(failures(&with_zero), ["1: division by zero n=0"]);
}

#[test]
fn a_failure_is_a_value_and_the_engine_goes_on() {
    hypo_runtime::hypo_program! {
        mod rules;
        input Load(host: u8, load: u32);
        Busy(h) @ t <- Load(h, a) @ t, Load(h, b) @ t + 1, if a + b > 150;
        query Busy(host);
    }
    let mut engine = rules::Engine::new();
    for load in [u32::MAX, 100] {
        engine.extend([rules::Load { host: 1, load }, rules::Load { host: 2, load: 100 }]);
        engine.step();
    }
    let [failure] = engine.failures() else { panic!("{:?}", engine.failures()) };
    assert_eq!((failure.tick, failure.cause, failure.guard), (1, Cause::Overflow, "if a + b > 150"));
    assert_eq!(failure.rule, "Busy(h) @ t <- Load(h, a) @ t, Load(h, b) @ t + 1, if a + b > 150");
    assert_eq!(
        failure.values,
        [("h", 1), ("a", u32::MAX), ("b", 100)].map(|(name, n)| (name, Value::Integer(n.into())))
    );
    assert_eq!(confirmed::<rules::Busy>(&engine), [rules::Busy { host: 2 }]);

    engine.push(rules::Load { host: 1, load: 51 });
    engine.step();
    assert_eq!((confirmed(&engine), failures(&engine)), (vec![rules::Busy { host: 1 }], vec![]));
}

#[test]
fn failures_are_found_in_every_kind_of_rule() {
    hypo_runtime::hypo_program! {
        mod rules;
        static Size(s: u8);
        input A(a: u8);
        input B(b: u8);
        Size(255);
        Next(n) <- Size(s), let n: u8 = s + 1;
        Kept(a) @ t <- A(a) @ t, if 1 / a > 0;
        Q(b) @ t <- B(b) @ t, !Kept(b) @ t, !Next(b);
        Waiting(q) @ t <- A(w) @ t, B(w) @ any t..=t + 9, let q: u8 = w - 1;
        Ever(d) <- A(x) @ t1, B(y) @ t2, let d: u8 = x - y - 1;
        query Q(b);
        query Waiting(q);
        query Ever(d);
    }
    let mut engine = rules::Engine::new();
    engine.push(rules::A { a: 0 });
    engine.advance_to(4).unwrap();
    assert_eq!(failures(&engine), ["0: division by zero a=0", "0: overflow s=255"]);
    engine.push(rules::B { b: 0 });
    engine.advance_to(100).unwrap();
    assert_eq!(failures(&engine), ["4: overflow x=0 y=0", "4: overflow w=0"]);
    assert_eq!(confirmed::<rules::Q>(&engine), [rules::Q { b: 0 }]);
}

/// Each guard over `a` and `b`, with values on which it fails, and then values on which it holds.
macro_rules! operators {
    ($($name:ident: $failing:expr, $cause:ident, $passing:expr => { $($guard:tt)* })*) => {$(
        #[test]
        fn $name() {
            hypo_runtime::hypo_program! {
                mod rules;
                input In(a: i8, b: i8);
                Out(a, b) @ t <- In(a, b) @ t, $($guard)*;
                query Out(a, b);
            }
            let mut engine = rules::Engine::new();
            engine.extend([$failing, $passing].map(|[a, b]| rules::In { a, b }));
            engine.step();
            assert_eq!(engine.failures().iter().map(|failure| failure.cause).collect::<Vec<_>>(), [Cause::$cause]);
            assert_eq!(engine.confirmed::<rules::Out>().map(|out| [out.a, out.b]).collect::<Vec<_>>(), [$passing]);
        }
    )*};
}

operators! {
    multiplying: [64, 2], Overflow, [3, 2] => { if a * b == 6 }
    the_one_quotient_that_overflows: [-128, -1], Overflow, [6, -1] => { if a / b == -6 }
    a_remainder: [1, 0], DivisionByZero, [7, 4] => { if a % b == 3 }
    negating: [-128, 0], Overflow, [5, -5] => { if -a == b }
    shifting: [1, 8], Overflow, [1, 3] => { if a << b == 8 }
    in_a_closure: [127, 1], Overflow, [1, 2] => { if [a].iter().any(|x| x + b == 3) }
    in_a_macro: [1, 0], DivisionByZero, [6, 2] => { if matches!(a / b, 3 | 4 if a - b > 0) }
    assigning: [127, 1], Overflow, [1, 2] => { if { let mut sum = a; sum += b; sum == 3 } }
    beside_a_return: [127, 1], Overflow, [0, 2] => { if { if a == 0 { return true; } a + b == 3 } }
    after_a_test_that_spares_it: [127, 1], Overflow, [1, 0] => { if b == 0 || a / b + 1 > 0 }
}

#[cfg(unix)]
mod as_a_command {
    use serde_json::{Value, json};

    use crate::site::{Site, assert_says};

    const BATCHES: &str = "relation,time,line,bad,all\nBatch,5,1,1,4\nBatch,6,2,3,0\nBatch,6,3,1,2\nBatch,7,4,1,1\n";

    fn percents(site: &Site) -> Vec<Value> {
        site.read("out")
            .lines()
            .map(|line| serde_json::from_str::<Value>(line).unwrap()["args"]["percent"].clone())
            .collect()
    }

    #[test]
    fn a_failure_stops_it_or_is_listed() {
        let site = Site::new("risky_guards");
        site.write("in.csv", BATCHES);
        for (workers, more) in [(1, "--checkpoint saved --checkpoint-every 1ms"), (2, "--workers 2")] {
            site.clear();
            let errors = site.run(&format!("in.csv --output out --report page.html --workers {workers}"), "", 1);
            assert_says(
                &errors,
                "at tick 6: division by zero in `let p = 100 * bad / all` with l = 2, bad = 3, all = 0",
            );
            assert_says(&errors, "in the rule `Scrap(l, p) @ t <- Batch(l, bad, all) @ t");
            assert_says(&site.read("page.html"), "</html>");
            assert_eq!(percents(&site), [25, 50]);

            site.run(&format!("in.csv --output out {more}"), "", 1);
            assert_says(&site.run(&format!("in.csv --output out --rejects rejects {more}"), "", 0), "1 guard failure");
            assert_eq!(percents(&site), [25, 50, 100]);
            let listed: Value = serde_json::from_str(&site.read("rejects")).unwrap();
            assert_eq!((&listed["tick"], &listed["values"]), (&json!(6), &json!({"l": 2, "bad": 3, "all": 0})));
        }
    }

    #[test]
    fn a_panic_names_its_rule_and_leaves_the_report_and_checkpoint_good() {
        let site = Site::new("risky_guards");
        // One guard runs when its tick closes, and the other at `push`.
        for (relation, rule) in [("Score", "`Graded(l, g) @ t <- Score"), ("Check", "`Best(l) @ t <- Check")] {
            let records = |last: u8| {
                format!("relation,time,line,score\n{relation},5,1,2\n{relation},6,2,2\n{relation},8,1,{last}\n")
            };
            for more in ["--report page.html", "--report page.html --workers 2", "--checkpoint saved"] {
                site.clear();
                site.write("page.html", "");
                let arguments = format!("--output out --rejects rejects {more}");
                if more.contains("checkpoint") {
                    site.run(&arguments, &format!("relation,time,line,score\n{relation},1,1,0\n"), 0);
                }
                let errors = site.run(&arguments, &records(9), 1);
                assert_says(&errors, "error: at tick 8: a panic in `");
                assert_says(&errors, rule);
                assert_says(&site.read("out"), "\"tick\": 6");
                if more.contains("checkpoint") {
                    site.run(&arguments, &records(2), 0);
                    assert_eq!(site.read("out").matches("\"tick\": 6").count(), 1);
                    assert_says(&site.read("out"), "\"tick\": 8");
                } else {
                    assert_says(&site.read("page.html"), "</html>");
                }
            }
        }
    }
}
