//! Sixteen listeners side by side: one kind of receiver, on one vector of channels.

use super::listener::{InterfererGains, Listener};
use super::transmitters::{ActiveTransmitters, SUMS};
use crate::channel::{CHUNK, ChannelView, Receiver};
use crate::math::lanes::{LANES, Line, load, splat, store, values, vectorised};
use crate::math::shuffle::store_by_lane;

type Vector = [f32; LANES];

/// One [`Faded`](super::listener::Faded) link on each channel. A channel that has none has a mean of 0.
#[derive(Clone, Default)]
#[repr(align(64))]
struct FadedLinks {
    /// Where their senders' powers stand in [`ActiveTransmitters::powers`].
    senders: [u32; LANES],
    fadings: [u32; LANES],
    means: Vector,
}

#[derive(Default)]
pub struct ReceiverBatch {
    /// Who listens on each channel.
    receivers: [Option<Receiver>; LANES],
    /// For each channel, the receiver, the version of its senders and the chunk whose gains are held. Then the
    /// same for the air as a whole, unless a receiver has changed since.
    prepared: [Option<(Receiver, u64, i64)>; LANES],
    all_prepared: Option<(u64, i64)>,
    /// By place among the senders: the mean gains of those that do not fade.
    means: Vec<Line>,
    /// The first link that fades on each channel, the second, and so on.
    faded: Vec<FadedLinks>,
    /// For one vector of subframes from `tile_start` on, by subframe and link: the gains of those links.
    tile: Vec<Line>,
    tile_start: Option<i64>,
    /// The subframe that was heard last, and the factors that turned SNRs into SINRs in it.
    heard: Option<i64>,
    factors: Vector,
}

impl ReceiverBatch {
    #[inline]
    pub fn tune(&mut self, lane: usize, receiver: Option<Receiver>) {
        if std::mem::replace(&mut self.receivers[lane], receiver) != receiver {
            self.all_prepared = None;
            self.heard = None;
        }
    }

    /// The factor of `receiver`, if it is the one that listened in this lane to the subframe that is on the air.
    #[inline]
    pub fn known_factor(
        &self,
        transmitters: &ActiveTransmitters,
        lane: usize,
        receiver: Receiver,
    ) -> Option<f32> {
        (self.heard == Some(transmitters.subframe) && self.receivers[lane] == Some(receiver))
            .then_some(self.factors[lane])
    }

    /// What [`ReceiverBatch::listen`] found in one lane.
    #[inline]
    pub fn factor(&self, lane: usize) -> f32 {
        self.factors[lane]
    }

    /// Finds the factors for the subframe that is on the air. `vector` is the batch's place among the vectors of channels.
    #[inline]
    pub fn listen(
        &mut self,
        interferers: &mut InterfererGains,
        scratch: &mut Listener,
        view: ChannelView<'_>,
        transmitters: &ActiveTransmitters,
        vector: usize,
    ) {
        if self.heard.replace(transmitters.subframe) == Some(transmitters.subframe) {
            return;
        }
        let powers = transmitters.powers(vector);
        if powers.is_empty() {
            self.factors = [1.0; LANES];
            return;
        }
        let chunk = transmitters.subframe.div_euclid(CHUNK as i64);
        if self.all_prepared.replace((transmitters.version(), chunk)) != Some((transmitters.version(), chunk))
        {
            self.prepare(interferers, scratch, view, transmitters, vector, chunk);
        }
        let step = transmitters.subframe.rem_euclid(LANES as i64);
        if self.tile_start.replace(transmitters.subframe - step) != Some(transmitters.subframe - step) {
            self.fill_tile(interferers, (transmitters.subframe - step).rem_euclid(CHUNK as i64) as usize);
        }
        let gains = &self.tile[step as usize * self.faded.len()..][..self.faded.len()];
        vectorised!(simd => {
            let mut sums = [splat(simd, 0.0); SUMS];
            for (means, powers) in self.means.as_chunks::<SUMS>().0.iter().zip(powers.as_chunks::<SUMS>().0) {
                for sum in 0..SUMS {
                    sums[sum] += load(simd, &means[sum].0) * load(simd, &powers[sum].0);
                }
            }
            let mut interference = (sums[0] + sums[1]) + (sums[2] + sums[3]);
            let powers = values(powers);
            for (gains, FadedLinks { senders, .. }) in gains.iter().zip(&self.faded) {
                let mut sent = [0.0; LANES];
                for lane in 0..LANES {
                    sent[lane] = powers[(senders[lane] as usize).min(powers.len() - 1)];
                }
                interference += load(simd, &gains.0) * load(simd, &sent);
            }
            store(splat(simd, 1.0) / (interference + 1.0), &mut self.factors);
        });
    }

    #[inline(never)]
    fn prepare(
        &mut self,
        interferers: &mut InterfererGains,
        scratch: &mut Listener,
        view: ChannelView<'_>,
        transmitters: &ActiveTransmitters,
        vector: usize,
        chunk: i64,
    ) {
        for lane in 0..LANES {
            let channel = vector * LANES + lane;
            let listening = self.receivers[lane].zip(transmitters.channel(channel));
            let wanted = listening.map(|(receiver, used)| (receiver, used.version, chunk));
            if std::mem::replace(&mut self.prepared[lane], wanted) == wanted {
                continue;
            }
            self.tile_start = None;
            let (means, faded) = match listening {
                Some((receiver, used)) => {
                    scratch.prepare(interferers, view, transmitters, receiver, channel, used);
                    (scratch.means.as_slice(), scratch.faded.as_slice())
                }
                None => Default::default(),
            };
            self.means.resize(self.means.len().max(means.len()), Line::default());
            for (place, all) in self.means.iter_mut().enumerate() {
                all.0[lane] = means.get(place).copied().unwrap_or(0.0);
            }
            self.faded.resize(self.faded.len().max(faded.len()), FadedLinks::default());
            for (rank, links) in self.faded.iter_mut().enumerate() {
                let link = faded.get(rank);
                links.senders[lane] = link.map_or(0, |link| (link.sender * LANES + lane) as u32);
                links.fadings[lane] = link.map_or(0, |link| link.fading as u32);
                links.means[lane] = link.map_or(0.0, |link| link.mean);
            }
        }
    }

    #[inline(never)]
    fn fill_tile(&mut self, interferers: &InterfererGains, offset: usize) {
        let links = self.faded.len();
        self.tile.resize(LANES * links, Line::default());
        vectorised!(simd => for (rank, faded) in self.faded.iter().enumerate() {
            let mut square = [splat(simd, 0.0); LANES];
            for (lane, gains) in square.iter_mut().enumerate() {
                // Where there is no link, any fading will do. Some link has had one, or there would be no ranks.
                let fading = interferers.gains.fading(faded.fadings[lane] as usize);
                *gains = load(simd, &fading[offset..]) * faded.means[lane];
            }
            store_by_lane(&square, bytemuck::cast_slice_mut(&mut self.tile[rank..]), links * LANES);
        });
    }
}
