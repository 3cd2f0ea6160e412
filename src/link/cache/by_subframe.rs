//! Chunks turned on their side, so that many links' values at one subframe lie next to each other.

use std::ops::Range;

use crate::channel::{CHUNK, GainChunk};
use crate::math::lanes::{LANES, Line, load, splat, values, vectorised};
use crate::math::parallel;
use crate::math::shuffle::store_by_lane;

/// Writes subframe `t` of the 16 chunks to `out[(t - subframes.start) × stride]`, for whole vectors of subframes.
pub fn transpose(chunks: [&GainChunk; LANES], subframes: Range<usize>, out: &mut [Line], stride: usize) {
    vectorised!(simd => for (tile, first) in subframes.step_by(LANES).enumerate() {
        let mut square = [splat(simd, 0.0); LANES];
        for lane in 0..LANES {
            square[lane] = load(simd, &chunks[lane][first..]);
        }
        store_by_lane(&square, bytemuck::cast_slice_mut(&mut out[tile * LANES * stride..]), stride * LANES);
    });
}

/// One value for each CU in each subframe of a chunk.
#[derive(Default)]
pub struct BySubframe {
    /// Lines for one subframe.
    width: usize,
    lines: Vec<Line>,
}

impl BySubframe {
    /// Fills whole vectors of `subframes`.
    pub fn fill<'a>(
        &mut self,
        rows: usize,
        subframes: Range<usize>,
        chunk_of: impl Fn(usize) -> &'a GainChunk + Sync,
    ) {
        const HALF: usize = CHUNK / 2;
        let width = rows.div_ceil(LANES);
        self.width = width;
        self.lines.resize(CHUNK * width, Line::default());
        let lines = &mut self.lines[subframes.start * width..subframes.end * width];
        parallel::for_each_chunk(lines, HALF * width, HALF * rows, |half, out| {
            let first = subframes.start + half * HALF;
            for line in 0..width {
                let mut chunks = [chunk_of(rows - 1); LANES];
                for (chunk, row) in chunks.iter_mut().zip(line * LANES..rows - 1) {
                    *chunk = chunk_of(row);
                }
                transpose(chunks, first..subframes.end.min(first + HALF), &mut out[line..], width);
            }
        });
    }

    /// By row; the last value is repeated to fill its line.
    #[inline]
    pub fn at(&self, offset: usize) -> &[f32] {
        values(&self.lines[offset * self.width..][..self.width])
    }
}
