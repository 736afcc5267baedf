//! Confirmed and possible answers, their views, and the engine as a value.

use std::fmt::Debug;

use hypo_runtime::{Hypothesis, Literal, Term, When, hypo_program};

use crate::{confirmed, lines, sorted};

hypo_program! {
    mod turbines;
    enum Level { Normal, High }
    input Temp(device: u32, level: Level);
    Flag(x) @ t     <- Temp(x, High) @ t;
    Cool(x) @ t + 1 <- Flag(x) @ t, Flag(x) @ t + 1;
    Shdn(x) @ t + 1 <- Cool(x) @ t, Flag(x) @ t + 1;
    Malf(x) @ t - 2 <- Shdn(x) @ t;
    query Malf(device);
    query Flag(device);
}
use turbines::{Atom, Engine, Flag, Level, Malf, Temp};

fn high(device: u32) -> Temp {
    Temp { device, level: Level::High }
}

fn high_at(device: u32, tick: i64) -> Literal<Atom> {
    let atom = Atom::Temp(Term::Known(device), Term::Known(Level::High));
    Literal { atom, negated: false, when: When::At { variable: None, tick } }
}

fn after_high_ticks(ticks: usize) -> Engine {
    let mut engine = Engine::new();
    for _ in 0..ticks {
        engine.extend([high(25), Temp { device: 26, level: Level::Normal }]);
        engine.step();
    }
    engine
}

#[test]
fn evidence_and_hypotheses_are_typed_values() {
    let engine = after_high_ticks(2);
    let possible: Vec<_> = engine.possible::<Malf>().collect();
    let answers: Vec<_> = possible.iter().map(|answer| (answer.device, answer.time())).collect();
    assert_eq!(answers, [(Term::Known(25), 0), (Term::Known(25), 1)]);
    assert_eq!(possible[0].evidence(), [high_at(25, 0), high_at(25, 1)]);
    assert_eq!(possible[0].hypotheses(), [Hypothesis::Literal(high_at(25, 2))]);

    let engine = after_high_ticks(3);
    let answers: Vec<_> = engine.confirmed::<Malf>().map(|a| (a.device, a.time(), a.tick(), a.evidence())).collect();
    assert_eq!(answers, [(25, 0, 2, vec![high_at(25, 0), high_at(25, 1), high_at(25, 2)])]);
}

#[test]
fn a_query_has_its_delay_window_and_plan_as_constants() {
    assert_eq!([Malf::DELAY, Malf::WINDOW, Flag::DELAY, Flag::WINDOW], [2, 3, 0, 1]);
    assert_eq!(hypo_workloads::rules::hospital::Risk::DELAY, 2);
    assert_eq!(hypo_workloads::rules::orders::Late::DELAY, 100);
    assert!(Malf::PLAN.contains("Temp(x, High) @ t + 2") && !Malf::PLAN.contains("Cool"), "{}", Malf::PLAN);
    assert!(Engine::EXPLANATION.contains(Malf::PLAN.trim()) && Engine::EXPLANATION.contains(Flag::PLAN.trim()));
}

