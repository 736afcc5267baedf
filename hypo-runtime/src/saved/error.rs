//! Why an engine could not be saved or restored.

use std::error::Error;
use std::{fmt, io};

use super::format::VERSION;

/// Why [`Engine::save`](crate::Engine::save) failed.
#[derive(Debug)]
#[non_exhaustive]
pub enum SaveError {
    /// Writing failed.
    Io(io::Error),
    /// A value of one of your own types cannot be written so that it reads back. This says which, and why.
    Value(String),
}

impl fmt::Display for SaveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => write!(f, "cannot write the engine's state: {error}"),
            Self::Value(why) => write!(f, "cannot save the engine: {why}"),
        }
    }
}

impl Error for SaveError {}

/// Why [`Engine::restore`](crate::Engine::restore) failed.
#[derive(Debug)]
#[non_exhaustive]
pub enum RestoreError {
    /// Reading failed.
    Io(io::Error),
    /// A later release saved it, in the format with this number.
    NewerFormat(u32),
    /// It was saved under other rules, whose module had this name.
    OtherRules(String),
    /// It was saved under these rules, but their plan kept other things. This says which.
    OtherPlan(String),
    /// It was saved under other rules, and its state cannot be carried over to these. This says why.
    NoCarryover(String),
    /// It is not as it was saved. This says how.
    Damaged(String),
}

impl fmt::Display for RestoreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => write!(f, "cannot read the saved engine: {error}"),
            Self::NewerFormat(found) => {
                write!(
                    f,
                    "the engine was saved in format {found}, and this release of hypo reads up to {VERSION}; upgrade it"
                )
            }
            Self::OtherRules(name) => write!(f, "the engine was saved under other rules, named {name:?}"),
            Self::OtherPlan(why) => {
                write!(
                    f,
                    "the engine was saved under another plan: {why}; put the rules back in the order that they had"
                )
            }
            Self::NoCarryover(why) => write!(f, "the state cannot be carried over to the edited rules: {why}"),
            Self::Damaged(why) => write!(f, "the saved engine is damaged: {why}"),
        }
    }
}

impl Error for RestoreError {}
