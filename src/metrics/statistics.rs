//! Means and 95% intervals over independent replications.

use super::student::student_t_975;

/// A running mean and variance (Welford, 1962).
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    count: u64,
    mean: f64,
    squares: f64,
}

impl Sample {
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        let step = value - self.mean;
        self.mean += step / self.count as f64;
        self.squares += step * (value - self.mean);
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then_some(self.mean)
    }

    /// The half-width of the Student-t interval of the mean.
    pub fn ci95(&self) -> Option<f64> {
        self.interval_factor().map(|factor| (factor * self.squares).sqrt())
    }

    /// The sum of the squared deviations from the mean.
    pub fn squares(&self) -> f64 {
        self.squares
    }

    /// Whether the values differ at all.
    pub fn has_spread(&self) -> bool {
        self.squares > 0.0
    }

    /// Whether the interval of a mean that counts events may well miss the truth: the values are all alike,
    /// or few of them make up most of the sum.
    ///
    /// `(Σx)² / Σx²` is the number of values that share the sum in effect (Kish's effective sample size). With
    /// fewer than 20, and under 70% of all, the mean is too skewed for Student's t.
    pub fn rests_on_few_events(&self) -> bool {
        let count = self.count as f64;
        let sum = count * self.mean;
        let effective = sum * sum / (self.squares + sum * self.mean);
        self.count > 1 && (!self.has_spread() || effective < (0.7 * count).min(20.0))
    }

    /// `t² / (n (n - 1))`, which turns a sum of squares into a squared half-width.
    fn interval_factor(&self) -> Option<f64> {
        let t = student_t_975(self.count.checked_sub(1).filter(|&freedom| freedom > 0)?);
        Some(t * t / (self.count as f64 * (self.count - 1) as f64))
    }
}

/// A scheme's values against a baseline's from the same replications.
#[derive(Clone, Copy, Debug, Default)]
pub struct Paired {
    value: Sample,
    baseline: Sample,
    products: f64,
    pub difference: Sample,
}

impl Paired {
    pub fn add(&mut self, value: f64, baseline: f64) {
        let step = value - self.value.mean;
        self.value.add(value);
        self.baseline.add(baseline);
        self.products += step * (baseline - self.baseline.mean);
        self.difference.add(value - baseline);
    }

    /// The mean of the values, and that of the baseline.
    pub fn means(&self) -> Option<(f64, f64)> {
        self.value.mean().zip(self.baseline.mean())
    }

    /// The ratio of the two means.
    pub fn ratio(&self) -> Option<f64> {
        Some(self.value.mean()? / self.baseline.mean()?).filter(|ratio| ratio.is_finite())
    }

    /// Fieller's interval of that ratio; `None` if the baseline cannot be told from zero.
    pub fn ratio_interval(&self) -> Option<(f64, f64)> {
        let factor = self.value.interval_factor()?;
        let ratio = self.ratio()?;
        let base = self.baseline.mean;
        // The roots of `(mean - r base)² = t² Var(mean - r base)`, as offsets from the ratio itself.
        let tilt = factor * (self.products - ratio * self.baseline.squares);
        let spread = factor * (self.value.squares - ratio * self.products) - ratio * tilt;
        let curve = base * base - factor * self.baseline.squares;
        let root = (tilt * tilt + curve * spread.max(0.0)).sqrt();
        (curve > 0.0).then(|| (ratio - (tilt + root) / curve, ratio - (tilt - root) / curve))
    }

    /// What the paired interval says of the scheme against the baseline.
    pub fn verdict(&self) -> Option<&'static str> {
        let difference = self.difference.mean()?;
        let ci95 = self.difference.ci95()?;
        let rounding = 1e-12 * self.baseline.mean.abs();
        Some(match difference {
            _ if difference.abs() <= ci95.max(rounding) => "within noise",
            0.0.. => "higher",
            _ => "lower",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_cover_the_truth_95_times_in_100() {
        let mut dice = crate::random::test_dice(1);
        let mut covered = [0_i32; 2];
        for _ in 0..20_000 {
            let mut paired = Paired::default();
            for _ in 0..5 {
                let shared = dice.normal();
                paired.add(30.0 + shared + dice.normal(), 10.0 + 1.5 * shared);
            }
            let (low, high) = paired.ratio_interval().unwrap();
            covered[0] += i32::from((low..high).contains(&3.0));
            covered[1] +=
                i32::from((paired.difference.mean - 20.0).abs() < paired.difference.ci95().unwrap());
        }
        assert!(covered.iter().all(|count| (count - 19_000).abs() < 125), "{covered:?}");
    }

    #[test]
    fn one_replication_has_a_mean_but_no_interval_or_verdict() {
        let mut paired = Paired::default();
        paired.add(3.0, 2.0);
        assert_eq!((paired.ratio(), paired.ratio_interval(), paired.verdict()), (Some(1.5), None, None));
    }
}
