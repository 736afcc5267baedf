//! The evidence for an answer, and what is said to have ended it.

use hypo_runtime::{Change, Engine, Hypothesis, Query, Term, Why, hypo_program};

hypo_program! {
    mod rules;

    input Door(room: u32, is_open: bool);
    input Obs(kind: u32, points: u32);
    input Err(service: u32);
    input Temp(room: u32, celsius: i64);
    input Go(key: u32);
    input Mute(key: u32);
    input A(key: u32, a: u32);
    input B(key: u32, s: Symbol);
    input Login(user: u32, place: u32);
    input Visit(ip: u32, user: u32, host: u32);
    input Pay(card: u32, amount: i64);

    Open(r) @ t <- let o = last(v: Door(r, v) @ ..=t), if o;
    Peaked(r) @ t <- Go(r) @ t, let most = max(v: Temp(r, v) @ ..=t), if most > 30;
    Hot(r) @ t <- let c = last(v: Temp(r, v) @ t - 9..=t), if c > 30;

    Points(k, s) @ t <- let s = last(x: Obs(k, x) @ t - 100..=t);
    Urgent() @ t <- let total = sum(s: Points(_, s) @ t), if total >= 5;

    Spike(s) @ t <- let now = count(Err(s) @ t - 59..=t), let before = count(Err(s) @ t - 119..=t - 60),
        if now >= 2, if now >= 4 * before;
    Page(s) @ t <- Go(s) @ t, let n = count(Err(s) @ t - 5..=t), if n >= 2, !Mute(s) @ t;
    Warming(r) @ t <- Temp(r, now) @ t, let low = min(v: Temp(r, v) @ t - 10..=t), if now >= low + 5;
    Flush(c) @ t <- let total = sum(v: Pay(c, v) @ t - 9..=t), if total > 100;
    Pair(k) @ t <- Go(k) @ t, A(k, a) @ t + 1, B(k, s) @ t + 2, if a > 3, if s.as_str() != "a";

    Travel(u, a, b) @ t <- Login(u, b) @ t, Login(u, a) @ any t - 9..=t - 1, if a != b;
    Travel(u, x, y) @ t <- A(u, y) @ t, Visit(_, u, x) @ any t - 20..=t - 1;
    Moved(k, old, new) @ t <- A(k, new) @ t, A(k, old) @ any t - 8..=t - 1, if new > old;
    Level(k, x) @ t <- let x = last(v: Obs(k, v) @ t - 9..=t);
    Lifted(k) @ t <- Level(k, x) @ t, Login(x, _) @ t, if x > 3;
    Doubled(k, twice) @ t <- A(k, a) @ t, let twice: u32 = 2 * a;
    Spray(ip) @ t <- let n = distinct(p: Visit(ip, u, h) @ t - 60..=t, let p: String = format!("{u}/{h}")), if n >= 3;
    Tried(k) <- Go(k) @ t, Mute(k) @ 2 of t + 1..=t + 4;
    Seen(k) @ t <- Go(k) @ t, A(k, _) @ t, Temp(k, c) @ t, if c > 0, Login(k, _) @ any t - 5..=t,
        let n = count(Visit(k, u, _) @ ..=t), if n > 0, let s = sum(v: Pay(k, v) @ t - 5..=t), if s > 0;

    alert Open(room);
    query Peaked(room);
    alert Hot(room);
    alert Urgent();
    alert Spike(service);
    alert Page(service);
    alert Warming(room);
    alert Flush(card);
    query Pair(key);
    alert Travel(user, from, to);
    alert Moved(key, from, to);
    alert Lifted(key);
    alert Doubled(key, twice);
    alert Spray(ip);
    query Seen(key);
    query Tried(key);
}

use rules::*;

type Monitor = Engine<<Open as Query>::Program>;

/// What pushes the facts of one tick.
type Facts<'a> = &'a dyn Fn(&mut Monitor);

