//! The names of the logs, and the studies that each applies to.

use crate::check::suggestion;
use crate::mobility::Role;
use crate::scenario::{Point, Study};
use crate::scheme::Sharing;
use crate::simulation::Log;

impl Log {
    /// What a name after `--log` stands for: one log, or `None` for all that apply. The error suggests a name.
    pub(crate) fn choice(name: &str) -> Result<Option<Self>, String> {
        match Self::ALL.into_iter().find(|log| log.name() == name.trim()) {
            None if name.trim() != "all" => {
                Err(suggestion(name, Self::ALL.into_iter().map(Self::name).chain(["all"])))
            }
            choice => Ok(choice),
        }
    }

    /// The logs of `study` that any of `choices` stands for.
    pub(crate) fn chosen(choices: &[Option<Self>], study: &Study) -> Vec<Self> {
        let is_chosen =
            |log: &Self| choices.iter().any(|choice| choice.map_or(log.applies_to(study), |one| one == *log));
        Self::ALL.into_iter().filter(is_chosen).collect()
    }

    pub(crate) const ALL: [Self; 8] = [
        Self::Frames,
        Self::Subframes,
        Self::Payoffs,
        Self::Positions,
        Self::Packets,
        Self::Underlay,
        Self::Geometry,
        Self::Links,
    ];

    /// Whether `--log all` includes it for this study.
    pub(crate) fn applies_to(self, study: &Study) -> bool {
        let has_packets = |point: &Point| Role::BOTH.iter().any(|&role| point.has_packets(role));
        match self {
            Self::Packets => study.points.iter().any(has_packets),
            Self::Geometry => study.points.iter().any(|point| point.cells() > 1),
            Self::Links => study.points.iter().all(|point| point.measured.iter().any(Option::is_some)),
            Self::Underlay => study
                .points
                .iter()
                .flat_map(|point| point.scenario.schemes.values())
                .any(|scheme| scheme.sharing() != Sharing::Relay),
            _ => true,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Frames => "frames",
            Self::Subframes => "subframes",
            Self::Payoffs => "payoffs",
            Self::Positions => "positions",
            Self::Packets => "packets",
            Self::Underlay => "underlay",
            Self::Geometry => "geometry",
            Self::Links => "links",
        }
    }
}
