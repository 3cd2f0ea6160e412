//! One cell's side of interference: its CUs' channels, and what its receivers hear in each scheme's world.

use super::air::{Air, Sender};
use super::bank::Bank;
use super::gains::CrossGains;
use super::listener::{Listener, Surroundings};
use crate::channel::{ChannelView, Receiver};
use crate::cooperation::MeanInterference;
use crate::fields::{Fields, Restored};
use crate::link::allocation::{Partners, Underlay};
use crate::math::lanes::LANES;
use crate::mobility::{PairId, PresenceChange, Role, Row, User};

/// The receivers of one scheme's decisions.
#[derive(Default)]
pub(super) struct Receivers {
    /// The partners whose DTs and DRs listen. `None` until the banks are tuned to the present CUs.
    partners: Option<Partners>,
    /// For the BS, the DTs and the DRs, by vector of channels.
    banks: [Vec<Bank>; 3],
    /// The subframe that they heard last, and its SINR factors by row, in whole vectors.
    heard: Option<i64>,
    factors: [Vec<f32>; 3],
    /// The DRs of the pairs that underlay a channel.
    underlaid: Vec<(Row, PairId, Listener)>,
    /// For any other receiver.
    spare: Listener,
    /// By channel number: the mean interference at the BS in the last frame, over the noise.
    pub mean_at_bs: Vec<f64>,
    /// The same for every couple. It is there only at a frame's start, and only if the scheme makes plans.
    pub mean: Option<MeanInterference>,
}

pub struct Interference {
    pub(super) surroundings: Surroundings,
    /// By row: the number of the CU's channel, which is the same spectrum in every cell.
    pub(super) channels: Vec<usize>,
    /// By scheme.
    pub(super) schemes: Vec<Receivers>,
}

impl Interference {
    pub fn new(cell: usize, cus: usize, schemes: usize, faded_senders: usize, is_static: bool) -> Self {
        Self {
            surroundings: Surroundings {
                cell,
                faded_senders,
                gains: CrossGains::new(is_static, faded_senders.saturating_mul(4 * cus)),
                heard: Default::default(),
            },
            channels: (0..cus).collect(),
            schemes: (0..schemes).map(|_| Receivers::default()).collect(),
        }
    }

    /// A CU that arrives takes the lowest free channel.
    pub fn update(&mut self, change: PresenceChange) {
        let lowest_free = (0..).find(|channel| !self.channels.contains(channel)).unwrap_or_default();
        change.update(Role::Cu, &mut self.channels, || lowest_free);
        for receivers in &mut self.schemes {
            receivers.partners = None;
        }
    }

    /// Says that `user` sends on a CU's channel in the coming subframe. Its powers are shares of its full power:
    /// the most that it uses, and the mean over the subframe.
    #[inline]
    pub fn announce(&self, air: &mut Air, row: Row, user: User, top_power: f32, power: f64) {
        air.announce(self.channels[row.0], Sender { user, cell: self.surroundings.cell, top_power }, power);
    }

    /// Names the pairs whose DTs and DRs are to [listen](Interference::listen), besides the BS.
    #[inline]
    pub fn tune(&mut self, air: &Air, partners: &Partners) {
        let receivers = &mut self.schemes[air.scheme];
        if receivers.partners.as_ref().is_some_and(|known| known.same_as(partners)) {
            return;
        }
        receivers.partners.get_or_insert_default().copy_from(partners);
        receivers.heard = None;
        let mut wanted =
            vec![[None; 3]; self.channels.iter().max().map_or(0, |last| (last + 1).next_multiple_of(LANES))];
        for (row, &channel) in self.channels.iter().enumerate() {
            let pair = partners.of(Row(row)).map(|pair| pair.0);
            wanted[channel] = [Some(Receiver::BaseStation), pair.map(Receiver::Dt), pair.map(Receiver::Dr)];
        }
        for (end, banks) in receivers.banks.iter_mut().enumerate() {
            // A vector of channels on which nobody listens needs no bank.
            let used = wanted
                .iter()
                .rposition(|receivers| receivers[end].is_some())
                .map_or(0, |last| last / LANES + 1);
            banks.resize_with(used, Bank::default);
            for (channel, receivers) in wanted[..used * LANES].iter().enumerate() {
                banks[channel / LANES].tune(channel % LANES, receivers[end]);
            }
        }
    }

