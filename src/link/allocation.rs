//! A scheme's decisions: who relays for each CU, for what share of the subframe, and at which rate steps.

use crate::fields::{Fields, Restored};
use crate::math::lanes::LANES;
use crate::mobility::{Column, PairId, PerCu, Population, PresenceChange, Role, Row};

/// A CU's pair, or nobody, in a form that compares quickly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Partner(u32);

impl Partner {
    pub const NOBODY: Self = Self(u32::MAX);

    #[inline]
    pub fn pair(self) -> Option<PairId> {
        (self != Self::NOBODY).then_some(PairId(self.0 as usize))
    }
}

/// Who relays for each CU.
#[derive(Clone, Debug)]
pub struct Partners {
    by_row: PerCu<Partner>,
    /// Whether they are expected to stay for many subframes. It changes only the speed.
    pub are_lasting: bool,
}

impl Default for Partners {
    fn default() -> Self {
        Self::new(0)
    }
}

impl Partners {
    pub fn new(rows: usize) -> Self {
        Self { by_row: PerCu::new(rows, Partner::NOBODY), are_lasting: false }
    }

    #[inline]
    pub fn of(&self, row: Row) -> Option<PairId> {
        self.by_row[row].pair()
    }

    #[inline]
    pub fn set(&mut self, row: Row, pair: Option<PairId>) {
        self.by_row[row] = pair.map_or(Partner::NOBODY, |pair| Partner(pair.0 as u32));
    }

    #[inline]
    pub fn rows(&self) -> &[Partner] {
        self.by_row.rows()
    }

    #[inline]
    pub fn couples(&self) -> impl Iterator<Item = (Row, PairId)> {
        self.rows().iter().enumerate().filter_map(|(row, partner)| Some((Row(row), partner.pair()?)))
    }

    #[inline(always)]
    pub fn same_as(&self, other: &Self) -> bool {
        self.rows().len() == other.rows().len()
            && match (self.vectors(), other.vectors()) {
                // Most cells have one vector, which needs no call to `memcmp`.
                ([own], [others]) => {
                    let mut differences = 0;
                    for lane in 0..LANES {
                        differences |= own[lane].0 ^ others[lane].0;
                    }
                    differences == 0
                }
                (own, others) => {
                    bytemuck::cast_slice::<_, u32>(own) == bytemuck::cast_slice::<_, u32>(others)
                }
            }
    }

    /// By row, a vector at a time. Spare entries have nobody.
    #[inline(always)]
    pub fn vectors(&self) -> &[[Partner; LANES]] {
        self.by_row.vectors()
    }

    #[inline(always)]
    pub fn copy_from(&mut self, other: &Self) {
        if self.rows().len() != other.rows().len() {
            *self = other.clone();
        }
        self.by_row.copy_from(other.by_row.padded());
        self.are_lasting = other.are_lasting;
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.by_row.reset();
        self.are_lasting = false;
    }

    /// Follows a CU's arrival or departure. A pair that has left is still named.
    pub fn update(&mut self, change: PresenceChange) {
        self.by_row.update(change);
    }

    pub fn save(&self, fields: &mut Fields, name: &str) {
        fields.put(name, Vec::from_iter(self.rows().iter().map(|partner| Some(partner.pair()?.0))));
    }

    pub fn restore(&mut self, fields: &Fields, name: &str, population: &Population) -> Restored {
        for (row, pair) in fields.list::<Option<usize>>(name, self.rows().len())?.into_iter().enumerate() {
            if pair.is_some_and(|pair| pair >= population.count(Role::D2d)) {
                return Err(format!("`{name}` names a pair that does not exist"));
            }
            self.set(Row(row), pair.map(PairId));
        }
        Ok(())
    }
}

/// The efficiencies of the steps that were chosen, in bit/s/Hz. Only `Adaptive` links have any.
#[derive(Clone, Debug)]
pub struct StepChoices {
    /// For the CU's direct link, and for each of the two hops through its relay. It takes the better way.
    pub direct: PerCu<f32>,
    pub relayed: PerCu<f32>,
    pub d2d: PerCu<f32>,
}

/// A pair that sends on a CU's channel all the time, and does not relay.
#[derive(Clone, Copy, Debug)]
pub struct Underlay {
    pub row: Row,
    pub column: Column,
    pub pair: PairId,
    /// A share of its full power.
    pub power: f64,
    /// The efficiency of its step, on an `Adaptive` link.
    pub step: f32,
}

#[derive(Clone, Debug)]
pub struct Allocation {
    pub partners: Partners,
    /// α; 0 for a CU that is alone.
    pub shares: PerCu<f64>,
    pub steps: StepChoices,
    /// In order of row, once the scheme has decided. A CU that is in it has no partner.
    pub underlay: Vec<Underlay>,
}

impl Allocation {
    pub fn new(rows: usize) -> Self {
        let none = PerCu::new(rows, 0.0);
        Self {
            partners: Partners::new(rows),
            shares: PerCu::new(rows, 0.0),
            steps: StepChoices { direct: none.clone(), relayed: none.clone(), d2d: none },
            underlay: Vec::new(),
        }
    }

    /// Leaves every CU alone.
    #[inline(always)]
    pub fn clear(&mut self) {
        self.partners.clear();
        self.shares.reset();
        self.underlay.clear();
    }

    /// A CU whose partner leaves goes back to its direct link.
    pub fn update(&mut self, change: PresenceChange) {
        self.partners.update(change);
        self.shares.update(change);
        for steps in [&mut self.steps.direct, &mut self.steps.relayed, &mut self.steps.d2d] {
            steps.update(change);
        }
        self.underlay.retain(|decision| {
            change.vacated_row() != Some(decision.row) && change.user != decision.pair.into()
        });
        for decision in &mut self.underlay {
            let place =
                if change.user.role == Role::Cu { &mut decision.row.0 } else { &mut decision.column.0 };
            if *place >= change.place {
                *place = if change.arrives { *place + 1 } else { *place - 1 };
            }
        }
        let deserted = self.partners.couples().find(|&(_, pair)| change.user == pair.into());
        if let Some((row, _)) = deserted {
            self.partners.set(row, None);
            self.shares[row] = 0.0;
            self.steps.relayed[row] = 0.0;
            self.steps.d2d[row] = 0.0;
        }
    }

    pub fn save(&self) -> Fields {
        let mut fields = Fields::default();
        self.partners.save(&mut fields, "partners");
        self.shares.save(&mut fields, "shares");
        self.steps.direct.save(&mut fields, "direct_steps");
        self.steps.relayed.save(&mut fields, "relayed_steps");
        self.steps.d2d.save(&mut fields, "d2d_steps");
        if !self.underlay.is_empty() {
            let saved =
                |decision: &Underlay| (decision.row.0, decision.pair.0, decision.power, decision.step);
            fields.put("underlay", Vec::from_iter(self.underlay.iter().map(saved)));
        }
        fields
    }

    pub fn restored(fields: &Fields, population: &Population) -> Restored<Self> {
        let mut allocation = Self::new(population.size().0);
        allocation.partners.restore(fields, "partners", population)?;
        allocation.shares.restore(fields, "shares")?;
        allocation.steps.direct.restore(fields, "direct_steps")?;
        allocation.steps.relayed.restore(fields, "relayed_steps")?;
        allocation.steps.d2d.restore(fields, "d2d_steps")?;
        for (row, pair, power, step) in fields.optional::<Vec<_>>("underlay")?.unwrap_or_default() {
            let column = population.column_of(PairId(pair)).filter(|_| row < population.size().0);
            let column = column.ok_or("`underlay` names a user who is absent")?;
            allocation.underlay.push(Underlay { row: Row(row), column, pair: PairId(pair), power, step });
        }
        Ok(allocation)
    }
}
