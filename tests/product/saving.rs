//! Saving and restoring through the typed API. `tests/agreement` restores every kind of program at every tick.

use std::net::Ipv4Addr;

use hypo_runtime::{RestoreError, SaveError};

macro_rules! plant {
    ($name:ident, $limit:literal) => {
        hypo_runtime::hypo_program! {
            pub mod $name;
            domain Pump;
            enum Mode { Auto, Manual }
            static Feeds(pump: Pump, tank: Symbol);
            input Flow(pump: Pump, litres: f64, serial: u128);
            input Set(pump: Pump, mode: Mode, from: std::net::Ipv4Addr);
            Held(p) @ t <- Set(p, Manual, _) @ t;
            Held(p) @ t + 1 <- Held(p) @ t, !Set(p, Auto, _) @ t + 1;
            Spill(tank) @ t <- Held(p) @ t, Flow(p, l, _) @ t, if l > $limit, Feeds(p, tank), !Set(p, _, _) @ 2 of t + 1..=t + 3;
            Worn(p) <- Flow(p, _, _) @ t1, Set(p, Auto, _) @ t2;
            query Spill(tank);
            query Worn(pump);
        }
    };
}

plant!(plant, 2.5);
plant!(stricter, 2.4);

hypo_runtime::hypo_program! {
    /// The same rules, written another way.
    mod reworded;
    query Worn(pump); query Spill(tank);
    input Set(pump: Pump, mode: Mode, from: std::net::Ipv4Addr,);
    input Flow(pump: Pump, litres: f64, serial: u128);
    enum Mode { Auto, /** By hand. */ Manual } domain Pump; static Feeds(pump: Pump, tank: Symbol);
    Worn(p) <- Flow(p, _, _) @ t1, Set(p, Mode::Auto, _) @ t2;
    // A comment.
    Spill(tank) @ t <-
        Held(p) @ t, Flow(p, l, _) @ t, if l>2.5, Feeds(p, tank), !Set(p, _, _) @ 2 of t+1..=t+3;
    Held(p) @ t + 1 <- Held(p) @ t, !Set(p, Auto, _) @ t + 1;
    Held(p) @ t + 0 <- Set(p, Manual, _) @ t;
}

use plant::{Engine, Feeds, Flow, Mode, Pump, Set, Spill, Worn};

const HOST: Ipv4Addr = Ipv4Addr::LOCALHOST;

/// An engine with something in every kind of store, fresh answers, and a fact in its open tick.
fn busy() -> Engine {
    let mut builder = Engine::builder();
    let [a, b] = builder.add_members::<Pump>(["a", "b"])[..] else { panic!("two members") };
    builder.push(Feeds { pump: a, tank: "a tank with a name too long to hold in place".into() }).unwrap();
    let mut engine = builder.build();
    engine.push(Set { pump: a, mode: Mode::Manual, from: HOST }).unwrap();
    for _ in 0..3 {
        engine.extend([a, b].map(|pump| Flow { pump, litres: 0.1 + 2.7, serial: u128::MAX })).unwrap();
        engine.step();
    }
    engine.push(Set { pump: b, mode: Mode::Auto, from: HOST }).unwrap();
    engine
}

/// All that an engine says now and over the next ticks.
fn future(mut engine: Engine) -> Vec<String> {
    let mut said = Vec::new();
    for _ in 0..5 {
        said.extend(engine.confirmed::<Spill>().map(|answer| format!("{}: {answer}", answer.tick())));
        said.extend(engine.confirmed::<Worn>().map(|answer| format!("{}: {answer}", answer.tick())));
        said.extend(engine.possible::<Spill>().map(|answer| answer.to_string()));
        said.extend(engine.possible::<Worn>().map(|answer| answer.to_string()));
        engine.push(Flow { pump: engine.member("a").unwrap(), litres: f64::INFINITY, serial: 0 }).unwrap();
        engine.step();
    }
    said.sort();
    said
}

fn saved() -> Vec<u8> {
    let mut saved = Vec::new();
    busy().save(&mut saved).unwrap();
    saved
}

#[test]
fn a_restored_engine_goes_on_as_the_saved_one_would() {
    let restored = Engine::restore(&saved()[..]).unwrap();
    assert_eq!(restored.open_tick(), 3);
    assert_eq!(restored.member::<Pump>("b"), busy().member("b"));
    assert_eq!(restored.confirmed::<Spill>().count(), 1);
    assert_eq!(future(restored), future(busy()));
    let through_serde: Engine = serde_json::from_str(&serde_json::to_string(&busy()).unwrap()).unwrap();
    assert_eq!(future(through_serde), future(busy()));
}

/// A file in `saved/` is never rewritten: each new format adds one.
#[test]
fn every_format_still_opens() {
    let restored = Engine::restore(&include_bytes!("saved/format-1.jsonl")[..]).unwrap();
    assert_eq!(future(restored), future(busy()));
}

#[test]
fn only_the_meaning_of_the_rules_must_be_the_same() {
    assert_eq!(reworded::Engine::restore(&saved()[..]).unwrap().confirmed::<reworded::Spill>().count(), 1);
    assert!(matches!(stricter::Engine::restore(&saved()[..]), Err(RestoreError::OtherRules(name)) if name == "plant"));
}

#[test]
fn a_newer_format_is_refused_whatever_follows_its_number() {
    let error = Engine::restore(&b"{\"hypo_format\": 2, \"codec\": \"new\"}\n\xff"[..]).unwrap_err();
    assert!(matches!(error, RestoreError::NewerFormat(2)), "{error}");
}

#[test]
fn any_cut_or_changed_byte_of_the_state_is_refused() {
    let saved = saved();
    let header = saved.iter().position(|&byte| byte == b'\n').unwrap();
    for position in 0..saved.len() {
        assert!(matches!(Engine::restore(&saved[..position]), Err(RestoreError::Damaged(_))), "cut at {position}");
        let mut changed = saved.clone();
        changed[position] ^= 1;
        assert!(position < header || matches!(Engine::restore(&changed[..]), Err(RestoreError::Damaged(_))));
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Opaque;

hypo_runtime::hypo_program! {
    mod opaque;
    input Seen(what: super::Opaque);
    Twice(x) @ t <- Seen(x) @ t, Seen(x) @ t + 1;
    query Twice(what);
}

#[test]
fn a_value_that_cannot_be_written_is_named() {
    let mut engine = opaque::Engine::new();
    engine.push(opaque::Seen { what: Opaque });
    assert!(matches!(engine.save(Vec::new()), Err(SaveError::Value(why)) if why.contains("Opaque` needs serde")));
}
