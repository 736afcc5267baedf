//! `include "path";`

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use super::cursor::Cursor;
use super::lexer;
use super::parser::{Parsed, Parser};
use super::token::{Kind, Token};
use super::tree::{Constant, Item, Sign};
use crate::diagnostic::{Diagnostic, Site};

/// How long a chain of files that include each other may be.
const MAX_INCLUDE_DEPTH: usize = 32;

impl Parser {
    /// Takes the path, and reads its file with `items`.
    pub(super) fn include(&mut self, cursor: &mut Cursor, items: fn(&mut Self, Cursor)) -> Parsed<()> {
        let site = cursor.site();
        let constant = match cursor.peek() {
            Some(Token { kind: Kind::Literal(path), .. }) => {
                Constant::of_literal(&syn::Lit::new(path.clone()), Sign::Plus)
            }
            _ => None,
        };
        let Some(Constant::Text(written)) = constant else {
            self.source.skipped.whole_file = true;
            return Err(cursor.expected("a path in quotes, as in `include \"rules/plant.hypo\";`"));
        };
        cursor.take(1);
        if let Err(error) = self.read_file(&written, &site, items) {
            self.source.skipped.whole_file = true;
            self.source.items.push(Item::Error(error));
        }
        Ok(())
    }

    fn read_file(&mut self, written: &str, site: &Site, items: fn(&mut Self, Cursor)) -> Parsed<()> {
        let unreadable = |error: io::Error| {
            let hint = match error.kind() {
                io::ErrorKind::NotFound if Path::new(written).is_relative() => {
                    "no such file; the path starts from the folder of the crate's Cargo.toml".to_owned()
                }
                io::ErrorKind::NotFound => "no such file".to_owned(),
                _ => error.to_string(),
            };
            Diagnostic::new(site, format!("cannot include `{written}`: {hint}"))
        };
        let path = locate(written).map_err(unreadable)?;
        if self.open_files.contains(&path) {
            self.report(site, format!("`{written}` includes itself, through this `include`; remove it"));
            return Ok(());
        } else if self.files_read.contains(&path) {
            // Two files may include the same declarations.
            return Ok(());
        } else if self.open_files.len() == MAX_INCLUDE_DEPTH {
            return Err(Diagnostic::new(site, format!("includes nest more than {MAX_INCLUDE_DEPTH} deep")));
        }
        let bytes = fs::read(&path).map_err(unreadable)?;
        // The path as written is watched, so that turning a link to another file rebuilds too.
        self.source.included.push(absolute(written).map_err(unreadable)?.to_string_lossy().into_owned());
        self.files_read.push(path.clone());
        let tokens = lexer::lex(&bytes, written, site.first)?;
        self.open_files.push(path);
        items(self, Cursor::new(&tokens, site));
        self.open_files.pop();
        Ok(())
    }
}

fn absolute(written: &str) -> io::Result<PathBuf> {
    let manifest_folder = env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from).unwrap_or_default();
    std::path::absolute(manifest_folder.join(written))
}

/// The one true path of the file.
fn locate(written: &str) -> io::Result<PathBuf> {
    let path = absolute(written)?.canonicalize()?;
    if path.is_file() { Ok(path) } else { Err(io::Error::other("it is not a file")) }
}
