//! Whether a line of CSV looks like a record, where it is not read as one: above the header, or within an open quote.

use super::epochs::billionths;
use super::flags::Delimiter;
use super::header::is_comment;
use super::naming::Columns;
use super::time_cells::TimeCells;

/// What the records under some header have in common.
#[derive(Clone, Copy)]
pub struct Shape {
    delimiter: Delimiter,
    width: usize,
    time: usize,
}

/// Quotes are not heeded, since it is they that are in doubt.
fn cells(line: &[u8], delimiter: Delimiter) -> Vec<String> {
    let line = String::from_utf8_lossy(line);
    let bare = |cell: &str| cell.trim().trim_matches('"').to_owned();
    match delimiter {
        Delimiter::Byte(byte) => line.split(char::from(byte)).map(bare).collect(),
        Delimiter::Spaces => line.split_whitespace().map(bare).collect(),
    }
}

/// In any format, since `--time-format` can name any.
fn is_like_a_time(text: &str) -> bool {
    let has_digits = text.bytes().filter(u8::is_ascii_digit).count() >= 3;
    let starts_with_digit = text.starts_with(|first: char| first.is_ascii_digit());
    billionths(text).is_some() || (has_digits && (starts_with_digit || text.contains([':', '-', '/'])))
}

impl Shape {
    pub fn under(header: &[String], delimiter: Delimiter, columns: &Columns) -> Option<Self> {
        Some(Self { delimiter, width: header.len(), time: TimeCells::find(header, columns)?.positions()[0] })
    }

    pub fn fits(&self, line: &[u8]) -> bool {
        let cells = cells(line, self.delimiter);
        cells.len() >= self.width
            && cells[self.width..].iter().all(String::is_empty)
            && is_like_a_time(&cells[self.time])
    }
}

/// The position of the first line that starts with a time, or fits the header below these lines or one among them.
pub fn first_record(above: &[u8], header: Option<Shape>, columns: &Columns) -> Option<usize> {
    let mut shapes = Vec::from_iter(header.filter(|shape| shape.width > 1));
    above.split(|&byte| byte == b'\n').position(|line| {
        if is_comment(line) || line.is_empty() {
            return false;
        }
        let mut is_record = shapes.iter().any(|shape| shape.fits(line));
        for delimiter in b",;\t|".map(Delimiter::Byte) {
            let cells = cells(line, delimiter);
            if cells.iter().filter(|cell| !cell.is_empty()).count() > 1 {
                is_record |= is_like_a_time(&cells[0]);
                shapes.extend(Shape::under(&cells, delimiter, columns));
            }
        }
        is_record
    })
}