#[test]
fn a_clone_answers_what_if_on_another_thread() {
    fn copy<T: Send + Clone + Debug>(value: &T) -> T {
        value.clone()
    }
    let mut engine = after_high_ticks(2);
    let mut imagined = copy(&engine);
    let what_if = std::thread::spawn(move || {
        imagined.push(high(25));
        imagined.step();
        confirmed::<Malf>(&imagined)
    });
    assert_eq!(what_if.join().unwrap(), [Malf { device: 25 }]);

    assert_eq!(format!("{engine:?}"), r#"Engine { rules: "turbines", open_tick: 2, .. }"#);
    engine.step();
    assert_eq!(confirmed::<Malf>(&engine), []);
}

#[test]
fn a_clone_has_the_facts_of_the_open_tick() {
    let mut engine = after_high_ticks(2);
    engine.push(high(25));
    let mut copy = engine.clone();
    copy.step();
    assert_eq!(confirmed::<Malf>(&copy), [Malf { device: 25 }]);
}

#[test]
fn one_move_gives_the_answers_of_all_its_ticks_with_their_evidence() {
    hypo_program! {
        mod rules;
        input Order(id: u32);
        input Ship(id: u32);
        Late(o) @ t <- Order(o) @ t, !Ship(o) @ any t + 1..=t + 10;
        query Late(id);
    }
    let mut engine = rules::Engine::new();
    for (id, tick) in [(1, 0), (2, 3), (3, 4)] {
        engine.advance_to(tick).unwrap();
        engine.push(rules::Order { id });
    }
    engine.push(rules::Ship { id: 2 });
    engine.advance_to(1000).unwrap();
    let answers: Vec<_> = engine.confirmed::<rules::Late>().map(|late| (late.tick(), late.to_string())).collect();
    let expected = [
        (10, "Late(1) @ 0, given Order(1) @ 0, !Ship(1) @ any 1..=10".to_owned()),
        (14, "Late(3) @ 4, given Order(3) @ 4, !Ship(3) @ any 5..=14".to_owned()),
    ];
    assert_eq!(answers, expected);

    engine.advance_to(1000).unwrap();
    assert_eq!(confirmed::<rules::Late>(&engine), []);
}

#[test]
fn constants_narrow_a_query() {
    hypo_program! {
        mod rules;
        enum Grade { Low, Top }
        input Score(team: Symbol, player: u8, grade: Grade);
        Rated(team, player, grade) @ t <- Score(team, player, grade) @ t;
        query Rated("red", player, Top);
    }
    use rules::Grade::{Low, Top};
    let mut engine = rules::Engine::new();
    for (team, player, grade) in [("red", 1, Top), ("red", 2, Low), ("blue", 3, Top)] {
        engine.push(rules::Score { team: team.into(), player, grade });
    }
    engine.step();
    assert_eq!(confirmed::<rules::Rated>(&engine), [rules::Rated { player: 1 }]);
}

#[test]
fn evidence_all_keeps_every_witness() {
    hypo_program! {
        mod rules;
        input Smoke(room: u8, sensor: u8);
        input Heat(room: u8);
        One(r) @ t <- Smoke(r, s) @ t, Heat(r) @ t + 1;
        Every(r) @ t <- Smoke(r, s) @ t, Heat(r) @ t + 1;
        query One(room);
        #[evidence(all)]
        query Every(room);
    }
    let mut engine = rules::Engine::new();
    engine.extend([8, 9].map(|sensor| rules::Smoke { room: 1, sensor }));
    engine.step();
    assert_eq!(engine.possible::<rules::One>().count(), 1);
    assert_eq!(
        lines(engine.possible::<rules::Every>()),
        ["Every(1) @ 0 if Heat(1) @ 1, given Smoke(1, 8) @ 0", "Every(1) @ 0 if Heat(1) @ 1, given Smoke(1, 9) @ 0"]
    );
    engine.push(rules::Heat { room: 1 });
    engine.step();
    assert_eq!(confirmed::<rules::Every>(&engine), [rules::Every { room: 1 }]);
}

#[test]
fn unsupported_adds_derivations_without_evidence() {
    hypo_program! {
        mod rules;
        input Storm(area: u8);
        Calm(x) @ t <- Storm(x) @ t + 1;
        query Calm(area);
    }
    let mut engine = rules::Engine::new();
    engine.step();
    assert_eq!(engine.possible::<rules::Calm>().count(), 0);
    assert_eq!(lines(engine.possible::<rules::Calm>().unsupported()), ["Calm(?x) @ 0 if Storm(?x) @ 1"]);
}

#[test]
fn minimal_hides_a_derivation_that_waits_for_more() {
    hypo_program! {
        mod rules;
        input A(x: u8);
        input B(x: u8);
        input C(x: u8);
        input D(x: u8);
        Goal(x) @ t <- A(x) @ t, C(x) @ t + 1;
        Goal(x) @ t <- B(x) @ t, C(x) @ t + 1, D(x) @ t + 1;
        query Goal(x);
    }
    let mut engine = rules::Engine::new();
    engine.push(rules::A { x: 1 });
    engine.extend([1, 2].map(|x| rules::B { x }));
    engine.step();
    assert_eq!(engine.possible::<rules::Goal>().count(), 3);
    assert_eq!(
        lines(engine.possible::<rules::Goal>().minimal()),
        ["Goal(1) @ 0 if C(1) @ 1, given A(1) @ 0", "Goal(2) @ 0 if C(2) @ 1, D(2) @ 1, given B(2) @ 0"]
    );
}

#[test]
fn static_facts_come_from_the_program_and_the_builder() {
    hypo_program! {
        mod rules;
        static Feeds(from: u8, to: u8);
        input Fault(node: u8);
        Feeds(1, 2);
        Down(x) @ t <- Fault(x) @ t;
        Down(y) @ t <- Down(x) @ t, Feeds(x, y);
        query Down(node);
    }
    let mut builder = rules::Engine::builder();
    builder.push(rules::Feeds { from: 2, to: 3 });
    builder.extend([rules::Feeds { from: 3, to: 4 }, rules::Feeds { from: 5, to: 6 }]);
    let mut engine = builder.build();
    engine.push(rules::Fault { node: 1 });
    engine.step();
    assert_eq!(sorted(engine.confirmed::<rules::Down>().map(|down| down.node)), [1, 2, 3, 4]);
}
