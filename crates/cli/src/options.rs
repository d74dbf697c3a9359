//! The flags that change settings.

use rti_model::error::describe;
use rti_settings::Layers;
use rti_site::Site;
use std::path::{Path, PathBuf};

/// Overrides of the settings in the site file.
#[derive(Clone, Default, clap::Args)]
pub struct SettingsArgs {
    /// How bits become positions [default: likelihood]
    #[arg(long, value_parser = ["likelihood", "paper"], help_heading = "Settings")]
    method: Option<String>,
    /// A TOML file of settings, laid over those of the site
    #[arg(long, value_name = "FILE", env = "RTI_CONFIG", help_heading = "Settings")]
    config: Option<PathBuf>,
    /// One setting, such as imaging.pixel_m=0.1; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value, help_heading = "Settings")]
    set: Vec<(String, String)>,
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}

impl SettingsArgs {
    /// The method that `--method` names, if it was given.
    pub fn method(&self) -> Option<&str> {
        self.method.as_deref()
    }

    /// Lays the settings file, the environment and the flags over a site's settings.
    pub fn apply(&self, mut site: Site) -> anyhow::Result<Site> {
        let read = |path: &PathBuf| {
            let text = rti_text::read(path)?;
            rti_site::internal::check_toml_size(&text, path)?;
            anyhow::Ok((path.clone(), text))
        };
        let layers = Layers {
            file: self.config.as_ref().map(read).transpose()?,
            environment: std::env::vars_os()
                .filter_map(|(name, value)| {
                    Some((name.into_string().ok()?, value.into_string().ok()?))
                })
                .collect(),
            flags: self
                .set
                .iter()
                .cloned()
                .chain(self.method.clone().map(|m| ("method".to_owned(), m)))
                .collect(),
        };
        site.settings = layers.apply(&site.settings)?;
        Ok(site)
    }

    /// [`Self::apply`] as a function, for a service that gets new versions of the site while it runs.
    pub fn overrides(&self) -> impl Fn(Site) -> Result<Site, String> + Send + Sync + use<> {
        let settings = self.clone();
        move |site| settings.apply(site).map_err(|error| describe(error.as_ref()))
    }

    /// Loads a site file, and applies the overrides.
    pub fn load_site(&self, path: &Path) -> anyhow::Result<Site> {
        self.apply(Site::load(path)?)
    }
}
