//! A value for each CU that is present.

use std::ops::{Index, IndexMut};

use bytemuck::Pod;
use fearless_simd::Simd;

use super::ids::{PresenceChange, Role, Row};
use crate::fields::{Fields, Plain, Restored};
use crate::math::lanes::{LANES, Line};
use crate::math::wide::Wide;

/// Values by [`Row`], of four or eight bytes each. Spare entries follow them, so that loops can work on whole vectors.
#[derive(Clone, Debug)]
pub struct PerCu<T> {
    lines: Vec<Line>,
    rows: usize,
    /// What a CU starts with.
    initial: T,
}

impl<T: Pod> PerCu<T> {
    const LINES_A_VECTOR: usize = size_of::<[T; LANES]>() / size_of::<Line>();

    pub fn new(rows: usize, initial: T) -> Self {
        const { assert!(size_of::<[T; LANES]>().is_multiple_of(size_of::<Line>())) };
        let mut values = Self { lines: Vec::new(), rows, initial };
        values.fit_lines();
        values.reset();
        values
    }

    fn fit_lines(&mut self) {
        self.lines.resize(self.rows.div_ceil(LANES) * Self::LINES_A_VECTOR, Line::default());
    }

    /// Without the spare entries.
    #[inline(always)]
    pub fn rows(&self) -> &[T] {
        &self.padded()[..self.rows]
    }

    /// With the spare entries, whose values mean nothing.
    #[inline(always)]
    pub fn padded(&self) -> &[T] {
        bytemuck::cast_slice(&self.lines)
    }

    #[inline(always)]
    pub fn padded_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.lines)
    }

    /// The same, a vector at a time.
    #[inline(always)]
    pub fn vectors(&self) -> &[[T; LANES]] {
        self.padded().as_chunks().0
    }

    #[inline(always)]
    pub fn vectors_mut(&mut self) -> &mut [[T; LANES]] {
        self.padded_mut().as_chunks_mut().0
    }

    /// Gives every CU its initial value again.
    #[inline(always)]
    pub fn reset(&mut self) {
        let initial = [self.initial; LANES];
        match self.vectors_mut() {
            [only] => *only = initial,
            vectors => vectors.fill(initial),
        }
    }

    /// Takes the values of a list of as many whole vectors. Most cells have one, which needs no call to `memcpy`.
    #[inline(always)]
    pub fn copy_from(&mut self, values: &[T]) {
        match (self.vectors_mut(), values.as_chunks().0) {
            ([only], [new]) => *only = *new,
            (vectors, new) => vectors.copy_from_slice(new),
        }
    }

    /// Makes room for a CU that arrives, or drops the value of one that leaves.
    pub fn update(&mut self, change: PresenceChange) {
        self.transfer(change, &mut None);
    }

    /// The same, but the value of a CU that leaves is put in `carried`, and one that arrives takes it from there.
    pub fn transfer(&mut self, change: PresenceChange, carried: &mut Option<T>) {
        if change.user.role != Role::Cu {
            return;
        }
        let Self { rows, initial, .. } = *self;
        if change.arrives {
            self.rows += 1;
            self.fit_lines();
            self.padded_mut().copy_within(change.place..rows, change.place + 1);
            self[Row(change.place)] = carried.take().unwrap_or(initial);
        } else {
            *carried = Some(self[Row(change.place)]);
            self.padded_mut().copy_within(change.place + 1..rows, change.place);
            self.rows -= 1;
            self.fit_lines();
        }
        let rows = self.rows;
        self.padded_mut()[rows..].fill(initial);
    }
}

impl PerCu<f64> {
    #[inline(always)]
    pub fn wide<S: Simd>(&self, simd: S, vector: usize) -> Wide<S> {
        Wide::load(simd, &self.vectors()[vector])
    }

    /// Adds each of `more` to its CU's value.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, more: &Self) {
        for (sums, more) in self.vectors_mut().iter_mut().zip(more.vectors()) {
            Wide::load(simd, more).add_to(sums);
        }
    }
}

impl PerCu<f32> {
    #[inline(always)]
    pub fn wide<S: Simd>(&self, simd: S, vector: usize) -> Wide<S> {
        Wide::widened(simd, &self.vectors()[vector])
    }
}

impl<T: Pod + Plain> PerCu<T> {
    pub fn save(&self, fields: &mut Fields, name: &str) {
        fields.put(name, self.rows().to_vec());
    }

    pub fn restore(&mut self, fields: &Fields, name: &str) -> Restored {
        let saved = fields.list(name, self.rows)?;
        self.padded_mut()[..saved.len()].copy_from_slice(&saved);
        Ok(())
    }
}

impl<T: Pod> Index<Row> for PerCu<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, row: Row) -> &T {
        &self.padded()[row.0]
    }
}

impl<T: Pod> IndexMut<Row> for PerCu<T> {
    #[inline(always)]
    fn index_mut(&mut self, row: Row) -> &mut T {
        &mut self.padded_mut()[row.0]
    }
}
