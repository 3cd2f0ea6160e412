//! Warnings about keys that are set or swept, but have no effect at any point of the sweep.

use super::decode::decode;
use super::keys::Scenario;
use super::settings::{GROUPS, Settings};

struct Rule {
    /// `*` stands for both `cellular` and `d2d`.
    key: &'static str,
    /// Whether the key has no effect under these settings. It is also given the group that `*` stands for.
    is_idle: fn(&Settings, &str) -> bool,
    /// Why, and what would give it one.
    why: &'static str,
    /// The key still moves a minor result, so only a sweep over it earns the warning.
    only_if_swept: bool,
}

const fn rule(key: &'static str, is_idle: fn(&Settings, &str) -> bool, why: &'static str) -> Rule {
    Rule { key, is_idle, why, only_if_swept: false }
}

const fn swept(key: &'static str, is_idle: fn(&Settings, &str) -> bool, why: &'static str) -> Rule {
    Rule { key, is_idle, why, only_if_swept: true }
}

const UNCHARGED: &str = "it moves only `signaling_share`, until `signaling.charge` is true";
const ONLY_DIRECT: &str = "under `Direct`, pairs never send and nothing is decided";

const MEASURED: &str = "every loss comes from the table of `Measured`";

const RULES: &[Rule] = &[
    rule("channel.shadowing", |at, _| is_all_measured(at), MEASURED),
    rule("*.indoor_share", |at, _| is_all_measured(at), MEASURED),
    swept("*.placement", |at, _| is_all_measured(at), MEASURED),
    swept("d2d.link_m", |at, _| is_all_measured(at), MEASURED),
    swept(
        "radio.carrier_ghz",
        |at, _| is_all_measured(at) && (at.nobody_moves() || !at.has_doppler()),
        MEASURED,
    ),
    rule(
        "radio.carrier_ghz",
        |at, _| has_only_power_laws(at) && !at.has_doppler(),
        "`PowerLaw` path loss does not depend on it, and this fading has no Doppler shift; \
         use `UMa` or `UMi`, or set `loss_at_1m_db` for the carrier",
    ),
    swept(
        "radio.carrier_ghz",
        |at, _| has_only_power_laws(at) && at.has_doppler() && at.nobody_moves(),
        "`PowerLaw` path loss does not depend on it and nobody moves, so only the random draws change",
    ),
    swept(
        "radio.channel_bandwidth_mhz",
        |at, _| is_uncharged(at) && !at.has("radio.noise_figure_db") && !has_traffic(at),
        UNCHARGED,
    ),
    swept("signaling.control_bps_hz", |at, _| is_uncharged(at), UNCHARGED),
    rule("signaling.price_bits", |at, _| !at.a_scheme_uses(&["Auction"]), "no scheme pairs by `Auction`"),
    rule("signaling.mean_csi_bits", |at, _| !uses_mean_gains(at), "no scheme reports mean gains"),
    rule("signaling.share_bits", |at, _| decides_nothing(at), ONLY_DIRECT),
    rule("signaling.csi_delay_subframes", |at, _| decides_nothing(at), ONLY_DIRECT),
    rule("d2d.power_mw", |at, _| is_only_direct(at), ONLY_DIRECT),
    rule("d2d.link_m", |at, _| is_only_direct(at), ONLY_DIRECT),
    rule(
        "signaling.csi_delay_subframes",
        |at, _| {
            let is_steady = at.is("channel.fading", &["Off"]) && at.nobody_moves() && !has_table(at);
            is_steady && !at.has("network") && !has_traffic(at)
        },
        "with no fading and nobody moving, an old report is as good as a new one",
    ),
    swept(
        "time.subframes_per_frame",
        |at, _| {
            let plans_by_frames = uses_mean_gains(at) || at.has("network") || at.has("radio.link");
            !plans_by_frames && at.has("time.outage_window_subframes")
        },
        "no scheme pairs by frames, and the outage window has a length of its own",
    ),
    swept(
        "channel.shadowing.decorrelation_m",
        |at, _| at.nobody_moves(),
        "each link has shadowing of its own and nobody moves, so only the random draws change",
    ),
    rule(
        "*.placement",
        |at, group| at.is(&format!("{group}.mobility"), &["Trace"]),
        "a trace places its users itself; `origin_m` in `Trace` moves the base station",
    ),
    rule("network.interferers", |at, _| has_one_cell(at), "there is only one cell"),
    rule(
        "network.interferers",
        |at, _| !has_one_cell(at) && at.is("channel.fading", &["Off"]),
        "with no fading, every interferer counts at its mean",
    ),
    rule("network.handover_margin_db", |at, _| has_one_cell(at), "there is only one cell"),
    rule(
        "network.handover_margin_db",
        |at, _| !has_one_cell(at) && at.nobody_moves(),
        "users start in their best cell, and nobody moves",
    ),
    rule(
        "network.layout.site_distance_m",
        |at, _| {
            at.number("network.layout.sites") == Some(1.0)
                && GROUPS.iter().all(|group| !at.is(&format!("{group}.placement"), &["Uniform"]))
        },
        "there is one site, and no users are placed by `Uniform`",
    ),
    rule("*.mobility.mean_leg_s", |at, group| at.top_speed(group) == Some(0.0), "these users' speed is 0"),
    rule(
        "input_dir",
        |at, _| !has_table(at) && GROUPS.iter().all(|group| !at.is(&format!("{group}.mobility"), &["Trace"])),
        "no users follow a `Trace`, and no losses are `Measured`",
    ),
    rule(
        "precision.relative_ci95",
        |at, _| at.number("precision.max_replications") == at.number("replications"),
        "`max_replications` leaves no room for more replications",
    ),
];

