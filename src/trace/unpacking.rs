//! From a file's bytes to its text. Gzip and the encoding are found from the content.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::lines::BadLine;
use crate::text::TextReader;

/// What is known of a text once it has been read.
pub struct Text {
    /// Of the bytes as stored.
    pub hash: blake3::Hash,
    pub is_code_page: bool,
}

/// Unpacks and decodes `source` for `read`, which must read to the end.
pub fn read_text<T>(
    source: impl Read,
    read: impl FnOnce(&mut dyn BufRead) -> Result<T, BadLine>,
) -> Result<(T, Text), BadLine> {
    let mut bytes = BufReader::with_capacity(1 << 16, Hashing { source, hasher: blake3::Hasher::new() });
    let magic = bytes.fill_buf()?;
    let binary: [(&[u8], &str); 4] = [
        (b"PK\x03\x04", "a zip archive or a workbook"),
        (b"PAR1", "Parquet"),
        (b"\xfd7zXZ", "xz"),
        (b"BZh9", "bzip2"),
    ];
    if let Some((_, kind)) = binary.iter().find(|(start, _)| magic.starts_with(start)) {
        return Err(BadLine::new(
            0,
            format!("it is {kind}; unpack it or save it as CSV (gzip may stay packed)"),
        ));
    }
    let is_zipped = magic.starts_with(&[0x1f, 0x8b]);
    let plain: Box<dyn Read + '_> =
        if is_zipped { Box::new(Members(Some(GzDecoder::new(&mut bytes)))) } else { Box::new(&mut bytes) };
    let mut text = TextReader::new(plain);
    let outcome = read(&mut text)?;
    let is_code_page = !text.guessed().is_empty();
    drop(text);
    Ok((outcome, Text { hash: bytes.into_inner().hasher.finalize(), is_code_page }))
}

/// Unpacks one gzip member after another. Tapes, transfers and editors leave padding after them.
struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_padding(member.get_mut())?;
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// Returns whether another member follows.
fn skip_padding(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let rest = bytes.fill_buf()?;
        match (rest.first(), rest.iter().take_while(|byte| b"\0\x1a\xff \t\r\n".contains(byte)).count()) {
            (None, _) => return Ok(false),
            (Some(0x1f), _) => return Ok(true),
            (_, 0) => return Err(io::Error::other("something other than padding follows its gzip data")),
            (_, padding) => bytes.consume(padding),
        }
    }
}

struct Hashing<R> {
    source: R,
    hasher: blake3::Hasher,
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.hasher.update(&buffer[..count]);
        Ok(count)
    }
}
