//! Every kind of field type, in and out.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use hypo_runtime::{SaveError, Symbol, Term, hypo_program};

use crate::{confirmed, lines, sorted};

#[test]
fn zeros_are_one_value_and_so_are_nans() {
    hypo_program! {
        mod rules;
        input Reading(value: f64);
        Same(v) @ t <- Reading(v) @ t, Reading(v) @ t + 1;
        Zero() @ t <- Reading(0.0) @ t;
        Unordered(v) @ t <- Reading(v) @ t, if v.partial_cmp(&0.0).is_none();
        query Same(value);
        query Zero();
        query Unordered(value);
    }
    let mut engine = rules::Engine::new();
    engine.extend([-0.0, f64::NAN, -f64::NAN, 1.5, f64::INFINITY].map(|value| rules::Reading { value }));
    engine.step();
    assert_eq!(engine.confirmed::<rules::Zero>().count(), 1);
    assert_eq!(engine.confirmed::<rules::Unordered>().count(), 1);

    let other_nan = f64::from_bits(f64::NAN.to_bits() | 0x123);
    engine.extend([0.0, -0.0, other_nan, 1.5_f64.next_up(), f64::INFINITY].map(|value| rules::Reading { value }));
    engine.step();
    assert_eq!(lines(engine.confirmed::<rules::Same>().map(|answer| answer.value)), ["0", "NaN", "inf"]);
}

macro_rules! integer_tests {
    ($($name:ident: $integer:ty),*) => {$(
        #[test]
        fn $name() {
            hypo_program! {
                mod rules;
                input Count(n: $integer);
                Same(n) @ t <- Count(n) @ t, Count(n) @ t + 1, Count(7) @ t, if n != 9;
                query Same(n);
            }
            let (least, most) = (<$integer>::MIN, <$integer>::MAX);
            let mut engine = rules::Engine::new();
            for counts in [[least, most, 7, 9, 1], [least, most, most - 1, 9, 2]] {
                engine.extend(counts.map(|n| rules::Count { n }));
                engine.step();
            }
            assert_eq!(sorted(engine.confirmed::<rules::Same>().map(|answer| answer.n)), [least, most]);
            let shown = lines(engine.confirmed::<rules::Same>());
            for n in [least, most] {
                assert!(shown.iter().any(|line| line.starts_with(&format!("Same({n}) @ 0"))), "{shown:?}");
            }
        }
    )*};
}

mod integers_keep_their_whole_range {
    use super::*;

    integer_tests!(of_u8: u8, of_u16: u16, of_u32: u32, of_u64: u64, of_u128: u128, of_usize: usize);
    integer_tests!(of_i8: i8, of_i16: i16, of_i32: i32, of_i64: i64, of_i128: i128, of_isize: isize);
}

#[test]
fn bools_and_enums_are_finite_types() {
    hypo_program! {
        mod rules;
        enum Side { Left, Right }
        input Door(side: Side, open: bool);
        Unseen(side, open) @ t <- !Door(side, open) @ t;
        query Unseen(side, open);
    }
    use rules::Side::{Left, Right};
    let mut engine = rules::Engine::new();
    engine.push(rules::Door { side: Right, open: false });
    engine.step();
    let unseen = sorted(engine.confirmed::<rules::Unseen>().map(|answer| (answer.side, answer.open)));
    assert_eq!(unseen, [(Left, false), (Left, true), (Right, true)]);
}

#[test]
fn text_of_any_length_joins_and_reaches_guards() {
    hypo_program! {
        mod rules;
        input Seen(name: Symbol);
        Twice(x) @ t <- Seen(x) @ t, Seen(x) @ t + 1, if !x.starts_with("test");
        query Twice(name);
    }
    let names = ["", "a name too long to be held in place", "naïve \"quoted\"\n", "test rig"];
    let mut engine = rules::Engine::new();
    engine.extend(names.map(|name| rules::Seen { name: name.into() }));
    engine.step();
    engine.extend(names.map(|name| rules::Seen { name: Symbol::from(name.to_owned()) }));
    engine.step();
    assert_eq!(sorted(confirmed::<rules::Twice>(&engine).into_iter().map(|answer| answer.name)), names[..3]);
}

/// Has only the traits that every field needs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route(Vec<u8>);

/// Is also `Copy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell(i8, i8);

/// Is also `Copy`, `Display` and `FromStr`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Port(u16);

