# Kafka, a producer of simulated rides, two replicas and a proxy:
#
#   export HULLSTREAM_AUTH_SECRET=$(openssl rand -hex 32)
#   docker compose up --build --detach
#   docker compose exec replica-a hullstream token --read '*' --rooms '*' --expires 12h
#
# Then open http://127.0.0.1:8080, and sign in with that token.
name: hullstream

x-hullstream: &hullstream
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    kafka: { condition: service_healthy }

x-replica: &replica
  <<: *hullstream
  command: [serve, --config, /etc/hullstream.json, --host, 0.0.0.0, --data-dir, /data, --kafka, 'kafka:9092']
  environment:
    HULLSTREAM_AUTH_SECRET: ${HULLSTREAM_AUTH_SECRET:?make one with openssl rand -hex 32}
  # Time to drain and to write a checkpoint.
  stop_grace_period: 60s

services:
  kafka:
    image: apache/kafka:4.1.2
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false'
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
    volumes: ['kafka:/var/lib/kafka/data']
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, 'kafka:9092', --list]
      interval: 15s
      timeout: 30s
      start_period: 2m

  producer:
    <<: *hullstream
    entrypoint: [node, /app/dist/load/kafka/demo-producer.js]
    command: ['kafka:9092', rides]
    healthcheck: { disable: true }

  replica-a:
    <<: *replica
    volumes: ['replica-a:/data', './deploy/hullstream.json:/etc/hullstream.json:ro']

  replica-b:
    <<: *replica
    volumes: ['replica-b:/data', './deploy/hullstream.json:/etc/hullstream.json:ro']

  proxy:
    image: nginx:1.28-alpine
    restart: unless-stopped
    # Loopback only: give the proxy a certificate before tokens cross a network.
    ports: ['127.0.0.1:8080:8080']
    volumes: ['./deploy/proxy.conf:/etc/nginx/conf.d/default.conf:ro']
    depends_on:
      # nginx looks their addresses up when it starts.
      replica-a: { condition: service_healthy, restart: true }
      replica-b: { condition: service_healthy, restart: true }

volumes:
  kafka:
  replica-a:
  replica-b:
