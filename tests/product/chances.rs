//! The estimator, on seeded streams whose chances are known.

use std::collections::BTreeMap;

use hypo_runtime::{Chances, Change, Engine, Possible, Query, Value, hypo_program};
use hypo_workloads::heap;
use hypo_workloads::streams::mix;

hypo_program! {
    mod rules;
    input Hot(key: u64);
    input Order(key: u64);
    input Ship(key: u64);
    Malf(x) @ t <- Hot(x) @ t, Hot(x) @ t + 1, Hot(x) @ t + 2;
    Ban(x) @ t <- let n = count(Hot(x) @ t - 12..=t), if n >= 3;
    Late(x) @ t <- Order(x) @ t, !Ship(x) @ any t..=t + 24;
    query Malf(key);
    alert Ban(key);
    query Late(key);
}

use rules::{Ban, Hot, Late, Malf, Order, Ship};

fn happens(tick: u64, key: u64, chance: f64) -> bool {
    (mix(mix(tick) ^ key) % 10_000) < (chance * 10_000.0) as u64
}

/// Three standard errors of a share over the 500 cases that the estimator remembers.
fn sampling_error(chance: f64) -> f64 {
    3.0 * (chance * (1.0 - chance) / 500.0).sqrt()
}

#[track_caller]
fn assert_near(found: Option<f64>, known: f64) {
    assert!(found.is_some_and(|found| (found - known).abs() <= sampling_error(known)), "{found:?} is not {known}");
}

struct Watch<Q: Query> {
    engine: Engine<Q::Program>,
    chances: Chances<Q>,
    /// The latest chance for each kind of warning.
    latest: BTreeMap<u64, Option<f64>>,
}

impl<Q: Query> Watch<Q> {
    fn new() -> Self {
        let mut engine = Engine::new();
        engine.follow::<Q>();
        Self { engine, chances: Chances::new(), latest: BTreeMap::new() }
    }

    fn step(&mut self, kind: impl Fn(&Possible<'_, Q>) -> u64) {
        self.engine.step();
        for change in self.engine.changes::<Q>() {
            if let (Some(chance), Change::Possible(warning)) = (self.chances.observe(&change), &change) {
                self.latest.insert(kind(warning), chance.probability());
            }
        }
    }
}

fn lacking<Q: Query>(warning: &Possible<'_, Q>) -> u64 {
    warning.hypotheses().len() as u64
}

/// Each key is hot at each tick with its own chance.
fn heat<Q: Query<Program = <Malf as Query>::Program>>(watch: &mut Watch<Q>, keys: u64, chance: impl Fn(u64) -> f64) {
    let tick = watch.engine.open_tick();
    watch.engine.extend((0..keys).filter(|&key| happens(tick, key, chance(key))).map(|key| Hot { key }));
}

#[test]
fn a_chain_of_three_readings_and_a_rate_that_shifts() {
    let mut watch = Watch::<Malf>::new();
    for rate in [0.3, 0.7] {
        for _ in 0..150 {
            // Keys that never come back have no record.
            let (tick, first) = (watch.engine.open_tick(), watch.engine.open_tick() * 40);
            watch.engine.extend((first..first + 320).filter(|&key| happens(tick, key, rate)).map(|key| Hot { key }));
            watch.step(lacking);
        }
        // An eighth of the keys go at each tick.
        assert_near(watch.latest[&1], rate * 6.0 / 7.0);
        assert_near(watch.latest[&2], rate * rate * 6.0 / 8.0);
    }
}

#[test]
fn a_count_toward_a_bound() {
    const RATE: f64 = 0.08;
    let mut watch = Watch::<Ban>::new();
    let kind = |warning: &Possible<'_, Ban>| {
        let Some(Value::Integer(count)) = warning.aggregates()[0].so_far else { panic!("a count is an integer") };
        count as u64 * 100 + warning.by().unwrap() - warning.tick()
    };
    let mut means = BTreeMap::<u64, Vec<f64>>::new();
    for tick in 0..3000 {
        heat(&mut watch, 100, |_| RATE);
        watch.step(kind);
        let latest = std::mem::take(&mut watch.latest).into_iter().filter(|_| tick >= 2500);
        latest.for_each(|(kind, chance)| means.entry(kind).or_default().extend(chance));
    }
    let mean = |kind: u64| Some(means[&kind].iter().sum::<f64>() / means[&kind].len() as f64);
    let none_in = |ticks| (1.0 - RATE).powi(ticks);
    assert_near(mean(112), 1.0 - none_in(12) - 12.0 * RATE * none_in(11));
    assert_near(mean(210), 1.0 - none_in(10));
    assert_near(mean(203), 1.0 - none_in(3));
}

