//! The limits that a user sets on the best variant: a budget of signaling bits, and the most outage.

use super::numbers::{percent, significant};
use super::promise::Verdict;

/// The smallest of the [round budgets](budgets_between), which double from there.
const FIRST_BUDGET: f64 = 5.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Limits {
    /// In bits a subframe.
    pub budget: Option<f64>,
    pub max_outage: Option<f64>,
}

impl Limits {
    /// How a variant with these means stands to them.
    pub fn judge(self, bits: f64, outage: Option<f64>) -> Verdict {
        let over_budget = self.budget.filter(|&budget| bits > budget).map(|budget| Verdict {
            shortfall: 1.0 - budget / bits,
            breach: Some(format!("its {} bits are over the budget of {budget}", significant(bits))),
            is_about_the_minimum: false,
        });
        let too_often =
            outage.zip(self.max_outage).filter(|(outage, most)| outage > most).map(|(outage, most)| {
                Verdict {
                    shortfall: outage - most,
                    breach: Some(format!(
                        "its outage of {} is over the limit of {}",
                        percent(outage),
                        percent(most)
                    )),
                    is_about_the_minimum: false,
                }
            });
        over_budget.unwrap_or_default().and(too_often.unwrap_or_default())
    }

    /// Such as `at most 200 bits a subframe and 5.0% outage`; `None` if there are no limits.
    pub fn words(self) -> Option<String> {
        let budget = self.budget.map(|budget| format!("{budget} signaling bits a subframe"));
        let outage = self.max_outage.map(|outage| format!("{} outage", percent(outage)));
        let parts = Vec::from_iter(budget.into_iter().chain(outage));
        (!parts.is_empty()).then(|| format!("at most {}", parts.join(" and ")))
    }
}

/// The round budgets 5, 10, 20, 40 and so on, from the first that covers `fewest` bits to the first that covers `most`.
pub fn budgets_between(fewest: f64, most: f64) -> Vec<f64> {
    let budgets =
        std::iter::successors(Some(FIRST_BUDGET), |&budget| (budget < most).then_some(2.0 * budget));
    budgets.filter(|&budget| budget >= fewest).collect()
}
