use crate::site::{Changes, SavedSite};
use proptest::{prelude::*, test_runner::RngSeed};
use serde_json::{Value, json};
use std::path::Path;

const SITE: &str = r#"# The east wing.
format = 1
site   = 'lab'

node = [
  # Along the window
  { id = 1, x = 0,   y = 0 },   # by the door
  { id = 2, x = 3.50, y = 0 },  # on the shelf
  # Along the wall
  { id = 3, x = 3.5, y = 4e0 },
  {id=4,x=0.30000000000000004,y=4}, # behind the sofa
]

[[floor]]
id = "ground"
# Scanned in May
[floor.plan]
image = "plan.png" # from the architect
width_m = 10

[[gateway]] # the only one
id = "main"
channels = [ 11, 26 ]  # clear of Wi-Fi
# range_m = 8

# ---- Zones ----

[[zone]]
id = "bed"
# Shown to the night shift
label = "Bed"
polygon = [
  [0, 0], # head
  [2, 0],
  [2, 1], # foot
  [0, 1]
]

[settings.imaging]
pixel_m = 0.1 # coarse
# The end.
"#;

fn rewritten(text: &str, changes: Value) -> String {
    let overrides: crate::Overrides = Box::new(Ok);
    let saved = SavedSite::parse(text.to_owned(), Path::new("site.toml"), &overrides);
    let changes: Changes = serde_json::from_value(changes).unwrap();
    saved.unwrap().text_with(changes).unwrap()
}

/// Asserts that the changes replace one stretch of text, and nothing else.
#[track_caller]
fn replaces(changes: Value, from: &str, to: &str) {
    assert_eq!(SITE.matches(from).count(), 1);
    let expected = SITE.replace(from, to);
    assert_eq!(rewritten(SITE, changes.clone()), expected);
    assert_eq!(rewritten(&SITE.replace('\n', "\r\n"), changes), expected.replace('\n', "\r\n"));
}

fn node(was: Option<u32>, now: Value) -> Value {
    json!({ "node": [{ "was": was, "now": now }] })
}

fn bed(label: Option<&str>, polygon: Value) -> Value {
    json!({ "zone": [{ "was": "bed", "now": { "id": "bed", "label": label, "polygon": polygon } }] })
}

#[test]
fn only_the_value_that_changed_is_written() {
    replaces(json!({}), "format", "format");
    replaces(
        node(Some(2), json!({ "id": 2, "x": 3.5, "y": 1.25 })),
        "3.50, y = 0",
        "3.50, y = 1.25",
    );
    replaces(node(Some(4), json!({ "id": 9, "x": 0.3, "y": 4 })), "id=4", "id=9");
    replaces(bed(Some("Bed"), json!([[0, 0], [2, 0], [2.5, 1], [0, 1]])), "[2, 1]", "[2.5, 1]");
    let plan = json!({ "image": "plan.png", "width_m": 12.5, "origin": [0, 0] });
    let floor = json!({ "floor": [{ "was": "ground", "now": { "id": "ground", "plan": plan } }] });
    replaces(floor, "width_m = 10", "width_m = 12.5");
}

#[test]
fn inline_entries_come_and_go_by_the_line() {
    replaces(node(Some(1), Value::Null), "  { id = 1, x = 0,   y = 0 },   # by the door\n", "");
    replaces(node(Some(3), Value::Null), "  { id = 3, x = 3.5, y = 4e0 },\n", "");
    let added = node(None, json!({ "id": 5, "x": 1, "y": 2 }));
    replaces(added, "sofa\n", "sofa\n  { id = 5, x = 1.0, y = 2.0 },\n");
    let on_floor = node(Some(3), json!({ "id": 3, "x": 3.5, "y": 4, "floor": "ground" }));
    replaces(on_floor, "4e0 }", "4e0, floor = \"ground\" }");
}

#[test]
fn corners_keep_their_comments() {
    replaces(bed(Some("Bed"), json!([[0, 0], [2, 1], [0, 1]])), "  [2, 0],\n", "");
    let more = json!([[0, 0], [1, -1], [2, 0], [2, 1], [0, 1]]);
    replaces(bed(Some("Bed"), more), "# head\n", "# head\n  [1.0, -1.0],\n");
}

#[test]
fn a_new_table_follows_the_last_of_its_kind() {
    let gateway =
        json!({ "gateway": [{ "now": { "id": "b", "channels": [15], "nodes": [1, 2] } }] });
    let text = "= 8\n\n[[gateway]]\nid = \"b\"\nchannels = [15]\nnodes = [1, 2]\n";
    replaces(gateway, "= 8\n", text);
    let region =
        json!({ "region": [{ "now": { "id": "r", "polygon": [[0, 0], [3, 0], [0, 3]] } }] });
    let text = "end.\n\n[[region]]\nid = \"r\"\npolygon = [[0.0, 0.0], [3.0, 0.0], [0.0, 3.0]]\n";
    replaces(region, "end.\n", text);
}

#[test]
fn comments_above_what_is_deleted_stay() {
    let zone = &SITE[SITE.find("[[zone]]").unwrap()..SITE.find("\n[settings").unwrap()];
    replaces(json!({ "zone": [{ "was": "bed" }] }), zone, "");
    replaces(
        bed(None, json!([[0, 0], [2, 0], [2, 1], [0, 1]])),
        "[[zone]]\nid = \"bed\"\n# Shown to the night shift\nlabel = \"Bed\"\n",
        "# Shown to the night shift\n[[zone]]\nid = \"bed\"\n",
    );
}

#[test]
fn a_label_cannot_become_toml() {
    let label = "\"]\\ # [[zone]] ''' é";
    let text = rewritten(SITE, bed(Some(label), json!([[0, 0], [2, 0], [2, 1], [0, 1]])));
    assert_eq!(rti_site::Site::parse(&text, Path::new("")).unwrap().zones[0].label, label);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_list_in_any_layout_comes_out_as_asked(
        gaps in prop::collection::vec(prop::sample::select(&["", " ", "\n  ", " # a\n", "\n# b\n\t"][..]), 8),
        trailing_comma: bool,
        channels in prop::sample::subsequence(vec![9, 11, 12, 15, 20, 26, 27], 1..=7),
    ) {
        let [a, b, c, d, e, f, g, h] = gaps[..] else { unreachable!() };
        let comma = if trailing_comma { "," } else { "" };
        let list = format!("[{a}11{b},{c}15{d},{e}26{f}{comma}{g}]{}", h.trim_end());
        let text = SITE.replace("[ 11, 26 ]", &list);
        let now = json!({ "id": "main", "channels": channels });
        let text = rewritten(&text, json!({ "gateway": [{ "was": "main", "now": now }] }));
        let site = rti_site::Site::parse(&text, Path::new("")).unwrap();
        prop_assert_eq!(&site.networks[0].channels, &channels);
        prop_assert!(text.contains("# clear of Wi-Fi\n# range_m = 8\n"));
    }
}
