//! The lines of a text file, whatever its encoding and line ends, in bounded memory.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

use super::notes::at_line;

/// Far more than the longest decimal expansion of a float.
pub const LONGEST_LINE: usize = 1 << 20;

type Decoded<R> = DecodeReaderBytes<Chain<Cursor<Vec<u8>>, R>, Vec<u8>>;

#[derive(Clone)]
pub struct Line {
    /// From 1.
    pub number: u64,
    /// Bytes that are not text are U+FFFD.
    pub text: String,
}

/// Blank lines are left out.
pub struct Lines<R> {
    text: BufReader<Decoded<R>>,
    line: Vec<u8>,
    number: u64,
    follows_carriage_return: bool,
}

impl<R: Read> Lines<R> {
    pub fn new(mut source: R) -> io::Result<Self> {
        let mut start = Vec::new();
        source.by_ref().take(4).read_to_end(&mut start)?;
        // UTF-16 without a byte order mark shows in the zero half of each ASCII character.
        let mark: &[u8] = match start[..] {
            [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
                return Err(io::Error::other("the file is UTF-32; save it as UTF-8 or UTF-16"));
            }
            [1..0x80, 0, ..] => &[0xff, 0xfe],
            [0, 1..0x80, ..] => &[0xfe, 0xff],
            _ => &[],
        };
        let source = Cursor::new([mark, &start].concat()).chain(source);
        let text = BufReader::new(DecodeReaderBytesBuilder::new().strip_bom(true).build(source));
        Ok(Self { text, line: Vec::new(), number: 0, follows_carriage_return: false })
    }

    fn next_line(&mut self) -> io::Result<Option<Line>> {
        self.line.clear();
        self.number += 1;
        loop {
            let buffer = self.text.fill_buf()?;
            if buffer.is_empty() && self.line.is_empty() {
                return Ok(None);
            }
            if std::mem::take(&mut self.follows_carriage_return) && buffer.starts_with(b"\n") {
                self.text.consume(1);
                continue;
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let is_complete = end.is_some() || buffer.is_empty();
            self.line.extend(&buffer[..end.unwrap_or(buffer.len())]);
            self.follows_carriage_return = end.is_some_and(|end| buffer[end] == b'\r');
            let consumed = end.map_or(buffer.len(), |end| end + 1);
            self.text.consume(consumed);
            if self.line.len() > LONGEST_LINE {
                return Err(at_line(self.number, "longer than 1 MiB; put one row on each line"));
            }
            if is_complete {
                // Joined files have a byte order mark at the start of each part.
                let text = String::from_utf8_lossy(&self.line).trim_matches('\u{feff}').into();
                return Ok(Some(Line { number: self.number, text }));
            }
        }
    }
}

impl<R: Read> Iterator for Lines<R> {
    type Item = io::Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        std::iter::from_fn(|| self.next_line().transpose())
            .find(|line| !line.as_ref().is_ok_and(|line| trimmed(&line.text).is_empty()))
    }
}

pub fn trimmed(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
}
