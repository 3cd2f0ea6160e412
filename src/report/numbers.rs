//! Numbers as people read them.

use super::estimate::Estimate;

/// A rare event that a run never met may still happen, so its share is not written as a sure 0.
const NONE_SEEN: &str = "none seen";

/// The decimals that show `digits` significant ones of `value`.
fn decimals(value: f64, digits: i32) -> usize {
    if value == 0.0 {
        0
    } else {
        (digits - 1 - libm::log10(value.abs()).floor() as i32).clamp(0, 12) as usize
    }
}

/// With thousands set off, and no minus sign on a zero.
pub fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let whole = digits.find('.').unwrap_or(digits.len());
    let mut text =
        String::from(if value < 0.0 && digits.contains(|digit| !"0.".contains(digit)) { "-" } else { "" });
    for (place, digit) in digits.chars().enumerate() {
        text.extend((place > 0 && place < whole && (whole - place).is_multiple_of(3)).then_some(','));
        text.push(digit);
    }
    text
}

/// Three significant digits, or all that stand before the point.
pub fn significant(value: f64) -> String {
    fixed(value, decimals(value, 3))
}

/// `mean ± half-width`, with two digits of the half-width but no more than five of the mean.
pub fn interval(mean: f64, ci95: Option<f64>) -> String {
    let most = decimals(mean, 5).min(4).max(decimals(mean, 2).min(6));
    match ci95 {
        None => fixed(mean, decimals(mean, 4).min(most)),
        Some(ci95) => {
            let decimals = if ci95 > 0.0 { decimals(ci95, 2) } else { decimals(mean, 4) };
            let decimals = decimals.min(if mean == 0.0 { 4 } else { most });
            format!("{} ± {}", fixed(mean, decimals), fixed(ci95, decimals))
        }
    }
}

/// A difference with its interval. One that was 0 in every replication is not known to be 0.
pub fn difference(mean: f64, ci95: Option<f64>) -> String {
    if mean == 0.0 && ci95 == Some(0.0) { NONE_SEEN.to_owned() } else { interval(mean, ci95) }
}

/// A table cell; `scale` is 100 for percentages.
pub fn cell(estimate: Option<Estimate>, metric: &str, scale: f64) -> String {
    let counts_failures =
        ["outage", "block_errors", "worse_off"].iter().any(|ending| metric.ends_with(ending));
    match estimate {
        None => "-".to_owned(),
        Some(estimate) if estimate.mean == 0.0 && counts_failures => NONE_SEEN.to_owned(),
        Some(estimate) => interval(estimate.mean * scale, estimate.ci95.map(|ci95| ci95 * scale)),
    }
}

/// With one decimal, or as many as it takes to show a digit.
pub fn percent(share: f64) -> String {
    format!("{}%", fixed(share * 100.0, decimals(share * 100.0, 1).clamp(1, 6)))
}

/// The share of something that may never have happened.
pub fn share_seen(share: f64) -> String {
    if share == 0.0 { NONE_SEEN.to_owned() } else { percent(share) }
}

pub fn bytes(count: f64) -> String {
    let units = [(1e15, "PB"), (1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (size, unit) = units.into_iter().find(|(size, _)| count >= *size).unwrap_or((1e3, "kB"));
    format!("{} {unit}", fixed(count / size, decimals(count / size, 2)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_interval() {
        assert_eq!(interval(87.2478, Some(0.3478)), "87.25 ± 0.35");
        assert_eq!(interval(10_412.37, Some(55.5)), "10,412 ± 56");
        assert_eq!(interval(915.0, Some(0.0)), "915.0 ± 0.0");
        assert_eq!(interval(1.8, Some(1e-15)), "1.8000 ± 0.0000");
        assert_eq!(interval(-0.000_000_01, Some(0.2)), "0.00 ± 0.20");
        assert_eq!((interval(0.0, None), bytes(2.53e9)), ("0".to_owned(), "2.5 GB".to_owned()));
    }
}
