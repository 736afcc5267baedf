//! From the files and pipes of the command line to one stream of records.
//!
//! Each input becomes a lane: read as it is (`direct`), through a sort (`sort`), or by a thread, so that the run need
//! not block on it (`relay`, for a `pipe` or a log to `follow`). `merge` joins the lanes, and `position` finds where an earlier run left them.

mod bookmark;
mod caught_up;
mod direct;
mod follow;
mod inputs;
mod lane;
mod merge;
mod packet;
mod pipe;
mod position;
mod relay;
mod sort;
mod standard_input;
mod stretches;

pub use inputs::{Inputs, Opening};
pub use merge::{Bounds, Merge, Next};
pub use position::Position;
pub use standard_input::StandardInput;
