//! The table of payoffs that a pairing rule works on.

use fearless_simd::{f64x8, prelude::*};

/// The largest payoff that a scheme may put in a table; an auction's length grows with it.
pub const MAX_PAYOFF: f64 = 1e9;
/// Numbers in one vector of the pairing kernels.
pub const WIDTH: usize = 8;

/// What each pair would gain from each CU, in bit/s/Hz. A negative payoff marks an unacceptable couple.
/// Payoffs above 1e9 are held as 1e9.
///
/// There is a row for each CU that is present and a column for each such pair. Without traces everyone is
/// always present, and rows and columns are simply the users' indexes.
#[derive(Clone, Debug, Default)]
pub struct PayoffTable {
    cus: Vec<usize>,
    pairs: Vec<usize>,
    /// Columns, rounded up to whole vectors; the extra ones are unacceptable.
    stride: usize,
    values: Vec<f64>,
}

/// A payoff as a table holds it: capped, and -1 if it is negative or NaN.
#[inline]
pub fn sanitised(payoff: f64) -> f64 {
    if payoff >= 0.0 { payoff.min(MAX_PAYOFF) } else { -1.0 }
}

impl PayoffTable {
    /// A table with `payoff(row, column)` in each place, for trying out a pairing rule.
    pub fn from_fn(rows: usize, columns: usize, mut payoff: impl FnMut(usize, usize) -> f64) -> Self {
        let mut table = Self::default();
        table.reshape(&Vec::from_iter(0..rows), &Vec::from_iter(0..columns));
        for row in 0..rows {
            for column in 0..columns {
                table.set(row, column, payoff(row, column));
            }
        }
        table
    }

    /// The index of the CU in each row, in ascending order.
    #[inline]
    pub fn cus(&self) -> &[usize] {
        &self.cus
    }

    /// The index of the pair in each column, in ascending order.
    #[inline]
    pub fn pairs(&self) -> &[usize] {
        &self.pairs
    }

    /// The payoffs of one row, by column.
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.stride..][..self.pairs.len()]
    }

    /// Rows and columns.
    #[inline]
    pub(crate) fn size(&self) -> (usize, usize) {
        (self.cus.len(), self.pairs.len())
    }

    /// Readies the table for these users. Every row must then be written.
    #[inline]
    pub(crate) fn reshape(&mut self, cus: &[usize], pairs: &[usize]) {
        if self.size() != (cus.len(), pairs.len()) {
            self.stride = pairs.len().next_multiple_of(WIDTH);
            self.values.clear();
            self.values.resize(cus.len() * self.stride, -1.0);
        }
        cus.clone_into(&mut self.cus);
        pairs.clone_into(&mut self.pairs);
    }

    pub(crate) fn fill_unacceptable(&mut self) {
        self.values.fill(-1.0);
    }

    #[inline]
    pub(crate) fn set(&mut self, row: usize, column: usize, payoff: f64) {
        self.values[row * self.stride + column] = sanitised(payoff);
    }

    /// Fills a row with `vector(first column)`, capped. What it gives beyond the last column is not used.
    #[inline(always)]
    pub(crate) fn write_row_in_vectors<S: Simd>(
        &mut self,
        simd: S,
        row: usize,
        vector: impl Fn(usize) -> [f64; WIDTH],
    ) {
        let (unacceptable, mut left) =
            (f64x8::splat(simd, -1.0), f64x8::from_fn(simd, |lane| -(lane as f64)) + self.pairs.len() as f64);
        for (place, values) in
            self.values[row * self.stride..][..self.stride].chunks_exact_mut(WIDTH).enumerate()
        {
            let payoffs = f64x8::load_array(simd, vector(place * WIDTH));
            // NaN fails the comparison, and so is unacceptable.
            (payoffs.simd_ge(0.0) & left.simd_gt(0.0))
                .select(payoffs.min(MAX_PAYOFF), unacceptable)
                .store_slice(values);
            left -= WIDTH as f64;
        }
    }

    /// Calls `write` with each row, on all threads if the table is large.
    pub(crate) fn write_rows(&mut self, write: impl Fn(usize, &mut [f64]) + Sync) {
        let columns = self.pairs.len();
        crate::math::parallel::for_each_chunk(&mut self.values, self.stride, columns, |row, values| {
            write(row, &mut values[..columns]);
        });
    }

    /// All rows, padded to whole vectors, and their length.
    pub(super) fn padded(&self) -> (&[f64], usize) {
        (&self.values, self.stride)
    }

    /// Writes the columns, times `scale` and padded to whole vectors, to `out`, and returns their length.
    pub(super) fn transpose(&self, scale: f64, out: &mut Vec<f64>) -> usize {
        let (rows, columns) = self.size();
        let stride = rows.next_multiple_of(WIDTH);
        out.resize(columns * stride, 0.0);
        // A strip of columns at a time, so that each cache line of the table is read once.
        crate::math::parallel::for_each_chunk(out, WIDTH * stride, 2 * WIDTH * rows, |strip, out| {
            for (place, column) in out.chunks_exact_mut(stride).enumerate() {
                let cells = self.values[strip * WIDTH + place..].iter().step_by(self.stride);
                column.iter_mut().zip(cells).for_each(|(value, cell)| *value = cell * scale);
                column[rows..].fill(-1.0);
            }
        });
        stride
    }
}
