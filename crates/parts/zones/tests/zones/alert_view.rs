//! Alerts as a consumer reads them, when others have published more names than the view keeps.

use crate::floor::site_with_tables;
use prost::Message as _;
use rti_site::Name;
use rti_wire::{Body, Message, TextTopic, internal::message_on, pb};
use rti_zones::internal::AlertView;

const STRAYS: usize = 10_001;

fn view() -> AlertView {
    AlertView::new(&site_with_tables("", "alert = [{ id = 'a', when = 'empty', for_s = 60 }]"))
}

fn say_online(view: &mut AlertView, service: &str, online: bool) {
    let body = Body::Status(pb::Status { online, ..Default::default() });
    view.handle(&Message::Rti { name: Name::lossy(service), body }).unwrap();
}

fn say_on(view: &mut AlertView, id: &str) {
    let alert = pb::Alert { state: "on".into(), ..Default::default() }.encode_to_vec();
    let message = message_on(TextTopic::Alerts, &Name::lossy("home"), &Name::lossy(id), alert);
    view.handle(&message).unwrap();
}

#[test]
fn a_known_service_stays_online_when_the_view_is_full() {
    let mut view = view();
    say_online(&mut view, "alerts-real", true);
    (0..STRAYS).for_each(|stray| say_online(&mut view, &format!("alerts-{stray}"), true));
    say_online(&mut view, "alerts-real", true);
    (0..STRAYS).for_each(|stray| say_online(&mut view, &format!("alerts-{stray}"), false));
    assert!(view.is_served());
}

#[test]
fn the_alert_of_a_sites_own_rule_is_kept_when_the_view_is_full() {
    let mut view = view();
    say_online(&mut view, "alerts-real", true);
    (0..STRAYS).for_each(|stray| say_on(&mut view, &format!("stray-{stray}")));
    say_on(&mut view, "a");
    assert_eq!(view.alert(&view.rules[0]).state, "on");
}
