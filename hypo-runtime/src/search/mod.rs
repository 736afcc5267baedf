//! What generated code needs to look for derivations that may still be open.
//!
//! Derivations are not stored. Each entry has a chain of generated steps, one for each literal, that finds them from
//! the facts kept. The same chain lists possible answers, rebuilds evidence, and decides a negated literal early.

mod agenda;
mod claim;
mod contradiction;
mod derivation;
mod fold;
mod inquiry;
mod lead_up;
mod life;
mod pending;
mod pinning;
mod prospect;
mod sighting;
mod silence;
mod verdict;
mod walk;
mod window;

pub use agenda::Agenda;
pub(crate) use agenda::Ticket;
pub(crate) use claim::{Claim, Mark, waits_for_less};
pub(crate) use derivation::Evidence;
pub use derivation::{Derivation, Found, Show, witness};
pub use fold::{Standing, is_whole};
pub(crate) use inquiry::Rewind;
pub use inquiry::{Entering, Feeding, Makeup, only_change};
pub use lead_up::LeadUp;
pub(crate) use lead_up::Turns;
pub use life::{Life, Times};
pub use pending::Pending;
pub use prospect::{Need, Prospect};
pub use sighting::{Ahead, Sight, Sighting};
pub use verdict::{Decision, Verdict};
pub(crate) use walk::{Attention, Scratch, Wakes};
pub use walk::{Flow, Frame, GO, Progress, Question, Visit, Walk, bind};
pub use window::Window;
