//! Running sums for one scheme in one replication.
//!
//! A metric that is a plain weighted mean needs nothing here: call [`Collector::add`] with its name.

use super::mean::Mean;
use super::metric::Metric;
use super::packets::PacketMetrics;
use super::quantile::Quantiles;
use super::silence::Silences;
use super::sinrs::Sinrs;
use super::timeline::Timeline;
use super::user_totals::CellUsers;
use crate::fields::{Fields, Restored};
use crate::mobility::{CuId, PairId, Population, User};
use crate::scheme::Count;
use crate::traffic::QueueActivity;

/// A rate counts as short only if it is more than this below the minimum, in bit/s/Hz.
const OUTAGE_MARGIN: f64 = 1e-4;

const PACKETS_NAMES: [&str; 2] = ["cu_packets", "d2d_packets"];
pub(super) const SINRS_NAMES: [&str; 2] = ["cu_sinr_db", "d2d_sinr_db"];

#[derive(Clone)]
pub struct Collector {
    pub silences: Silences,
    /// By role.
    pub packets: [PacketMetrics; 2],
    pub sinrs: [Sinrs; 2],
    pub timeline: Timeline,
    pub users: CellUsers,
    min_rate: f64,
    /// By [`Metric`].
    pub(super) means: [Mean; Metric::ALL.len()],
    pub(super) window_rates: Quantiles,
    pub(super) short_subframes: f64,
    pub(super) partner_changes: u64,
    pub(super) reports: f64,
    /// By kind of message.
    pub(super) bits: [f64; 8],
    /// The control bits that all measured subframes could have carried.
    pub(super) capacity_bits: f64,
}

impl Collector {
    pub fn new(population: &Population, min_rate: f64) -> Self {
        Self {
            silences: Silences::default(),
            packets: Default::default(),
            min_rate,
            users: CellUsers::new(population),
            means: [Mean::default(); Metric::ALL.len()],
            sinrs: Default::default(),
            timeline: Timeline::default(),
            window_rates: Quantiles::default(),
            short_subframes: 0.0,
            partner_changes: 0,
            reports: 0.0,
            bits: [0.0; 8],
            capacity_bits: 0.0,
        }
    }

    /// A rate below this counts as an outage.
    #[inline]
    pub fn least_rate(&self) -> f64 {
        self.min_rate - OUTAGE_MARGIN
    }

    /// Adds a sum of values, and how many they are, to a metric that is their mean.
    #[inline]
    pub fn add(&mut self, metric: Metric, sum: f64, weight: f64) {
        self.means[metric as usize].add(sum, weight);
    }

    /// Counts some subframes of one CU: the sum of its rates, and in how many of them it fell short.
    pub fn add_cu(&mut self, cu: CuId, subframes: u64, sum: f64, shortfalls: f64) {
        self.users.of(cu.into()).frame_rate.add(sum, subframes as f64);
        self.timeline.recent[1].add(sum, subframes as f64);
        self.short_subframes += shortfalls;
    }

    /// Counts some subframes that a couple spent together, and the sum of the pair's rates in them.
    #[inline]
    pub fn add_couple(&mut self, cu: CuId, pair: PairId, subframes: u64, d2d_sum: f64) {
        self.users.of(cu.into()).frame_matched += subframes;
        let totals = self.users.of(pair.into());
        totals.frame_matched += subframes;
        totals.frame_rate.sum += d2d_sum;
        self.timeline.recent[0].sum += d2d_sum;
    }

    /// Counts one subframe of a pair that underlays. `is_further` if its channel has another that counts as the
    /// CU's partner.
    #[inline]
    pub fn add_underlay(&mut self, pair: PairId, rate: f64, is_further: bool) {
        let totals = self.users.of(pair.into());
        totals.frame_matched += u64::from(is_further);
        totals.frame_rate.sum += rate;
        self.timeline.recent[0].sum += rate;
    }

    /// Counts the passing of some subframes in which `pairs` were present.
    pub fn add_time(&mut self, pairs: &[usize], subframes: u64) {
        for &pair in pairs {
            self.users.of(User::pair(pair)).frame_rate.weight += subframes as f64;
        }
        self.timeline.recent[0].weight += subframes as f64;
    }

    #[inline]
    pub fn add_partner_changes(&mut self, changes: u64) {
        self.partner_changes += changes;
    }

    /// Counts `weight` of some messages: the part of them that falls in the measured time.
    pub fn add_messages(&mut self, sent: Count, weight: f64) {
        self.reports += sent.reports as f64 * weight;
        for (total, bits) in self.bits.iter_mut().zip(sent.bits) {
            *total += bits as f64 * weight;
        }
        self.add(Metric::MatchingRounds, sent.rounds as f64 * weight, sent.matchings as f64 * weight);
    }

