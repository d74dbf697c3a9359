//! `rti init`, `check`, `watch` and `completions`, without running services.

use crate::folder::Folder;
use rti_site::Site;
use std::fs;

#[test]
fn init_replaces_a_file_only_when_forced() {
    let folder = Folder::new();
    fs::write(folder.path("site.toml"), "mine").unwrap();
    folder.refuse("rti init --room 6x4", "site.toml exists");
    folder.refuse("rti init --room 6x4 --channels 11,11 --force", "all different");
    let printed = folder.run("rti init --room 6x4 -");
    assert_eq!(fs::read_to_string(folder.path("site.toml")).unwrap(), "mine");
    assert!(folder.run("rti init --room 6x4 --force").contains("rti check"));
    assert_eq!(fs::read_to_string(folder.path("site.toml")).unwrap(), printed);
}

#[test]
fn init_takes_a_node_list_in_feet() {
    let folder = Folder::new();
    fs::write(folder.path("nodes.csv"), "id,x,y\n7,0,0\n8,10,0\n9,10,10\n").unwrap();
    folder.run("rti init --nodes nodes.csv --feet --name lab --channels 26,15 lab.toml");
    let site = Site::load(&folder.path("lab.toml")).unwrap();
    assert_eq!((site.id.as_str(), site.networks[0].channels.as_slice()), ("lab", &[26, 15][..]));
    assert_eq!(site.nodes[1].id.0, 8);
    assert!((site.nodes[1].position.x - 3.048).abs() < 1e-9);

    fs::write(folder.path("nodes.csv"), "id,x,y\n7,0,0\n8,0,0\n").unwrap();
    folder.refuse("rti init --nodes nodes.csv", "nodes.csv:3: node 8 is at the same spot");
    assert!(!folder.path("site.toml").exists());
}

#[test]
fn check_fails_on_errors_and_when_strict_on_warnings() {
    let folder = Folder::new();
    folder.refuse("rti check", "site.toml");
    folder.run("rti init --room 10x10 --count 4");
    assert_eq!(folder.run("rti check").matches("blind spot").count(), 3);
    folder.refuse("rti check --strict", "has warnings");
    fs::write(folder.path("next.toml"), "format = 2\nwings = 3").unwrap();
    folder.refuse("rti check next.toml", "next.toml:1: this is site format 2");
}

#[test]
fn a_network_that_is_too_large_for_the_firmware_is_refused_once_it_has_such_a_radio() {
    let folder = Folder::new();
    folder.run("rti init --room 12x8 --count 33");
    assert!(folder.run("rti check").contains("takes up to 32 nodes"));
    let site = fs::read_to_string(folder.path("site.toml")).unwrap();
    let adopted = site.replace("id = 1\n", "id = 1\naddress = '02:00:00:00:00:01'\n");
    fs::write(folder.path("site.toml"), adopted).unwrap();
    folder.refuse("rti check", "gateway `main` has 33 nodes");
}

#[test]
fn watch_refuses_a_floor_that_the_site_lacks() {
    let folder = Folder::new();
    folder.run("rti init --room 6x4");
    folder.refuse("rti watch --floor attic", "no floor `attic`");
}

#[test]
fn completions_know_the_subcommands_and_their_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Folder::new().run(&format!("rti completions {shell}"));
        assert!(script.contains("reconstructor") && script.contains("user-prefix"), "{shell}");
    }
}
