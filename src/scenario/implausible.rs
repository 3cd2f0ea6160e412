//! Warnings about physics that can be simulated, but can hardly be meant or is only approximate.

use super::quantity::rounded;
use super::radio::thermal_noise_dbm;
use super::settings::{GROUPS, Settings};
use crate::units::SPEED_OF_LIGHT;

/// Each rule gives its warning for a sweep point that earns it.
const RULES: &[fn(&Settings) -> Option<String>] = &[
    loud_noise,
    noise_below_thermal,
    fading_within_a_subframe,
    |at| mast_height(at, "UMa", 25.0),
    |at| mast_height(at, "UMi", 10.0),
    vehicle_model_to_the_base_station,
    path_gain,
    high_power,
    high_speed,
    carrier_in_megahertz,
    bandwidth_above_carrier,
    unreachable_minimum,
    ring_beyond_the_cell,
    target_below_the_noise,
    approximate_laws,
    repeats_after_the_deadline,
    margin_beside_coarse_reports,
];

/// For each rule, its warning at the first point that earned one, and how many points did.
pub struct Doubts {
    found: Vec<Option<(String, usize)>>,
    points: usize,
}

impl Doubts {
    pub fn new() -> Self {
        Self { found: vec![None; RULES.len()], points: 0 }
    }

