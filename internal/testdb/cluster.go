package testdb

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var errNotInstalled = errors.New("PostgreSQL's initdb was not found")

// keeper is the shell script that owns a cluster. It runs each line of its input as a pg_ctl command and
// answers with the exit status. The input closes when the test process ends, however it does, and the
// cluster is then stopped and removed.
const keeper = `trap '' INT TERM HUP QUIT PIPE
bin=$1
if [ -n "$3" ]; then
	"$bin/pg_basebackup" -D data -h "$3" -p 5432 -U xvid -R -c fast --no-sync
else
	"$bin/initdb" -D data -U xvid -A trust -E UTF8 --no-locale --no-sync
fi >>log 2>&1 </dev/null && cat settings >>data/postgresql.conf
echo $?
while read -r command; do
	"$bin/pg_ctl" -D data -l log -w $command >>log 2>&1 </dev/null
	echo $?
done
"$bin/pg_ctl" -D data -w -m immediate stop >>log 2>&1
rm -rf "$2"`

// Cluster is a scratch PostgreSQL server that listens on a Unix socket alone.
type Cluster struct {
	// URL names its database "postgres" and its superuser "xvid".
	URL string
	// Dir holds the socket, for port 5432, and the folder "data".
	Dir string
	// Bin holds the programs of its version.
	Bin string

	keeper   *exec.Cmd
	commands io.WriteCloser
	answers  *bufio.Reader
}

// NewCluster starts a cluster that lasts until the test ends. Settings are lines of postgresql.conf.
func NewCluster(t testing.TB, settings ...string) *Cluster {
	t.Helper()
	c, err := newCluster(settings...)
	need(t, err)
	t.Cleanup(c.remove)
	return c
}

// Stop shuts the server down, closing its connections.
func (c *Cluster) Stop(t testing.TB) { t.Helper(); need(t, c.control("-m fast stop")) }

// Crash ends the server without a checkpoint, so that the next Start recovers from the log.
func (c *Cluster) Crash(t testing.TB) { t.Helper(); need(t, c.control("-m immediate stop")) }

// Start starts a stopped server, and returns when it takes connections.
func (c *Cluster) Start(t testing.TB) { t.Helper(); need(t, c.control("start")) }

func newCluster(settings ...string) (*Cluster, error) { return cloneCluster("", settings) }

// cloneCluster starts a standby of the cluster in a folder, or without one a new cluster.
func cloneCluster(primary string, settings []string) (*Cluster, error) {
	bin, err := binaries()
	if err != nil {
		return nil, err
	}
	// Not under TMPDIR: a socket's path must be short, and another user may have to reach it.
	dir, err := os.MkdirTemp("/tmp", "xvid-pg-")
	if err != nil {
		return nil, err
	}
	c := &Cluster{URL: "postgres://xvid@/postgres?port=5432&host=" + url.QueryEscape(dir), Dir: dir, Bin: bin}
	if err := c.launch(bin, primary, settings); err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	if err = c.answer("initdb"); err == nil {
		err = c.control("start")
	}
	if err != nil {
		c.remove()
		return nil, err
	}
	return c, nil
}

func (c *Cluster) launch(bin, primary string, settings []string) error {
	settings = append([]string{
		"listen_addresses = ''", "port = 5432", "unix_socket_directories = '" + c.Dir + "'", "max_connections = 200",
		"fsync = off", "full_page_writes = off", "dynamic_shared_memory_type = mmap",
	}, settings...)
	if err := os.WriteFile(filepath.Join(c.Dir, "settings"), []byte(strings.Join(settings, "\n")+"\n"), 0o644); err != nil {
		return err
	}
	c.keeper = exec.Command("sh", "-c", keeper, "keeper", bin, c.Dir, primary)
	c.keeper.Dir = c.Dir
	if err := detach(c.keeper); err != nil {
		return err
	}
	var err error
	if c.commands, err = c.keeper.StdinPipe(); err != nil {
		return err
	}
	answers, err := c.keeper.StdoutPipe()
	if err != nil {
		return err
	}
	c.answers = bufio.NewReader(answers)
	return c.keeper.Start()
}

func (c *Cluster) control(command string) error {
	if _, err := fmt.Fprintln(c.commands, command); err != nil {
		return err
	}
	return c.answer("pg_ctl " + command)
}

func (c *Cluster) answer(what string) error {
	if status, _ := c.answers.ReadString('\n'); status != "0\n" {
		log, _ := os.ReadFile(filepath.Join(c.Dir, "log"))
		return fmt.Errorf("%s failed:\n%s", what, log)
	}
	return nil
}

func (c *Cluster) remove() {
	_ = c.commands.Close()
	_ = c.keeper.Wait()
}

// binaries finds the folder of initdb, which most distributions keep off the PATH.
func binaries() (string, error) {
	if path, err := exec.LookPath("initdb"); err == nil {
		path, err = filepath.EvalSymlinks(path)
		return filepath.Dir(path), err
	}
	for _, pattern := range []string{"/usr/lib/postgresql/*", "/usr/pgsql-*", "/opt/homebrew/opt/postgresql*", "/usr/local/opt/postgresql*"} {
		if found, _ := filepath.Glob(pattern + "/bin/initdb"); len(found) > 0 {
			return filepath.Dir(slices.Max(found)), nil
		}
	}
	return "", errNotInstalled
}
