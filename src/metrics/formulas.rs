//! From a collector's sums to the metrics.

use super::collector::{Collector, SINRS_NAMES};
use super::mean::Mean;
use super::metric::Metric;
use super::outcome::{SchemeOutcome, UserOutcome};
use crate::mobility::User;

/// A CU is worse off if it gets less than this share of what its own link gives.
const NO_WORSE: f64 = 0.99;

impl Collector {
    /// The results, once the last frame and time bin are closed. `own_link_sums` has, by CU, the sum of the
    /// rates that its own link gave.
    pub fn outcome(
        &self,
        subframe_s: f64,
        own_link_sums: Option<&[f64]>,
        partners: Vec<(usize, usize)>,
    ) -> SchemeOutcome {
        let metrics =
            Metric::ALL.iter().map(|&metric| self.metric(metric, subframe_s, own_link_sums)).collect();
        let users = self.users.all().into_iter().filter_map(|(user, totals)| {
            Some(UserOutcome {
                user,
                rate: totals.rate.value()?,
                outage: totals.outage.value(),
                matched_share: totals.matched as f64 / totals.rate.weight,
            })
        });
        let delays = [Metric::CuDelayMs, Metric::D2dDelayMs].into_iter().zip(&self.packets);
        let distributions = delays
            .map(|(metric, packets)| (metric.name().to_owned(), packets.delay_distribution_ms()))
            .chain(
                SINRS_NAMES
                    .into_iter()
                    .zip(&self.sinrs)
                    .map(|(name, sinrs)| (name.to_owned(), sinrs.distribution_db())),
            )
            .filter(|(_, values)| !values.is_empty())
            .collect();
        SchemeOutcome {
            metrics,
            users: users.collect(),
            timeline: self.timeline.bins.clone(),
            partners,
            distributions,
        }
    }

    fn metric(&self, metric: Metric, subframe_s: f64, own_link_sums: Option<&[f64]>) -> Option<f64> {
        let [d2d_sum_rate, cu_rate, outage] = self.timeline.earlier;
        let ratio = |sum: f64, weight: f64| Mean { sum, weight }.value();
        let per_subframe = |sum: f64| ratio(sum, d2d_sum_rate.weight);
        let [gain, mean_gain, price, proposal, answer, assignment, decision, other] = self.bits;
        let [cu_packets, d2d_packets] = &self.packets;
        match metric {
            Metric::D2dSumRate => d2d_sum_rate.value(),
            Metric::CuRate => cu_rate.value(),
            Metric::Outage => outage.value(),
            Metric::SubframeOutage => ratio(self.short_subframes, cu_rate.weight),
            Metric::CsiReports => per_subframe(self.reports),
            Metric::SignalingBits => per_subframe(self.bits.iter().sum()),
            Metric::SignalingShare => ratio(self.bits.iter().sum(), self.capacity_bits),
            Metric::PartnerChanges => ratio(self.partner_changes as f64, cu_rate.weight * subframe_s),
            Metric::D2dFairness => self.jain_index(),
            Metric::CuRateP5 => self.window_rates.quantile(0.05),
            Metric::GainBits => per_subframe(gain),
            Metric::MeanGainBits => per_subframe(mean_gain),
            Metric::PriceBits => per_subframe(price),
            Metric::ProposalBits => per_subframe(proposal),
            Metric::AnswerBits => per_subframe(answer),
            Metric::AssignmentBits => per_subframe(assignment),
            Metric::DecisionBits => per_subframe(decision),
            Metric::OtherBits => per_subframe(other),
            Metric::PairingBits => per_subframe(price + proposal + answer + assignment),
            Metric::CusWorseOff => self.share_worse_off(own_link_sums?),
            Metric::CuDirectRate => ratio(own_link_sums?.iter().sum(), cu_rate.weight),
            Metric::CuSilenceP99Ms => {
                self.silences.quantile(0.99).map(|subframes| subframes * (subframe_s * 1e3))
            }
            Metric::CuDelayMs => cu_packets.mean_delay_ms(),
            Metric::CuDelayP95Ms => cu_packets.delay_quantile_ms(0.95),
            Metric::CuOnTime => cu_packets.on_time(),
            Metric::CuPacketMbpsP5 => cu_packets.mbps_quantile(0.05),
            Metric::D2dDelayMs => d2d_packets.mean_delay_ms(),
            Metric::D2dDelayP95Ms => d2d_packets.delay_quantile_ms(0.95),
            Metric::D2dOnTime => d2d_packets.on_time(),
            Metric::D2dPacketMbpsP5 => d2d_packets.mbps_quantile(0.05),
            _ => self.means[metric as usize].value(),
        }
    }

    /// Of the pairs' mean rates.
    fn jain_index(&self) -> Option<f64> {
        let users = self.users.all();
        let rates = || users.range(User::pair(0)..).filter_map(|(_, pair)| pair.rate.value());
        let sum: f64 = rates().sum();
        let squares: f64 = rates().map(|rate| rate * rate).sum();
        Mean { sum: sum * sum, weight: squares * rates().count() as f64 }.value()
    }

    fn share_worse_off(&self, own_link_sums: &[f64]) -> Option<f64> {
        let mut worse_off = Mean::default();
        for (user, cu) in self.users.all().range(..User::pair(0)) {
            if cu.rate.weight > 0.0 {
                worse_off.add(f64::from(cu.rate.sum < NO_WORSE * own_link_sums[user.index]), 1.0);
            }
        }
        worse_off.value()
    }
}
