//! The paper's examples, tick by tick, through the typed API.

use hypo_runtime::{Engine, Hypothesis, Literal, Program, Query, Term, When, hypo_program};

/// Closes a tick, and checks the confirmed and the possible answers to a query, in any order.
#[track_caller]
fn step<Q: Query<Program = P>, P: Program>(engine: &mut Engine<P>, confirmed: &[&str], possible: &[&str]) {
    engine.step();
    assert_eq!(sorted(engine.confirmed::<Q>()), sorted(confirmed), "confirmed");
    assert_eq!(sorted(engine.possible::<Q>()), sorted(possible), "possible");
}

fn sorted(answers: impl IntoIterator<Item: ToString>) -> Vec<String> {
    let mut texts: Vec<_> = answers.into_iter().map(|answer| answer.to_string().replace('"', "")).collect();
    texts.sort();
    texts
}

hypo_program! {
    mod turbines;

    enum Level { Normal, High, Na }
    input Temp(device: Symbol, level: Level);
    Flag(x) @ t <- Temp(x, High) @ t;
    Cool(x) @ t + 1 <- Flag(x) @ t, Flag(x) @ t + 1;
    Shdn(x) @ t + 1 <- Cool(x) @ t, Flag(x) @ t + 1;
    Malf(x) @ t - 2 <- Shdn(x) @ t;
    Malf(x) @ t <- Temp(x, Na) @ t;
    Defective(x) <- Temp(x, High) @ t1, Temp(x, Na) @ t2;
    query Malf(device);
    query Shdn(device);
    query Defective(device);
}

use turbines::Level::{High, Na};
use turbines::{Defective, Malf, Shdn};

fn temp(device: &str, level: turbines::Level) -> turbines::Temp {
    turbines::Temp { device: device.into(), level }
}

#[test]
fn three_high_readings_confirm_a_malfunction() {
    let mut engine = turbines::Engine::new();
    engine.push(temp("wt25", High));
    step::<Malf, _>(
        &mut engine,
        &[],
        &["Malf(wt25) @ 0 if Temp(wt25, High) @ 1, Temp(wt25, High) @ 2, given Temp(wt25, High) @ 0"],
    );
    engine.push(temp("wt25", High));
    step::<Malf, _>(
        &mut engine,
        &[],
        &[
            "Malf(wt25) @ 0 if Temp(wt25, High) @ 2, given Temp(wt25, High) @ 0, Temp(wt25, High) @ 1",
            "Malf(wt25) @ 1 if Temp(wt25, High) @ 2, Temp(wt25, High) @ 3, given Temp(wt25, High) @ 1",
        ],
    );
    engine.push(temp("wt25", High));
    step::<Malf, _>(
        &mut engine,
        &["Malf(wt25) @ 0, given Temp(wt25, High) @ 0, Temp(wt25, High) @ 1, Temp(wt25, High) @ 2"],
        &[
            "Malf(wt25) @ 1 if Temp(wt25, High) @ 3, given Temp(wt25, High) @ 1, Temp(wt25, High) @ 2",
            "Malf(wt25) @ 2 if Temp(wt25, High) @ 3, Temp(wt25, High) @ 4, given Temp(wt25, High) @ 2",
        ],
    );
    step::<Malf, _>(&mut engine, &[], &[]);
}

#[test]
fn a_shutdown_is_foreseen_ahead_of_the_clock_in_typed_values() {
    let high_at = |tick| Literal {
        atom: turbines::Atom::Temp(Term::Known("wt25".into()), Term::Known(High)),
        negated: false,
        when: When::At { variable: None, tick },
    };
    let mut engine = turbines::Engine::new();
    engine.push(temp("wt25", High));
    engine.step();
    let [shutdown] = &engine.possible::<Shdn>().collect::<Vec<_>>()[..] else { panic!("one is possible") };
    assert_eq!((&shutdown.device, shutdown.time()), (&Term::Known("wt25".into()), 2));
    assert_eq!(shutdown.evidence(), [high_at(0)]);
    assert_eq!(shutdown.hypotheses(), [high_at(1), high_at(2)].map(Hypothesis::Literal));

    for _ in 1..=2 {
        assert_eq!(engine.confirmed::<Shdn>().count(), 0);
        engine.push(temp("wt25", High));
        engine.step();
    }
    let [shutdown] = &engine.confirmed::<Shdn>().collect::<Vec<_>>()[..] else { panic!("one is confirmed") };
    assert_eq!((shutdown.device.as_str(), shutdown.time(), shutdown.tick()), ("wt25", 2, 2));
    assert_eq!(shutdown.evidence(), [0, 1, 2].map(high_at));
}

