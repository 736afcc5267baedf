//! The files that a log has been rotated to.
//!
//! Rotation may rename, move, copy or compress a file, so only its `contents` say for sure which one it is. `naming` says
//! which others belong to the same log, and in what order. `listing` finds them.

mod contents;
mod listing;
mod naming;

pub use contents::{Contents, SAMPLE};
pub use listing::{Identity, Sibling, Stamp, folder_of, folders, siblings, subfolders};
pub use naming::Serial;
