//! One cell's side of interference: its CUs' channels, and what its receivers hear in each scheme's world.

use std::ops::Range;

use super::batch::ReceiverBatch;
use super::gains::CrossGains;
use super::listener::{InterfererGains, Listener};
use super::transmitters::{ActiveTransmitters, Sender};
use crate::channel::{CHUNK, ChannelView, Receiver};
use crate::cooperation::MeanInterference;
use crate::fields::{Fields, Restored};
use crate::link::grants::UnderlayGrant;
use crate::link::partners::Partners;
use crate::math::lanes::LANES;
use crate::mobility::{PairId, PresenceChange, Role, Row, User};

/// The receivers of one scheme's grants.
#[derive(Default)]
struct Receivers {
    /// The partners whose DTs and DRs listen. `None` until the batches are tuned to the present CUs.
    partners: Option<Partners>,
    /// For the BS, the DTs and the DRs, by vector of channels.
    batches: [Vec<ReceiverBatch>; 3],
    /// The subframe that they heard last, and its SINR factors by row, in whole vectors.
    heard: Option<i64>,
    factors: [Vec<f32>; 3],
    /// The DRs of the pairs that underlay a channel.
    underlaid: Vec<(Row, PairId, Listener)>,
    /// For any other receiver.
    spare: Listener,
    /// By channel number: the mean interference at the BS in the last frame, over the noise.
    mean_at_bs: Vec<f64>,
    /// The same for every couple. It is there only if plans or imperfect reports need it.
    mean: Option<MeanInterference>,
}

pub struct Interference {
    interferers: InterfererGains,
    /// By row: the number of the CU's channel, which is the same spectrum in every cell.
    channels: Vec<usize>,
    /// By scheme.
    schemes: Vec<Receivers>,
}

impl Interference {
    pub fn new(cell: usize, cus: usize, schemes: usize, faded_senders: usize, is_static: bool) -> Self {
        Self {
            interferers: InterfererGains {
                cell,
                faded_senders,
                gains: CrossGains::new(is_static, faded_senders.saturating_mul(4 * cus)),
                heard: Default::default(),
            },
            channels: (0..cus).collect(),
            schemes: (0..schemes).map(|_| Receivers::default()).collect(),
        }
    }

    /// The same receivers, to listen to an earlier subframe.
    pub fn twin(&self) -> Self {
        let InterfererGains { cell, faded_senders, ref gains, .. } = self.interferers;
        let twin = Self::new(cell, self.channels.len(), self.schemes.len(), faded_senders, gains.is_static);
        Self { channels: self.channels.clone(), ..twin }
    }

    /// A CU that arrives takes the lowest free channel.
    pub fn update(&mut self, change: PresenceChange) {
        let lowest_free = (0..).find(|channel| !self.channels.contains(channel)).unwrap_or_default();
        change.update(Role::Cu, &mut self.channels, || lowest_free);
        for receivers in &mut self.schemes {
            // Who counts as an interferer has changed, so the receivers start afresh.
            let Receivers { mean_at_bs, mut mean, .. } = std::mem::take(receivers);
            mean.iter_mut().for_each(|mean| mean.update(change));
            *receivers = Receivers { mean_at_bs, mean, ..Receivers::default() };
        }
    }

    /// Says that `user` sends on a CU's channel in the coming subframe. Its powers are shares of its full power:
    /// the most that it uses, and the mean over the subframe.
    #[inline]
    pub fn announce(
        &self,
        transmitters: &mut ActiveTransmitters,
        row: Row,
        user: User,
        top_power: f32,
        power: f64,
    ) {
        transmitters.announce(
            self.channels[row.0],
            Sender { user, cell: self.interferers.cell, top_power },
            power,
        );
    }

    /// Names the pairs whose DTs and DRs are to [listen](Interference::listen), besides the BS.
    #[inline]
    pub fn tune(&mut self, transmitters: &ActiveTransmitters, partners: &Partners) {
        let receivers = &mut self.schemes[transmitters.scheme];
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
        for (end, batches) in receivers.batches.iter_mut().enumerate() {
            // A vector of channels on which nobody listens needs no batch.
            let used = wanted
                .iter()
                .rposition(|receivers| receivers[end].is_some())
                .map_or(0, |last| last / LANES + 1);
            batches.resize_with(used, ReceiverBatch::default);
            for (channel, receivers) in wanted[..used * LANES].iter().enumerate() {
                batches[channel / LANES].tune(channel % LANES, receivers[end]);
            }
        }
    }