#[test]
fn a_key_with_a_record_has_a_chance_of_its_own() {
    let mut watch = Watch::<Malf>::new();
    for _ in 0..600 {
        heat(&mut watch, 40, |key| if key % 2 == 0 { 0.3 } else { 0.9 });
        watch.step(|warning| lacking(warning) * 10 + warning.key.known().unwrap() % 2);
    }
    assert!(watch.latest[&10] < Some(0.45) && watch.latest[&11] > Some(0.8), "{:?}", watch.latest);
}

/// Four orders come at each tick. Half ship at the next, a quarter after 12 ticks, and the rest never.
fn trade(watch: &mut Watch<Late>) {
    let tick = watch.engine.open_tick();
    watch.engine.extend((0..4).map(|lot| Order { key: 4 * tick + lot }));
    let shipped = [(1, 0), (1, 1), (12, 2)].map(|(age, lot)| Some(Ship { key: 4 * tick.checked_sub(age)? + lot }));
    watch.engine.extend(shipped.into_iter().flatten());
    watch.step(lacking);
}

#[test]
fn no_warning_is_a_case_before_its_deadline_and_time_alone_moves_a_chance() {
    let mut watch = Watch::<Late>::new();
    (0..25).for_each(|_| trade(&mut watch));
    assert_eq!(watch.latest[&1], None, "fifty have shipped, but no deadline has passed");
    (0..6).for_each(|_| trade(&mut watch));
    assert_near(watch.latest[&1], 0.25);
    (0..200).for_each(|_| trade(&mut watch));
    let at_age = |age: u64| {
        let warning = watch.engine.possible::<Late>().find(|warning| warning.time() + age == warning.tick()).unwrap();
        watch.chances.of(&warning).probability()
    };
    assert_near(at_age(5), 0.5);
    assert!(at_age(20) > Some(0.99));
}

#[test]
fn what_is_learnt_survives_saving() {
    let (mut unbroken, mut restored) = (Watch::<Late>::new(), Watch::<Late>::new());
    for _ in 0..60 {
        restored.chances = serde_json::from_str(&serde_json::to_string(&restored.chances).unwrap()).unwrap();
        [&mut unbroken, &mut restored].into_iter().for_each(trade);
        assert_eq!(restored.latest, unbroken.latest);
    }
    assert!(restored.latest[&1].is_some());
}

#[test]
fn memory_is_bounded_however_many_keys_come() {
    let mut watch = Watch::<Malf>::new();
    let mut play = |ticks: std::ops::Range<u64>| {
        for tick in ticks {
            watch.engine.extend((0..1000).map(|key| Hot { key: tick * 1000 + key }));
            watch.step(lacking);
        }
    };
    play(0..135);
    let ((), more) = heap::measure(|| play(135..240));
    assert!(more.retained <= 100_000, "{more:?}");
}

/// Some serde formats go by position, so a field more or less would keep a release's bytes from opening.
#[test]
fn saved_chances_have_the_fields_of_the_release() {
    let fields = |saved: serde_json::Value| {
        let levels = [&saved, &saved["estimator"], &saved["estimator"]["experience"]];
        levels.map(|level| level.as_object().unwrap().keys().cloned().collect::<Vec<_>>())
    };
    let released = serde_json::from_str(include_str!("saved/format-2/chances.json")).unwrap();
    assert_eq!(fields(serde_json::to_value(Chances::<Late>::new()).unwrap()), fields(released));
}

#[test]
fn what_was_learnt_under_other_rules_is_not_used() {
    hypo_program! {
        mod edited;
        input Order(key: u64);
        input Ship(key: u64);
        Late(x) @ t <- Order(x) @ t, !Ship(x) @ any t..=t + 20;
        query Late(key);
    }
    let (mut engine, mut chances) = (rules::Engine::new(), Chances::<Late>::new());
    engine.follow::<Late>();
    for key in 0..200 {
        engine.push(Order { key });
        engine.step();
        engine.changes::<Late>().for_each(|change| _ = chances.observe(&change));
    }
    assert!(chances.of(&engine.possible::<Late>().next().unwrap()).cases() >= 20);

    let chances: Chances<edited::Late> = serde_json::from_value(serde_json::to_value(chances).unwrap()).unwrap();
    let mut engine = edited::Engine::new();
    engine.advance_to(200).unwrap();
    engine.push(edited::Order { key: 0 });
    engine.step();
    assert_eq!(chances.of(&engine.possible::<edited::Late>().next().unwrap()).cases(), 0);
}
