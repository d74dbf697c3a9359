//! The methods that can be scored.

use crate::{
    Error, Frames, Trial, frame_key,
    rivals::{Parameters, Rival},
};
use rti_model::error::ErrorKind;
use rti_pipeline::Pipeline;
use rti_recording::RssSweep;
use rti_site::Network;
use std::collections::VecDeque;

/// Enough to keep all three rivals for two calibrations, as a list of cases may alternate between two.
const KEPT_RIVALS: usize = 6;

/// A way to get from signal strength to positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The default method, from one bit per link and channel.
    Likelihood,
    /// The paper's method, from one bit per link.
    Paper,
    /// Network-shadowing RTI, from full RSS.
    NetworkShadowing,
    /// Channel-diversity RTI, from full RSS.
    ChannelDiversity,
    /// Fade-level RTI, from full RSS.
    FadeLevel,
}

impl Method {
    /// Every method.
    pub const ALL: [Self; 5] = [
        Self::Likelihood,
        Self::Paper,
        Self::NetworkShadowing,
        Self::ChannelDiversity,
        Self::FadeLevel,
    ];

    /// Its name on the command line and in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Likelihood => "likelihood",
            Self::Paper => "paper",
            Self::NetworkShadowing => "network-shadowing",
            Self::ChannelDiversity => "channel-diversity",
            Self::FadeLevel => "fade-level",
        }
    }

    /// The method with a name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|method| method.name() == name)
    }
}

/// Runs methods, and remembers the last few rivals, which are slow to calibrate.
#[derive(Default)]
pub(crate) struct Locator {
    rivals: VecDeque<(Parameters, Network, Vec<RssSweep>, Rival)>,
}

impl Locator {
    pub fn locate(&mut self, method: Method, trial: &Trial) -> Result<Frames, Error> {
        match method {
            Method::Likelihood => by_services(rti_settings::Method::Likelihood, trial),
            Method::Paper => by_services(rti_settings::Method::Paper, trial),
            Method::NetworkShadowing => self.by_rival(Parameters::NETWORK_SHADOWING, trial),
            Method::ChannelDiversity => self.by_rival(Parameters::CHANNEL_DIVERSITY, trial),
            Method::FadeLevel => self.by_rival(Parameters::FADE_LEVEL, trial),
        }
    }

    fn by_rival(&mut self, parameters: Parameters, trial: &Trial) -> Result<Frames, Error> {
        let wanted = (&parameters, trial.network(), &trial.calibration);
        if let Some((.., rival)) = self.rivals.iter().find(|(p, n, c, _)| (p, n, c) == wanted) {
            return Ok(rival.locate(&trial.run));
        }
        let rival = Rival::new(parameters, trial.network(), &trial.calibration)?;
        let frames = rival.locate(&trial.run);
        self.rivals.push_front((
            parameters,
            trial.network().clone(),
            trial.calibration.clone(),
            rival,
        ));
        self.rivals.truncate(KEPT_RIVALS);
        Ok(frames)
    }
}

/// What `rti locate` gives.
fn by_services(method: rti_settings::Method, trial: &Trial) -> Result<Frames, Error> {
    let mut site = trial.site.clone();
    site.settings.method = method;
    // What the services log of their calibrations would hide the report.
    let _silence = tracing::subscriber::set_default(tracing::subscriber::NoSubscriber::new());
    let mut pipeline = Pipeline::new(&site).map_err(|error| Error::of(ErrorKind::Limit, error))?;
    for sweep in &trial.calibration {
        pipeline.window_sweep(0, sweep.time, &sweep.rss);
    }
    pipeline.finish_window(0).map_err(|error| Error::of(ErrorKind::NoData, error))?;
    let mut frames = Frames::new();
    for sweep in &trial.run {
        let positions = pipeline
            .sweep(0, sweep.time, &sweep.rss)
            .map_err(|error| Error::of(ErrorKind::NoData, error))?;
        let people = positions.iter().flat_map(|positions| &positions.people);
        let frame = frames.entry(frame_key(sweep.time)).or_default();
        frame.extend(people.map(|person| person.position()));
    }
    Ok(frames)
}
