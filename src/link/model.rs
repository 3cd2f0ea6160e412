//! One cell's true channel, which all its schemes share: as it is now, and as it was when the reports were measured.

use fearless_simd::Simd;

use super::cache::{Content, GainCache, PowerShares, UnderlayGains, capacities, capacity};
use super::grants::UnderlayGrant;
use super::interference::{ActiveTransmitters, Interference};
use super::link_table::LinkTable;
use super::settings::{Fixed, HarqSettings, LinkSettings, Margin};
use super::signaling::Signaling;
use crate::channel::{ChannelView, Receiver};
use crate::cooperation::{Levels, McsTable, Snrs, UnderlaySnrs};
use crate::fields::{Fields, Restored};
use crate::math::lanes::{LANES, Lanes, in_vectors};
use crate::mobility::{PairId, PresenceChange, Row};
use crate::random::{KeyedDraws, Purpose, Seed};
use crate::units::Time;

/// How reports are rounded and lost, which is the same for all schemes.
pub(super) struct Impairments {
    /// The levels of an instantaneous gain about its mean, and of a mean gain. `None` if nothing is rounded.
    pub gain_levels: Option<Levels>,
    mean_levels: Option<Levels>,
    /// The mean SNRs as they were reported at the frame's start.
    pub means: LinkTable,
    pub loss: f64,
    pub draws: KeyedDraws,
}

impl Impairments {
    fn take_missing_means(&mut self, view: ChannelView<'_>, now: Time) {
        self.means.complete(view.population, |link| {
            let snr = view.mean_snr(link.link(view.population), now);
            self.mean_levels.as_ref().map_or(snr, |levels| levels.nearest(snr)) as f32
        });
    }
}

/// A `measured_` field is `None` if the reports can be read from the true values in the field before it.
pub struct LinkModel {
    pub(super) gains: GainCache,
    /// Reports may be older than the true gains, or need SNRs where those need only rates.
    pub(super) measured_gains: Option<GainCache>,
    pub(super) underlay_gains: UnderlayGains,
    pub(super) measured_underlay_gains: Option<UnderlayGains>,
    /// `None` if there is only one cell.
    pub interference: Option<Interference>,
    pub(super) measured_interference: Option<Interference>,
    /// `None` if reports arrive as they were measured.
    pub(super) impairments: Option<Impairments>,
    /// `None` without power control.
    pub(super) powers: Option<PowerShares>,
    /// Both are `None` under `Shannon`.
    mcs_table: Option<McsTable>,
    margin: Option<Margin>,
    pub(super) harq: HarqSettings,
    delay_subframes: u32,
}

impl LinkModel {
    /// `has_coarse_reports` says whether any scheme has `report_bits`.
    pub fn new(
        link: &LinkSettings,
        signaling: &Signaling,
        has_coarse_reports: bool,
        interference: Option<Interference>,
        view: ChannelView<'_>,
        seed: Seed,
    ) -> Self {
        let content = if link.is_shannon() && interference.is_none() && !has_coarse_reports {
            Content::Rates
        } else {
            Content::Snrs
        };
        let measured = if signaling.has_exact_reports() { content } else { Content::Snrs };
        let delay_subframes = signaling.csi_delay_subframes;
        let is_predicted = link.predictor().is_some();
        let reports_differ = delay_subframes > 0 || is_predicted;
        Self {
            gains: GainCache::new(content, false),
            measured_gains: (reports_differ || measured != content)
                .then(|| GainCache::new(measured, is_predicted)),
            underlay_gains: UnderlayGains::new(false),
            measured_underlay_gains: reports_differ.then(|| UnderlayGains::new(is_predicted)),
            harq: link.harq(),
            measured_interference: interference
                .as_ref()
                .filter(|_| delay_subframes > 1)
                .map(Interference::twin),
            interference,
            impairments: (!signaling.has_exact_reports()).then(|| Impairments {
                gain_levels: signaling.gain_levels(),
                mean_levels: signaling.mean_levels(),
                means: LinkTable::new(view.population, false),
                loss: signaling.report_loss,
                draws: seed.keyed_draws(Purpose::ReportLoss),
            }),
            powers: view.channel.has_power_control().then(PowerShares::default),
            mcs_table: link.mcs_table(),
            margin: link.margin(),
            delay_subframes,
        }
    }

    /// Whether senders use MCSs, so that blocks can be lost.
    #[inline]
    pub fn is_adaptive(&self) -> bool {
        self.mcs_table.is_some()
    }

