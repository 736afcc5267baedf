//! Runs the Rust samples of the manual. `tests/product/manual.rs` checks that none is missed.

#[cfg(doctest)]
#[doc = include_str!("../docs/tutorial.md")]
#[doc = include_str!("../docs/cookbook.md")]
#[doc = include_str!("../docs/language.md")]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
