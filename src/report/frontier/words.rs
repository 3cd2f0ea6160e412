//! The frontier in sentences.

use indexmap::IndexMap;

use super::bound::Bound;
use super::selection::{Case, Frontier, TIMESCALES, Variant};
use crate::campaign::FEWEST_TO_SPLIT;
use crate::report::numbers::{fixed, interval, percent, share_seen, significant};
use crate::scheme::Family;

/// With up to this many cases, each gets its own sentence.
pub const DESCRIBED_CASES: usize = 3;
/// Budgets, or winners, that one sentence names.
const NAMED: usize = 4;
/// With fewer replications than this, even a large lead may be within noise.
const FEW_TO_REPORT: u64 = 5;

/// Which variant is best for which budget of bits, and why others are out.
pub fn answer(frontier: &Frontier) -> Vec<String> {
    if frontier.cases.len() > DESCRIBED_CASES {
        return vec![winners(frontier)];
    }
    let named = if frontier.cases.len() == 1 { NAMED } else { NAMED - 1 };
    let of_case = |case: &Case| {
        let mut sentences = vec![
            if case.limits.budget.is_some() { winner(case) } else { None }
                .unwrap_or_else(|| budgets(case, named)),
        ];
        sentences.extend(close_calls(case));
        sentences.extend(against_the_paper(case).filter(|_| frontier.is_search));
        sentences.extend(misses(case));
        sentences.extend(bound(case));
        sentences.join(" ")
    };
    frontier.cases.iter().map(of_case).collect()
}

fn place(case: &Case) -> String {
    let place = if case.title.is_empty() { "In this case".to_owned() } else { format!("At {}", case.title) };
    case.limits.words().map_or(place.clone(), |limits| format!("{place}, with {limits}"))
}

/// The best variant within the user's budget, and the best of the other timescale.
fn winner(case: &Case) -> Option<String> {
    let best = case.best().filter(|best| best.picking_rate > 0.0)?;
    let outage = best
        .outage
        .map_or(String::new(), |outage| format!(", and its outage is {}", share_seen(outage.mean)));
    let mut text = format!(
        "{}, the best is {}. It gives the pairs {} bit/s/Hz for {} bits{outage}.",
        place(case),
        quoted_name(best),
        interval(best.rate.mean, best.rate.ci95),
        significant(best.bits.mean)
    );
    for (family, name) in TIMESCALES.into_iter().filter(|&(family, _)| family != best.family) {
        if let Some(rival) = case.best_within(Some(family), f64::INFINITY) {
            text += &format!(" The best {name} variant is {}, with {}.", quoted_name(rival), figures(rival));
        }
    }
    Some(text)
}

fn figures(variant: &Variant) -> String {
    format!("{} for {} bits", significant(variant.rate.mean), significant(variant.bits.mean))
}

fn close_calls(case: &Case) -> Option<String> {
    let (best, close) = (case.best().filter(|best| best.picking_rate > 0.0)?, case.close_calls());
    let mut names = Vec::from_iter(close.iter().take(2 * NAMED).map(|variant| quoted_name(variant)));
    names.extend((close.len() > names.len()).then(|| format!("{} more", close.len() - names.len())));
    let few = if best.rate.n < FEW_TO_REPORT {
        format!(" Only {} give the figures, so add more.", best.rate.n)
    } else {
        String::new()
    };
    (!names.is_empty()).then(|| {
        format!(
            "These replications do not show {} to be better than {}.{few}",
            quoted_name(best),
            names.join(", ")
        )
    })
}

/// What the best variants save over the paper's scheme, and what they add.
fn against_the_paper(case: &Case) -> Option<String> {
    let paper = case.variants.iter().find(|variant| variant.is_the_papers)?;
    let breach = paper.promise.breach.as_ref().map_or(String::new(), |breach| format!(", but {breach}"));
    let mut text = format!("The paper's scheme gives {}{breach}.", figures(paper));
    let is_other = |variant: &&Variant| !variant.is_the_papers && paper.picking_rate > 0.0;
    let thriftiest = case
        .unbeaten()
        .into_iter()
        .find(|variant| variant.picking_rate >= paper.picking_rate && variant.rate.mean >= paper.rate.mean);
    if let Some(other) = thriftiest
        .filter(is_other)
        .filter(|other| other.picking_bits < paper.picking_bits && case.limits.budget.is_none())
    {
        text += &format!(
            " The thriftiest variant that gives as much is {}, with {}.",
            quoted_name(other),
            figures(other)
        );
    }
    let budget =
        if case.limits.budget.is_some() { f64::INFINITY } else { paper.picking_bits.max(paper.bits.mean) };
    if let Some(other) = case.best_within(None, budget).filter(is_other)
        && let Some(lead) = lead(other, paper)
    {
        text += &format!(
            " Against the paper's, {} gives {lead} for {} bits.",
            quoted_name(other),
            significant(other.bits.mean)
        );
    }
    Some(text)
}

/// How much more D2D rate `variant` gives than `other`, as in `+12% (9 to 15)`.
pub fn lead(variant: &Variant, other: &Variant) -> Option<String> {
    let paired = variant.against(other);
    let change = |ratio: f64| fixed((ratio - 1.0) * 100.0, 0);
    let ratio = paired.ratio()?;
    let range = paired
        .ratio_interval()
        .filter(|&(low, _)| low >= 0.0)
        .map_or(String::new(), |(low, high)| format!(" ({} to {})", change(low), change(high)));
    Some(format!("{}{}%{range}", if ratio >= 1.0 { "+" } else { "" }, change(ratio)))
}

