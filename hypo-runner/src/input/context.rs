//! What it takes to make sense of one file's rows.

use std::rc::Rc;

use hypo_runtime::dynamic::Schema;

use super::flags::FormFlags;
use super::naming::{Columns, Fallback};
use super::source::Form;
use crate::time::TickLength;

pub struct Context {
    pub schema: &'static Schema,
    pub columns: Rc<Columns>,
    pub tick: Option<TickLength>,
    pub flags: FormFlags,
    pub fallback: Fallback,
    /// The relations that each row feeds besides, from `First,Second=FILE`.
    pub further: Vec<usize>,
    /// The file's name in messages.
    pub file: String,
    /// Whether more may come after its end.
    pub is_followed: bool,
    /// Whether it is a stream that goes on after a bad record, or is watched as it comes. A line in doubt then does not wait
    /// for the writer's next.
    pub is_awaited: bool,
    pub sequel: Sequel,
}

/// How bytes go on from others that were read before a restart or a rotation. By default they do not.
#[derive(Clone, Default)]
pub struct Sequel {
    pub form: Form,
    /// How many lines of their file come before them.
    pub lines_before: u64,
}
