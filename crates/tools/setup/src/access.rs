//! Who may read and write which topics, as a Mosquitto `acl_file`.

use rti_homeassistant::Topics;
use rti_site::{Name, Site};
use rti_wire::{
    Kind::{self, *},
    TextTopic::{self, *},
    internal::{WEEK_QUERY, site_file_topic},
};
use std::fmt;

/// Choices about a site's access rules.
#[derive(Clone, Debug, Default)]
pub struct AccessOptions {
    /// Goes before every user name, with a hyphen, so that sites can share a broker.
    pub user_prefix: Option<Name>,
    /// The only instance names that services other than gateways use. Without any, such a
    /// service may write every status, as MQTT has no wildcard for a part of a level.
    pub instances: Vec<Name>,
}

/// One user of the broker.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct User {
    /// The user name, or the common name of a client certificate.
    pub name: String,
    /// Who logs in as this user.
    pub purpose: &'static str,
    /// The topic filters that it may read.
    pub reads: Vec<String>,
    /// The topic filters that it may write.
    pub writes: Vec<String>,
}

impl User {
    fn read(mut self, topics: impl IntoIterator<Item = String>) -> Self {
        self.reads.extend(topics);
        self
    }

    fn write(mut self, topics: impl IntoIterator<Item = String>) -> Self {
        self.writes.extend(topics);
        self
    }
}

/// The least that each role of a site needs. It displays as a Mosquitto `acl_file`.
pub struct AccessRules<'a> {
    site: &'a Site,
    options: AccessOptions,
    is_for_add_on: bool,
}

impl<'a> AccessRules<'a> {
    /// The rules for `site`.
    pub fn new(site: &'a Site, options: AccessOptions) -> Self {
        Self { site, options, is_for_add_on: false }
    }

    /// The same for Home Assistant's Mosquitto add-on. That reserves the users `homeassistant` and
    /// `addons`, and needs them to have every topic. The bridge's user is then `bridge`.
    #[must_use]
    pub fn for_home_assistant_add_on(self) -> Self {
        Self { is_for_add_on: true, ..self }
    }

    /// Every user: gateways, the other services, people and their programs, then radios.
    pub fn users(&self) -> Vec<User> {
        let id = &self.site.id;
        let sensors = || self.site.settings.areas.sensors.iter().map(|sensor| sensor.topic.clone());
        let with_twin = |topic: TextTopic| [topic.topic(id, "+"), topic.json_topic(id, "+")];

        let calibrator = self
            .service(
                "calibrator",
                &[Calibration, Calibrate, Window, Summary, Positions],
                &[Calibration, Quality, Collect],
            )
            .read(self.texts(&[Teach], "+"))
            .write(self.texts(&[Lesson], "+"));
        let reconstructor = self
            .service(
                "reconstructor",
                &[Calibration, Detections, Summary, Watch],
                &[Occupancy, HeatMap],
            )
            .read(self.texts(&[Predictions, Capture, Lesson], "+"))
            .write(self.texts(&[Snapshot], "+"));
        let tracker = self
            .service(
                "tracker",
                &[Status, Occupancy, Positions, Zone],
                &[Positions, Zone, ZoneEvent],
            )
            .read(self.texts(&[Clear, Rhythms], "+"))
            .read(sensors())
            .read(self.texts(&[Totals, Capture], "+"))
            .write(self.json_twins())
            .write(with_twin(Totals))
            .write(self.texts(&[Predictions, Snapshot], "+"));
        let shown = [Status, Quality, Calibration, Detections, Summary, HeatMap, Positions, Zone];
        let console = self
            .service("console", &shown, &[Watch, Calibrate])
            .read(self.texts(&[HistoryAnswer, Rhythms, Totals, Alerts, Delivery, Lesson], "+"))
            .write(
                self.texts(&[Acknowledge, NotifyTest, Identify, Clear, HistoryQuery, Teach], "+"),
            )
            .write([site_file_topic(id)]);
        let alerts = self
            .service("alerts", &[Status, Zone], &[])
            .read(self.texts(&[Totals, Alerts, Acknowledge, NotifyTest], "+"))
            .read([HistoryAnswer.topic(id, WEEK_QUERY)])
            .write(with_twin(Alerts))
            .write([Delivery.topic(id, "+"), HistoryQuery.topic(id, WEEK_QUERY)]);
        let viewer = self
            .user("viewer", "`rti watch`, and programs that use positions")
            .read(self.topics(&[Positions, Zone, ZoneEvent, Status, Quality], "+"))
            .read(self.json_twins())
            .read([Totals, Alerts].into_iter().flat_map(with_twin));
        let operator = self
            .user("operator", "`rti status`, `rti calibrate` and `rti clear`")
            .read(self.topics(&[Status, Quality, Zone], "+"))
            .write([Calibrate.topic(id, "+"), Clear.topic(id, "+"), Acknowledge.topic(id, "+")]);
        let administrator = self
            .user("administrator", "`rti site`, which reads and publishes the site file")
            .read([Status.topic(id, "+"), site_file_topic(id)])
            .write([site_file_topic(id)]);
        let capture = self
            .user("capture", "`rti capture`")
            .read(self.topics(&[Calibration, Detections, Summary, Positions], "+"))
            .read(self.texts(&[Clear, Snapshot, Predictions, Rhythms], "+"))
            .read(sensors())
            .read([Lesson.topic(id, "+")])
            .write([Capture.topic(id, "+")]);
        let publisher = self
            .user("sensors", "Zigbee2MQTT, or whatever else speaks for the site's sensors")
            .write(sensors());

        let gateways = || self.site.networks.iter().map(|network| network.gateway.as_str());
        let mut users = Vec::from_iter(gateways().map(|gateway| self.gateway(gateway)));
        users.extend([calibrator, reconstructor, tracker, console]);
        users.extend(self.home_assistant());
        users.extend([self.historian(), alerts, viewer, operator, administrator, capture]);
        users.extend(Some(publisher).filter(|it| !it.writes.is_empty()));
        users.extend(gateways().map(|gateway| self.radios(gateway)));
        users
    }

    fn gateway(&self, id: &str) -> User {
        let name = format!("gateway-{id}");
        let status = Status.topic(&self.site.id, &name);
        self.user(&name, "`rti gateway`")
            .read(self.topics(&[Calibration, Collect, Quality], id))
            .read(self.texts(&[Readings, Identify], id))
            .read([status.clone(), site_file_topic(&self.site.id)])
            .write(self.topics(&[Detections, Window, Summary], id))
            .write([Rhythms.topic(&self.site.id, id), status])
    }

    fn radios(&self, gateway: &str) -> User {
        self.user(&format!("radios-{gateway}"), "Radios that feed `rti gateway --readings`")
            .write([Readings.topic(&self.site.id, gateway)])
    }

    /// A service also reads its own status. The broker may publish the last will of an earlier
    /// connection late, and the service then has to correct it.
    fn service(&self, role: &str, reads: &[Kind], writes: &[Kind]) -> User {
        let status = |name: &str| Status.topic(&self.site.id, name);
        let statuses: Vec<_> = match self.options.instances.as_slice() {
            [] => vec![status("+")],
            names => names.iter().map(|name| status(&format!("{role}-{name}"))).collect(),
        };
        self.user(role, "The service of this name")
            .read(self.topics(reads, "+"))
            .read([site_file_topic(&self.site.id)])
            .read(if reads.contains(&Status) { Vec::new() } else { statuses.clone() })
            .write(self.topics(writes, "+"))
            .write(statuses)
    }

    fn historian(&self) -> User {
        let mut kinds = vec![Status, Zone, ZoneEvent];
        kinds.extend(self.site.settings.history.positions.then_some(Positions));
        self.service("historian", &kinds, &[])
            .read(self.texts(&[HistoryQuery, Totals], "+"))
            .write(self.texts(&[HistoryAnswer], "+"))
    }

    /// The bridge, and Home Assistant itself.
    fn home_assistant(&self) -> Vec<User> {
        let (topics, settings) = (Topics::new(self.site), &self.site.settings.homeassistant);
        let shown =
            [topics.config("+"), topics.state("+"), topics.availability("+"), topics.bridge()];
        let mut kinds = vec![Status, Quality, Zone];
        kinds.extend(settings.coordinates.then_some(Positions));

        let mut bridge = self
            .service("homeassistant", &kinds, &[Calibrate])
            .read(self.texts(&[Totals, Alerts], "+"))
            .read([settings.birth_topic.clone(), topics.bridge(), topics.register()])
            .read([topics.press("+")])
            .write(self.texts(&[Clear, Acknowledge], "+"))
            .write(shown.clone())
            .write([topics.register()]);
        if !self.is_for_add_on {
            let writes = [settings.birth_topic.clone(), topics.press("+")];
            return vec![
                bridge,
                self.user("hass", "Home Assistant itself").read(shown).write(writes),
            ];
        }
        bridge.name = self.user("bridge", "").name;
        bridge.purpose = "`rti homeassistant`";
        let reserved = |name: &str| User {
            name: name.into(),
            purpose: "The add-on's own user, which can also read positions",
            reads: vec!["#".into()],
            writes: vec!["#".into()],
        };
        vec![bridge, reserved("homeassistant"), reserved("addons")]
    }

    fn user(&self, name: &str, purpose: &'static str) -> User {
        let name = match &self.options.user_prefix {
            Some(prefix) => format!("{prefix}-{name}"),
            None => name.to_owned(),
        };
        User { name, purpose, reads: Vec::new(), writes: Vec::new() }
    }

    fn topics(&self, kinds: &[Kind], name: &str) -> Vec<String> {
        kinds.iter().map(|kind| kind.topic(&self.site.id, name)).collect()
    }

    fn texts(&self, kinds: &[TextTopic], name: &str) -> Vec<String> {
        kinds.iter().map(|kind| kind.topic(&self.site.id, name)).collect()
    }

    fn json_twins(&self) -> impl Iterator<Item = String> {
        let kinds = Kind::ALL.iter().filter(|kind| kind.has_json_twin());
        kinds.map(|kind| kind.json_topic(&self.site.id, "+"))
    }
}

impl fmt::Display for AccessRules<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "# Mosquitto access rules for the site `{}`, from `rti acl`.", self.site.id)?;
        writeln!(f, "# What is not listed is refused. Write them anew when gateways change.")?;
        for User { name, purpose, reads, writes } in self.users() {
            writeln!(f, "\n# {purpose}\nuser {name}")?;
            reads.iter().try_for_each(|topic| writeln!(f, "topic read {topic}"))?;
            writes.iter().try_for_each(|topic| writeln!(f, "topic write {topic}"))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn users(settings: &str, options: AccessOptions) -> Vec<User> {
        AccessRules::new(&site(settings), options).users()
    }

    fn site(settings: &str) -> Site {
        let text = format!(
            "format = 1
            site = 'home'
            node = [{{ id = 1, x = 0, y = 0 }}, {{ id = 2, x = 4, y = 4 }}]
            gateway = [{{ id = 'east', channels = [11] }}, {{ id = 'west', channels = [12] }}]
            {settings}"
        );
        Site::parse(&text, "site.toml".as_ref()).unwrap()
    }

    #[test]
    fn the_add_on_keeps_its_reserved_users_and_the_bridge_its_limits() {
        let (site, plain) = (site(""), users("", AccessOptions::default()));
        let users =
            AccessRules::new(&site, AccessOptions::default()).for_home_assistant_add_on().users();
        let writes = |users: &[User], name| {
            users.iter().find(|user| user.name == name).unwrap().writes.clone()
        };
        assert_eq!([writes(&users, "homeassistant"), writes(&users, "addons")], [["#"]; 2]);
        assert_eq!(writes(&users, "bridge"), writes(&plain, "homeassistant"));
    }

    #[test]
    fn a_gateway_has_only_its_own_topics() {
        let east = &users("", AccessOptions::default())[0];
        assert_eq!(
            (east.name.as_str(), east.reads.len(), east.writes.len()),
            ("gateway-east", 7, 5)
        );
        let shared = east.reads.iter().chain(&east.writes).filter(|topic| !topic.ends_with("east"));
        assert!(shared.eq(["rti/v1/home/site/file"]));
    }

    #[test]
    fn only_the_console_and_the_administrator_publish_the_site_file() {
        let publishes = |user: &User| user.writes.iter().any(|topic| topic.contains("/site/"));
        let names =
            users("", AccessOptions::default()).into_iter().filter(publishes).map(|user| user.name);
        assert_eq!(Vec::from_iter(names), ["console", "administrator"]);
    }

    #[test]
    fn radios_only_write_their_gateways_readings() {
        let west = users("", AccessOptions::default()).pop().unwrap();
        assert_eq!((west.name.as_str(), west.reads.len()), ("radios-west", 0));
        assert_eq!(west.writes, ["rti/v1/home/readings/west"]);
    }

    #[test]
    fn the_bridge_and_the_historian_read_positions_only_if_they_use_them() {
        let readers = |settings| -> Vec<_> {
            let reads = |user: &User| user.reads.iter().any(|topic| topic.contains("/positions/"));
            users(settings, AccessOptions::default())
                .into_iter()
                .filter(reads)
                .map(|u| u.name)
                .collect()
        };
        let without_history = readers("settings.history.positions = false");
        assert_eq!(without_history, ["calibrator", "tracker", "console", "viewer", "capture"]);
        assert!(readers("").contains(&"historian".into()));
        assert!(
            readers("settings.homeassistant.coordinates = true").contains(&"homeassistant".into())
        );
    }

    #[test]
    fn predictions_go_from_the_tracker_to_the_reconstructor_and_captures() {
        let users = users("", AccessOptions::default());
        let with = |topics: fn(&User) -> &Vec<String>| -> Vec<_> {
            let has = |user: &&User| topics(user).contains(&"rti/v1/home/predictions/+".into());
            users.iter().filter(has).map(|user| user.name.as_str()).collect()
        };
        assert_eq!(with(|user| &user.writes), ["tracker"]);
        assert_eq!(with(|user| &user.reads), ["reconstructor", "capture"]);
    }

    #[test]
    fn named_instances_confine_a_service_to_its_own_status() {
        let options = AccessOptions {
            user_prefix: Some(Name::lossy("a")),
            instances: vec![Name::lossy("0")],
        };
        let users = users("", options);
        let console = users.iter().find(|user| user.name == "a-console").unwrap();
        let statuses: Vec<_> = console.writes.iter().filter(|t| t.contains("/status/")).collect();
        assert_eq!(statuses, ["rti/v1/home/status/console-0"]);
    }
}
