//! What all schemes share of the link model, and what each has for itself.

use fearless_simd::Simd;

use super::adaptation::{Adaptation, Losses, OllaTotals};
use super::cache::{Content, GainCache, MatchedGains};
use super::estimate::Estimates;
use super::feedback::{Feedback, FeedbackSettings, LinkValues};
use super::interference::Interference;
use super::power::PowerShares;
use super::settings::{LinkSettings, Margin};
use super::underlay::{Sharer, UnderlayGains};
use crate::channel::ChannelView;
use crate::cooperation::Steps;
use crate::fields::{Fields, Restored};
use crate::mobility::{PerCu, Population, PresenceChange, Role, User};
use crate::random::Seed;
use crate::units::Time;

/// The true gains and the reported ones, at the present subframe.
pub struct LinkModel {
    pub(super) actual: GainCache,
    /// Present if reports are older than the true gains, or need SNRs where those need only rates.
    pub(super) reported: Option<GainCache>,
    /// `None` under `Shannon`.
    pub(super) steps: Option<Steps>,
    /// `None` if reports arrive as they were measured.
    pub(super) feedback: Option<Feedback>,
    /// `None` if there is only one cell.
    pub interference: Option<Interference>,
    /// `None` without power control.
    pub(super) powers: Option<PowerShares>,
    pub(super) actual_underlay: UnderlayGains,
    /// Present if reports are older than the true gains.
    pub(super) reported_underlay: Option<UnderlayGains>,
    margin: Option<Margin>,
    /// A margin lowers no SNR to below this.
    pub(super) snr_floor: f32,
    delay_subframes: u32,
}

impl LinkModel {
    pub fn new(
        link: &LinkSettings,
        feedback: &FeedbackSettings,
        interference: Option<Interference>,
        view: ChannelView<'_>,
        seed: Seed,
    ) -> Self {
        let population = view.population;
        let actual = if link.is_shannon() && interference.is_none() { Content::Rates } else { Content::Snrs };
        let reported = if feedback.is_exact() { actual } else { Content::Snrs };
        Self {
            actual: GainCache::new(actual),
            reported: (feedback.delay_subframes > 0 || reported != actual).then(|| GainCache::new(reported)),
            steps: link.steps(),
            feedback: (!feedback.is_exact()).then(|| Feedback::new(feedback, population, seed)),
            interference,
            powers: view.channel.has_power_control().then(PowerShares::default),
            actual_underlay: UnderlayGains::default(),
            reported_underlay: (feedback.delay_subframes > 0).then(UnderlayGains::default),
            margin: link.margin(),
            snr_floor: match (link.margin(), link.steps()) {
                (Some(Margin::OuterLoop(_)), Some(steps)) => steps.least_snr(1),
                _ => 0.0,
            },
            delay_subframes: feedback.delay_subframes,
        }
    }

    /// Whether rates come in steps, and blocks can be lost.
    #[inline]
    pub fn is_adaptive(&self) -> bool {
        self.steps.is_some()
    }

    /// `None` under `Shannon`.
    pub fn steps(&self) -> Option<&Steps> {
        self.steps.as_ref()
    }

    /// The factor by which rounded reports lower the SNRs that steps are chosen on.
    pub fn rounding_loss(&self) -> f64 {
        self.feedback.as_ref().filter(|_| self.is_adaptive()).map_or(1.0, Feedback::rounding_loss)
    }

    /// Moves the true gains to `subframe`, and the reported ones to their own, earlier one.
    #[inline]
    pub fn seek(&mut self, view: ChannelView<'_>, subframe: u64) {
        let measured_in = subframe as i64 - i64::from(self.delay_subframes);
        self.actual.seek(view, subframe as i64);
        self.actual_underlay.seek(subframe as i64);
        if let Some(reported) = &mut self.reported {
            reported.seek(view, measured_in);
        }
        if let Some(reported) = &mut self.reported_underlay {
            reported.seek(measured_in);
        }
        if let Some(powers) = &mut self.powers {
            powers.seek(view, subframe);
        }
        if let Some(feedback) = &mut self.feedback {
            feedback.seek(subframe);
        }
    }

    pub fn start_frame(&mut self, view: ChannelView<'_>, now: Time) {
        if let Some(feedback) = &mut self.feedback {
            feedback.start_frame(view, now);
        }
    }

    /// Follows an arrival or departure that the population has already seen.
    pub fn update(&mut self, change: PresenceChange, view: ChannelView<'_>, now: Time) {
        if let Some(feedback) = &mut self.feedback {
            feedback.update(change, view, now);
        }
        if let Some(interference) = &mut self.interference {
            interference.update(change);
        }
    }

    /// Says that a scheme will read this many couples of each CU.
    pub fn expect_shortlists(&mut self, length: usize) {
        self.actual.expect_shortlists(length);
        if let Some(reported) = &mut self.reported {
            reported.expect_shortlists(length);
        }
    }

