use crate::{TIMEOUT, client, name, next, relay::Relay, site, site_text, until};
use rti_bus::{Broker, Client, EmbeddedBroker, Event, Fed, Role, Saved, Service, Sites};
use rti_site::{Name, Site};
use rti_wire::{
    Body, Filter, Health, Kind, Machine, Message, Outbox, Output, Packet, Rejected, pb,
};
use std::{fs, time::Duration};
use tokio::{sync::mpsc, time::timeout};

const WILL_TOPIC: &str = "elsewhere/availability";

/// Adds up numbers, and saves and publishes the sum as a zone's count.
struct Adder {
    id: Name,
    sum: u8,
}

impl Adder {
    fn new(site: &Site, saved: &Saved) -> Result<Self, &'static str> {
        let id = site.networks[0].gateway.clone();
        let sum = saved.get("sum").map_or(0, |bytes| bytes[0]);
        if id.as_str() == "unworkable" { Err("no such luck") } else { Ok(Self { id, sum }) }
    }
}

impl Fed for Adder {
    type Input = u8;

    fn wants_input(&self, _: Duration, flowing: bool) -> bool {
        flowing
    }

    fn input(&mut self, now: Duration, number: u8, out: &mut Outbox) -> Result<(), Rejected> {
        self.sum = self.sum.checked_add(number).ok_or(Rejected("too much".into()))?;
        out.push(Output::Save { name: name("sum"), bytes: vec![self.sum] });
        self.connected(now, out);
        Ok(())
    }
}

impl Machine for Adder {
    fn subscriptions(&self) -> Vec<Filter> {
        vec![Filter::One(Kind::Calibrate, self.id.clone())]
    }

    fn connected(&mut self, _: Duration, out: &mut Outbox) {
        let state = pb::ZoneState { available: true, count: self.sum.into(), ..Default::default() };
        out.publish(&self.id, Body::Zone(state));
    }

    fn handle(
        &mut self,
        now: Duration,
        message: &Message,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let Message::Rti { body: Body::Calibrate(request), .. } = message else {
            panic!("not subscribed to {message:?}");
        };
        self.input(now, request.request_id as u8, out)
    }

    fn tick(&mut self, _: Duration, _: &mut Outbox) {}

    fn health(&self, _: Duration) -> Health {
        Health { serves: vec![self.id.clone()], ..Health::default() }
    }

    fn last_will(&self) -> Option<Packet> {
        Some(Packet {
            topic: WILL_TOPIC.into(),
            payload: "off".into(),
            retain: true,
            reliable: true,
        })
    }
}

fn service(broker: &Broker) -> Service {
    Service {
        role: Role::Tracker,
        instance: name("a"),
        broker: broker.clone(),
        sites: Sites::fixed(site()),
        state: None,
        monitor: Default::default(),
        stop: Default::default(),
    }
}

async fn status(client: &mut Client, wanted: impl Fn(&pb::Status) -> bool) -> pb::Status {
    next(client, |name, body| match body {
        Body::Status(status) if name.as_str() == "tracker-a" && wanted(&status) => Some(status),
        _ => None,
    })
    .await
}

async fn sum_reaches(client: &mut Client, id: &str, sum: u32) {
    next(client, |name, body| {
        matches!(body, Body::Zone(zone) if name.as_str() == id && zone.count == sum).then_some(())
    })
    .await;
}

fn add(client: &Client, id: &str, request_id: u32) {
    client.publish(&name(id), Body::Calibrate(pb::CalibrateRequest { request_id, seconds: 0.0 }));
}

