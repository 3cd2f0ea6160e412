//! The `channel` section of a scenario.

use serde::{Deserialize, Serialize};

use super::fading::Fading;
use super::measured::Measured;
use super::path_loss::PathLoss;
use super::shadowing::Shadowing;
use crate::check::{Checked, Under};
use crate::defaults::is_default;

/// How a link's fading on one CU's channel relates to that on another's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum AcrossChannels {
    #[default]
    Independent,
    /// A link fades alike on all channels, so one report serves them all.
    Same,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ChannelSettings {
    pub path_loss: PathLoss,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub device_path_loss: Option<PathLoss>,
    pub shadowing: Shadowing,
    pub fading: Fading,
    #[serde(skip_serializing_if = "is_default")]
    pub across_channels: AcrossChannels,
}

impl ChannelSettings {
    pub fn check(&self) -> Checked {
        self.path_loss.check().under("path_loss")?;
        self.device_path_loss.as_ref().map_or(Ok(()), PathLoss::check).under("device_path_loss")?;
        self.shadowing.check(&self.path_loss, &self.device_model()).under("shadowing")?;
        self.fading.check().under("fading")
    }

    /// The path loss between devices. The base-station models do not cover those links.
    pub fn device_model(&self) -> PathLoss {
        match &self.device_path_loss {
            Some(model) => model.clone(),
            None if self.path_loss.needs_base_station() => PathLoss::V2vUrban(Default::default()),
            None => self.path_loss.clone(),
        }
    }

    /// The tables of links to the base station and of links between devices, each with the key that names it.
    pub fn tables(&self) -> [Option<(&'static str, &Measured)>; 2] {
        let to_base_station = self.path_loss.measured().map(|table| ("path_loss", table));
        let own = self.device_path_loss.as_ref().filter(|&model| *model != self.path_loss);
        [to_base_station, own.map_or(to_base_station, |model| Some(("device_path_loss", model.measured()?)))]
    }

    /// Choices that are allowed, but that a reader of the results should know about.
    pub fn cautions(&self, carrier_ghz: f64) -> Vec<&'static str> {
        let device = self.device_model();
        let is_power_law = |model: &PathLoss| matches!(model, PathLoss::PowerLaw(_));
        let uses_3gpp =
            [&self.path_loss, &device].iter().any(|model| !is_power_law(model) && model.measured().is_none());
        let cautions = [
            (
                self.device_path_loss.is_none() && self.path_loss.needs_base_station(),
                "UMa and UMi do not cover links between devices, so those use `V2vUrban`; \
                 set `channel.device_path_loss` to choose",
            ),
            (device.needs_base_station(), "`device_path_loss` is a model for links to a base station"),
            (
                self.shadowing == Shadowing::Standard
                    && is_power_law(&self.path_loss) != is_power_law(&device),
                "`PowerLaw` has no standard shadowing, so its links have none",
            ),
            (
                uses_3gpp && !(0.5..=100.0).contains(&carrier_ghz),
                "the 3GPP path-loss models hold from 0.5 to 100 GHz; this carrier extrapolates them",
            ),
        ];
        cautions.into_iter().filter_map(|(applies, caution)| applies.then_some(caution)).collect()
    }
}
