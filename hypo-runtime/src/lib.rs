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

mod builder;
mod clock;
mod confirmed;
mod context;
mod convert;
#[doc(hidden)]
pub mod dynamic;
mod engine;
mod error;
mod guard;
#[doc(hidden)]
pub mod key;
mod listing;
mod literal;
mod partition;
mod possible;
mod program;
mod real;
mod reorder;
#[cfg(feature = "serde")]
mod saved;
mod schedule;
mod search;
mod share;
mod store;
mod symbol;
mod value;
mod wording;

pub use builder::Builder;
pub use clock::MAX_TICK;
pub use confirmed::Confirmed;
pub use engine::Engine;
pub use error::{PartitionError, Reason, Refused, RefusedBatch, TimeError, UnknownMember};
pub use guard::{Cause, GuardFailure};
pub use hypo_macros::hypo_program;
pub use literal::{Guard, Hypothesis, Literal, Term, When};
pub use partition::{Partition, Route};
pub use possible::{Possible, PossibleAnswers};
pub use program::{Fact, Input, Member, Program, Query, Static};
pub use real::Real;
pub use reorder::Reorder;
#[cfg(feature = "serde")]
pub use saved::{Persistent, RestoreError, SaveError};
pub use symbol::Symbol;
pub use value::Value;

/// What generated code uses. It may change in any release, which is why the macro's version is pinned.
#[doc(hidden)]
pub mod __private {
    pub use crate::context::Context;
    pub use crate::convert::*;
    pub use crate::dynamic::{self, BadValue, Readable};
    pub use crate::guard::panic::watched;
    pub use crate::guard::{GuardSite, arithmetic};
    pub use crate::program::{Entry, Fresh};
    pub use crate::schedule::{Basis, Schedule, earlier};
    pub use crate::search::*;
    pub use crate::share::{Home, Share};
    pub use crate::store::*;
    pub use crate::{__with_serde as with_serde, *};

    #[cfg(feature = "serde")]
    pub mod saved {
        pub use crate::saved::{Cell, Column, Form, Holding, Loader, Saver, cell};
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