#[test]
fn an_answer_need_not_wait_for_the_delay() {
    let mut engine = turbines::Engine::new();
    engine.step();
    engine.push(temp("wt42", Na));
    step::<Malf, _>(&mut engine, &["Malf(wt42) @ 1, given Temp(wt42, Na) @ 1"], &[]);
    step::<Malf, _>(&mut engine, &[], &[]);
}

#[test]
fn a_defect_joins_readings_any_time_apart() {
    let mut engine = turbines::Engine::new();
    let suspected = ["Defective(wt25) if Temp(wt25, Na) @ ?t2, given Temp(wt25, High) @ 0"];
    engine.push(temp("wt25", High));
    step::<Defective, _>(&mut engine, &[], &suspected);
    engine.advance_to(1_000_000).unwrap();
    step::<Defective, _>(&mut engine, &[], &suspected);
    engine.push(temp("wt25", Na));
    step::<Defective, _>(&mut engine, &["Defective(wt25), given Temp(wt25, High) @ 0, Temp(wt25, Na) @ 1000001"], &[]);
    engine.extend([temp("wt25", High), temp("wt25", Na)]);
    step::<Defective, _>(&mut engine, &[], &[]);
}

hypo_program! {
    mod hospital;

    domain Patient;
    enum Status { Us, Ic }
    input Gcm(patient: Patient);
    input Gbol(patient: Patient);
    input Bca(patient: Patient);
    Gvs(x) @ t <- Gcm(x) @ t, Gbol(x) @ t;
    St(x, Us) @ t + 1 <- Bca(x) @ t + 2;
    St(x, Us) @ t + 1 <- !Gvs(x) @ t, !St(x, Us) @ t;
    St(x, Ic) @ t + 1 <- !Gvs(x) @ t, St(x, Us) @ t;
    Risk(x) @ t <- St(x, Ic) @ t + 2;
    query Risk(patient);
}

/// At tick 1 the paper takes `!St(john, Us) @ 1` for evidence, though `Bca(john) @ 2` can still refute it.
#[test]
fn a_patient_is_at_risk_once_no_result_can_say_otherwise() {
    use hospital::{Bca, Gbol, Gcm, Patient, Risk};

    let mut builder = hospital::Engine::builder();
    let [john, gus] = builder.add_members::<Patient>(["john", "gus"])[..] else { panic!("two members") };
    let mut engine = builder.build();
    engine.push(Gcm { patient: gus }).unwrap();
    step::<Risk, _>(
        &mut engine,
        &[],
        &[
            "Risk(gus) @ 0 if !St(gus, Us) @ 0, !Gvs(gus) @ 1, given !Gvs(gus) @ 0",
            "Risk(john) @ 0 if !St(john, Us) @ 0, !Gvs(john) @ 1, given !Gvs(john) @ 0",
        ],
    );
    engine.push(Bca { patient: john }).unwrap();
    engine.push(Gcm { patient: gus }).unwrap();
    step::<Risk, _>(
        &mut engine,
        &["Risk(gus) @ 0, given !Gvs(gus) @ 0, !St(gus, Us) @ 0, !Gvs(gus) @ 1"],
        &[
            "Risk(john) @ 0 if Bca(john) @ 2, given !Gvs(john) @ 1",
            "Risk(john) @ 1 if !St(john, Us) @ 1, !Gvs(john) @ 2, given !Gvs(john) @ 1",
        ],
    );

    let mut with_late_result = engine.clone();
    with_late_result.push(Bca { patient: john }).unwrap();
    with_late_result.step();
    assert_eq!(sorted(with_late_result.confirmed::<Risk>()), ["Risk(john) @ 0, given !Gvs(john) @ 1, Bca(john) @ 2"]);

    engine.push(Gcm { patient: gus }).unwrap();
    engine.push(Gbol { patient: gus }).unwrap();
    step::<Risk, _>(&mut engine, &["Risk(john) @ 1, given !Gvs(john) @ 1, !St(john, Us) @ 1, !Gvs(john) @ 2"], &[]);
}

