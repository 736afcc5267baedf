//! Every function, constant and type of `hypo-runtime`, and the items that the macro generates.

use std::io;

use hypo_runtime::{
    Builder, Confirmed, Guard, Hypothesis, Literal, MAX_TICK, Partition, PartitionError, Possible, PossibleAnswers,
    Real, Reason, Refused, RefusedBatch, Reorder, RestoreError, Route, SaveError, Symbol, Term, TimeError,
    UnknownMember, Value, When, hypo_program,
};

use crate::{answers, sorted};

hypo_program! {
    pub mod plant;
    enum Level { Low, High }
    domain Site;
    static Watched(device: u32);
    static Near(site: Site);
    input Temp(device: u32, celsius: f64);
    input Set(device: u32, level: Level);
    input Visit(site: Site);
    Rise(x, b) @ t <- Watched(x), Temp(x, a) @ t, Temp(x, b) @ t + 1, if b > a, !Set(x, _) @ 2 of t..=t + 2;
    Ever(x) <- Set(x, High) @ t1, Set(x, Low) @ t2;
    Visited(s) @ t <- Visit(s) @ t, Near(s);
    query Rise(device, to);
    query Ever(device);
    query Visited(site);
}

hypo_program! {
    mod keyless;
    input Link(from: u8, to: u8);
    Back(a) @ t <- Link(a, b) @ t, Link(b, a) @ t + 1;
    query Back(from);
}

use plant::{Atom, Engine, Ever, Level, Near, Rise, Set, Site, Temp, Visit, Visited, Watched};

type Rules = <Rise as hypo_runtime::Query>::Program;

fn builder() -> Builder<Rules> {
    let mut builder = Engine::builder();
    let sites: Vec<Site> = builder.add_members::<Site>(["north", "south"]);
    let () = builder.push(Watched { device: 1 });
    let () = builder.extend([Watched { device: 2 }]);
    let one: Result<(), Refused<Near>> = builder.push(Near { site: sites[0] });
    let many: Result<(), RefusedBatch<Near>> = builder.extend([Near { site: sites[1] }]);
    assert_eq!((one, many), (Ok(()), Ok(())));
    builder
}

/// An engine that has seen the first reading of a rise.
fn warm() -> Engine {
    let mut engine: hypo_runtime::Engine<Rules> = builder().build();
    let () = engine.push(Temp { device: 1, celsius: 20.0 });
    let () = engine.extend([Set { device: 1, level: Level::High }]);
    let () = engine.step();
    engine
}

fn finish(mut engine: Engine) -> Engine {
    let pushed: Result<(), Refused<Temp>> = engine.push_at(1_u64, Temp { device: 1, celsius: 25.0 });
    let moved: Result<(), TimeError> = engine.advance_to(9_u64);
    assert_eq!((pushed, moved, engine.open_tick()), (Ok(()), Ok(()), 9_u64));
    engine
}

fn temp(celsius: f64, tick: i64) -> Literal<Atom> {
    let atom = Atom::Temp(Term::Known(1), Term::Known(Real::from(celsius)));
    Literal { atom, negated: false, when: When::At { variable: None, tick } }
}

#[test]
fn confirmed_answers() {
    let engine = finish(warm());
    let answer: Confirmed<'_, Rise> = engine.confirmed::<Rise>().next().unwrap();
    let (time, tick, evidence): (u64, u64, Vec<Literal<Atom>>) = (answer.time(), answer.tick(), answer.evidence());
    assert_eq!((time, tick, answer.device), (0, 2, 1));
    assert!(evidence.contains(&temp(20.0, 0)) && evidence.contains(&temp(25.0, 1)));
    let shown: [String; 3] = [engine.show_literal(&evidence[0]), answer.to_string(), format!("{answer:?}")];
    assert!(shown.iter().all(|text| !text.is_empty()));
    let Rise { device, to } = answer.into_answer();
    assert_eq!((device, to), (1_u32, 25.0_f64));

    let mut engine = warm();
    engine.push(Set { device: 1, level: Level::Low });
    engine.step();
    assert_eq!(answers(&engine, |&Ever { device }| device), [(1, ())]);
}

