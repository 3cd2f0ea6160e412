//! What each CU's own link gives on the same channel: the rate that it would have under `Direct`, if other cells
//! interfered as they do under the scheme.

use std::collections::BTreeMap;

use fearless_simd::Simd;

use crate::fields::{Fields, Restored};
use crate::link::{Grants, Ledger, LinkState, LinkUse, Radio, TransportBlocks};
use crate::math::lanes::{in_vectors, vectorised};
use crate::math::wide::Wide;
use crate::mobility::{PerCu, Population, PresenceChange, Role};
use crate::scenario::Point;
use crate::scheme::{MacUser, StepContext};
use crate::traffic::{Queues, Traffic};

pub struct DirectBaseline {
    pub link: LinkState,
    /// The share of the air time that the CUs' own reports leave.
    data_share: f64,
    rates: PerCu<f32>,
    /// Only under HARQ, where a block outlives its subframe, are the CUs' blocks sent in full.
    grants: Grants,
    blocks: TransportBlocks,
    /// Sums of rates over the measured time: since the CU arrived, and by id for its earlier stays in this cell.
    sums: PerCu<f64>,
    earlier_sums: BTreeMap<usize, f64>,
    /// False if CUs have packets, so that their rates say nothing of their links, or if the run was resumed
    /// from a release that did not keep these.
    is_whole: bool,
}

impl DirectBaseline {
    pub fn new(point: &Point, context: &StepContext<'_>) -> Self {
        let population = context.population();
        let rows = population.size().0;
        // Each CU brings a channel with it, so the overhead does not depend on their number.
        let ledger = Ledger::new(&point.scenario.signaling, point.symbols(), (1, 0));
        let queues = Queues::new([&Traffic::FullBuffer; 2], population, context.seed);
        let link = LinkState::new(&context.radio, ledger, queues, LinkUse::DIRECT);
        Self {
            data_share: link.ledger.direct_data_share(1),
            link,
            grants: Grants::new(rows),
            blocks: TransportBlocks::new(rows),
            rates: PerCu::new(rows, 0.0),
            sums: PerCu::new(rows, 0.0),
            earlier_sums: BTreeMap::new(),
            is_whole: !point.has_packets(Role::Cu),
        }
    }

    /// The CUs report their own links, if their MCSs could be wrong.
    #[inline(always)]
    pub fn report(&mut self, radio: Radio<'_>) {
        if self.is_whole && self.link.olla.is_on() {
            self.link.reports.begin_subframe();
            let has_harq = self.link.harq.is_some();
            let mut csi = self.link.csi(radio);
            csi.receive_own_links();
            if has_harq {
                csi.choose_mcs(&mut self.grants);
            }
        }
    }

    #[inline(always)]
    pub fn add_subframe<S: Simd>(&mut self, simd: S, radio: &mut Radio<'_>, is_measured: bool) {
        if !self.is_whole {
            return;
        }
        if self.link.harq.is_some() && self.link.olla.is_on() {
            return self.add_subframe_with_harq(radio, is_measured);
        }
        let rates =
            in_vectors(TransportBlocks::transmit_direct(simd, &mut self.link, radio, &mut self.rates));
        if is_measured {
            for (sums, rates) in self.sums.vectors_mut().iter_mut().zip(rates) {
                Wide::widened(simd, rates).add_to(sums);
            }
        }
    }

    #[inline(never)]
    fn add_subframe_with_harq(&mut self, radio: &mut Radio<'_>, is_measured: bool) {
        let Self { link, grants, blocks, sums, .. } = self;
        let population = radio.view.population;
        link.schedule_repeats(grants, radio);
        vectorised!(simd => {
            blocks.transmit(simd, grants, link, radio);
            blocks.share_out(simd, grants, link, population, 1.0, 1.0);
            blocks.deliver(simd, grants, link, radio, 1.0, (0.0, radio.now));
        });
        link.harq.iter_mut().for_each(|harq| harq.restore_grants(grants));
        for (row, _) in population.cus().filter(|_| is_measured) {
            sums[row] += blocks.of_cu(row).1;
        }
    }

    /// Follows an arrival or departure that the population has already seen.
    pub fn transfer(&mut self, change: PresenceChange, radio: &Radio<'_>, user: &mut MacUser) {
        if let Some(row) = change.vacated_row() {
            *self.earlier_sums.entry(change.user.index).or_default() += self.sums[row];
        }
        self.link.transfer(change, radio, &mut user.lasting.olla, &mut user.blocks);
        let rows = radio.view.population.size().0;
        (self.grants, self.blocks) = (Grants::new(rows), TransportBlocks::new(rows));
        self.rates.update(change);
        self.sums.update(change);
    }

    /// For each CU that has been in the cell: the sum of its rates over the measured time, net of any charge.
    pub fn sums(&self, population: &Population) -> Option<impl Iterator<Item = (usize, f64)>> {
        let mut sums = self.earlier_sums.clone();
        for (row, cu) in population.cus() {
            *sums.entry(cu.0).or_default() += self.sums[row];
        }
        self.is_whole.then(|| sums.into_iter().map(|(cu, sum)| (cu, sum * self.data_share)))
    }

    pub fn save(&self, fields: &mut Fields, name: &str) {
        if self.is_whole {
            let mut own = Fields::default();
            self.link.save(&mut own);
            self.sums.save(&mut own, "sums");
            own.put("sums_of_earlier_stays", Vec::from_iter(self.earlier_sums.clone()));
            fields.put(name, own);
        }
    }

    pub fn restore(&mut self, fields: &Fields, name: &str, radio: &mut Radio<'_>) -> Restored {
        let Some(own) = fields.optional::<Fields>(name)? else {
            self.is_whole = false;
            return Ok(());
        };
        self.earlier_sums = own.get::<Vec<_>>("sums_of_earlier_stays")?.into_iter().collect();
        if self.earlier_sums.keys().any(|&cu| cu >= radio.view.population.count(Role::Cu)) {
            return Err(format!("`{name}` names a CU that does not exist"));
        }
        self.sums.restore(&own, "sums")?;
        self.link.restore(&own, radio)
    }
}
