//! The unit in which the channel is computed.

/// Subframes computed at once.
pub const BLOCK: usize = 256;

/// One value for each subframe of a block.
pub type Block = [f32; BLOCK];

/// The subframes of a block whose gains are wanted. The values of the others mean nothing, and nor do those
/// of a link whose end has left for good.
#[derive(Clone, Copy, Debug)]
pub struct BlockPart {
    pub block: i64,
    /// The first that is wanted, counted from the start of the block.
    pub from: usize,
}

impl BlockPart {
    pub fn whole(block: i64) -> Self {
        Self { block, from: 0 }
    }
}
