//! Alerts, changes, wall-clock time, chances, failed guards and edited rules.

use std::time::{Duration, SystemTime};

use hypo_runtime::{
    Alert, Carryover, Cause, Chance, Chances, Change, Clocked, Ended, Function, GuardFailure, Hypothesis, Intake,
    Literal, OpenAggregate, Possible, Refused, RestoreError, Term, TimeError, Value, When, Why, Withdrawn,
    hypo_program,
};

hypo_program! {
    pub mod shop;
    tick 1s;
    #[derive(serde::Serialize, serde::Deserialize)]
    input Fail(ip: u32);
    #[derive(serde::Serialize, serde::Deserialize)]
    input Order(id: u32);
    input Ship(id: u32);
    Ban(ip) @ t <- let n = count(Fail(ip) @ t - 1m..=t), if n >= 3;
    Late(id) @ t <- Order(id) @ t, !Ship(id) @ any t..=t + 3s, if 1000 / id > 0;
    alert Ban(ip);
    query Late(id);
}

hypo_program! {
    mod edited;
    tick 1s;
    input Fail(ip: u32);
    input Order(id: u32);
    input Ship(id: u32);
    Ban(ip) @ t <- let n = count(Fail(ip) @ t - 1m..=t), if n >= 3;
    Sent(id) @ t <- Ship(id) @ t;
    alert Ban(ip);
    query Sent(id);
}

use shop::{Atom, Ban, Engine, Fail, Late, Order, Ship};

/// It has no more bounds than the release asked for.
fn episodes<A: Alert<Program: Clocked>>(engine: &hypo_runtime::Engine<A::Program>) -> Vec<[SystemTime; 2]> {
    engine.ended::<A>().map(|over| [over.since(), over.time()].map(|tick| engine.time_of(tick).unwrap())).collect()
}

#[test]
fn an_episode_by_the_wall_clock() {
    let start = SystemTime::UNIX_EPOCH + Duration::from_secs(1_750_000_000);
    let mut builder = Engine::builder();
    let () = builder.start_at(start);
    let mut engine = builder.build();
    engine.extend([7, 7, 7].map(|ip| Fail { ip }));
    let moved: Result<(), TimeError> = engine.advance_to_time(start + Duration::from_secs(300));
    assert_eq!((moved, Engine::TICK), (Ok(()), Duration::from_secs(1)));
    assert_eq!(engine.tick_at(start + Duration::from_secs(5)), Ok(5_u64));
    assert!(matches!(engine.tick_at(SystemTime::UNIX_EPOCH), Err(TimeError::BeforeStart { .. })));

    assert_eq!(engine.confirmed::<Ban>().map(|ban| (ban.ip, ban.time())).collect::<Vec<_>>(), [(7, 0)]);
    assert_eq!(episodes::<Ban>(&engine), [[start, start + Duration::from_secs(61)]]);
    let over: Ended<'_, Ban> = engine.ended::<Ban>().next().unwrap();
    let (why, shown): (Option<Why<Atom>>, [String; 2]) = (over.why(), [over.to_string(), format!("{over:?}")]);
    assert!(matches!(why, Some(Why::Deadline { .. })));
    assert_eq!((over.ip, over.tick(), over.into_answer()), (7, 61_u64, Ban { ip: 7 }));
}

#[test]
fn a_warning_and_its_withdrawal() {
    let mut builder = Engine::builder();
    let () = builder.follow::<Ban>();
    let mut engine = builder.build();
    engine.push(Fail { ip: 7 });
    engine.advance_to(100).unwrap();
    let changes: Vec<Change<'_, Ban>> = engine.changes::<Ban>().collect();
    assert_eq!(changes.iter().map(Change::tick).collect::<Vec<u64>>(), [0, 60]);
    let [Change::Possible(warning), Change::Withdrawn(gone)] = &changes[..] else { panic!("{changes:?}") };

    let warning: &Possible<'_, Ban> = warning;
    assert_eq!((warning.ip, warning.tick(), warning.by()), (Term::Known(7), 0_u64, Some(60_u64)));
    assert_eq!((warning.time_variable(), warning.time()), (Some("t"), 60_u64));
    let open: &[OpenAggregate<Atom>] = warning.aggregates();
    let OpenAggregate { function, variable, atom, from, to, so_far, text, .. } = open[0].clone();
    assert_eq!((function, variable, atom, from, to), (Function::Count, "n", Atom::Fail(Term::Known(7)), 0_u64, 60_u64));
    let so_far: Option<Value> = so_far;
    assert_eq!(so_far.unwrap().to_string(), "1");
    assert!(warning.hypotheses().iter().any(|it| matches!(it, Hypothesis::Guard(guard) if guard.text == text)));

    let gone: &Withdrawn<'_, Ban> = gone;
    assert_eq!((gone.ip, gone.time(), gone.tick()), (Term::Known(7), 60_u64, 60_u64));
    let Some(Why::Deadline { tick, missing }) = gone.why() else { panic!("{gone}") };
    let missing: Vec<Hypothesis<Atom>> = missing;
    assert_eq!(tick, 60_u64);
}

