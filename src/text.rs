//! Turns text files, as people save them, into UTF-8.
//!
//! UTF-16 is known by its byte-order mark or its zero bytes. Everything else is read as UTF-8, and a byte
//! that is not valid there as Windows-1252, the usual code page. Any line ending becomes `\n`.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const CHUNK: usize = 1 << 16;

/// Reads `source` a chunk at a time and yields UTF-8.
pub struct TextReader<R> {
    source: R,
    decoder: Option<Decoder>,
    raw: Vec<u8>,
    text: String,
    consumed: usize,
    ended: bool,
    after_return: bool,
    /// Bytes of text before the present chunk.
    offset: usize,
    /// Where in the text the first characters stand that had to be guessed from the code page.
    guessed: Vec<usize>,
}

impl<R: Read> TextReader<R> {
    pub fn new(source: R) -> Self {
        Self {
            source,
            decoder: None,
            raw: Vec::new(),
            text: String::new(),
            consumed: 0,
            ended: false,
            after_return: false,
            offset: 0,
            guessed: Vec::new(),
        }
    }

    /// Byte offsets, in the text read so far, of characters that were not valid Unicode in the file.
    pub fn guessed(&self) -> &[usize] {
        &self.guessed
    }

    fn refill(&mut self) -> io::Result<()> {
        self.offset += self.text.len();
        self.text.clear();
        self.consumed = 0;
        let mut raw = std::mem::take(&mut self.raw);
        raw.clear();
        self.source.by_ref().take(CHUNK as u64).read_to_end(&mut raw)?;
        self.ended = raw.len() < CHUNK;
        if self.decoder.is_none() && (raw.starts_with(b"\xff\xfe\0\0") || raw.starts_with(b"\0\0\xfe\xff")) {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "it is UTF-32 text; save it as UTF-8"));
        }
        let mut decoder = self.decoder.take().unwrap_or_else(|| sniff(&raw).new_decoder());
        let mut decoded = String::with_capacity(3 * raw.len() + 16);
        let mut at = 0;
        loop {
            decoded.clear();
            let (result, read) =
                decoder.decode_to_string_without_replacement(&raw[at..], &mut decoded, self.ended);
            at += read;
            self.append(&decoded);
            match result {
                DecoderResult::InputEmpty => break,
                DecoderResult::OutputFull => {}
                DecoderResult::Malformed(length, after) => {
                    let end = at.saturating_sub(after.into());
                    if self.guessed.len() < CHUNK {
                        self.guessed.push(self.offset + self.text.len());
                    }
                    match end.checked_sub(length.into()) {
                        Some(start) if decoder.encoding() == UTF_8 => {
                            self.append(&WINDOWS_1252.decode_without_bom_handling(&raw[start..end]).0);
                        }
                        _ => self.append("\u{fffd}"),
                    }
                }
            }
        }
        (self.raw, self.decoder) = (raw, Some(decoder));
        Ok(())
    }

    fn append(&mut self, decoded: &str) {
        for (index, part) in decoded.split('\r').enumerate() {
            if index > 0 {
                self.text.push('\n');
                self.after_return = true;
            }
            if !part.is_empty() {
                self.text.push_str(if self.after_return {
                    part.strip_prefix('\n').unwrap_or(part)
                } else {
                    part
                });
                self.after_return = false;
            }
        }
    }
}

/// The encoding to assume if there is no byte-order mark.
fn sniff(start: &[u8]) -> &'static Encoding {
    let units = &start[..start.len().min(512)];
    let zeros = |parity: usize| units.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > units.len() / 8 + even => UTF_16LE,
        (even, odd) if even > units.len() / 8 + odd => UTF_16BE,
        _ => UTF_8,
    }
}

impl<R: Read> BufRead for TextReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.text.len() && !self.ended {
            self.refill()?;
        }
        Ok(&self.text.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.consumed += amount;
    }
}

impl<R: Read> Read for TextReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(bytes: &[u8]) -> (String, Vec<usize>) {
        let (mut reader, mut text) = (TextReader::new(bytes), String::new());
        reader.read_to_string(&mut text).unwrap();
        (text, reader.guessed().to_vec())
    }

    #[test]
    fn every_encoding_gives_the_same_text_across_chunk_boundaries() {
        let text = "größe: 1\n".repeat(30_000);
        let windows = text.replace('\n', "\r\n");
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        let marked = format!("\u{feff}{windows}");
        for bytes in [
            text.replace('\n', "\r").into_bytes(),
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&windows, u16::to_le_bytes),
            utf16(&windows, u16::to_be_bytes),
        ] {
            assert!(decode(&bytes) == (text.clone(), vec![]));
        }
    }

    #[test]
    fn code_page_bytes_are_read_and_flagged() {
        assert_eq!(decode(b"caf\xe9 \x93x"), ("café “x".to_owned(), vec![3, 6]));
    }
}
