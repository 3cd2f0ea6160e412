//! Blocks turned on their side, so that many links' values at one subframe lie next to each other.

use std::ops::Range;

use crate::channel::{BLOCK, Block};
use crate::math::lanes::{LANES, Line, load, splat, values, vectorised};
use crate::math::parallel;
use crate::math::shuffle::store_by_lane;

/// Writes subframe `t` of the 16 blocks to `out[(t - subframes.start) × stride]`, for whole vectors of subframes.
pub fn transpose(blocks: [&Block; LANES], subframes: Range<usize>, out: &mut [Line], stride: usize) {
    vectorised!(simd => for (tile, first) in subframes.step_by(LANES).enumerate() {
        let mut square = [splat(simd, 0.0); LANES];
        for lane in 0..LANES {
            square[lane] = load(simd, &blocks[lane][first..]);
        }
        store_by_lane(&square, bytemuck::cast_slice_mut(&mut out[tile * LANES * stride..]), stride * LANES);
    });
}

/// One value for each CU in each subframe of a block.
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
        block_of: impl Fn(usize) -> &'a Block + Sync,
    ) {
        const HALF: usize = BLOCK / 2;
        let width = rows.div_ceil(LANES);
        self.width = width;
        self.lines.resize(BLOCK * width, Line::default());
        let lines = &mut self.lines[subframes.start * width..subframes.end * width];
        parallel::for_each_chunk(lines, HALF * width, HALF * rows, |half, out| {
            let first = subframes.start + half * HALF;
            for line in 0..width {
                let mut blocks = [block_of(rows - 1); LANES];
                for (block, row) in blocks.iter_mut().zip(line * LANES..rows - 1) {
                    *block = block_of(row);
                }
                transpose(blocks, first..subframes.end.min(first + HALF), &mut out[line..], width);
            }
        });
    }

    /// By row; the last value is repeated to fill its line.
    #[inline]
    pub fn at(&self, offset: usize) -> &[f32] {
        values(&self.lines[offset * self.width..][..self.width])
    }
}
