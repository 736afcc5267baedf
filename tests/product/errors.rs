//! Bad input is an error value that hands the fact back, and leaves the engine as it was.

use hypo_runtime::{MAX_TICK, Reason, TimeError, hypo_program};

use crate::confirmed;

hypo_program! {
    mod ward;
    domain Patient;
    input Call(patient: Patient, why: Symbol);
    Called(x) @ t <- Call(x, _) @ t;
    Ignored(x) @ t + 5 <- Call(x, _) @ t, !Call(x, "thanks") @ any t + 1..=t + 9;
    query Called(patient);
    query Ignored(patient);
}
use ward::{Call, Called, Engine, Patient};

fn ward_of(names: &[&str]) -> (Engine, Vec<Patient>) {
    let mut builder = Engine::builder();
    let patients = builder.add_members(names);
    (builder.build(), patients)
}

fn call(patient: Patient) -> Call {
    Call { patient, why: "a reason that is too long to be held in place".into() }
}

#[test]
fn a_fact_for_another_tick_is_handed_back() {
    let (mut engine, patients) = ward_of(&["ada", "gus"]);
    engine.advance_to(5).unwrap();
    for (tick, error) in [
        (4, TimeError::Closed { tick: 4, open: 5 }),
        (6, TimeError::NotOpenYet { tick: 6, open: 5 }),
        (u64::MAX, TimeError::Overflow { tick: u64::MAX }),
    ] {
        let refused = engine.push_at(tick, call(patients[0])).unwrap_err();
        assert_eq!((refused.fact, refused.reason), (call(patients[0]), Reason::Time(error)));
    }
    engine.push_at(5, call(patients[1])).unwrap();
    engine.step();
    assert_eq!(confirmed::<Called>(&engine), [Called { patient: patients[1] }]);
}

#[test]
fn a_refused_move_keeps_the_clock_and_the_answers() {
    let (mut engine, patients) = ward_of(&["ada"]);
    engine.push(call(patients[0])).unwrap();
    engine.step();
    assert_eq!(engine.advance_to(0), Err(TimeError::Closed { tick: 0, open: 1 }));
    assert_eq!(engine.advance_to(MAX_TICK + 1), Err(TimeError::Overflow { tick: MAX_TICK + 1 }));
    assert_eq!(engine.open_tick(), 1);
    assert_eq!(confirmed::<Called>(&engine), [Called { patient: patients[0] }]);
}

#[test]
fn the_last_tick_takes_facts() {
    let (mut engine, patients) = ward_of(&["ada"]);
    engine.advance_to(MAX_TICK).unwrap();
    engine.push(call(patients[0])).unwrap();
    engine.step();
    assert_eq!(engine.confirmed::<Called>().map(|answer| answer.time()).collect::<Vec<_>>(), [MAX_TICK]);
    assert_eq!(engine.possible::<ward::Ignored>().map(|answer| answer.time()).collect::<Vec<_>>(), [MAX_TICK + 5]);
}

#[test]
fn members_are_looked_up_by_name() {
    let (engine, patients) = ward_of(&["ada", "gus", "ada"]);
    assert_eq!(engine.members::<Patient>().collect::<Vec<_>>(), patients[..2]);
    assert_eq!((engine.member("ada"), engine.name(patients[1])), (Ok(patients[2]), Some("gus")));
    assert_eq!(
        engine.member::<Patient>("eve").unwrap_err().to_string(),
        r#""eve" is not a member of the domain Patient; members are given to the builder, with `add_members`"#
    );
}

#[test]
fn a_handle_from_an_engine_with_other_members_is_handed_back() {
    let (mut engine, patients) = ward_of(&["ada", "gus"]);
    let (twins, strangers) = (ward_of(&["ada", "gus"]).1, ward_of(&["eve", "max"]).1);
    let refused = engine.push(call(strangers[0])).unwrap_err();
    assert_eq!((refused.fact, refused.reason), (call(strangers[0]), Reason::ForeignMember("Patient")));
    assert_eq!(engine.name(strangers[0]), None);

    let batch = engine.extend([strangers[1], twins[1], strangers[0]].map(call)).unwrap_err();
    let facts: Vec<_> = batch.refused.into_iter().map(|refused| refused.fact).collect();
    assert_eq!(facts, [call(strangers[1]), call(strangers[0])]);
    engine.step();
    assert_eq!(confirmed::<Called>(&engine), [Called { patient: patients[1] }]);
}

/// Routes depend on a handle's number, so a handle has no room to say more than which call came first.
#[test]
fn a_foreign_handle_is_told_by_the_first_members_given() {
    hypo_runtime::hypo_program! {
        mod rules;
        domain Patient;
        input Pulse(patient: Patient);
        Alive(p) @ t <- Pulse(p) @ t;
        query Alive(patient);
    }
    let engine = |calls: &[&[&str]]| {
        let mut builder = rules::Engine::builder();
        calls.iter().for_each(|names| drop(builder.add_members::<rules::Patient>(*names)));
        builder.build()
    };
    let john = |calls: &[&[&str]]| rules::Pulse { patient: engine(calls).member("john").unwrap() };
    assert!(engine(&[&["gus", "mary"]]).push(john(&[&["gus", "john"]])).is_err());
    assert!(engine(&[&["gus"]]).push(john(&[&["gus"], &["john"]])).is_err());
    assert_eq!(engine(&[&["gus"], &["mary"]]).name(john(&[&["gus"], &["john"]]).patient), Some("mary"));
}
