# Prometheus alert rules. They expect the job `rti`, as prometheus.yml has it.
groups:
  - name: rti
    rules:
      - alert: RtiUnreachable
        expr: up{job="rti"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer."
      - alert: RtiServiceDown
        expr: rti_up == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "The {{ $labels.role }} {{ $labels.name }} has no broker, or is stuck."
      - alert: RtiGatewayOffline
        expr: rti_gateway_online == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "The gateway {{ $labels.gateway }} on floor {{ $labels.floor }} is offline."
      - alert: RtiZonesUnknown
        expr: rti_site_unknown_zones > 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: "The count of {{ $value }} zones of {{ $labels.site }} is unknown."
      - alert: RtiRadiosSilent
        expr: rti_site_radios - rti_site_heard_radios > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} radios of {{ $labels.site }} are not heard. The console lists them."
      - alert: RtiProblems
        expr: rti_site_problems > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "The health page of {{ $labels.site }} lists {{ $value }} problems."
      - alert: RtiOverloaded
        expr: rate(rti_dropped_messages_total[5m]) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The {{ $labels.role }} {{ $labels.name }} drops messages. Give it more shards or cores."