#[test]
fn possible_answers() {
    let engine = warm();
    let mut all: PossibleAnswers<'_, Rise> = engine.possible::<Rise>();
    assert!(!format!("{all:?}").is_empty());
    let answer: Possible<'_, Rise> = all.next().unwrap();
    let plant::possible::Rise { device, to } = (*answer).clone();
    let (time, evidence, hypotheses): (u64, &[Literal<Atom>], &[Hypothesis<Atom>]) =
        (answer.time(), answer.evidence(), answer.hypotheses());
    assert_eq!((time, device, to.known(), evidence), (0, Term::Known(1), None::<&Real>, &[temp(20.0, 0)][..]));
    assert_eq!(*answer, plant::possible::Rise { device, to });
    assert!(!answer.to_string().is_empty() && !format!("{answer:?}").is_empty());

    let kinds = hypotheses.iter().map(|hypothesis| match hypothesis {
        Hypothesis::Guard(Guard { text, given }) => {
            let (text, given): (&'static str, &Vec<(&'static str, Value)>) = (text, given);
            assert_eq!(given[..], [("a", Value::Float(20.0.into()))]);
            assert_eq!(*hypothesis, Hypothesis::Guard(Guard { text, given: given.clone() }));
            "guard"
        }
        Hypothesis::Literal(Literal { atom, negated, when }) => match *when {
            When::Timeless => "timeless",
            When::At { variable, tick } => {
                assert_eq!((variable, tick, *negated), (None::<&'static str>, 1_i64, false));
                assert!(matches!(atom, Atom::Temp(Term::Known(1), Term::Variable(_))));
                "at"
            }
            When::Window { variable, from, to, count, seen } => {
                let _: (Option<&'static str>, i64, i64, u64, Option<u64>) = (variable, from, to, count, seen);
                assert_eq!(*when, When::Window { variable: None, from, to: 2, count, seen });
                assert_eq!((atom, *negated), (&Atom::Set(Term::Known(1), Term::Wildcard), true));
                "window"
            }
        },
    });
    assert_eq!(sorted(kinds), ["at", "guard", "window"]);
    let shown: String = engine.show_hypothesis(&hypotheses[0]);
    assert!(!shown.is_empty());

    let devices = |view: PossibleAnswers<'_, Rise>| sorted(view.map(|answer| answer.device));
    assert_eq!(devices(engine.possible().minimal()), [Term::Known(1)]);
    assert_eq!(engine.possible::<Ever>().map(|answer| (answer.device, answer.time())).next(), Some((device, ())));
}

#[test]
fn unsupported_answers() {
    hypo_program! {
        mod ahead;
        input Due(job: u8);
        Soon(x) @ t <- Due(x) @ t + 1;
        query Soon(job);
    }
    let mut engine = ahead::Engine::new();
    engine.step();
    assert_eq!(engine.possible::<ahead::Soon>().count(), 0);
    assert_eq!(Vec::from_iter(engine.possible::<ahead::Soon>().unsupported().map(|answer| answer.time())), [0]);
}

#[test]
fn generated_items() {
    const NUMBERS: [u64; 2] = [Rise::DELAY, Rise::WINDOW];
    const TIMELESS: u64 = Ever::WINDOW;
    const TEXTS: [&str; 4] = [Rise::PLAN, Ever::PLAN, Engine::EXPLANATION, Engine::GRAPH];
    assert_eq!(NUMBERS, [2, 3]);
    assert!(TEXTS.iter().all(|text| !text.is_empty()));
    assert_eq!([Level::Low, Level::High].map(|level| level.to_string()), ["Low", "High"]);
    let columns = |atom: Atom| match atom {
        Atom::Site(_) | Atom::Watched(_) | Atom::Near(_) | Atom::Visit(_) | Atom::Ever(_) | Atom::Visited(_) => 1,
        Atom::Temp(_, _) | Atom::Set(_, _) | Atom::Rise(_, _) => 2,
    };
    assert_eq!(columns(temp(0.0, 0).atom), 2);
}

#[test]
fn members() {
    let mut engine = builder().build();
    let south: Site = engine.member::<Site>("south").unwrap();
    let (position, name): (Option<usize>, Option<&str>) = (engine.position(south), engine.name(south));
    assert_eq!((position, name, engine.members::<Site>().len()), (Some(1), Some("south"), 2));
    let UnknownMember { domain, name, .. } = engine.member::<Site>("west").unwrap_err();
    assert_eq!((domain, name), ("Site", Symbol::from("west")));

    let foreign = Visit { site: Engine::builder().add_members::<Site>(["x", "y", "z"])[2] };
    let Refused { fact, reason, .. } = engine.push(foreign).unwrap_err();
    assert_eq!((fact, reason), (foreign, Reason::ForeignMember("Site")));
    let RefusedBatch { refused, .. } = engine.extend([foreign, Visit { site: south }]).unwrap_err();
    let refused: Vec<Refused<Visit>> = refused;
    assert_eq!(refused.iter().map(|refused| refused.fact).collect::<Vec<_>>(), [foreign]);
    engine.step();
    assert_eq!(answers(&engine, |&Visited { site }| site), [(south, 0)]);
}

#[test]
fn time_errors() {
    const LAST: u64 = MAX_TICK;
    let (mut engine, fact) = (warm(), Set { device: 1, level: Level::Low });
    assert_eq!(LAST, 1 << 62);
    assert_eq!(engine.advance_to(0), Err(TimeError::Closed { tick: 0, open: 1 }));
    assert_eq!(engine.advance_to(u64::MAX), Err(TimeError::Overflow { tick: u64::MAX }));
    assert_eq!(engine.push_at(5, fact).unwrap_err().reason, Reason::Time(TimeError::NotOpenYet { tick: 5, open: 1 }));
    assert_eq!([Engine::new().open_tick(), Engine::default().open_tick(), engine.clone().open_tick()], [0, 0, 1]);
}

#[test]
fn reorder() {
    let mut buffer: Reorder<char> = Reorder::new(2_u64).max_gap(10_u64);
    assert_eq!([buffer.push(5_u64, 'a'), buffer.push(3, 'b')], [Ok(()), Ok(())]);
    let reason = buffer.push(16, 'c').unwrap_err().reason;
    assert_eq!(reason, Reason::Time(TimeError::TooFarAhead { tick: 16, latest: 5 }));
    let () = buffer.reach(6_u64);
    assert_eq!((buffer.pop(), buffer.pop(), buffer.open_tick()), (Some((3_u64, vec!['b'])), None, 4_u64));
    let () = buffer.finish();
    assert_eq!(buffer.pop(), Some((5, vec!['a'])));
}

#[test]
fn workers() {
    const KEY: Option<&str> = Engine::key::<Temp>();
    assert_eq!(KEY, Some("device"));
    let partition: Partition<Rules> = Engine::partition(3_usize).unwrap();
    let worker = |device| match partition.route(&Temp { device, celsius: 0.0 }) {
        Route::To(worker) => worker,
        Route::All => usize::MAX,
    };
    assert_eq!([0, 1, 2, 3, 4, 5, 6, 7].map(worker), [0, 2, 2, 1, 0, 1, 2, 1], "routes never change");

    let mut engine: Engine = builder().build_worker((worker(1) + 1) % 3, 3).unwrap();
    let refused = engine.push_at(0, Temp { device: 1, celsius: 0.0 }).unwrap_err();
    assert_eq!(refused.reason, Reason::OtherWorker(worker(1)));
    assert_eq!(builder().build_worker(3, 3).unwrap_err(), PartitionError::NoSuchWorker { worker: 3, workers: 3 });
    let Err(PartitionError::NoKey(why)) = keyless::Engine::partition(2) else { panic!("the rules have no key") };
    let _: &'static str = why;
}

#[test]
fn saving() {
    let mut saved = Vec::new();
    let outcome: Result<(), SaveError> = warm().save(&mut saved);
    outcome.unwrap();
    let restored: Result<Engine, RestoreError> = Engine::restore(&saved[..]);
    let through_serde: Engine = serde_json::from_str(&serde_json::to_string(&warm()).unwrap()).unwrap();
    for engine in [restored.unwrap(), through_serde] {
        assert_eq!(answers(&finish(engine), |rise: &Rise| rise.device), [(1, 0)]);
    }

    assert!(matches!(warm().save(&mut [0_u8; 4][..]), Err(SaveError::Io(io::Error { .. }))));
    assert!(matches!(Engine::restore(&saved[..9]), Err(RestoreError::Damaged(String { .. }))));
    assert!(matches!(Engine::restore(&b"{\"hypo_format\":4000}\n"[..]), Err(RestoreError::NewerFormat(4000_u32))));
    assert!(matches!(keyless::Engine::restore(&saved[..]), Err(RestoreError::OtherRules(name)) if name == "plant"));
    let _: (fn(String) -> SaveError, fn(io::Error) -> RestoreError) = (SaveError::Value, RestoreError::Io);
}

#[test]
fn values() {
    let owned = String::from("pump");
    let symbols: [Symbol; 4] = ["pump".into(), (&owned).into(), owned.into(), "pump".parse().unwrap()];
    for symbol in &symbols {
        let texts: [&str; 3] = [symbol.as_str(), symbol.as_ref(), symbol];
        assert!(texts == ["pump"; 3] && *symbol == "pump" && *symbol == *"pump" && symbol.to_string() == "pump");
    }
    assert!(Symbol::default().is_empty() && Symbol::from("a") < Symbol::from("b"));
    assert_eq!(serde_json::from_value::<Symbol>(serde_json::to_value(&symbols[0]).unwrap()).unwrap(), "pump");
    let _: Result<Symbol, std::convert::Infallible> = "".parse();

    assert_eq!((Real::from(1.5).get(), Real::default().get()), (1.5_f64, 0.0));
    assert_eq!([Real::from(-0.0), Real::from(f64::NAN)], [Real::from(0.0), Real::from(-f64::NAN)]);

    let terms = [Term::Known(2_u8), Term::Variable("x"), Term::Wildcard];
    let read = terms.map(|term| match term.map(|&n| i64::from(n) * 2) {
        Term::Known(n) => n,
        Term::Variable(name) => name.len() as i64,
        Term::Wildcard => 0,
    });
    assert_eq!((read, terms[0].known(), terms[2].known()), ([4, 1, 0], Some(&2), None));

    let values = [
        Value::Bool(true),
        Value::Integer(-1_i128),
        Value::LargeInteger(u128::MAX),
        Value::Float(Real::from(0.5)),
        Value::Text(Symbol::from("a")),
        Value::Variant { index: 1_usize, name: "High" },
    ];
    assert!(matches!(values[5], Value::Variant { index: 1, name: "High" }));
    assert_eq!(std::collections::BTreeSet::from(values).len(), 6);
}
