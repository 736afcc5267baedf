//! The typed stream of changes.

use std::cell::RefCell;
use std::rc::Rc;

use hypo_runtime::{Change, Engine, Query, Term, Value, hypo_program};
use hypo_timely::timely;
use hypo_workloads::heap;
use hypo_workloads::streams::mix;
use timely::dataflow::operators::{Input, Inspect, Probe};

use crate::{lines, sorted};

hypo_program! {
    mod site;
    #[derive(serde::Serialize, serde::Deserialize)]
    input Fail(ip: u32);
    input Temp(device: u32, celsius: i64);
    input Order(id: u32);
    input Ship(id: u32);
    Ban(ip) @ t <- let n = count(Fail(ip) @ t - 60..=t), if n >= 3;
    Malf(x) @ t <- Temp(x, a) @ t, if a > 90, Temp(x, b) @ t + 1, if b > 90, Temp(x, c) @ t + 2, if c > 90;
    Jump(x, b) @ t <- Temp(x, a) @ t, Temp(x, b) @ t + 1, if b > a + 10;
    Late(o) @ t <- Order(o) @ t, !Ship(o) @ any t..=t + 30;
    Lost(x) @ t <- Temp(x, _) @ any t - 40..=t, !Temp(x, _) @ any t - 4..=t;
    alert Ban(ip);
    query Malf(device);
    query Jump(device, celsius);
    query Late(id);
    alert Lost(device);
}

use site::{Ban, Fail, Jump, Late, Lost, Malf, Order, Ship, Temp};

fn followed() -> site::Engine {
    let mut builder = site::Engine::builder();
    builder.follow::<Ban>();
    builder.follow::<Malf>();
    builder.follow::<Jump>();
    builder.follow::<Late>();
    builder.follow::<Lost>();
    builder.build()
}

fn said<Q: Query>(engine: &Engine<Q::Program>) -> Vec<String> {
    engine.changes::<Q>().map(|change| format!("{}: {change}", change.tick())).collect()
}

fn all_said(engine: &site::Engine) -> Vec<String> {
    [said::<Ban>, said::<Malf>, said::<Jump>, said::<Late>, said::<Lost>].map(|said| said(engine)).concat()
}

/// A few facts of each input, the same for each `seed`.
fn feed(engine: &mut site::Engine, seed: u64) {
    let key = |what: u64| (mix(seed << 4 | what) % 12) as u32;
    engine.push(Fail { ip: key(0) * key(1) });
    engine.extend((2..8).map(|what| Temp { device: key(what), celsius: 80 + 3 * i64::from(key(what + 6)) }));
    engine.push(Order { id: key(14) });
    engine.push(Ship { id: key(15) * 3 });
}

#[test]
fn a_warning_has_its_count_and_deadline_and_moves_on_when_that_passes() {
    let mut engine = followed();
    engine.push(Fail { ip: 7 });
    engine.advance_to(20).unwrap();
    engine.push(Fail { ip: 7 });
    engine.step();
    let [Change::Possible(warning)] = &engine.changes::<Ban>().collect::<Vec<_>>()[..] else { panic!("one warning") };
    assert_eq!((warning.ip, warning.by(), warning.time_variable()), (Term::Known(7), Some(60), Some("t")));
    assert_eq!((warning.evidence().len(), &warning.aggregates()[0].so_far), (2, &Some(Value::Integer(2))));
    assert_eq!(lines(engine.possible::<Ban>()), [warning.to_string()]);

    let mut engine = engine.clone();
    engine.advance_to(1000).unwrap();
    let moved_on = "60: Ban(7) @ ?t if n == count(Fail(ip) @ t - 60..=t) (ip = 7, so far = 1), n >= 3, given Fail(7) @ 20, \
                    where ?t <= 80";
    assert_eq!(said::<Ban>(&engine), [moved_on, "80: Ban(7) withdrawn: tick 80 passed"]);
}

#[test]
fn what_is_withdrawn_names_the_fact_that_came_or_did_not() {
    let mut engine = followed();
    engine.push(Order { id: 1 });
    engine.push(Temp { device: 2, celsius: 95 });
    engine.step();
    engine.push(Ship { id: 1 });
    engine.push(Temp { device: 2, celsius: 80 });
    engine.step();
    assert_eq!(said::<Late>(&engine), ["1: Late(1) @ 0 withdrawn: Ship(1) @ 1 came"]);
    assert_eq!(said::<Malf>(&engine), ["1: Malf(2) @ 0 withdrawn: tick 1 passed without Temp(2, ?b) @ 1, b > 90"]);
    assert!(said::<Jump>(&engine).contains(&"1: Jump(2, ?b) @ 0 withdrawn: Temp(2, 80) @ 1 came".to_owned()));

    engine.advance_to(9).unwrap();
    engine.push(Temp { device: 2, celsius: 80 });
    engine.step();
    assert_eq!(lines(engine.ended::<Lost>()), ["Lost(2) ended @ 9, since 6: Temp(2, _) @ 9 came"]);
}

