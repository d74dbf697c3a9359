//! A site file's groups, sensors, alerts and targets.
#![cfg(test)]

use rti_site::{Site, SiteFile};

const SITE: &str = "format = 1
site = 'home'
node = [{ id = 1, x = 0, y = 0 }, { id = 2, x = 4, y = 4 }]
gateway = [{ id = 'main', channels = [11] }]
zone = [{ id = 'bed', kind = 'bed', polygon = [[0, 0], [4, 0], [4, 4]] }]
";

#[test]
fn they_are_written_as_they_are_read() {
    let tables = "group = [{ id = 'all', zones = ['bed'] }]
        sensor = [{ topic = 'zigbee2mqtt/Bed room', zone = 'bed' }]
        alert = [{ id = 'a', zone = 'all', when = 'still', for_s = 60, between = ['22:00', '6:00'] }]
        notify = [{ url = 'smtp://mail', from = 'a@b', to = ['c@d'] }, { kind = 'ntfy', url_file = 'topic.txt' }]";
    let site = Site::parse(&format!("{SITE}{tables}"), "s".as_ref()).unwrap();
    let file: SiteFile = toml::from_str(&format!("{SITE}{tables}")).unwrap();
    assert_eq!(Site::parse(&toml::to_string(&file).unwrap(), "s".as_ref()).unwrap(), site);
    let settings = rti_settings::Layers {
        flags: vec![("method".into(), "paper".into())],
        ..Default::default()
    };
    let settings = settings.apply(&site.settings).unwrap();
    assert_eq!(
        (settings.alerts.rules.len(), settings.alerts.targets.len(), settings.areas.kinds.len()),
        (1, 2, 1)
    );
}

#[test]
fn a_mistake_is_named_with_its_line_and_never_with_a_secret() {
    for (table, cause) in [
        ("group = [{ id = 'bed', zones = ['bed'] }]", "has the id of a zone"),
        ("group = [{ id = 'g', zones = ['bad'] }]", "names the zone \"bad\""),
        ("sensor = [{ topic = 'a/#', zone = 'bed' }]", "without `+` or `#`"),
        ("sensor = [{ topic = \"a\\nuser x\", zone = 'bed' }]", "needs one topic"),
        ("sensor = [{ topic = 'a' }]", "either a zone or an entrance"),
        ("alert = [{ id = 'a b', when = 'empty' }]", "is not an id"),
        ("alert = [{ id = 'a', when = 'gone' }]", "expected one of `occupied`"),
        ("alert = [{ id = 'a', when = 'empty', zone = 'loft' }]", "zone, group or floor \"loft\""),
        ("alert = [{ id = 'a', when = 'empty', for_s = nan }]", "needs for_s from 0"),
        ("alert = [{ id = 'a', when = 'empty', between = ['25:00', '06:00'] }]", "a time of day"),
        (
            "alert = [{ id = 'a', when = 'empty', for_s = 3600, between = ['23:30', '00:10'] }]",
            "can never come on",
        ),
        ("notify = [{ url = 'https://me:hunter2@host/' }]", "has a login in its address"),
        ("notify = [{ url = 'ftp://hunter2' }]", "begins with http"),
        ("notify = [{ url = 'http://a', token_file = '../key' }]", "plain name of a file"),
        ("notify = [{ url = 'https://ntfy.sh/', kind = 'ntfy' }]", "ends in its topic"),
        ("notify = [{ url = 'smtp://mail' }]", "an email address in `from`"),
        ("settings.time_zone = 'Berlin'", "such as Europe/Berlin"),
    ] {
        let error = Site::parse(&format!("{SITE}{table}"), "s".as_ref()).unwrap_err().to_string();
        assert!(
            error.starts_with("s:6: ") && error.contains(cause) && !error.contains("hunter2"),
            "{error}"
        );
    }
}
