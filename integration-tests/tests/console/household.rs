//! A made-up resident's past days, written into a history.

use rti_historian::{Historian, unix_ms};
use rti_site::{Name, Site};
use rti_wire::{Body, Machine, Message, Outbox, Packet, pb};
use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
    time::Duration,
};

const MINUTE_MS: i64 = 60_000;
const DAYS: i64 = 5;
const OUT: &str = "out";
const OUTAGE: &str = "outage";
/// From which minute of the day on they are where. Each day is 7 minutes later than the one before.
const ROUTINE: [(i64, &str); 12] = [
    (190, "bathroom"),
    (196, "bed"),
    (420, "bathroom"),
    (445, "kitchen"),
    (500, "living-room"),
    (600, OUT),
    (690, "kitchen"),
    (780, "living-room"),
    (1080, "kitchen"),
    (1130, "living-room"),
    (1320, "bathroom"),
    (1335, "bed"),
];

/// A flat whose time zone is chosen so that it is early in the afternoon there now.
pub fn site_text() -> String {
    let rooms = [
        ("bed", "Bed"),
        ("bathroom", "Bathroom"),
        ("kitchen", "Kitchen"),
        ("living-room", "Living room"),
    ];
    let zones = (0..).zip(rooms).map(|(x, (id, label))| {
        format!("[[zone]]\nid = '{id}'\nkind = '{id}'\nlabel = '{label}'\npolygon = [[{x}, 0], [{0}, 0], [{0}, 4], [{x}, 4]]\n", x + 1)
    });
    format!(
        "format = 1
        site = 'flat'
        node = [{{ id = 1, x = 0, y = 0 }}, {{ id = 2, x = 4, y = 4 }}]
        gateway = [{{ id = 'main', channels = [11] }}]
        alert = [{{ id = 'not-up', label = 'Not up by nine', zone = 'bed', when = 'occupied', for_s = 120, between = ['09:00', '12:00'] }}]
        settings = {{ time_zone = 'Etc/GMT{:+}', history.enabled = true }}
        {}",
        -hours_ahead(),
        zones.collect::<String>()
    )
}

fn hours_ahead() -> i64 {
    static HOURS: std::sync::OnceLock<i64> = std::sync::OnceLock::new();
    *HOURS.get_or_init(|| 14 - unix_ms() / (60 * MINUTE_MS) % 24)
}

/// What the tracker says while the resident is at a `place`.
pub fn messages(site: &Site, place: &str, own: &pb::ZoneState) -> Vec<Message> {
    let state = |is_there| match is_there {
        true => pb::ZoneState { available: true, occupied: true, count: 1, ..own.clone() },
        false => pb::ZoneState { available: true, ..Default::default() },
    };
    let status =
        pb::Status { online: place != OUTAGE, serves: vec!["ground".into()], ..Default::default() };
    let Packet { payload, .. } =
        Message::Rti { name: site.id.clone(), body: Body::Zone(state(place != OUT)) }
            .encode(&site.id);
    let floor = Packet {
        topic: "rti/v1/flat/totals/floor-ground".into(),
        payload,
        retain: true,
        reliable: true,
    };
    let zones = site.zones.iter().map(|it| Message::Rti {
        name: it.id.clone(),
        body: Body::Zone(state(it.id.as_str() == place)),
    });
    let status = Message::Rti { name: Name::lossy("tracker-a"), body: Body::Status(status) };
    [status, Message::Foreign(floor)].into_iter().chain(zones).collect()
}

/// Writes five days and today. Yesterday they stayed in bed until 09:40, and the day before has an outage of
/// two hours. They walk for 5 s when they get up, and out of bed for the first minute of every ten.
pub fn write_history(site: &Site, state: &Path) {
    let (end_ms, ahead_ms) = (unix_ms() - MINUTE_MS, hours_ahead() * 60 * MINUTE_MS);
    let start_ms = ((end_ms + ahead_ms) / (1440 * MINUTE_MS) - DAYS) * 1440 * MINUTE_MS - ahead_ms;
    let wall_ms = Arc::new(AtomicI64::new(start_ms));
    let (clock, mut out, mut last) = (wall_ms.clone(), Outbox::default(), None);
    let mut historian = Historian::with_clock(site, state, move || clock.load(Relaxed));
    historian.connected(Duration::ZERO, &mut out);
    for elapsed_ms in (0..end_ms - start_ms).step_by(5000) {
        let (now, minutes) = (Duration::from_millis(elapsed_ms as u64), elapsed_ms / MINUTE_MS);
        let place = match (DAYS - minutes / 1440, minutes % 1440) {
            (1, 400..580) => "bed",
            (2, 840..960) => OUTAGE,
            (_, minute) => ROUTINE
                .iter()
                .rfind(|it| it.0 + 7 * (minutes / 1440) <= minute)
                .map_or("bed", |it| it.1),
        };
        let gets_up = place != "bed" && last.is_some_and(|(before, _)| before == "bed");
        let motion = gets_up || place != "bed" && minutes % 10 == 0;
        wall_ms.store(start_ms + elapsed_ms, Relaxed);
        if last.replace((place, motion)) != Some((place, motion)) {
            for message in messages(
                site,
                place,
                &pb::ZoneState { motion, walking: motion, ..Default::default() },
            ) {
                historian.handle(now, &message, &mut out).unwrap();
            }
        }
        historian.tick(now, &mut out);
    }
    historian.before_stop(&mut out);
}
