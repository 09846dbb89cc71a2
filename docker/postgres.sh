#!/bin/sh
# Starts PostgreSQL for docker-compose.yml: a primary, or with an argument a hot standby of that host.
# It needs only PostgreSQL's own programs, so any image that has them will do.
set -eu
chmod 700 "$PGDATA" # the official image leaves it open, pg_basebackup keeps it so, and the server refuses that
if [ ! -s "$PGDATA/PG_VERSION" ] && [ $# = 0 ]; then
	echo "$PGPASSWORD" >/tmp/password
	initdb -U "$PGUSER" --pwfile /tmp/password -A scram-sha-256 -E UTF8 --no-locale
	printf 'host all all all scram-sha-256\nhost replication all all scram-sha-256\n' >>"$PGDATA/pg_hba.conf"
	echo "CREATE DATABASE $PGDATABASE" | postgres --single postgres >/dev/null
elif [ ! -s "$PGDATA/PG_VERSION" ]; then
	pg_basebackup -h "$1" -D "$PGDATA" -R -c fast
fi
exec postgres -c listen_addresses='*' -c max_connections=200 -c hot_standby_feedback=on -c wal_keep_size=2GB
