//! Warnings about schemes under which the CUs get less than they would alone.

use indexmap::IndexMap;

use super::numbers::{percent, significant};
use super::promise::{self, CU_DIRECT_RATE, Promise, TOLERANCE};
use super::replications::Replications;
use super::summary::Summary;
use crate::error::Result;
use crate::metrics::Metric;
use crate::scheme::Family;

/// A warning names this many schemes besides the worst.
const MOST_OTHERS: usize = 3;

/// Where one scheme leaves the CUs furthest below their own links.
struct Loss<'a> {
    scheme: &'a str,
    point: usize,
    rate: f64,
    direct_rate: f64,
    /// At how many points it leaves them below.
    points: usize,
}

impl Loss<'_> {
    fn share(&self) -> f64 {
        1.0 - self.rate / self.direct_rate
    }
}

/// Warnings about schemes that leave the CUs below what their own links gave, on average.
pub fn cu_losses(summary: &Summary) -> Result<Vec<String>> {
    let mut suspects = Vec::new();
    for scheme in &summary.schemes {
        for point in (0..summary.points()).filter(|&point| !summary.is_saturated(point, scheme)) {
            let rate = summary.mean(point, scheme, Metric::CuRate);
            if let Some((rate, direct)) = rate.zip(summary.get(point, scheme, CU_DIRECT_RATE)) {
                let loss = Loss { scheme, point, rate, direct_rate: direct.mean, points: 1 };
                suspects.extend((loss.share() > TOLERANCE).then_some(loss));
            }
        }
    }
    if suspects.is_empty() {
        return Ok(Vec::new());
    }
    let replications =
        Replications::read(&summary.folder, &summary.manifest, &[Metric::CuRate.name(), CU_DIRECT_RATE])?;
    suspects.retain(|loss| promise::is_below_own_links(&replications, loss.point, loss.scheme));
    suspects.sort_by(|a, b| b.share().total_cmp(&a.share()));
    let mut losses: IndexMap<&str, Loss<'_>> = IndexMap::new();
    for loss in suspects {
        losses.entry(loss.scheme).and_modify(|worst| worst.points += 1).or_insert(loss);
    }
    let Some((_, worst)) = losses.first() else { return Ok(Vec::new()) };

    let figures =
        |loss: &Loss<'_>| format!("{} against {}", significant(loss.rate), significant(loss.direct_rate));
    let place = match summary.points() {
        1 => String::new(),
        _ => format!("{}, most at {}", summary.share_of_points(worst.points), summary.describe(worst.point)),
    };
    let mut others: Vec<String> = losses
        .values()
        .skip(1)
        .take(MOST_OTHERS)
        .map(|loss| format!("{} ({})", loss.scheme, figures(loss)))
        .collect();
    if losses.len() > 1 + MOST_OTHERS {
        others.push(format!("and {} more", losses.len() - 1 - MOST_OTHERS));
    }
    let others = match others.len() {
        0 => String::new(),
        1 => format!(" So does {}.", others[0]),
        _ => format!(" So do {}.", others.join(", ")),
    };
    Ok(vec![format!(
        "{} leaves the CUs below their own links{place}: a mean rate of {} bit/s/Hz.{others} {}",
        worst.scheme,
        figures(worst),
        remedy(summary, worst)
    )])
}

/// With several cells, a CU's own link suffers from what the scheme does next door, so only a world without that
/// scheme shows the whole loss.
pub fn losses_to_neighbours(summary: &Summary) -> Result<Vec<String>> {
    let mut suspects = Vec::new();
    for (point, info) in
        summary.manifest.points.iter().enumerate().filter(|(_, info)| info.layout.cells() > 1)
    {
        let Some((direct, _)) = info.schemes.iter().find(|(_, family)| *family == Family::Direct) else {
            continue;
        };
        for (scheme, _) in info.schemes.iter().filter(|(scheme, _)| !summary.is_saturated(point, scheme)) {
            let [rate, direct_rate] =
                [scheme, direct].map(|scheme| summary.mean(point, scheme, Metric::CuRate));
            let loss = rate.zip(direct_rate).map(|(rate, direct_rate)| Loss {
                scheme,
                point,
                rate,
                direct_rate,
                points: 1,
            });
            suspects.extend(loss.filter(|loss| loss.share() > TOLERANCE).map(|loss| (loss, direct)));
        }
    }
    if suspects.is_empty() {
        return Ok(Vec::new());
    }
    let replications = Replications::read(&summary.folder, &summary.manifest, &[Metric::CuRate.name()])?;
    suspects
        .retain(|(loss, direct)| promise::is_below_scheme(&replications, loss.point, loss.scheme, direct));
    let Some((worst, direct)) = suspects.iter().max_by(|a, b| a.0.share().total_cmp(&b.0.share())) else {
        return Ok(Vec::new());
    };
    let others = summary.schemes.iter().filter(|&scheme| scheme != worst.scheme);
    let others = match others.filter(|&scheme| suspects.iter().any(|(loss, _)| loss.scheme == scheme)).count()
    {
        0 => String::new(),
        1 => " So does one other scheme.".to_owned(),
        count => format!(" So do {count} other schemes."),
    };
    let place = if summary.points() > 1 {
        format!(", most at {}", summary.describe(worst.point))
    } else {
        String::new()
    };
    Ok(vec![format!(
        "{} gives the CUs less than {direct} does{place}: a mean rate of {} against {} bit/s/Hz.{others} Unlike \
         `cu_direct_rate`, this counts the interference that pairs add in other cells, which no guarantee covers.",
        worst.scheme,
        significant(worst.rate),
        significant(worst.direct_rate)
    )])
}

fn remedy(summary: &Summary, loss: &Loss<'_>) -> String {
    const GUARANTEE: &str = "`radio.guarantee: NoWorseThanDirect`";
    let is_guaranteed = Promise::at(summary, loss.point).covers_own_links;
    let control = summary.mean(loss.point, loss.scheme, Metric::SignalingShare);
    let cost = control.filter(|_| summary.manifest.points[loss.point].charge).map_or(String::new(), |share| {
        format!(" Control takes {} of the air time, so some loss may be its cost, which no guarantee removes.", percent(share))
    });
    let is_above =
        |path: &str, least: &str| summary.setting(loss.point, path).is_some_and(|value| value != least);
    let is_stale = is_above(&format!("schemes.{}.report_every", loss.scheme), "1")
        || is_above("signaling.csi_delay_subframes", "0");
    let aims_higher = is_guaranteed || loss.direct_rate < summary.manifest.points[loss.point].min_rate_bps_hz;
    if is_stale && aims_higher {
        format!("{} aims no lower than those links, but decides on stale reports.{cost}", loss.scheme)
    } else if is_guaranteed {
        format!("That is in spite of {GUARANTEE}.{cost}")
    } else {
        format!("{GUARANTEE} makes schemes aim no lower than a CU's own link.{cost}")
    }
}
