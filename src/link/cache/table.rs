//! All couples during one chunk, or during a window of it if the whole would take too much memory.

use std::ops::Range;

use super::kernels::{Content, DirectChunk, LINK_NS};
use super::slots::Slots;
use super::table_row::{Filling, TableRow};
use crate::channel::{CHUNK, ChannelView, ChunkPart, GainChunk, Link};
use crate::math::lanes::{LANES, Line, values};
use crate::math::parallel;
use crate::mobility::{Column, Population, Row};

/// Faders are kept from chunk to chunk for up to this many couples, about 50 MB. Larger tables draw them anew.
pub const KEPT_FADERS: usize = 20_000;
/// The most that a table takes, unless one vector of subframes needs more. Each window of a chunk computes the
/// chunk's fading again, so a table that is cut down to this trades time for memory.
pub const MAX_TABLE_BYTES: usize = 400_000_000;

pub struct Table {
    content: Content,
    max_bytes: usize,
    /// The chunk and the subframes of it that the rows hold.
    chunk: i64,
    window: Range<usize>,
    /// The number of arrivals and departures that the rows and slots have followed.
    presence_changes: Option<u64>,
    rows: Vec<TableRow>,
    /// Those of CUs who have left, whose memory newcomers take.
    spare_rows: Vec<TableRow>,
    slots: Slots,
    pair_means: Vec<[GainChunk; 2]>,
    /// Whether a row can be read as it is. If not, one subframe is gathered by row, plane and column.
    is_in_order: bool,
    gathered: Vec<Line>,
    gathered_offset: Option<usize>,
}

impl Table {
    pub fn new(content: Content, max_bytes: usize) -> Self {
        Self {
            content,
            max_bytes,
            chunk: 0,
            window: 0..0,
            presence_changes: None,
            rows: Vec::new(),
            spare_rows: Vec::new(),
            slots: Slots::default(),
            pair_means: Vec::new(),
            is_in_order: true,
            gathered: Vec::new(),
            gathered_offset: None,
        }
    }

    /// Whether it has the present users at this subframe of this chunk.
    #[inline]
    pub fn holds(&self, population: &Population, chunk: i64, offset: usize) -> bool {
        self.chunk == chunk
            && self.window.contains(&offset)
            && self.presence_changes == Some(population.presence_changes())
    }

