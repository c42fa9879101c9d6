# The whole system on one machine: Kafka, each service in its own container, simulated probes, and dashboards.
#   docker compose up --build        the map is then on http://localhost:8080, and Grafana on http://localhost:3000
# Only this machine can reach the published ports. docs/operations.md says how to use your own map and probes.
name: ebbway

x-ebbway: &ebbway
  image: ebbway:0.1.0
  pull_policy: never
  init: true
  read_only: true
  cap_drop: [ALL]
  tmpfs: [/tmp]
  volumes: ["data:/data", "state:/state", "cache:/cache"]

x-service: &service
  <<: *ebbway
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    kafka: {condition: service_healthy}
    region: {condition: service_completed_successfully}
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8080/healthz')"]
    interval: 5s
    start_period: 5m
  environment:
    EBBWAY_HOST: 0.0.0.0
    EBBWAY_KAFKA: kafka:9092
    EBBWAY_STATE: /state
    EBBWAY_PEERS: >-
      traffic-prediction=traffic-prediction:50051
      td-routing=td-routing:50051
      alternatives=alternatives:50051
      robust-routing=robust-routing:50051
      fleet-planner=fleet-planner:50051
    EBBWAY_CLOCK: ${EBBWAY_CLOCK:-wall}
    EBBWAY_TOKEN: ${EBBWAY_TOKEN:-}

services:
  traffic-prediction:
    <<: *service
    command: [ebbway, serve, /data/region, traffic-prediction]
    ports: ["127.0.0.1:50052:50051"]

  td-routing:
    <<: *service
    command: [ebbway, serve, /data/region, td-routing]
    ports: ["127.0.0.1:50051:50051"]

  alternatives:
    <<: *service
    command: [ebbway, serve, /data/region, alternatives]
    ports: ["127.0.0.1:50053:50051"]

  robust-routing:
    <<: *service
    command: [ebbway, serve, /data/region, robust-routing]
    ports: ["127.0.0.1:50054:50051"]

  fleet-planner:
    <<: *service
    command: [ebbway, serve, /data/region, fleet-planner]
    ports: ["127.0.0.1:50055:50051"]

  gateway:
    <<: *service
    command: [ebbway, serve, /data/region, gateway]
    ports: ["127.0.0.1:8080:8080"]

  region:
    <<: *ebbway
    build: {context: ., dockerfile: deploy/Dockerfile}
    pull_policy: build
    command: [python, /opt/ebbway/sample_city.py, /data]

  probe-feeder:
    <<: *ebbway
    command: [ebbway, replay, /data/probes.csv, --now]
    environment:
      EBBWAY_KAFKA: kafka:9092
    restart: unless-stopped
    depends_on:
      kafka: {condition: service_healthy}
      region: {condition: service_completed_successfully}

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:9092,HOST://:29092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:9092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]
    ports: ["127.0.0.1:9092:29092"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "localhost:9092"]
      interval: 15s
      timeout: 15s
      start_period: 1m

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes: ["./deploy/prometheus:/etc/prometheus:ro"]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/traffic.json
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]

volumes:
  cache:
  data:
  kafka:
  state:
