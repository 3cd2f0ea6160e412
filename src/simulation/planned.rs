//! What users could expect when a frame's couples were made: the basis of the planned metrics.

use crate::channel::Link;
use crate::fields::{Fields, Restored};
use crate::mobility::{CuId, Population, Role, Row, User};
use crate::scheme::{Mac, StepContext};

/// What one user expects at the start of the frame, or on arriving during it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expected {
    /// The partner, and the price between them.
    pub partner: Option<(usize, f64)>,
    pub rate: Option<f64>,
}

pub struct PlannedMetrics {
    /// By role and id.
    expected: [Vec<Expected>; 2],
    /// Those who have an expectation in `expected`.
    expecting: Vec<User>,
    /// For the couples that stand: the expected D2D sum rate, and the CUs that expect to fall short.
    totals: Option<(f64, usize)>,
}

const FIELD_NAMES: [&str; 2] = ["cus_expect", "pairs_expect"];

impl PlannedMetrics {
    pub fn new(population: &Population) -> Self {
        Self {
            expected: Role::BOTH.map(|role| vec![Expected::default(); population.count(role)]),
            expecting: Vec::new(),
            totals: None,
        }
    }

    pub fn expected_by(&self, user: User) -> Expected {
        self.expected[user.role as usize][user.index]
    }

    /// Whether any couple stood at the start of the frame.
    pub fn had_couples(&self) -> bool {
        self.expecting.iter().any(|&user| user.role == Role::Cu && self.expected_by(user).partner.is_some())
    }

    /// `None` if the scheme has no plan, or has given it up.
    pub fn totals(&self, mac: &Mac) -> Option<(f64, usize)> {
        mac.couples().planned_data_share().and(self.totals)
    }

    /// Takes stock after the scheme has had its turn at a frame's start.
    pub fn start_frame(&mut self, mac: &Mac, context: &mut StepContext<'_>) {
        for user in self.expecting.drain(..) {
            self.expected[user.role as usize][user.index] = Expected::default();
        }
        if mac.couples().planned_data_share().is_some() {
            context.planner.update_means(context.view, context.now);
        }
        self.take_stock(mac, context, |row, _| context.planner.own_link(row));
    }

    /// Takes stock after a change inside a frame.
    pub fn revise(&mut self, mac: &Mac, context: &StepContext<'_>) {
        self.take_stock(mac, context, |_, cu| {
            let snr = context.planner.reported_mean(context.view, Link::CuToBs { cu: cu.0 }, context.now);
            (snr, context.planner.mean_rate(snr))
        });
    }

    /// `own_link` gives a CU's mean SNR to the base station, and its expected rate alone with no margin.
    fn take_stock(
        &mut self,
        mac: &Mac,
        context: &StepContext<'_>,
        own_link: impl Fn(Row, CuId) -> (f64, f64),
    ) {
        self.totals = None;
        let Some(data_share) = mac.couples().planned_data_share() else { return };
        let population = context.view.population;
        // Nobody expects to get more than it offers.
        let offered = Role::BOTH.map(|role| {
            let bits_a_second = mac.queues.offered_bits_a_second(role).unwrap_or(f64::INFINITY);
            bits_a_second * context.subframe_s() / mac.symbols
        });
        let mut d2d_sum_rate = 0.0;
        let mut short_cus = 0;
        for (row, cu) in population.cus() {
            let underlaid = mac.couples().underlaid_of(cu);
            let couple = mac.couples().of(cu).or(underlaid);
            let target = mac.service.target(row);
            let kept_share = data_share * mac.link.success(cu.into());
            let rate = match couple.and_then(|couple| couple.plan) {
                // At full power a pair that underlays may still leave its CU more than the target.
                Some(plan) if plan.threshold().is_some() && underlaid.is_some() => {
                    target.max(plan.mean_cu_rate() * kept_share)
                }
                Some(plan) if plan.threshold().is_some() => target,
                Some(plan) => (plan.mean_cu_rate() * kept_share).min(target.next_down()),
                None => {
                    let (snr, rate) = own_link(row, cu);
                    let backoff = mac.link.mean_backoff(cu.into()) * context.link.rounding_loss()
                        / context.noise_rise(row);
                    kept_share * if backoff == 1.0 { rate } else { context.planner.mean_rate(snr * backoff) }
                }
            };
            short_cus += usize::from(rate < mac.service.min_rate().min(target));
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
        let expected = &mut self.expected[user.role as usize][user.index];
        if expected.rate.is_none() {
            *expected = Expected { partner, rate: Some(rate) };
            self.expecting.push(user);
        }
    }

    pub fn save(&self, fields: &mut Fields) {
        fields.put("planned_totals", self.totals);
        for (name, users) in FIELD_NAMES.into_iter().zip(&self.expected) {
            fields.put(name, Vec::from_iter(users.iter().map(|expected| (expected.partner, expected.rate))));
        }
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        self.totals = fields.get("planned_totals")?;
        for (name, users) in FIELD_NAMES.into_iter().zip(&mut self.expected) {
            let saved = fields.list(name, users.len())?;
            *users = saved.into_iter().map(|(partner, rate)| Expected { partner, rate }).collect();
        }
        self.expecting = User::all(self.expected.each_ref().map(Vec::len))
            .filter(|&user| self.expected_by(user).rate.is_some())
            .collect();
        Ok(())
    }
}
