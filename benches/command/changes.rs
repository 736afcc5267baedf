//! What `--emit changes` costs for a small tick, with little state and with much.

use std::ops::ControlFlow;
use std::time::Instant;

use hypo_runtime::Value;
use hypo_runtime::dynamic::{Emit, Runnable, Session, Status, View};
use hypo_workloads::streams::sparse;

use crate::report::{Report, Row, Target};

hypo_runtime::hypo_program! {
    mod deadlines;
    input Order(id: u64);
    input Ship(id: u64);
    Late(o) @ t <- Order(o) @ t, !Ship(o) @ any t + 1..=t + 10_000;
    query Late(id);
}

hypo_runtime::hypo_program! {
    mod defects;
    input Hot(device: u64);
    input Dead(device: u64);
    Defective(x) <- Hot(x) @ t1, Dead(x) @ t2;
    query Defective(device);
}

/// Each program's first input makes an answer possible, and its second settles it.
const OPENS: usize = 0;
const SETTLES: usize = 1;
const KEYS_A_TICK: u32 = 5;
const TICKS: u32 = 200;

pub fn small_ticks(report: &mut Report) {
    let about = "Median microseconds for a tick that opens five answers and settles the five oldest, up to the lines \
                 that `--emit changes` prints. The target leaves room for cache misses.";
    report.section("changes", about, &["1,000 open", "1,000,000 open", "ratio"]);
    report.row("deadlines", || compare::<deadlines::Engine>(Status::Withdrawn));
    report.row("keys of a timeless query", || compare::<defects::Engine>(Status::Confirmed));
}

fn compare<E: Runnable>(settled: Status) -> Row {
    let [few, many] = [1_000, 1_000_000].map(|open| small_tick::<E>(open, settled));
    Row::new([few, many, many / few], Target::AtMost(5.0))
}

fn small_tick<E: Runnable>(open: u32, settled: Status) -> f64 {
    let mut session = E::setup().start(View::plain(Emit::Changes));
    push(&mut *session, OPENS, 0..open);
    assert_eq!(close(&mut *session).len(), open as usize);
    let tick = |tick| {
        let oldest = tick * KEYS_A_TICK..(tick + 1) * KEYS_A_TICK;
        let newest = open + oldest.start..open + oldest.end;
        let start = Instant::now();
        push(&mut *session, OPENS, newest.clone());
        push(&mut *session, SETTLES, oldest.clone());
        let lines = close(&mut *session);
        let microseconds = start.elapsed().as_secs_f64() * 1e6;
        let expected = newest.map(|number| (Status::Possible, key(number)));
        let expected: Vec<_> = expected.chain(oldest.map(|number| (settled, key(number)))).collect();
        assert!(lines.len() == expected.len() && expected.iter().all(|line| lines.contains(line)), "got {lines:?}");
        microseconds
    };
    let mut times: Vec<f64> = (0..TICKS).map(tick).collect();
    assert_eq!(session.open_answers(), open as usize);
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn key(number: u32) -> Value {
    Value::Integer(sparse(number).into())
}

fn push(session: &mut dyn Session, relation: usize, numbers: std::ops::Range<u32>) {
    numbers.for_each(|number| session.push(relation, &[key(number)]).expect("a key is a `u64`"));
}

/// Closes the open tick, and gives the status and key of each line.
fn close(session: &mut dyn Session) -> Vec<(Status, Value)> {
    let mut said = Vec::new();
    let _ = session.advance_to(session.open_tick() + 1, &mut |lines| {
        said.extend(lines.iter().map(|line| (line.status, line.arguments[0].known().expect("it is bound").clone())));
        ControlFlow::Continue(())
    });
    said
}
