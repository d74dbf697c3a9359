//! Whom the stack's broker lets in, and what it lets them do.

use crate::stack::{CERTIFICATE_PORT, PASSWORD_PORT, Stack, deploy, login};
use rti_integration_tests::{Observer, stdout_of};
use rti_site::Name;
use rti_wire::{Body, Kind, pb};
use std::{fs, process::Command, time::Instant};

const PASSWORD: &str = "the-right-test-password";
const WRONG_PASSWORD: &str = "a-wrong-test-password";

#[test]
#[ignore = "needs Docker, Compose, Mosquitto and OpenSSL"]
fn only_the_right_credentials_get_in_and_none_is_logged() {
    let started = Instant::now();
    let stack = Stack::prepare(1);
    stack.add_password("tracker", PASSWORD);
    fs::write(stack.path("right"), format!("{PASSWORD}\n")).unwrap();
    fs::write(stack.path("wrong"), WRONG_PASSWORD).unwrap();
    let mut other_ca = Command::new(deploy("certs.sh"));
    stdout_of(other_ca.arg(stack.path("other")).args(["client", "tracker"])).unwrap();
    stack.compose("up --detach broker");

    let broker = stack.address("broker", CERTIFICATE_PORT);
    let passwords = stack.address("broker", PASSWORD_PORT);
    let viewer = stack.observer(broker, "viewer", &[Kind::Status]);
    let tracker = |instance, flags: &str| {
        stack.start(&format!("tracker --log trace --instance {instance} {flags}"))
    };
    let certificate = login(broker, "tracker");
    let anonymous = format!("--broker mqtts://{passwords} --ca-file certs/ca.pem");
    let no_certificate = format!("--broker mqtts://{broker} --ca-file certs/ca.pem");
    let foreign_certificate = "--cert-file other/tracker/cert.pem --key-file other/tracker/key.pem";
    let mut logs = String::new();
    for (flags, cause) in [
        (certificate.replace("certs/tracker/ca", "other/ca"), "unknown CA"),
        (format!("{no_certificate} {foreign_certificate}"), "refuses the client certificate"),
        (no_certificate, "wants a client certificate"),
        (format!("--broker mqtt://tracker:{WRONG_PASSWORD}@{passwords}"), "no connection"),
        (format!("{anonymous} --username tracker --password-file wrong"), "not authorized"),
        (anonymous.clone(), "not authorized"),
    ] {
        let refused = tracker(0, &flags);
        refused.wait_for_log(cause).unwrap();
        logs += &refused.log();
    }
    assert_eq!(viewer.all(|heard| Some(heard.name.clone())), []);

    let password = format!("{anonymous} --username tracker --password-file right");
    for (instance, flags) in [certificate, password].iter().enumerate() {
        let (admitted, name) = (tracker(instance, flags), format!("tracker-{instance}"));
        viewer.first(&name, started, |heard| (heard.name.as_str() == name).then_some(())).unwrap();
        logs += &admitted.log();
    }
    logs += &stack.compose("logs broker");
    assert!(!logs.contains(PASSWORD) && !logs.contains(WRONG_PASSWORD), "{logs}");
    stack.assert_no_secret_in(&logs);
}

#[test]
#[ignore = "needs Docker, Compose, Mosquitto and OpenSSL"]
fn a_gateway_writes_only_its_own_topics_and_reads_no_positions() {
    let started = Instant::now();
    let stack = Stack::prepare(1);
    stack.compose("up --detach broker");
    let broker = stack.address("broker", CERTIFICATE_PORT);
    let [own, other] = [0, 1].map(|index| &stack.site.networks[index].gateway);
    let floor = &stack.site.floors[0].id;
    let console = stack.observer(broker, "console", Kind::ALL);
    let gateway = stack.observer(broker, &format!("gateway-{own}"), Kind::ALL);

    let sweep = Body::Detections(pb::Sweep::default());
    let positions = Body::Positions(pb::Positions::default());
    let status = Body::Status(pb::Status { online: true, ..Default::default() });
    let calibration = Body::Calibration(pb::Calibration { version: 1, ..Default::default() });
    // A broker keeps one client's messages in order, so the last one shows that all are through.
    let heard_up_to = |observer: &Observer, last: Kind| {
        let is_last = |kind, name: &Name| (kind == last && name == own).then_some(());
        observer.first("the last message", started, |h| is_last(h.body.kind(), &h.name)).unwrap();
        observer.all(|heard| Some((heard.body.kind(), heard.name.clone())))
    };

    gateway.publisher.publish(other, sweep.clone());
    gateway.publisher.publish(&Name::lossy(&format!("gateway-{other}")), status.clone());
    gateway.publisher.publish(&Name::lossy("tracker-0"), status);
    gateway.publisher.publish(own, calibration.clone());
    gateway.publisher.publish(floor, positions.clone());
    gateway.publisher.publish(own, sweep);
    assert_eq!(heard_up_to(&console, Kind::Detections), [(Kind::Detections, own.clone())]);

    let tracker = stack.observer(broker, "tracker", &[Kind::Positions]);
    tracker.publisher.publish(floor, positions.clone());
    console.first("positions", started, |heard| (heard.body == positions).then_some(())).unwrap();
    let calibrator = stack.observer(broker, "calibrator", &[Kind::Calibration]);
    calibrator.publisher.publish(other, calibration.clone());
    calibrator.publisher.publish(own, calibration);
    assert_eq!(heard_up_to(&gateway, Kind::Calibration), [(Kind::Calibration, own.clone())]);
}
