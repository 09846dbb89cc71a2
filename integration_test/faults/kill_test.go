package faults

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"testing"
	"time"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

// With these variables, the test binary is the process to be killed.
const (
	victimStore = "XVID_TEST_VICTIM_STORE"
	victimFrom  = "XVID_TEST_VICTIM_FROM"
)

// victim writes the history from a number on, and prints a line when it starts, when the store is open, and
// after each write.
func victim(url string) error {
	ctx, h := context.Background(), newHistory()
	for from := size(victimFrom, 0); h.next < from; {
		_, h = h.step()
	}
	fmt.Println("starting")
	s, err := xvi.Open(ctx, url, xvi.Options{})
	for err == nil {
		fmt.Println(h.next)
		var write func(context.Context, *xvi.Store) error
		write, h = h.step()
		err = write(ctx, s)
	}
	return err
}

// kill runs a victim until some time after one of its lines, and returns how many writes it acknowledged in
// all, or -1 if it had not opened the store.
func kill(t *testing.T, url string, from, lines int, delay time.Duration) (acknowledged int) {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), self)
	cmd.Env, cmd.Stderr = append(os.Environ(), victimStore+"="+url, victimFrom+"="+strconv.Itoa(from)), &stderr
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	acknowledged = -1
	for scanner := bufio.NewScanner(stdout); scanner.Scan(); lines-- {
		if lines == 0 {
			defer time.AfterFunc(delay, func() { _ = cmd.Process.Kill() }).Stop()
		}
		if n, err := strconv.Atoi(scanner.Text()); err == nil {
			acknowledged = n
		}
	}
	if _ = cmd.Wait(); stderr.Len() > 0 || lines >= 0 {
		t.Fatalf("the process failed by itself: %s", &stderr)
	}
	return acknowledged
}

// upTo returns a time that is as likely to be within any factor of ten as within another.
func upTo(longest time.Duration) time.Duration {
	return time.Duration(float64(longest) / math.Pow(300, rand.Float64()))
}

func TestKillsLoseNothing(t *testing.T) {
	const killsOfAStore = 10
	for name, empty := range map[string]func(testing.TB) string{"sqlite": testdb.SQLite, "postgres": testdb.Postgres} {
		t.Run(name, func(t *testing.T) {
			var url string
			var h history
			var writes, inOpening, unacknowledged int
			kills := size("XVID_TEST_KILLS", 20)
			for i := range kills {
				lines, delay := 1+rand.N(12), upTo(150*time.Millisecond)
				if i%killsOfAStore == 0 { // during the migration, or soon after
					url, h, lines, delay = empty(t), newHistory(), 0, rand.N(40*time.Millisecond)
				}
				acknowledged := kill(t, url, h.next, lines, delay)
				if acknowledged < 0 {
					inOpening++
				}
				for ; h.next < acknowledged; writes++ {
					_, h = h.step()
				}
				s, err := xvi.Open(t.Context(), url, xvi.Options{})
				must(t, err)
				// A repair waits for a commit that the database is still working on.
				if problems, err := s.Check(t.Context(), xvi.CheckOptions{Repair: true}); err != nil || len(problems) > 0 {
					t.Fatalf("after %d writes: %+v, %v", h.next, problems, err)
				}
				before := h.next
				h.settle(t, s)
				unacknowledged += h.next - before
				must(t, s.Close())
			}
			t.Logf("%d kills, %d of them while opening; %d acknowledged writes, and %d more that were whole", kills, inOpening, writes, unacknowledged)
		})
	}
}
