package testdb

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
)

// bouncerSettings are those that docs/scaling.md gives, and a reset after each transaction, so that
// whatever leans on a session fails at once.
const bouncerSettings = `[databases]
xvid = host=%s port=%d dbname=%s user=%s %s
[pgbouncer]
pool_mode = transaction
default_pool_size = 20
max_client_conn = 500
server_reset_query = DEALLOCATE ALL; DISCARD TEMP; UNLISTEN *; SELECT pg_advisory_unlock_all()
server_reset_query_always = 1
auth_type = any
unix_socket_dir = %s
log_connections = 0
log_disconnections = 0
`

// PgBouncer starts a pooler in transaction mode before a PostgreSQL URL until the test ends, and returns its URL.
func PgBouncer(t testing.TB, behind string) string {
	t.Helper()
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		program, err = exec.LookPath("/usr/sbin/pgbouncer")
	}
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("skipped: pgbouncer was not found")
	}
	need(t, err)
	config, err := pgx.ParseConfig(behind)
	need(t, err)
	dir, err := os.MkdirTemp("/tmp", "xvid-pgbouncer-")
	need(t, err)
	more := "connect_query='SET search_path = " + cmp.Or(config.RuntimeParams["search_path"], "public") + "'"
	if config.Password != "" {
		more += " password=" + config.Password
	}
	settings := fmt.Sprintf(bouncerSettings, config.Host, config.Port, config.Database, config.User, more, dir)
	need(t, os.WriteFile(filepath.Join(dir, "pgbouncer.ini"), []byte(settings), 0o644))

	// As with a cluster, the end of the input stops it, however the test's process ends.
	cmd := exec.Command("sh", "-c", `trap '' INT HUP; exec 3<&0; "$0" pgbouncer.ini & p=$!; exec >/dev/null 2>&1; read -r _ <&3; kill $p; wait; rm -rf "$1"`, program, dir)
	cmd.Dir = dir
	need(t, detach(cmd))
	input, err := cmd.StdinPipe()
	need(t, err)
	output, err := cmd.StderrPipe()
	need(t, err)
	need(t, cmd.Start())
	t.Cleanup(func() { _ = input.Close(); _ = cmd.Wait() })
	var log strings.Builder
	for lines := bufio.NewScanner(output); lines.Scan(); log.WriteString(lines.Text() + "\n") {
		if strings.Contains(lines.Text(), "process up") {
			go func() { _, _ = io.Copy(io.Discard, output) }()
			return "postgres://xvid@/xvid?port=6432&host=" + url.QueryEscape(dir)
		}
	}
	t.Fatalf("pgbouncer did not start:\n%s", &log)
	return ""
}
