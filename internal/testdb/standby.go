package testdb

import (
	"context"
	"net/url"
	"testing"

	"github.com/jackc/pgx/v5"
)

// NewStandby starts a hot standby of the cluster that lasts until the test ends.
func (c *Cluster) NewStandby(t testing.TB, settings ...string) *Cluster {
	t.Helper()
	standby, err := cloneCluster(c.Dir, append([]string{"wal_retrieve_retry_interval = 100ms"}, settings...))
	need(t, err)
	t.Cleanup(standby.remove)
	return standby
}

// Promote makes a standby a primary, and returns when it takes writes.
func (c *Cluster) Promote(t testing.TB) { t.Helper(); need(t, c.control("promote")) }

// Or returns a URL that names this cluster's host and then another's.
func (c *Cluster) Or(other *Cluster) string { return c.URL + url.QueryEscape(","+other.Dir) }

// Ask returns the one value of a query as text.
func (c *Cluster) Ask(t testing.TB, query string) (value string) {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), c.URL)
	need(t, err)
	defer conn.Close(context.Background())
	need(t, conn.QueryRow(t.Context(), "SELECT coalesce(("+query+")::text, '')").Scan(&value))
	return value
}

// Await returns when a condition in SQL holds. PostgreSQL has no signal for the states of replication.
func (c *Cluster) Await(t testing.TB, condition string) {
	t.Helper()
	execute(t, c.URL, "SET statement_timeout = '2min'; DO $$ BEGIN WHILE ("+condition+") IS NOT TRUE LOOP PERFORM pg_sleep(0.005); END LOOP; END $$")
}

// Hold lets a standby replay what its primary has written so far, and then no more until Resume.
func (c *Cluster) Hold(t testing.TB, primary *Cluster) {
	t.Helper()
	c.Resume(t)
	c.Await(t, "pg_last_wal_replay_lsn() >= '"+primary.Ask(t, "pg_current_wal_flush_lsn()")+"'")
	c.Ask(t, "pg_wal_replay_pause()")
	c.Await(t, "pg_get_wal_replay_pause_state() = 'paused'")
}

// Resume lets a standby replay.
func (c *Cluster) Resume(t testing.TB) { t.Helper(); c.Ask(t, "pg_wal_replay_resume()") }
