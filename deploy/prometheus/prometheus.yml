global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: ebbway
    # A name resolves to all the replicas of its service.
    dns_sd_configs:
      - type: A
        port: 8080
        refresh_interval: 10s
        names:
          - traffic-prediction
          - td-routing
          - alternatives
          - robust-routing
          - fleet-planner
          - gateway
