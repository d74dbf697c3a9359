# Node @NODE@ of the rti site `@SITE@`. It broadcasts five times a second by ESP-NOW, and publishes
# how strongly it hears the other nodes. All nodes must join one access point, to share its channel.
esphome:
  name: @NAME@

esp32:
  # Or esp32s2, esp32s3, esp32c3 or esp32c6.
  variant: esp32
  framework:
    type: esp-idf

logger:
  level: WARN

wifi:
  networks:
    - ssid: !secret wifi_ssid
      password: !secret wifi_password
      bssid: !secret wifi_bssid
  # A sleeping radio would miss the broadcasts.
  power_save_mode: none
  # A node that moved to another access point would leave the others' channel.
  post_connect_roaming: false

# After the first time, `esphome run` writes the board over Wi-Fi.
ota:
  - platform: esphome
    password: !secret ota_password

mqtt:
  id: broker
  broker: !secret rti_broker
  username: !secret rti_username
  password: !secret rti_password
  discovery: false
  discover_ip: false
  topic_prefix: null

globals:
  # What was heard since the last message, such as ,"2":-61,"3":-70
  - id: heard
    type: std::string

espnow:
  # No peer is registered, so every broadcast arrives here.
  on_unknown_peer:
    - lambda: |-
        const std::string packet(reinterpret_cast<const char *>(data), size);
        const std::string network = "@NETWORK@";
        if (packet.rfind(network, 0) != 0 || id(heard).size() > 1000) return;
        const std::string node = packet.substr(network.size(), 10);
        if (node.empty() || node.find_first_not_of("0123456789") != std::string::npos) return;
        id(heard) += ",\"" + node + "\":" + std::to_string(static_cast<int>(info.rx_ctrl->rssi));

interval:
  - interval: 200ms
    then:
      - espnow.broadcast:
          data: "@NETWORK@@NODE@"
          wait_for_sent: false
      - lambda: |-
          if (!id(heard).empty() && id(broker).is_connected()) {
            const std::string start = "{\"rx\":\"@NODE@\",\"time_ms\":" + std::to_string(millis());
            id(broker).publish("@TOPIC@", start + ",\"rssi\":{" + id(heard).substr(1) + "}}");
          }
          id(heard).clear();
