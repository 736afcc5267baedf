//! A negated relation is decided as soon as it can be, however long its delay.

#[test]
fn a_rule_that_throttles_itself_does_not_wait_for_its_own_delay() {
    hypo_runtime::hypo_program! {
        mod rules;
        input F(key: u8);
        Ban(x) @ t <- F(x) @ t, F(x) @ 2 of t..=t + 100, !Ban(x) @ any t - 100..=t - 1;
        query Ban(key);
    }
    let mut engine = rules::Engine::new();
    let mut bans = Vec::new();
    for (tick, key) in
        [(0, 1), (1, 1), (2, 1), (60, 2), (70, 2), (99, 1), (101, 1), (103, 1), (500, 1), (501, 1), (900, 1)]
    {
        engine.advance_to(tick).unwrap();
        bans.extend(engine.confirmed::<rules::Ban>().map(|ban| (ban.key, ban.time(), ban.tick())));
        engine.push(rules::F { key });
    }
    assert_eq!(bans, [(1, 0, 1), (2, 60, 70), (1, 101, 103), (1, 500, 501)]);
}

#[test]
fn a_long_chain_of_undecided_negations_is_followed_to_its_end() {
    hypo_runtime::hypo_program! {
        #[allow(deprecated, reason = "it need not apply at tick 0")]
        mod rules;
        input A();
        input B();
        input Z();
        K() @ t <- A() @ t, !K() @ t - 1;
        K() @ t <- B() @ t, Z() @ t + 100_000;
        Q() @ t <- A() @ t, !K() @ t;
        query Q();
    }
    let mut engine = rules::Engine::new();
    for tick in 0..600 {
        engine.push(rules::A {});
        engine.step();
        let times: Vec<_> = engine.confirmed::<rules::Q>().map(|answer| answer.time()).collect();
        // `K @ 0` would need `K @ -1`, so `K` holds at the odd ticks.
        assert_eq!(times, Vec::from_iter((tick % 2 == 0).then_some(tick)));
    }
}
