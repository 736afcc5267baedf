//! Any engine behind one interface, with relations by number and [`Value`](crate::Value)s for fields.
//!
//! This is the seam between `hypo-runtime` and `hypo-runner`. It may change in any release.

mod answer;
mod driver;
mod line;
mod schema;
mod session;
mod shield;
mod tracker;

pub use crate::guard::GuardSite;
pub use crate::share::Share;
pub use driver::Readable;
pub use line::{Atom, Line, Status};
pub use schema::{Field, FieldType, Query, Relation, RelationKind, Schema};
pub use session::{BadValue, Emit, Halt, Report, Runnable, Session, Setup, Shareable, View};
pub use shield::is_shielded;
