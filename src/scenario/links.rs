//! Which links a sweep point of one cell has, and whether its tables of losses hold them.

use std::ops::Range;

use super::point::Point;
use crate::channel::{Link, MeasuredLinks, Receiver};
use crate::check::{Checked, Problem, Under};
use crate::mobility::{Role, User};
use crate::scheme::{Family, SchemeSettings, Sharing};
use crate::units::Time;

/// Which links are meant. Each choice takes in those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum LinksOf {
    Cus,
    Couples,
    /// From CUs to DRs.
    Underlay,
    /// From DTs to the DRs of other pairs.
    SharedChannels,
}

impl LinksOf {
    fn read_by(scheme: &SchemeSettings) -> Self {
        match scheme.family() {
            Family::Direct => Self::Cus,
            _ if scheme.sharing() == Sharing::Relay => Self::Couples,
            _ => Self::Underlay,
        }
    }
}

impl Point {
    /// The links that `--log links` lists about `span`: those of all couples, and any others that a scheme may read.
    pub fn logged_links(&self, span: Range<Time>) -> impl Iterator<Item = Link> {
        let may_read = |scheme: &SchemeSettings| match scheme.family() {
            Family::Custom => LinksOf::SharedChannels,
            _ => LinksOf::read_by(scheme),
        };
        self.links(self.scenario.schemes.values().map(may_read).fold(LinksOf::Couples, LinksOf::max), span)
    }

    /// Those whose ends stay in the network together at some time in `span`, by sender.
    fn links(&self, which: LinksOf, span: Range<Time>) -> impl Iterator<Item = Link> {
        let counts =
            [self.group(Role::Cu).count, if which == LinksOf::Cus { 0 } else { self.group(Role::D2d).count }];
        let are_together = move |users: &[User]| self.stays.together(users, span.clone()).is_some();
        let senders = Vec::from_iter(User::all(counts).filter(|&user| are_together(&[user])));
        let pairs =
            Vec::from_iter(senders.iter().filter(|user| user.role == Role::D2d).map(|user| user.index));
        let links_from = move |sender: User| {
            let own = [sender.index];
            let (dts, drs): (&[usize], &[usize]) = match sender.role {
                Role::Cu => (&pairs, if which >= LinksOf::Underlay { &pairs } else { &[] }),
                Role::D2d => (&[], if which >= LinksOf::SharedChannels { &pairs } else { &own }),
            };
            let devices = dts.iter().copied().map(Receiver::Dt).chain(drs.iter().copied().map(Receiver::Dr));
            Vec::from_iter(
                [Receiver::BaseStation].into_iter().chain(devices).map(|to| Link::between(sender, to)),
            )
        };
        senders.into_iter().flat_map(links_from).filter(move |link| are_together(&link.users()))
    }

    /// Refuses a table that lacks a link which the schemes are sure to read.
    pub(super) fn check_tables(&self) -> Checked {
        let which = self.scenario.schemes.values().map(LinksOf::read_by).fold(LinksOf::Cus, LinksOf::max);
        for (class, table) in self.scenario.channel.tables().into_iter().enumerate() {
            let (Some((key, _)), Some(measured)) = (table, &self.measured[class]) else { continue };
            for number in 0..self.scenario.most_replications().min(measured.table.replications.len() as u64) {
                let measured = measured.in_replication(number);
                let mut links = self.links(which, Time::ZERO..Time::NEVER);
                links
                    .try_for_each(|link| match link.ends_at_base_station() == (class == 0) {
                        true => self.check_link(link, &measured),
                        false => Ok(()),
                    })
                    .under(key)
                    .under("channel")?;
            }
        }
        Ok(())
    }

    fn check_link(&self, link: Link, measured: &MeasuredLinks) -> Checked {
        let Err(message) = measured.series(link) else { return Ok(()) };
        let [cus, pairs] = Role::BOTH.map(|role| self.group(role).count);
        let help = if measured.has(link) {
            "add rows, or change `start_s` or `time.duration_s`; the warm-up counts too, and a table with a single \
             time holds for the whole run"
                .to_owned()
        } else {
            format!(
                "add it, with an empty loss if there is no path, or change the `count`: the run has {cus} CUs and \
                 {pairs} pairs, numbered from 0; `--log links` lists their links"
            )
        };
        Err(Problem::new("file", message, help))
    }

    /// Signs that its tables are not used as their author meant.
    pub(super) fn table_cautions(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for MeasuredLinks { keys, table, .. } in self.measured.iter().flatten() {
            let mut notes = table.notes.clone();
            let replications = table.replications.len() as u64;
            if replications > 1 && replications < self.scenario.most_replications() {
                notes.push(format!(
                    "its {replications} replications are used again in turn, so the intervals are too narrow for \
                     the spread between them"
                ));
            }
            if table.is_snapshot() && !self.is_static() {
                notes
                    .push("it has a single time, so its losses stay as they are while users move".to_owned());
            }
            for (role, users) in Role::BOTH.into_iter().zip(table.users) {
                if users > self.group(role).count {
                    let key = self.scenario.section(role).key;
                    notes.push(format!(
                        "it has {users} `{key}` users, and `{key}.count` leaves the last ones out"
                    ));
                }
            }
            warnings.extend(notes.iter().map(|note| format!("{}: {note}", keys.file)));
        }
        warnings
    }
}
