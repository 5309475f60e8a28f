//! Formatting onto the stack, since the crate does not need an allocator.

use core::fmt::{self, Write};

pub(crate) struct TextBuffer<const CAPACITY: usize> {
    bytes: [u8; CAPACITY],
    len: usize,
}

impl<const CAPACITY: usize> TextBuffer<CAPACITY> {
    pub fn new(text: fmt::Arguments<'_>) -> Self {
        let mut buffer = Self { bytes: [0; CAPACITY], len: 0 };
        buffer.write_fmt(text).expect("the capacity covers the longest float");
        buffer
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes[..self.len]).expect("only whole strings are written")
    }
}

impl<const CAPACITY: usize> Write for TextBuffer<CAPACITY> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let end = self.len + text.len();
        self.bytes.get_mut(self.len..end).ok_or(fmt::Error)?.copy_from_slice(text.as_bytes());
        self.len = end;
        Ok(())
    }
}