#[test]
fn a_fact_withdraws_an_answer_of_a_mixed_batch() {
    let mut engine = Engine::new();
    let () = engine.follow::<Late>();
    engine.extend_mixed([(true, 1), (true, 2), (false, 3)], |(is_order, id), intake: &mut Intake<'_, _>| {
        let () = intake.push_if(is_order, Order { id });
        if !is_order {
            let () = intake.push(Ship { id });
        }
    });
    engine.step();
    assert_eq!(engine.changes::<Late>().count(), 2);
    engine.push(Ship { id: 1 });
    engine.step();
    let Some(Change::Withdrawn(gone)) = engine.changes::<Late>().next() else { panic!() };
    let came = Literal { atom: Atom::Ship(Term::Known(1)), negated: false, when: When::At { variable: None, tick: 1 } };
    assert_eq!(gone.why(), Some(Why::Came(came)));
}

#[test]
fn a_guard_fails() {
    let mut engine = Engine::new();
    engine.push(Order { id: 0 });
    engine.advance_to(9).unwrap();
    let failures: &[GuardFailure] = engine.failures();
    let GuardFailure { tick, rule, guard, cause, values, .. } = failures[0].clone();
    let (rule, guard, values): (&'static str, &'static str, Vec<(&'static str, Value)>) = (rule, guard, values);
    assert_eq!((tick, cause, values[0].0), (3_u64, Cause::DivisionByZero, "id"));
    assert_ne!(cause, Cause::Overflow);
    let _: &dyn std::error::Error = &failures[0];
}

#[test]
fn chances_are_learnt_and_saved() {
    let mut engine = Engine::new();
    engine.follow::<Late>();
    let (mut chances, mut last): (Chances<Late>, Option<Chance>) = (Chances::new(), None);
    for id in 2..400 {
        engine.push(Order { id });
        engine.extend((id % 4 != 0).then_some(Ship { id: id - 1 }));
        engine.step();
        engine.changes::<Late>().for_each(|change| last = chances.observe(&change).or(last));
    }
    let (probability, cases): (Option<f64>, u32) = (last.unwrap().probability(), last.unwrap().cases());
    assert!((probability.unwrap() - 0.25).abs() < 0.05 && cases >= 20);

    let saved = crate::saved::file("chances.json", || serde_json::to_vec(&chances).unwrap());
    let restored: Chances<Late> = serde_json::from_slice(&saved).unwrap();
    let newest = engine.possible::<Late>().find(|late| late.id == Term::Known(399)).unwrap();
    assert!((restored.of(&newest).probability().unwrap() - 0.25).abs() < 0.05);
}

#[test]
fn edited_rules_keep_what_is_unchanged() {
    let mut engine = Engine::new();
    engine.extend([Fail { ip: 7 }, Fail { ip: 7 }]);
    engine.advance_to(5).unwrap();
    let mut now = Vec::new();
    engine.save(&mut now).unwrap();
    for saved in [crate::saved::file("before_an_edit.jsonl", || now.clone()), now] {
        assert!(matches!(edited::Engine::restore(&saved[..]), Err(RestoreError::OtherRules(_))));
        let (mut engine, carryover): (edited::Engine, Carryover) = edited::Engine::restore_edited(&saved[..]).unwrap();
        let Carryover { kept, new, replanned, removed, .. } = carryover;
        let replanned: Vec<String> = replanned;
        assert!(kept.contains(&"Ban".to_owned()));
        assert_eq!((new, removed), (vec!["Sent".to_owned()], vec!["Late".to_owned()]));
        engine.push(edited::Fail { ip: 7 });
        engine.step();
        assert_eq!(engine.confirmed::<edited::Ban>().count(), 1);
    }
}
