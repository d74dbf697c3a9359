# The broker and every central service. prepare.sh copies this into a folder with the site, the
# certificates and the access rules. Gateways run beside their radios, and connect to port 8883.

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: { max-size: 10m, max-file: "3" }

x-service: &service
  <<: *confined
  image: ${RTI_IMAGE:-rti}
  environment:
    RTI_BROKER: mqtts://broker:8883
    RTI_CA_FILE: /certs/ca.pem
    RTI_CERT_FILE: /certs/cert.pem
    RTI_KEY_FILE: /certs/key.pem
    RTI_HTTP: 0.0.0.0:8080
    RTI_LOG_FORMAT: json
    RTI_SECRETS: /secrets

services:
  broker:
    <<: *confined
    image: ${MOSQUITTO_IMAGE:-eclipse-mosquitto:2.0}
    user: ${BROKER_USER:-1883:1883}
    entrypoint: [/usr/sbin/mosquitto, -c, /mosquitto/config/mosquitto.conf]
    ports:
      - ${CERTIFICATE_PORT:-8883}:8883
      - ${PASSWORD_PORT:-8884}:8884
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - ./certs/broker:/mosquitto/certs:ro
      - ${BROKER_DATA:-broker}:/mosquitto/data

  calibrator:
    <<: *service
    command: [calibrator, --instance=0]
    volumes:
      - ./site:/site:ro
      - ./certs/calibrator:/certs:ro
      - state:/var/lib/rti

  reconstructor-0:
    <<: *service
    command: [reconstructor, --shard=0/2, --instance=0]
    volumes:
      - ./site:/site:ro
      - ./certs/reconstructor:/certs:ro
      - state:/var/lib/rti

  reconstructor-1:
    <<: *service
    command: [reconstructor, --shard=1/2, --instance=1]
    volumes:
      - ./site:/site:ro
      - ./certs/reconstructor:/certs:ro
      - state:/var/lib/rti

  tracker:
    <<: *service
    command: [tracker, --instance=0]
    volumes:
      - ./site:/site:ro
      - ./certs/tracker:/certs:ro
      - state:/var/lib/rti

  console:
    <<: *service
    command: [console, --token-file=/token, --instance=0]
    user: ${CONSOLE_USER:-65532:65532}
    ports:
      - ${CONSOLE_PORT:-127.0.0.1:8080}:8080
    volumes:
      - ./site:/site
      - ./certs/console:/certs:ro
      - ./console-token:/token:ro
      - ./secrets:/secrets

  alerts:
    <<: *service
    command: [alerts, --instance=0]
    volumes:
      - ./site:/site:ro
      - ./certs/alerts:/certs:ro
      - ./secrets:/secrets:ro
      - state:/var/lib/rti

  historian:
    <<: *service
    command: [historian, --instance=0]
    volumes:
      - ./site:/site:ro
      - ./certs/historian:/certs:ro
      - state:/var/lib/rti
    profiles: [history]

  homeassistant:
    <<: *service
    command: [homeassistant, --instance=0]
    volumes:
      - ./site:/site:ro
      - ./certs/homeassistant:/certs:ro
      - state:/var/lib/rti
    profiles: [homeassistant]

  # `docker compose run --rm tools backup /backups/FILE`, and the same with `restore`. The files of
  # the site and of the state have different owners, so this needs root's right to handle any file.
  tools:
    <<: *service
    restart: "no"
    user: "0:0"
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER]
    network_mode: none
    volumes:
      - ./site:/site
      - ./secrets:/secrets
      - ./backups:/backups
      - state:/var/lib/rti
    profiles: [tools]

volumes:
  broker:
  state:
