//! The unit in which the channel is computed.

/// Subframes computed at once.
pub const CHUNK: usize = 256;

/// One value for each subframe of a chunk.
pub type GainChunk = [f32; CHUNK];

/// The subframes of a chunk whose gains are wanted. The values of the others mean nothing, and nor do those
/// of a link whose end has left for good.
#[derive(Clone, Copy, Debug)]
pub struct ChunkPart {
    pub chunk: i64,
    /// The first that is wanted, counted from the start of the chunk.
    pub from: usize,
    /// Whether the gains that are wanted are the receiver's predictions, if it makes any.
    pub is_predicted: bool,
}

impl ChunkPart {
    pub fn whole(chunk: i64) -> Self {
        Self { chunk, from: 0, is_predicted: false }
    }
}
