//! The other engines, each behind a driver. Ascent's are those of the benchmarks.

pub mod clingo;
pub mod crepe;
pub mod differential;
pub mod differential_events;
pub mod rtlola;
pub mod rtlola_events;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    Ascent,
    Crepe,
    Differential,
    RtLola,
    Clingo,
}

impl Peer {
    pub const ALL: [Self; 5] = [Self::Ascent, Self::Crepe, Self::Differential, Self::RtLola, Self::Clingo];

    pub fn name(self) -> &'static str {
        match self {
            Self::Ascent => "Ascent, per tick",
            Self::Crepe => "Crepe, per tick",
            Self::Differential => "differential-dataflow",
            Self::RtLola => "RTLola",
            Self::Clingo => "clingo",
        }
    }
}
