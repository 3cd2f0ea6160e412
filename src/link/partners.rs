//! The pair, if any, that is matched with each CU.

use crate::fields::{Fields, Restored};
use crate::math::lanes::LANES;
use crate::mobility::{PairId, PerCu, Population, PresenceChange, Role, Row};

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
    count: usize,
    /// Whether they are expected to stay for many subframes. It changes only the speed.
    pub are_lasting: bool,
    /// How many of them underlay for the frame, and so report another link.
    pub underlaying: usize,
}

impl Default for Partners {
    fn default() -> Self {
        Self::new(0)
    }
}

impl Partners {
    pub fn new(rows: usize) -> Self {
        Self { by_row: PerCu::new(rows, Partner::NOBODY), count: 0, are_lasting: false, underlaying: 0 }
    }

    #[inline]
    pub fn of(&self, row: Row) -> Option<PairId> {
        self.by_row[row].pair()
    }

    #[inline]
    pub fn set(&mut self, row: Row, pair: Option<PairId>) {
        self.count = self.count + usize::from(pair.is_some()) - usize::from(self.of(row).is_some());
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

    /// The number of couples.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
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
        (self.count, self.are_lasting, self.underlaying) =
            (other.count, other.are_lasting, other.underlaying);
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.by_row.reset();
        (self.count, self.are_lasting, self.underlaying) = (0, false, 0);
    }

    /// Follows a CU's arrival or departure. A pair that has left is still named.
    pub fn transfer(&mut self, change: PresenceChange, carried: &mut Option<Partner>) {
        self.by_row.transfer(change, carried);
        self.count = self.couples().count();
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
