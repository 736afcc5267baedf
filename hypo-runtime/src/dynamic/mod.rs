//! Any engine behind one interface, with relations by number and [`Value`](crate::Value)s for fields.
//!
//! This is the seam between `hypo-runtime` and `hypo-runner`. It may change in any release.

mod answer;
mod driver;
mod line;
mod schema;
mod session;
mod tracker;

pub use crate::share::Share;
pub use driver::Readable;
pub use line::{Atom, Line, Status};
pub use schema::{Field, FieldType, Query, Relation, RelationKind, Schema};
pub use session::{BadValue, Emit, Report, Runnable, Session, Setup, Shareable, View};
