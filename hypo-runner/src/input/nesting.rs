//! Following JSON text a byte at a time, without parsing it.

/// Of a longer key, only the start is kept.
const KEY_SIZE: usize = 1024;

/// Follows brackets and strings.
#[derive(Default)]
pub struct Nesting {
    pub depth: usize,
    pub is_in_string: bool,
    is_escaped: bool,
}

impl Nesting {
    pub fn take(&mut self, byte: u8) {
        match byte {
            // No string holds a line break, so a lost quote spoils no more than its line.
            b'\n' => (self.is_in_string, self.is_escaped) = (false, false),
            _ if self.is_escaped => self.is_escaped = false,
            b'"' => self.is_in_string = !self.is_in_string,
            _ if self.is_in_string => self.is_escaped = byte == b'\\',
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
    }

    pub fn is_outside(&self) -> bool {
        self.depth == 0 && !self.is_in_string
    }
}

/// Follows keys as well.
#[derive(Default)]
pub struct Keys {
    pub nesting: Nesting,
    /// The last string, as it is written. After a colon, and at the bracket that follows one, that is a key.
    pub last: Vec<u8>,
}

impl Keys {
    /// Gives the byte back unless it is part of a string.
    pub fn take(&mut self, byte: u8) -> Option<u8> {
        let was_in_string = self.nesting.is_in_string;
        self.nesting.take(byte);
        match (was_in_string, self.nesting.is_in_string) {
            (false, false) => return Some(byte),
            (false, true) => self.last.clear(),
            (true, true) if self.last.len() < KEY_SIZE => self.last.push(byte),
            (true, _) => {}
        }
        (byte == b'\n').then_some(byte)
    }
}