    /// Readies [`Table::plane`] for a subframe, and computes what is missing for that.
    #[inline]
    pub fn prepare<'a>(
        &mut self,
        view: ChannelView<'_>,
        part @ ChunkPart { chunk, from: offset, .. }: ChunkPart,
        direct: impl Fn(Row) -> &'a DirectChunk + Sync,
    ) {
        if !self.holds(view.population, chunk, offset) {
            self.fill(view, part, direct);
        }
        if !self.is_in_order && self.gathered_offset != Some(offset) {
            self.gather(offset);
        }
    }

    /// Follows arrivals and departures. Returns what [`Slots::update`] does.
    fn follow(&mut self, population: &Population) -> Option<Vec<usize>> {
        let changes = Some(population.presence_changes());
        if std::mem::replace(&mut self.presence_changes, changes) == changes {
            return Some(Vec::new());
        }
        self.spare_rows.extend(self.rows.extract_if(.., |row| population.row_of(row.cu).is_none()));
        for (row, cu) in population.cus() {
            if self.rows.get(row.0).is_none_or(|known| known.cu != cu) {
                self.rows.insert(row.0, TableRow::new(cu, self.spare_rows.pop()));
            }
        }
        self.is_in_order = false;
        self.slots.update(population)
    }

    #[inline(never)]
    fn fill<'a>(
        &mut self,
        view: ChannelView<'_>,
        part @ ChunkPart { chunk, from: offset, .. }: ChunkPart,
        direct: impl Fn(Row) -> &'a DirectChunk + Sync,
    ) {
        let is_same_window = self.chunk == chunk && self.window.contains(&offset);
        let new_slots = self.follow(view.population).filter(|_| is_same_window);
        let slots = self.slots.pairs().len();
        if new_slots.is_none() {
            let subframe_bytes = (self.rows.len() * slots * self.content.planes() * size_of::<f32>()).max(1);
            let length = (self.max_bytes / subframe_bytes / LANES * LANES).max(LANES);
            let first = if length < CHUNK { offset - offset % LANES } else { 0 };
            self.chunk = chunk;
            self.window = first..(first + length).min(CHUNK);
            self.is_in_order = self.slots.are_in_order(view.population);
            self.rows.iter_mut().for_each(|row| row.is_filled = false);
        }
        self.gathered_offset = None;
        self.pair_means.resize(slots, [[0.0; CHUNK]; 2]);
        for (slot, [dt_bs, dt_dr]) in self.pair_means.iter_mut().enumerate() {
            if let Some(pair) =
                self.slots.pairs()[slot].filter(|_| new_slots.as_ref().is_none_or(|new| new.contains(&slot)))
            {
                view.channel.mean_chunk(Link::DtToBs { pair: pair.0 }, view.paths, part, dt_bs);
                view.channel.mean_chunk(Link::DtToDr { pair: pair.0 }, view.paths, part, dt_dr);
            }
        }
        let filling = Filling {
            view,
            content: self.content,
            part,
            window: self.window.clone(),
            pairs: self.slots.pairs(),
            pair_means: &self.pair_means,
            keeps_faders: self.rows.len() * view.population.size().1 <= KEPT_FADERS,
        };
        let couples_a_row = new_slots.as_ref().map_or(slots, Vec::len).max(1);
        parallel::for_each(&mut self.rows, 3 * LINK_NS * couples_a_row, |place, row| {
            if !row.is_filled {
                return row.fill(&filling, direct(Row(place)));
            }
            for &slot in new_slots.iter().flatten() {
                row.fill_slot(&filling, direct(Row(place)), slot);
            }
        });
    }

    fn gather(&mut self, offset: usize) {
        self.gathered_offset = Some(offset);
        let mut gathered = std::mem::take(&mut self.gathered);
        let planes = self.content.planes();
        let columns = self.slots.of_columns();
        let width = columns.len() / LANES;
        gathered.resize(self.rows.len() * planes * width, Line::default());
        for (place, lines) in gathered.chunks_exact_mut(width.max(1)).enumerate() {
            let by_slot = self.by_slot(Row(place / planes), offset, place % planes);
            for (value, &slot) in bytemuck::cast_slice_mut::<_, f32>(lines).iter_mut().zip(columns) {
                *value = by_slot[slot];
            }
        }
        self.gathered = gathered;
    }

    #[inline]
    fn by_slot(&self, row: Row, offset: usize, plane: usize) -> &[f32] {
        let width = self.slots.pairs().len() / LANES;
        self.rows[row.0].values(((offset - self.window.start) * self.content.planes() + plane) * width, width)
    }

    /// The planes of one couple, if the table [holds](Table::holds) the subframe. Of two, the second comes twice.
    #[inline(always)]
    pub fn couple(&self, row: Row, column: Column, offset: usize) -> [f32; 3] {
        let planes = self.content.planes();
        let slots = self.slots.pairs().len();
        let lines = planes * slots / LANES;
        let values =
            &self.rows[row.0].values((offset - self.window.start) * lines, lines)[self.slots.of(column)..];
        [values[0], values[slots], values[(planes - 1) * slots]]
    }

    /// One plane of a CU's couples, by column. The last is repeated to fill whole vectors.
    #[inline]
    pub fn plane(&self, row: Row, offset: usize, plane: usize) -> &[f32] {
        if self.is_in_order {
            return self.by_slot(row, offset, plane);
        }
        let width = self.slots.of_columns().len() / LANES;
        values(&self.gathered[(row.0 * self.content.planes() + plane) * width..][..width])
    }
}
