//! The lines of a text file, whatever its encoding and line ends, in bounded memory.

use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};

use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};

/// Far more than the longest decimal expansion of a float.
const LONGEST_LINE: usize = 1 << 20;

type Decoded<R> = DecodeReaderBytes<Chain<Cursor<Vec<u8>>, R>, Vec<u8>>;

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

    /// The next line with its number, from 1. Bytes that are not text become U+FFFD.
    pub fn next_line(&mut self) -> io::Result<Option<(u64, std::borrow::Cow<'_, str>)>> {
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
                let cause = "longer than 1 MiB; put one number on each line";
                return Err(io::Error::other(format!("line {}: {cause}", self.number)));
            }
            if is_complete {
                return Ok(Some((self.number, String::from_utf8_lossy(&self.line))));
            }
        }
    }
}
