//! The rates that are expected given the reports, and the MCSs that give them.
//!
//! Let `x`, `y`, `z` and `w` be the SNRs from CU to BS, CU to DT, DT to BS and DT to DR. MCS `k` has the efficiency
//! `e_k` and needs `s_k`. Each sender takes the MCS, and a CU the way, with the highest expected goodput:
//!
//! ```text
//! direct, or a pair:  e_k P(SNR ≥ s_k)          relayed:  ½ e_k P(y ≥ s_k) P(x + z ≥ s_k)
//! ```
//!
//! A `Shannon` link carries its true capacity, whose mean is the integral of the chance that it exceeds `r`. With
//! `u = 2^r - 1` and `v = 4^r - 1`, relaying adds the integral of `P(y ≥ v) P(x < u, x + z ≥ v)`.

use std::f32::consts::{LN_2, LOG2_E};

use fearless_simd::prelude::*;

use super::law::{Belief, LinkLaw, MAX_AGES, Observation};
use crate::cooperation::mcs::McsTable;
use crate::cooperation::rates::{cu_rate, relayed_snr};
use crate::math::lanes::{LANES, Lanes, decay, exp_m1, load, splat, store, vectorised};

/// A value for each MCS, or for each point of an integral.
pub(super) type Curve = [[f32; LANES]; 2];
pub(super) const FLAT: Curve = [[0.0; LANES]; 2];
const POINTS: usize = 2 * LANES;
/// A goodput below this is no reason to send.
const LEAST_RATE: f32 = 1e-6;

/// What a sender would do with a subframe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choice {
    /// What the subframe is worth to it, in bit/s/Hz: the bits that it expects, less the price of any repeats.
    pub rate: f32,
    /// The bits that it expects for each transmission. Without HARQ that is `rate`.
    pub goodput: f32,
    /// That of the MCS; 0 under `Shannon`.
    pub efficiency: f32,
    /// The expected number of transmissions, which is 1 without HARQ.
    pub transmissions: f32,
    pub is_relayed: bool,
}

impl Choice {
    pub const NOTHING: Self =
        Self { rate: 0.0, goodput: 0.0, efficiency: 0.0, transmissions: 1.0, is_relayed: false };

    #[inline(always)]
    pub(super) fn of_capacity(rate: f32) -> Self {
        Self { rate, goodput: rate, ..Self::NOTHING }
    }

    /// The expected goodput over the rate at which the block is sent.
    pub fn expected_yield(self) -> f32 {
        if self.efficiency > 0.0 {
            self.goodput / self.efficiency * (1.0 + f32::from(self.is_relayed))
        } else {
            1.0
        }
    }
}

/// Memory for [`ExpectedRates::couples`].
#[derive(Default)]
pub struct Workspace {
    first_hops: Vec<Curve>,
    beliefs: [Vec<Belief>; 3],
    /// One for each combination of reports: by that of `x`, then `z`, then `y`.
    pub choices: Vec<Choice>,
}

/// What a repeat can expect, a round trip after the first transmission.
#[derive(Clone, Copy, Default)]
pub(super) struct Prospect {
    /// The link's [means](Repeats::means) with no report.
    usual: [f32; 2],
    /// The share of the present fading that will be left.
    memory: f32,
    price: f32,
    is_avoided: bool,
}

/// What HARQ means for the choice of an MCS.
#[derive(Debug)]
struct Repeats {
    most: f32,
    /// What each MCS needs, in the unit in which transmissions add up.
    needs: Curve,
    /// By how much each MCS's need, and its efficiency, exceed those of the one before.
    need_steps: Curve,
    efficiency_steps: Curve,
}

impl Repeats {
    /// What one transmission gathers on average, and its mean rate if its MCS were just right.
    #[inline(always)]
    fn means<S: Simd>(&self, simd: S, chances: &[[f32; LANES]]) -> [f32; 2] {
        let mut sums = [splat(simd, 0.0); 2];
        for (vector, chances) in chances.iter().enumerate() {
            sums[0] += load(simd, &self.need_steps[vector]) * load(simd, chances);
            sums[1] += load(simd, &self.efficiency_steps[vector]) * load(simd, chances);
        }
        [total(sums[0]), total(sums[1])]
    }
}

