//! Every form that the macro takes.

use std::net::Ipv4Addr;

use hypo_runtime::{Term, hypo_program};

use crate::{answers, sorted};

const LIMIT: f64 = 90.0;

hypo_program! {
    /// Attributes pass through.
    #[cfg(test)]
    #[allow(deprecated)]
    pub(crate) mod items;

    // Items come in any order.
    query Threat(device);
    use super::LIMIT;
    #[cfg(any())]
    use no::such::Item;
    use std::{net::Ipv4Addr as Address, time::*};

    #[derive(Default)]
    enum Mode { /** At rest. */ #[default] Idle, Running, }
    /// A place.
    domain Site;
    static Feeds(from: Symbol, to: Symbol);
    static Staffed(site: Site,);
    #[derive(serde::Serialize, Clone)]
    input Temp(#[serde(rename = "id")] device: Symbol, /** Degrees. */ celsius: f64);
    input Switch(device: Symbol, mode: Mode, by_hand: bool);
    input Report(site: Site, from: Address, took: Duration);
    input Drill();

    Site("north");
    Staffed("south");
    Feeds("boiler", r"pipe");
    Reaches(a, b) <- Feeds(a, b);
    Reaches(a, c) <- Reaches(a, b), Feeds(b, c),;
    Unstaffed(s) <- Site(s), !Staffed(s);

    /// A rule may have a doc comment.
    Hot(x) @ t <- Temp(x, c) @ t, if c > LIMIT;
    On(x) @ t <- Switch(x, Mode::Running, _) @ t;
    On(x) @ t + 1 <- On(x) @ t, !Switch(x, Idle, true) @ t + 1;
    Threat(y) @ t <- Hot(x) @ t, On(x) @ t, Reaches(x, y), !Drill @ t;
    Silent(s) @ t <- !Report(s, _, _) @ t, Unstaffed(s);
    Allowed(Idle) @ t;
    State(x, m) @ t <- Switch(x, m, _by_hand) @ t, !Allowed(m) @ t;
    Practice @ t <- Drill() @ t;

    query Silent(site);
    #[evidence(all)]
    query State(device, Running);
    /// It has no fields.
    query Practice;
}

#[test]
fn items() {
    use items::*;
    let mut builder = Engine::builder();
    builder.add_members::<Site>(["east"]);
    builder.push(Feeds { from: "pipe".into(), to: "tank".into() });
    let mut engine = builder.build();
    let hot = Temp { device: "boiler".into(), celsius: 95.0 };
    assert_eq!(serde_json::to_value(&hot).unwrap()["id"], "boiler");
    assert_eq!(Mode::default(), Mode::Idle);

    engine.push(Switch { device: "boiler".into(), mode: Mode::Running, by_hand: false });
    engine.push(Switch { device: "fan".into(), mode: Mode::Idle, by_hand: false });
    let site = engine.member("north").unwrap();
    engine.push(Report { site, from: Ipv4Addr::LOCALHOST, took: Default::default() }).unwrap();
    engine.push(hot.clone());
    engine.push(Drill {});
    engine.step();
    assert_eq!(answers(&engine, |State { device }| device.to_string()), [("boiler".into(), 0)]);
    assert_eq!(answers(&engine, |Silent { site }| engine.name(*site)), [(Some("east"), 0)]);
    assert_eq!(answers(&engine, |Practice {}| ()), [((), 0)]);
    assert_eq!(engine.confirmed::<Threat>().count(), 0);

    engine.push(hot);
    engine.step();
    assert_eq!(answers(&engine, |Threat { device }| device.to_string()), [("pipe".into(), 1), ("tank".into(), 1)]);
}

hypo_program! {
    mod times;
    input A(x: u8);
    input B(x: u8, n: i64);
    Offsets(x) @ t - 1 <- A(x) @ t - 1, A(x) @ t + 0, !B(x, _) @ t + 1;
    Fixed(x) @ 3 <- A(x) @ 0, !A(x) @ 2;
    Fixed(9) @ 4;
    Any(x) @ now <- B(x, _) @ now, A(x) @ any now + 1..=now + 2;
    All(x) @ t <- A(x) @ all t - 2..=t;
    Counted(x) @ t <- B(x, _) @ t, A(x) @ 2 of t - 3..=t;
    Few(x) @ t <- B(x, _) @ t, !A(x) @ 2 of t - 3..=t, !A(x) @ all -1..=1;
    Early(x) @ 2 <- A(x) @ 3 of 0..=2;
    Both(x) <- A(x) @ t1, B(x, -5) @ t2;
    query Offsets(x); query Fixed(x); query Any(x); query All(x);
    query Counted(x); query Few(x); query Early(x); query Both(x);
}

#[test]
fn times_and_windows() {
    use times::*;
    let mut engine = Engine::new();
    let mut found: [Vec<(u8, u64)>; 7] = Default::default();
    let mut both = Vec::new();
    let stream: [(&[u8], &[(u8, i64)]); 4] = [(&[1, 2], &[]), (&[1, 2], &[(3, 0)]), (&[1], &[(2, -5)]), (&[3], &[])];
    for (a, b) in stream.into_iter().chain([(&[][..], &[][..]); 4]) {
        engine.extend(a.iter().map(|&x| A { x }));
        engine.extend(b.iter().map(|&(x, n)| B { x, n }));
        engine.step();
        found[0].extend(answers(&engine, |Offsets { x }| *x));
        found[1].extend(answers(&engine, |Fixed { x }| *x));
        found[2].extend(answers(&engine, |Any { x }| *x));
        found[3].extend(answers(&engine, |All { x }| *x));
        found[4].extend(answers(&engine, |Counted { x }| *x));
        found[5].extend(answers(&engine, |Few { x }| *x));
        found[6].extend(answers(&engine, |Early { x }| *x));
        both.extend(answers(&engine, |Both { x }| *x));
    }
    let expected: [&[(u8, u64)]; 7] =
        [&[(1, 0), (1, 1)], &[(2, 3), (9, 4)], &[(3, 1)], &[(1, 2)], &[(2, 2)], &[(3, 1)], &[(1, 2)]];
    assert_eq!(found.map(sorted), expected);
    assert_eq!(both, [(2, ())]);
}

hypo_program! {
    mod values;
    input Signed(a: i8, b: i16, c: i32, d: i64, e: i128, f: isize);
    input Unsigned(a: u8, b: u16, c: u32, d: u64, e: u128, f: usize);
    input Other(r#type: f64, flag: bool, text: String, pair: (u8, char), list: Option<Vec<u8>>);
    Vec(type, 1, "a", 2.5, 7u8, text, pair, list) @ t <-
        Signed(-128, 1_000, 0x10, -0, 0b11, 0o7) @ t, Unsigned(255, 1u16, _, _, _, _) @ t,
        Other(r#type, false, text, pair, list) @ t, Other(-2, _, _, _, _) @ t;
    Unseen(flag) @ t <- !Other(_, flag, _, _, _) @ t;
    query Vec(r#type, integer, symbol, real, byte, text, pair, list);
    query Unseen(flag);
}

#[test]
fn types_and_constants() {
    let mut engine = values::Engine::new();
    engine.push(values::Signed { a: -128, b: 1000, c: 16, d: 0, e: 3, f: 7 });
    engine.push(values::Unsigned { a: 255, b: 1, c: 0, d: u64::MAX, e: u128::MAX, f: 0 });
    engine.push(values::Other { r#type: -2.0, flag: false, text: "x".to_owned(), pair: (1, 'c'), list: Some(vec![4]) });
    engine.step();
    let expected = values::Vec {
        r#type: -2.0_f64,
        integer: 1_i64,
        symbol: hypo_runtime::Symbol::from("a"),
        real: 2.5_f64,
        byte: 7_u8,
        text: "x".to_owned(),
        pair: (1, 'c'),
        list: Some(vec![4]),
    };
    assert_eq!(engine.confirmed::<values::Vec>().map(|answer| answer.into_answer()).collect::<Vec<_>>(), [expected]);
    assert_eq!(answers(&engine, |values::Unseen { flag }| *flag), [(true, 0)]);
}

#[test]
fn included_renamed_and_made_by_a_macro() {
    macro_rules! program {
        ($name:ident, $key:ty, $offset:literal, $least:expr) => {
            hypo_program! {
                #[hypo(crate = ::hypo_runtime)]
                mod $name;
                include "release/included.hypo";
                input Asked(key: $key);
                Known(x) @ t <- Pair(x) @ t, Asked(x) @ t + $offset, if x >= $least;
                query Known(key);
            }
        };
    }
    program!(made, u8, 1, 1 + 1);
    let mut engine = made::Engine::new();
    for _ in 0..2 {
        engine.extend([1, 2].map(|key| made::Seen { key }));
        engine.extend([1, 2].map(|key| made::Asked { key }));
        engine.step();
    }
    assert_eq!(answers(&engine, |made::Known { key }| *key), [(2, 0)]);
    assert!(engine.possible::<made::Known>().any(|answer| answer.key == Term::Known(2)));
}