/// Why a whole family is out.
fn misses(case: &Case) -> Vec<String> {
    let of_family = |(family, name): (Family, &str)| {
        let nearest = case.nearest_miss(family)?;
        let subject = match case.variants.iter().filter(|variant| variant.family == family).count() {
            1 => format!("{} is out:", quoted_name(nearest)),
            count => {
                format!(
                    "All {count} {name} variants of the run are out. Under the nearest, {},",
                    quoted_name(nearest)
                )
            }
        };
        let in_reach = case
            .minimum_in_reach(Some(family))
            .filter(|_| nearest.limits.breach.is_none())
            .and_then(round_down);
        let hint = in_reach.map_or(String::new(), |minimum| {
            format!(" The CUs' rates suggest that a minimum of {minimum} could be kept.")
        });
        Some(format!("{subject} {}.{hint}", nearest.why_not()?))
    };
    TIMESCALES.into_iter().chain([(Family::Custom, "custom")]).filter_map(of_family).collect()
}

/// To two digits; `None` for next to nothing.
fn round_down(rate: f64) -> Option<String> {
    let decimals = [(1.0, 1), (0.1, 2), (0.01, 3)].into_iter().find(|&(least, _)| rate >= least)?.1;
    let scale = libm::exp10(decimals as f64);
    Some(fixed((rate * scale).floor() / scale, decimals))
}

fn bound(case: &Case) -> Option<String> {
    let covers_own_links = case.promise.covers_own_links;
    let what =
        if covers_own_links && !case.has_mcs { "its minimum and its own link's rate" } else { "its minimum" };
    Some(match case.bound? {
        Bound::OutOfReach(lacking, all) => {
            format!(
                "There is no bound: in {lacking} of {all} replications, some CU cannot get {what} under any scheme, or only just."
            )
        }
        Bound::At(bound) => {
            let share = case.best().map(|best| best.rate.mean / bound.mean).filter(|share| share.is_finite());
            let end = match share {
                _ if covers_own_links && case.has_mcs => {
                    "; that leaves out the CUs' own links, so it may be far too high".to_owned()
                }
                Some(share) => format!(", and the best here gives {} of that", percent(share)),
                None => String::new(),
            };
            format!("No relaying scheme that gives each CU {what} can pass {}{end}.", significant(bound.mean))
        }
    })
}

/// What a table says in place of a winner.
pub fn no_winner(case: &Case) -> String {
    let hint = case
        .minimum_in_reach(None)
        .and_then(round_down)
        .map(|minimum| format!("; a minimum of {minimum} is in reach"));
    let what = if case.variants.iter().any(Variant::keeps_promise) { "limits" } else { "promise" };
    format!("none keeps the {what}{}", hint.unwrap_or_default())
}

/// A budget of bits as it was given.
pub fn budget(bits: f64) -> String {
    if bits.fract() == 0.0 { fixed(bits, 0) } else { bits.to_string() }
}

fn budgets(case: &Case, named: usize) -> String {
    let place = place(case);
    let terms =
        if case.limits.words().is_some() { "the CUs' promise and the limits" } else { "the CUs' promise" };
    let count = case.variants.len();
    let keepers = case.variants.iter().filter(|variant| variant.is_in()).count();
    let steps = case.milestones(named);
    let Some((first, rest)) = steps.split_first() else {
        let what = if keepers == 0 { "keeps" } else { "gives the pairs anything and keeps" };
        return format!("{place}, none of the {count} variants {what} {terms}.");
    };
    let outage = |variant: &Variant| {
        variant.outage.map_or(String::new(), |outage| format!(", outage {}", share_seen(outage.mean)))
    };
    let verb = if keepers == 1 { "keeps" } else { "keep" };
    let mut text = format!(
        "{place}, {keepers} of {count} variants {verb} {terms}. With {} signaling bits a subframe to \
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
    let has_limits = frontier.cases.iter().any(|case| case.limits.words().is_some());
    let terms = if has_limits { "the CUs' promise and the limits" } else { "the CUs' promise" };
    if wins.is_empty() {
        return format!(
            "No variant keeps {terms} in any of the {cases} cases; `why_not` in frontier.csv gives the reasons."
        );
    }
    wins.sort_by(|_, a, _, b| b.cmp(a));
    let mut parts: Vec<String> =
        wins.iter().take(NAMED).map(|(scheme, count)| format!("{scheme} in {count} of them")).collect();
    let others: usize = wins.values().skip(NAMED).sum();
    parts.extend((others > 0).then(|| format!("other schemes in {others}")));
    let none = match cases - wins.values().sum::<usize>() {
        0 => String::new(),
        count => {
            format!(" In the other {count}, no variant does; `why_not` in frontier.csv gives the reasons.")
        }
    };
    format!(
        "Over the {cases} cases, the highest D2D sum rate that keeps {terms} comes from {}.{none}",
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
    let own_links = if frontier.cases.iter().any(|case| case.promise.covers_own_links) {
        ", or under `NoWorseThanDirect` below what their own links gave,"
    } else {
        ""
    };
    format!(
        "A variant breaks the CUs' promise if their mean rate over all replications is below the minimum{own_links} \
         by more than 1% beyond noise, or by more than 2% at all. Only the others can be on the frontier."
    )
}
