//! Each standard workload on each engine, under criterion. Throughput counts input facts.

mod common;

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};

use crate::common::contender::Contender;
use crate::common::lineup::Workload;

fn bench(group: &mut BenchmarkGroup<'_, WallTime>, name: &str, contender: &Contender) {
    group.throughput(Throughput::Elements(contender.facts as u64));
    group.bench_function(name, |bencher| bencher.iter_custom(|runs| (0..runs).map(|_| contender.run()).sum()));
}

fn workloads(criterion: &mut Criterion) {
    for workload in Workload::ALL {
        let mut group = criterion.benchmark_group(workload.name());
        group.sampling_mode(SamplingMode::Flat).sample_size(10);
        group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(2));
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

criterion_group!(benches, workloads);
criterion_main!(benches);
