//! Compiles `proto/` without needing `protoc`.

use std::{error::Error, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let root = "../../proto";
    println!("cargo:rerun-if-changed={root}");
    let mut files = fs::read_dir(format!("{root}/rti/v1"))?
        .map(|entry| entry.map(|entry| entry.path()))
        .collect::<Result<Vec<_>, _>>()?;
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
        .field_attribute("Person.state", r#"#[serde(skip_serializing_if = "String::is_empty")]"#)
        .field_attribute("Person.reason", "#[serde(skip)]")
        .field_attribute("Person.state_s", "#[serde(skip)]")
        .field_attribute("Positions.changes", r#"#[serde(skip_serializing_if = "Vec::is_empty")]"#)
        .field_attribute(
            "Positions.resting_places",
            r#"#[serde(skip_serializing_if = "Vec::is_empty")]"#,
        )
        .compile_fds(protox::compile(files, [root])?)?;
    Ok(())
}