static JUDGED: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);

fn is_suspect(_: u32) -> bool {
    JUDGED.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
    false
}

#[test]
fn a_busy_key_that_can_never_hold_is_not_judged_again_for_each_of_its_rows() {
    hypo_program! {
        mod rules;
        input Fail(ip: u32);
        Ban(ip) @ t <- let n = count(Fail(ip) @ t - 600..=t), if n >= 5, if crate::changes::is_suspect(ip);
        alert Ban(ip);
    }
    let mut engine = rules::Engine::new();
    engine.follow::<rules::Ban>();
    for _ in 0..1000 {
        engine.push(rules::Fail { ip: 1 });
        engine.step();
        assert_eq!(engine.changes::<rules::Ban>().count(), 0);
    }
    assert!((1000..10_000).contains(&JUDGED.load(std::sync::atomic::Ordering::Relaxed)));
}

#[test]
fn a_restored_engine_goes_on_with_the_same_changes() {
    let (mut unbroken, mut restored) = (followed(), followed());
    for tick in 0..150 {
        restored = serde_json::from_str(&serde_json::to_string(&restored).unwrap()).unwrap();
        for engine in [&mut unbroken, &mut restored] {
            (tick % 50 < 30).then(|| feed(engine, tick));
            engine.step();
        }
        assert_eq!(sorted(all_said(&restored)), sorted(all_said(&unbroken)));
    }
}

#[test]
fn one_long_move_has_the_changes_and_evidence_of_its_ticks() {
    let mut stepped = followed();
    for tick in 0..200 {
        feed(&mut stepped, tick);
        stepped.step();
    }
    let (mut moved, mut expected) = (stepped.clone(), Vec::new());
    moved.advance_to(400).unwrap();
    while stepped.open_tick() < 400 {
        stepped.step();
        expected.extend(all_said(&stepped));
    }
    assert!(expected.len() > 100);
    assert_eq!(sorted(all_said(&moved)), sorted(expected));
}

#[test]
fn following_a_steady_stream_allocates_nothing() {
    let mut engine = followed();
    let mut play = |laps: u64| {
        let mut changes = 0;
        for tick in 0..laps * 100 {
            feed(&mut engine, tick % 100);
            engine.step();
            changes += engine.changes::<Ban>().count() + engine.changes::<Malf>().count();
            changes += engine.changes::<Jump>().count() + engine.changes::<Late>().count();
            changes += engine.changes::<Lost>().count();
        }
        changes
    };
    play(40);
    let (changes, steady) = heap::measure(|| play(10));
    assert!(changes > 1000);
    assert_eq!(steady.allocations, 0);
}

#[test]
fn a_follower_gives_back_the_memory_of_a_burst() {
    let retained_after = |burst: u32| {
        let play = || {
            let mut engine = followed();
            engine.extend((0..burst).map(|ip| Fail { ip }));
            engine.extend((0..burst).map(|id| Order { id }));
            engine.extend((0..burst).map(|device| Temp { device, celsius: 99 }));
            (0..3000).for_each(|_| engine.step());
            engine
        };
        heap::measure(play).1.retained
    };
    let (few, many) = (retained_after(10), retained_after(10_000));
    assert!(many <= few + 100_000, "{few} bytes after a burst of 10, and {many} after one of 10,000");
}

#[test]
#[should_panic(expected = "`Ban` is not followed")]
fn the_changes_of_a_query_that_is_not_followed_are_refused() {
    let _ = site::Engine::new().changes::<Ban>();
}

#[derive(Clone, Debug)]
pub struct Caseless(&'static str);

impl PartialEq for Caseless {
    fn eq(&self, other: &Self) -> bool {
        self.0.eq_ignore_ascii_case(other.0)
    }
}

impl Eq for Caseless {}

impl std::hash::Hash for Caseless {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.0.to_ascii_lowercase().hash(hasher);
    }
}

#[test]
fn keys_that_are_equal_but_display_differently_are_one_answer() {
    hypo_program! {
        mod rules;
        input Seen(key: crate::changes::Caseless);
        Twice(x) @ t <- Seen(x) @ t, Seen(x) @ any t + 1..=t + 2;
        query Twice(key);
    }
    let mut engine = rules::Engine::new();
    engine.follow::<rules::Twice>();
    for text in ["ab", "AB"] {
        engine.push(rules::Seen { key: Caseless(text) });
        engine.step();
    }
    let changes: Vec<_> = engine.changes::<rules::Twice>().collect();
    assert!(matches!(&changes[..], [Change::Confirmed(_), Change::Possible(next)] if next.time() == 1), "{changes:?}");
}

