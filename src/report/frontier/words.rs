//! The frontier in sentences.

use indexmap::IndexMap;

use super::selection::{Case, FEWEST_TO_SPLIT, Frontier, Variant};
use crate::report::numbers::{share_seen, significant};

/// With up to this many cases, each gets its own sentence.
pub const DESCRIBED_CASES: usize = 3;
/// Budgets, or winners, that one sentence names.
const NAMED: usize = 4;

/// Which variant is best for which budget of bits.
pub fn answer(frontier: &Frontier) -> Vec<String> {
    if frontier.cases.len() <= DESCRIBED_CASES {
        let named = if frontier.cases.len() == 1 { NAMED } else { NAMED - 1 };
        return frontier.cases.iter().map(|case| budgets(case, named)).collect();
    }
    vec![winners(frontier)]
}

fn budgets(case: &Case, named: usize) -> String {
    let place = if case.title.is_empty() { "In this case".to_owned() } else { format!("At {}", case.title) };
    let count = case.variants.len();
    let keepers = case.variants.iter().filter(|variant| variant.keeps_promise).count();
    let steps = case.milestones(named);
    let Some((first, rest)) = steps.split_first() else {
        let what = if keepers == 0 { "keeps" } else { "gives the pairs anything and keeps" };
        return format!("{place}, none of the {count} variants {what} the CUs' promise.");
    };
    let outage = |variant: &Variant| {
        variant.outage.map_or(String::new(), |outage| format!(", outage {}", share_seen(outage.mean)))
    };
    let verb = if keepers == 1 { "keeps" } else { "keep" };
    let mut text = format!(
        "{place}, {keepers} of {count} variants {verb} the CUs' promise. With {} signaling bits a subframe to \
         spend, the best is {} (D2D sum rate {} bit/s/Hz{})",
        significant(first.bits.mean),
        quoted_name(first),
        significant(first.rate.mean),
        outage(first)
    );
    for step in rest {
        let bits = significant(step.bits.mean);
        text += &format!(
            "; with {bits}, {} ({}{})",
            quoted_name(step),
            significant(step.rate.mean),
            outage(step)
        );
    }
    text + "."
}

/// A name with commas is set off, so that it does not run into the sentence.
fn quoted_name(variant: &Variant) -> String {
    if variant.name.contains(',') { format!("\"{}\"", variant.name) } else { variant.name.clone() }
}

/// How often each scheme has the highest rate, over many cases.
fn winners(frontier: &Frontier) -> String {
    let mut wins: IndexMap<&str, usize> = IndexMap::new();
    for best in frontier.cases.iter().filter_map(Case::best) {
        *wins.entry(&best.scheme).or_default() += 1;
    }
    let cases = frontier.cases.len();
    if wins.is_empty() {
        return format!("No variant keeps the CUs' promise in any of the {cases} cases.");
    }
    wins.sort_by(|_, a, _, b| b.cmp(a));
    let mut parts: Vec<String> =
        wins.iter().take(NAMED).map(|(scheme, count)| format!("{scheme} in {count} of them")).collect();
    let others: usize = wins.values().skip(NAMED).sum();
    parts.extend((others > 0).then(|| format!("other schemes in {others}")));
    let none = match cases - wins.values().sum::<usize>() {
        0 => String::new(),
        count => format!(" In the other {count}, no variant keeps it."),
    };
    format!(
        "Over the {cases} cases, the highest D2D sum rate that keeps the CUs' promise comes from {}.{none}",
        parts.join(", ")
    )
}

/// Which replications picked the variants, and which gave their figures.
pub fn picking(frontier: &Frontier) -> String {
    if frontier.is_split {
        "The best variants were picked on the even replications, and their figures come from the odd ones."
            .to_owned()
    } else {
        format!(
            "With fewer than {FEWEST_TO_SPLIT} replications, the best variants were picked on the same ones that \
             give their figures, which flatters them."
        )
    }
}

pub fn promise(frontier: &Frontier) -> String {
    let own_links = if frontier.knows_own_links { ", or below what their own links gave," } else { "" };
    format!(
        "A variant breaks the CUs' promise if their mean rate over all replications is below the minimum{own_links} \
         by more than 1% beyond noise, or by more than 2% at all. Only the others can be on the frontier."
    )
}
