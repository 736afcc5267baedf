//! An embedded engine that takes and gives wall-clock times.

use std::time::{Duration, SystemTime};

use hypo_runtime::TimeError;

hypo_runtime::hypo_program! {
    mod pulse;
    tick 10ms;
    input Beat();
    Lost() @ t + 30s <- Beat() @ t, !Beat() @ any t + 1..=t + 30s;
    query Lost();
}

fn at(milliseconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_millis(1_700_000_000_000 + milliseconds)
}

#[test]
fn the_first_time_is_tick_0_also_after_a_restore() {
    let mut engine = pulse::Engine::new();
    engine.advance_to_time(at(17)).unwrap();
    engine.push(pulse::Beat {});
    assert_eq!((engine.open_tick(), pulse::Engine::TICK), (0, Duration::from_millis(10)));

    let mut engine: pulse::Engine = serde_json::from_str(&serde_json::to_string(&engine).unwrap()).unwrap();
    engine.advance_to_time(at(60_000)).unwrap();
    let lost: Vec<_> = engine.confirmed::<pulse::Lost>().map(|lost| engine.time_of(lost.time())).collect();
    assert_eq!(lost, [Some(at(30_010))]);
    assert_eq!(engine.advance_to_time(at(9)), Err(TimeError::BeforeStart));
}

#[test]
fn a_builder_sets_the_start() {
    let mut builder = pulse::Engine::builder();
    builder.start_at(at(0));
    assert_eq!(builder.build().tick_at(at(1_019)), Ok(101));
}
