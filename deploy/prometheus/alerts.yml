groups:
  - name: ebbway-services
    rules:
      - alert: EbbwayServiceDown
        # A replica that stops leaves discovery too, so look for a service that had a ready one within the day.
        expr: max by (service) (max_over_time(ebbway_ready[1d])) unless max by (service) (ebbway_ready) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No replica of {{ $labels.service }} is ready."
      - alert: EbbwayReplicaNotReady
        expr: ebbway_ready == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} on {{ $labels.instance }} has not caught up with the bus."
      - alert: EbbwayBusDown
        expr: ebbway_bus_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot reach the bus. Routing goes on, with traffic that is getting old."
      - alert: EbbwayCallsFailing
        expr: >-
          sum by (service) (rate(ebbway_requests_total{code=~"INTERNAL|UNAVAILABLE|DEADLINE_EXCEEDED"}[5m]))
          / sum by (service) (rate(ebbway_requests_total[5m])) > 0.02
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the calls to {{ $labels.service }} fail."
      - alert: EbbwayOverloaded
        expr: sum by (service) (rate(ebbway_requests_total{code="RESOURCE_EXHAUSTED"}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} refuses calls because its queue is full. Add replicas."
      - alert: EbbwaySlowRoutes
        expr: histogram_quantile(0.95, sum by (le) (rate(ebbway_request_seconds_bucket{method="Route"}[5m]))) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "One route in twenty takes over {{ $value | humanizeDuration }}."

  - name: ebbway-traffic
    rules:
      - alert: EbbwayLagGrowing
        expr: >-
          sum by (topic) (ebbway_consumer_lag) > 10000
          and sum by (topic) (deriv(ebbway_consumer_lag[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The readers of {{ $labels.topic }} are falling behind. Add replicas, up to one per partition."
      - alert: EbbwayTrafficStale
        expr: ebbway_traffic_age_seconds > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The newest probes behind the routes of {{ $labels.instance }} are {{ $value | humanizeDuration }} old."
      - alert: EbbwayFewFixesMatched
        expr: >-
          sum(rate(ebbway_fixes_total{outcome="matched"}[15m]))
          / sum(rate(ebbway_fixes_total{outcome!="redundant"}[15m])) < 0.8
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of the fixes are matched. Check the map and the devices."
      - alert: EbbwayDeadLetters
        expr: sum by (topic) (increase(ebbway_dead_letters_total[15m])) > 100
        labels: {severity: warning}
        annotations:
          summary: "Messages on {{ $labels.topic }} cannot be used. The reasons are on ebbway.dead-letters."
      - alert: EbbwayWeekNotUpdated
        expr: increase(ebbway_week_updates_total{outcome="failed"}[10m]) > 0
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot fetch the learned week. Check --peers and traffic-prediction."
      - alert: EbbwayForecastWorseThanTypical
        expr: >-
          sum(increase(ebbway_forecast_error_kmh_total{of="forecast"}[3h]))
          > 1.1 * sum(increase(ebbway_forecast_error_kmh_total{of="typical"}[3h]))
          and sum(increase(ebbway_forecast_checks_total[3h])) > 1000
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The forecasts miss the observed speeds by more than the typical week does.
