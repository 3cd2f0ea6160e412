//! Hybrid automatic repeat request (HARQ): a lost block is sent again a round trip later, and its transmissions are
//! combined. It is decoded when their SINRs `s_1`, `s_2`, ... meet
//!
//! ```text
//! Chase:        Σ s_j ≥ s_k
//! Incremental:  Σ log2(1 + s_j / G) ≥ e_k,   where G = s_k / (2^e_k - 1)
//! ```
//!
//! A repeat has the MCS, way, partner and share of the first transmission, and goes ahead of whatever the scheme has
//! granted. A relay combines in the same way, and forwards only once it has decoded.

use std::collections::VecDeque;

use super::grants::{Grants, UnderlayGrant};
use super::settings::{HarqSettings, Repeats};
use crate::cooperation::McsTable;
use crate::fields::{Fields, Restored};
use crate::mobility::{Column, CuId, PairId, Population, PresenceChange, Role, Row};
use crate::traffic::Queues;

/// How a block goes, and whom that needs besides its sender.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    Direct,
    Relayed(PairId),
    /// A pair's block in its share of a CU's channel.
    InTurn(CuId),
    /// A pair's block under a CU's, at this share of its full power.
    Underlay(CuId, f64),
}

/// A transport block that has not been decoded yet.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// The subframe of its first transmission, which also names it.
    pub first_sent: u64,
    pub transmissions: u32,
    pub way: Way,
    pub efficiency: f32,
    /// Its share of the first subframe's data time, and of that whole subframe.
    pub share: f64,
    pub time: f64,
    /// What it holds, and what the scheme expected of each transmission, in bit/s/Hz of a whole subframe.
    pub size: f64,
    pub promised: f64,
    /// How much of what decoding needs has been gathered: at its receiver, and at any relay.
    pub gathered: [f64; 2],
}

impl Block {
    #[inline]
    fn is_due(&self, repeats: Repeats, subframe: u64) -> bool {
        self.first_sent + u64::from(self.transmissions) * u64::from(repeats.round_trip_subframes) <= subframe
    }
}

/// A block in a checkpoint: its subframe and transmissions, its way as a kind, a user and a power, and its numbers.
type SavedBlock = ((u64, u32), (u8, usize, f64), f32, [f64; 6]);

/// One user's blocks, in the order in which they fall due.
pub type HarqUser = VecDeque<Block>;

pub struct Harq {
    repeats: Repeats,
    is_incremental: bool,
    /// By row, and by column.
    users: [Vec<HarqUser>; 2],
    /// The blocks that are repeated in this subframe, likewise.
    due: [Vec<Option<Block>>; 2],
    /// Those that fell due when the user whom they need had left the cell, or when all their packets had been
    /// dropped, each with its sender.
    pub(super) stranded: Vec<(Role, usize, Block)>,
    /// The scheme's own grants, while `is_overriding` has put others in their place.
    standing: Grants,
    is_overriding: bool,
    /// The transmissions of the last subframe. Each is acknowledged by one bit in this one.
    pub unacknowledged: u64,
}

impl Harq {
    pub fn new(settings: HarqSettings, population: &Population) -> Option<Self> {
        let (repeats, is_incremental) = settings.repeats()?;
        let count = |role| population.present(role).len();
        Some(Self {
            repeats,
            is_incremental,
            users: Role::BOTH.map(|role| vec![HarqUser::new(); count(role)]),
            due: Role::BOTH.map(|role| vec![None; count(role)]),
            stranded: Vec::new(),
            standing: Grants::new(0),
            is_overriding: false,
            unacknowledged: 0,
        })
    }

