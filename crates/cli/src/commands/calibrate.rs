//! `rti calibrate`.

use crate::services::{self, ClientArgs, Survey, printable, seconds};
use anyhow::{bail, ensure};
use indicatif::ProgressBar;
use rti_bus::{Client, Role};
use rti_settings::CalibrationSettings;
use rti_site::{Name, Site};
use rti_wire::{Body, pb};
use std::{
    io::{self, Write},
    time::{Duration, Instant},
};
use tokio::time::{MissedTickBehavior, interval, timeout};

const EXAMPLES: &str = "Examples:
  Leave the rooms empty if you can, then:
  rti calibrate --site site.toml --broker mqtt://broker:1883
  rti calibrate --gateway kitchen --seconds 60";

/// How long to wait for the status of a service, which may have been started a moment ago.
const STARTING: Duration = Duration::from_secs(3);
/// The calibrator ignores a copy of a request, so repeating one is safe. The request then
/// also reaches a calibrator that has restarted.
const REPEAT_EVERY: Duration = Duration::from_secs(2);
const GIVE_UP_AFTER: Duration = Duration::from_secs(65);

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Only this gateway; may be repeated [default: all of them]
    #[arg(long, value_name = "ID")]
    gateway: Vec<Name>,
    /// The length of the window [default: the setting calibration.window_s]
    #[arg(long, value_name = "N", value_parser = seconds)]
    seconds: Option<Duration>,
    #[command(flatten)]
    client: ClientArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let site = args.client.site.load()?;
    let gateways = args.gateways(&site)?;
    let request = pb::CalibrateRequest {
        seconds: args.window_s()?,
        request_id: rand::random_range(1..=u32::MAX),
    };
    services::interruptible("interrupted; a window that has begun still runs to its end", async {
        let mut client = args.client.connect(&site, &Survey::FILTERS).await?;
        let mut survey = Survey::read(&mut client).await;
        let online = online_gateways(&mut client, &mut survey, &gateways).await?;
        collect(&mut client, &mut survey, &online, request).await;
        client.close().await;
        write_report(&survey, &gateways, request.request_id)
    })
}

impl Args {
    fn gateways(&self, site: &Site) -> anyhow::Result<Vec<Name>> {
        if let Some(id) = self.gateway.iter().find(|id| site.network(id.as_str()).is_none()) {
            bail!("{} has no gateway `{id}`", self.client.site.site.display());
        }
        let all = site.networks.iter().map(|network| network.gateway.clone());
        Ok(all.filter(|id| self.gateway.is_empty() || self.gateway.contains(id)).collect())
    }

    /// The window's length for the request. With 0, the services use their setting.
    fn window_s(&self) -> anyhow::Result<f64> {
        let Some(length) = self.seconds else { return Ok(0.0) };
        let range = CalibrationSettings::WINDOW_RANGE_S;
        let (length_s, min, max) = (length.as_secs_f64(), range.start(), range.end());
        ensure!(range.contains(&length_s), "--seconds must be from {min} to {max}");
        Ok(length_s)
    }
}

fn is_online(survey: &Survey, gateway: &Name) -> bool {
    survey.overview.gateway(gateway).is_some_and(|status| status.online)
}

async fn online_gateways(
    client: &mut Client,
    survey: &mut Survey,
    wanted: &[Name],
) -> anyhow::Result<Vec<Name>> {
    let has_calibrator = |survey: &Survey| survey.overview.online(Role::Calibrator).count() > 0;
    let all_there = async {
        while !(has_calibrator(survey) && wanted.iter().all(|id| is_online(survey, id))) {
            survey.take(client.recv().await);
        }
    };
    if timeout(STARTING, all_there).await.is_err() {
        ensure!(
            has_calibrator(survey),
            "no calibrator is online: start `rti calibrator` or `rti up`"
        );
    }
    Ok(wanted.iter().filter(|id| is_online(survey, id)).cloned().collect())
}

fn answer<'a>(
    survey: &'a Survey,
    gateway: &Name,
    request_id: u32,
) -> Option<&'a pb::CalibrationReport> {
    survey.reports.get(gateway).filter(|report| report.request_id == request_id)
}

/// Repeats the request until every gateway is calibrated, or none makes progress any more.
async fn collect(
    client: &mut Client,
    survey: &mut Survey,
    gateways: &[Name],
    request: pb::CalibrateRequest,
) {
    let bar = ProgressBar::new(100);
    let mut repeats = interval(REPEAT_EVERY);
    repeats.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let (mut last_share, mut moved, mut logged_quarter) = (0.0, Instant::now(), None);
    let is_open = |survey: &Survey, id: &Name| answer(survey, id, request.request_id).is_none();
    while gateways.iter().any(|id| is_open(survey, id)) && moved.elapsed() < GIVE_UP_AFTER {
        tokio::select! {
            event = client.recv() => survey.take(event),
            _ = repeats.tick() => {
                for id in gateways.iter().filter(|id| is_open(survey, id)) {
                    client.publish(id, Body::Calibrate(request));
                }
            }
        }
        let done = |id| match survey.reports.get(id) {
            _ if !is_open(survey, id) => 1.0,
            Some(report) if report.collecting && report.progress.is_finite() => report.progress,
            _ => 0.0,
        };
        let share = gateways.iter().map(done).sum::<f32>() / gateways.len() as f32;
        if share != last_share {
            (last_share, moved) = (share, Instant::now());
        }
        let percent = (share * 100.0) as u64;
        bar.set_position(percent);
        if bar.is_hidden() && logged_quarter.replace(percent / 25) != Some(percent / 25) {
            tracing::info!("collecting: {percent}%");
        }
    }
    bar.finish_and_clear();
}

fn write_report(survey: &Survey, gateways: &[Name], request_id: u32) -> anyhow::Result<()> {
    let mut out = io::stdout().lock();
    let mut failed = 0;
    for id in gateways {
        if let Some(report) = answer(survey, id, request_id) {
            let quality = printable(&report.quality);
            writeln!(out, "{id}: calibration version {}, quality {quality}", report.version)?;
            for advice in &report.advice {
                writeln!(out, "  - {}", printable(advice))?;
            }
        } else {
            failed += 1;
            let cause = match is_online(survey, id) {
                true => "it sent no window: check that it hears its nodes",
                false => "it is offline",
            };
            writeln!(out, "{id}: not calibrated, because {cause}")?;
        }
    }
    ensure!(failed == 0, "{failed} of {} gateways were not calibrated", gateways.len());
    Ok(())
}
