//! ESPHome configurations, with which ordinary ESP32s publish readings.

use rti_site::Site;
use rti_wire::TextTopic;

const NODE: &str = include_str!("node.yaml");
/// The longest name that ESPHome takes, in characters.
const MAX_NAME_LEN: usize = 31;

/// What the nodes' files need in the `secrets.yaml` beside them.
pub const ESPHOME_SECRETS: &str = r#"# Enter your own. ESP32s need a network at 2.4 GHz.
wifi_ssid: "your network"
wifi_password: "its password"
# The address of the one access point that all nodes join. A Wi-Fi scanner lists it as the BSSID.
wifi_bssid: "02:00:00:00:00:00"
# Whoever knows this can replace a node's firmware over Wi-Fi.
ota_password: "choose a long one"
# The MQTT broker's address, as the nodes reach it, and a user that may publish readings.
rti_broker: "broker.local"
rti_username: "its user"
rti_password: "that user's password"
"#;

/// The name and the text of a file for each node of each network.
pub fn esphome_files(site: &Site) -> Vec<(String, String)> {
    let mut files = Vec::new();
    for network in &site.networks {
        let gateway = network.gateway.as_str();
        for id in network.nodes.iter().map(|node| node.id.to_string()) {
            // Ids of sites and gateways have no character that YAML or C++ would read as code.
            let mut name = format!("rti-{}", site.id)
                .to_lowercase()
                .replace(|c: char| !c.is_ascii_alphanumeric(), "-");
            name.truncate(MAX_NAME_LEN - 1 - id.len());
            let name = format!("{name}-{id}");
            let text = NODE
                .replace("@NETWORK@", &format!("rti/{}/{gateway}/", site.id))
                .replace("@TOPIC@", &TextTopic::Readings.topic(&site.id, gateway))
                .replace("@SITE@", site.id.as_str())
                .replace("@NAME@", &name)
                .replace("@NODE@", &id);
            files.push((format!("{name}.yaml"), text));
        }
    }
    files
}
