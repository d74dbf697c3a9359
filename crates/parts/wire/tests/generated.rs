//! `src/rti.v1.rs` is generated from `proto/`. It is committed, so that building rti needs no protobuf compiler.

use std::{env, fs, path::Path};

#[test]
fn the_rust_types_are_those_of_the_proto_files() {
    let (root, out) = ("../../../proto", Path::new(env!("CARGO_TARGET_TMPDIR")));
    let folder = fs::read_dir(format!("{root}/rti/v1")).unwrap();
    let mut files = Vec::from_iter(folder.map(|entry| entry.unwrap().path()));
    files.sort();
    prost_build::Config::new()
        .message_attribute(".", "#[derive(serde::Serialize)]")
        .field_attribute("Status.new_nodes", r#"#[serde(skip_serializing_if = "Vec::is_empty")]"#)
        .field_attribute(
            "ZoneState.silent_nodes",
            r#"#[serde(skip_serializing_if = "Vec::is_empty")]"#,
        )
        .field_attribute("ZoneState.stays", "#[serde(skip)]")
        .field_attribute("ZoneState.sequence", "#[serde(skip)]")
        .field_attribute("ZoneState.tracks", "#[serde(skip)]")
        .field_attribute("last_moved_us", r#"#[serde(skip_serializing_if = "Option::is_none")]"#)
        .field_attribute("Person.state", r#"#[serde(skip_serializing_if = "String::is_empty")]"#)
        .field_attribute("Person.reason", "#[serde(skip)]")
        .field_attribute("Person.state_s", "#[serde(skip)]")
        .field_attribute("Person.clues", "#[serde(skip)]")
        .field_attribute("Person.behind_wall", "#[serde(skip)]")
        .field_attribute("probability", r#"#[serde(skip_serializing_if = "Option::is_none")]"#)
        .field_attribute("breaths_per_min", r#"#[serde(skip_serializing_if = "Option::is_none")]"#)
        .field_attribute("Positions.changes", r#"#[serde(skip_serializing_if = "Vec::is_empty")]"#)
        .field_attribute(
            "Positions.resting_places",
            r#"#[serde(skip_serializing_if = "Vec::is_empty")]"#,
        )
        .out_dir(out)
        .compile_fds(protox::compile(files, [root]).unwrap())
        .unwrap();
    let (generated, committed) = (fs::read(out.join("rti.v1.rs")).unwrap(), "src/rti.v1.rs");
    if env::var_os("REGENERATE").is_some() {
        fs::write(committed, &generated).unwrap();
    }
    let is_current = fs::read(committed).unwrap() == generated;
    assert!(
        is_current,
        "proto/ has changed: run REGENERATE=1 cargo test -p rti-wire --test generated"
    );
}