#[tokio::test(flavor = "multi_thread")]
async fn status_health_and_wills_follow_the_connection() {
    let (embedded, relay) = (EmbeddedBroker::start(0).unwrap(), Relay::start().await);
    let mut watcher = client(&embedded.broker(), &[Kind::Status]).await;
    let service = service(&relay.broker);
    let running = tokio::spawn(service.clone().run(Adder::new));
    let says = |text| service.monitor.health().is_err_and(|error| error.to_string().contains(text));
    until(|| says("tracker a: no connection to mqtt://127.0.0.1")).await;

    relay.switch(Some(embedded.address()));
    assert_eq!(status(&mut watcher, |status| status.online).await.serves, ["hall"]);
    until(|| service.monitor.health().is_ok()).await;

    relay.switch(None);
    assert_eq!(status(&mut watcher, |status| !status.online).await.problems, ["connection lost"]);
    until(|| says("no connection")).await;

    relay.switch(Some(embedded.address()));
    status(&mut watcher, |status| status.online).await;
    service.stop.cancel();
    assert_eq!(running.await.unwrap(), Ok(()));
    status(&mut watcher, |status| !status.online && status.problems.is_empty()).await;

    let mut other =
        Client::connect(&embedded.broker(), &site(), &[Filter::Foreign(WILL_TOPIC.into())]);
    other.connected(TIMEOUT).await.unwrap();
    let will = timeout(TIMEOUT, other.recv()).await.unwrap();
    assert!(matches!(will, Event::Message(Message::Foreign(packet)) if packet.payload == b"off"));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_rejected_message_shows_in_the_metrics() {
    let broker = EmbeddedBroker::start(0).unwrap().broker();
    let mut watcher = client(&broker, &[Kind::Zone]).await;
    let service = service(&broker);
    tokio::spawn(service.clone().run(Adder::new));
    sum_reaches(&mut watcher, "hall", 0).await;
    [200, 200, 1].into_iter().for_each(|number| add(&watcher, "hall", number));
    sum_reaches(&mut watcher, "hall", 201).await;
    let metrics = service.monitor.metrics();
    for line in [
        r#"rti_bad_messages_total{role="tracker",name="a"} 1"#,
        r#"rti_lag_seconds_bucket{role="tracker",name="a",le="+Inf"} 3"#,
    ] {
        assert!(metrics.lines().any(|found| found == line), "{metrics}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_fed_service_sends_everything_before_it_ends_and_resumes_from_its_files() {
    let (broker, state) =
        (EmbeddedBroker::start(0).unwrap().broker(), tempfile::tempdir().unwrap());
    let mut watcher = client(&broker, &[Kind::Zone]).await;
    for sum in [10, 20] {
        let (sender, inputs) = mpsc::channel(4);
        (1..=4).for_each(|number| sender.try_send(number).unwrap());
        drop(sender);
        let service = Service { state: Some(state.path().into()), ..service(&broker) };
        service.run_fed(inputs, Adder::new).await.unwrap();
        sum_reaches(&mut watcher, "hall", sum).await;
    }
    assert_eq!(fs::read(state.path().join("home/tracker/sum.bin")).unwrap(), [20]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_new_site_rebuilds_the_machine_unless_it_cannot_work() {
    let (broker, folder) =
        (EmbeddedBroker::start(0).unwrap().broker(), tempfile::tempdir().unwrap());
    let path = folder.path().join("site.toml");
    fs::write(&path, site_text("hall")).unwrap();
    let mut watcher = client(&broker, &[Kind::Zone, Kind::Status]).await;
    let sites = Sites::follow(path.clone(), Site::load).unwrap();
    tokio::spawn(Service { sites, ..service(&broker) }.run(Adder::new));
    sum_reaches(&mut watcher, "hall", 0).await;

    fs::write(&path, site_text("unworkable")).unwrap();
    let troubled = status(&mut watcher, |status| !status.problems.is_empty()).await;
    assert!(troubled.problems[0].ends_with("no such luck"), "{troubled:?}");
    add(&watcher, "hall", 5);
    sum_reaches(&mut watcher, "hall", 5).await;

    fs::write(&path, site_text("attic")).unwrap();
    sum_reaches(&mut watcher, "attic", 5).await;
    add(&watcher, "attic", 1);
    sum_reaches(&mut watcher, "attic", 6).await;
}

#[tokio::test(flavor = "multi_thread")]
#[allow(deprecated, reason = "released programs call it")]
async fn parallel_machines_share_one_status_and_one_fate() {
    let broker = EmbeddedBroker::start(0).unwrap().broker();
    let mut watcher = client(&broker, &[Kind::Status]).await;
    let two = 2.try_into().unwrap();
    let part =
        |_: &Site, part| Ok::<_, String>(Adder { id: name(&format!("part-{part}")), sum: 0 });
    let first_fails =
        move |site: &Site, index| if index == 0 { Err("no".into()) } else { part(site, index) };
    assert_eq!(
        service(&broker).run_parallel(two, first_fails).await.unwrap_err().to_string(),
        "no"
    );

    tokio::spawn(service(&broker).run_parallel(two, part));
    status(&mut watcher, |status| status.serves == ["part-0", "part-1"]).await;
}
