//! What is kept while a program is read.

use std::path::PathBuf;

use super::tree::{Item, SyntaxTree};
use crate::diagnostic::{Diagnostic, Site};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

pub(super) struct Parser {
    pub source: SyntaxTree,
    /// The chain of `include` items being read, outermost first.
    pub open_files: Vec<PathBuf>,
    pub files_read: Vec<PathBuf>,
    /// How many have been read.
    pub aggregates: usize,
}

impl Parser {
    /// Reports an error whose fix is so plain that parsing goes on as if it had been made.
    pub fn report(&mut self, site: &Site, message: impl Into<String>) {
        self.source.items.push(Item::Error(Diagnostic::new(site, message)));
    }
}
