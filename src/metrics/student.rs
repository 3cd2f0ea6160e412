//! Student's t distribution.

use std::f64::consts::FRAC_PI_2;
use std::sync::OnceLock;

/// The 97.5% point of Student's t.
pub fn student_t_975(freedom: u64) -> f64 {
    static SMALL: [OnceLock<f64>; 100] = [const { OnceLock::new() }; 100];
    if let Some(known) = SMALL.get(freedom as usize) {
        return *known.get_or_init(|| invert_t(freedom));
    }
    // Fisher's expansion about the normal point (Abramowitz and Stegun, 26.7.5).
    let z = 1.959_963_984_540_054;
    let s = z * z;
    let n = freedom as f64;
    let terms = [
        (s + 1.0) / 4.0,
        ((5.0 * s + 16.0) * s + 3.0) / 96.0,
        (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0,
        ((((79.0 * s + 776.0) * s + 1482.0) * s - 1920.0) * s - 945.0) / 92_160.0,
    ];
    z * (1.0 + terms.iter().rev().fold(0.0, |rest, term| (term + rest) / n))
}

/// Bisects the finite series for `P(|T| < √n tan θ)` (Abramowitz and Stegun, 26.7.3 and 26.7.4).
fn invert_t(freedom: u64) -> f64 {
    let inside = |angle: f64| {
        let (sin, cos) = libm::sincos(angle);
        let mut term = if freedom % 2 == 1 { cos } else { 1.0 };
        let mut sum = 0.0;
        for power in (freedom % 2..freedom - 1).step_by(2) {
            sum += term;
            term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
        }
        if freedom % 2 == 1 { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
    };
    let mut low = 0.0;
    let mut high = FRAC_PI_2;
    for _ in 0..55 {
        let middle = (low + high) / 2.0;
        if inside(middle) < 0.95 {
            low = middle;
        } else {
            high = middle;
        }
    }
    (freedom as f64).sqrt() * libm::tan(low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn t_points_match_published_tables() {
        for (freedom, t) in [
            (1, 12.706_205),
            (2, 4.302_653),
            (9, 2.262_157),
            (30, 2.042_272),
            (99, 1.984_217),
            (100, 1.983_972),
            (1000, 1.962_339),
        ] {
            assert!((student_t_975(freedom) - t).abs() < 1e-6, "{freedom}");
        }
    }
}
