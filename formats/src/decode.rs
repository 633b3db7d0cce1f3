//! From a file's bytes to UTF-8 text: decompression and other encodings, both told by the first bytes.

use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{self, Cursor, Read};
use std::str::FromStr;

const PEEKED: u64 = 4096;

/// A text encoding other than UTF-8 that the user names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = &'static str;

    fn from_str(label: &str) -> Result<Self, Self::Err> {
        let known = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        known.map(Encoding).ok_or("not a known encoding; try windows-1252, latin2, shift_jis or gbk")
    }
}

/// The steps between a file's bytes and its text.
pub struct Decoding<'a> {
    pub text: Box<dyn Read + Send + 'a>,
    /// What was undone, outermost first. If nothing was, the file can be read by byte range.
    pub steps: Vec<&'static str>,
}

impl<'a> Decoding<'a> {
    pub fn new(bytes: impl Read + Send + 'a, encoding: Option<Encoding>) -> io::Result<Self> {
        let mut decoding = Decoding { text: Box::new(bytes), steps: Vec::new() };
        decoding = match decoding.peek()?.as_slice() {
            head if crate::Form::of_magic(head).is_some() => return Ok(decoding),
            [0x1f, 0x8b, ..] => decoding.then("gzip", |bytes| Ok(flate2::read::MultiGzDecoder::new(bytes)))?,
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                decoding.then("zstd", zstd::Decoder::new)?
            }
            _ => decoding,
        };
        // One flag serves all of a job's files, of which some may be UTF-8. Text in a code page hardly ever passes for that.
        let head = decoding.peek_at(if encoding.is_some() { 1 << 20 } else { PEEKED })?;
        let is_utf8 = !head.is_ascii()
            && str::from_utf8(&head).err().is_none_or(|error| error.error_len().is_none() && head.len() == 1 << 20);
        let encoding = marked_encoding(&head[..head.len().min(PEEKED as usize)])
            .or(encoding.filter(|_| !is_utf8).map(|named| named.0));
        if let Some(encoding) = encoding.filter(|&encoding| encoding != encoding_rs::UTF_8) {
            let transcode = |bytes| Ok(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(bytes));
            decoding = decoding.then(encoding.name(), transcode)?;
        }
        let head = decoding.peek()?;
        if !head.contains(&b'\n') && head.split_last().is_some_and(|(_, rest)| rest.contains(&b'\r')) {
            decoding = decoding.then("CR line ends", |text| Ok(ReturnsAsNewlines(text)))?;
        }
        Ok(decoding)
    }

    /// Fails once more than `limit` bytes of text have come.
    pub fn limited(self, limit: u64) -> Self {
        Decoding { text: Box::new(Limited { text: self.text, limit, read: 0 }), ..self }
    }

    fn peek(&mut self) -> io::Result<Vec<u8>> {
        self.peek_at(PEEKED)
    }

    fn peek_at(&mut self, bytes: u64) -> io::Result<Vec<u8>> {
        let mut head = Vec::new();
        self.text.by_ref().take(bytes).read_to_end(&mut head)?;
        let rest = std::mem::replace(&mut self.text, Box::new(io::empty()));
        self.text = Box::new(Cursor::new(head.clone()).chain(rest));
        Ok(head)
    }

    fn then<R: Read + Send + 'a>(
        mut self,
        step: &'static str,
        wrap: impl FnOnce(Box<dyn Read + Send + 'a>) -> io::Result<R>,
    ) -> io::Result<Self> {
        self.steps.push(step);
        Ok(Decoding { text: Box::new(wrap(self.text)?), steps: self.steps })
    }
}

/// The encoding that a byte-order mark names, or UTF-16 where every other byte is zero and the rest are text.
fn marked_encoding(head: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let is_utf16 = |high: usize| {
        let is_ascii = |unit: &&[u8]| unit[high] == 0 && matches!(unit[1 - high], b' '..=b'~' | b'\t' | b'\n' | b'\r');
        head.len() >= 4 && head.chunks_exact(2).filter(is_ascii).count() * 10 >= head.len() / 2 * 8
    };
    let marked = encoding_rs::Encoding::for_bom(head).map(|(encoding, _)| encoding);
    marked.or(is_utf16(1).then_some(encoding_rs::UTF_16LE)).or(is_utf16(0).then_some(encoding_rs::UTF_16BE))
}

struct ReturnsAsNewlines<R>(R);

impl<R: Read> Read for ReturnsAsNewlines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        buffer[..count].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(count)
    }
}

struct Limited<R> {
    text: R,
    limit: u64,
    read: u64,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.text.read(buffer)?;
        self.read += count as u64;
        if self.read > self.limit {
            let cause = format!("it unpacks to more than its limit of {} MiB; unpack it first", self.limit >> 20);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
        }
        Ok(count)
    }
}
