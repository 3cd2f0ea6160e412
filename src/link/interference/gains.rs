//! The gains from other cells' senders to one cell's receivers. All schemes share them, and only those that
//! are heard are computed.
//!
//! A mean gain is taken at the start of each chunk. Those of two chunks are kept, as a frame's plans may ask for the
//! new one while reports still hold the interference of the old one's last subframe. Fading is asked for in order.

use std::collections::HashMap;

use super::means::{CrossMeans, start_of};
use super::transmitters::ActiveTransmitters;
use crate::channel::{CHUNK, ChannelView, ChunkPart, Fader, GainChunk, Link, Receiver};
use crate::math::hash::QuickHash;
use crate::math::lanes::LANES;
use crate::mobility::User;

/// Room for up to this many links is set aside at once, since growing a list of chunks copies them all.
const RESERVED_LINKS: usize = 1024;

/// The spare values keep all links' values for one subframe from competing for the same few cache sets.
#[repr(C, align(64))]
struct Fading(GainChunk, [f32; LANES]);

#[derive(Default)]
struct Fadings {
    chunk: i64,
    /// By its key: each link's place in `chunks`.
    places: HashMap<u64, usize, QuickHash>,
    chunks: Vec<Fading>,
}

pub struct CrossGains {
    /// Whether nobody ever moves, so that one chunk's means serve for all.
    pub is_static: bool,
    /// For even chunks, and for odd ones.
    means: [CrossMeans; 2],
    fadings: Fadings,
    /// Scratch space.
    fader: Box<Fader>,
}

fn parity(chunk: i64) -> usize {
    (chunk & 1) as usize
}

impl CrossGains {
    /// `faded_links` is a guess at how many fade at a time.
    pub fn new(is_static: bool, faded_links: usize) -> Self {
        let fadings =
            Fadings { chunks: Vec::with_capacity(faded_links.min(RESERVED_LINKS)), ..Fadings::default() };
        Self { is_static, means: Default::default(), fadings, fader: Box::new(Fader::UNDRAWN) }
    }

    /// Fills `out` with the mean SNR from each of `senders`, at full power.
    pub fn means(
        &mut self,
        view: ChannelView<'_>,
        transmitters: &ActiveTransmitters,
        chunk: i64,
        senders: &[User],
        to: Receiver,
        out: &mut Vec<f32>,
    ) {
        let kept_as = if self.is_static { 0 } else { chunk };
        out.resize(senders.len(), 0.0);
        self.means[parity(kept_as)].read(
            view,
            transmitters,
            (kept_as, start_of(view, chunk)),
            senders,
            to,
            out,
        );
    }

    /// Computes a link's fading for a chunk unless that is done, and returns its place for [`CrossGains::fading`].
    pub fn find_fading(
        &mut self,
        view: ChannelView<'_>,
        chunk: i64,
        from: User,
        to: Receiver,
        channel: usize,
    ) -> usize {
        let Fadings { chunk: held, places, chunks } = &mut self.fadings;
        if std::mem::replace(held, chunk) != chunk {
            places.clear();
        }
        let new_place = places.len();
        let link = Link::between(from, to);
        let key = view.channel.interference_key(link, channel);
        *places.entry(key).or_insert_with(|| {
            if new_place == chunks.len() {
                chunks.push(Fading([0.0; CHUNK], [0.0; LANES]));
            }
            view.channel.draw_fader(link, key, &mut self.fader);
            view.channel.fading_chunk(
                &self.fader,
                view.paths,
                ChunkPart::whole(chunk),
                &mut chunks[new_place].0,
            );
            new_place
        })
    }

    #[inline(always)]
    pub fn fading(&self, place: usize) -> &GainChunk {
        &self.fadings.chunks[place].0
    }
}
