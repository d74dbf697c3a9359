# Describes the add-on to Home Assistant's Supervisor.
name: rti
slug: rti
version: 0.1.0
description: Locates people who carry nothing, and tells a carer when something is wrong
arch: [aarch64, amd64]
startup: application
ingress: true
ingress_port: 8099
panel_title: rti
panel_icon: mdi:account-heart
watchdog: http://[HOST]:[PORT:8099]/healthz
services:
  - mqtt:need
uart: true
map:
  - addon_config:rw
options: {}
schema:
  serial: device(subsystem=tty)?
