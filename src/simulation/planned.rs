//! What users could expect when a frame's couples were made: the basis of the planned metrics.

use std::collections::BTreeMap;

use crate::channel::{Link, Receiver};
use crate::fields::{Fields, Restored};
use crate::mobility::{CuId, Role, Row, SavedUser, User};
use crate::scheme::{Mac, StepContext};

/// What one user expects at the start of the frame, or on arriving during it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expected {
    /// The partner, and the price between them.
    pub partner: Option<(usize, f64)>,
    pub rate: Option<f64>,
}

#[derive(Default)]
pub struct PlannedMetrics {
    expected: BTreeMap<User, Expected>,
    /// For the current couples: the expected D2D sum rate, and the CUs that expect to fall short.
    totals: Option<(f64, usize)>,
}

impl PlannedMetrics {
    pub fn expected_by(&self, user: User) -> Expected {
        self.expected.get(&user).copied().unwrap_or_default()
    }

    /// Whether there was any couple at the start of the frame.
    pub fn had_couples(&self) -> bool {
        self.expected.iter().any(|(user, expected)| user.role == Role::Cu && expected.partner.is_some())
    }

    /// `None` if the scheme has no plan, or has given it up.
    pub fn totals(&self, mac: &Mac) -> Option<(f64, usize)> {
        mac.couples.planned_data_share().and(self.totals)
    }

    /// Takes stock after the scheme has had its turn at a frame's start.
    pub fn start_frame(&mut self, mac: &mut Mac, context: &mut StepContext<'_>) {
        self.expected.clear();
        if mac.couples.planned_data_share().is_some() {
            context.planner.update_means(context.radio.view, context.radio.now);
        }
        self.take_stock(mac, context, |row, _| context.planner.own_link(row));
    }

    /// Takes stock after a change inside a frame.
    pub fn revise(&mut self, mac: &mut Mac, context: &StepContext<'_>) {
        self.take_stock(mac, context, |_, cu| {
            let snr = context.planner.reported_mean(
                context.radio.view,
                Link::CuToBs { cu: cu.0 },
                context.radio.now,
            );
            (snr, context.planner.mean_rate(snr))
        });
    }

    /// `own_link` gives a CU's mean SNR to the base station, and its expected rate alone with no margin.
    fn take_stock(
        &mut self,
        mac: &mut Mac,
        context: &StepContext<'_>,
        own_link: impl Fn(Row, CuId) -> (f64, f64),
    ) {
        self.totals = None;
        let Some(data_share) = mac.couples.planned_data_share() else { return };
        let population = context.population();
        // Nobody expects to get more than it offers.
        let offered = Role::BOTH.map(|role| {
            let bits_a_second = mac.link.queues.offered_bits_a_second(role).unwrap_or(f64::INFINITY);
            bits_a_second * context.subframe_s() / mac.symbols
        });
        let mut d2d_sum_rate = 0.0;
        let mut short_cus = 0;
        for (row, cu) in population.cus() {
            let underlaid = mac.couples.underlaid_of(cu);
            let couple = mac.couples.of(cu).or(underlaid);
            let target = mac.qos.target(row);
            let kept_share = data_share * mac.link.olla.success(Role::Cu, row.0);
            let rate = match couple.and_then(|couple| couple.plan) {
                // At full power a pair that underlays may still leave its CU more than the target.
                Some(plan) if plan.threshold().is_some() && underlaid.is_some() => {
                    target.max(plan.mean_cu_rate() * kept_share)
                }
                Some(plan) if plan.threshold().is_some() => target,
                Some(plan) => (plan.mean_cu_rate() * kept_share).min(target.next_down()),
                None => {
                    let (snr, rate) = own_link(row, cu);
                    let offset = mac.link.planned_sinr_offset(Role::Cu, row.0, context.radio.model)
                        / context.radio.noise_rise(row, Receiver::BaseStation);
                    let by_true_rates =
                        || if offset == 1.0 { rate } else { context.planner.mean_rate(snr * offset) };
                    kept_share * mac.link.mean_direct_rate(&context.radio, row).unwrap_or_else(by_true_rates)
                }
            };
            short_cus += usize::from(rate < mac.qos.min_rate().min(target));
            let rate = rate.min(offered[0]);
            self.note(cu.into(), couple.map(|couple| (couple.pair, couple.price)), rate);
            if let Some(couple) = couple {
                let d2d_rate = couple.payoff.max(0.0).min(offered[1]);
                d2d_sum_rate += d2d_rate;
                self.note(User::pair(couple.pair), Some((cu.0, couple.price)), d2d_rate);
            }
        }
        for (_, pair) in population.pairs() {
            self.note(pair.into(), None, 0.0);
        }
        self.totals = Some((d2d_sum_rate, short_cus));
    }

    /// Keeps the first expectation that a user has in the frame.
    fn note(&mut self, user: User, partner: Option<(usize, f64)>, rate: f64) {
        self.expected.entry(user).or_insert(Expected { partner, rate: Some(rate) });
    }

    pub fn save(&self, fields: &mut Fields) {
        fields.put("planned_totals", self.totals);
        let saved = |(user, expected): (&User, &Expected)| (user.saved(), expected.partner, expected.rate);
        fields.put("expectations", Vec::from_iter(self.expected.iter().map(saved)));
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        self.totals = fields.get("planned_totals")?;
        let saved: Vec<(SavedUser, _, _)> = fields.get("expectations")?;
        self.expected = saved
            .into_iter()
            .map(|(user, partner, rate)| (User::restored(user), Expected { partner, rate }))
            .collect();
        Ok(())
    }
}