    /// Names the pairs that underlay, whose DRs are to listen too.
    pub fn tune_underlay(&mut self, transmitters: &ActiveTransmitters, grants: &[UnderlayGrant]) {
        let underlaid = &mut self.schemes[transmitters.scheme].underlaid;
        underlaid.resize_with(grants.len(), || (Row(0), PairId(0), Listener::default()));
        for ((row, pair, _), grant) in underlaid.iter_mut().zip(grants) {
            *row = grant.row;
            *pair = grant.pair;
        }
    }

    /// Works out what the BS and the partners hear of the subframe that is on the air.
    #[inline]
    pub fn listen(&mut self, view: ChannelView<'_>, transmitters: &ActiveTransmitters) {
        if self.schemes[transmitters.scheme].heard.replace(transmitters.subframe)
            != Some(transmitters.subframe)
        {
            self.listen_anew(view, transmitters);
        }
    }

    fn listen_anew(&mut self, view: ChannelView<'_>, transmitters: &ActiveTransmitters) {
        let Self { interferers, channels, schemes } = self;
        let Receivers { partners, batches, factors, spare, .. } = &mut schemes[transmitters.scheme];
        for (batches, factors) in batches.iter_mut().zip(factors.iter_mut()) {
            factors.resize(channels.len().next_multiple_of(LANES), 1.0);
            for (vector, batch) in batches.iter_mut().enumerate() {
                batch.listen(interferers, spare, view, transmitters, vector);
            }
            for (factor, channel) in factors.iter_mut().zip(channels.iter()) {
                *factor = batches.get(channel / LANES).map_or(1.0, |batch| batch.factor(channel % LANES));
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
    pub fn listen_underlay(&mut self, view: ChannelView<'_>, transmitters: &ActiveTransmitters) {
        for (row, pair, listener) in &mut self.schemes[transmitters.scheme].underlaid {
            listener.sinr_factor(
                &mut self.interferers,
                view,
                transmitters,
                Receiver::Dr(pair.0),
                self.channels[row.0],
            );
        }
    }

    /// The BS's factors for the subframe that is on the air, whoever else listens.
    #[inline]
    pub fn listen_at_bs(&mut self, view: ChannelView<'_>, transmitters: &ActiveTransmitters) -> &[f32] {
        if self.schemes[transmitters.scheme].partners.is_none() {
            self.tune(transmitters, &Partners::new(self.channels.len()));
        }
        self.listen(view, transmitters);
        &self.schemes[transmitters.scheme].factors[0]
    }

    /// What [`Interference::listen`] found at the BS and at the partners' DTs and DRs, by row, in whole vectors.
    #[inline]
    pub fn factors(&self, transmitters: &ActiveTransmitters) -> [&[f32]; 3] {
        let [at_bs, at_dt, at_dr] = &self.schemes[transmitters.scheme].factors;
        [at_bs, at_dt, at_dr]
    }

    /// The factor that turns an SNR into an SINR at any receiver on a CU's channel, in the subframe that is on the air.
    pub fn factor(
        &mut self,
        view: ChannelView<'_>,
        transmitters: &ActiveTransmitters,
        row: Row,
        receiver: Receiver,
    ) -> f32 {
        let channel = self.channels[row.0];
        let Receivers { batches, underlaid, spare, .. } = &mut self.schemes[transmitters.scheme];
        let end = match receiver {
            Receiver::BaseStation => 0,
            Receiver::Dt(_) => 1,
            Receiver::Dr(_) => 2,
        };
        let batch = batches[end].get(channel / LANES);
        if let Some(factor) =
            batch.and_then(|batch| batch.known_factor(transmitters, channel % LANES, receiver))
        {
            return factor;
        }
        let mut listeners = underlaid.iter_mut().map(|(.., listener)| listener);
        let listener = listeners.find(|listener| listener.is_tuned_to(receiver, channel)).unwrap_or(spare);
        listener.sinr_factor(&mut self.interferers, view, transmitters, receiver, channel)
    }

    /// Takes the mean interference that the last frame's senders would cause from where they are in `subframe`.
    /// `senders` has them by channel, with their mean powers.
    pub fn start_frame(
        &mut self,
        view: ChannelView<'_>,
        transmitters: &ActiveTransmitters,
        senders: &[Vec<(User, f64)>],
        subframe: u64,
        at_devices_too: bool,
    ) {
        let is_elsewhere = |&&(user, _): &&(User, f64)| view.population.find(user).is_none();
        let mut users = Vec::new();
        let mut powers = Vec::new();
        let mut spans = Vec::new();
        for senders in senders {
            let first = users.len();
            for &(user, power) in senders.iter().filter(is_elsewhere) {
                users.push(user);
                powers.push(power);
            }
            spans.push(first..users.len());
        }
        let chunk = (subframe / CHUNK as u64) as i64;
        let mut means = Vec::new();
        let mut by_channel = |receiver: Receiver| -> Vec<f64> {
            self.interferers.gains.means(view, transmitters, chunk, &users, receiver, &mut means);
            let heard = |span: &Range<usize>| {
                powers[span.clone()]
                    .iter()
                    .zip(&means[span.clone()])
                    .map(|(power, &mean)| power * f64::from(mean))
                    .sum()
            };
            spans.iter().map(heard).collect()
        };
        let receivers = &mut self.schemes[transmitters.scheme];
        receivers.mean_at_bs = by_channel(Receiver::BaseStation);
        receivers.mean = at_devices_too.then(|| {
            let mut at_devices = |receiver: fn(usize) -> Receiver| {
                view.population
                    .pairs()
                    .map(|(_, pair)| by_row(&self.channels, &by_channel(receiver(pair.0))))
                    .collect()
            };
            MeanInterference {
                at_bs: by_row(&self.channels, &receivers.mean_at_bs),
                at_dts: at_devices(Receiver::Dt),
                at_drs: at_devices(Receiver::Dr),
            }
        });
    }

    /// The mean interference of the last frame, which plans take as noise.
    pub fn mean(&self, transmitters: &ActiveTransmitters) -> Option<&MeanInterference> {
        self.schemes[transmitters.scheme].mean.as_ref()
    }

    /// The mean interference at the BS on a CU's channel in the last frame, over the noise.
    pub fn mean_at_bs(&self, transmitters: &ActiveTransmitters, row: Row) -> f64 {
        self.schemes[transmitters.scheme].mean_at_bs.get(self.channels[row.0]).copied().unwrap_or(0.0)
    }

    pub fn save(&self, fields: &mut Fields) {
        fields.put("channel_numbers", self.channels.clone());
        fields.put(
            "mean_interference",
            Vec::from_iter(self.schemes.iter().map(|scheme| scheme.mean_at_bs.clone())),
        );
        let at_devices = |scheme: &Receivers| scheme.mean.clone().map(|mean| [mean.at_dts, mean.at_drs]);
        fields.put("mean_interference_at_devices", Vec::from_iter(self.schemes.iter().map(at_devices)));
    }

    pub fn restore(&mut self, fields: &Fields, (cus, pairs): (usize, usize)) -> Restored {
        self.channels = fields.list("channel_numbers", self.channels.len())?;
        let means = fields.list("mean_interference", self.schemes.len())?;
        for (scheme, mean_at_bs) in self.schemes.iter_mut().zip(means) {
            scheme.mean_at_bs = mean_at_bs;
        }
        let at_devices: Vec<Option<[Vec<Vec<f64>>; 2]>> =
            fields.optional("mean_interference_at_devices")?.unwrap_or_default();
        let fits = |by_column: &Vec<Vec<f64>>| {
            by_column.len() == pairs && by_column.iter().all(|by_row| by_row.len() == cus)
        };
        if !at_devices.iter().flatten().flatten().all(fits) {
            return Err("its mean interference is for other users".to_owned());
        }
        for (scheme, saved) in self.schemes.iter_mut().zip(at_devices) {
            let at_bs = by_row(&self.channels, &scheme.mean_at_bs);
            scheme.mean = saved.map(|[at_dts, at_drs]| MeanInterference { at_bs, at_dts, at_drs });
        }
        Ok(())
    }
}

fn by_row(channels: &[usize], by_channel: &[f64]) -> Vec<f64> {
    channels.iter().map(|&channel| by_channel.get(channel).copied().unwrap_or(0.0)).collect()
}
