//! Link adaptation: each user's margin, and the record of its blocks that plans go by.
//!
//! Under the outer loop a margin rises by `step_db` after a lost block, and falls by `step_db · t / (1 - t)`
//! after a good one. The two balance when the share `t` of the blocks is lost. It stays within 0 to 20 dB.
//!
//! The outer loop never silences a user, who could then never earn its margin back. If the report allows the lowest
//! MCS before the margin, that is sent, and a loss at the lowest MCS does not raise the margin.

use fearless_simd::{f64x4, prelude::*};

use super::settings::{MAX_MARGIN_DB, Margin};
use crate::cooperation::Steps;
use crate::fields::{Fields, Restored};
use crate::mobility::{Population, Role, User};
use crate::units::{from_db, to_db};

/// A user's record covers about this many blocks: some 30 fades of a walker.
const REMEMBERED_BLOCKS: f64 = 2000.0;
/// Plans never count on less of what is sent getting through.
const LEAST_SUCCESS: f64 = 0.05;

#[derive(Clone, Copy)]
struct UserLink {
    /// The margin, as the factor by which reported SNRs are lowered.
    backoff: f64,
    /// Sums over the user's blocks, in which old ones fade: of 1, the back-off, the rate sent and the rate lost.
    record: [f64; 4],
}

pub struct Adaptation {
    /// What a lost block and a good one do to a back-off.
    factors: [f64; 2],
    bounds: (f64, f64),
    /// By role and id.
    users: [Vec<UserLink>; 2],
    /// The efficiency of the lowest MCS.
    lowest_efficiency: f32,
    /// By role: the blocks lost so far, and those of them that found the margin at its ceiling.
    losses: [[u64; 2]; 2],
}

/// What one role's outer loops have done since the start of the run, counted in lost blocks.
pub struct OllaTotals {
    pub losses: f64,
    /// The losses beyond the target that it took to raise the margins to where they are.
    pub losses_in_margins: f64,
    pub losses_at_ceiling: f64,
}

/// The users' records of lost blocks, on any link.
#[derive(Clone, Copy)]
pub struct Losses<'a>(pub(super) Option<&'a Adaptation>);

impl Losses<'_> {
    /// The share of what the user sent lately that arrived.
    #[inline]
    pub fn success(self, user: User) -> f64 {
        let record = self.0.and_then(|adaptation| adaptation.users[user.role as usize].get(user.index));
        match record {
            Some(&UserLink { record: [.., sent, lost], .. }) if lost > 0.0 => {
                (1.0 - lost / sent).max(LEAST_SUCCESS)
            }
            _ => 1.0,
        }
    }
}

impl Adaptation {
    pub fn new(margin: Margin, steps: &Steps, population: &Population) -> Self {
        let (factors, bounds) = match margin {
            Margin::Fixed(fixed) => ([1.0; 2], (from_db(-fixed.db), from_db(-fixed.db))),
            Margin::OuterLoop(outer) => {
                let fall_db = outer.step_db * outer.target_bler / (1.0 - outer.target_bler);
                ([from_db(-outer.step_db), from_db(fall_db)], (from_db(-MAX_MARGIN_DB), 1.0))
            }
        };
        let new_user = UserLink { backoff: bounds.1, record: [0.0; 4] };
        Self {
            factors,
            bounds,
            users: Role::BOTH.map(|role| vec![new_user; population.count(role)]),
            lowest_efficiency: steps.efficiency(1),
            losses: Default::default(),
        }
    }

    #[inline]
    pub fn backoff(&self, user: User) -> f32 {
        self.users[user.role as usize][user.index].backoff as f32
    }

    /// Learns the fate of a block that `user` sent at `rate`, by the MCS of this `efficiency`.
    #[inline(always)]
    pub fn acknowledge<S: Simd>(&mut self, simd: S, user: User, [rate, efficiency]: [f32; 2], arrived: bool) {
        let link = &mut self.users[user.role as usize][user.index];
        let rate = f64::from(rate);
        let news = f64x4::load_array(simd, [1.0, link.backoff, rate, rate * f64::from(!arrived)]);
        let record = f64x4::load_array_ref(simd, &link.record) * (1.0 - 1.0 / REMEMBERED_BLOCKS) + news;
        // Adding and removing 1e-30 turns what has faded away into 0 before it becomes a slow subnormal.
        (record + 1e-30 - 1e-30).store_array(&mut link.record);
        let is_excused = !arrived && efficiency == self.lowest_efficiency;
        let backoff = link.backoff * if is_excused { 1.0 } else { self.factors[usize::from(arrived)] };
        let [losses, at_ceiling] = &mut self.losses[user.role as usize];
        *losses += u64::from(!arrived);
        *at_ceiling += u64::from(backoff < self.bounds.0);
        let backoff = if backoff > self.bounds.0 { backoff } else { self.bounds.0 };
        link.backoff = if backoff < self.bounds.1 { backoff } else { self.bounds.1 };
    }

    /// `None` if the margins are fixed.
    pub fn totals(&self, role: Role) -> Option<OllaTotals> {
        let [losses, losses_at_ceiling] = self.losses[role as usize].map(|count| count as f64);
        let margins_db: f64 = self.users[role as usize].iter().map(|user| -to_db(user.backoff)).sum();
        // A block that is lost, and not delivered, moves a margin by the rise and the fall together.
        let losses_in_margins = margins_db / to_db(self.factors[1] / self.factors[0]);
        (self.bounds.0 < self.bounds.1).then_some(OllaTotals { losses, losses_in_margins, losses_at_ceiling })
    }

    /// The user's recent mean back-off.
    pub fn mean_backoff(&self, user: User) -> f64 {
        let UserLink { backoff, record: [blocks, backoffs, ..] } = self.users[user.role as usize][user.index];
        if blocks > 0.0 && self.bounds.0 < self.bounds.1 { backoffs / blocks } else { backoff }
    }

    pub fn save(&self, fields: &mut Fields) {
        for (name, users) in ["cu_margins", "d2d_margins"].into_iter().zip(&self.users) {
            fields.put(name, Vec::from_iter(users.iter().map(|user| (user.backoff, user.record))));
        }
        fields.put("olla_losses", self.losses);
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        for (name, users) in ["cu_margins", "d2d_margins"].into_iter().zip(&mut self.users) {
            let saved = fields.list(name, users.len())?;
            *users = saved.into_iter().map(|(backoff, record)| UserLink { backoff, record }).collect();
        }
        self.losses = fields.optional("olla_losses")?.unwrap_or_default();
        Ok(())
    }
}
