# The news example, with no logins: for trying sluice, not for real data. Once it is up:
#   docker compose exec connect head /tmp/sluice.account.sports.sink.jsonl
#   ./sluice status -b 127.0.0.1:9092
services:
  kafka:
    image: apache/kafka:4.3.1
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    healthcheck:
      test: /opt/kafka/bin/kafka-topics.sh --bootstrap-server localhost:19092 --list
      interval: 5s
      retries: 30

  apply:
    build: .
    command: [apply, -p, examples/news/policy.yaml, --create-sources, --author, compose]
    environment: &cluster
      SLUICE_BOOTSTRAP_SERVER: kafka:19092
    depends_on:
      kafka: {condition: service_healthy}

  rows:
    image: apache/kafka:4.3.1
    command:
      - sh
      - -c
      - /opt/kafka/bin/kafka-console-producer.sh --bootstrap-server kafka:19092 --topic news.requests < /news/requests.jsonl
    volumes: ["./examples/news:/news:ro"]
    depends_on: &applied
      apply: {condition: service_completed_successfully}

  sluice:
    build: .
    command: [run, --http-port, "8080", --http-host, 0.0.0.0]
    environment: *cluster
    ports: ["127.0.0.1:8080:8080"]
    stop_grace_period: 30s
    depends_on: *applied

  connect:
    image: apache/kafka:4.3.1
    command: [/opt/kafka/bin/connect-standalone.sh, /config/worker.properties, /config/sink.json]
    working_dir: /tmp
    volumes: ["./examples/compose:/config:ro"]
    depends_on: *applied
