//! Outer-loop link adaptation (OLLA): an SINR offset for each user that steers its block error rate (BLER) to a target.
//!
//! Scenarios call the offset a margin. It rises by `step_db` after a lost block, and falls by `step_db · t / (1 - t)`
//! after a good one. The two balance at a BLER of `t`. It stays within 0 to 20 dB.
//!
//! The loop never silences a user, who could then never earn its margin back. If the report allows the lowest MCS
//! before the margin, that is sent, and a loss at the lowest MCS does not raise the margin.

use fearless_simd::{f64x4, prelude::*};

use super::settings::{MAX_MARGIN_DB, Margin};
use crate::cooperation::McsTable;
use crate::fields::{Fields, Restored};
use crate::math::lanes::Number;
use crate::mobility::{Population, PresenceChange, Role};
use crate::units::{from_db, to_db};

/// A user's record covers about this many blocks: some 30 fades of a walker.
const REMEMBERED_BLOCKS: f64 = 2000.0;
/// Plans never count on less of what is sent getting through, nor under HARQ on more of what was expected.
const SUCCESS: (f64, f64) = (0.05, 20.0);

/// One user's SINR offset, and the statistics of its recent blocks, from which plans take its mean offset and its BLER.
#[derive(Clone, Copy)]
pub struct OllaState {
    /// The margin, as the factor by which reported SINRs are lowered.
    pub sinr_offset: f64,
    /// Exponentially weighted sums over the user's blocks: their number, their offsets, the rates sent and the rates lost.
    pub record: [f64; 4],
}

/// What one role's loops have done in a cell since the start of the run, counted in lost blocks.
pub struct OllaTotals {
    pub losses: f64,
    /// The present margins as a number of lost blocks: so many losses above the BLER target raise them from 0 dB.
    pub losses_in_margins: f64,
    pub losses_at_ceiling: f64,
}

/// A user is named by its role and its row or column.
#[derive(Default)]
pub struct Olla {
    /// `None` if no block can be lost, so that there are no margins to keep.
    users: Option<[Vec<OllaState>; 2]>,
    /// What a lost block and a good one do to an offset.
    factors: [f64; 2],
    bounds: (f64, f64),
    lowest_efficiency: f32,
    /// Whether rates are expected goodputs, which allow for lost blocks already.
    expects_losses: bool,
    /// A margin lowers no SINR to below this.
    pub(super) sinr_floor: f32,
    /// By role: the blocks lost so far, and those of them that found the margin at its ceiling.
    losses: [[u64; 2]; 2],
    /// By role: the margins that users took with them, less those that they brought, in dB.
    moved_db: [f64; 2],
}

/// A reported SINR less a margin, which takes it no lower than `floor`.
#[inline(always)]
pub fn less_margin<T: Number + std::ops::Mul<Output = T>>(sinr: T, sinr_offset: T, floor: T) -> T {
    (sinr * sinr_offset).greater(sinr.lesser(floor))
}

impl Olla {
    pub fn new(margin: Margin, table: &McsTable, population: &Population) -> Self {
        let (factors, bounds, sinr_floor) = match margin {
            Margin::Fixed(fixed) => ([1.0; 2], (from_db(-fixed.db), from_db(-fixed.db)), 0.0),
            Margin::Expected => ([1.0; 2], (1.0, 1.0), 0.0),
            Margin::OuterLoop(outer) => {
                let fall_db = outer.step_db * outer.target_bler / (1.0 - outer.target_bler);
                (
                    [from_db(-outer.step_db), from_db(fall_db)],
                    (from_db(-MAX_MARGIN_DB), 1.0),
                    table.least_snr(1),
                )
            }
        };
        let olla = Self {
            factors,
            bounds,
            sinr_floor,
            lowest_efficiency: table.efficiency(1),
            expects_losses: margin == Margin::Expected,
            ..Self::default()
        };
        Self {
            users: Some(Role::BOTH.map(|role| vec![olla.newcomer(); population.present(role).len()])),
            ..olla
        }
    }

    fn newcomer(&self) -> OllaState {
        OllaState { sinr_offset: self.bounds.1, record: [0.0; 4] }
    }

    /// Whether a block may be lost.
    #[inline]
    pub fn is_on(&self) -> bool {
        self.users.is_some()
    }

    /// The users of `role` by place; none if no block can be lost.
    #[inline]
    pub fn states(&self, role: Role) -> &[OllaState] {
        self.users.as_ref().map_or(&[], |users| &users[role as usize])
    }

    pub fn set_state(&mut self, role: Role, place: usize, state: OllaState) {
        if let Some(users) = &mut self.users {
            users[role as usize][place] = state;
        }
    }

