//! The rates or SNRs of any link at one subframe.

use std::ops::Range;

use super::by_subframe::BySubframe;
use super::couples::{CuChannel, Request};
use super::kernels::{Content, LINK_NS};
use super::table::{MAX_TABLE_BYTES, Table};
use crate::channel::{CHUNK, ChannelView, ChunkPart};
use crate::cooperation::Snrs;
use crate::math::lanes::LANES;
use crate::math::parallel;
use crate::mobility::{Column, PairId, Row};

/// Couples kept for one CU, besides those of shortlists.
const KEPT_COUPLES: usize = 32;

/// A chunk, the number of arrivals and departures so far, and the subframe of the chunk before which the CUs'
/// values have been laid side by side.
pub type Epoch = (i64, u64, usize);

pub struct GainCache {
    request: Request,
    epoch: Option<Epoch>,
    /// By row.
    channels: Vec<CuChannel>,
    direct: BySubframe,
    /// The subframes of the chunk that `direct` holds.
    span: Range<usize>,
    table: Table,
}

impl GainCache {
    pub fn new(content: Content, is_predicted: bool) -> Self {
        Self {
            request: Request {
                part: ChunkPart { is_predicted, ..ChunkPart::whole(0) },
                content,
                kept_couples: KEPT_COUPLES,
            },
            epoch: None,
            channels: Vec::new(),
            direct: BySubframe::default(),
            table: Table::new(content, MAX_TABLE_BYTES),
            span: 0..0,
        }
    }

    #[inline]
    pub fn content(&self) -> Content {
        self.request.content
    }

    /// The present subframe, counted from the start of its chunk.
    #[inline]
    fn offset(&self) -> usize {
        self.request.part.from
    }

    #[inline]
    pub(super) fn position(&self) -> (Option<Epoch>, usize) {
        (self.epoch, self.offset())
    }

    /// The subframe of the chunk before which the present epoch ends at the latest.
    pub(super) fn span_end(&self) -> usize {
        self.span.end
    }

    /// Whether every couple is known for the present subframe.
    #[inline]
    pub(super) fn has_table(&self, view: ChannelView<'_>) -> bool {
        self.table.holds(view.population, self.request.part.chunk, self.offset())
    }

    /// Makes room for one shortlist of this length and the one that replaces it.
    pub fn expect_shortlists(&mut self, length: usize) {
        self.request.kept_couples = self.request.kept_couples.max(KEPT_COUPLES + 2 * length);
    }

    /// Moves to `subframe`, which may be negative.
    #[inline]
    pub fn seek(&mut self, view: ChannelView<'_>, subframe: i64) {
        self.request.part.chunk = subframe.div_euclid(CHUNK as i64);
        self.request.part.from = subframe.rem_euclid(CHUNK as i64) as usize;
        let epoch = Some((self.request.part.chunk, view.population.presence_changes(), self.span.end));
        if self.epoch != epoch || self.offset() >= self.span.end {
            self.start_span(view);
        }
    }

    /// Once somebody has come or gone in a chunk, others are likely to, so the rest of it is laid out in small steps.
    fn start_span(&mut self, view: ChannelView<'_>) {
        let population = view.population;
        let Request { part: part @ ChunkPart { chunk, .. }, content, .. } = self.request;
        let is_new_chunk = self.epoch.is_none_or(|(known, ..)| known != chunk);
        let first = self.offset() - self.offset() % LANES;
        self.span = if is_new_chunk { 0..CHUNK } else { first..first + LANES };
        self.epoch = Some((chunk, population.presence_changes(), self.span.end));
        self.channels.retain(|channel| population.row_of(channel.cu).is_some());
        self.channels.reserve(population.size().0 - self.channels.len());
        for (row, cu) in population.cus() {
            if self.channels.get(row.0).is_none_or(|channel| channel.cu != cu) {
                self.channels.insert(row.0, CuChannel::new(view, cu));
            }
        }
        let link_ns = if is_new_chunk { LINK_NS } else { 1 };
        parallel::for_each(&mut self.channels, link_ns, |_, channel| channel.compute_direct(view, part));
        self.direct
            .fill(self.channels.len(), self.span.clone(), |row| self.channels[row].direct.values(content));
    }

    /// Computes every couple for the present subframe and those after it, if that is not done yet.
    #[inline]
    pub fn fill_table(&mut self, view: ChannelView<'_>) {
        self.table.prepare(view, self.request.part, |row| &self.channels[row.0].direct);
    }

    /// One plane of a CU's couples, by column, in whole vectors. Call [`GainCache::fill_table`] first.
    #[inline]
    pub fn table_plane(&self, row: Row, plane: usize) -> &[f32] {
        self.table.plane(row, self.offset(), plane)
    }

    /// The CUs' own links, by row, in whole vectors.
    #[inline]
    pub fn direct(&self) -> &[f32] {
        self.direct.at(self.offset())
    }

    /// One couple's planes.
    #[inline(always)]
    pub fn couple(&mut self, view: ChannelView<'_>, row: Row, column: Column) -> [f32; 3] {
        let content = self.content();
        let last = content.planes() - 1;
        if self.has_table(view) {
            return self.table.couple(row, column, self.offset());
        }
        let offset = self.offset();
        let couple = self.channels[row.0].couple(view, view.population.pair_in(column), self.request);
        let planes = couple.planes(content);
        [planes[0][offset], planes[1][offset], planes[last][offset]]
    }

    /// Fills `planes` with whole vectors of `subframes` of each CU's couple. A CU without one has its own link in each.
    pub(super) fn fill_planes(
        &mut self,
        view: ChannelView<'_>,
        partner: impl Fn(Row) -> Option<PairId> + Sync,
        subframes: Range<usize>,
        planes: &mut [BySubframe; 3],
    ) {
        let request = self.request;
        // A short span mostly finds its couples computed already.
        let couple_ns = if subframes.len() > LANES { 3 * LINK_NS } else { LINK_NS / 4 };
        parallel::for_each(&mut self.channels, couple_ns, |row, channel| {
            channel.choose(view, partner(Row(row)), request);
        });
        for (plane, values) in planes[..request.content.planes()].iter_mut().enumerate() {
            values.fill(self.channels.len(), subframes.clone(), |row| {
                let channel = &self.channels[row];
                match channel.chosen() {
                    Some(couple) => &couple.planes(request.content)[plane],
                    None => channel.direct.values(request.content),
                }
            });
        }
    }

    pub fn direct_snr(&self, row: Row) -> f64 {
        self.channels[row.0].direct.snr[self.offset()].into()
    }

    pub fn couple_snrs(&mut self, view: ChannelView<'_>, row: Row, pair: PairId) -> Snrs {
        let (cu_bs, offset) = (self.direct_snr(row), self.offset());
        let couple = self.channels[row.0].couple(view, pair, self.request);
        let [cu_dt, dt_bs, dt_dr] = couple.snrs.each_ref().map(|snrs| snrs[offset].into());
        Snrs::new([cu_bs, cu_dt, dt_bs, dt_dr])
    }
}