    /// Changes `grants` so that the blocks which fall due in `subframe` are sent. [`Harq::restore_grants`] undoes that.
    pub fn schedule(&mut self, grants: &mut Grants, subframe: u64, population: &Population, queues: &Queues) {
        for (role, place) in Role::BOTH
            .into_iter()
            .flat_map(|role| (0..population.present(role).len()).map(move |place| (role, place)))
        {
            let blocks = &mut self.users[role as usize][place];
            let Some(&block) = blocks.front().filter(|block| block.is_due(self.repeats, subframe)) else {
                continue;
            };
            blocks.pop_front();
            let couple = couple_of(&block, place, population)
                .filter(|_| queues.is_in_block(role, place, block.first_sent));
            let Some(couple) = couple else {
                self.stranded.push((role, place, block));
                continue;
            };
            if !std::mem::replace(&mut self.is_overriding, true) {
                self.standing.copy_from(grants);
            }
            self.due[role as usize][place] = Some(block);
            make_room(grants, &block, couple, population);
        }
        if !self.is_overriding {
            return;
        }
        // New data would meet the repeats with interference that their first transmissions did not have.
        let mut has_repeat = Vec::new();
        let is_repeated = |grant: &UnderlayGrant| self.due[Role::D2d as usize][grant.column.0].is_some();
        has_repeat.extend(grants.underlay.iter().filter(|grant| is_repeated(grant)).map(|grant| grant.row));
        grants.underlay.retain(|grant| is_repeated(grant) || !has_repeat.contains(&grant.row));
        grants.underlay.sort_by_key(|grant| grant.row.0);
        for (row, block) in self.due[Role::Cu as usize]
            .iter()
            .enumerate()
            .filter_map(|(row, block)| Some((Row(row), (*block)?)))
        {
            let [direct, hop] =
                if block.way == Way::Direct { [block.efficiency, 0.0] } else { [0.0, block.efficiency] };
            (grants.direct_efficiencies[row], grants.hop_efficiencies[row]) = (direct, hop);
            grants.shares[row] = if grants.pair_efficiencies[row] > 0.0 { 1.0 - block.share } else { 0.0 };
        }
        for block in self.due[Role::D2d as usize].iter().flatten() {
            if let Some(row) = if let Way::InTurn(cu) = block.way { population.row_of(cu) } else { None } {
                (grants.pair_efficiencies[row], grants.shares[row]) = (block.efficiency, block.share);
            }
        }
    }

    /// The channels, and the pairs, that repeats will have to themselves in `subframe`.
    pub fn taken_in(
        &self,
        subframe: u64,
        population: &Population,
    ) -> impl Iterator<Item = (Option<Row>, Option<Column>)> {
        let users = self.users.iter().flat_map(|users| users.iter().enumerate());
        users.filter_map(move |(place, blocks)| {
            let block = blocks.front().filter(|block| block.is_due(self.repeats, subframe))?;
            let (row, column) = couple_of(block, place, population)?;
            Some((Some(row).filter(|_| column.is_some() || block.share == 1.0), column))
        })
    }

    /// Gives the scheme its own grants back.
    #[inline]
    pub fn restore_grants(&mut self, grants: &mut Grants) {
        if std::mem::take(&mut self.is_overriding) {
            std::mem::swap(grants, &mut self.standing);
        }
    }

    /// The scheme's own grants, if others are in their place.
    pub fn standing_grants(&self) -> Option<&Grants> {
        self.is_overriding.then_some(&self.standing)
    }

    /// The air time of the block that a user repeats in this subframe, if there is one.
    #[inline]
    pub fn repeated_time(&self, role: Role, place: usize) -> Option<f64> {
        self.due[role as usize][place].as_ref().map(|block| block.time)
    }

    #[inline]
    pub fn take_repeated(&mut self, role: Role, place: usize) -> Option<Block> {
        self.due[role as usize][place].take()
    }

    /// Adds a transmission that had the air time `time`, and says whether the block can now be decoded. `sinrs` are
    /// those from the sender to the receiver, to the relay, and from the relay.
    pub fn combine(
        &self,
        block: &mut Block,
        table: &McsTable,
        time: f64,
        [direct, first_hop, second_hop]: [f32; 3],
    ) -> bool {
        let (needed, efficiency) =
            (f64::from(table.least_snr(table.mcs_of(block.efficiency))), f64::from(block.efficiency));
        // Control may have left a repeat less time than the first transmission had.
        let (weight, gap) = (time / block.time, needed / (libm::exp2(efficiency) - 1.0));
        let part = |sinr: f32| {
            weight
                * if self.is_incremental {
                    libm::log2(1.0 + f64::from(sinr) / gap) / efficiency
                } else {
                    f64::from(sinr) / needed
                }
        };
        let [at_receiver, at_relay] = &mut block.gathered;
        if matches!(block.way, Way::Relayed(_)) && *at_relay < 1.0 {
            *at_relay += part(first_hop);
        }
        *at_receiver += part(if *at_relay >= 1.0 { direct + second_hop } else { direct });
        *at_receiver >= 1.0
    }

    /// Whether a block that has just been lost again may be repeated.
    #[inline]
    pub fn may_repeat(&self, block: &Block) -> bool {
        block.transmissions < self.repeats.max_transmissions
    }

    #[inline]
    pub fn keep(&mut self, role: Role, place: usize, block: Block) {
        self.users[role as usize][place].push_back(block);
    }

    pub fn transfer(&mut self, change: PresenceChange, carried: &mut Option<HarqUser>) {
        let role = change.user.role;
        change.transfer(role, &mut self.users[role as usize], carried, HarqUser::new);
        change.update(role, &mut self.due[role as usize], || None);
    }

    pub fn save(&self, fields: &mut Fields) {
        let saved = |block: &Block| -> SavedBlock {
            let way = match block.way {
                Way::Direct => (0, 0, 0.0),
                Way::Relayed(pair) => (1, pair.0, 0.0),
                Way::InTurn(cu) => (2, cu.0, 0.0),
                Way::Underlay(cu, power) => (3, cu.0, power),
            };
            let numbers =
                [block.share, block.time, block.size, block.promised, block.gathered[0], block.gathered[1]];
            ((block.first_sent, block.transmissions), way, block.efficiency, numbers)
        };
        for (name, users) in FIELD_NAMES.into_iter().zip(&self.users) {
            fields.put(
                name,
                Vec::from_iter(users.iter().map(|blocks| Vec::from_iter(blocks.iter().map(saved)))),
            );
        }
        fields.put("unacknowledged", self.unacknowledged);
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        for (role, name) in Role::BOTH.into_iter().zip(FIELD_NAMES) {
            let restored =
                |((first_sent, transmissions), (kind, user, power), efficiency, numbers): SavedBlock| {
                    let way = match (role, kind) {
                        (Role::Cu, 0) => Way::Direct,
                        (Role::Cu, _) => Way::Relayed(PairId(user)),
                        (Role::D2d, 2) => Way::InTurn(CuId(user)),
                        (Role::D2d, _) => Way::Underlay(CuId(user), power),
                    };
                    let [share, time, size, promised, gathered @ ..] = numbers;
                    Block {
                        first_sent,
                        transmissions,
                        way,
                        efficiency,
                        share,
                        time,
                        size,
                        promised,
                        gathered,
                    }
                };
            let users = &mut self.users[role as usize];
            let saved: Vec<Vec<SavedBlock>> = fields.list(name, users.len())?;
            *users = saved.into_iter().map(|blocks| blocks.into_iter().map(restored).collect()).collect();
        }
        self.unacknowledged = fields.get("unacknowledged")?;
        Ok(())
    }
}

const FIELD_NAMES: [&str; 2] = ["cu_blocks", "d2d_blocks"];

/// The channel of a block whose sender is in `place`, and any pair that it needs. `None` if either has left the cell.
fn couple_of(block: &Block, place: usize, population: &Population) -> Option<(Row, Option<Column>)> {
    Some(match block.way {
        Way::Direct => (Row(place), None),
        Way::Relayed(pair) => (Row(place), Some(population.column_of(pair)?)),
        Way::InTurn(cu) | Way::Underlay(cu, _) => (population.row_of(cu)?, Some(Column(place))),
    })
}

/// Puts the pair that a block needs on its channel, in its mode. A CU that loses its relay to that sends directly.
fn make_room(
    grants: &mut Grants,
    block: &Block,
    (row, column): (Row, Option<Column>),
    population: &Population,
) {
    let Some(column) = column else { return };
    let pair = population.pair_in(column);
    let underlay_power = if let Way::Underlay(_, power) = block.way { Some(power) } else { None };
    if underlay_power.is_none() && grants.partners.of(row) == Some(pair) {
        return;
    }
    let relays_for = grants.partners.couples().find(|&(_, partner)| partner == pair).map(|(row, _)| row);
    [row].into_iter().chain(relays_for).for_each(|row| grants.end_relaying(row));
    grants.partners.are_lasting &= underlay_power.is_some();
    grants.underlay.retain(|grant| grant.pair != pair && (grant.row != row || underlay_power.is_some()));
    match underlay_power {
        Some(power) => grants.underlay.push(UnderlayGrant {
            row,
            column,
            pair,
            power,
            efficiency: block.efficiency,
            expected_yield: 1.0,
        }),
        None => grants.partners.set(row, Some(pair)),
    }
}