    /// Counts the control bits that some subframes could have carried.
    pub fn add_capacity(&mut self, bits: f64) {
        self.capacity_bits += bits;
    }

    /// Counts what happened in a CU's queue in some subframes.
    pub fn add_activity(&mut self, cu: CuId, activity: QueueActivity) {
        let totals = self.users.of(cu.into());
        totals.window_activity.get_or_insert_default().absorb(activity);
        totals.frame_activity.get_or_insert_default().absorb(activity);
    }

    /// Whether a CU with these `rates` fell short. It has no `activity` if its buffer is always full.
    fn is_outage(&self, rates: Mean, activity: Option<QueueActivity>) -> bool {
        match activity {
            Some(activity) => activity.is_outage(rates.sum, self.least_rate()),
            None => rates.sum / rates.weight < self.least_rate(),
        }
    }

    /// Ends a CU's outage window, given the sum and the number of its rates in it. It is judged if it `counts`.
    pub fn close_window(&mut self, cu: CuId, rates: (f64, f64), counts: bool) {
        let rates = Mean::from(rates);
        let activity = self.users.of(cu.into()).window_activity.take();
        let Some(rate) = rates.value().filter(|_| counts) else { return };
        let short = f64::from(self.is_outage(rates, activity));
        self.users.of(cu.into()).outage.add(short, 1.0);
        self.timeline.recent[2].add(short, 1.0);
        self.window_rates.add(rate);
    }

    /// Returns the user's mean rate in the frame that ends, and whether that would be an outage for a CU. `None`
    /// if the user was in no measured part of the frame.
    pub fn close_frame(&mut self, user: User) -> Option<(f64, bool)> {
        let (rates, activity) = self.users.of(user).close_frame();
        Some((rates.value()?, self.is_outage(rates, activity)))
    }

    /// Adds another cell's sums, once both are finished. What is summed over a cell's users becomes a mean over cells.
    pub fn absorb(&mut self, other: &Self) {
        self.silences.absorb(&other.silences);
        self.timeline.absorb(&other.timeline);
        self.window_rates.absorb(&other.window_rates);
        for role in 0..2 {
            self.packets[role].absorb(&other.packets[role]);
            self.sinrs[role].absorb(&other.sinrs[role]);
        }
        self.users.absorb(&other.users);
        for (mean, more) in self.means.iter_mut().zip(other.means) {
            mean.absorb(more);
        }
        for (bits, more) in self.bits.iter_mut().zip(other.bits) {
            *bits += more;
        }
        self.short_subframes += other.short_subframes;
        self.partner_changes += other.partner_changes;
        self.reports += other.reports;
        self.capacity_bits += other.capacity_bits;
    }

    pub fn save(&self, fields: &mut Fields) {
        self.users.save(fields);
        let means =
            Metric::ALL.iter().zip(self.means).map(|(metric, mean)| (metric.name().to_owned(), mean.parts()));
        fields.put("means", Vec::from_iter(means));
        self.timeline.save(fields);
        for (name, sinrs) in SINRS_NAMES.into_iter().zip(&self.sinrs) {
            sinrs.save(fields, name);
        }
        fields.put("window_rates", self.window_rates.saved());
        self.silences.save(fields);
        for (name, packets) in PACKETS_NAMES.into_iter().zip(&self.packets) {
            packets.save(fields, name);
        }
        fields.put("short_subframes", self.short_subframes);
        fields.put("partner_changes", self.partner_changes);
        fields.put("messages", (self.reports, self.bits, self.capacity_bits));
    }

    pub fn restore(&mut self, fields: &Fields, population: &Population) -> Restored {
        self.users.restore(fields, population)?;
        // A metric that the saving release did not have stays empty.
        self.means.fill(Mean::INCOMPLETE);
        for (name, parts) in fields.get::<Vec<(String, (f64, f64))>>("means")? {
            if let Some(metric) = Metric::named(&name) {
                self.means[metric as usize] = parts.into();
            }
        }
        self.timeline.restore(fields)?;
        for (name, sinrs) in SINRS_NAMES.into_iter().zip(&mut self.sinrs) {
            sinrs.restore(fields, name)?;
        }
        self.window_rates = Quantiles::restored(fields.get("window_rates")?);
        self.silences.restore(fields)?;
        for (name, packets) in PACKETS_NAMES.into_iter().zip(&mut self.packets) {
            packets.restore(fields, name)?;
        }
        self.short_subframes = fields.get("short_subframes")?;
        self.partner_changes = fields.get("partner_changes")?;
        (self.reports, self.bits, self.capacity_bits) = fields.get("messages")?;
        Ok(())
    }
}
