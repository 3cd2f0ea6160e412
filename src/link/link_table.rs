//! The links that can be reported, and a table with a value for each.

use crate::channel::{Link, Receiver};
use crate::fields::{Fields, Restored};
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

    #[inline]
    pub fn row(self) -> Row {
        let (Self::Own(row) | Self::Couple(row, ..)) = self;
        row
    }
}

/// An SNR or an SINR for each link on each channel.
pub struct LinkTable {
    /// By row: the CU's own link, and its couples by column.
    rows: Vec<(f32, Vec<[f32; 4]>)>,
    /// By column: a pair's links to the BS and to its DR, if they are the same on all channels.
    shared: Vec<[f32; 2]>,
    is_flat: bool,
}

const UNKNOWN: f32 = -1.0;

impl LinkTable {
    /// With `is_flat`, a pair's own two links have one value for all channels.
    pub fn new(population: &Population, is_flat: bool) -> Self {
        let (cus, pairs) = population.size();
        let rows = vec![(UNKNOWN, vec![[UNKNOWN; 4]; pairs]); cus];
        Self { rows, shared: vec![[UNKNOWN; 2]; pairs], is_flat }
    }

    #[inline]
    fn at(&mut self, link: ReportedLink) -> &mut f32 {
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
    pub fn get(&mut self, link: ReportedLink) -> Option<f32> {
        Some(*self.at(link)).filter(|&value| value != UNKNOWN)
    }

    #[inline]
    pub fn set(&mut self, link: ReportedLink, value: f32) {
        *self.at(link) = value;
    }

    /// Gives a value to each link that has none.
    pub fn complete(&mut self, population: &Population, value: impl Fn(Link) -> f32) {
        for (row, _) in population.cus() {
            let links = [CoupleLink::CuDt, CoupleLink::DtBs, CoupleLink::DtDr, CoupleLink::CuDr];
            let couples = population
                .pairs()
                .flat_map(|(column, _)| links.map(|link| ReportedLink::Couple(row, column, link)));
            for link in couples.chain([ReportedLink::Own(row)]) {
                if self.get(link).is_none() {
                    self.set(link, value(link.link(population)));
                }
            }
        }
    }

    pub fn update(&mut self, change: PresenceChange) {
        change.update(Role::Cu, &mut self.rows, || (UNKNOWN, vec![[UNKNOWN; 4]; self.shared.len()]));
        for (_, couples) in &mut self.rows {
            change.update(Role::D2d, couples, || [UNKNOWN; 4]);
        }
        change.update(Role::D2d, &mut self.shared, || [UNKNOWN; 2]);
    }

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