    /// Names the pairs that underlay, whose DRs are to listen too.
    pub fn tune_underlay(&mut self, air: &Air, decisions: &[Underlay]) {
        let underlaid = &mut self.schemes[air.scheme].underlaid;
        underlaid.resize_with(decisions.len(), || (Row(0), PairId(0), Listener::default()));
        for ((row, pair, _), decision) in underlaid.iter_mut().zip(decisions) {
            *row = decision.row;
            *pair = decision.pair;
        }
    }

    /// Works out what the BS and the partners hear of the subframe that is on the air.
    #[inline]
    pub fn listen(&mut self, view: ChannelView<'_>, air: &Air) {
        if self.schemes[air.scheme].heard.replace(air.subframe) != Some(air.subframe) {
            self.listen_anew(view, air);
        }
    }

    fn listen_anew(&mut self, view: ChannelView<'_>, air: &Air) {
        let Self { surroundings, channels, schemes } = self;
        let Receivers { partners, banks, factors, spare, .. } = &mut schemes[air.scheme];
        for (banks, factors) in banks.iter_mut().zip(factors.iter_mut()) {
            factors.resize(channels.len().next_multiple_of(LANES), 1.0);
            for (vector, bank) in banks.iter_mut().enumerate() {
                bank.listen(surroundings, spare, view, air, vector);
            }
            for (factor, channel) in factors.iter_mut().zip(channels.iter()) {
                *factor = banks.get(channel / LANES).map_or(1.0, |bank| bank.factor(channel % LANES));
            }
        }
        // A CU that is alone has its own link in place of each of a couple's.
        let [at_bs, at_dt, at_dr] = factors;
        for (row, partner) in partners.iter().flat_map(Partners::rows).enumerate() {
            if partner.pair().is_none() {
                at_dt[row] = at_bs[row];
                at_dr[row] = at_bs[row];
            }
        }
    }

    /// The same for the DRs of the pairs that underlay, which [`Interference::factor`] then knows.
    pub fn listen_underlay(&mut self, view: ChannelView<'_>, air: &Air) {
        for (row, pair, listener) in &mut self.schemes[air.scheme].underlaid {
            listener.sinr_factor(
                &mut self.surroundings,
                view,
                air,
                Receiver::Dr(pair.0),
                self.channels[row.0],
            );
        }
    }

    /// The BS's factors for the subframe that is on the air, whoever else listens.
    #[inline]
    pub fn listen_at_bs(&mut self, view: ChannelView<'_>, air: &Air) -> &[f32] {
        if self.schemes[air.scheme].partners.is_none() {
            self.tune(air, &Partners::new(self.channels.len()));
        }
        self.listen(view, air);
        &self.schemes[air.scheme].factors[0]
    }

    /// What [`Interference::listen`] found at the BS and at the partners' DTs and DRs, by row, in whole vectors.
    #[inline]
    pub fn factors(&self, air: &Air) -> [&[f32]; 3] {
        let [at_bs, at_dt, at_dr] = &self.schemes[air.scheme].factors;
        [at_bs, at_dt, at_dr]
    }

    /// The factor that turns an SNR into an SINR at any receiver on a CU's channel, in the subframe that is on the air.
    pub fn factor(&mut self, view: ChannelView<'_>, air: &Air, row: Row, receiver: Receiver) -> f32 {
        let channel = self.channels[row.0];
        let Receivers { banks, underlaid, spare, .. } = &mut self.schemes[air.scheme];
        let end = match receiver {
            Receiver::BaseStation => 0,
            Receiver::Dt(_) => 1,
            Receiver::Dr(_) => 2,
        };
        let bank = banks[end].get(channel / LANES);
        if let Some(factor) = bank.and_then(|bank| bank.known_factor(air, channel % LANES, receiver)) {
            return factor;
        }
        let mut listeners = underlaid.iter_mut().map(|(.., listener)| listener);
        let listener = listeners.find(|listener| listener.is_tuned_to(receiver, channel)).unwrap_or(spare);
        listener.sinr_factor(&mut self.surroundings, view, air, receiver, channel)
    }

    pub fn save(&self, fields: &mut Fields) {
        fields.put("channel_numbers", self.channels.clone());
        fields.put(
            "mean_interference",
            Vec::from_iter(self.schemes.iter().map(|scheme| scheme.mean_at_bs.clone())),
        );
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        self.channels = fields.list("channel_numbers", self.channels.len())?;
        let means = fields.list("mean_interference", self.schemes.len())?;
        for (scheme, mean_at_bs) in self.schemes.iter_mut().zip(means) {
            scheme.mean_at_bs = mean_at_bs;
        }
        Ok(())
    }
}