#[test]
fn a_dataflow_has_each_change_once() {
    let guards = timely::execute(timely::Config::process(2), |worker| {
        let heard = Rc::new(RefCell::new(Vec::new()));
        let (mut fails, probe) = worker.dataflow(|scope| {
            let ((fails, stream), heard) = (scope.new_input(), Rc::clone(&heard));
            let probe = hypo_timely::operator(scope, site::Engine::builder(), |engine| {
                engine.input::<Fail>(stream);
                let warnings = engine.changes(|change: Change<'_, Ban>| match change {
                    Change::Possible(warning) => Some((warning.ip, warning.tick(), warning.by())),
                    Change::Withdrawn(gone) => Some((gone.ip, gone.tick(), None)),
                    _ => None,
                });
                warnings.inspect(move |&change| heard.borrow_mut().push(change)).probe().0
            });
            (fails, probe.unwrap())
        });
        fails.advance_to(5);
        fails.send(Fail { ip: worker.index() as u32 });
        fails.advance_to(99);
        worker.step_or_park_while(None, || probe.less_than(&99));
        heard.take()
    });
    let heard = sorted(guards.unwrap().join().into_iter().flat_map(Result::unwrap));
    assert_eq!(heard, [0, 1].map(|ip| [(Term::Known(ip), 5, Some(65)), (Term::Known(ip), 65, None)]).concat());
}

#[test]
fn a_window_that_is_judged_early_blames_no_fact_from_before_it() {
    hypo_program! {
        mod early;
        input A(x: u8);
        input B(x: u8);
        input C(x: u8);
        Up(x) @ t <- A(x) @ t, B(x) @ t + 1;
        Up(x) @ t <- C(x) @ t;
        Never(x) @ t <- B(x) @ t, !Up(x) @ any t - 1..=t + 2;
        Later(x) @ t <- A(x) @ t, Up(x) @ any t - 20..=t;
        query Never(x);
        query Later(x);
    }
    let mut engine = early::Engine::new();
    engine.follow::<early::Never>();
    engine.push(early::C { x: 1 });
    engine.advance_to(8).unwrap();
    engine.push(early::B { x: 1 });
    engine.advance_to(10).unwrap();
    engine.push(early::C { x: 1 });
    engine.step();
    assert_eq!(said::<early::Never>(&engine), ["10: Never(1) @ 8 withdrawn: Up(1) @ any 7..=10 came"]);
}

#[test]
fn a_fact_that_starts_nothing_makes_no_timeless_answer_possible() {
    hypo_program! {
        #[allow(deprecated, reason = "it need not apply at tick 0")]
        mod ever;
        input A(x: u8);
        input B(x: u8);
        input C(x: u8);
        Ever(x) <- A(x) @ t, !B(x) @ t - 1, !C(x) @ 1;
        query Ever(x);
    }
    let mut engine = ever::Engine::new();
    engine.follow::<ever::Ever>();
    engine.advance_to(4).unwrap();
    engine.push(ever::B { x: 1 });
    engine.step();
    engine.push(ever::A { x: 1 });
    engine.step();
    assert_eq!((said::<ever::Ever>(&engine), engine.possible::<ever::Ever>().count()), (vec![], 0));
}

#[test]
fn with_all_evidence_a_later_fact_for_what_holds_already_is_a_change() {
    hypo_program! {
        mod shown;
        input A(x: u8);
        input B(x: u8);
        input C(x: u8);
        On(x) @ t <- B(x) @ t;
        On(x) @ t + 1 <- On(x) @ t, !C(x) @ t + 1;
        Window(x) @ t <- A(x) @ t, B(x) @ any t + 1..=t + 4, C(x) @ t + 5;
        State(x) @ t <- A(x) @ t, On(x) @ any t + 1..=t + 4, C(x) @ t + 5;
        Count(x) @ t <- A(x) @ t, let n = count(B(x) @ t + 1..=t + 4), if n >= 1, C(x) @ t + 5;
        #[evidence(all)] query Window(x);
        #[evidence(all)] query State(x);
        #[evidence(all)] query Count(x);
    }
    /// The ticks with a new possible answer, the last of which must be what is possible now.
    fn changed_at<Q: Query>(engine: &Engine<Q::Program>) -> Vec<u64> {
        let changes = engine.changes::<Q>().filter(|change| matches!(change, Change::Possible(_)));
        let changes: Vec<_> = changes.collect();
        let Some(Change::Possible(last)) = changes.last() else { return Vec::new() };
        assert!(engine.possible::<Q>().any(|answer| answer.to_string() == last.to_string()));
        changes.iter().map(Change::tick).collect()
    }
    let mut engine = shown::Engine::new();
    engine.follow::<shown::Window>();
    engine.follow::<shown::State>();
    engine.follow::<shown::Count>();
    engine.push(shown::A { x: 1 });
    engine.step();
    engine.push(shown::B { x: 1 });
    engine.step();
    engine.push(shown::B { x: 1 });
    engine.advance_to(5).unwrap();
    assert_eq!(changed_at::<shown::Window>(&engine), [2]);
    assert_eq!(changed_at::<shown::Count>(&engine), [2]);
    assert_eq!(changed_at::<shown::State>(&engine), [2, 3, 4]);
}
