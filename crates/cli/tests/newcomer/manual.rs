//! The manual agrees with the program, and its links lead somewhere.

use crate::folder::{Folder, blocks, page};
use rti_settings::Settings;
use serde_json::Value;
use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

#[test]
fn the_example_site_is_valid_and_has_no_warnings() {
    let (folder, page) = (Folder::new(), page("reference/site.md"));
    let (_, site) = blocks(&page).find(|(language, _)| *language == "toml").unwrap();
    fs::write(folder.path("site.toml"), site).unwrap();
    assert!(folder.run("rti check --strict").contains("1 zone"));
}

#[test]
fn every_setting_is_listed_with_its_default() {
    let mut defaults = BTreeMap::new();
    flatten("", serde_json::to_value(Settings::default()).unwrap(), &mut defaults);
    let mut listed = BTreeMap::new();
    for row in page("reference/settings.md").lines().filter_map(|line| line.strip_prefix("| `")) {
        let (key, rest) = row.split_once("` | `").unwrap();
        let default = serde_json::from_str(rest.split_once('`').unwrap().0).unwrap();
        flatten(key, default, &mut listed);
    }
    for (key, default) in &defaults {
        assert_eq!(listed.remove(key).as_ref(), Some(default), "the row of {key}");
    }
    assert!(listed.is_empty(), "these are not settings: {listed:?}");
}

/// The words of a text, with the dashes of its flags.
fn words(text: &str) -> BTreeSet<&str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '-').collect()
}

#[test]
fn every_command_is_listed_with_its_flags() {
    let (folder, page) = (Folder::new(), page("reference/commands.md"));
    let (commands, shared) = page.split_once("## Shared flags").unwrap();
    let help = folder.run("rti --help");
    let listed = help.split_once("Commands:\n").unwrap().1.lines().take_while(|it| !it.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names = Vec::from_iter(names.filter(|name| !["", "help"].contains(name)));
    assert!(names.contains(&"locate"), "{help}");
    for name in names {
        let row = commands.lines().find(|row| row.starts_with(&format!("| `rti {name}`")));
        let own = words(row.unwrap_or_else(|| panic!("`rti {name}` has no row")));
        let help = folder.run(&format!("rti {name} --help"));
        let options = help.lines().filter(|line| line.starts_with("      --"));
        let flags = BTreeSet::from_iter(options.filter_map(|line| line.split_whitespace().next()));
        let missing = Vec::from_iter(&(&flags - &own) - &words(shared));
        let stale = own.iter().filter(|word| word.starts_with("--") && !flags.contains(*word));
        assert_eq!((missing, Vec::from_iter(stale)), (vec![], vec![]), "the row of `rti {name}`");
    }
}

#[test]
fn every_kind_of_topic_is_listed() {
    let (folder, page) = (Folder::new(), page("reference/topics.md"));
    folder.run("rti init --room 6x4 --name home");
    let rules = folder.run("rti acl");
    let kinds = rules.split("rti/v1/home/").skip(1).filter_map(|rest| rest.split('/').next());
    let kinds = BTreeSet::from_iter(kinds.filter(|kind| *kind != "json"));
    assert!(kinds.contains("positions"), "{rules}");
    for kind in kinds {
        assert!(page.contains(&format!("| `{kind}` |")), "`{kind}` has no row");
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading_and_every_page_is_linked() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap();
    let folders = ["guide", "reference", "design"].map(|name| root.join("docs").join(name));
    let entries = folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let pages = Vec::from_iter(entries.map(|entry| entry.unwrap().path()));
    let (mut broken, mut linked) = (Vec::new(), BTreeSet::new());
    for page in pages.iter().chain([&root.join("README.md")]) {
        let text = fs::read_to_string(page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            match follow(page, link) {
                Some(target) => _ = linked.insert(target),
                None => broken.push(format!("{}: {link}", page.display())),
            }
        }
    }
    assert_eq!(broken, [""; 0]);
    assert_eq!(pages.iter().find(|page| !linked.contains(*page)), None);
}

/// The file that a link on `page` leads to, if that is there and has the link's heading.
fn follow(page: &Path, link: &str) -> Option<PathBuf> {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { page.into() } else { page.parent()?.join(file) };
    let is_heading = |line: &str| {
        let title = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        line.starts_with('#')
            && title.replace(|c: char| !c.is_alphanumeric() && c != '-', "") == anchor
    };
    let has_heading =
        anchor.is_empty() || fs::read_to_string(&target).ok()?.lines().any(is_heading);
    target.canonicalize().ok().filter(|_| has_heading)
}

/// Lists values by dotted key, with every number as a float.
fn flatten(key: &str, value: Value, into: &mut BTreeMap<String, Value>) {
    match value {
        Value::Object(table) => {
            for (name, value) in table {
                flatten(format!("{key}.{name}").trim_start_matches('.'), value, into);
            }
        }
        value => drop(into.insert(key.into(), value.as_f64().map_or(value, Value::from))),
    }
}
