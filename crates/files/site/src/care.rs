//! Checks a site's groups, sensors, alerts, and the targets of their messages.

use crate::{
    Flaw, Name, Site,
    resolve::{MAX_ENTRIES, each, each_named, label},
    scope::Scope,
};
use rti_settings::{Alert, Condition, Group, Notify, NotifyKind, Sensor};
use std::collections::HashSet;

/// The id of the alert that rti adds for a long outage.
pub const OUTAGE_ALERT: &str = "sensing-down";
/// Each sensor costs the tracker one subscription.
const MAX_SENSORS: usize = 1000;
/// Each target may need a thread of its own.
const MAX_TARGETS: usize = 16;
const MAX_TOPIC_BYTES: usize = 256;
const MAX_URL_BYTES: usize = 2000;
const MAX_RECIPIENTS: usize = 20;
/// Thirty days.
const MAX_SECONDS: f64 = 2_592_000.0;

pub(crate) fn check(site: &Site) -> Result<(), Flaw> {
    let (areas, alerts) = (&site.settings.areas, &site.settings.alerts);
    let zones = HashSet::from_iter(site.zones.iter().map(|zone| zone.id.as_str()));
    let check_group = |entry: &Group, id: &Name| group(entry, id, site, &zones);
    each_named("group", &areas.groups, MAX_ENTRIES, |it| it.id.clone(), check_group)?;
    let mut topics = HashSet::new();
    each("sensor", &areas.sensors, MAX_SENSORS, |it| {
        let is_new = topics.insert(&it.topic);
        let checked = if is_new { sensor(it, site, &zones) } else { Err("is listed twice".into()) };
        checked.map_err(|cause| format!("{} {cause}", rti_text::excerpt(&it.topic)))
    })?;
    check_alerts(site, &alerts.rules)?;
    each_named("notify", &alerts.targets, MAX_TARGETS, target_id, |it, _| target(it)).map(drop)
}

/// Checks an alert that is not in the site file, as if it were.
pub fn check_alert(site: &Site, entry: &Alert) -> Result<(), String> {
    check_alerts(site, std::slice::from_ref(entry)).map_err(|flaw| flaw.cause)
}

fn check_alerts(site: &Site, rules: &[Alert]) -> Result<(), Flaw> {
    each_named("alert", rules, MAX_ENTRIES, |it| it.id.clone(), |it, id| alert(it, id, site))?;
    Ok(())
}

