//! The cap on rows stops each kind of runaway work. Without it, none of these would fit in memory.

use std::ops::ControlFlow;

use hypo_runtime::Value;
use hypo_runtime::dynamic::{Emit, Halt, Runnable, View};

/// What is blamed once each of `ticks` ticks has had `keys` new keys.
fn culprit<E: Runnable>(ticks: u64, keys: u64) -> &'static str {
    let mut setup = E::setup();
    setup.set_cap(50_000);
    let mut session = setup.start(View::plain(Emit::Changes));
    let flow = (0..ticks).try_for_each(|tick| {
        (0..keys).for_each(|key| session.push(0, &[Value::Integer((tick * keys + key).into())]).unwrap());
        session.advance_to(tick + 1, &mut |_| ControlFlow::Continue(()))
    });
    assert!(flow.is_break());
    let Some(Halt::PassedCap(culprit)) = session.halt() else { panic!("{:?}", session.halt()) };
    culprit
}

#[test]
fn a_cap_belongs_to_one_engine() {
    hypo_runtime::hypo_program! { mod rules; input A(key: u64); Q(x, y) @ t <- A(x) @ t, A(y) @ t; query Q(x, y); }
    culprit::<rules::Engine>(1, 400);
    let mut engine = rules::Engine::new();
    engine.extend((0..400).map(|key| rules::A { key }));
    engine.step();
    assert_eq!(engine.confirmed::<rules::Q>().count(), 400 * 400);
}

#[test]
fn rows_that_ended_long_ago_do_not_count_toward_the_cap_within_a_recursion() {
    hypo_runtime::hypo_program! {
        mod rules;
        input A(key: u64);
        static Digit(value: u64);
        On(x, a, b) @ t <- A(x) @ any t - 2..=t, Digit(a), Digit(b), if a <= b;
        On(x, b, a) @ t <- On(x, a, b) @ t;
        Lit(x) @ t <- A(x) @ t, On(x, a, b) @ t, if a == b + 24;
        query Lit(key);
    }
    let mut setup = rules::Engine::setup();
    setup.set_cap(1_000);
    (0..25).for_each(|digit| setup.add_fact(1, &[Value::Integer(digit)]).unwrap());
    let (mut session, mut answers) = (setup.start(View::plain(Emit::Answers)), 0);
    for key in 0..2 {
        session.push(0, &[Value::Integer(key)]).unwrap();
        let flow = session.advance_to(session.open_tick() + 10, &mut |lines| {
            answers += lines.len();
            ControlFlow::Continue(())
        });
        assert!(flow.is_continue(), "{:?}", session.halt());
    }
    assert_eq!(answers, 2);
}

macro_rules! runaways {
    ($($name:ident: $ticks:literal x $keys:literal blames $culprit:literal { $($rules:tt)* })*) => {$(
        #[test]
        fn $name() {
            hypo_runtime::hypo_program! { mod rules; input A(key: u64); input B(); $($rules)* }
            assert_eq!(culprit::<rules::Engine>($ticks, $keys), $culprit);
        }
    )*};
}

runaways! {
    a_cross_product: 1 x 5000 blames "the rules for `Q`, in the join `A(x) @ t, A(y) @ t, A(z) @ t`" {
        Q(x, y, z) @ t <- A(x) @ t, A(y) @ t, A(z) @ t;
        query Q(x, y, z);
    }
    possible_answers: 1 x 5000 blames "the rules for `Q`, in the join `A(x) @ t, A(y) @ t, A(z) @ t, B() @ t + 1`" {
        Q(x, y, z) @ t <- A(x) @ t, A(y) @ t, A(z) @ t, B() @ t + 1;
        query Q(x, y, z);
    }
    a_timeless_product: 1 x 5000 blames "the rules for `Q`, in the join `A(x) @ t1, A(y) @ t2, A(z) @ t3`" {
        Q(x, y, z) <- A(x) @ t1, A(y) @ t2, A(z) @ t3;
        query Q(x, y, z);
    }
    state_that_only_grows: 1000 x 1000 blames "a window over `A`" {
        Q() @ t <- B() @ t, A(x) @ t, A(x) @ any t - 1_000_000..=t;
        query Q();
    }
}
