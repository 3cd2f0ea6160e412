//! Gauss-Legendre quadrature.

use std::f64::consts::PI;

/// Nodes and weights for integrals over (0, 1); exact for polynomials of degree below `2 N`.
pub struct GaussLegendre<const N: usize>(pub [(f64, f64); N]);

impl<const N: usize> GaussLegendre<N> {
    /// Finds the roots of the Legendre polynomial by Newton's method.
    pub fn new() -> Self {
        let order = N as f64;
        Self(std::array::from_fn(|i| {
            let mut x = libm::cos(PI * (i as f64 + 0.75) / (order + 0.5));
            let mut slope = 0.0;
            for _ in 0..6 {
                let (mut lower, mut value) = (1.0, x);
                for degree in (2..=N).map(|degree| degree as f64) {
                    (lower, value) =
                        (value, ((2.0 * degree - 1.0) * x * value - (degree - 1.0) * lower) / degree);
                }
                slope = order * (x * value - lower) / (x * x - 1.0);
                x -= value / slope;
            }
            ((1.0 - x) / 2.0, 1.0 / ((1.0 - x * x) * slope * slope))
        }))
    }

    /// The integral of `f` from `low` to `high`, or 0 if that stretch is empty.
    pub fn integrate(&self, low: f64, high: f64, f: impl Fn(f64) -> f64) -> f64 {
        if high <= low {
            return 0.0;
        }
        self.0.iter().map(|(node, weight)| weight * f(low + node * (high - low))).sum::<f64>() * (high - low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integrates_a_sine_to_rounding_error() {
        assert!((GaussLegendre::<16>::new().integrate(0.0, PI, libm::sin) - 2.0).abs() < 1e-13);
    }
}
