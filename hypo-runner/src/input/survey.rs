//! Looks through a regular file for what settles an ambiguous value.

use std::fs::File;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::rc::Rc;

use super::naming::positions_named;
use super::rows::{Cell, Rows};
use super::table::{Context, Table};
use crate::error::Error;

/// Some columns of a file that can be read again.
pub struct Survey {
    pub path: PathBuf,
    pub context: Rc<Context>,
    pub columns: Vec<String>,
}

impl Survey {
    /// Shows the text of the columns in the first `row_limit` rows. Faults are left for the main reading to report.
    pub fn visit(&self, row_limit: u64, visit: &mut dyn FnMut(&str) -> ControlFlow<()>) {
        let Ok(file) = File::open(&self.path) else { return };
        let _ = match Table::open(Box::new(file), &self.context) {
            Ok(Some(Table::Csv(rows))) => self.walk(*rows, row_limit, visit),
            Ok(Some(Table::Json(rows))) => self.walk(*rows, row_limit, visit),
            Ok(None) | Err(_) => return,
        };
    }

    fn walk<R: Rows>(
        &self,
        mut rows: R,
        row_limit: u64,
        visit: &mut dyn FnMut(&str) -> ControlFlow<()>,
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
            for &position in &positions {
                if let Cell::Text(bytes) = rows.cell(position)
                    && let Ok(text) = str::from_utf8(&bytes)
                {
                    visit(text.trim())?;
                }
            }
        }
        ControlFlow::Continue(())
    }
}
