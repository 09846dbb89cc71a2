package faults

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

const ownMounts = "XVID_TEST_OWN_MOUNTS"

// TestAFullDiskLosesNothing runs itself again in a mount namespace, where its small disk is seen by nobody
// else and goes with the process.
func TestAFullDiskLosesNothing(t *testing.T) {
	if os.Getenv(ownMounts) == "" {
		self, err := os.Executable()
		must(t, err)
		cmd := exec.CommandContext(t.Context(), self, "-test.v", "-test.run=^"+t.Name()+"$")
		cmd.Env, cmd.SysProcAttr = append(os.Environ(), ownMounts+"=1"), &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
		out, err := cmd.CombinedOutput()
		if errors.Is(err, os.ErrPermission) {
			t.Skip("skipped: only root can mount a small disk")
		}
		if t.Logf("%s", out); err != nil {
			t.Fatal(err)
		}
		return
	}
	t.Run("sqlite", func(t *testing.T) {
		dir := t.TempDir()
		mountSmallDisk(t, dir)
		fillUp(t, dir, filepath.Join(dir, "xvid.db"))
	})
	t.Run("postgres", func(t *testing.T) {
		c := testdb.NewCluster(t)
		dir := filepath.Join(c.Dir, "small")
		must(t, os.Mkdir(dir, 0o700))
		mountSmallDisk(t, dir)
		info, err := os.Stat(c.Dir)
		must(t, err)
		owner := info.Sys().(*syscall.Stat_t)
		must(t, os.Chown(dir, int(owner.Uid), int(owner.Gid)))
		ask(t, c.URL, "CREATE TABLESPACE small LOCATION '"+dir+"'")
		fillUp(t, dir, c.URL+"&default_tablespace=small")
	})
}

func mountSmallDisk(t *testing.T, dir string) {
	must(t, syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=24m,mode=700"))
	t.Cleanup(func() { must(t, syscall.Unmount(dir, syscall.MNT_DETACH)) })
}

// leave takes all of a disk but some bytes, until the function that it returns is called.
func leave(t *testing.T, dir string, free int64) func() {
	ballast, err := os.Create(filepath.Join(dir, "ballast"))
	must(t, err)
	defer ballast.Close()
	var disk syscall.Statfs_t
	must(t, syscall.Statfs(dir, &disk))
	must(t, syscall.Fallocate(int(ballast.Fd()), 0, 0, int64(disk.Bavail)*disk.Bsize-free))
	return func() { must(t, os.Remove(ballast.Name())) }
}

func fillUp(t *testing.T, dir, url string) {
	s, h := open(t, url, xvi.Options{}), newHistory()
	h.run(t, s, 30)
	wantFull := func(err error) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), "disk is full") && !strings.Contains(err.Error(), "SQLSTATE 53100") {
			t.Fatalf("on a full disk: %v", err)
		}
		wantSound(t, s)
		h.settle(t, s)
	}
	var large strings.Builder
	for large.Len() < 8<<20 {
		fmt.Fprintf(&large, "<e>%s</e>", strings.Repeat(rand.Text(), 20))
	}
	for _, free := range []int64{0, 20 << 10, 200 << 10} {
		release := leave(t, dir, free)
		var err error
		for err == nil && h.next < 5000 { // until the pages that were free are used too
			write, after := h.step()
			if err = write(t.Context(), s); err == nil {
				h = after
			}
		}
		wantFull(err)
		wantFull(load(t.Context(), s, "large.xml", "<large>"+large.String()+"</large>"))
		release()
		h.run(t, s, 10)
	}
	wantNoTransaction(t, url)
}
