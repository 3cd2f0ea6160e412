//! Pairing by the best assignment on given scores.

use d2dsim::embed::MAX_PAYOFF;
use d2dsim::{Matching, Optimal, Pairing, PayoffTable, Rng};
use pyo3::prelude::*;

use crate::arrays::{is_boolean, read_floats};

/// A matrix of scores, row by row. In one of booleans, `False` rules a couple out, as a negative score does.
pub fn read_scores(given: &Bound<'_, PyAny>, what: &str, shape: &[usize]) -> PyResult<Vec<f64>> {
    let mut scores = read_floats(given, what, shape)?;
    if is_boolean(given)? {
        scores.iter_mut().for_each(|score| *score = 2.0 * *score - 1.0);
    }
    Ok(scores)
}

/// Pairs for the largest sum of `score(row, column)`, and never where it is negative. It books what `Optimal` books.
pub struct BestAssignment<F>(pub F);

impl<F: Fn(usize, usize) -> f64> Pairing for BestAssignment<F> {
    fn pair(&mut self, payoffs: &PayoffTable, rng: &mut Rng, matching: &mut Matching) {
        let height = payoffs.cus().len();
        let width = payoffs.pairs().len();
        let all = (0..height).flat_map(|row| (0..width).map(move |column| (row, column)));
        let finite = all.map(|(row, column)| self.0(row, column)).filter(|score| score.is_finite());
        // Scores above the cap would all tie.
        let scale = MAX_PAYOFF / finite.fold(MAX_PAYOFF, f64::max);
        let scores = PayoffTable::from_fn(height, width, |row, column| scale * self.0(row, column));
        Optimal::default().pair(&scores, rng, matching);
    }
}