#[derive(Debug)]
pub struct ExpectedRates {
    /// By MCS, in the first `width` vectors. There are none under `Shannon`.
    pub(super) least_snrs: Curve,
    efficiencies: Curve,
    pub(super) width: usize,
    repeats: Option<Repeats>,
    /// The share of each group of the subframes for which a decision stands.
    pub(super) ages: Vec<f32>,
}

impl ExpectedRates {
    /// `harq` has the most transmissions of a block, and whether they add up as information rather than as SNR.
    pub fn new(table: Option<&McsTable>, harq: Option<(u32, bool)>, ages: Vec<f32>) -> Self {
        let (mut least_snrs, mut efficiencies) = ([[1e30; LANES]; 2], FLAT);
        let count = table.map_or(0, McsTable::count);
        for (table, mcs) in table.iter().flat_map(|table| (1..=count).map(move |mcs| (table, mcs))) {
            least_snrs.as_flattened_mut()[usize::from(mcs) - 1] = table.least_snr(mcs);
            efficiencies.as_flattened_mut()[usize::from(mcs) - 1] = table.efficiency(mcs);
        }
        let steps = |curve: &Curve| {
            let (values, mut steps) = (&curve.as_flattened()[..count.into()], FLAT);
            for (mcs, step) in steps.as_flattened_mut()[..values.len()].iter_mut().enumerate() {
                *step = values[mcs] - mcs.checked_sub(1).map_or(0.0, |lower| values[lower]);
            }
            steps
        };
        let repeats =
            harq.filter(|&(transmissions, _)| transmissions > 1).map(|(transmissions, adds_information)| {
                let needs = if adds_information { efficiencies } else { least_snrs };
                Repeats {
                    most: (transmissions - 1) as f32,
                    needs,
                    need_steps: steps(&needs),
                    efficiency_steps: steps(&efficiencies),
                }
            });
        Self { least_snrs, efficiencies, width: usize::from(count).div_ceil(LANES), repeats, ages }
    }

    /// For a link that is used alone: a CU's own, or a pair's.
    pub fn single(&self, link: &Observation<'_>) -> Choice {
        vectorised!(simd => {
            let (mut chances, mut rate) = (FLAT, 0.0);
            for (age, &weight) in self.ages.iter().enumerate() {
                let belief = link.belief(age);
                if self.width == 0 {
                    rate += weight * mean_capacity(simd, &belief, 1.0);
                }
                for (chances, levels) in chances.iter_mut().zip(&self.least_snrs).take(self.width) {
                    store(load(simd, chances) + belief.survival(load(simd, levels)) * weight, chances);
                }
            }
            if self.width == 0 { Choice::of_capacity(rate) } else { self.choose(simd, &chances, self.prospect(simd, link.law.mean, &link.law)) }
        })
    }

