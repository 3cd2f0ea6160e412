//! From version 2 of a replication's state to version 3.
//!
//! In version 2, each cell had lists by id with an entry for every user of the run. In version 3 a cell has entries
//! only for those who have been in it, and margins and weights stand with the user, in `users`.

use std::collections::BTreeMap;

use crate::fields::{Fields, Plain, Restored};

/// Whether it is a CU, and its id.
type User = (bool, usize);
type Margin = (f64, [f64; 4]);
type Mean = (f64, f64);
type Totals = ((Mean, u64), Mean, u64, Mean);
type Activities = [Option<(u64, bool, bool)>; 2];
type Expectation = (Option<(usize, f64)>, Option<f64>);
/// For each scheme, and then each baseline: the user's margin, and the weights that `Average` gives it.
type Users = BTreeMap<User, Vec<(Option<Margin>, Vec<f64>)>>;

/// The field that holds a cell's direct baseline for one scheme's interference.
pub fn baseline_name(scheme: usize) -> String {
    if scheme == 0 { "direct_baseline".to_owned() } else { format!("direct_baseline_{scheme}") }
}

pub fn migrate(mut fields: Fields) -> Restored<Fields> {
    let first_cell = fields.optional::<Vec<Fields>>("cells")?.and_then(|cells| cells.into_iter().next());
    let schemes: Vec<Fields> = first_cell.as_ref().unwrap_or(&fields).get("schemes")?;
    let count =
        |name| Restored::Ok(schemes.first().ok_or("it has no scheme")?.get::<Vec<Totals>>(name)?.len());
    fields.put("user_counts", [count("cu_totals")?, count("pair_totals")?]);
    let mut users = Users::new();
    if let Some(mut cells) = fields.optional::<Vec<Fields>>("cells")? {
        let rosters: Vec<[Vec<usize>; 2]> = fields.list("rosters", cells.len())?;
        let lists = |roster: &[Vec<usize>; 2], (is_cu, id): User| {
            roster[usize::from(!is_cu)].binary_search(&id).is_ok()
        };
        for (cell, roster) in cells.iter_mut().zip(&rosters) {
            // A user who had been in several cells had a margin in each. That of its present cell counts.
            let counts = |user| lists(roster, user) || !rosters.iter().any(|other| lists(other, user));
            migrate_cell(cell, &mut users, counts)?;
        }
        fields.put("cells", cells);
    } else {
        migrate_cell(&mut fields, &mut users, |_| true)?;
    }
    fields.put("users", Vec::from_iter(users));
    Ok(fields)
}

/// The entries of two lists by id, one for CUs and one for pairs. A list that is missing has none.
fn by_user<T: Plain>(fields: &Fields, names: [&str; 2]) -> Restored<Vec<(User, T)>> {
    let mut entries = Vec::new();
    for (name, is_cu) in names.into_iter().zip([true, false]) {
        let list: Vec<T> = fields.optional(name)?.unwrap_or_default();
        entries.extend(list.into_iter().enumerate().map(|(id, entry)| ((is_cu, id), entry)));
    }
    Ok(entries)
}

fn migrate_cell(cell: &mut Fields, users: &mut Users, counts: impl Fn(User) -> bool) -> Restored {
    let mut schemes: Vec<Fields> = cell.get("schemes")?;
    let count = schemes.len();
    let mut take_users = |fields: &mut Fields, place: usize| -> Restored {
        if fields.has("cu_margins") {
            fields.put("olla_totals", ([[0_u64; 2]; 2], [0.0_f64; 2]));
        }
        let new_user = || vec![Default::default(); 2 * count];
        for (user, margin) in by_user::<Margin>(fields, ["cu_margins", "d2d_margins"])? {
            let (_, [blocks, ..]) = margin;
            if blocks > 0.0 && counts(user) {
                users.entry(user).or_insert_with(new_user)[place].0 = Some(margin);
            }
        }
        let own_link_weights: Vec<f64> = fields.optional("own_link_weights")?.unwrap_or_default();
        for (user, weight) in
            by_user::<f64>(fields, ["weights", ""])?.into_iter().filter(|&(user, _)| counts(user))
        {
            let weights = [weight].into_iter().chain(own_link_weights.get(user.1).copied());
            users.entry(user).or_insert_with(new_user)[place].1 = weights.collect();
        }
        Ok(())
    };
    for (place, scheme) in schemes.iter_mut().enumerate() {
        take_users(scheme, place)?;
        let totals = by_user::<Totals>(scheme, ["cu_totals", "pair_totals"])?.into_iter();
        let totals = totals.filter(|(_, totals)| *totals != Totals::default());
        scheme.put(
            "user_totals",
            Vec::from_iter(totals.map(|(user, totals)| (user, totals, Activities::default()))),
        );
        let expected = by_user::<Expectation>(scheme, ["cus_expect", "pairs_expect"])?.into_iter();
        let expected = expected.filter(|(_, (_, rate))| rate.is_some());
        scheme.put(
            "expectations",
            Vec::from_iter(expected.map(|(user, (partner, rate))| (user, partner, rate))),
        );

        if let Some(mut baseline) = cell.optional::<Fields>(&baseline_name(place))? {
            take_users(&mut baseline, count + place)?;
            let sums = baseline.get::<Vec<f64>>("earlier_sums")?.into_iter().enumerate();
            baseline.put("sums_of_earlier_stays", Vec::from_iter(sums.filter(|&(_, sum)| sum != 0.0)));
            cell.put(&baseline_name(place), baseline);
        }
    }
    cell.put("schemes", schemes);
    Ok(())
}
