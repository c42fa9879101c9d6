rule_files: [../../deploy/prometheus/alerts.yml]
tests:
  - name: a service whose last replica has left discovery
    interval: 1m
    input_series:
      - {series: 'ebbway_ready{service="td-routing", instance="a"}', values: 1x5 stale}
      - {series: 'ebbway_ready{service="traffic-prediction", instance="b"}', values: 1x5 stale}
      - {series: 'ebbway_ready{service="traffic-prediction", instance="c"}', values: 1x20}
    alert_rule_test:
      - {eval_time: 5m, alertname: EbbwayServiceDown, exp_alerts: []}
      - eval_time: 10m
        alertname: EbbwayServiceDown
        exp_alerts:
          - exp_labels: {service: td-routing, severity: critical}
            exp_annotations: {summary: No replica of td-routing is ready.}
  - name: lag that grows, and lag that drains
    interval: 1m
    input_series:
      - {series: 'ebbway_consumer_lag{topic="ebbway.probes"}', values: 0+5000x20}
      - {series: 'ebbway_consumer_lag{topic="ebbway.road-speeds"}', values: 900000-5000x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: EbbwayLagGrowing
        exp_alerts:
          - exp_labels: {topic: ebbway.probes, severity: warning}
            exp_annotations:
              summary: The readers of ebbway.probes are falling behind. Add replicas, up to one per partition.
