//! Times hypo and other engines on large ticks and on events, checks their answers, and prints a table for each.

#[expect(dead_code, reason = "of the benchmarks' engines, only hypo and Ascent run here")]
#[path = "../../benches/common/mod.rs"]
mod common;
#[expect(dead_code, reason = "the hand-written monitors are not timed here")]
#[path = "../../benches/common/event_lineup.rs"]
mod event_lineup;
mod events;
mod heat;
mod peers;
mod table;

use hypo_workloads::streams::{self, KEYS, ORDERS_A_TICK, dense, sparse};

use crate::common::lineup::Workload;
use crate::heat::Heat;
use crate::peers::Peer::{self, Crepe, Differential, RtLola};
use crate::peers::{clingo, crepe, differential, rtlola};
use crate::table::Column;

fn turbines() -> Vec<Heat> {
    let workload = Workload::Turbines;
    let stream = || streams::turbines(KEYS, sparse);
    vec![
        Heat::whole(workload).with(Crepe, stream(), crepe::turbines).with(
            Differential,
            stream(),
            differential::turbines,
        ),
        Heat::prefix(workload, 30)
            .with(RtLola, streams::turbines(KEYS, dense), rtlola::turbines)
            .with_clingo(clingo::turbines),
    ]
}

fn hospital() -> Vec<Heat> {
    let workload = Workload::Hospital;
    let stream = || streams::hospital(KEYS, dense);
    vec![
        Heat::whole(workload).with(Crepe, stream(), crepe::hospital).with(
            Differential,
            stream(),
            differential::hospital,
        ),
        Heat::prefix(workload, 30).with(RtLola, stream(), rtlola::hospital).with_clingo(clingo::hospital),
    ]
}

fn rings() -> Vec<Heat> {
    let workload = Workload::Rings;
    let stream = || streams::rings(KEYS, sparse);
    vec![
        Heat::whole(workload).with(Crepe, stream(), crepe::rings),
        Heat::prefix(workload, 30).with(Differential, stream(), differential::rings).with_clingo(clingo::rings),
    ]
}

fn latch() -> Vec<Heat> {
    let workload = Workload::Latch;
    let stream = || streams::latch(KEYS, sparse);
    vec![
        Heat::whole(workload).with(Crepe, stream(), crepe::latch).with(Differential, stream(), differential::latch),
        Heat::prefix(workload, 30).with(RtLola, streams::latch(KEYS, dense), rtlola::latch).with_clingo(clingo::latch),
    ]
}

fn orders() -> Vec<Heat> {
    let workload = Workload::Orders;
    let stream = || streams::orders(ORDERS_A_TICK, sparse);
    vec![
        Heat::whole(workload).with(Crepe, stream(), move || crepe::orders(workload.delay())).with(
            Differential,
            stream(),
            move || differential::orders(workload.delay()),
        ),
        Heat::prefix(workload, 120)
            .with(RtLola, stream(), move || rtlola::orders(workload.delay()))
            .with_clingo(clingo::orders),
    ]
}

fn measure(title: &'static str, heats: impl Fn() -> Vec<Heat>) -> Column {
    eprintln!("Measuring {title}");
    Column { title, outcomes: heats().iter().map(Heat::run).collect() }
}

fn main() {
    let large_ticks = [
        measure("turbines", turbines),
        measure("hospital", hospital),
        measure("rings", rings),
        measure("latch", latch),
        measure("orders", orders),
    ];
    table::print("fact", &Peer::ALL, &large_ticks);
    let events = events::ENTRIES.map(|entry| measure(entry.workload.name, || entry.heats()));
    println!();
    table::print("event", &[Differential, RtLola], &events);
}
