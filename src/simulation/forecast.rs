//! What users could expect when a frame's couples were made: the basis of the planned metrics.

use serde::{Deserialize, Serialize};

use super::stage::Stage;
use crate::channel::Link;
use crate::mobility::{Role, User};
use crate::scheme::{Account, Couple};

/// One user's prospects at the start of the frame, or on arriving during it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Prospect {
    /// The partner, and the price between them.
    pub partner: Option<(usize, f64)>,
    pub rate: Option<f64>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Forecast {
    pub prospects: [Vec<Prospect>; 2],
    /// For the couples that stand: the expected D2D sum rate, and the CUs that expect to fall short.
    pub totals: Option<(f64, usize)>,
}

impl Forecast {
    /// Takes stock after the scheme has had its turn at a frame's start.
    pub fn start_frame(&mut self, account: &Account, stage: &mut Stage<'_>) {
        let crowd = stage.scene.crowd;
        for role in Role::BOTH {
            self.prospects[role as usize].clear();
            self.prospects[role as usize].resize(crowd.count(role), Prospect::default());
        }
        if account.planned_data_share.is_some() {
            stage.planner.survey(stage.scene, stage.now());
        }
        self.revise(account, stage, |stage, row, _| stage.planner.mean_direct_rate(row));
    }

    /// Takes stock after an arrival or a departure.
    pub fn follow_turnover(&mut self, account: &Account, stage: &Stage<'_>) {
        self.revise(account, stage, |stage, _, cu| {
            stage.planner.mean_rate(stage.scene.channel.mean_snr(
                Link::CuToBs { cu },
                stage.scene.crowd,
                stage.now(),
            ))
        });
    }

    /// `direct_rate` gives the expected rate of the CU with a given place and index, if it is alone.
    fn revise(
        &mut self,
        account: &Account,
        stage: &Stage<'_>,
        direct_rate: impl Fn(&Stage<'_>, usize, usize) -> f64,
    ) {
        self.totals = None;
        let Some(data_share) = account.planned_data_share else { return };
        let (crowd, min_rate) = (stage.scene.crowd, stage.min_rate());
        let (mut d2d_sum_rate, mut short) = (0.0, 0);
        for (row, &cu) in crowd.present(Role::Cu).iter().enumerate() {
            let couple = Couple::of(&account.couples, cu);
            let rate = match couple.and_then(|couple| couple.plan) {
                Some(plan) if plan.threshold().is_some() => min_rate,
                Some(plan) => (plan.mean_cu_rate() * data_share).min(min_rate.next_down()),
                None => direct_rate(stage, row, cu) * data_share,
            };
            short += usize::from(rate < min_rate);
            self.note(User::cu(cu), couple.map(|couple| (couple.pair, couple.price)), rate);
            if let Some(couple) = couple {
                d2d_sum_rate += couple.payoff.max(0.0);
                self.note(User::pair(couple.pair), Some((cu, couple.price)), couple.payoff.max(0.0));
            }
        }
        crowd.present(Role::D2d).iter().for_each(|&pair| self.note(User::pair(pair), None, 0.0));
        self.totals = Some((d2d_sum_rate, short));
    }

    /// Keeps the first prospect that a user has in the frame.
    fn note(&mut self, user: User, partner: Option<(usize, f64)>, rate: f64) {
        let prospect = &mut self.prospects[user.role as usize][user.index];
        if prospect.rate.is_none() {
            *prospect = Prospect { partner, rate: Some(rate) };
        }
    }
}