    #[inline]
    pub fn sinr_offset(&self, role: Role, place: usize) -> f32 {
        self.states(role).get(place).map_or(1.0, |user| user.sinr_offset as f32)
    }

    /// The mean of the user's offset over its recent blocks.
    pub fn mean_sinr_offset(&self, role: Role, place: usize) -> f64 {
        let Some(&OllaState { sinr_offset, record: [blocks, offsets, ..] }) = self.states(role).get(place)
        else {
            return 1.0;
        };
        if blocks > 0.0 && self.bounds.0 < self.bounds.1 { offsets / blocks } else { sinr_offset }
    }

    /// What the user has lately delivered, as a share of what its rates promised.
    #[inline]
    pub fn success(&self, role: Role, place: usize) -> f64 {
        match self.states(role).get(place) {
            Some(&OllaState { record: [.., sent, lost], .. }) if lost != 0.0 => {
                (1.0 - lost / sent).max(SUCCESS.0).min(SUCCESS.1)
            }
            _ => 1.0,
        }
    }

    /// Learns the fate of a block that a user sent at `rate`, by the MCS of this `efficiency`.
    #[inline(always)]
    pub fn acknowledge<S: Simd>(
        &mut self,
        simd: S,
        role: Role,
        place: usize,
        [rate, efficiency]: [f32; 2],
        is_decoded: bool,
    ) {
        if !self.expects_losses {
            let rate = f64::from(rate);
            self.record(simd, role, place, [rate, rate * f64::from(!is_decoded)]);
            self.steer(role, place, efficiency, is_decoded);
        }
    }

    /// Notes what a transmission promised, and by how much it fell short of that.
    #[inline(always)]
    pub fn record<S: Simd>(&mut self, simd: S, role: Role, place: usize, [promised, lost]: [f64; 2]) {
        let Some(users) = &mut self.users else { return };
        let user = &mut users[role as usize][place];
        let news = f64x4::load_array(simd, [1.0, user.sinr_offset, promised, lost]);
        let record = f64x4::load_array_ref(simd, &user.record) * (1.0 - 1.0 / REMEMBERED_BLOCKS) + news;
        // Adding and removing 1e-30 turns what has faded away into 0 before it becomes a slow subnormal.
        (record + 1e-30 - 1e-30).store_array(&mut user.record);
    }

    /// Moves a user's margin after the first transmission of a block, by the MCS of this `efficiency`.
    #[inline(always)]
    pub fn steer(&mut self, role: Role, place: usize, efficiency: f32, is_decoded: bool) {
        let Some(users) = &mut self.users else { return };
        let user = &mut users[role as usize][place];
        let is_excused = !is_decoded & (efficiency == self.lowest_efficiency);
        let offset = user.sinr_offset * if is_excused { 1.0 } else { self.factors[usize::from(is_decoded)] };
        let [losses, at_ceiling] = &mut self.losses[role as usize];
        *losses += u64::from(!is_decoded);
        *at_ceiling += u64::from(offset < self.bounds.0);
        let offset = if offset > self.bounds.0 { offset } else { self.bounds.0 };
        user.sinr_offset = if offset < self.bounds.1 { offset } else { self.bounds.1 };
    }

    /// `None` if the margins are fixed.
    pub fn totals(&self, role: Role) -> Option<OllaTotals> {
        let [losses, losses_at_ceiling] = self.losses[role as usize].map(|count| count as f64);
        let margins_db: f64 = self.states(role).iter().map(|user| -to_db(user.sinr_offset)).sum();
        // A block that is lost, and not delivered, moves a margin by the rise and the fall together.
        let losses_in_margins =
            (margins_db + self.moved_db[role as usize]) / to_db(self.factors[1] / self.factors[0]);
        (self.bounds.0 < self.bounds.1).then_some(OllaTotals { losses, losses_in_margins, losses_at_ceiling })
    }

    pub fn transfer(&mut self, change: PresenceChange, carried: &mut Option<OllaState>) {
        let (role, newcomer) = (change.user.role, self.newcomer());
        let Some(users) = &mut self.users else { return };
        let margin_db = |user: &Option<OllaState>| user.map_or(0.0, |user| -to_db(user.sinr_offset));
        self.moved_db[role as usize] -= margin_db(carried);
        change.transfer(role, &mut users[role as usize], carried, || newcomer);
        self.moved_db[role as usize] += margin_db(carried);
    }

    /// Users' margins are saved with the users.
    pub fn save(&self, fields: &mut Fields) {
        if self.is_on() {
            fields.put("olla_totals", (self.losses, self.moved_db));
        }
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        if self.is_on() {
            (self.losses, self.moved_db) = fields.get("olla_totals")?;
        }
        Ok(())
    }
}