/// Is also `Display`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label(String);

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "port {}", self.0)
    }
}

impl FromStr for Port {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Self)
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}>", self.0)
    }
}

fn fits(route: &Route, cell: Cell, port: Port, label: &Label) -> bool {
    route.0.len() == 2 && cell.0 < cell.1 && port.0 < 1024 && !label.0.is_empty()
}

hypo_program! {
    mod own_types;
    use super::{Cell, Label, Port, Route, fits};
    input Packet(route: Route, cell: Cell, port: Port, label: Label);
    input Ack(route: Route);
    Done(r, c, p, l) @ t <- Packet(r, c, p, l) @ t, Ack(r) @ t + 1, if fits(r, c, p, l);
    query Done(route, cell, port, label);
}

#[test]
fn own_types_reach_guards_by_value_if_copy_and_are_shown_as_they_can_be() {
    use own_types::{Ack, Done, Engine, Packet};
    let (route, cell, label) = (Route(vec![1, 2]), Cell(0, 1), Label("web".to_owned()));
    let mut engine = Engine::new();
    engine.extend([80, 8080].map(|port| Packet { route: route.clone(), cell, port: Port(port), label: label.clone() }));
    engine.step();
    let possible: Vec<_> = engine.possible::<Done>().collect();
    assert_eq!(possible.len(), 1);
    assert_eq!((&possible[0].route, possible[0].port), (&Term::Known(route.clone()), Term::Known(Port(80))));
    let shown = possible[0].to_string();
    assert!(shown.starts_with(r#"Done("Route([1, 2])", "Cell(0, 1)", "port 80", "<web>") @ 0 if Ack("#), "{shown}");
    drop(possible);

    engine.extend([Ack { route: route.clone() }, Ack { route: Route(vec![2, 1]) }]);
    engine.step();
    assert_eq!(confirmed::<Done>(&engine), [Done { route, cell, port: Port(80), label }]);
}

#[test]
fn a_type_that_cannot_be_saved_fails_before_any_fact() {
    let outcome = own_types::Engine::new().save(Vec::new());
    assert!(matches!(outcome, Err(SaveError::Value(why)) if why.contains("Route` needs serde")));
}

#[test]
fn shared_and_boxed_text_is_saved_and_a_type_that_is_never_held_need_not_be() {
    hypo_program! {
        mod rules;
        use std::sync::Arc;
        use super::Cell;
        input Seen(name: Arc<str>, note: Box<str>, tags: Vec<Arc<str>>);
        input Unread(cell: Cell);
        Placed(n, cell) @ t <- Seen(n, _, _) @ t, let cell: Cell = Cell(0, 1);
        Twice(n) @ t <- Placed(n, _) @ t, Seen(n, _, _) @ t + 1;
        query Twice(name);
    }
    let seen = rules::Seen { name: "db".into(), note: "up".into(), tags: vec!["a".into()] };
    let (mut engine, mut saved) = (rules::Engine::new(), Vec::new());
    engine.push(seen.clone());
    engine.step();
    engine.save(&mut saved).unwrap();
    let mut engine = rules::Engine::restore(&saved[..]).unwrap();
    engine.push(seen);
    engine.step();
    assert_eq!(confirmed::<rules::Twice>(&engine), [rules::Twice { name: Arc::from("db") }]);
}

#[test]
fn relations_may_have_the_names_of_the_prelude() {
    hypo_program! {
        mod rules;
        input Option(r#type: Option<u8>);
        input Vec(items: Vec<u8>);
        Some(x) @ t <- Option(x) @ t, Option(x) @ t + 1;
        Result(v) @ t <- Vec(v) @ t, Option(x) @ t, if x.is_none() && v.len() == 1;
        query Some(r#type);
        query Result(r#match);
    }
    let mut engine = rules::Engine::new();
    engine.extend([None, Some(1), Some(2)].map(|r#type| rules::Option { r#type }));
    engine.extend([vec![], vec![5]].map(|items| rules::Vec { items }));
    engine.step();
    assert_eq!(confirmed::<rules::Result>(&engine), [rules::Result { r#match: vec![5] }]);
    engine.extend([None, Some(2)].map(|r#type| rules::Option { r#type }));
    engine.step();
    assert_eq!(sorted(engine.confirmed::<rules::Some>().map(|answer| answer.r#type)), [None, Some(2)]);
}
