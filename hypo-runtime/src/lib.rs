//! A stream rule engine that also says what *may* happen.
//!
//! [`hypo_program!`] compiles Temporal Datalog rules to Rust. This crate holds what the generated code stands on: the
//! [`Engine`] that moves it through time, and the containers that it keeps recent facts in. It knows no rules.
//!
//! ```
//! hypo_runtime::hypo_program! {
//!     pub mod turbines;
//!
//!     input Temp(device: Symbol, celsius: f64);
//!     Hot(x) @ t <- Temp(x, c) @ t, if c > 90.0;
//!     Malf(x) @ t <- Hot(x) @ t, Hot(x) @ t + 1;
//!     query Malf(device);
//! }
//! use turbines::{Engine, Malf, Temp};
//!
//! let mut engine = Engine::new();
//! engine.push(Temp { device: "wt25".into(), celsius: 95.0 });
//! engine.step();
//! let warning = engine.possible::<Malf>().next().unwrap();
//! assert_eq!(warning.to_string(), r#"Malf("wt25") @ 0 if Temp("wt25", ?c2) @ 1, c2 > 90.0, given Temp("wt25", 95.0) @ 0"#);
//!
//! engine.push(Temp { device: "wt25".into(), celsius: 97.5 });
//! engine.step();
//! let answer = engine.confirmed::<Malf>().next().unwrap();
//! assert_eq!((answer.device.as_str(), answer.time()), ("wt25", 0));
//! ```

// The layers, from the bottom. Each imports only from those before it.
mod values;

mod schema;

mod store;

mod guard;

mod tick;

mod search;

mod follow;

mod program;

mod engine;

mod chances;

#[cfg(feature = "serde")]
mod saved;

#[cfg(feature = "dynamic")]
#[doc(hidden)]
pub mod dynamic;

pub use chances::{Chance, Chances};
pub use engine::{
    Builder, Change, Confirmed, Ended, Engine, Intake, MAX_TICK, Partition, Possible, PossibleAnswers, Reorder, Route,
    Withdrawn,
};
pub use guard::{Cause, GuardFailure};
pub use hypo_macros::hypo_program;
pub use program::{
    Alert, Clocked, Fact, Input, Member, PartitionError, Program, Query, Reason, Refused, RefusedBatch, Static,
    TimeError, UnknownMember,
};
#[cfg(feature = "serde")]
pub use saved::{Carryover, Orphan, Persistent, RestoreError, SaveError, Wait};
pub use values::{Function, Guard, Hypothesis, Literal, OpenAggregate, Real, Symbol, Term, Value, When, Why};

/// What generated code uses. It may change in any release, which is why the macro's version is pinned.
#[doc(hidden)]
pub mod __private {
    pub use crate::follow::{Counted, Following, Leads, Listed, Pin, PinKind, Pins, Source, Stages, hold_endings};
    pub use crate::guard::panic::watched;
    pub use crate::guard::{GuardSite, arithmetic};
    pub use crate::program::convert::*;
    pub use crate::program::{BadValue, Fresh, QueryVisitor, Readable};
    pub use crate::search::*;
    pub use crate::store::*;
    pub use crate::tick::*;
    pub use crate::values::{Home, Share};
    pub use crate::{__with_serde as with_serde, *};

    pub mod schema {
        pub use crate::schema::*;
    }

    #[cfg(feature = "serde")]
    pub mod saved {
        pub use crate::saved::{Cell, Column, Decoders, Encoders, Form, Holding, Loader, Saver, cell, outline};
    }
}

/// Generated code cannot see this crate's features, so it leaves the choice to this.
#[doc(hidden)]
#[macro_export]
#[cfg(feature = "serde")]
macro_rules! __with_serde {
    ($($code:tt)*) => { $($code)* };
}

#[doc(hidden)]
#[macro_export]
#[cfg(not(feature = "serde"))]
macro_rules! __with_serde {
    ($($code:tt)*) => {};
}
