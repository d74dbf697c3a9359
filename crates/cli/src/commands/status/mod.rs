//! `rti status`.

mod tables;

use crate::services::{self, ClientArgs, Survey, printable};
use anyhow::ensure;
use rti_bus::{
    Client, Overview, Role,
    internal::{RadioList, site_checksum},
};
use rti_site::{Name, Site};
use rti_wire::{
    Body, Filter, Kind, Message,
    internal::{SPLIT, WITHOUT_DATA},
    pb,
};
use serde::Serialize;
use std::{
    collections::BTreeMap,
    io::{self, Write},
};
use tables::{Row, write_radios, write_table};

const EXAMPLES: &str = "Examples:
  rti status --site site.toml --broker mqtt://broker:1883
  rti status --json
  rti status --nodes
  rti status --check || echo 'rti needs attention'";

/// A longer list of what a service serves is given as a count.
const MAX_LISTED: usize = 4;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Write one JSON object
    #[arg(long)]
    json: bool,
    /// List the radios, in place of the services
    #[arg(long)]
    nodes: bool,
    /// Fail if a service is missing, a zone or a region is unknown, or data is being lost
    #[arg(long)]
    check: bool,
    /// First remove the statuses of offline services, such as those of a retired machine
    #[arg(long)]
    forget: bool,
    #[command(flatten)]
    client: ClientArgs,
}

#[derive(Serialize)]
struct Summary<'a> {
    site: &'a Name,
    services: Vec<&'a pb::Status>,
    gateways: Vec<Gateway<'a>>,
    calibrator_online: bool,
    offline_gateways: Vec<Name>,
    unserved_regions: Vec<Name>,
    unserved_floors: Vec<Name>,
    /// The zones that are unknown, each with the reason.
    unknown_zones: BTreeMap<&'a Name, &'a str>,
    /// Other faults that hide part of the site, or that lose data.
    failures: Vec<String>,
}

#[derive(Serialize)]
struct Gateway<'a> {
    id: &'a Name,
    status: Option<&'a pb::Status>,
    calibration: Option<&'a pb::CalibrationReport>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let site = args.client.site.load()?;
    let survey = services::interruptible("interrupted", async {
        let filters = [&Survey::FILTERS[..], &[Filter::All(Kind::Zone)]].concat();
        let mut client = args.client.connect(&site, &filters).await?;
        let mut survey = Survey::read(&mut client).await;
        if args.forget {
            forget_offline(&client, &mut survey);
        }
        client.close().await;
        Ok(survey)
    })?;
    let summary = Summary::new(&site, &survey);
    let mut out = io::stdout().lock();
    let radios = || RadioList::new(&site).rows(&survey.overview);
    // The site file is read again for its checksum, unless it is a pipe.
    let path = Some(&args.client.site.site).filter(|path| path.is_file());
    let checksum =
        path.and_then(|path| rti_text::read(path).ok()).map_or(0, |text| site_checksum(&text));
    match (args.nodes, args.json) {
        (true, true) => {
            writeln!(out, "{}", serde_json::json!({ "site": site.id, "radios": radios() }))?
        }
        (true, false) => write_radios(&mut out, &radios())?,
        (false, true) => writeln!(out, "{}", serde_json::to_string(&summary)?)?,
        (false, false) => summary.write(checksum, &mut out)?,
    }
    ensure!(
        !args.check || summary.gaps().is_empty(),
        "part of the site is not served, or data is lost"
    );
    Ok(())
}

fn forget_offline(client: &Client, survey: &mut Survey) {
    let offline = survey.overview.services().filter(|(_, status)| !status.online);
    for name in offline.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
        let cleared = Message::Rti { name, body: Body::Cleared(Kind::Status) };
        client.publisher().send(&cleared);
        survey.overview.take(&cleared);
    }
}

fn failures(site: &Site, overview: &Overview) -> Vec<String> {
    let statuses = || overview.services().map(|(_, status)| status);
    let mut failures = Vec::new();
    for pb::Status { role, instance, problems, losses, .. } in statuses().filter(|it| it.online) {
        let unseen = problems
            .iter()
            .filter(|problem| [WITHOUT_DATA, SPLIT].iter().any(|start| problem.starts_with(start)));
        let lines = losses.iter().chain(unseen);
        failures.extend(lines.map(|problem| format!("The {role} {instance} reports: {problem}")));
    }
    // An offline historian counts as missing if its status has a problem. One that was stopped on
    // purpose has none.
    let historians = || statuses().filter(|status| status.role == rti_historian::ROLE);
    let is_wanted = site.settings.history.enabled || historians().any(|it| !it.problems.is_empty());
    if is_wanted && !historians().any(|status| status.online) {
        failures.push("No historian is online, so no history is recorded.".into());
    }
    if rti_alerts::internal::is_needed(&site.settings)
        && !statuses().any(|it| it.online && it.role == rti_alerts::ROLE)
    {
        failures.push("No alerts service is online, so nobody is told of anything.".into());
    }
    failures
}

impl<'a> Summary<'a> {
    fn new(site: &'a Site, Survey { overview, reports, zones, .. }: &'a Survey) -> Self {
        let unknown = |id| match zones.get(id) {
            Some(state) => (!state.available).then_some((id, state.reason.as_str())),
            // If no zone has a state, the access rules may be from the first release, which did not
            // let an operator read zones.
            None => (!zones.is_empty()).then_some((id, "no-data")),
        };
        let is_gateway = |status: &pb::Status| {
            status.role == Role::Gateway.as_str() && site.network(&status.instance).is_some()
        };
        let gateway =
            |id| Gateway { id, status: overview.gateway(id), calibration: reports.get(id) };
        Self {
            site: &site.id,
            services: overview.services().map(|(_, s)| s).filter(|s| !is_gateway(s)).collect(),
            gateways: site.networks.iter().map(|network| gateway(&network.gateway)).collect(),
            calibrator_online: overview.online(Role::Calibrator).next().is_some(),
            offline_gateways: overview.missing_gateways(site),
            unserved_regions: overview.unserved_regions(site),
            unserved_floors: overview.unserved_floors(site),
            unknown_zones: site.zones.iter().filter_map(|zone| unknown(&zone.id)).collect(),
            failures: failures(site, overview),
        }
    }

    fn gaps(&self) -> Vec<String> {
        let lists = [
            ("Gateways that are offline", &self.offline_gateways),
            ("Regions that nobody serves", &self.unserved_regions),
            ("Floors that nobody tracks", &self.unserved_floors),
        ];
        let line = |(title, names): (&str, &Vec<Name>)| {
            let names: Vec<_> = names.iter().map(Name::as_str).collect();
            (!names.is_empty()).then(|| format!("{title}: {}", names.join(", ")))
        };
        let calibrator = (!self.calibrator_online).then(|| "No calibrator is online.".to_owned());
        let zones = self.unknown_zones.iter().map(|(id, reason)| format!("{id} ({reason})"));
        let zones = zones.reduce(|first, second| format!("{first}, {second}"));
        let zones = zones.map(|list| format!("Zones that are unknown: {list}"));
        let others = calibrator.into_iter().chain(zones).chain(self.failures.iter().cloned());
        lists.into_iter().filter_map(line).chain(others).map(|line| printable(&line)).collect()
    }

    /// `own_checksum` is that of the site file that this command has read.
    fn write(&self, own_checksum: u32, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "Site {}", self.site)?;
        let statuses =
            self.services.iter().copied().chain(self.gateways.iter().filter_map(|it| it.status));
        let mut members = BTreeMap::<_, usize>::new();
        for status in statuses.filter(|status| status.online && !status.broker.is_empty()) {
            *members.entry(printable(&status.broker)).or_default() += 1;
        }
        for (member, count) in members {
            writeln!(out, "{count} connected to {member}")?;
        }
        writeln!(out)?;
        let services = self.services.iter().map(|&status| {
            let serves = match status.serves.len() {
                0..=MAX_LISTED => status.serves.join(", "),
                count => format!("{} and {} more", status.serves[0], count - 1),
            };
            let (role, instance) = (status.role.clone(), status.instance.clone());
            let file = site_file(Some(status), own_checksum);
            ([role, instance, state(Some(status)), serves, file], remarks(status))
        });
        let titles = ["SERVICE", "INSTANCE", "STATE", "SERVES", "SITE FILE"];
        write_table(out, titles, services.collect())?;
        let titles = ["GATEWAY", "STATE", "NODES HEARD", "CALIBRATION", "SITE FILE"];
        write_table(out, titles, self.gateways.iter().map(|it| it.row(own_checksum)).collect())?;
        match &self.gaps()[..] {
            [] => writeln!(out, "Every gateway is online, and every region is served."),
            gaps => writeln!(out, "{}", gaps.join("\n")),
        }
    }
}

impl Gateway<'_> {
    fn row(&self, own_checksum: u32) -> Row<5> {
        let nodes = match self.status.map_or(&[][..], |status| &status.nodes) {
            [] => "-".to_owned(),
            all => format!("{} of {}", all.iter().filter(|node| !node.silent).count(), all.len()),
        };
        let is_split =
            self.status.is_some_and(|it| it.problems.iter().any(|it| it.starts_with(SPLIT)));
        let nodes = if is_split { nodes + ", but split" } else { nodes };
        let calibration = match self.calibration {
            Some(report) if report.collecting && self.status.is_some_and(|it| it.online) => {
                format!("collecting, {:.0}%", report.progress * 100.0)
            }
            Some(report) if report.version > 0 => {
                format!("{}, version {}", report.quality, report.version)
            }
            _ => "none".to_owned(),
        };
        let mut remarks = self.status.map(remarks).unwrap_or_default();
        remarks.extend(self.calibration.into_iter().flat_map(|report| report.advice.clone()));
        let file = site_file(self.status, own_checksum);
        ([self.id.to_string(), state(self.status), nodes, calibration, file], remarks)
    }
}

fn state(status: Option<&pb::Status>) -> String {
    match status {
        None => "never seen",
        Some(status) if status.online => "online",
        Some(_) => "offline",
    }
    .to_owned()
}

/// Which site file a service runs on, and whether that differs from the one with `own_checksum`.
fn site_file(status: Option<&pb::Status>, own_checksum: u32) -> String {
    let Some(status) = status.filter(|it| it.site_checksum != 0) else { return "-".into() };
    let differs =
        if [0, status.site_checksum].contains(&own_checksum) { "" } else { ", not this one" };
    match status.site_revision {
        0 => format!("its own{differs}"),
        number => format!("revision {number}{differs}"),
    }
}

fn remarks(status: &pb::Status) -> Vec<String> {
    let counts =
        [("bad messages", status.bad_messages), ("dropped messages", status.dropped_messages)];
    let counts = counts.iter().filter(|(_, count)| *count > 0);
    let counts = counts.map(|(what, count)| format!("{what}: {count}"));
    let new_nodes = (!status.new_nodes.is_empty())
        .then(|| format!("new nodes, to adopt in the console: {}", status.new_nodes.join(", ")));
    status.problems.iter().cloned().chain(new_nodes).chain(counts).collect()
}
