# One fleet on one machine. Run deploy/prepare first; docs/operations.md has the steps.
name: ronde

x-agent: &agent
  image: ronde:1.1.0
  pull_policy: never
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on: [mosquitto]
  logging: &logging
    driver: local

x-settings: &settings
  RONDE_FLEET: ${FLEET:?run deploy/prepare first}
  RONDE_CALENDAR_TIMEZONE: ${TIMEZONE?run deploy/prepare again, with the time zone of the fleet}
  RONDE_BROKER: ${BROKER_URL:-mqtts://mosquitto:8883}
  RONDE_MQTT_CA_FILE: /run/secrets/ca
  RONDE_MQTT_PASSWORD_FILE: /run/secrets/password
  RONDE_TRAVEL_OSRM: ${OSRM_URL:-}

services:
  mosquitto:
    image: docker.io/library/eclipse-mosquitto:2.0.22
    restart: unless-stopped
    logging: *logging
    ports: ["8883:8883"]
    ulimits:
      nofile: 16384
    volumes:
      - ./mosquitto/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ./secrets/tls:/mosquitto/config/tls:ro
      - ./secrets/access:/mosquitto/config/access:ro
      - broker:/mosquitto/data

  coordinator:
    <<: *agent
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: [coordinator]
    environment:
      <<: *settings
      RONDE_MQTT_USERNAME: ${FLEET}.coordinator.main
    secrets: [ca, { source: coordinator, target: password }]
    volumes: ["store:/data"]

  optimiser:
    <<: *agent
    command: [optimiser]
    environment:
      <<: *settings
      RONDE_MQTT_USERNAME: ${FLEET}.optimiser.main
    secrets: [ca, { source: optimiser, target: password }]

  web:
    <<: *agent
    command: [web]
    environment:
      <<: *settings
      RONDE_MQTT_USERNAME: ${FLEET}.web.main
      RONDE_WEB_PUBLIC_URL: https://${HOST}:8443
      RONDE_WEB_ALLOWED_HOSTS: web
      RONDE_WEB_CERTIFICATE_FILE: /certificate/certificate.pem
      RONDE_WEB_METRICS_TOKEN_FILE: /run/secrets/metrics_token
    secrets: [ca, metrics_token, { source: web, target: password }]
    ports: ["8443:8080"]
    # A folder, because a secret goes on showing the old file after a renewal has replaced it.
    volumes: ["tokens:/data", "./secrets/web:/certificate:ro"]

  prometheus:
    image: docker.io/prom/prometheus:v3.5.0
    restart: unless-stopped
    logging: *logging
    ports: ["127.0.0.1:9090:9090"]
    secrets: [ca, metrics_token]
    volumes: ["./prometheus:/etc/prometheus:ro", "metrics:/prometheus"]

  # Optional: put a prepared map in deploy/osrm, set OSRM_URL=http://osrm:5000, and add --profile osrm.
  osrm:
    image: ghcr.io/project-osrm/osrm-backend:v6.0.0
    profiles: [osrm]
    restart: unless-stopped
    logging: *logging
    command: [osrm-routed, --algorithm, ch, /map/map.osrm]
    volumes: ["./osrm:/map:ro"]

secrets:
  ca: { file: ./secrets/tls/ca.crt }
  coordinator: { file: "./secrets/${FLEET}.coordinator.password" }
  optimiser: { file: "./secrets/${FLEET}.optimiser.password" }
  web: { file: "./secrets/${FLEET}.web.password" }
  metrics_token: { file: ./secrets/metrics.token }

volumes:
  broker:
  store:
  tokens:
  metrics:
