//! Grants: who sends on each CU's channel, for what share of the subframe, at what power and with which MCS.
//!
//! All grants stand in one list of *slots*, in three parts of whole vectors: each CU's, each relaying pair's, and
//! those of the pairs that underlay. The first two parts go by row. A grant stands until the next reports.

use serde::{Deserialize, Serialize};

use super::partners::Partners;
use crate::fields::{Fields, Restored};
use crate::math::lanes::{LANES, lanes_in};
use crate::mobility::{Column, PairId, PerCu, Population, PresenceChange, Role, Row, User};

/// How a couple uses the CU's channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Sharing {
    /// The DT relays for the CU, and the two take turns.
    #[default]
    Relay,
    /// The pair sends all the time at a lower power, and does not relay.
    Underlay,
    /// Each couple takes the mode with the larger payoff.
    Either,
}

impl Sharing {
    /// The links of a couple that run from its CU to its pair: to the DT for relaying, and to the DR for underlay.
    pub(crate) fn links_between(self) -> usize {
        if self == Self::Either { 2 } else { 1 }
    }
}

/// A pair sends on a CU's channel all the time, and does not relay.
#[derive(Clone, Copy, Debug)]
pub struct UnderlayGrant {
    pub row: Row,
    pub column: Column,
    pub pair: PairId,
    /// A share of its full power.
    pub power: f64,
    /// That of its MCS, on an `Adaptive` link.
    pub efficiency: f32,
    /// As in [`Grants::expected_yields`].
    pub expected_yield: f32,
}