    /// The CU's choice for each combination of the reports of `x`, `y` and `z`, of which `counts` says how many each has.
    /// They go up from those in `links`. `direct` has the CU's choice without a relay, for each report of `x`.
    pub fn couples(
        &self,
        links: [&Observation<'_>; 3],
        counts: [usize; 3],
        direct: &[Choice],
        work: &mut Workspace,
    ) {
        let Workspace { first_hops, beliefs, choices } = work;
        let ages = self.ages.len();
        for ((link, count), beliefs) in links.iter().zip(counts).zip(&mut *beliefs) {
            beliefs.clear();
            for step in 0..count {
                let link = Observation { report: link.report + step as f32, ..**link };
                for age in 0..ages {
                    beliefs.push(link.belief(age));
                }
            }
        }
        first_hops.resize(beliefs[1].len(), FLAT);
        choices.clear();
        let [own, first, second] = &*beliefs;
        if self.width == 0 {
            let highest = 12.0 * links[1].law.mean.min(links[0].law.mean + links[2].law.mean);
            return vectorised!(simd => self.by_capacity(simd, [own, first, second], highest, direct, first_hops, choices));
        }
        vectorised!(simd => {
            for ((chances, belief), &weight) in first_hops.iter_mut().zip(first).zip(self.ages.iter().cycle()) {
                for (chances, levels) in chances.iter_mut().zip(&self.least_snrs).take(self.width) {
                    store(belief.survival(load(simd, levels)) * weight, chances);
                }
            }
            let [x, y, z] = [links[0].law.mean, links[1].law.mean, links[2].law.mean];
            let prospect = self.prospect(simd, 1.0 / (1.0 / y + 1.0 / (x + z)), &links[2].law);
            for (own, direct) in own.chunks(ages).zip(direct) {
                for second in second.chunks(ages) {
                    let first_choice = choices.len();
                    choices.resize(first_choice + counts[1], *direct);
                    self.relay(simd, [own, second], prospect, first_hops, &mut choices[first_choice..]);
                }
            }
        });
    }

    /// Puts relaying in place of each of `choices` that it beats. There is one for each report of the first hop.
    #[inline(always)]
    fn relay<S: Simd>(
        &self,
        simd: S,
        [own, second]: [&[Belief]; 2],
        prospect: Prospect,
        first_hops: &[Curve],
        choices: &mut [Choice],
    ) {
        let mut second_hops = [[splat(simd, 0.0); 2]; MAX_AGES];
        for ((chances, own), second) in second_hops.iter_mut().zip(own).zip(second) {
            for (chances, levels) in chances.iter_mut().zip(&self.least_snrs).take(self.width) {
                *chances = second.survival_of_sum(own, load(simd, levels));
            }
        }
        for (choice, first_hops) in choices.iter_mut().zip(first_hops.chunks(own.len())) {
            let mut chances = FLAT;
            for (vector, chances) in chances.iter_mut().enumerate().take(self.width) {
                store(sum_of_products(simd, first_hops, &second_hops, vector), chances);
            }
            let hop = self.choose(simd, &chances, prospect);
            let rate = cu_rate(choice.rate, hop.rate);
            if rate > choice.rate {
                *choice = Choice { rate, goodput: hop.goodput / 2.0, is_relayed: true, ..hop };
            }
        }
    }

    /// The relayed SNR hardly ever exceeds `highest`.
    #[inline(always)]
    fn by_capacity<S: Simd>(
        &self,
        simd: S,
        [own, first, second]: [&[Belief]; 3],
        highest: f32,
        direct: &[Choice],
        first_hops: &mut [Curve],
        choices: &mut Vec<Choice>,
    ) {
        let (ages, step) = (self.ages.len(), 0.5 * capacity(highest) / POINTS as f32);
        let levels = [snrs_at(simd, 0.0, step, 0), snrs_at(simd, 0.0, step, 1)];
        let relayed_levels = [levels[0] * (levels[0] + 2.0), levels[1] * (levels[1] + 2.0)];
        for ((chances, belief), &weight) in first_hops.iter_mut().zip(first).zip(self.ages.iter().cycle()) {
            for (chances, &levels) in chances.iter_mut().zip(&relayed_levels) {
                store(belief.survival(levels) * (weight * step), chances);
            }
        }
        let mut below = [[FLAT; 2]; MAX_AGES];
        let mut second_hops = [[splat(simd, 0.0); 2]; MAX_AGES];
        for (own, direct) in own.chunks(ages).zip(direct) {
            for (below, own) in below.iter_mut().zip(own) {
                *below = chances_and_means_below(own, levels);
            }
            for second in second.chunks(ages) {
                for ((hops, [chances, means]), second) in second_hops.iter_mut().zip(&below).zip(second) {
                    for vector in 0..2 {
                        let needed = relayed_levels[vector] - load(simd, &means[vector]);
                        hops[vector] = second.survival(needed) * load(simd, &chances[vector]);
                    }
                }
                for (first, first_hops) in first.chunks(ages).zip(first_hops.chunks(ages)) {
                    // The points of the integral are too far apart for three SNRs that are all but known.
                    let rate =
                        if ages == 1 && own[0].is_narrow() && first[0].is_narrow() && second[0].is_narrow() {
                            cu_rate(
                                direct.rate,
                                capacity(relayed_snr(own[0].mean, first[0].mean, second[0].mean)),
                            )
                        } else {
                            let [low, high] = [
                                sum_of_products(simd, first_hops, &second_hops, 0),
                                sum_of_products(simd, first_hops, &second_hops, 1),
                            ];
                            direct.rate + total(low + high)
                        };
                    choices.push(Choice { is_relayed: rate > direct.rate, ..Choice::of_capacity(rate) });
                }
            }
        }
    }

    /// For a way with this mean SINR, taken as Rayleigh, that ends with a link of this `law`.
    #[inline(always)]
    pub(super) fn prospect<S: Simd>(&self, simd: S, mean: f32, law: &LinkLaw) -> Prospect {
        let Some(repeats) = &self.repeats else { return Prospect::default() };
        let mut chances = FLAT;
        for (chances, levels) in chances.iter_mut().zip(&self.least_snrs).take(self.width) {
            store(decay(load(simd, levels) * (1.0 / mean)), chances);
        }
        Prospect {
            usual: repeats.means(simd, &chances[..self.width]),
            memory: law.repeat_memory,
            price: law.repeat_price,
            is_avoided: law.avoids_repeats,
        }
    }

    /// The best MCS, if the first transmission of each is decoded with these `chances`.
    #[inline(always)]
    pub(super) fn choose<S: Simd>(&self, simd: S, chances: &Curve, prospect: Prospect) -> Choice {
        let (mut best, mut below) = (Choice { rate: f32::MIN, ..Choice::NOTHING }, 0.0);
        let now = match &self.repeats {
            Some(repeats) => repeats.means(simd, &chances[..self.width]),
            None => [0.0; 2],
        };
        let later =
            |unit: usize| prospect.memory * now[unit] + (1.0 - prospect.memory) * prospect.usual[unit];
        let (each, mean_rate) = (later(0), later(1));
        for vector in 0..self.width {
            let (efficiencies, chances) =
                (load(simd, &self.efficiencies[vector]), load(simd, &chances[vector]));
            let (mut bits, mut more) = (efficiencies * chances, splat(simd, 0.0));
            let mut rates = bits;
            if let Some(Repeats { most, needs, need_steps, .. }) = &self.repeats {
                // What the first transmission gathers on average of each MCS's need.
                let gathered = running_sums(load(simd, &need_steps[vector]) * chances) + below;
                below = gathered[LANES - 1];
                // A lost block still lacks so many repeats. From that follow a guess at the number that it takes, and
                // at its chance before they run out.
                let lost = (-chances + 1.0).max(1e-6);
                let lacking = ((load(simd, &needs[vector]) - gathered) / (lost * each.max(1e-20))).min(1e6);
                let saved = ((-lacking + *most) * (0.6 / most.sqrt()) + 0.5).max(0.0).min(1.0);
                more = lost * (lacking + 0.5).max(1.0).min(*most);
                bits = efficiencies * (chances + lost * saved).min(1.0);
                if !prospect.is_avoided {
                    rates = bits
                        .simd_gt(LEAST_RATE)
                        .select(bits - more * (prospect.price * mean_rate), splat(simd, f32::MIN));
                }
            }
            let rate = rates.reduce_max();
            if rate > best.rate {
                let lane = (rates.simd_eq(rate).to_bitmask().trailing_zeros() as usize).min(LANES - 1);
                let (efficiency, transmissions) = (self.efficiencies[vector][lane], 1.0 + more[lane]);
                best = Choice {
                    rate,
                    goodput: bits[lane] / transmissions,
                    efficiency,
                    transmissions,
                    is_relayed: false,
                };
            }
        }
        // A sender that is as well off as usual has no better subframe to wait for.
        if now[1] >= 0.9 * prospect.usual[1] {
            best.rate = best.rate.max(best.goodput);
        }
        if best.rate > LEAST_RATE { best } else { Choice::NOTHING }
    }
}

#[inline(always)]
fn sum_of_products<S: Simd>(simd: S, first: &[Curve], second: &[[Lanes<S>; 2]], vector: usize) -> Lanes<S> {
    let mut sum = splat(simd, 0.0);
    for (first, second) in first.iter().zip(second) {
        sum += load(simd, &first[vector]) * second[vector];
    }
    sum
}

/// In each lane, the sum of that lane and all before it.
#[inline(always)]
fn running_sums<S: Simd>(lanes: Lanes<S>) -> Lanes<S> {
    let nothing = splat(lanes.simd, 0.0);
    let lanes = lanes + nothing.slide::<15>(lanes);
    let lanes = lanes + nothing.slide::<14>(lanes);
    let lanes = lanes + nothing.slide::<12>(lanes);
    lanes + nothing.slide::<8>(lanes)
}

/// The sum of all lanes, in an order that is the same on every CPU.
#[inline(always)]
fn total<S: Simd>(lanes: Lanes<S>) -> f32 {
    let (low, high) = lanes.split();
    let (low, high) = (low + high).split();
    let [a, b, c, d] = (low + high).to_array();
    (a + c) + (b + d)
}

#[inline(always)]
fn capacity(snr: f32) -> f32 {
    libm::log1pf(snr) * LOG2_E
}

/// The SNRs whose capacities are the middles of one vector of cells of width `step`, from `start` on.
#[inline(always)]
fn snrs_at<S: Simd>(simd: S, start: f32, step: f32, vector: usize) -> Lanes<S> {
    let middles = Lanes::from_fn(simd, |lane| (vector * LANES + lane) as f32 + 0.5);
    exp_m1(((middles * step + start) * LN_2).min(80.0))
}

/// For each of `levels`: the chance that the SNR is below it, and its mean if so.
#[inline(always)]
fn chances_and_means_below<S: Simd>(belief: &Belief, levels: [Lanes<S>; 2]) -> [Curve; 2] {
    let chances =
        [(-belief.survival(levels[0]) + 1.0).to_array(), (-belief.survival(levels[1]) + 1.0).to_array()];
    let (levels, mut sums) = ([levels[0].to_array(), levels[1].to_array()], FLAT);
    let (mut sum, mut lower_chance, mut lower_level) = (0.0, 0.0, 0.0);
    for ((below, &chance), &level) in
        sums.as_flattened_mut().iter_mut().zip(chances.as_flattened()).zip(levels.as_flattened())
    {
        sum += (chance - lower_chance) * 0.5 * (level + lower_level);
        (*below, lower_chance, lower_level) = (sum, chance, level);
    }
    for (sum, chance) in sums.as_flattened_mut().iter_mut().zip(chances.as_flattened()) {
        *sum /= chance.max(1e-3);
    }
    [chances, sums]
}

/// The mean of `log2(1 + scale × SNR)`.
#[inline(always)]
pub(super) fn mean_capacity<S: Simd>(simd: S, belief: &Belief, scale: f32) -> f32 {
    if belief.is_narrow() {
        let slope = scale / (1.0 + scale * belief.mean);
        return capacity(scale * belief.mean) - 0.5 * LOG2_E * slope * slope * belief.variance;
    }
    let (low, high) = belief.range();
    let start = capacity(scale * low);
    let (step, per_scale) = ((capacity(scale * high) - start) / POINTS as f32, 1.0 / scale.max(1e-30));
    let mut sum = splat(simd, 0.0);
    for vector in 0..2 {
        sum += belief.survival(snrs_at(simd, start, step, vector) * per_scale);
    }
    start + step * total(sum)
}
