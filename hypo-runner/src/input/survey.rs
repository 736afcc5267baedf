//! Looks through a regular file for what settles an ambiguous value.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::rc::Rc;

use super::context::Context;
use super::detect::Table;
use super::naming::positions_named;
use super::rows::{Cell, Rows};
use crate::error::Error;

/// Where a regular file can be read again.
#[derive(Clone)]
pub enum Origin {
    Path(PathBuf),
    /// Standard input after `< FILE`, and where in the file it starts.
    Redirected(Rc<File>, u64),
}

impl Origin {
    fn read_again(&self, read: impl FnOnce(File)) -> io::Result<()> {
        match self {
            Self::Path(path) => File::open(path).map(read),
            Self::Redirected(file, start) => {
                // The main reading shares the offset, and must find it where it was.
                let copy = file.try_clone()?;
                let mut file = &**file;
                let offset = file.stream_position()?;
                file.seek(SeekFrom::Start(*start))?;
                read(copy);
                file.seek(SeekFrom::Start(offset)).map(drop)
            }
        }
    }
}

/// Some columns of a file that can be read again.
#[derive(Clone)]
pub struct Survey {
    pub origin: Origin,
    pub context: Rc<Context>,
    pub columns: Vec<String>,
}

impl Survey {
    /// Shows the text of the columns in the first `row_limit` rows. Faults are left for the main reading to report.
    pub fn visit(&self, row_limit: u64, visit: &mut dyn FnMut(&str) -> ControlFlow<()>) {
        self.visit_rows(row_limit, &mut |cells| {
            let texts = cells
                .iter()
                .filter_map(|cell| if let Cell::Text(bytes) = cell { str::from_utf8(bytes).ok() } else { None });
            texts.map(str::trim).try_for_each(&mut *visit)
        });
    }

    /// Shows the cells of each row that has all the columns.
    pub fn visit_whole(&self, visit: &mut dyn FnMut(&[Cell<'_>]) -> ControlFlow<()>) {
        let is_whole = |cells: &[Cell<'_>]| cells.len() == self.columns.len();
        self.visit_rows(u64::MAX, &mut |cells| if is_whole(cells) { visit(cells) } else { ControlFlow::Continue(()) });
    }

    fn visit_rows(&self, row_limit: u64, visit: &mut dyn FnMut(&[Cell<'_>]) -> ControlFlow<()>) {
        let _ = self.origin.read_again(|file| {
            let _ = match Table::open(Box::new(file), &self.context) {
                Ok(Some(Table::Csv(rows))) => self.walk(*rows, row_limit, visit),
                Ok(Some(Table::Json(rows))) => self.walk(*rows, row_limit, visit),
                Ok(None) | Err(_) => return,
            };
        });
    }

    fn walk<R: Rows>(
        &self,
        mut rows: R,
        row_limit: u64,
        visit: &mut dyn FnMut(&[Cell<'_>]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut positions = Vec::new();
        for _ in 0..row_limit {
            match rows.next_row(&self.context.file) {
                Ok(true) => {}
                Err(Error::Record(_)) => continue,
                Ok(false) | Err(_) => break,
            }
            if !R::HAS_HEADER || positions.is_empty() {
                positions.clear();
                positions.extend(self.columns.iter().filter_map(|name| positions_named(&rows, name)[0]));
            }
            visit(&positions.iter().map(|&position| rows.cell(position)).collect::<Vec<_>>())?;
        }
        ControlFlow::Continue(())
    }
}
