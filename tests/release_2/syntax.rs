//! Syntax that `monitors.hypo` lacks, and the names that stay free beside it.

#![deny(deprecated)]

use crate::sorted;

fn sum(a: u64, b: u64) -> u64 {
    a + b
}

hypo_runtime::hypo_program! {
    mod words;
    use super::sum;
    tick 500ms;
    input Why(tick: u64, count: u64);
    input Change(alert: u64);
    Ended(alert) @ t <- Why(tick, count) @ t, let alert: u64 = sum(tick, count), !Change(_) @ any ..=t;
    Chance(last, avg) @ t <- Change(last) @ t, Change(last) @ 2 of ..=t,
        let avg: i32 = max(first: Why(last, min) @ t - 1d..=t - 1500ms, let first: u64 = min * 2);
    alert Ended(alert);
    #[evidence(all)]
    query Chance(last, avg);
}

#[test]
fn no_word_is_reserved() {
    let mut engine = words::Engine::new();
    engine.push(words::Why { tick: 1, count: 4 });
    engine.step();
    assert_eq!(sorted(engine.confirmed::<words::Ended>().map(|it| it.alert)), [5]);
    for tick in [2, 3] {
        engine.advance_to(tick).unwrap();
        engine.push(words::Change { alert: 1 });
    }
    engine.step();
    assert_eq!(sorted(engine.confirmed::<words::Chance>().map(|it| (it.last, it.avg))), [(1, 8_i32)]);
}
