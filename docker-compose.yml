# PostgreSQL for the tests:
#
#   docker compose up -d
#   XVID_TEST_POSTGRES_URL=postgres://xvid:xvid@127.0.0.1:54320/xvid go test ./...
version: "3.8"

services:
  primary:
    image: ${XVID_POSTGRES_IMAGE:-postgres:15}
    command: postgres -c max_connections=200
    environment:
      POSTGRES_USER: xvid
      POSTGRES_PASSWORD: xvid
      POSTGRES_DB: xvid
    ports:
      - 127.0.0.1:${XVID_POSTGRES_PORT:-54320}:5432
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, xvid]
      interval: 2s
      retries: 30
