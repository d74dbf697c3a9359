//! Stands in for `rti_pipeline::internal::Parameters`, with two settings as the values.

use rti_pipeline::{Pipeline, PipelineError};
use rti_settings::Settings;
use rti_site::Site;

#[derive(Default)]
pub struct Parameters(Settings);

pub struct Fitted<'a> {
    pub name: &'static str,
    pub value: &'a mut f64,
    pub range: (f64, f64),
}

impl Parameters {
    pub fn fitted(&mut self) -> Vec<Fitted<'_>> {
        let Settings { likelihood, tracking, .. } = &mut self.0;
        vec![
            Fitted { name: "sharpness", value: &mut likelihood.sharpness, range: (0.05, 1.0) },
            Fitted { name: "speed_m_per_s", value: &mut tracking.speed_m_per_s, range: (0.2, 4.0) },
        ]
    }

    pub fn pipeline(&self, site: &Site) -> Result<Pipeline, PipelineError> {
        let mut site = site.clone();
        (site.settings.likelihood, site.settings.tracking) =
            (self.0.likelihood.clone(), self.0.tracking.clone());
        Pipeline::new(&site)
    }
}
