//! Feeds the streams to generated engines, through the public API alone.
//!
//! Each driver takes its engine by value, or by `&mut` if the caller wants to look at it afterwards.

use std::borrow::BorrowMut;

use hypo_runtime::{Engine, Member, Symbol};

use super::streams::{Fact, Level, Sign, Signal, Stage, Transfer, sparse};
use super::{Consumer, rules};

/// A fresh engine whose domain has a member for each key, named by the key's number.
pub struct Members<M: Member> {
    /// The engine to clone for each run.
    pub engine: Engine<M::Program>,
    handles: Vec<M>,
}

impl<M: Member> Members<M> {
    /// With the members `0..keys`.
    pub fn new(keys: u32) -> Self {
        let mut builder = Engine::builder();
        let handles: Vec<M> = builder.add_members((0..keys).map(|number| number.to_string()));
        Self { engine: builder.build(), handles }
    }

    /// Spells a key as a handle.
    pub fn handle(&self, number: u32) -> M {
        self.handles[number as usize]
    }
}

const OWN_HANDLES: &str = "the stream's handles are the engine's own";

/// A `Temp` of the program in scope.
macro_rules! temp {
    ($program:ident, $device:expr, $level:expr) => {
        rules::$program::Temp {
            device: $device,
            level: match $level {
                Level::Normal => rules::$program::Level::Normal,
                Level::High => rules::$program::Level::High,
            },
        }
    };
}

/// With `u64` keys. The engine is given every reading, whatever its level.
pub fn turbines<'a>(mut engine: impl BorrowMut<rules::turbines::Engine> + 'a) -> Consumer<'a, Fact<u64, Level>> {
    Box::new(move |_, facts, tally| {
        let engine = engine.borrow_mut();
        engine.extend(facts.iter().map(|fact| temp!(turbines, fact.key, fact.kind)));
        engine.step();
        for answer in engine.confirmed::<rules::turbines::Malf>() {
            tally.add([answer.device], answer.time() as usize);
        }
    })
}

/// With text keys, each of which ends in its number as five digits.
pub fn turbines_text<'a, Text: Clone + Into<Symbol>>() -> Consumer<'a, Fact<Text, Level>> {
    let mut engine = rules::turbines_text::Engine::new();
    Box::new(move |_, facts, tally| {
        engine.extend(facts.iter().map(|fact| temp!(turbines_text, fact.key.clone().into(), fact.kind)));
        engine.step();
        for answer in engine.confirmed::<rules::turbines_text::Malf>() {
            let number = answer.device[answer.device.len() - 5..].parse().expect("a key ends in its number");
            tally.add([sparse(number)], answer.time() as usize);
        }
    })
}

/// With a domain. The engine is given every reading, whatever its level.
pub fn turbines_domain<'a>(
    mut engine: impl BorrowMut<rules::turbines_domain::Engine> + 'a,
) -> Consumer<'a, Fact<rules::turbines_domain::Turbine, Level>> {
    Box::new(move |_, facts, tally| {
        let engine = engine.borrow_mut();
        engine.extend(facts.iter().map(|fact| temp!(turbines_domain, fact.key, fact.kind))).expect(OWN_HANDLES);
        engine.step();
        for answer in engine.confirmed::<rules::turbines_domain::Malf>() {
            tally.add([sparse(engine.position(answer.device).expect(OWN_HANDLES) as u32)], answer.time() as usize);
        }
    })
}

/// With a domain of patients.
pub fn hospital<'a>(
    mut engine: impl BorrowMut<rules::hospital::Engine> + 'a,
) -> Consumer<'a, Fact<rules::hospital::Patient, Sign>> {
    use rules::hospital::{Bca, Gbol, Gcm, Risk};
    Box::new(move |_, facts, tally| {
        let engine = engine.borrow_mut();
        engine.extend_mixed(facts, |&Fact { key: patient, kind }, intake| {
            intake.push_if(kind == Sign::Gcm, Gcm { patient }).expect(OWN_HANDLES);
            intake.push_if(kind == Sign::Gbol, Gbol { patient }).expect(OWN_HANDLES);
            intake.push_if(kind == Sign::Bca, Bca { patient }).expect(OWN_HANDLES);
        });
        engine.step();
        for answer in engine.confirmed::<Risk>() {
            tally.add([sparse(engine.position(answer.patient).expect(OWN_HANDLES) as u32)], answer.time() as usize);
        }
    })
}

/// With `u64` keys.
pub fn rings<'a>(mut engine: impl BorrowMut<rules::rings::Engine> + 'a) -> Consumer<'a, Transfer> {
    Box::new(move |_, facts, tally| {
        let engine = engine.borrow_mut();
        engine.extend(facts.iter().map(|&Transfer { from, to }| rules::rings::Transfer { from, to }));
        engine.step();
        for ring in engine.confirmed::<rules::rings::Ring>() {
            tally.add([ring.a, ring.b, ring.c], ring.time() as usize);
        }
    })
}

/// With `u64` keys.
pub fn latch<'a>(mut engine: impl BorrowMut<rules::latch::Engine> + 'a) -> Consumer<'a, Fact<u64, Signal>> {
    use rules::latch::{Alarm, Probe, Reset, Set};
    Box::new(move |_, facts, tally| {
        let engine = engine.borrow_mut();
        engine.extend_mixed(facts, |&Fact { key, kind }, intake| {
            intake.push_if(kind == Signal::Set, Set { key });
            intake.push_if(kind == Signal::Reset, Reset { key });
            intake.push_if(kind == Signal::Probe, Probe { key });
        });
        engine.step();
        for answer in engine.confirmed::<Alarm>() {
            tally.add([answer.key], answer.time() as usize);
        }
    })
}

macro_rules! orders {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        pub fn $name<'a>(mut engine: impl BorrowMut<rules::$name::Engine> + 'a) -> Consumer<'a, Fact<u64, Stage>> {
            use rules::$name::{Late, Order, Ship};
            Box::new(move |_, facts, tally| {
                let engine = engine.borrow_mut();
                engine.extend_mixed(facts, |&Fact { key: id, kind }, intake| {
                    intake.push_if(kind == Stage::Order, Order { id });
                    intake.push_if(kind == Stage::Ship, Ship { id });
                });
                engine.step();
                for answer in engine.confirmed::<Late>() {
                    tally.add([answer.id], answer.time() as usize);
                }
            })
        }
    };
}

orders! {
    /// With a deadline of 100 ticks.
    orders
}
orders! {
    /// With a deadline of 10,000 ticks.
    long_orders
}
