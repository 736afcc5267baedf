//! Any engine behind one interface, with relations by number and [`Value`](crate::Value)s for fields.
//!
//! This is the seam between `hypo-runtime` and `hypo-runner`. It may change in any release.

mod driver;
mod line;
mod lines;
mod reporter;
mod session;
mod shield;

pub use crate::chances::{Estimator, Subject, Warning};
pub use crate::follow::{Course, Outlook};
pub use crate::guard::GuardSite;
pub use crate::program::BadValue;
pub use crate::schema::{Atom, Field, FieldType, GuardText, Query, Relation, RelationKind, Schema};
pub use crate::values::Share;
pub use line::{Line, Status};
pub use session::{Emit, Halt, Report, Runnable, Session, Setup, Shareable, View};
pub use shield::is_shielded;
