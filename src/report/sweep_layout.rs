//! Lays a sweep out on the page: one key along the x axis, and a panel for each setting of the others.

use indexmap::{IndexMap, IndexSet};

use super::axis::Axis;
use super::canvas::text_width;
use super::keys::{numbers, short, title, value};
use super::plot_frame::PLOT_SIZE;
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
        let along = labels(key);
        let mut notes = Vec::new();
        let (x, places) = x_axis(&title(&manifest.swept_keys[key]), &along, &mut notes);
        let mut panels: IndexMap<String, Vec<(usize, f64)>> = IndexMap::new();
        for (point, info) in manifest.points.iter().enumerate() {
            let others =
                manifest.swept_keys.iter().zip(&info.labels).enumerate().filter(|&(other, _)| other != key);
            let settings: Vec<_> =
                others.map(|(_, (key, label))| format!("{}: {}", title(key), short(label))).collect();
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
        let low = sorted[0];
        let high = sorted[sorted.len() - 1];
        if low > 0.0 && high >= 30.0 * low && high >= 4.0 * sorted[sorted.len() / 2] {
            return (Axis::log(title, sorted), values);
        }
        // Values such as 0, 1, 2, 5, 10, 100 fit neither scale, and get even slots below.
        let is_crowded = sorted.len() <= 12 && sorted == values && high - low >= 30.0 * (sorted[1] - low);
        if !is_crowded {
            return (Axis::linear(title, sorted), values);
        }
    }
    let count = labels.len();
    let slot = PLOT_SIZE.0 / count as i32;
    let places = (0..count).map(|place| place as f64).collect();
    if labels.iter().all(|label| text_width(label) <= slot - 6) {
        return (Axis::slots(title, labels.iter().map(|&label| label.to_owned())), places);
    }
    let names: IndexSet<&str> = labels.iter().filter_map(|label| label.split('(').next()).collect();
    if names.len() == count && names.iter().all(|name| !name.is_empty() && text_width(name) <= slot - 6) {
        notes.extend(labels.iter().filter(|label| label.contains(':')).map(|label| short(label)));
        return (Axis::slots(title, names.into_iter().map(str::to_owned)), places);
    }
    notes.extend((1..=40).zip(labels).map(|(number, label)| format!("{number}: {}", short(label))));
    let mut axis = Axis::slots(title, (1..=count).map(|number| number.to_string()));
    axis.ticks = axis.ticks.into_iter().step_by(count.div_ceil(12)).collect();
    (axis, places)
}