    pub fn add_point(&mut self, settings: &Settings) {
        self.points += 1;
        for (rule, found) in RULES.iter().zip(&mut self.found) {
            if let Some(warning) = rule(settings) {
                found.get_or_insert((warning, 0)).1 += 1;
            }
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.found.iter().flatten().map(|(warning, count)| match self.points {
            points if *count < points => format!("{warning} (at {count} of {points} sweep points)"),
            _ => warning.clone(),
        })
    }
}

fn noise_dbm(at: &Settings) -> Option<f64> {
    at.number("radio.noise_dbm").filter(|_| !at.has("radio.noise_figure_db"))
}

fn loud_noise(at: &Settings) -> Option<String> {
    let noise = noise_dbm(at).filter(|&noise| noise > 0.0)?;
    let guess =
        if noise >= 50.0 { format!("did you mean -{noise}?") } else { "it is usually near -100".to_owned() };
    Some(format!("`radio.noise_dbm` is +{noise}, which is as strong as a transmitter or stronger; {guess}"))
}

fn noise_below_thermal(at: &Settings) -> Option<String> {
    let megahertz = at.number("radio.channel_bandwidth_mhz")?;
    let thermal = thermal_noise_dbm(megahertz);
    let noise = noise_dbm(at).filter(|&noise| noise < thermal - 10.0)?;
    Some(format!(
        "`radio.noise_dbm` is {noise}, far below the thermal noise of {thermal:.0} dBm in {megahertz} MHz; \
         it is the noise on a whole channel, not in one hertz"
    ))
}

/// A subframe has one gain, so it must be shorter than the coherence time, `0.423 / Doppler shift`.
fn fading_within_a_subframe(at: &Settings) -> Option<String> {
    let ambient_hz = at.number("channel.fading.ambient_doppler_hz")?;
    let speed = GROUPS.iter().filter_map(|group| at.top_speed(group)).fold(0.0, f64::max);
    let doppler_hz = ambient_hz.max(speed * at.number("radio.carrier_ghz")? * 1e9 / SPEED_OF_LIGHT);
    let cycles = doppler_hz * at.number("time.subframe_ms")? / 1e3;
    (cycles > 0.423).then(|| {
        let longest_ms: f64 = format!("{:.0e}", 250.0 / doppler_hz).parse().unwrap_or_default();
        format!(
            "a Doppler shift of {doppler_hz:.0} Hz makes {cycles:.1} cycles in a subframe, over which the channel \
             is taken as constant, so reports look better than they could be; lower `time.subframe_ms` to {longest_ms}"
        )
    })
}

fn mast_height(at: &Settings, model: &str, standard_m: f64) -> Option<String> {
    let height =
        at.number("channel.path_loss.bs_height_m").filter(|_| at.is("channel.path_loss", &[model]))?;
    (!(standard_m / 1.5..=standard_m * 1.5).contains(&height)).then(|| {
        format!("`{model}` is a model for a {standard_m} m mast; `bs_height_m: {height}` extrapolates it")
    })
}

fn vehicle_model_to_the_base_station(at: &Settings) -> Option<String> {
    at.is("channel.path_loss", &["V2vUrban"]).then(|| {
        "`V2vUrban` is a model for links between vehicles, but `channel.path_loss` also serves links to the base \
         station; use `UMa` or `UMi` there, and `V2vUrban` as `device_path_loss`"
            .to_owned()
    })
}

fn path_gain(at: &Settings) -> Option<String> {
    ["channel.path_loss.loss_at_1m_db", "channel.device_path_loss.loss_at_1m_db"].iter().find_map(|key| {
        let loss = at.number(key).filter(|&loss| loss < 0.0)?;
        Some(format!("`{key}` is {loss}, so more power arrives than was sent; did you mean {}?", -loss))
    })
}

fn high_power(at: &Settings) -> Option<String> {
    GROUPS.iter().find_map(|group| {
        let power = at.number(&format!("{group}.power_mw")).filter(|&power| power > 1e4)?;
        let watts = rounded(power / 1e3);
        Some(format!(
            "each `{group}` user sends {watts} W, and a phone 0.2 W (23 dBm); check the power's unit"
        ))
    })
}

/// 3GPP's fastest users are on trains, at 500 km/h.
fn high_speed(at: &Settings) -> Option<String> {
    GROUPS.iter().find_map(|group| {
        let speed = at.top_speed(group).filter(|&speed| speed > 140.0)?;
        Some(format!("`{group}` users move at {:.0} km/h; speeds are in m/s", speed * 3.6))
    })
}

fn carrier_in_megahertz(at: &Settings) -> Option<String> {
    let carrier = at.number("radio.carrier_ghz").filter(|&carrier| carrier > 330.0)?;
    Some(format!("`radio.carrier_ghz` is {carrier}; for {carrier} MHz, write {}", rounded(carrier / 1e3)))
}

fn bandwidth_above_carrier(at: &Settings) -> Option<String> {
    let carrier = at.number("radio.carrier_ghz")?;
    let megahertz = at.number("radio.channel_bandwidth_mhz").filter(|&width| width > carrier * 1e3)?;
    Some(format!(
        "a channel of {megahertz} MHz is wider than its carrier of {carrier} GHz; the bandwidth is in MHz"
    ))
}

fn unreachable_minimum(at: &Settings) -> Option<String> {
    let rate = at.number("radio.min_rate_bps_hz").filter(|&rate| rate > 20.0)?;
    Some(format!(
        "`radio.min_rate_bps_hz` is {rate}, which needs an SNR above 60 dB; it is in bit/s for each hertz"
    ))
}

fn ring_beyond_the_cell(at: &Settings) -> Option<String> {
    let spacing_m = at
        .number("network.layout.site_distance_m")
        .filter(|_| at.number("network.layout.sites") > Some(1.0))?;
    let corner_m = spacing_m / 3_f64.sqrt();
    GROUPS.iter().find_map(|group| {
        let is_drawn = at.top_speed(group).is_some() && at.number(&format!("{group}.count")) != Some(0.0);
        let outer_m = at.number(&format!("{group}.placement.outer_m")).filter(|&outer_m| is_drawn && outer_m > corner_m + 1.0)?;
        Some(format!(
            "the `{group}` ring reaches {outer_m} m from its site, but with sites {spacing_m} m apart a cell ends within \
             {corner_m:.0} m, so its users will join other cells; use `placement: Uniform`, or a larger `site_distance_m`"
        ))
    })
}

fn target_below_the_noise(at: &Settings) -> Option<String> {
    let noise = noise_dbm(at).or_else(|| {
        let thermal = thermal_noise_dbm(at.number("radio.channel_bandwidth_mhz")?);
        Some(thermal + at.number("radio.noise_figure_db")?)
    })?;
    let target = at.number("radio.power_control.target_dbm").filter(|&target| target < noise)?;
    Some(format!(
        "`target_dbm` is {target}, below the noise of {noise:.0} dBm, so no link to a BS reaches 0 dB; \
         it is the power on a whole channel, not in one resource block"
    ))
}

fn approximate_laws(at: &Settings) -> Option<String> {
    let is_late = at.number("signaling.csi_delay_subframes") > Some(0.0)
        || at.number("signaling.report_loss") > Some(0.0)
        || at.a_scheme_has("report_every");
    let case = if at.cells > 1 {
        "with several cells, whose interference changes after a report"
    } else if at.is("channel.fading", &["Rician"]) && is_late {
        "under `Rician` fading"
    } else {
        return None;
    };
    at.goes_by_expected_rates().then(|| {
        format!(
            "expected rates are approximate {case}, so `Threshold` may miss the minimum; \
             `Tracking` and `Average` follow what the CUs receive"
        )
    })
}

fn margin_beside_coarse_reports(at: &Settings) -> Option<String> {
    (at.a_scheme_has("report_bits") && at.is("radio.link.margin", &["OuterLoop", "Fixed"])).then(|| {
        "`radio.link.margin` does not apply to schemes with `report_bits`, which take the MCS with the best expected \
         goodput; set `margin: Expected` to compare all schemes on equal terms"
            .to_owned()
    })
}

fn repeats_after_the_deadline(at: &Settings) -> Option<String> {
    let repeats = at.number("radio.link.harq.max_transmissions")? - 1.0;
    let span_ms =
        repeats * at.number("radio.link.harq.round_trip_subframes")? * at.number("time.subframe_ms")?;
    GROUPS.iter().find_map(|group| {
        let deadline_ms = at.number(&format!("{group}.traffic.deadline_ms")).filter(|&deadline| deadline <= span_ms)?;
        Some(format!(
            "HARQ keeps a block for up to {} ms, but `{group}` packets are due after {deadline_ms} ms, so they may be dropped \
             while they wait for a repeat; lower `max_transmissions` or `round_trip_subframes`",
            rounded(span_ms)
        ))
    })
}