fn has_only_power_laws(at: &Settings) -> bool {
    let is_power_law = |path| !at.has(path) || at.is(path, &["PowerLaw"]);
    let is_outdoors = |group: &&str| !at.has(&format!("{group}.indoor_share"));
    is_power_law("channel.path_loss")
        && is_power_law("channel.device_path_loss")
        && GROUPS.iter().all(is_outdoors)
}

fn has_table(at: &Settings) -> bool {
    at.is("channel.path_loss", &["Measured"]) || at.is("channel.device_path_loss", &["Measured"])
}

fn is_all_measured(at: &Settings) -> bool {
    at.is("channel.path_loss", &["Measured"])
        && (!at.has("channel.device_path_loss") || at.is("channel.device_path_loss", &["Measured"]))
}

fn has_one_cell(at: &Settings) -> bool {
    at.cells == 1
}

fn is_uncharged(at: &Settings) -> bool {
    at.is("signaling.charge", &["false"])
}

fn has_traffic(at: &Settings) -> bool {
    GROUPS.iter().any(|group| at.has(&format!("{group}.traffic")))
}

/// Imperfect reports, expected rates and the wider guarantee make every scheme report mean gains in each frame.
fn uses_mean_gains(at: &Settings) -> bool {
    at.a_scheme_uses(&["TwoTimescale", "Best", "Strongest"])
        || at.is("radio.guarantee", &["NoWorseThanDirect"])
        || at.goes_by_expected_rates()
        || at.is("signaling.quantize", &["true"])
        || at.number("signaling.report_loss") > Some(0.0)
}

fn is_only_direct(at: &Settings) -> bool {
    !at.a_scheme_uses(&["TwoTimescale", "PerSubframe"])
}

/// A link other than the default one may decide on reports under `Direct` too.
fn decides_nothing(at: &Settings) -> bool {
    is_only_direct(at) && !at.has("radio.link")
}

/// One rule for one key, and what the points so far have shown.
struct Suspect {
    rule: &'static Rule,
    group: &'static str,
    path: Vec<String>,
    /// Whether the sweep names this key or one inside it.
    is_swept: bool,
    /// Whether the sweep names a section that holds it.
    may_vary: bool,
    is_set: bool,
}

/// The keys that have had no effect at any point so far.
pub struct IdleKeys {
    suspects: Vec<Suspect>,
    is_first_point: bool,
}

impl IdleKeys {
    pub fn new(swept_paths: &[Vec<String>]) -> Self {
        // `power_dbm` is read into `power_mw`.
        let rename = |key: &String| key.replace("power_dbm", "power_mw");
        let swept_paths: Vec<Vec<String>> =
            swept_paths.iter().map(|path| path.iter().map(rename).collect()).collect();
        let mut suspects = Vec::new();
        for rule in RULES {
            for &group in if rule.key.starts_with('*') { &GROUPS[..] } else { &[""] } {
                let path: Vec<String> = rule.key.replace('*', group).split('.').map(str::to_owned).collect();
                let is_swept = swept_paths.iter().any(|swept| swept.starts_with(&path));
                let may_vary = swept_paths.iter().any(|swept| path.starts_with(swept));
                if is_swept || !rule.only_if_swept {
                    suspects.push(Suspect { rule, group, path, is_swept, may_vary, is_set: is_swept });
                }
            }
        }
        Self { suspects, is_first_point: true }
    }

    pub fn add_point(&mut self, settings: &Settings) {
        self.suspects.retain(|suspect| (suspect.rule.is_idle)(settings, suspect.group));
        for suspect in &mut self.suspects {
            if !suspect.is_set && (self.is_first_point || suspect.may_vary) {
                suspect.is_set = differs_from_default(settings, &suspect.path);
            }
        }
        self.is_first_point = false;
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.suspects.iter().filter(|suspect| suspect.is_set).map(|suspect| {
            let verb = if suspect.is_swept { "swept" } else { "set" };
            let key = suspect.path.join(".");
            let key = key
                .strip_suffix("power_mw")
                .map_or(key.clone(), |group| format!("{group}power_mw` or `power_dbm"));
            format!("`{key}` is {verb}, but has no effect here: {}", suspect.rule.why)
        })
    }
}

/// Whether leaving the key out would give another scenario. `scenario.ron` writes out every default, and
/// running it should earn no new warnings.
fn differs_from_default(settings: &Settings, path: &[String]) -> bool {
    let mut without = settings.tree.clone();
    // Both sides are read from the tree, since writing a scenario fills in a trace's `start_s`.
    let read = |tree| decode::<Scenario>(tree).ok();
    without.remove_path(path).is_some()
        && read(&without).is_some_and(|less| Some(less) != read(&settings.tree))
}
