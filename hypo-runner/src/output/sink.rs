//! The buffered output.

use std::cell::RefCell;
use std::io::{self, BufWriter, Write};
use std::rc::Rc;

use crate::error::Error;

const BUFFER_SIZE: usize = 64 * 1024;

pub type Buffer = BufWriter<Box<dyn Write>>;

/// The output, shared between the printer, which fills it, and the readers, which flush it before they block.
#[derive(Clone)]
pub struct Sink(Rc<RefCell<Buffer>>);

impl Sink {
    pub fn new(output: Box<dyn Write>) -> Self {
        Self(Rc::new(RefCell::new(BufWriter::with_capacity(BUFFER_SIZE, output))))
    }

    /// Sends the output elsewhere, before any has been written.
    pub fn redirect(&self, output: Box<dyn Write>) {
        *self.0.borrow_mut().get_mut() = output;
    }

    pub fn write(&self, write: impl FnOnce(&mut Buffer) -> io::Result<()>) -> Result<(), Error> {
        write(&mut self.0.borrow_mut()).map_err(Error::Write)
    }

    pub fn flush(&self) -> Result<(), Error> {
        self.write(Write::flush)
    }
}
