//! What both benchmark targets share: the peers, and who runs which workload.

mod ascent_per_tick;
pub mod bitsets;
pub mod contender;
pub mod hash_tables;
mod interpreted;
pub mod lineup;
