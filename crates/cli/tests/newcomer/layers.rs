//! The folders in `crates/` are the layers of the design.

use serde_json::Value;
use std::{collections::BTreeMap, path::Path, process::Command};

/// From the bottom up. The gateway's host runs its service, so it is above the services.
const LAYERS: [&[&str]; 7] = [
    &["crates/base"],
    &["crates/method", "gateway-fw/core"],
    &["crates/files"],
    &["crates/parts"],
    &["crates/services", "gateway-fw/service"],
    &["crates/tools", "gateway-fw/host"],
    &["crates/cli", "integration-tests"],
];
const SERVICES: usize = 4;

#[test]
fn no_crate_uses_a_layer_above_its_own_and_no_service_another() {
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo.args(["metadata", "--no-deps", "--format-version", "1"]).output().unwrap();
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let (root, packages) =
        (text(&metadata["workspace_root"]), metadata["packages"].as_array().unwrap());
    let layers = BTreeMap::from_iter(packages.iter().map(|package| {
        let manifest = text(&package["manifest_path"]);
        let path = Path::new(&manifest).strip_prefix(&root).unwrap();
        let layer = LAYERS.iter().position(|folders| folders.iter().any(|it| path.starts_with(it)));
        (text(&package["name"]), layer.unwrap_or_else(|| panic!("{manifest} is in no layer")))
    }));
    let mut uses = 0;
    for package in packages {
        let name = text(&package["name"]);
        let dependencies = package["dependencies"].as_array().unwrap().iter();
        for other in dependencies.filter(|it| it["kind"] != "dev").map(|it| text(&it["name"])) {
            let Some(&layer) = layers.get(&other) else { continue };
            assert!(
                layer < layers[&name] || layer == layers[&name] && layer != SERVICES,
                "{name} uses {other}"
            );
            uses += 1;
        }
    }
    assert!(uses > packages.len());
}
