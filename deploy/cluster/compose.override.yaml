# Three members of a NATS cluster in place of Mosquitto. cluster/prepare.sh copies this beside
# compose.yaml. On one machine they outlast a crash or an upgrade; on three, the loss of a machine.

x-members: &members
  MEMBER_1: ${MEMBER_1:-nats://nats-1:6222}
  MEMBER_2: ${MEMBER_2:-nats://nats-2:6222}
  MEMBER_3: ${MEMBER_3:-nats://nats-3:6222}

x-broker: &broker
  user: ${BROKER_USER:-1883:1883}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: { max-size: 10m, max-file: "3" }

x-member: &member
  <<: *broker
  image: ${NATS_IMAGE:-nats:2.9}
  command: [--config, /config/nats.conf]

x-client: &client
  environment:
    RTI_BROKER: ${BROKERS:-mqtts://nats-1,nats-2,nats-3}

services:
  nats-1:
    <<: *member
    environment: { <<: *members, MEMBER: nats-1 }
    ports:
      - ${NATS_1_PORT:-8883}:8883
    volumes:
      - ./nats:/config:ro
      - ./certs/broker:/certs:ro
      - ./member-certs/member:/member-certs:ro
      - ./nats-data/1:/data

  nats-2:
    <<: *member
    environment: { <<: *members, MEMBER: nats-2 }
    ports:
      - ${NATS_2_PORT:-8893}:8883
    volumes:
      - ./nats:/config:ro
      - ./certs/broker:/certs:ro
      - ./member-certs/member:/member-certs:ro
      - ./nats-data/2:/data

  nats-3:
    <<: *member
    environment: { <<: *members, MEMBER: nats-3 }
    ports:
      - ${NATS_3_PORT:-8903}:8883
    volumes:
      - ./nats:/config:ro
      - ./certs/broker:/certs:ro
      - ./member-certs/member:/member-certs:ro
      - ./nats-data/3:/data

  # Home Assistant connects here.
  mqtt-bridge:
    <<: *broker
    image: ${MOSQUITTO_IMAGE:-eclipse-mosquitto:2.0}
    entrypoint: [/usr/sbin/mosquitto, -c, /mosquitto/config/bridge.conf]
    ports:
      - ${PASSWORD_PORT:-8884}:8884
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - ./certs/broker:/mosquitto/certs:ro
      - ./certs/hass:/certs:ro
    profiles: [homeassistant]

  broker:
    profiles: [mosquitto]

  calibrator: *client
  reconstructor-0: *client
  reconstructor-1: *client
  tracker: *client
  console: *client
  alerts: *client
  historian: *client
  homeassistant: *client
