//! Long windows and awkward keys, each against the ordinary case.

use hypo_runtime::{Engine, Symbol};
use hypo_workloads::streams::{self, Fact, KEYS, Level, ORDERS_A_TICK, TICKS, Transfer, sparse};
use hypo_workloads::{Consumer, drivers};

use crate::common::contender::{Contender, Recording};
use crate::common::hash_tables;
use crate::common::lineup::Workload;
use crate::report::{Report, Row, Target};
use crate::timing::race;

type Start<F> = fn() -> Consumer<'static, F>;

/// The generated engine on a stream whose answers the hand-written one gives.
fn checked<F: 'static>(
    stream: impl Iterator<Item = Vec<F>>,
    ticks: usize,
    delay: usize,
    hypo: Start<F>,
    reference: Consumer<'_, F>,
) -> Contender {
    let recording = Recording::new(stream, ticks, delay);
    Contender::new(&recording, recording.play(reference), move |recording| recording.play(hypo()))
}

fn compare(ordinary: &Contender, awkward: &Contender, most: f64) -> Row {
    let [ordinary, awkward] = race([ordinary, awkward]);
    Row::new([ordinary, awkward, awkward / ordinary], Target::AtMost(most))
}

pub fn long_window(report: &mut Report) {
    let about = "Nanoseconds for each fact, on one stream of 30,000 ticks with 50 orders each.";
    report.section("window", about, &["100 ticks", "10,000 ticks", "ratio"]);
    report.row("orders", || {
        let with = |deadline, hypo| {
            checked(streams::orders(50, sparse), 30_000, deadline, hypo, hash_tables::orders(deadline))
        };
        let short = with(100, || drivers::orders(Engine::new()));
        compare(&short, &with(10_000, || drivers::long_orders(Engine::new())), 2.0)
    });
}

const AWKWARD_TICKS: usize = 100;

fn turbines(spell: fn(u32) -> u64) -> Contender {
    let (stream, delay) = (streams::turbines(KEYS, spell), Workload::Turbines.delay());
    checked(stream, AWKWARD_TICKS, delay, || drivers::turbines(Engine::new()), hash_tables::turbines())
}

fn latch(spell: fn(u32) -> u64) -> Contender {
    let (stream, delay) = (streams::latch(KEYS, spell), Workload::Latch.delay());
    checked(stream, AWKWARD_TICKS, delay, || drivers::latch(Engine::new()), hash_tables::latch())
}

fn transfers(stream: impl Iterator<Item = Vec<Transfer>>) -> Contender {
    checked(stream, AWKWARD_TICKS, Workload::Rings.delay(), || drivers::rings(Engine::new()), hash_tables::rings())
}

fn rings(spell: fn(u32) -> u64) -> Contender {
    transfers(streams::rings(KEYS, spell))
}

fn orders(spell: fn(u32) -> u64) -> Contender {
    let (stream, delay) = (streams::orders(ORDERS_A_TICK, spell), Workload::Orders.delay());
    checked(stream, TICKS, delay, || drivers::orders(Engine::new()), hash_tables::orders(delay))
}

/// Spells one key in `ONE_IN` as the same key.
fn hot<const ONE_IN: u32>(number: u32) -> u64 {
    sparse(if number.is_multiple_of(ONE_IN) { 0 } else { number })
}

pub fn awkward_keys(report: &mut Report) {
    // The aim is "no slower", and a tenth is left for noise.
    const MOST: f64 = 1.1;
    let about = "Nanoseconds for each fact. A hot key has half of the facts. In `rings`, a hot payee gets a tenth of \
                 the transfers, and a hub sends and gets a fiftieth.";
    report.section("keys", about, &["random keys", "these keys", "ratio"]);
    let shifted = |number| u64::from(number) << 32;
    report.row("turbines, multiples of 2^32", || compare(&turbines(sparse), &turbines(shifted), MOST));
    report.row("rings, multiples of 2^32", || compare(&rings(sparse), &rings(shifted), MOST));
    report.row("latch, multiples of 2^32", || compare(&latch(sparse), &latch(shifted), MOST));
    report.row("orders, multiples of 2^32", || compare(&orders(sparse), &orders(shifted), MOST));
    report.row("turbines, one hot key", || compare(&turbines(sparse), &turbines(hot::<2>), MOST));
    report.row("latch, one hot key", || compare(&latch(sparse), &latch(hot::<2>), MOST));
    report.row("rings, one hot payee", || {
        let stream = streams::rings(KEYS, sparse).map(|mut facts| {
            facts.iter_mut().step_by(10).for_each(|transfer| transfer.to = sparse(0));
            facts
        });
        compare(&rings(sparse), &transfers(stream), MOST)
    });
    report.row("rings, one hot hub", || compare(&rings(sparse), &rings(hot::<50>), 1.5));
}

pub fn text_keys(report: &mut Report) {
    fn against_integers<Text: Clone + Into<Symbol> + 'static>(prefix: &str, hold: fn(String) -> Text) -> Row {
        let (workload, delay) = (Workload::Turbines, Workload::Turbines.delay());
        let names: Vec<Text> = (0..KEYS).map(|number| hold(format!("{prefix}{number:05}"))).collect();
        let texts = Recording::new(streams::turbines(KEYS, |number| names[number as usize].clone()), TICKS, delay);
        let integers = Recording::<Fact<u64, Level>>::new(streams::turbines(KEYS, sparse), TICKS, delay);
        compare(
            &Contender::new(&integers, workload.expected(), |stream| stream.play(drivers::turbines(Engine::new()))),
            &Contender::new(&texts, workload.expected(), |stream| stream.play(drivers::turbines_text())),
            3.0,
        )
    }
    let about = "Nanoseconds for each fact of `turbines`. Each fact's key is cloned from a `Symbol`, or made from a \
                 `&str`, inside the timing.";
    report.section("text", about, &["`u64` keys", "text keys", "ratio"]);
    for prefix in ["turbine-", "europe/north-sea/wind-farm/gen-"] {
        let bytes = prefix.len() + 5;
        report.row(&format!("{bytes} bytes, Symbol"), || against_integers(prefix, Symbol::from));
        report.row(&format!("{bytes} bytes, &str"), || against_integers(prefix, |name| &*name.leak()));
    }
}
