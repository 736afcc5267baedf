//! Large ticks: facts of several inputs in one call, and joins on a cycle.

use std::collections::BTreeSet;

use hypo_runtime::{Query, Symbol, hypo_program};

use crate::{confirmed, sorted};

/// Spreads numbers evenly.
fn scatter(number: u64, below: u64) -> u64 {
    (number.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) % below
}

/// Without their evidence, since repeated facts may lead to another of several witnesses.
fn answers<Q: Query + std::fmt::Debug>(engine: &hypo_runtime::Engine<Q::Program>) -> Vec<String> {
    sorted(confirmed::<Q>(engine).iter().map(|answer| format!("{answer:?}")))
}

#[test]
fn a_mixed_batch_gives_what_single_facts_do() {
    hypo_program! {
        mod rules;
        domain Room;
        input Enter(room: Room);
        input Say(who: Symbol, what: Symbol);
        input Pay(card: u64, cents: u64);
        Quiet(r) @ t <- Enter(r) @ t, !Enter(r) @ any t - 1..=t - 1;
        Rude(who) @ t <- Say(who, "bah") @ t;
        Small(c) @ t <- Pay(c, cents) @ t, if cents.ilog2() < 3;
        Spent(c, s) @ t <- let s = sum(v: Pay(c, v) @ t), if s > 20;
        query Quiet(room);
        query Rude(who);
        query Small(card);
        query Spent(card, cents);
    }
    use rules::*;
    let mut builder = Engine::builder();
    let rooms: Vec<Room> = builder.add_members((0..3000).map(|number| number.to_string()));
    let mut single = builder.build();
    let mut mixed = single.clone();
    for (tick, records) in [3, 2000, 40, 0, 2000].into_iter().enumerate() {
        let records = (0..records).map(|at| (scatter(at, 3), scatter(at + 5000 * tick as u64, 3000)));
        let say = |number: u64| Say {
            who: Symbol::from(number.to_string()),
            what: ["bah", "oh"][number as usize % 2].into(),
        };
        mixed.extend_mixed(records.clone(), |(kind, number), intake| {
            intake.push_if(kind == 0, Enter { room: rooms[number as usize] }).unwrap();
            intake.push_if(kind == 1, say(number));
            // The guard would panic on what is no fact.
            intake.push_if(kind == 2, Pay { card: number % 50, cents: u64::from(kind == 2) * (1 + number % 9) });
        });
        records.for_each(|(kind, number)| match kind {
            0 => single.push(Enter { room: rooms[number as usize] }).unwrap(),
            1 => single.push(say(number)),
            _ => single.push(Pay { card: number % 50, cents: 1 + number % 9 }),
        });
        let [mixed, single] = [&mut mixed, &mut single].map(|engine| {
            engine.step();
            [answers::<Quiet>(engine), answers::<Rude>(engine), answers::<Small>(engine), answers::<Spent>(engine)]
        });
        std::iter::zip(&mixed, &single).for_each(|(mixed, single)| assert_eq!(mixed, single, "at {tick}"));
        assert!(tick != 1 || single.iter().all(|answers| !answers.is_empty()));
    }
    let stranger = Engine::builder().add_members::<Room>(["elsewhere"])[0];
    mixed.extend_mixed([true, false], |is_kept, intake| {
        assert_eq!(intake.push_if(is_kept, Enter { room: stranger }).is_err(), is_kept)
    });
}

#[test]
fn every_cycle_is_found_beside_a_hub() {
    hypo_program! {
        mod rules;
        input Edge(from: u64, to: u64);
        input Pay(from: u64, to: u64, cents: u64);
        Loop(a, b, c) @ t <- Edge(a, b) @ t, Edge(b, c) @ t, Edge(c, a) @ t, if b != c;
        Back(a, n) @ t <- Edge(a, b) @ t - 1, Edge(b, c) @ t - 1, Pay(c, a, n) @ t, !Edge(a, c) @ t;
        query Loop(a, b, c);
        query Back(a, cents);
    }
    use rules::*;
    let node = |at: u64| if scatter(at, 6) == 0 { 0 } else { scatter(at + 1_000_000, 150) };
    let edges: BTreeSet<_> = (0..900).map(|at| (node(2 * at), node(2 * at + 1))).collect();
    let paths = || edges.iter().flat_map(|&(a, b)| edges.range((b, 0)..(b + 1, 0)).map(move |&(_, c)| (a, b, c)));
    let mut engine = Engine::new();
    engine.extend(edges.iter().map(|&(from, to)| Edge { from, to }));
    engine.step();
    let loops = sorted(paths().filter(|&(a, b, c)| b != c && edges.contains(&(c, a))));
    assert!(loops.len() > 100 && sorted(engine.confirmed::<Loop>().map(|it| (it.a, it.b, it.c))) == loops);

    engine.extend(edges.iter().map(|&(from, to)| Pay { from, to, cents: from }));
    engine.push(Edge { from: 0, to: 0 });
    engine.step();
    let back: BTreeSet<_> =
        paths().filter(|&(a, _, c)| edges.contains(&(c, a)) && (a, c) != (0, 0)).map(|(a, _, c)| (a, c)).collect();
    assert_eq!(sorted(engine.confirmed::<Back>().map(|it| (it.a, it.cents))), sorted(back));
}