/// One entry of the list.
#[derive(Clone, Copy)]
pub struct Grant {
    pub slot: usize,
    /// The CU whose channel it is on.
    pub row: Row,
    pub sender: User,
    /// The pair's power, if it underlays.
    pub underlay_power: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Grants {
    pub partners: Partners,
    /// α, the relaying pair's share of the subframe; the CU has the rest.
    pub shares: PerCu<f64>,
    /// The efficiencies of the MCSs, in bit/s/Hz, on an `Adaptive` link. A CU has one for its direct link and one for
    /// each hop through its relay, and takes the better way.
    pub direct_efficiencies: PerCu<f32>,
    pub hop_efficiencies: PerCu<f32>,
    pub pair_efficiencies: PerCu<f32>,
    /// By role, under HARQ: the goodput that the scheme expects of each transmission, over the rate that it is sent at.
    pub expected_yields: [PerCu<f32>; 2],
    /// In order of row, once the scheme has decided. A CU that is in it has no partner.
    pub underlay: Vec<UnderlayGrant>,
}

impl Grants {
    pub fn new(rows: usize) -> Self {
        Self {
            partners: Partners::new(rows),
            shares: PerCu::new(rows, 0.0),
            direct_efficiencies: PerCu::new(rows, 0.0),
            hop_efficiencies: PerCu::new(rows, 0.0),
            pair_efficiencies: PerCu::new(rows, 0.0),
            expected_yields: [0; 2].map(|_| PerCu::new(rows, 1.0)),
            underlay: Vec::new(),
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        if self.shares.rows().len() != other.shares.rows().len() {
            *self = other.clone();
        }
        self.partners.copy_from(&other.partners);
        self.shares.copy_from(other.shares.padded());
        self.direct_efficiencies.copy_from(other.direct_efficiencies.padded());
        self.hop_efficiencies.copy_from(other.hop_efficiencies.padded());
        self.pair_efficiencies.copy_from(other.pair_efficiencies.padded());
        for (own, others) in self.expected_yields.iter_mut().zip(&other.expected_yields) {
            own.copy_from(others.padded());
        }
        self.underlay.clone_from(&other.underlay);
    }

    /// Leaves every CU alone.
    #[inline(always)]
    pub fn clear(&mut self) {
        self.partners.clear();
        self.shares.reset();
        self.underlay.clear();
    }

    /// Lets a pair underlay, unless it has no power.
    pub fn add_underlay(&mut self, row: Row, column: Column, power: f64, population: &Population) {
        if power > 0.0 {
            self.underlay.push(UnderlayGrant {
                row,
                column,
                pair: population.pair_in(column),
                power,
                efficiency: 0.0,
                expected_yield: 1.0,
            });
        }
    }

    /// Calls `visit` with the lane, and the sender's row or column, of each grant in one vector of slots whose bit in
    /// `lanes` is set. Spare slots have no grant, and nor has that of a relay which the CU does not have.
    #[inline(always)]
    pub fn for_each_sender(
        &self,
        vector: usize,
        lanes: u64,
        population: &Population,
        mut visit: impl FnMut(usize, usize),
    ) {
        let partners = self.partners.vectors();
        let up_to = |count: usize| lanes_in(lanes & ((1 << count.min(LANES)) - 1));
        if vector < partners.len() {
            for lane in up_to(population.size().0 - vector * LANES) {
                visit(lane, vector * LANES + lane);
            }
        } else if let Some(partners) = partners.get(vector - partners.len()) {
            for lane in up_to(LANES) {
                if let Some(column) = partners[lane].pair().and_then(|pair| population.column_of(pair)) {
                    visit(lane, column.0);
                }
            }
        } else {
            let underlay = &self.underlay[(vector - 2 * partners.len()) * LANES..];
            for lane in up_to(underlay.len()) {
                visit(lane, underlay[lane].column.0);
            }
        }
    }

    /// Calls `visit` with each grant, in order of slot.
    #[inline(always)]
    pub fn for_each(&self, population: &Population, mut visit: impl FnMut(Grant)) {
        let width = self.partners.vectors().len() * LANES;
        for (row, cu) in population.cus() {
            visit(Grant { slot: row.0, row, sender: cu.into(), underlay_power: None });
        }
        for (row, pair) in self.partners.couples() {
            visit(Grant { slot: width + row.0, row, sender: pair.into(), underlay_power: None });
        }
        for (slot, &UnderlayGrant { row, pair, power, .. }) in (2 * width..).zip(&self.underlay) {
            visit(Grant { slot, row, sender: pair.into(), underlay_power: Some(power) });
        }
    }

    /// Follows an arrival or a departure. A CU that changes its cell keeps the MCS of its direct link until the next
    /// reports, and one whose partner leaves goes back to that link.
    pub fn transfer(&mut self, change: PresenceChange, direct_efficiency: &mut Option<f32>) {
        self.partners.transfer(change, &mut None);
        self.shares.update(change);
        self.direct_efficiencies.transfer(change, direct_efficiency);
        self.hop_efficiencies.update(change);
        self.pair_efficiencies.update(change);
        self.expected_yields.iter_mut().for_each(|yields| yields.update(change));
        self.underlay
            .retain(|grant| change.vacated_row() != Some(grant.row) && change.user != grant.pair.into());
        for grant in &mut self.underlay {
            let place = if change.user.role == Role::Cu { &mut grant.row.0 } else { &mut grant.column.0 };
            if *place >= change.place {
                *place = if change.arrives { *place + 1 } else { *place - 1 };
            }
        }
        let deserted = self.partners.couples().find(|&(_, pair)| change.user == pair.into());
        if let Some((row, _)) = deserted {
            self.end_relaying(row);
        }
    }

    /// Puts a CU back on its direct link.
    pub fn end_relaying(&mut self, row: Row) {
        self.partners.set(row, None);
        self.shares[row] = 0.0;
        self.hop_efficiencies[row] = 0.0;
        self.pair_efficiencies[row] = 0.0;
    }

    pub fn save(&self) -> Fields {
        let mut fields = Fields::default();
        self.partners.save(&mut fields, "partners");
        self.shares.save(&mut fields, "shares");
        self.direct_efficiencies.save(&mut fields, "direct_steps");
        self.hop_efficiencies.save(&mut fields, "relayed_steps");
        self.pair_efficiencies.save(&mut fields, "d2d_steps");
        if !self.underlay.is_empty() {
            let saved = |grant: &UnderlayGrant| (grant.row.0, grant.pair.0, grant.power, grant.efficiency);
            fields.put("underlay", Vec::from_iter(self.underlay.iter().map(saved)));
        }
        let by_row = self.expected_yields.iter().flat_map(|yields| yields.rows().iter().copied());
        let yields = Vec::from_iter(by_row.chain(self.underlay.iter().map(|grant| grant.expected_yield)));
        if yields.iter().any(|&expected| expected != 1.0) {
            fields.put("expected_yields", yields);
        }
        fields
    }

    pub fn restored(fields: &Fields, population: &Population) -> Restored<Self> {
        let mut grants = Self::new(population.size().0);
        grants.partners.restore(fields, "partners", population)?;
        grants.shares.restore(fields, "shares")?;
        grants.direct_efficiencies.restore(fields, "direct_steps")?;
        grants.hop_efficiencies.restore(fields, "relayed_steps")?;
        grants.pair_efficiencies.restore(fields, "d2d_steps")?;
        for (row, pair, power, efficiency) in fields.optional::<Vec<_>>("underlay")?.unwrap_or_default() {
            let column = population.column_of(PairId(pair)).filter(|_| row < population.size().0);
            let column = column.ok_or("`underlay` names a user who is absent")?;
            grants.underlay.push(UnderlayGrant {
                row: Row(row),
                column,
                pair: PairId(pair),
                power,
                efficiency,
                expected_yield: 1.0,
            });
        }
        if let Some(yields) = fields.optional::<Vec<f32>>("expected_yields")? {
            let [cus, pairs] = &mut grants.expected_yields;
            let rows = population.size().0;
            let by_row = cus.padded_mut()[..rows].iter_mut().chain(&mut pairs.padded_mut()[..rows]);
            let all = by_row.chain(grants.underlay.iter_mut().map(|grant| &mut grant.expected_yield));
            all.zip(yields).for_each(|(expected, saved)| *expected = saved);
        }
        Ok(grants)
    }
}
