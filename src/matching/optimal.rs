//! The pairing with the largest sum of payoffs (Yuan et al., problem 11).
//!
//! Shortest augmenting paths with column prices (Jonker and Volgenant, 1987), eight columns at a time.
//! Unacceptable couples count as payoff 0, the same as staying alone, and are dropped at the end.

use fearless_simd::{f64x8, mask64x8, prelude::*};
use serde::{Deserialize, Serialize};

use super::outcome::refill;
use super::table::WIDTH;
use super::{Matching, Pairing, PayoffTable};
use crate::math::lanes::vectorised;
use crate::random::Dice;

const NOBODY: usize = usize::MAX;

/// The pairing with the largest sum of payoffs, chosen by the base station and announced to the CUs.
#[derive(Default, Serialize, Deserialize)]
pub struct Optimal {
    #[serde(skip)]
    transposed: Vec<f64>,
    #[serde(skip)]
    solver: Solver,
}

impl Pairing for Optimal {
    fn pair(&mut self, payoffs: &PayoffTable, _: &mut Dice, matching: &mut Matching) {
        let (rows, columns) = payoffs.size();
        let flipped = rows > columns;
        let (gains, stride) = if flipped {
            let stride = payoffs.transpose(1.0, &mut self.transposed);
            (self.transposed.as_slice(), stride)
        } else {
            payoffs.padded()
        };
        vectorised!(simd => self.solver.solve(simd, gains, rows.min(columns), stride));
        for (seeker, &taken) in self.solver.taken.iter().enumerate() {
            let (row, column) = if flipped { (taken, seeker) } else { (seeker, taken) };
            if row < rows && column < columns && payoffs.row(row)[column] >= 0.0 {
                matching.couple(row, column, 0.0);
            }
        }
        matching.announce();
    }
}

/// Eight objects. The members of the smaller side are seekers, and those of the other are objects.
#[derive(Clone, Default)]
#[repr(align(64))]
struct Objects {
    price: [f64; WIDTH],
    /// The least loss at which the present search can free each object.
    distance: [f64; WIDTH],
    /// The seeker who would take it then, as a float to suit the vector code.
    via: [f64; WIDTH],
    /// A bit for each object that nobody holds.
    free: u8,
    /// A bit for each object that the present search has not settled.
    open: u8,
}

#[derive(Default)]
struct Solver {
    objects: Vec<Objects>,
    holder: Vec<usize>,
    taken: Vec<usize>,
    settled: Vec<usize>,
}

impl Solver {
    #[inline(always)]
    fn solve<S: Simd>(&mut self, simd: S, gains: &[f64], seekers: usize, stride: usize) {
        refill(&mut self.objects, stride / WIDTH, Objects { free: u8::MAX, ..Objects::default() });
        refill(&mut self.holder, stride, NOBODY);
        refill(&mut self.taken, seekers, NOBODY);
        self.settled.reserve(seekers);
        for newcomer in 0..seekers {
            for objects in &mut self.objects {
                (objects.distance, objects.open) = ([f64::INFINITY; WIDTH], u8::MAX);
            }
            self.settled.clear();
            // `base` is the loss so far plus what the seeker at hand has now.
            let (mut seeker, mut base) = (newcomer, 0.0);
            let (end, length) = loop {
                let (object, distance) = self.relax(simd, &gains[seeker * stride..][..stride], seeker, base);
                seeker = self.holder[object];
                if seeker == NOBODY {
                    break (object, distance);
                }
                let objects = &mut self.objects[object / WIDTH];
                objects.open &= !(1 << (object % WIDTH));
                base = distance + (gains[seeker * stride + object].max(0.0) - objects.price[object % WIDTH]);
                self.settled.push(object);
            };
            self.augment(end, length);
        }
    }

    /// Lets `seeker` try every open object, and returns the nearest open one: a free one if there is a tie.
    #[inline(always)]
    fn relax<S: Simd>(&mut self, simd: S, gains: &[f64], seeker: usize, base: f64) -> (usize, f64) {
        let far = f64x8::splat(simd, f64::INFINITY);
        let mut nearest = far;
        for (objects, gains) in self.objects.iter_mut().zip(gains.chunks_exact(WIDTH)) {
            let open = mask64x8::from_bitmask(simd, objects.open.into());
            let known = f64x8::load_array_ref(simd, &objects.distance);
            let offered =
                f64x8::load_array_ref(simd, &objects.price) - f64x8::from_slice(simd, gains).max(0.0) + base;
            let better = offered.simd_lt(known) & open;
            let distance = better.select(offered, known);
            distance.store_array(&mut objects.distance);
            let via =
                better.select(f64x8::splat(simd, seeker as f64), f64x8::load_array_ref(simd, &objects.via));
            via.store_array(&mut objects.via);
            nearest = nearest.min(open.select(distance, far));
        }
        let least = nearest.reduce_min();
        let mut choice = NOBODY;
        for (group, objects) in self.objects.iter().enumerate() {
            let hits = f64x8::load_array_ref(simd, &objects.distance).simd_eq(least).to_bitmask() as u8
                & objects.open;
            if hits & objects.free != 0 {
                return (group * WIDTH + (hits & objects.free).trailing_zeros() as usize, least);
            }
            choice = if hits != 0 { group * WIDTH + hits.trailing_zeros() as usize } else { choice };
        }
        (choice, least)
    }

    /// Raises the prices of the settled objects, and passes each object on the path to its new holder.
    #[inline(always)]
    fn augment(&mut self, end: usize, length: f64) {
        for &object in &self.settled {
            let objects = &mut self.objects[object / WIDTH];
            objects.price[object % WIDTH] += length - objects.distance[object % WIDTH];
        }
        self.objects[end / WIDTH].free &= !(1 << (end % WIDTH));
        let mut object = end;
        while object != NOBODY {
            let seeker = self.objects[object / WIDTH].via[object % WIDTH] as usize;
            self.holder[object] = seeker;
            object = std::mem::replace(&mut self.taken[seeker], object);
        }
    }
}
