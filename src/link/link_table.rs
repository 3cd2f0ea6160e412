//! The links that can be reported, and a table with a value for each.

use crate::channel::{Link, Receiver};
use crate::fields::{Fields, Plain, Restored};
use crate::mobility::{Column, Population, PresenceChange, Role, Row};

/// The links between a CU, a pair and the BS, besides the CU's own.
#[derive(Clone, Copy)]
pub enum CoupleLink {
    CuDt,
    DtBs,
    DtDr,
    CuDr,
}

impl CoupleLink {
    pub const FOR_RELAYING: [Self; 3] = [Self::CuDt, Self::DtBs, Self::DtDr];
    pub const FOR_UNDERLAY: [Self; 3] = [Self::DtBs, Self::DtDr, Self::CuDr];
}

/// One link on one CU's channel.
#[derive(Clone, Copy)]
pub enum ReportedLink {
    Own(Row),
    Couple(Row, Column, CoupleLink),
}

impl ReportedLink {
    #[inline]
    pub fn link(self, population: &Population) -> Link {
        let cu = population.cu_in(self.row()).0;
        let Self::Couple(_, column, link) = self else { return Link::CuToBs { cu } };
        let pair = population.pair_in(column).0;
        match link {
            CoupleLink::CuDt => Link::CuToDt { cu, pair },
            CoupleLink::DtBs => Link::DtToBs { pair },
            CoupleLink::DtDr => Link::DtToDr { pair },
            CoupleLink::CuDr => Link::CuToDr { cu, pair },
        }
    }

    #[inline]
    pub fn receiver(self, population: &Population) -> Receiver {
        self.link(population).receiver()
    }

    /// Its place among the kinds of link, in the order of [`ReportBits`](crate::ReportBits).
    #[inline]
    pub fn kind(self) -> usize {
        if let Self::Couple(.., link) = self { 1 + link as usize } else { 0 }
    }

    /// A CU's own link, and then three of a couple.
    #[inline]
    pub fn of_couple(row: Row, column: Column, [first, second, third]: [CoupleLink; 3]) -> [Self; 4] {
        [
            Self::Own(row),
            Self::Couple(row, column, first),
            Self::Couple(row, column, second),
            Self::Couple(row, column, third),
        ]
    }

    #[inline]
    pub fn row(self) -> Row {
        let (Self::Own(row) | Self::Couple(row, ..)) = self;
        row
    }
}

/// A value for each link on each channel.
#[derive(PartialEq)]
pub struct LinkTable<T = f32> {
    /// By row: the CU's own link, and its couples by column.
    rows: Vec<(T, Vec<[T; 4]>)>,
    /// By column: a pair's links to the BS and to its DR, if they are the same on all channels.
    shared: Vec<[T; 2]>,
    is_flat: bool,
}

pub trait Entry: Copy {
    /// What a link has until it is given a value.
    const UNKNOWN: Self;

    fn is_known(&self) -> bool;
}

/// An SNR, or any other value that is never negative.
impl Entry for f32 {
    const UNKNOWN: Self = -1.0;

    fn is_known(&self) -> bool {
        *self != Self::UNKNOWN
    }
}

impl<T: Copy> Entry for Option<T> {
    const UNKNOWN: Self = None;

    fn is_known(&self) -> bool {
        self.is_some()
    }
}

impl<T: Entry> LinkTable<T> {
    /// With `is_flat`, a pair's own two links have one value for all channels.
    pub fn new(population: &Population, is_flat: bool) -> Self {
        let (cus, pairs) = population.size();
        let rows = vec![(T::UNKNOWN, vec![[T::UNKNOWN; 4]; pairs]); cus];
        Self { rows, shared: vec![[T::UNKNOWN; 2]; pairs], is_flat }
    }

    #[inline(always)]
    pub fn at(&mut self, link: ReportedLink) -> &mut T {
        match link {
            ReportedLink::Own(row) => &mut self.rows[row.0].0,
            ReportedLink::Couple(_, column, link @ (CoupleLink::DtBs | CoupleLink::DtDr)) if self.is_flat => {
                &mut self.shared[column.0][link as usize - 1]
            }
            ReportedLink::Couple(row, column, link) => &mut self.rows[row.0].1[column.0][link as usize],
        }
    }

    /// `None` if the link has no value yet.
    #[inline]
    pub fn get(&mut self, link: ReportedLink) -> Option<T> {
        Some(*self.at(link)).filter(T::is_known)
    }

    /// Gives a value to each link that has none.
    pub fn complete(&mut self, population: &Population, value: impl Fn(ReportedLink) -> T) {
        for (row, _) in population.cus() {
            let links = [CoupleLink::CuDt, CoupleLink::DtBs, CoupleLink::DtDr, CoupleLink::CuDr];
            let couples = population
                .pairs()
                .flat_map(|(column, _)| links.map(|link| ReportedLink::Couple(row, column, link)));
            for link in couples.chain([ReportedLink::Own(row)]) {
                if self.get(link).is_none() {
                    *self.at(link) = value(link);
                }
            }
        }
    }

    pub fn update(&mut self, change: PresenceChange) {
        change.update(Role::Cu, &mut self.rows, || (T::UNKNOWN, vec![[T::UNKNOWN; 4]; self.shared.len()]));
        for (_, couples) in &mut self.rows {
            change.update(Role::D2d, couples, || [T::UNKNOWN; 4]);
        }
        change.update(Role::D2d, &mut self.shared, || [T::UNKNOWN; 2]);
    }
}

impl<T: Entry + Plain> LinkTable<T> {
    pub fn save(&self, fields: &mut Fields, name: &str) {
        fields.put(name, self.rows.clone());
        fields.put(&format!("shared_{name}"), self.shared.clone());
    }

    pub fn restore(&mut self, fields: &Fields, name: &str) -> Restored {
        self.rows = fields.list(name, self.rows.len())?;
        self.shared = fields.list(&format!("shared_{name}"), self.shared.len())?;
        if self.rows.iter().any(|(_, couples)| couples.len() != self.shared.len()) {
            return Err(format!("`{name}` is for another number of pairs"));
        }
        Ok(())
    }
}
