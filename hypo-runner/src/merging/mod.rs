//! From the files and pipes of the command line to one stream of records.
//!
//! Each input becomes a lane: read as it is (`direct`), through a sort (`sort`), or by a thread, so that the run need
//! not block on it (`relay`). `merge` joins the lanes, and `position` finds where an earlier run left them.

mod direct;
mod inputs;
mod lane;
mod merge;
mod position;
mod relay;
mod sort;

pub use inputs::{Inputs, StandardInput};
pub use merge::{Bounds, Merge, Next};
pub use position::Position;
