//! The users and the channel between them, as the rate caches read them.

use crate::channel::{Block, Channel, Fader, Link};
use crate::mobility::Crowd;

/// Rough cost of one link's block, in nanoseconds.
pub const LINK_NS: usize = 400;

#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub channel: &'a Channel,
    pub crowd: &'a Crowd<'a>,
}

impl Scene<'_> {
    /// The faders of a couple's three links besides the CU's own.
    pub(super) fn faders(self, cu: usize, pair: usize) -> [Fader; 3] {
        let [_, links @ ..] = Link::of_couple(cu, pair);
        links.map(|link| self.channel.fader(link, cu))
    }

    pub(super) fn fade(self, faders: &[Fader; 3], block: i64, out: &mut [Block; 3]) {
        faders
            .iter()
            .zip(out)
            .for_each(|(fader, out)| self.channel.fading_block(fader, self.crowd, block, out));
    }
}
