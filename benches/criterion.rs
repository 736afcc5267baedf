//! Each standard workload on each engine, under criterion. Throughput counts input facts.

mod common;
#[path = "common/event_lineup.rs"]
mod event_lineup;

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use hypo_workloads::events;

use crate::common::contender::Contender;
use crate::common::lineup::Workload;
use crate::event_lineup::EventLineup;

fn bench(group: &mut BenchmarkGroup<'_, WallTime>, name: &str, contender: &Contender) {
    group.throughput(Throughput::Elements(contender.facts as u64));
    group.bench_function(name, |bencher| bencher.iter_custom(|runs| (0..runs).map(|_| contender.run()).sum()));
}

fn group<'a>(criterion: &'a mut Criterion, name: &str) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(2));
    group
}

fn workloads(criterion: &mut Criterion) {
    for workload in Workload::ALL {
        let mut group = group(criterion, workload.name());
        let lineup = workload.lineup();
        bench(&mut group, "hypo", &lineup.hypo);
        bench(&mut group, "ascent-per-tick", &lineup.ascent);
        bench(&mut group, "hand-written-hash-table", &lineup.hash_table);
        if let Some(bitsets) = &lineup.bitsets {
            bench(&mut group, "hand-written-bitsets", bitsets);
        }
        let prefix = workload.prefix();
        bench(&mut group, "prefix/hypo", &prefix.hypo);
        bench(&mut group, "prefix/interpreter", &prefix.interpreter);
        group.finish();
    }
}

fn event_workloads(criterion: &mut Criterion) {
    for workload in events::WORKLOADS {
        let mut group = group(criterion, workload.name);
        let lineup = EventLineup::standard(workload, events::length());
        bench(&mut group, "hypo", &lineup.hypo);
        bench(&mut group, "hand-written-hash-table", &lineup.by_hand);
        group.finish();
    }
}

criterion_group!(benches, workloads, event_workloads);
criterion_main!(benches);