    /// `None` under `Shannon`.
    #[inline]
    pub fn mcs_table(&self) -> Option<&McsTable> {
        self.mcs_table.as_ref()
    }

    /// Whether every scheme chooses its MCSs by their expected goodput.
    pub(super) fn is_expected(&self) -> bool {
        self.margin == Some(Margin::Expected)
    }

    /// The margin that a scheme needs, unless it goes by expected rates. If it `reports_always` and reports are true, the outer loop would never move.
    pub(super) fn margin(&self, reports_always: bool) -> Option<Margin> {
        let has_true_reports = reports_always
            && self.measured_gains.is_none()
            && self.impairments.is_none()
            && self.interference.is_none();
        let margin = if self.is_expected() { Some(Margin::Fixed(Fixed::default())) } else { self.margin };
        margin.filter(|margin| !(has_true_reports && matches!(margin, Margin::OuterLoop(_))))
    }

    /// The highest rate that an SINR allows: the efficiency of its MCS, or its capacity under `Shannon`.
    #[inline]
    pub(super) fn rate_of(&self, sinr: f32) -> f32 {
        self.mcs_table().map_or_else(|| capacity(sinr), |table| table.efficiency(table.mcs_for(sinr)))
    }

    /// The mean factor by which rounding down lowers an SINR: half the distance between levels.
    pub fn rounding_loss(&self) -> f64 {
        let levels = self.impairments.as_ref().and_then(|impairments| impairments.gain_levels.as_ref());
        levels.map_or(1.0, |levels| 1.0 / levels.ratio().sqrt())
    }

    /// Moves the true gains to `subframe`, and the measured ones to their own, earlier one.
    #[inline(always)]
    pub fn seek(&mut self, view: ChannelView<'_>, subframe: u64) {
        let measured_in = subframe as i64 - i64::from(self.delay_subframes);
        self.gains.seek(view, subframe as i64);
        self.underlay_gains.seek(view, subframe as i64);
        if let Some(gains) = &mut self.measured_gains {
            gains.seek(view, measured_in);
        }
        if let Some(gains) = &mut self.measured_underlay_gains {
            gains.seek(view, measured_in);
        }
        if let Some(powers) = &mut self.powers {
            powers.seek(view, subframe);
        }
    }

    /// Takes the means about which this frame's reports are rounded, and which stand in for lost ones.
    pub fn start_frame(&mut self, view: ChannelView<'_>, now: Time) {
        if let Some(impairments) = &mut self.impairments {
            impairments.means = LinkTable::new(view.population, false);
            impairments.take_missing_means(view, now);
        }
    }

    /// Follows an arrival or departure that the population has already seen.
    pub fn update(&mut self, change: PresenceChange, view: ChannelView<'_>, now: Time) {
        if let Some(impairments) = &mut self.impairments {
            impairments.means.update(change);
            impairments.take_missing_means(view, now);
        }
        for interference in self.interference.iter_mut().chain(&mut self.measured_interference) {
            interference.update(change);
        }
    }

    /// Says that a scheme will read this many couples of each CU.
    pub fn expect_shortlists(&mut self, length: usize) {
        for gains in [&mut self.gains].into_iter().chain(&mut self.measured_gains) {
            gains.expect_shortlists(length);
        }
    }

    pub fn save(&self, fields: &mut Fields) {
        if let Some(impairments) = &self.impairments {
            impairments.means.save(fields, "reported_means");
        }
        if let Some(interference) = &self.interference {
            interference.save(fields);
        }
    }

    /// `size` has the numbers of CUs and of pairs in the cell.
    pub fn restore(&mut self, fields: &Fields, size: (usize, usize)) -> Restored {
        for interference in self.interference.iter_mut().chain(&mut self.measured_interference) {
            interference.restore(fields, size)?;
        }
        self.impairments
            .as_mut()
            .map_or(Ok(()), |impairments| impairments.means.restore(fields, "reported_means"))
    }
}

/// [`LinkModel::rate_of`] for a vector of SINRs.
#[inline(always)]
pub(super) fn rates_of<S: Simd>(table: Option<&McsTable>, sinrs: Lanes<S>) -> Lanes<S> {
    match table {
        Some(table) => table.rates_of(sinrs),
        None => capacities(sinrs),
    }
}

