//! Records a month of 200 simulated rooms, and times what is asked of it.
//!
//! Each room has 48 visits a day. A visitor walks for a minute, is still for eight and walks for one.

use rti_historian::{Format, Historian, History, Table, Unit};
use rti_site::{Name, Site};
use rti_wire::{Body, Machine, Message, Outbox, Output, TextTopic, pb};
use std::{
    collections::BTreeMap,
    error::Error,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

const ROOMS: usize = 200;
const DAYS: i64 = 30;
const DAY_S: i64 = 86_400;
const START_MS: i64 = 1_800_000_000_000;
const VISIT_EVERY_S: i64 = 1800;
const VISIT_S: i64 = 600;
const WALK_S: i64 = 60;

fn main() -> Result<(), Box<dyn Error>> {
    let mut site = Site::from_file(&rti_simulator::building(ROOMS, &[11]))?;
    site.zones = site.regions();
    let (folder, wall_ms) = (tempfile::tempdir()?, Arc::new(AtomicI64::new(START_MS)));
    let clock = wall_ms.clone();
    let mut historian = Historian::with_clock(&site, folder.path(), move || clock.load(Relaxed));
    let (mut out, mut now) = (Outbox::default(), Duration::ZERO);
    historian.connected(now, &mut out);
    let serves = site.floors.iter().map(|floor| floor.id.to_string()).collect();
    let status = Body::Status(pb::Status { online: true, serves, ..Default::default() });
    historian.handle(
        now,
        &Message::Rti { name: Name::lossy("tracker-a"), body: status },
        &mut out,
    )?;
    for second in 0..DAYS * DAY_S {
        now = Duration::from_secs(second as u64);
        wall_ms.store(START_MS + 1000 * second, Relaxed);
        for (name, body) in messages(&site, second) {
            historian.handle(now, &Message::Rti { name, body }, &mut out)?;
        }
        // Fewer commits than in life, only so that the month is soon written.
        if second % 4 == 0 {
            historian.tick(now, &mut out);
        }
    }
    assert_eq!(historian.health(now).problems, [""; 0]);

    let path = rti_historian::path(folder.path(), &site.id);
    let room_days = (ROOMS as i64 * DAYS) as u64;
    println!(
        "{ROOMS} simulated rooms, {DAYS} days: {} bytes a room and day",
        path.metadata()?.len() / room_days
    );
    let db = rusqlite::Connection::open(&path)?;
    let sql = "SELECT sum(pgsize) FROM dbstat WHERE name != 'positions'";
    let bytes: i64 = db.query_row(sql, [], |row| row.get(0))?;
    println!("without positions: {} bytes", bytes as u64 / room_days);

    let month = START_MS..START_MS + 1000 * DAYS * DAY_S;
    let day = month.end - 1000 * DAY_S..month.end;
    let all = History::open(&path)?.zones()?;
    let one: BTreeMap<_, _> = all.clone().into_iter().take(1).collect();
    for (what, table, zones, period) in [
        ("a zone's day, every change", Table::Changes, &one, &day),
        ("the site's month, every change", Table::Changes, &all, &month),
        ("the site's month, by hour", Table::Summary(Unit::Hour), &all, &month),
        ("the site's month, by day", Table::Summary(Unit::Day), &all, &month),
    ] {
        let (started, mut csv) = (Instant::now(), Vec::new());
        History::open(&path)?.export((table, Format::Csv), zones, period.clone(), &mut csv)?;
        let (took, rows) =
            (started.elapsed(), csv.iter().filter(|&&byte| byte == b'\n').count() - 1);
        println!("{what:<32}{took:>8.1?}  {rows} rows");
    }
    for what in ["timeline", "playback", "heat"] {
        let (floor, from_ms, to_ms) = (&site.floors[0].id, month.start, month.end);
        let query =
            serde_json::json!({ "what": what, "floor": floor, "from_ms": from_ms, "to_ms": to_ms });
        let started = Instant::now();
        historian.handle(
            now,
            &TextTopic::HistoryQuery.message(&site.id, floor, &query.to_string()),
            &mut out,
        )?;
        let answer = loop {
            historian.tick(now, &mut out);
            if let Some(Output::Publish(Message::Foreign(packet))) = out.drain().next() {
                break packet.payload;
            }
            std::thread::sleep(Duration::from_millis(1));
        };
        assert!(!answer.starts_with(b"{\"error"));
        println!(
            "{:<32}{:>8.1?}  {} bytes",
            format!("a floor's month, {what}"),
            started.elapsed(),
            answer.len()
        );
    }
    Ok(())
}

fn messages(site: &Site, second: i64) -> Vec<(Name, Body)> {
    let (mut messages, mut floors) = (Vec::new(), BTreeMap::<_, pb::Positions>::new());
    for (room, zone) in site.zones.iter().enumerate() {
        let time_s = second + 37 * room as i64;
        let (visit, into_s) = (time_s / VISIT_EVERY_S, time_s % VISIT_EVERY_S);
        let track = visit as u64 * ROOMS as u64 + room as u64;
        let people = &mut floors.entry(&zone.floor).or_default().people;
        if into_s < VISIT_S {
            let walks = !(WALK_S..VISIT_S - WALK_S).contains(&into_s);
            let (corner, angle) =
                (zone.polygon.bounds().0, if walks { into_s as f64 / 3.0 } else { visit as f64 });
            let (x, y) = (corner.x + 5.0 + 3.0 * angle.cos(), corner.y + 3.5 + 3.0 * angle.sin());
            let state = if walks { "moving" } else { "still" }.into();
            people.push(pb::Person { track, x, y, state, ..Default::default() });
        }
        if into_s == 0 || into_s == VISIT_S {
            let stay = pb::Stay {
                id: (1000 * (START_MS + 1000 * VISIT_EVERY_S * visit)) as u64,
                track,
                since_us: 0,
            };
            let (event, stays) =
                if into_s == 0 { ("enter", vec![stay]) } else { ("leave", vec![]) };
            let (id, dwell_s) = (format!("{}:{}:{event}", zone.id, stay.id), into_s as f64 + 0.1);
            let event = pb::ZoneEvent { event: event.into(), track, id, dwell_s, time_us: 0 };
            let state = pb::ZoneState {
                available: true,
                count: stays.len() as u32,
                stays,
                ..Default::default()
            };
            messages.extend(
                [Body::ZoneEvent(event), Body::Zone(state)].map(|body| (zone.id.clone(), body)),
            );
        }
    }
    messages.extend(
        floors.into_iter().map(|(floor, positions)| (floor.clone(), Body::Positions(positions))),
    );
    messages
}