hypo_program! {
    mod absence;

    input S();
    P() @ t <- S() @ t, S() @ t + 1;
    R() @ t <- !P() @ t;
    query R();
}

#[test]
fn a_negation_waits_while_its_atom_is_possible() {
    use absence::{R, S};

    let mut engine = absence::Engine::new();
    step::<R, _>(&mut engine, &["R() @ 0, given !P() @ 0"], &[]);
    engine.push(S {});
    step::<R, _>(&mut engine, &[], &[]);
    assert_eq!(sorted(engine.possible::<R>().unsupported()), ["R() @ 1 if !P() @ 1"]);

    let mut refuted = engine.clone();
    refuted.push(S {});
    step::<R, _>(&mut refuted, &[], &[]);
    assert_eq!(sorted(refuted.possible::<R>().unsupported()), ["R() @ 2 if !P() @ 2"]);

    step::<R, _>(&mut engine, &["R() @ 1, given !P() @ 1", "R() @ 2, given !P() @ 2"], &[]);
}

hypo_program! {
    mod small;

    input A(x: Symbol);
    input B(x: Symbol);
    Redundant("a") @ t <- A("a") @ t + 1;
    Redundant("a") @ t <- A("a") @ t + 1, B("a") @ t;
    Lasts(x) @ t + 1 <- Lasts(x) @ t;
    Lasts(x) @ t <- A(x) @ t;
    Fixed() <- A("a") @ 0, A("b") @ 1, A("c") @ 2;
    Fixed() <- A("a") @ 0, A("c") @ 2, A("d") @ 3;
    query Redundant(x);
    query Lasts(x);
    query Fixed();
}

fn a(x: &str) -> small::A {
    small::A { x: x.into() }
}

#[test]
fn a_subsumed_entry_is_never_listed() {
    let mut engine = small::Engine::new();
    engine.push(small::B { x: "a".into() });
    step::<small::Redundant, _>(&mut engine, &[], &[]);
    engine.push(a("a"));
    step::<small::Redundant, _>(&mut engine, &["Redundant(a) @ 0, given A(a) @ 1"], &[]);
}

#[test]
fn persistence_runs_though_its_unfolding_is_endless() {
    let mut engine = small::Engine::new();
    step::<small::Lasts, _>(&mut engine, &[], &[]);
    engine.push(a("a"));
    step::<small::Lasts, _>(&mut engine, &["Lasts(a) @ 1, given A(a) @ 1", "Lasts(a) @ 2, given Lasts(a) @ 1"], &[]);
    step::<small::Lasts, _>(&mut engine, &["Lasts(a) @ 3, given Lasts(a) @ 2"], &[]);
}

#[test]
fn fixed_times_give_two_ways_to_one_answer() {
    use small::Fixed;

    let mut engine = small::Engine::new();
    let second_way = "Fixed() if A(c) @ 2, A(d) @ 3, given A(a) @ 0";
    engine.push(a("a"));
    step::<Fixed, _>(&mut engine, &[], &["Fixed() if A(b) @ 1, A(c) @ 2, given A(a) @ 0", second_way]);
    engine.push(a("b"));
    step::<Fixed, _>(&mut engine, &[], &["Fixed() if A(c) @ 2, given A(a) @ 0, A(b) @ 1", second_way]);
    engine.push(a("c"));
    step::<Fixed, _>(&mut engine, &["Fixed(), given A(a) @ 0, A(b) @ 1, A(c) @ 2"], &[]);
}
