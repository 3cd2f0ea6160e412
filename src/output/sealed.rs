//! The container of all checkpoint files: a version, a [`Stamp`], then records that each carry a checksum.
//!
//! A record is its length (8 bytes, little-endian), the CRC-32 of those bytes, the payload in postcard
//! encoding, and the first 16 bytes of the payload's BLAKE3 hash.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Error, IoContext, Result};

const MAGIC: &[u8; 8] = b"d2dsim\r\n";
const VERSION: u32 = 1;
const HEAD: usize = 12;
const HASH: usize = 16;

/// What a file's contents belong to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stamp {
    /// The scenario, its input files, the logs and the shard.
    pub run: String,
    /// The numbers that the build gives.
    pub numerics: String,
}

pub fn damaged(path: &Path, what: &str) -> Error {
    Error::failure(format!("{} is damaged: {what}", path.display()))
        .with_help("run with --resume --repair to keep what is sound and compute the rest again")
        .damage()
}

pub fn seal(value: &impl Serialize) -> Result<Vec<u8>> {
    let payload = postcard::to_allocvec(value)
        .map_err(|cause| Error::failure(format!("cannot encode a checkpoint: {cause}")))?;
    let length = (payload.len() as u64).to_le_bytes();
    Ok([
        &length[..],
        &crc32fast::hash(&length).to_le_bytes(),
        &payload,
        &blake3::hash(&payload).as_bytes()[..HASH],
    ]
    .concat())
}

/// How a file begins.
pub fn preamble(stamp: &Stamp) -> Result<Vec<u8>> {
    Ok([&MAGIC[..], &VERSION.to_le_bytes(), &seal(stamp)?].concat())
}

pub enum Record<T> {
    Sound(T),
    /// Its checksum fails, but the next record can be found.
    Spoilt,
    /// Its length is spoilt, so nothing after it can be found.
    Lost,
    /// The file ends here or inside it, as after a kill during a write.
    End,
}

pub struct SealedReader {
    path: PathBuf,
    file: BufReader<File>,
    length: u64,
    /// Where the next record begins.
    pub offset: u64,
}

impl SealedReader {
    /// Opens a file and makes sure that it belongs to `stamp`.
    pub fn open(path: &Path, stamp: &Stamp) -> Result<Self> {
        let file = File::open(path).doing("read", path)?;
        let length = file.metadata().doing("read", path)?.len();
        let mut reader =
            Self { path: path.to_owned(), file: BufReader::new(file), length, offset: HEAD as u64 };
        let mut head = [0; HEAD];
        if reader.file.read_exact(&mut head).is_err() || !head.starts_with(MAGIC) {
            return Err(damaged(path, "it does not begin like a checkpoint"));
        }
        if head[MAGIC.len()..] != VERSION.to_le_bytes() {
            let message = format!(
                "{} has a checkpoint format that this d2dsim does not know, or is damaged",
                path.display()
            );
            return Err(Error::input(message)
                .with_help("use the d2dsim that wrote it, or compute it again with --resume --repair")
                .damage());
        }
        match reader.next::<Stamp>()? {
            Record::Sound(found) if found == *stamp => Ok(reader),
            Record::Sound(found) => {
                let owner =
                    if found.run == stamp.run { "a build whose numbers differ" } else { "another run" };
                Err(Error::input(format!("{} is a checkpoint of {owner}", path.display()))
                    .with_help("remove it, or start afresh with --force")
                    .damage())
            }
            _ => Err(damaged(path, "its first record fails its checksum")),
        }
    }

    pub fn seek(&mut self, offset: u64) -> Result<()> {
        if std::mem::replace(&mut self.offset, offset) != offset {
            self.file.seek(SeekFrom::Start(offset)).doing("read", &self.path)?;
        }
        Ok(())
    }

    pub fn next<T: DeserializeOwned>(&mut self) -> Result<Record<T>> {
        self.read_record().doing("read", &self.path)
    }

    fn read_record<T: DeserializeOwned>(&mut self) -> io::Result<Record<T>> {
        let Some(room) = self.length.checked_sub(self.offset + (HEAD + HASH) as u64) else {
            return Ok(Record::End);
        };
        let (mut length, mut crc) = ([0; 8], [0; 4]);
        self.file.read_exact(&mut length)?;
        self.file.read_exact(&mut crc)?;
        if crc32fast::hash(&length).to_le_bytes() != crc {
            return Ok(Record::Lost);
        }
        let length = u64::from_le_bytes(length);
        if length > room {
            return Ok(Record::End);
        }
        let mut bytes = vec![0; length as usize + HASH];
        self.file.read_exact(&mut bytes)?;
        self.offset += (HEAD + bytes.len()) as u64;
        let (payload, hash) = bytes.split_at(length as usize);
        let is_sound = blake3::hash(payload).as_bytes()[..HASH] == *hash;
        Ok(is_sound
            .then(|| postcard::from_bytes(payload).ok())
            .flatten()
            .map_or(Record::Spoilt, Record::Sound))
    }
}