/// One vector of SINR factors; all 1 if nobody interferes.
#[inline(always)]
pub(super) fn or_ones(factors: Option<&[f32]>, vector: usize) -> &[f32; LANES] {
    match factors {
        Some(factors) => &in_vectors(factors)[vector],
        None => &[1.0; LANES],
    }
}

/// The true channel in one scheme's world, at one subframe. No scheme sees it.
///
/// Its SINRs hold the interference that is on the air: the last subframe's until all cells have decided.
pub struct Radio<'a> {
    pub view: ChannelView<'a>,
    pub model: &'a mut LinkModel,
    /// `None` if there is only one cell.
    pub transmitters: Option<&'a ActiveTransmitters>,
    pub subframe: u64,
    /// When the subframe starts.
    pub now: Time,
}

impl Radio<'_> {
    /// The same, lent out for a while.
    #[inline]
    pub fn lend(&mut self) -> Radio<'_> {
        Radio { model: self.model, ..*self }
    }

    /// The factor that turns an SNR into an SINR on a CU's channel.
    #[inline]
    fn sinr_factor(&mut self, row: Row, receiver: Receiver) -> f32 {
        let heard = self.model.interference.as_mut().zip(self.transmitters);
        heard.map_or(1.0, |(interference, transmitters)| {
            interference.factor(self.view, transmitters, row, receiver)
        })
    }

    /// The same at the BS and at the partners' DTs and DRs, by row, once they have listened.
    #[inline]
    pub(super) fn sinr_factors(&self) -> [Option<&[f32]>; 3] {
        match self.model.interference.as_ref().zip(self.transmitters) {
            Some((interference, transmitters)) => interference.factors(transmitters).map(Some),
            None => [None; 3],
        }
    }

    /// The SINR of a CU's own link.
    pub fn own_link(&mut self, row: Row) -> f64 {
        f64::from(self.model.gains.direct_snr(row) as f32 * self.sinr_factor(row, Receiver::BaseStation))
    }

    /// The SINRs of a CU and the pair that relays for it.
    pub fn couple(&mut self, row: Row, pair: PairId) -> Snrs {
        let Snrs { cu_bs, cu_dt, dt_bs, dt_dr } = self.model.gains.couple_snrs(self.view, row, pair);
        let links = [
            (cu_bs, Receiver::BaseStation),
            (cu_dt, Receiver::Dt(pair.0)),
            (dt_bs, Receiver::BaseStation),
            (dt_dr, Receiver::Dr(pair.0)),
        ];
        Snrs::new(links.map(|(snr, receiver)| f64::from(snr as f32 * self.sinr_factor(row, receiver))))
    }

    /// The SNRs of a couple that underlays, over the noise and other cells' interference.
    pub fn underlay(&mut self, grant: &UnderlayGrant) -> UnderlaySnrs {
        let UnderlayGrant { row, pair, .. } = *grant;
        let gains = &mut self.model.underlay_gains;
        let [dt_bs, dt_dr, cu_dr] = gains.couple(self.view, row, pair).map(f64::from);
        let dt_bs = dt_bs / gains.relay_power(self.view, pair);
        let at_bs = f64::from(self.sinr_factor(row, Receiver::BaseStation));
        let at_dr = f64::from(self.sinr_factor(row, Receiver::Dr(pair.0)));
        UnderlaySnrs::new([self.own_link(row), dt_bs * at_bs, dt_dr * at_dr, cu_dr * at_dr])
    }

    /// The same from the DT of `from` to the DR of `to`.
    pub(super) fn between_pairs(&mut self, row: Row, from: PairId, to: PairId) -> f64 {
        let snr = self.model.underlay_gains.between_pairs(self.view, row, from, to);
        f64::from(snr * self.sinr_factor(row, Receiver::Dr(to.0)))
    }

    /// Noise and the last frame's mean interference over noise alone, at one receiver on a CU's channel.
    pub fn noise_rise(&self, row: Row, receiver: Receiver) -> f64 {
        let Some((interference, transmitters)) = self.model.interference.as_ref().zip(self.transmitters)
        else {
            return 1.0;
        };
        let (Receiver::Dt(pair) | Receiver::Dr(pair)) = receiver else {
            return 1.0 + interference.mean_at_bs(transmitters, row);
        };
        let known = interference.mean(transmitters).zip(self.view.population.column_of(PairId(pair)));
        let [_, at_dt, at_dr] = known.map_or([1.0; 3], |(mean, column)| mean.noise_rise(row, column));
        if receiver == Receiver::Dt(pair) { at_dt } else { at_dr }
    }
}
