//! Site files, good and bad.
#![cfg(test)]

use rti_site::Site;
use std::path::Path;

const GOOD: &str = r#"format = 1
site = "lab"
node = [
  { id = 1, x = 0, y = 0 },
  { id = 2, x = 3, y = 0 },
  { id = 7, x = 3, y = 4 },
]
[[gateway]]
id = "main"
channels = [11, 26]
"#;

const AREA: &str = "id = 'a'\npolygon = [[0, 0], [1, 0], [1, 1]]\n";

fn parse(text: &str) -> Result<Site, String> {
    Site::parse(text, Path::new("s.toml")).map_err(|error| error.to_string())
}

#[test]
fn bits_map_to_matrix_columns() {
    let site = parse(GOOD).unwrap();
    let columns: Vec<_> = site.networks[0].matrix_columns().collect();
    assert_eq!(columns, [2, 8, 4, 10, 0, 6, 5, 11, 1, 7, 3, 9]);
}

#[test]
fn a_network_need_not_be_a_full_mesh() {
    let full = parse(GOOD).unwrap().networks[0].layout();
    for (key, links) in [("range_m = 4.5", 4), ("receivers = [7]", 2), ("pairs = [[1, 7]]", 2)] {
        let site = parse(&format!("{GOOD}{key}")).unwrap();
        assert_eq!(site.networks[0].links.len(), links, "{key}");
        assert_ne!(site.networks[0].layout(), full);
    }
}

#[test]
fn errors_name_the_line_and_the_cause() {
    for (text, start) in [
        (GOOD.replace("y = 4", "y = 0"), "s.toml:6: node 7 is at the same spot as node 2"),
        (GOOD.replace("y = 4", "y = nan"), "s.toml:6: node 7 has the point (3, NaN)"),
        (GOOD.replace("id = 7", "id = 1"), "s.toml:6: node 1 is listed twice"),
        (GOOD.replace("format = 1", "format = 2\nnew = 1"), "s.toml:1: this is site format 2"),
        (GOOD.replace("\"lab\"", "\"a/#\""), "s.toml:2: \"a/#\" is not an id"),
        (format!("{GOOD}chanels = 1"), "s.toml:11: unknown field `chanels`"),
        (format!("{GOOD}nodes = [1, 9]"), "s.toml:8: gateway `main` lists node 9"),
        (format!("{GOOD}[[zone]]\n{AREA}hold_s = -1"), "s.toml:11: zone `a`: hold_s is -1"),
        (
            format!("{GOOD}[[zone]]\n{AREA}min_probability = 1"),
            "s.toml:11: zone `a`: min_probability is 1",
        ),
        (format!("{GOOD}[[entrance]]\n{AREA}floor = 'loft'"), "s.toml:11: entrance `a`"),
        (format!("{GOOD}[[ignore]]\n{AREA}hold_s = 1"), "s.toml:14: unknown field `hold_s`"),
        (format!("{GOOD}[settings.imaging]\npixel_m = 0.0"), "s.toml:12: imaging.pixel_m is 0"),
    ] {
        let error = parse(&text).unwrap_err();
        assert!(error.starts_with(start), "{error}");
    }
}

#[test]
fn areas_have_three_kinds_and_a_zone_its_own_settings() {
    let text = format!(
        "{GOOD}[[zone]]\n{AREA}hold_s = 300\nmin_probability = 0.1\n[[ignore]]\n{AREA}[[entrance]]\n{AREA}"
    );
    let site = parse(&format!("{text}[settings.zones]\nenter_s = 2.0")).unwrap();
    let own = site.zone_settings(&site.zones[0].id);
    assert_eq!((own.hold_s, own.enter_s, own.min_probability), (300.0, 2.0, 0.1));
    assert_eq!(site.settings.zones.min_probability, 0.3);
    assert!(site.ignored()[0].polygon == site.zones[0].polygon && site.entrances().len() == 1);
}