    /// Whether a step that is chosen in the subframe of its report always fits the true SNR exactly.
    #[inline]
    fn chooses_on_true_snrs(&self) -> bool {
        self.reported.is_none()
            && self.feedback.is_none()
            && self.interference.is_none()
            && matches!(self.margin, Some(Margin::OuterLoop(_)))
    }

    pub fn save(&self, fields: &mut Fields) {
        if let Some(feedback) = &self.feedback {
            feedback.save(fields);
        }
        if let Some(interference) = &self.interference {
            interference.save(fields);
        }
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        if let Some(interference) = &mut self.interference {
            interference.restore(fields)?;
        }
        self.feedback.as_mut().map_or(Ok(()), |feedback| feedback.restore(fields))
    }
}

/// The CUs' own links as last reported, unless reports are simply the cached rates.
pub(super) struct OwnReports {
    pub snrs: PerCu<f32>,
    pub backoffs: PerCu<f32>,
    pub rates: PerCu<f32>,
}

/// One scheme's margins, and what its base station remembers.
pub struct LinkState {
    pub(super) adaptation: Option<Adaptation>,
    /// The last report of each link that arrived, if reports can be lost.
    pub(super) heard: Option<LinkValues>,
    // The rest is scratch space.
    pub(super) own: OwnReports,
    pub(super) pair_backoffs: Vec<f32>,
    pub(super) estimates: Estimates,
    pub(super) listed: Estimates,
    pub(super) matched_actual: MatchedGains,
    pub(super) matched_reported: MatchedGains,
    pub(super) sinrs: [Vec<f32>; 3],
    pub(super) partner_backoffs: Vec<f32>,
    pub(super) sharers: Vec<Sharer>,
}

impl LinkState {
    /// If the scheme `reports_always` and reports are true, no block is ever lost, so there are no margins to keep.
    pub fn new(model: &LinkModel, population: &Population, reports_always: bool) -> Self {
        let margin = model.margin.filter(|_| !(reports_always && model.chooses_on_true_snrs()));
        let ones = PerCu::new(population.size().0, 1.0);
        let loses_reports = model.feedback.as_ref().is_some_and(Feedback::loses_reports);
        Self {
            adaptation: margin
                .zip(model.steps())
                .map(|(margin, steps)| Adaptation::new(margin, steps, population)),
            heard: loses_reports.then(|| LinkValues::new(population)),
            own: OwnReports { snrs: ones.clone(), backoffs: ones.clone(), rates: ones },
            pair_backoffs: Vec::new(),
            estimates: Estimates::default(),
            listed: Estimates::default(),
            matched_actual: MatchedGains::default(),
            matched_reported: MatchedGains::default(),
            sinrs: Default::default(),
            partner_backoffs: Vec::new(),
            sharers: Vec::new(),
        }
    }

    /// Whether a block may be lost.
    #[inline]
    pub fn can_fail(&self) -> bool {
        self.adaptation.is_some()
    }

    /// The factor by which the user's margin has lowered its reported SNRs lately.
    pub fn mean_backoff(&self, user: User) -> f64 {
        self.adaptation.as_ref().map_or(1.0, |adaptation| adaptation.mean_backoff(user))
    }

    /// The share of what the user sent lately that arrived.
    #[inline]
    pub fn success(&self, user: User) -> f64 {
        Losses(self.adaptation.as_ref()).success(user)
    }

    /// Learns the fate of a block that `user` sent at `rate`, by the MCS of this `efficiency`.
    #[inline(always)]
    pub fn acknowledge<S: Simd>(&mut self, simd: S, user: User, [rate, efficiency]: [f32; 2], arrived: bool) {
        if let Some(adaptation) = &mut self.adaptation {
            adaptation.acknowledge(simd, user, [rate, efficiency], arrived);
        }
    }

    pub fn olla_totals(&self, role: Role) -> Option<OllaTotals> {
        self.adaptation.as_ref()?.totals(role)
    }

    pub fn update(&mut self, change: PresenceChange) {
        for values in [&mut self.own.snrs, &mut self.own.backoffs, &mut self.own.rates] {
            values.update(change);
        }
        if let Some(heard) = &mut self.heard {
            heard.update(change);
        }
    }

    pub fn save(&self, fields: &mut Fields) {
        if let Some(adaptation) = &self.adaptation {
            adaptation.save(fields);
        }
        if let Some(heard) = &self.heard {
            heard.save(fields, "heard_reports");
        }
    }

    pub fn restore(&mut self, fields: &Fields) -> Restored {
        if let Some(adaptation) = &mut self.adaptation {
            adaptation.restore(fields)?;
        }
        self.heard.as_mut().map_or(Ok(()), |heard| heard.restore(fields, "heard_reports"))
    }
}
