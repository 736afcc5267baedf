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
    let error = Engine::restore(&b"{\"hypo_format\": 99, \"codec\": \"new\"}\n\xff"[..]).unwrap_err();
    assert!(matches!(error, RestoreError::NewerFormat(99)), "{error}");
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

fn saved_by<P: hypo_runtime::Persistent>(engine: &hypo_runtime::Engine<P>) -> Vec<u8> {
    let mut saved = Vec::new();
    engine.save(&mut saved).unwrap();
    saved
}

#[test]
fn a_time_variable_below_zero_is_listed_and_restored() {
    hypo_runtime::hypo_program! {
        mod rules;
        input A(x: u8);
        input B(x: u8);
        Paid(x) <- A(x) @ t + 5, B(x) @ any t + 6..=t + 9;
        query Paid(x);
    }
    let mut engine = rules::Engine::new();
    engine.push(rules::A { x: 1 });
    for _ in 0..3 {
        engine.step();
        engine = rules::Engine::restore(&saved_by(&engine)[..]).unwrap();
        assert_eq!(engine.possible::<rules::Paid>().count(), 1);
    }
    engine.push(rules::B { x: 1 });
    engine.step();
    assert_eq!(engine.confirmed::<rules::Paid>().map(|paid| (paid.x, paid.tick())).collect::<Vec<_>>(), [(1, 3)]);
}

/// The same two rules, in both orders.
macro_rules! both_orders {
    ({ $($rest:tt)* } { $($first:tt)* } { $($second:tt)* }) => {
        hypo_runtime::hypo_program! { mod before; $($rest)* $($first)* $($second)* }
        hypo_runtime::hypo_program! { mod after; $($rest)* $($second)* $($first)* }
    };
}

#[test]
fn what_timeless_rules_proved_survives_moving_them() {
    both_orders! {
        { input A(x: u8, y: u8); input B(x: u8); query P(x); }
        { P(x) <- A(x, y) @ t1, B(x) @ t2; }
        { P(x) <- A(x, z) @ t1, B(x) @ t2; }
    }
    let mut engine = before::Engine::new();
    engine.push(before::A { x: 1, y: 0 });
    engine.advance_to(5).unwrap();
    let mut engine = after::Engine::restore(&saved_by(&engine)[..]).unwrap();
    engine.push(after::B { x: 1 });
    engine.step();
    assert_eq!(crate::confirmed::<after::P>(&engine), [after::P { x: 1 }]);
}

/// A saved engine with its state edited, and the header made to fit.
fn edited(saved: &[u8], edit: impl FnOnce(&mut serde_json::Value)) -> Vec<u8> {
    let (header, state) = str::from_utf8(saved).unwrap().split_once('\n').unwrap();
    let [mut header, mut state] = [header, state].map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    edit(&mut state);
    let state = format!("{state}\n");
    header["bytes"] = state.len().into();
    header["crc32"] = crc32fast::hash(state.as_bytes()).into();
    format!("{header}\n{state}").into_bytes()
}

/// Each edit makes the state what another plan would have saved.
#[test]
fn a_state_is_used_whole_or_refused() {
    use serde_json::{Value, json};
    let refusal = |edit: &dyn Fn(&mut Value)| match Engine::restore(&edited(&saved(), edit)[..]) {
        Err(RestoreError::OtherPlan(why)) => why,
        other => panic!("{other:?}"),
    };
    assert!(Engine::restore(&edited(&saved(), |_| {})[..]).is_ok());

    let without_held =
        |state: &mut Value| state["holdings"].as_array_mut().unwrap().retain(|it| it["relation"] != "Held");
    assert!(refusal(&without_held).contains("lacks rows of `Held`"));
    let shorter =
        |state: &mut Value| state["holdings"].as_array_mut().unwrap().iter_mut().for_each(|it| it["keep"] = json!(0));
    assert!(refusal(&shorter).contains("lacks rows of"));
    let stray = json!({"relation": "Spill", "time": 1, "rows": [["tank"]]});
    assert!(
        refusal(&|state| state["facts"].as_array_mut().unwrap().push(stray.clone())).contains("has rows of `Spill`")
    );
    assert!(refusal(&|state| drop(state["proved"].as_array_mut().unwrap().pop())).contains("lacks the rows of"));
    let unclaimed = json!({"claim": "(p) <- Held(p) @ t1; from 0", "rows": [[["a"], []]]});
    assert!(refusal(&|state| state["proved"].as_array_mut().unwrap().push(unclaimed.clone())).contains("has rows of"));
}