/// The id of a target. One that the file leaves out follows from where the messages go.
pub fn target_id(target: &Notify) -> String {
    target.id.clone().unwrap_or_else(|| {
        let places = target.url.iter().chain(&target.url_file).chain(target.to.iter().flatten());
        let hash = places
            .flat_map(|text| text.bytes())
            .fold(0, |hash: u16, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        format!("notify-{hash:04x}")
    })
}

fn missing(what: &str, id: &str) -> String {
    format!("names the {what} {}, which the site does not have", rti_text::excerpt(id))
}

fn group(group: &Group, id: &Name, site: &Site, zones: &HashSet<&str>) -> Result<(), String> {
    label(group.label.as_deref(), id)?;
    if zones.contains(id.as_str()) || site.floors.iter().any(|floor| floor.id == *id) {
        return Err("has the id of a zone or a floor".into());
    }
    let mut members = HashSet::new();
    match group.zones.iter().find(|id| !zones.contains(id.as_str()) || !members.insert(*id)) {
        Some(zone) if zones.contains(zone.as_str()) => {
            Err(format!("lists the zone `{zone}` twice"))
        }
        Some(zone) => Err(missing("zone", zone)),
        None if group.zones.is_empty() => Err("needs a zone".into()),
        None => Ok(()),
    }
}

fn sensor(sensor: &Sensor, site: &Site, zones: &HashSet<&str>) -> Result<(), String> {
    // The topic also goes into the broker's access rules, where a wildcard would grant too much.
    let is_special = |c: char| c.is_control() || "+#".contains(c);
    let topic = &sensor.topic;
    if !(1..=MAX_TOPIC_BYTES).contains(&topic.len())
        || topic.contains(is_special)
        || topic.trim() != topic
        || ["rti/", "rti-ha/", "$"].iter().any(|start| topic.starts_with(start))
    {
        return Err(format!(
            "needs one topic outside rti/, of up to {MAX_TOPIC_BYTES} bytes and without `+` or `#`"
        ));
    }
    seconds("silent_after_s", sensor.silent_after_s.unwrap_or_default())?;
    let has_entrance = |id| site.settings.areas.entrances.iter().any(|it| it.id == id);
    match (sensor.zone.as_deref(), sensor.entrance.as_deref()) {
        (Some(id), None) => zones.contains(id).then_some(()).ok_or_else(|| missing("zone", id)),
        (None, Some(id)) => has_entrance(id).then_some(()).ok_or_else(|| missing("entrance", id)),
        _ => Err("needs either a zone or an entrance".into()),
    }
}

fn seconds(key: &str, value: f64) -> Result<(), String> {
    let is_valid = (0.0..=MAX_SECONDS).contains(&value);
    is_valid.then_some(()).ok_or_else(|| format!("needs {key} from 0 to {MAX_SECONDS}"))
}

fn alert(alert: &Alert, id: &Name, site: &Site) -> Result<(), String> {
    label(alert.label.as_deref(), id)?;
    seconds("for_s", alert.for_s)?;
    let zone = alert.zone.as_deref();
    Scope::find(site, zone).ok_or_else(|| missing("zone, group or floor", zone.unwrap_or("")))?;
    if id.as_str() == OUTAGE_ALERT && alert.when != Condition::Unknown {
        return Err(
            "has the id of rti's own alert for outages, so it needs when = \"unknown\"".into()
        );
    }
    let Some([from, to]) = alert.between else { return Ok(()) };
    let minutes = (i32::from(to.minutes()) - i32::from(from.minutes())).rem_euclid(24 * 60);
    match minutes {
        0 => Err("has the same time twice in `between`: leave that out to watch all day".into()),
        _ if alert.for_s >= 60.0 * f64::from(minutes) => Err(format!(
            "can never come on, as for_s is no shorter than the time from {from} to {to}"
        )),
        _ => Ok(()),
    }
}

/// Checks a target of messages. Its URL may be a secret, so no error quotes any of it.
fn target(target: &Notify) -> Result<(), String> {
    let Notify { url, url_file, token_file, username, password_file, from, to, .. } = target;
    if let Some(name) =
        [url_file, token_file, password_file].into_iter().flatten().find(|it| !is_secret_name(it))
    {
        let name = rti_text::excerpt(name);
        return Err(format!(
            "names the file {name}, but needs the plain name of a file in the folder `secrets`"
        ));
    }
    match (url, url_file) {
        (Some(url), None) => check_url(url, target.speaks())?,
        (None, Some(_)) => {}
        _ => return Err("needs either a url or a url_file".into()),
    }
    if username.is_some() != password_file.is_some() || username.is_some() && token_file.is_some() {
        return Err(
            "logs in either with a token_file, or with a username and a password_file".into()
        );
    }
    let is_address = |text: &String| {
        text.len() <= MAX_TOPIC_BYTES && text.contains('@') && !text.contains(char::is_control)
    };
    match (target.speaks(), from, to) {
        (NotifyKind::Email, Some(from), Some(to))
            if (1..=MAX_RECIPIENTS).contains(&to.len())
                && to.iter().chain([from]).all(is_address) =>
        {
            Ok(())
        }
        (NotifyKind::Email, ..) => Err(format!(
            "needs an email address in `from`, and a list of 1 to {MAX_RECIPIENTS} in `to`"
        )),
        (_, None, None) => Ok(()),
        _ => Err("has `from` or `to`, but no smtp:// or smtps:// address".into()),
    }
}

/// Whether a name can only be that of a file within the folder of secrets.
pub fn is_secret_name(name: &str) -> bool {
    name.split('.').all(|part| part.parse::<Name>().is_ok()) && name.len() <= Name::MAX_LEN
}

/// Checks the address of a target of this `kind`. The cause repeats none of it.
pub fn check_url(url: &str, kind: NotifyKind) -> Result<(), String> {
    let schemes =
        if kind == NotifyKind::Email { ["smtp://", "smtps://"] } else { ["http://", "https://"] };
    let rest = schemes.iter().find_map(|scheme| url.strip_prefix(scheme));
    let rest =
        rest.ok_or_else(|| format!("needs an address that begins with {}", schemes.join(" or ")))?;
    let (host, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
    let topic = path.split(['?', '#']).next().unwrap_or("").trim_matches('/');
    if host.contains('@') {
        return Err("has a login in its address: use username and password_file".into());
    }
    if host.is_empty() || url.len() > MAX_URL_BYTES || !url.bytes().all(|it| it.is_ascii_graphic())
    {
        return Err(format!(
            "needs an address with a host, of up to {MAX_URL_BYTES} ASCII characters without spaces"
        ));
    }
    if kind == NotifyKind::Ntfy && topic.is_empty() {
        return Err("needs an address that ends in its topic, as in https://ntfy.sh/TOPIC".into());
    }
    Ok(())
}
