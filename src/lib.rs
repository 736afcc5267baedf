//! What the examples, benchmarks and end-to-end tests of hypo share.

pub mod heap;
pub mod interpreter;
pub mod workloads;
