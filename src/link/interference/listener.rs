//! The interference at one receiver on one channel.

use super::gains::CrossGains;
use super::transmitters::{ActiveTransmitters, ChannelUse, SUMS, Sender};
use crate::channel::{CHUNK, ChannelView, Receiver};
use crate::mobility::User;

/// What a cell's receivers have in common.
pub struct InterfererGains {
    pub cell: usize,
    /// How many of the strongest senders fade.
    pub faded_senders: usize,
    pub gains: CrossGains,
    /// Scratch space: some senders, and their mean gains.
    pub heard: (Vec<User>, Vec<f32>),
}

/// A sender whose link fades.
#[derive(Clone, Copy)]
pub struct Faded {
    /// Its place among the channel's senders, and that of its fading among the gains.
    pub sender: usize,
    pub fading: usize,
    pub mean: f32,
}

/// It keeps the gains of the senders that it last heard, since those seldom change.
#[derive(Default)]
pub struct Listener {
    /// The receiver and the channel's number.
    tuned_to: Option<(Receiver, usize)>,
    /// The version of the channel's senders, and the chunk, for which the gains hold.
    prepared_for: (u64, i64),
    /// By sender; 0 for those of the receiver's own cell, and for those that fade.
    pub means: Vec<f32>,
    /// In order of sender.
    pub faded: Vec<Faded>,
    /// The last subframe that it was asked about, and its answer.
    answer: (i64, f32),
}

impl Listener {
    #[inline]
    pub fn is_tuned_to(&self, receiver: Receiver, channel: usize) -> bool {
        self.tuned_to == Some((receiver, channel))
    }

    /// Noise over noise plus interference, in the subframe that is on the air: the factor that turns an SNR into an SINR.
    pub fn sinr_factor(
        &mut self,
        interferers: &mut InterfererGains,
        view: ChannelView<'_>,
        transmitters: &ActiveTransmitters,
        receiver: Receiver,
        channel: usize,
    ) -> f32 {
        let is_tuned = self.is_tuned_to(receiver, channel);
        if is_tuned && self.answer.0 == transmitters.subframe {
            return self.answer.1;
        }
        let Some(used) = transmitters.channel(channel) else { return 1.0 };
        let chunk = transmitters.subframe.div_euclid(CHUNK as i64);
        if !is_tuned || self.prepared_for != (used.version, chunk) {
            self.prepare(interferers, view, transmitters, receiver, channel, used);
        }
        // A `ReceiverBatch` adds the same terms in the same order, so that it does not matter which of the two is asked.
        let mut sums = [0.0; SUMS];
        for (means, powers) in self.means.as_chunks::<SUMS>().0.iter().zip(used.powers.as_chunks::<SUMS>().0)
        {
            for sum in 0..SUMS {
                sums[sum] += means[sum] * powers[sum];
            }
        }
        let mut interference = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        let offset = transmitters.subframe.rem_euclid(CHUNK as i64) as usize;
        for link in &self.faded {
            interference +=
                interferers.gains.fading(link.fading)[offset] * link.mean * used.powers[link.sender];
        }
        self.answer = (transmitters.subframe, 1.0 / (1.0 + interference));
        self.answer.1
    }

    /// Fetches the gains of the senders that are on the air, and chooses those that fade.
    #[inline(never)]
    pub fn prepare(
        &mut self,
        interferers: &mut InterfererGains,
        view: ChannelView<'_>,
        transmitters: &ActiveTransmitters,
        receiver: Receiver,
        channel: usize,
        used: &ChannelUse,
    ) {
        let InterfererGains { cell, faded_senders, gains, heard: (users, means) } = interferers;
        let chunk = transmitters.subframe.div_euclid(CHUNK as i64);
        self.tuned_to = Some((receiver, channel));
        self.prepared_for = (used.version, chunk);
        self.answer.0 = -1;
        // A user who has been handed over since it sent is no interferer in its new cell.
        let is_other = |sender: &Sender| sender.cell != *cell && view.population.find(sender.user).is_none();
        let others = || used.senders.iter().enumerate().filter(|(_, sender)| is_other(sender));
        users.clear();
        users.extend(others().map(|(_, sender)| sender.user));
        gains.means(view, transmitters, chunk, users, receiver, means);
        self.means.clear();
        self.means.resize(used.powers.len(), 0.0);
        self.faded.clear();
        for ((place, _), &mean) in others().zip(means.iter()) {
            self.means[place] = mean;
            self.faded.push(Faded { sender: place, fading: 0, mean });
        }
        if self.faded.len() > *faded_senders {
            let strength = |link: &Faded| link.mean * used.senders[link.sender].top_power;
            self.faded.select_nth_unstable_by(*faded_senders, |a, b| {
                strength(b).total_cmp(&strength(a)).then(a.sender.cmp(&b.sender))
            });
            self.faded.truncate(*faded_senders);
            // The order of a sum is part of its bits, and selection leaves the order open.
            self.faded.sort_unstable_by_key(|link| link.sender);
        }
        for link in &mut self.faded {
            link.fading = gains.find_fading(view, chunk, used.senders[link.sender].user, receiver, channel);
            self.means[link.sender] = 0.0;
        }
    }
}