fn restored(engine: &Monitor) -> Monitor {
    let mut saved = Vec::new();
    engine.save(&mut saved).unwrap();
    Monitor::restore(&saved[..]).unwrap()
}

/// The changes of one query, as they display. They are the same if the engine is restored at each tick with facts.
fn said<Q: Query<Program = <Open as Query>::Program>>(ticks: &[(u64, Facts<'_>)]) -> Vec<String> {
    let [unbroken, broken] = [false, true].map(|is_restored| {
        let (mut engine, mut lines) = (Monitor::new(), Vec::new());
        engine.follow::<Q>();
        for &(tick, push) in ticks.iter().chain([&(1000, &(|_: &mut Monitor| {}) as Facts<'_>)]) {
            engine.advance_to(tick).unwrap();
            lines.extend(engine.changes::<Q>().map(|change| change.to_string()));
            if is_restored {
                engine = restored(&engine);
                engine.follow::<Q>();
            }
            push(&mut engine);
        }
        lines
    });
    assert_eq!(unbroken, broken);
    unbroken
}

fn endings<Q: Query<Program = <Open as Query>::Program>>(ticks: &[(u64, Facts<'_>)]) -> Vec<String> {
    said::<Q>(ticks).iter().filter_map(|line| Some(line.split_once(" ended @ ")?.1.to_owned())).collect()
}

fn temps(values: &[i64]) -> impl Fn(&mut Monitor) {
    move |engine| engine.extend(values.iter().map(|&celsius| Temp { room: 1, celsius }))
}

fn pays(values: &[i64]) -> impl Fn(&mut Monitor) {
    move |engine| engine.extend(values.iter().map(|&amount| Pay { card: 1, amount }))
}

fn err(engine: &mut Monitor) {
    engine.push(Err { service: 1 });
}

fn go(engine: &mut Monitor) {
    engine.push(Go { key: 1 });
}

#[test]
fn the_evidence_for_a_last_is_the_row_that_was_taken() {
    for states in [[true, false], [false, true]] {
        let push = |engine: &mut Monitor| engine.extend(states.map(|is_open| Door { room: 1, is_open }));
        assert_eq!(said::<Open>(&[(0, &push)]), ["Open(1) @ 0, given Door(1, true) @ 0"]);
    }
    let burst: Vec<_> = [99].into_iter().chain(0..30).collect();
    let confirmed = &said::<Hot>(&[(0, &temps(&burst))])[0];
    assert!(confirmed.contains("Temp(1, 99) @ 0") && confirmed.matches("Temp").count() == 10, "{confirmed}");
}

#[test]
fn the_evidence_for_a_maximum_with_no_start_is_the_greatest_row() {
    let many: Vec<_> = (-100..0).collect();
    let lines = said::<Peaked>(&[(0, &temps(&[5, 40, 7])), (5, &temps(&many)), (50, &temps(&many)), (60, &go)]);
    assert_eq!(lines, ["Peaked(1) @ 60, given Go(1) @ 60, Temp(1, 40) @ 0"]);
}

#[test]
fn evidence_has_the_values_that_an_aggregate_names() {
    let visit = |user, host| move |engine: &mut Monitor| engine.push(Visit { ip: 1, user, host });
    let lines = said::<Spray>(&[(0, &visit(2, 3)), (1, &visit(2, 4)), (2, &visit(5, 4))]);
    let confirmed = "Spray(1) @ 2, given Visit(1, 2, 3) @ 0, Visit(1, 2, 4) @ 1, Visit(1, 5, 4) @ 2";
    assert_eq!(lines[2], confirmed);
}

#[test]
fn evidence_does_not_depend_on_the_order_of_arrival() {
    for count in [3, 30] {
        let lines = |values: Vec<u32>| {
            let push = |engine: &mut Monitor| {
                go(engine);
                for &value in &values {
                    engine.push(A { key: 1, a: value });
                    engine.push(Temp { room: 1, celsius: value.into() });
                    engine.push(Login { user: 1, place: value });
                    engine.push(Visit { ip: 1, user: value, host: 0 });
                    engine.push(Pay { card: 1, amount: value.into() });
                }
            };
            let later = |engine: &mut Monitor| {
                go(engine);
                engine.extend(values.iter().map(|&a| A { key: 1, a }));
                engine.extend(values.iter().map(|&value| Temp { room: 1, celsius: value.into() }));
            };
            let ticks: [(u64, Facts<'_>); 3] = [(0, &push), (1, &later), (4, &later)];
            let mut lines = [said::<Seen>(&ticks), said::<Pair>(&ticks), said::<Warming>(&ticks)].concat();
            lines.sort();
            lines
        };
        let rising = lines((1..=count).collect());
        assert!(rising.iter().any(|line| line.starts_with("Seen(1) @ 4, given")), "{rising:?}");
        assert_eq!(rising, lines((1..=count).rev().collect()));
        assert_eq!(rising, lines((1..=count).map(|value| value * 7 % count + 1).collect()));
    }
}

#[test]
fn a_timeless_answer_that_two_times_prove_at_once_has_the_earlier_for_evidence() {
    let mute = |engine: &mut Monitor| engine.push(Mute { key: 1 });
    for is_restored in [false, true] {
        let mut engine = Monitor::new();
        for (tick, push) in [(0, &go as Facts<'_>), (1, &go), (3, &mute), (4, &mute)] {
            engine.advance_to(tick).unwrap();
            if is_restored {
                engine = restored(&engine);
            }
            push(&mut engine);
        }
        engine.step();
        let answer = engine.confirmed::<Tried>().next().unwrap().to_string();
        assert_eq!(answer, "Tried(1), given Go(1) @ 0, Mute(1) @ 3, Mute(1) @ 4");
    }
}

#[test]
fn a_sum_over_a_state_ends_by_the_row_that_changed() {
    let obs = |kind, points| move |engine: &mut Monitor| engine.push(Obs { kind, points });
    let (three, two) = (obs(1, 3), obs(2, 2));
    assert_eq!(endings::<Urgent>(&[(0, &three), (1, &two), (5, &obs(2, 0))]), ["5, since 1: Points(2, 0) @ 5 came"]);
    let stale = "101, since 1: tick 101 passed without Points(1, 3) @ 101";
    assert_eq!(endings::<Urgent>(&[(0, &three), (1, &two)]), [stale]);
    // One row goes and another comes, and the one that came is not to blame.
    assert_eq!(endings::<Urgent>(&[(0, &three), (1, &two), (101, &obs(3, 1))]), ["101, since 1"]);
}

#[test]
fn a_row_that_moves_to_an_older_range_is_too_old_and_has_not_come() {
    assert_eq!(endings::<Spike>(&[(0, &err), (1, &err)]), ["60, since 1: tick 60 passed"]);
    assert_eq!(endings::<Spike>(&[(0, &err), (10, &err), (20, &err)]), ["60, since 10: tick 60 passed"]);
}

#[test]
fn a_fact_that_the_rule_needs_is_not_blamed_for_a_count_that_fell() {
    let ticks: [(u64, Facts<'_>); 4] = [(0, &err), (1, &err), (5, &go), (6, &go)];
    assert_eq!(endings::<Page>(&ticks), ["6, since 5: tick 6 passed"]);
    let muted = |engine: &mut Monitor| {
        go(engine);
        engine.push(Mute { key: 1 });
    };
    assert_eq!(endings::<Page>(&[(0, &err), (1, &err), (2, &go), (3, &muted)]), ["3, since 2: Mute(1) @ 3 came"]);
}

#[test]
fn a_row_that_comes_is_blamed_only_if_it_did_harm() {
    assert_eq!(endings::<Flush>(&[(0, &pays(&[200])), (10, &pays(&[1]))]), ["10, since 0: tick 10 passed"]);
    assert_eq!(endings::<Flush>(&[(0, &pays(&[200])), (3, &pays(&[-150]))]), ["3, since 0: Pay(1, -150) @ 3 came"]);
    assert_eq!(endings::<Flush>(&[(0, &pays(&[200])), (3, &pays(&[-150, 1]))]), ["3, since 0: Pay(1, _) @ 3 came"]);
    assert_eq!(endings::<Hot>(&[(0, &temps(&[40])), (3, &temps(&[20, 10]))]), ["3, since 0: Temp(1, 20) @ 3 came"]);
    assert_eq!(endings::<Hot>(&[(0, &temps(&[40])), (10, &temps(&[20]))]), ["10, since 0: Temp(1, 20) @ 10 came"]);
}

#[test]
fn a_missing_fact_is_not_described_by_values_that_were_never_worked_out() {
    let missing = "6, since 5: tick 6 passed without Temp(1, ?now) @ 6";
    assert_eq!(endings::<Warming>(&[(0, &temps(&[20])), (5, &temps(&[26]))]), [missing]);
    let cooler = "6, since 5: Temp(1, 21) @ 6 came";
    assert_eq!(endings::<Warming>(&[(0, &temps(&[20])), (5, &temps(&[26])), (6, &temps(&[21]))]), [cooler]);
}

#[test]
fn a_fact_that_falls_short_at_a_warnings_last_tick_is_not_blamed() {
    let a = |a| move |engine: &mut Monitor| engine.push(A { key: 1, a });
    let lines = said::<Moved>(&[(1, &a(3)), (9, &a(2))]);
    assert!(lines.contains(&"Moved(1, 3, ?new) withdrawn: tick 9 passed".to_owned()), "{lines:?}");
}

#[test]
fn a_fact_that_came_is_not_called_missing_because_a_guard_dropped_it() {
    let at = |points| {
        move |engine: &mut Monitor| {
            engine.push(Obs { kind: 1, points });
            engine.push(Login { user: points, place: 0 });
        }
    };
    assert_eq!(endings::<Lifted>(&[(0, &at(5)), (1, &at(2))]), ["1, since 0: Level(1, 2) @ 1 came"]);
}

#[test]
fn a_fact_that_gives_another_answer_has_not_ended_this_one() {
    let a = |a| move |engine: &mut Monitor| engine.push(A { key: 1, a });
    assert_eq!(endings::<Doubled>(&[(0, &a(3)), (1, &a(4))])[0], "1, since 0: tick 1 passed without A(1, 3) @ 1");
}

#[test]
fn text_in_a_guard_is_not_taken_for_a_variable() {
    let mut engine = Monitor::new();
    engine.follow::<Pair>();
    go(&mut engine);
    engine.advance_to(5).unwrap();
    let Some(Change::Withdrawn(gone)) = engine.changes::<Pair>().last() else { panic!("it is withdrawn") };
    let Some(Why::Deadline { missing, .. }) = gone.why() else { panic!("{gone}") };
    assert!(matches!(&missing[1..], [Hypothesis::Guard(guard)] if guard.text == "a > 3"), "{gone}");
}

#[test]
fn a_withdrawal_has_the_arguments_of_each_warning_before_it() {
    let mut engine = Monitor::new();
    engine.follow::<Travel>();
    engine.push(Login { user: 1, place: 2 });
    engine.push(Visit { ip: 0, user: 1, host: 2 });
    engine.advance_to(15).unwrap();
    let mut arguments = Vec::new();
    let mut note = |engine: &Monitor| {
        arguments.extend(engine.changes::<Travel>().map(|change| match change {
            Change::Possible(warning) => (warning.user, warning.from, warning.to),
            Change::Withdrawn(gone) => (gone.user, gone.from, gone.to),
            other => panic!("{other}"),
        }));
    };
    note(&engine);
    engine.push(Login { user: 1, place: 2 });
    engine.advance_to(100).unwrap();
    note(&engine);
    assert_eq!(arguments, [(Term::Known(1), Term::Known(2), Term::Variable("b")); 3]);
}
