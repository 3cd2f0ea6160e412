//! Theorem 1 on expected rates: a fractional knapsack over the states that a couple's reports can be in.
//!
//! The CU takes the states in rising order of `r_D / r_C` until it has its minimum. Under HARQ a state's block takes
//! more than one subframe on average, so the minimum holds for what the CU gets over the subframes that all blocks take.

use super::rates::Choice;
use super::resolution::FadingLaw;
use crate::cooperation::plan::{Plan, rate_ratio};

/// How far each copy of a lattice is moved along each axis: the first decimals of the roots of the primes.
const SHIFTS: [usize; 8] = [414, 732, 236, 645, 316, 605, 123, 358];

/// One combination of a couple's reports.
#[derive(Clone, Copy)]
pub struct State {
    pub chance: f64,
    pub cu: Choice,
    pub pair: Choice,
}

/// Korobov's lattice: equally likely points that stand for all the states, where there are too many to list.
pub struct Lattice {
    generator: usize,
    /// For each place along an axis, the fading gain that is exceeded with [`Lattice::chance`] of it.
    gains: Vec<f32>,
}

impl Lattice {
    /// For the payoffs of all couples. A CU's mean rate is good to about 1%.
    pub fn rough(law: &FadingLaw) -> Self {
        Self::new(law, 61, 19)
    }

    /// For the couples that were chosen. It is good to about 0.3%.
    pub fn fine(law: &FadingLaw) -> Self {
        Self::new(law, 1021, 346)
    }

    fn new(law: &FadingLaw, points: usize, generator: usize) -> Self {
        let gain = |place| law.exceeded_with((place as f64 + 0.5) / points as f64) as f32;
        Self { generator, gains: (0..points).map(gain).collect() }
    }

    pub fn points(&self) -> usize {
        self.gains.len()
    }

    /// For each of four links at one point: its fading gain, and a chance from 0 to 1 that is independent of it.
    /// Points beyond the last belong to shifted copies of the lattice.
    pub fn point(&self, point: usize) -> [(f32, f64); 4] {
        let (copy, mut place) = (point / self.points(), point);
        let places: [usize; 8] = std::array::from_fn(|axis| {
            place = place * self.generator % self.points();
            (place + copy * SHIFTS[axis]) % self.points()
        });
        std::array::from_fn(|link| {
            (self.gains[places[link]], (places[4 + link] as f64 + 0.5) / self.points() as f64)
        })
    }
}

/// The mean rate of a sender that has all subframes, from its choices with their chances.
pub fn mean_rate(choices: impl Iterator<Item = (f64, Choice)>) -> f64 {
    let (bits, subframes) =
        choices.map(bits_and_subframes).fold((0.0, 0.0), |sums, more| (sums.0 + more.0, sums.1 + more.1));
    bits / subframes
}

fn bits_and_subframes((chance, choice): (f64, Choice)) -> (f64, f64) {
    let subframes = chance * f64::from(choice.transmissions);
    (subframes * f64::from(choice.goodput), subframes)
}

/// The plan that gives the CU `min_rate`. The `states` are put in another order.
pub fn plan_on_states(states: &mut [State], min_rate: f64) -> Plan {
    let mean_cu_rate = mean_rate(states.iter().map(|state| (state.chance, state.cu)));
    if mean_cu_rate < min_rate {
        return Plan::unacceptable(mean_cu_rate as f32);
    }
    let ratio = |state: &State| {
        if state.pair.rate > 0.0 { rate_ratio(state.pair.rate.into(), state.cu.rate.into()) } else { 0.0 }
    };
    states.sort_by_cached_key(|state| ratio(state).to_bits());
    // The CU's bits, the pair's, and the subframes that they take, if one side has these states.
    let sums = |states: &[State], is_cu: bool| {
        states.iter().fold([0.0; 3], |[cu, pair, time], state| {
            let (bits, subframes) =
                bits_and_subframes((state.chance, if is_cu { state.cu } else { state.pair }));
            if is_cu { [cu + bits, pair, time + subframes] } else { [cu, pair + bits, time + subframes] }
        })
    };
    let surplus = |[cu, _, time]: [f64; 3]| cu - min_rate * time;
    let (mut totals, mut threshold, mut tie_share) = (sums(states, false), 0.0, 0.0);
    for tied in states.chunk_by(|a, b| ratio(a) == ratio(b)) {
        // A state that is of no use to the pair goes to the CU in any case, and the other way round.
        let ratio = ratio(&tied[0]);
        if ratio > 0.0 && surplus(totals) >= 0.0 || ratio.is_infinite() {
            break;
        }
        let (with_cu, with_pair) = (sums(tied, true), sums(tied, false));
        let change: [f64; 3] = std::array::from_fn(|sum| with_cu[sum] - with_pair[sum]);
        let is_last = ratio > 0.0 && surplus(totals) + surplus(change) >= 0.0;
        let taken = if is_last { -surplus(totals) / surplus(change) } else { 1.0 };
        totals = std::array::from_fn(|sum| totals[sum] + taken * change[sum]);
        (threshold, tie_share) = (ratio, 1.0 - taken);
        if is_last {
            break;
        }
    }
    Plan::new(mean_cu_rate as f32, threshold, (totals[1] / totals[2]).max(0.0) as f32)
        .with_tie_share(tie_share as f32)
}
