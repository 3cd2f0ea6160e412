//! Lays a sweep out on the page: one key along the x axis, and a panel for each setting of the others.

use indexmap::{IndexMap, IndexSet};

use super::axis::Axis;
use super::canvas::text_width;
use super::chart::PLOT_SIZE;
use crate::output::Manifest;

const MAX_PANELS: usize = 12;

pub struct SweepLayout {
    pub x: Axis,
    /// Whether the x values have an order, so that lines between them mean something.
    pub joined: bool,
    /// Each panel's title, and its points with their x values, in order.
    pub panels: Vec<(String, Vec<(usize, f64)>)>,
    pub notes: Vec<String>,
}

/// The numbers in a label such as `5` or `(1.4, 1.4)`; `None` if it holds anything else.
fn numbers(label: &str) -> Option<Vec<f64>> {
    let parts = label.trim_matches(['(', ')']).split(',');
    parts
        .map(|part| part.trim().replace('_', "").parse().ok().filter(|value: &f64| value.is_finite()))
        .collect()
}

/// The one number that a label stands for.
fn value(label: &str) -> Option<f64> {
    numbers(label)
        .filter(|numbers| numbers.iter().all(|&number| number == numbers[0]))
        .map(|numbers| numbers[0])
}

/// Keys that are often swept, in words.
const TITLES: [(&str, &str); 11] = [
    ("cellular.count", "Number of CUs"),
    ("d2d.count", "Number of D2D pairs"),
    ("cellular.count,d2d.count", "Numbers of CUs and D2D pairs"),
    ("cellular.mobility.speed_mps,d2d.mobility.speed_mps", "Speed (m/s)"),
    ("radio.channel_bandwidth_mhz", "Channel bandwidth (MHz)"),
    ("radio.min_rate_bps_hz", "Minimum CU rate (bit/s/Hz)"),
    ("radio.carrier_ghz", "Carrier frequency (GHz)"),
    ("radio.noise_dbm", "Noise power (dBm)"),
    ("time.subframes_per_frame", "Frame length (subframes)"),
    ("signaling.csi_delay_subframes", "Report delay (subframes)"),
    ("channel.fading", "Fading"),
];

/// A key in words, or else itself with the unit that its last word names.
fn title(key: &str) -> String {
    const UNITS: [(&str, &str); 11] = [
        ("_bps_hz", "bit/s/Hz"),
        ("_mhz", "MHz"),
        ("_ghz", "GHz"),
        ("_hz", "Hz"),
        ("_mps", "m/s"),
        ("_mw", "mW"),
        ("_dbm", "dBm"),
        ("_db", "dB"),
        ("_ms", "ms"),
        ("_s", "s"),
        ("_m", "m"),
    ];
    if let Some((_, words)) = TITLES.iter().find(|(known, _)| *known == key.replace(' ', "")) {
        return (*words).to_owned();
    }
    let unit = UNITS.iter().find(|(suffix, _)| key.split(',').all(|path| path.trim().ends_with(suffix)));
    key.replace(',', ", ") + &unit.map_or(String::new(), |(_, unit)| format!(" ({unit})"))
}

impl SweepLayout {
    pub fn new(manifest: &Manifest) -> Self {
        let labels = |key: usize| {
            manifest.points.iter().map(|point| point.labels[key].as_str()).collect::<IndexSet<_>>()
        };
        let merit = |key: usize| {
            (
                labels(key).len() > 1 && labels(key).iter().all(|label| numbers(label).is_some()),
                labels(key).len(),
            )
        };
        let Some(key) = (0..manifest.swept_keys.len()).rev().max_by_key(|&key| merit(key)) else {
            let panels = vec![(String::new(), vec![(0, 0.0)])];
            let x = Axis { ticks: Vec::new(), ..Axis::slots("Scheme", [String::new()]) };
            return Self { x, joined: false, panels, notes: Vec::new() };
        };
        let (along, mut notes) = (labels(key), Vec::new());
        let (x, places) = x_axis(&title(&manifest.swept_keys[key]), &along, &mut notes);
        let mut panels: IndexMap<String, Vec<(usize, f64)>> = IndexMap::new();
        for (point, info) in manifest.points.iter().enumerate() {
            let others =
                manifest.swept_keys.iter().zip(&info.labels).enumerate().filter(|&(other, _)| other != key);
            let setting = |key: &str, label: &str| {
                let single = value(label).filter(|_| label.starts_with('('));
                format!(
                    "{}: {}",
                    title(key),
                    single.map_or_else(|| abridged(label), |value| value.to_string())
                )
            };
            let settings: Vec<_> = others.map(|(_, (key, label))| setting(key, label)).collect();
            let place = along.get_index_of(info.labels[key].as_str()).unwrap_or_default();
            panels.entry(settings.join("; ")).or_default().push((point, places[place]));
        }
        if panels.len() > MAX_PANELS {
            notes.push(format!(
                "The first {MAX_PANELS} of {} panels; summary.csv has all points.",
                panels.len()
            ));
            panels.truncate(MAX_PANELS);
        }
        panels.values_mut().for_each(|points| points.sort_by(|a, b| a.1.total_cmp(&b.1)));
        Self { x, joined: merit(key).0, panels: panels.into_iter().collect(), notes }
    }
}

fn abridged(label: &str) -> String {
    if label.chars().count() > 200 {
        label.chars().take(197).chain("...".chars()).collect()
    } else {
        label.to_owned()
    }
}

/// The axis, and where each label lies on it. Labels too long for their slots are numbered, and go in `notes`.
fn x_axis(title: &str, labels: &IndexSet<&str>, notes: &mut Vec<String>) -> (Axis, Vec<f64>) {
    if let Some(values) = labels
        .iter()
        .map(|label| value(label))
        .collect::<Option<Vec<f64>>>()
        .filter(|values| values.len() > 1)
    {
        let mut sorted = values.clone();
        sorted.sort_by(f64::total_cmp);
        let (low, high) = (sorted[0], sorted[sorted.len() - 1]);
        if low > 0.0 && high >= 30.0 * low && high >= 4.0 * sorted[sorted.len() / 2] {
            return (Axis::log(title, sorted), values);
        }
        // Values such as 0, 1, 2, 5, 10, 100 fit neither scale, and get even slots below.
        let is_crowded = sorted.len() <= 12 && sorted == values && high - low >= 30.0 * (sorted[1] - low);
        if !is_crowded {
            return (Axis::linear(title, sorted), values);
        }
    }
    let (count, slot) = (labels.len(), PLOT_SIZE.0 / labels.len() as i32);
    let places = (0..count).map(|place| place as f64).collect();
    if labels.iter().all(|label| text_width(label) <= slot - 6) {
        return (Axis::slots(title, labels.iter().map(|&label| label.to_owned())), places);
    }
    let names: IndexSet<&str> = labels.iter().filter_map(|label| label.split('(').next()).collect();
    if names.len() == count && names.iter().all(|name| !name.is_empty() && text_width(name) <= slot - 6) {
        notes.extend(labels.iter().filter(|label| label.contains(':')).map(|label| abridged(label)));
        return (Axis::slots(title, names.into_iter().map(str::to_owned)), places);
    }
    notes.extend((1..=40).zip(labels).map(|(number, label)| format!("{number}: {}", abridged(label))));
    let mut axis = Axis::slots(title, (1..=count).map(|number| number.to_string()));
    axis.ticks = axis.ticks.into_iter().step_by(count.div_ceil(12)).collect();
    (axis, places)
}
