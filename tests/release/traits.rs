//! The bounds that generic code relies on, and the traits that each type has.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};

use hypo_runtime::{
    Builder, Confirmed, Engine, Fact, Guard, Hypothesis, Input, Literal, Member, Partition, PartitionError, Persistent,
    Possible, PossibleAnswers, Program, Query, Real, Reason, Refused, RefusedBatch, Reorder, RestoreError, Route,
    SaveError, Static, Symbol, Term, TimeError, UnknownMember, Value, When,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::api::plant::{self, Atom, Ever, Level, Near, Rise, Set, Site, Temp, Visit, Visited, Watched};

type Rules = <Rise as Query>::Program;

/// Does not compile unless each type has the bounds.
macro_rules! have {
    ($([$($bounds:tt)*]: $($ty:ty),*;)*) => {
        $(const _: () = { const fn check<T: $($bounds)*>() {} $(check::<$ty>();)* };)*
    };
}

have! {
    [Clone + Debug + Eq + Ord + Hash + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static]:
        Symbol, Real, Value, When, Guard, Term<u8>, Literal<u8>, Hypothesis<u8>, Level, Site;
    [Clone + Debug + Eq + Hash + Send + Sync]: Atom, Set, Watched, Ever, plant::possible::Rise;
    [Clone + Debug + Eq + Send + Sync + Error + 'static]:
        Refused<u8>, RefusedBatch<u8>, TimeError, UnknownMember, PartitionError;
    [Error + Send + Sync + 'static]: SaveError, RestoreError;
    [Copy + Debug + PartialEq + Send + Sync]:
        Real, When, Term<u8>, Reason, TimeError, PartitionError, Route, Level, Site, Temp, Rise;
    [Eq]: Reason, Route;
    [Display]: Symbol, Real, Value, Term<u8>, Level, Confirmed<'static, Rise>, Possible<'static, Rise>;
    [Default]: Symbol, Real, plant::Engine;
    [Clone + Debug + Send + Unpin + 'static]: plant::Engine, Builder<Rules>, Reorder<u8>;
    [Copy + Debug + Send + Sync]: Partition<Rules>;
    [Serialize + DeserializeOwned]: Symbol, plant::Engine, hypo_timely::Answer<u8, u64>;
    [Copy + Debug + Eq + Hash + Send + Sync]: hypo_timely::Answer<u8, ()>;
    [Debug]: hypo_timely::Ports<'static, Rules>;
    [Deref<Target = Rise> + Debug]: Confirmed<'static, Rise>;
    [Deref<Target = plant::possible::Rise> + Debug]: Possible<'static, Rise>;
    [Iterator<Item = Possible<'static, Rise>> + Debug]: PossibleAnswers<'static, Rise>;
    [Program<Atom = Atom> + Persistent]: Rules;
    [Input + Fact<Program = Rules, Outcome = (), BatchOutcome = ()>]: Temp, Set;
    [Input + Fact<Outcome = Result<(), Refused<Visit>>, BatchOutcome = Result<(), RefusedBatch<Visit>>>]: Visit;
    [Static + Fact<Program = Rules>]: Watched, Near;
    [Member<Program = Rules>]: Site;
    [Query<Program = Rules, Time = u64, Partial = plant::possible::Rise>]: Rise;
    [Query<Time = ()>]: Ever;
}

// Each function has no more bounds than the release asked for.

fn start<P: Program, M: Member<Program = P>, S: Static<Program = P>>(fact: impl Fn(M) -> S) -> (Engine<P>, M) {
    let mut builder: Builder<P> = Engine::builder();
    let member = builder.add_members::<M>(vec![String::from("north")]).remove(0);
    let _: S::Outcome = builder.push(fact(member));
    let _: S::BatchOutcome = builder.extend(std::iter::empty::<S>());
    (builder.clone().build(), member)
}

fn feed<F: Input>(engine: &mut Engine<F::Program>, fact: F) -> (Route, F::Outcome, F::BatchOutcome) {
    let route = Engine::<F::Program>::partition(1).unwrap().route(&fact);
    (route, engine.push(fact), engine.extend(Vec::<F>::new()))
}

fn copy<P: Persistent>(engine: &Engine<P>) -> Result<Engine<P>, Box<dyn Error + Send + Sync>> {
    let mut saved = Vec::new();
    engine.save(&mut saved)?;
    Ok(Engine::restore(std::io::Cursor::new(saved))?)
}

fn read<Q: Query>(engine: &Engine<Q::Program>) -> Vec<(Q::Time, usize, Q)> {
    fn implied<T: Copy + 'static, A: Clone + Debug + Eq + Hash, P: Clone + 'static>() {}
    implied::<Q::Time, <Q::Program as Program>::Atom, Q::Program>();
    assert_eq!(engine.possible::<Q>().map(|answer| drop::<&Q::Partial>(&answer)).count(), 0);
    engine.confirmed::<Q>().map(|answer| (answer.time(), answer.evidence().len(), answer.into_answer())).collect()
}

#[test]
fn generic_code_drives_an_engine() {
    let (mut engine, site) = start(|site: Site| Near { site });
    let (_, one, many) = feed(&mut engine, Visit { site });
    assert_eq!((one, many), (Ok(()), Ok(())));
    let mut engine = copy(&engine).unwrap();
    engine.step();
    assert_eq!(read::<Visited>(&engine), [(0, 1, Visited { site })]);
}
