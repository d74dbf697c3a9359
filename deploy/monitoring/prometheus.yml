# The console's metrics cover the whole site. Add the other services' addresses to see their load too.
global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files:
  - alert-rules.yml
scrape_configs:
  - job_name: rti
    static_configs:
      - targets: ["127.0.0.1:8080"]
