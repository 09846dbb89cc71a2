# A test environment: a primary, its hot standby and two instances of xvid, on loopback only.
# docs/scaling.md describes it.
#
#   docker compose up -d --build xvid1 xvid2     the consoles are on ports 8751 and 8752; the token is "admin"
#   docker compose build tests && docker compose run --rm tests
#   docker compose down -v
#
# For PostgreSQL alone:
#
#   docker compose up -d primary
#   XVID_TEST_POSTGRES_URL=postgres://xvid:xvid@127.0.0.1:54320/xvid go test ./...

x-postgres: &postgres
  image: ${XVID_POSTGRES_IMAGE:-postgres:15}
  user: postgres
  entrypoint: [sh, /postgres.sh]
  stop_signal: SIGINT
  environment:
    PGDATA: /var/lib/postgresql/data
    PGUSER: xvid
    PGPASSWORD: xvid
    PGDATABASE: xvid
  healthcheck:
    test: [CMD, pg_isready, -h, 127.0.0.1]
    interval: 2s
    retries: 60

x-build: &build
  context: .
  args:
    GO_IMAGE: ${XVID_GO_IMAGE:-golang:1.26-bookworm}
    BASE_IMAGE: ${XVID_BASE_IMAGE:-busybox:stable}

x-xvid: &xvid
  build: *build
  environment:
    XVID_DB: postgres://xvid:xvid@primary,standby/xvid
    XVID_READ_DB: postgres://xvid:xvid@standby/xvid
    XVID_ADMIN_TOKEN: ${XVID_ADMIN_TOKEN:-admin}
  depends_on:
    standby: {condition: service_healthy}

services:
  primary:
    <<: *postgres
    volumes: ["./docker/postgres.sh:/postgres.sh:ro", "primary:/var/lib/postgresql/data"]
    ports: ["127.0.0.1:${XVID_POSTGRES_PORT:-54320}:5432"]

  standby:
    <<: *postgres
    command: [primary]
    volumes: ["./docker/postgres.sh:/postgres.sh:ro", "standby:/var/lib/postgresql/data"]
    ports: ["127.0.0.1:${XVID_STANDBY_PORT:-54321}:5432"]
    depends_on:
      primary: {condition: service_healthy}

  xvid1:
    <<: *xvid
    ports: ["127.0.0.1:${XVID1_PORT:-8751}:8750"]

  xvid2:
    <<: *xvid
    ports: ["127.0.0.1:${XVID2_PORT:-8752}:8750"]

  tests:
    profiles: [tests]
    build:
      <<: *build
      target: build
    command: [go, test, -count=1, -timeout=20m, ./integration_test/...]
    environment:
      XVID_TEST_POSTGRES_URL: postgres://xvid:xvid@primary/xvid
      XVID_TEST_SERVERS: http://xvid1:8750,http://xvid2:8750
      XVID_TEST_TOKEN: ${XVID_ADMIN_TOKEN:-admin}
    depends_on:
      xvid1: {condition: service_healthy}
      xvid2: {condition: service_healthy}

volumes:
  primary:
  standby:
