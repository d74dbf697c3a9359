//! Who may read and write which topics, as a Mosquitto `acl_file`.

use rti_homeassistant::Topics;
use rti_site::{Name, Site};
use rti_wire::{
    Kind, TextTopic,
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
        use Kind::*;
        let mut users: Vec<_> =
            self.site.networks.iter().map(|network| self.gateway(&network.gateway)).collect();
        let mut tracker = self.service(
            "tracker",
            &[Status, Occupancy, Positions, Zone],
            &[Positions, Zone, ZoneEvent],
        );
        tracker.writes.extend(self.json_twins());
        let any = |topic: TextTopic| topic.topic(&self.site.id, "+");
        tracker.reads.extend([TextTopic::Clear, TextTopic::Rhythms].map(any));
        let mut viewer = self.user("viewer", "`rti watch`, and programs that use positions");
        viewer.reads = self.topics(&[Positions, Zone, ZoneEvent, Status, Quality], "+");
        viewer.reads.extend(self.json_twins());
        let twins = |topic: TextTopic| [any(topic), topic.json_topic(&self.site.id, "+")];
        viewer.reads.extend([TextTopic::Totals, TextTopic::Alerts].into_iter().flat_map(twins));
        let sensors = self.site.settings.areas.sensors.iter().map(|sensor| sensor.topic.clone());
        tracker.reads.extend(sensors.clone().chain([any(TextTopic::Totals)]));
        tracker.writes.extend(twins(TextTopic::Totals));
        let mut alerts = self.service("alerts", &[Status, Zone], &[]);
        let requests = [TextTopic::Acknowledge, TextTopic::NotifyTest].map(any);
        alerts.reads.extend(
            [TextTopic::Totals, TextTopic::Alerts].map(any).into_iter().chain(requests.clone()),
        );
        alerts.reads.push(TextTopic::HistoryAnswer.topic(&self.site.id, WEEK_QUERY));
        alerts
            .writes
            .extend(twins(TextTopic::Alerts).into_iter().chain([any(TextTopic::Delivery)]));
        alerts.writes.push(TextTopic::HistoryQuery.topic(&self.site.id, WEEK_QUERY));
        let mut operator = self.user("operator", "`rti status`, `rti calibrate` and `rti clear`");
        operator.reads = self.topics(&[Status, Quality, Zone], "+");
        operator.writes = self.topics(&[Calibrate], "+");
        operator.writes.extend([TextTopic::Clear, TextTopic::Acknowledge].map(any));
        let mut console = self.service(
            "console",
            &[Status, Quality, Calibration, Detections, Summary, HeatMap, Positions, Zone],
            &[Watch, Calibrate],
        );
        console.reads.extend([TextTopic::HistoryAnswer, TextTopic::Rhythms].map(any));
        console.reads.extend([TextTopic::Totals, TextTopic::Alerts, TextTopic::Delivery].map(any));
        console.writes.extend(requests);
        console
            .writes
            .extend([TextTopic::Identify, TextTopic::Clear, TextTopic::HistoryQuery].map(any));
        let mut reconstructor = self.service(
            "reconstructor",
            &[Calibration, Detections, Summary, Watch],
            &[Occupancy, HeatMap],
        );
        tracker.writes.push(any(TextTopic::Predictions));
        reconstructor.reads.push(any(TextTopic::Predictions));
        for user in [&mut reconstructor, &mut tracker] {
            user.reads.push(any(TextTopic::Capture));
            user.writes.push(any(TextTopic::Snapshot));
        }
        let mut capture = self.user("capture", "`rti capture`");
        capture.reads = self.topics(&[Calibration, Detections, Summary, Positions], "+");
        capture.reads.extend(
            [TextTopic::Clear, TextTopic::Snapshot, TextTopic::Predictions, TextTopic::Rhythms]
                .map(any),
        );
        capture.writes.push(any(TextTopic::Capture));
        capture.reads.extend(sensors.clone());
        let mut publisher =
            self.user("sensors", "Zigbee2MQTT, or whatever else speaks for the site's sensors");
        publisher.writes.extend(sensors);
        let mut calibrator = self.service(
            "calibrator",
            &[Calibration, Calibrate, Window, Summary, Positions],
            &[Calibration, Quality, Collect],
        );
        console.writes.push(any(TextTopic::Teach));
        calibrator.reads.push(any(TextTopic::Teach));
        calibrator.writes.push(any(TextTopic::Lesson));
        for user in [&mut reconstructor, &mut console, &mut capture] {
            user.reads.push(any(TextTopic::Lesson));
        }
        let mut administrator =
            self.user("administrator", "`rti site`, which reads and publishes the site file");
        administrator.reads =
            vec![Status.topic(&self.site.id, "+"), site_file_topic(&self.site.id)];
        for user in [&mut console, &mut administrator] {
            user.writes.push(site_file_topic(&self.site.id));
        }
        users.extend([calibrator, reconstructor, tracker, console]);
        users.extend(self.home_assistant());
        users.extend([self.historian(), alerts, viewer, operator, administrator, capture]);
        users.extend(Some(publisher).filter(|it| !it.writes.is_empty()));
        users.extend(self.site.networks.iter().map(|network| self.radios(&network.gateway)));
        users
    }

    fn gateway(&self, id: &Name) -> User {
        let name = format!("gateway-{id}");
        let status = Kind::Status.topic(&self.site.id, &name);
        let mut user = self.user(&name, "`rti gateway`");
        user.reads = self.topics(&[Kind::Calibration, Kind::Collect, Kind::Quality], id.as_str());
        user.writes = self.topics(&[Kind::Detections, Kind::Window, Kind::Summary], id.as_str());
        user.writes.push(TextTopic::Rhythms.topic(&self.site.id, id.as_str()));
        let texts = [TextTopic::Readings, TextTopic::Identify];
        user.reads.extend(texts.map(|text| text.topic(&self.site.id, id.as_str())));
        user.reads.extend([status.clone(), site_file_topic(&self.site.id)]);
        user.writes.push(status);
        user
    }

    fn radios(&self, gateway: &Name) -> User {
        let mut user =
            self.user(&format!("radios-{gateway}"), "Radios that feed `rti gateway --readings`");
        user.writes.push(TextTopic::Readings.topic(&self.site.id, gateway.as_str()));
        user
    }

    /// A service also reads its own status, to put it right after a late last will.
    fn service(&self, role: &str, reads: &[Kind], writes: &[Kind]) -> User {
        let status = |name: &str| Kind::Status.topic(&self.site.id, name);
        let statuses: Vec<_> = match self.options.instances.as_slice() {
            [] => vec![status("+")],
            names => names.iter().map(|name| status(&format!("{role}-{name}"))).collect(),
        };
        let mut user = self.user(role, "The service of this name");
        user.reads = self.topics(reads, "+");
        user.reads.push(site_file_topic(&self.site.id));
        user.writes = self.topics(writes, "+");
        if !reads.contains(&Kind::Status) {
            user.reads.extend_from_slice(&statuses);
        }
        user.writes.extend(statuses);
        user
    }

    fn historian(&self) -> User {
        let mut kinds = vec![Kind::Status, Kind::Zone, Kind::ZoneEvent];
        kinds.extend(self.site.settings.history.positions.then_some(Kind::Positions));
        let mut user = self.service("historian", &kinds, &[]);
        user.reads.extend(
            [TextTopic::HistoryQuery, TextTopic::Totals].map(|it| it.topic(&self.site.id, "+")),
        );
        user.writes.push(TextTopic::HistoryAnswer.topic(&self.site.id, "+"));
        user
    }

    /// The bridge, and Home Assistant itself.
    fn home_assistant(&self) -> Vec<User> {
        let (topics, settings) = (Topics::new(self.site), &self.site.settings.homeassistant);
        let shown =
            [topics.config("+"), topics.state("+"), topics.availability("+"), topics.bridge()];
        let mut kinds = vec![Kind::Status, Kind::Quality, Kind::Zone];
        kinds.extend(settings.coordinates.then_some(Kind::Positions));

        let mut bridge = self.service("homeassistant", &kinds, &[Kind::Calibrate]);
        let any = |topic: TextTopic| topic.topic(&self.site.id, "+");
        bridge.writes.extend([TextTopic::Clear, TextTopic::Acknowledge].map(any));
        bridge.reads.extend([TextTopic::Totals, TextTopic::Alerts].map(any));
        bridge.reads.extend([
            settings.birth_topic.clone(),
            topics.bridge(),
            topics.register(),
            topics.press("+"),
        ]);
        bridge.writes.extend(shown.iter().cloned().chain([topics.register()]));
        let mut server = self.user("hass", "Home Assistant itself");
        server.reads.extend(shown);
        server.writes.extend([settings.birth_topic.clone(), topics.press("+")]);
        if !self.is_for_add_on {
            return vec![bridge, server];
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
