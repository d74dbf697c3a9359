//! The files of `rti init --esphome`, before ESPHome itself and before a C++ compiler.

use crate::folder::Folder;
use rti_gateway_host::Readings;
use rti_site::Site;
use std::{fs, process::Command};

/// Stands in for what ESPHome gives the two lambdas. It hears the packets that are its arguments.
const HARNESS: &str = r#"
#include <cstdint>
#include <cstring>
#include <iostream>
#include <string>
#define id(name) name
std::string heard;
uint32_t millis() { return 4000000000u; }
struct {
  bool is_connected() { return true; }
  void publish(const std::string &topic, const std::string &text) { std::cout << topic << ' ' << text << '\n'; }
} broker;
struct Control { signed rssi : 8; };
struct Info { Control *rx_ctrl; };
void hear(const Info &info, const uint8_t *data, uint8_t size) { HEAR }
void report() { REPORT }
int main(int count, char **packets) {
  for (int i = 1; i < count; i++) {
    Control control{-60 - i};
    hear({&control}, reinterpret_cast<uint8_t *>(packets[i]), strlen(packets[i]));
  }
  report();
  report();
}"#;

fn stdout_of(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [out, errors] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert!(output.status.success(), "{command:?}: {out}{errors}");
    out
}

#[test]
#[ignore = "needs ESPHome"]
fn esphome_accepts_each_file() {
    let folder = Folder::new();
    folder.run("rti init --room 5x4 --esphome --name A_name-that-is-too-long-for-a-host");
    let files = fs::read_dir(folder.path("esphome")).unwrap().map(|entry| entry.unwrap().path());
    let nodes: Vec<_> = files.filter(|path| !path.ends_with("secrets.yaml")).collect();
    assert_eq!(nodes.len(), 4);
    for node in nodes {
        let config = stdout_of(Command::new("esphome").arg("config").arg(node));
        for part in ["on_unknown_peer", "post_connect_roaming: false", "bssid: ", "\nota:"] {
            assert!(config.contains(part), "{part}: {config}");
        }
    }
}

#[test]
#[ignore = "needs g++"]
fn the_lambdas_publish_what_a_gateway_takes() {
    let folder = Folder::new();
    folder.run("rti init --room 5x4 --esphome");
    let file =
        |id| fs::read_to_string(folder.path(&format!("esphome/rti-home-{id}.yaml"))).unwrap();
    let packet =
        |id| file(id).split("data: \"").nth(1).unwrap().split('"').next().unwrap().to_owned();
    let first = file(1);
    let lambdas: Vec<_> =
        first.split("lambda: |-").skip(1).map(|rest| rest.split("\n\n").next().unwrap()).collect();
    let source = HARNESS.replace("HEAR", lambdas[0]).replace("REPORT", lambdas[1]);
    fs::write(folder.path("node.cpp"), source).unwrap();
    let flags = ["-Wall", "-Werror", "-o", "node", "node.cpp"];
    stdout_of(Command::new("g++").args(flags).current_dir(folder.path("")));

    let foreign = ["rti/office/main/3", "rti/home/main/3\"", "rti/home/main/", ""];
    let published =
        stdout_of(Command::new(folder.path("node")).args([packet(2), packet(4)]).args(foreign));
    let message = r#"{"rx":"1","time_ms":4000000000,"rssi":{"2":-61,"4":-62}}"#;
    assert_eq!(published, format!("rti/v1/home/readings/main {message}\n"));
    let site = Site::load(&folder.path("site.toml")).unwrap();
    let mut readings = Readings::new(&site, &site.networks[0]);
    readings.take(message.as_bytes()).unwrap();
    assert!(!readings.problems().concat().contains("unknown"));
}

#[test]
fn edited_files_and_secrets_are_kept() {
    let folder = Folder::new();
    folder.refuse("rti init --esphome", "needs --room, --nodes or a site file");
    folder.run("rti init --room 5x4 --esphome");
    let edited = ["esphome/secrets.yaml", "esphome/rti-home-2.yaml"].map(|file| folder.path(file));
    edited.iter().for_each(|path| fs::write(path, "mine").unwrap());
    folder.refuse("rti init --esphome", "rti-home-2.yaml exists");
    assert!(folder.run("rti init --esphome --force").contains("lacks `wifi_bssid`"));
    assert_eq!(edited.map(|path| fs::read(path).unwrap() == b"mine"), [true, false]);
}
