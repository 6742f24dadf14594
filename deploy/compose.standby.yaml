# Goes on top of compose.yaml: the store in PostgreSQL, and a standby coordinator. docs/operations.md has the steps.
x-store: &store
  environment:
    RONDE_STORE: ${STORE_URL:-postgresql://ronde@postgres/ronde}
  # PostgreSQL's client ignores a password file that others can read, and a secret here has to be one.
  env_file: [./secrets/database.env]

services:
  postgres:
    image: docker.io/library/postgres:15-bookworm
    restart: unless-stopped
    logging:
      driver: local
    environment:
      POSTGRES_USER: ronde
      POSTGRES_PASSWORD_FILE: /run/secrets/database
    secrets: [database]
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, ronde]
      interval: 2s
      retries: 30

  coordinator:
    <<: *store
    depends_on: &database
      postgres: { condition: service_healthy }
    deploy: { replicas: 2 }

  web:
    <<: *store
    depends_on: *database

  # Run once, for a fleet that was on SQLite. `ronde move` wants the store and the links in one folder.
  move:
    <<: *store
    image: ronde:1.1.0
    pull_policy: never
    profiles: [move]
    depends_on: *database
    entrypoint: [sh, -c, "cp -R /links/. /data && exec ronde move --fleet ${FLEET}"]
    volumes: ["store:/data", "tokens:/links:ro"]

secrets:
  database: { file: ./secrets/database.password }

volumes:
  database:
