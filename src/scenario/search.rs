//! The `search` section of a scenario: the user's limits, the variants to try, and what a search has found.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::check::{Checked, Under, require, within};
use crate::scheme::{
    AverageSettings, Candidates, PerSubframeSettings, PolicySettings, Qos, Registry, ReportBits,
    SchemeSettings, TwoTimescaleSettings,
};

/// The most values in one of the lists.
const MOST_VALUES: usize = 100;

/// None of these keys moves a scheme's results. A list that is left out is chosen to suit the cell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Search {
    /// The most signaling bits a subframe that the best variant may send.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget: Option<f64>,
    /// The most outage that it may have, as a share of the windows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_outage: Option<f64>,
    /// Whether to work out the bound. By default a search does, and so does a case of over eight variants.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<bool>,
    /// The measured time of one trial.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trial_s: Option<f64>,
    /// The values of `report_every` to try.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub periods: Option<Vec<u64>>,
    /// The values of `report_bits` to try, from coarse to fine. `None` stands for exact reports.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub report_bits: Option<Vec<Option<ReportBits>>>,
    /// The policies of `TwoTimescale` to try.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policies: Option<Vec<PolicySettings>>,
    /// The values of its `headroom` to try.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub headrooms: Option<Vec<f64>>,
    /// The shortlists of `PerSubframe` to try.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub candidates: Option<Vec<Candidates>>,
    /// The values of its `match_every` to try, as multiples of `report_every`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reports_a_matching: Option<Vec<u64>>,
    /// The values of `Average`'s `step` to try.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps: Option<Vec<f64>>,
    /// The values of its `reserve` to try.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reserves: Option<Vec<f64>>,
    /// Written by a search: its finalists at each sweep point, which run beside the scenario's own schemes. A checked
    /// point has them among its schemes, and an empty list here.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub found: Option<Vec<IndexMap<String, SchemeSettings>>>,
}

impl Search {
    /// Adds the finalists of one of `points` sweep points to its `schemes`.
    pub(super) fn add_finalists(
        &mut self,
        schemes: &mut IndexMap<String, SchemeSettings>,
        (point, points): (usize, usize),
    ) -> Checked {
        let mut found = self.found.as_mut().map(std::mem::take).unwrap_or_default();
        if found.is_empty() {
            return Ok(());
        }
        let help = "this scenario comes from a search; --set 'search.found=[]' drops what that found";
        let message = format!("`found` has schemes for {} sweep points, and there are {points}", found.len());
        require(found.len() == points, "found", message, help)?;
        for (name, scheme) in found.swap_remove(point) {
            let message = format!("`found` and `schemes` both have a scheme named `{name}`");
            require(schemes.insert(name, scheme).is_none(), "found", message, help)?;
        }
        Ok(())
    }

    pub(super) fn check(&self, registry: &Registry) -> Checked {
        check_limits(self.budget, self.max_outage)?;
        within("trial_s", self.trial_s.unwrap_or(1.0), 1e-6..=1e8)?;
        let two_timescale = |settings| SchemeSettings::TwoTimescale(settings).build(registry).map(drop);
        let per_subframe = |settings| SchemeSettings::PerSubframe(settings).build(registry).map(drop);
        let average =
            |average| per_subframe(PerSubframeSettings { qos: Qos::Average(average), ..Default::default() });
        require(
            !(self.policies.as_ref().is_some_and(Vec::is_empty)
                && self.candidates.as_ref().is_some_and(Vec::is_empty)),
            "candidates",
            "with neither `policies` nor `candidates` there is nothing to search",
            "list some of one, or remove its key",
        )?;
        check_list("periods", &self.periods, 1, |&period| within("periods", period as f64, 1.0..=1e4))?;
        check_list("reports_a_matching", &self.reports_a_matching, 1, |&count| {
            within("reports_a_matching", count as f64, 1.0..=1e4)
        })?;
        check_list("report_bits", &self.report_bits, 1, |bits| bits.map_or(Ok(()), ReportBits::check))?;
        check_list("policies", &self.policies, 0, |policy| {
            two_timescale(TwoTimescaleSettings { policy: policy.clone(), ..Default::default() })
        })?;
        check_list("headrooms", &self.headrooms, 1, |&headroom| {
            two_timescale(TwoTimescaleSettings { headroom: Some(headroom), ..Default::default() })
        })?;
        check_list("candidates", &self.candidates, 0, |&candidates| {
            per_subframe(PerSubframeSettings { candidates, ..Default::default() })
        })?;
        check_list("steps", &self.steps, 1, |&step| average(AverageSettings { step, ..Default::default() }))?;
        check_list("reserves", &self.reserves, 1, |&reserve| {
            average(AverageSettings { reserve, ..Default::default() })
        })
    }
}

/// Checks a budget of bits and a limit on the outage.
pub fn check_limits(budget: Option<f64>, max_outage: Option<f64>) -> Checked {
    within("budget", budget.unwrap_or(0.0), 0.0..=1e15)?;
    within("max_outage", max_outage.unwrap_or(0.0), 0.0..=1.0).map_err(|mut problem| {
        problem.help = "use a share from 0 to 1, such as 0.05 for 5%".to_owned();
        problem
    })
}

fn check_list<T: PartialEq>(
    key: &str,
    list: &Option<Vec<T>>,
    fewest: usize,
    check: impl Fn(&T) -> Checked,
) -> Checked {
    let Some(list) = list else { return Ok(()) };
    require(
        (fewest..=MOST_VALUES).contains(&list.len()),
        key,
        format!("`{key}` lists {} values", list.len()),
        format!("list from {fewest} to {MOST_VALUES}, or remove the key to let the search choose"),
    )?;
    list.iter().enumerate().try_for_each(|(place, value)| {
        let checked = check(value).map_err(|mut problem| {
            problem.path.clear();
            problem
        });
        let is_new = !list[..place].contains(value);
        checked
            .and(require(is_new, "", format!("`{key}` lists this value twice"), "remove one"))
            .under(&place.to_string())
            .under(key)
    })
}
