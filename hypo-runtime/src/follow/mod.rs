//! Following a query: what has changed among its possible answers, at a cost that follows the changes.
//!
//! A follower keeps no evidence and no hypotheses, only a hash of each claim. A change is a few words in a log, and is
//! spelt out by a search at its own tick if someone asks. There are four ways to find the changes:
//!
//! | Follower | For | Keeps |
//! | --- | --- | --- |
//! | [`staged`] | A query whose answers each have one derivation, of plain atoms | The answers that wait at each stage |
//! | [`listed`] | Any other query | Searches, each put aside until something can change it |
//! | [`counted`] | An alert that is one aggregate above a bound | Each group's oldest row that counts |
//! | [`warned`] | Any other alert | Leads as for `listed`, and each answer's best offer |

pub(crate) mod causes;
mod changelog;
mod counted;
mod edited;
mod follower;
mod instances;
mod listed;
mod offer;
mod outlook;
mod room;
mod source;
pub(crate) mod spelling;
mod staged;
mod warned;

pub use causes::hold_endings;
pub(crate) use changelog::{Detail, Record, Shift};
pub use follower::Following;
pub(crate) use follower::{Follower, Scope};
#[cfg(feature = "dynamic")]
pub use outlook::Course;
pub use outlook::Outlook;
pub use source::{Counted, Leads, Listed, Pin, PinKind, Pins, Source, Stages};
