//! `rti capture`.

use crate::services::{self, ClientArgs};
use anyhow::{Context, bail, ensure};
use rti_bus::{CancellationToken, Client, Event, Sites};
use rti_pipeline::capture::{NOTICE, Recorder};
use rti_site::{Name, Site, SiteFile};
use rti_wire::{Outbox, Output};
use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    os::unix::fs::OpenOptionsExt,
    path::PathBuf,
    time::{Duration, Instant},
};

const EXAMPLES: &str = "\
The file holds the site, its settings, its calibrations, what the services have learned, and the
bitmaps. It holds no password or key, but it shows people's movements. Ctrl-C ends it early.

Examples:
  rti capture ghost.rti
  rti capture --minutes 20 --floor ground night.rti
  rti locate ghost.rti";

const TICK_EVERY: Duration = Duration::from_millis(20);
/// A slow disk must not cost sweeps, so they may wait this many seconds.
const STALE_AFTER_S: f64 = 60.0;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The file to write. It must not exist
    file: PathBuf,
    /// For how long, up to 600
    #[arg(long, value_name = "N", default_value = "5", value_parser = minutes)]
    minutes: Duration,
    /// Only this floor
    #[arg(long, value_name = "ID")]
    floor: Option<Name>,
    #[command(flatten)]
    client: ClientArgs,
}

fn minutes(text: &str) -> Result<Duration, &'static str> {
    let number = text.parse().ok().filter(|&minutes| minutes > 0.0 && minutes <= 600.0);
    number
        .map(|minutes: f64| Duration::from_secs_f64(60.0 * minutes))
        .ok_or("expected a number above 0, up to 600")
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let sites = args.client.site.follow()?;
    let mut site = Site::clone(&sites.current());
    if let Some(floor) = &args.floor {
        ensure!(
            site.networks.iter().any(|it| it.floor == *floor),
            "the site has no radios on a floor `{floor}`"
        );
    }
    let site_file = toml::from_str(&rti_text::read(&args.client.site.site)?)?;
    let site_file = SiteFile { settings: site.settings.clone(), ..site_file };
    site.settings.broker.stale_after_s = STALE_AFTER_S;

    let name = || args.file.display().to_string();
    let file = File::options()
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(&args.file)
        .with_context(name)?;
    let mut recorder =
        Recorder::new(&site_file, args.floor.as_ref(), BufWriter::new(file)).with_context(name)?;
    let recorded = services::block_on(async |process| {
        let mut client = args.client.connect(&site, recorder.subscriptions()).await?;
        record(&mut client, &mut recorder, sites, args.minutes, &process.stop).await
    });
    let Some(began) = recorder.began() else {
        fs::remove_file(&args.file).with_context(name)?;
        return recorded.and_then(|_| bail!("stopped before the capture began"));
    };
    let (elapsed, sweeps) = (recorded.with_context(name)?, recorder.sweeps());
    recorder.finish(elapsed).with_context(name)?;
    let seconds = elapsed.saturating_sub(began).as_secs_f64();
    Ok(writeln!(io::stdout(), "Wrote {}: {seconds:.0} s, {sweeps} sweeps.\n{NOTICE}", name())?)
}

/// Returns for how long it listened.
async fn record(
    client: &mut Client,
    recorder: &mut Recorder<impl Write>,
    mut sites: Sites,
    length: Duration,
    stop: &CancellationToken,
) -> anyhow::Result<Duration> {
    let (start, mut ticks, mut out) =
        (Instant::now(), tokio::time::interval(TICK_EVERY), Outbox::default());
    let early_end = loop {
        tokio::select! {
            event = client.recv() => match event {
                Event::Message(message) => recorder.handle(client.arrived().saturating_duration_since(start), &message)?,
                Event::Disconnected(cause) => break Some(format!("the broker is gone: {cause}")),
                Event::Connected => {}
            },
            _ = ticks.tick() => match recorder.began() {
                Some(began) if start.elapsed() >= began + length => break None,
                Some(_) => {}
                None => prepare(recorder, start.elapsed(), &mut out)?,
            },
            _ = sites.changed() => break Some("the site file has changed".into()),
            () = stop.cancelled() => break None,
        }
        for output in out.drain() {
            if let Output::Publish(message) = output {
                client.publisher().send(&message);
            }
        }
    };
    if let Some(cause) = early_end {
        tracing::warn!("the capture ends early, as {cause}");
    }
    if client.dropped_messages() > 0 {
        tracing::warn!(
            "{} messages were dropped, so a replay may differ",
            client.dropped_messages()
        );
    }
    Ok(start.elapsed())
}

fn prepare(
    recorder: &mut Recorder<impl Write>,
    now: Duration,
    out: &mut Outbox,
) -> anyhow::Result<()> {
    recorder.tick(now, out)?;
    ensure!(
        recorder.sweeps() > 0 || out.drain().next().is_none(),
        "no gateway sends sweeps: see `rti status`, and the broker's access rules"
    );
    if recorder.began().is_some() {
        if let [first, rest @ ..] = recorder.missing() {
            tracing::warn!(
                "no service sent the snapshot of {first}, nor {} more, so a replay starts afresh there: \
                 check their versions, and the broker's access rules",
                rest.len()
            );
        }
        tracing::info!("capturing; Ctrl-C ends it early");
    }
    Ok(())
}
