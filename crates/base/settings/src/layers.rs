//! Lays a settings file, the environment and flags over the site's settings.

use crate::Settings;
use config::{Config, Environment, File, FileFormat};
use rti_model::error::ErrorKind;
use std::path::PathBuf;

rti_model::error_type! {
    /// Why settings could not be loaded. The text names the place and the cause.
    SettingsError
}

/// The sources that override a site's settings, weakest first.
#[derive(Clone, Debug, Default)]
pub struct Layers {
    /// The path and text of a TOML file.
    pub file: Option<(PathBuf, String)>,
    /// Environment variables. `RTI_IMAGING__PIXEL_M` sets `imaging.pixel_m`.
    pub environment: Vec<(String, String)>,
    /// Dotted keys with their values.
    pub flags: Vec<(String, String)>,
}

impl Layers {
    /// The settings that result from laying each source over `base`.
    pub fn apply(&self, base: &Settings) -> Result<Settings, SettingsError> {
        let mut settings = base.clone();
        if let Some((path, text)) = &self.file {
            // `config` forgets where a key stood, so the file is first checked by itself.
            let at = |line| format!("{}:{line}", path.display());
            let alone: Settings = toml::from_str(text).map_err(|error| {
                let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or("");
                let place = at(before.matches('\n').count() + 1);
                SettingsError::new(ErrorKind::Format, format!("{place}: {}", error.message()))
            })?;
            let line = alone.validate().err().and_then(|invalid| invalid.line_in(text));
            let place = line.map_or_else(|| path.display().to_string(), at);
            settings = overlay(&settings, &place, |b| {
                Ok(b.add_source(File::from_str(text, FileFormat::Toml)))
            })?;
        }
        // Other `RTI_` variables belong to flags, or are set by Kubernetes for a service.
        let ours = |name: &str| {
            ["RTI_METHOD", "RTI_TIME_ZONE"].contains(&name)
                || name.starts_with("RTI_") && name.contains("__")
        };
        for (name, value) in self.environment.iter().filter(|(name, _)| ours(name)) {
            let source = Environment::with_prefix("RTI")
                .prefix_separator("_")
                .separator("__")
                .source(Some([(name.clone(), value.clone())].into_iter().collect()));
            settings = overlay(&settings, name, |b| Ok(b.add_source(source)))?;
        }
        for (key, value) in &self.flags {
            settings = overlay(&settings, &format!("setting {key}"), |b| {
                b.set_override(key, value.as_str())
            })?;
        }
        Ok(settings)
    }
}

type Builder = config::ConfigBuilder<config::builder::DefaultState>;

fn overlay(
    base: &Settings,
    place: &str,
    add: impl FnOnce(Builder) -> Result<Builder, config::ConfigError>,
) -> Result<Settings, SettingsError> {
    let merge =
        || add(Config::builder().add_source(Config::try_from(base)?))?.build()?.try_deserialize();
    let mut settings: Settings =
        merge().map_err(|error| SettingsError::at(ErrorKind::Invalid, place, error))?;
    settings.validate().map_err(|error| SettingsError::at(ErrorKind::Invalid, place, error))?;
    (settings.alerts.rules, settings.alerts.targets) =
        (base.alerts.rules.clone(), base.alerts.targets.clone());
    Ok(Settings { addresses: base.addresses.clone(), areas: base.areas.clone(), ..settings })
}

impl crate::Invalid {
    /// The line of a TOML text on which the key is set, counted from 1.
    pub fn line_in(&self, text: &str) -> Option<usize> {
        let root = toml::de::DeTable::parse(text).ok()?;
        let mut table = root.get_ref();
        if let Some(nested) = table.get("settings") {
            table = nested.get_ref().as_table()?;
        }
        let value = match self.key.split_once('.') {
            Some((section, key)) => table.get(section)?.get_ref().as_table()?.get(key)?,
            None => table.get(self.key)?,
        };
        Some(text.get(..value.span().start)?.matches('\n').count() + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Method;

    fn pairs(items: &[(&str, &str)]) -> Vec<(String, String)> {
        items.iter().map(|(key, value)| (key.to_string(), value.to_string())).collect()
    }

    #[test]
    fn flags_beat_the_environment_which_beats_the_file() {
        let text =
            "method = 'paper'\n[imaging]\npixel_m = 0.1\nmode_share = 0.5\nexcess_path_m = 0.2";
        let layers = Layers {
            file: Some(("a.toml".into(), text.into())),
            environment: pairs(&[
                ("RTI_IMAGING__PIXEL_M", "0.2"),
                ("RTI_IMAGING__MODE_SHARE", "0.6"),
                ("RTI_PORT", "x"),
            ]),
            flags: pairs(&[("imaging.pixel_m", "0.3")]),
        };
        let settings = layers.apply(&Settings::default()).unwrap();
        let imaging = settings.imaging;
        assert_eq!(settings.method, Method::Paper);
        assert_eq!((imaging.excess_path_m, imaging.mode_share, imaging.pixel_m), (0.2, 0.6, 0.3));
    }

    #[test]
    fn errors_name_their_place() {
        let file =
            |text: &str| Layers { file: Some(("a.toml".into(), text.into())), ..Layers::default() };
        let variable =
            Layers { environment: pairs(&[("RTI_IMAGING__PIXEL", "1")]), ..Layers::default() };
        for (layers, start) in [
            (file("[imaging]\npixle_m = 1"), "a.toml:2: unknown field `pixle_m`"),
            (file("[imaging]\n\npixel_m = -1.0"), "a.toml:3: imaging.pixel_m is -1"),
            (variable, "RTI_IMAGING__PIXEL: unknown field `pixel`"),
        ] {
            let error = layers.apply(&Settings::default()).unwrap_err().to_string();
            assert!(error.starts_with(start), "{error}");
        }
    }
}
