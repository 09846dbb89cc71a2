package bench

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/xvid-db/xvid/internal/usedcars"
)

// Each peer's time is for the query and its serialization, in a process that has the document already.
// A peer that is not installed takes no time.

// runs is how often a JVM repeats the query: more on a small file, so that it is warm.
func runs(b *testing.B, file string) int {
	info, err := os.Stat(file)
	must(b, err)
	return int(min(max(100e6/info.Size(), 5), 1000))
}

// lastTime runs a peer that writes its results to a file, and returns the last time that it prints.
func lastTime(b *testing.B, peer *exec.Cmd, times *regexp.Regexp, results string, cars int) time.Duration {
	printed, err := peer.CombinedOutput()
	found := times.FindAllSubmatch(printed, -1)
	if err != nil || found == nil {
		b.Fatalf("%s: %v\n%.2000s", peer.Path, err, printed)
	}
	written, err := os.ReadFile(results)
	must(b, err)
	if first, _, _ := bytes.Cut(written, []byte("</root>")); bytes.Count(first, []byte("<CAR ")) != cars {
		b.Fatalf("%s does not find the same %d cars", peer.Path, cars)
	}
	milliseconds, err := strconv.ParseFloat(string(found[len(found)-1][1]), 64)
	must(b, err)
	return time.Duration(milliseconds * float64(time.Millisecond))
}

func timeBaseX(b *testing.B, file string, cars int) time.Duration {
	if _, err := exec.LookPath("basex"); err != nil {
		return 0
	}
	home := b.TempDir()
	results, query, repeat := filepath.Join(home, "results"), "-q"+usedcars.Query, "-r"+strconv.Itoa(runs(b, file))
	// It prints the mean of its runs, so a first round warms it.
	peer := exec.CommandContext(b.Context(), "basex", "-V", "-w", "-sindent=no", "-cCREATE DB cars "+file, "-o"+results, repeat, query, query)
	peer.Env = append(os.Environ(), "HOME="+home, "JAVA_ARGS=-Dorg.basex.path="+home+"/")
	return lastTime(b, peer, regexp.MustCompile(`Total Time: ([0-9.]+) ms`), results, cars)
}

func timeSaxon(b *testing.B, file string, cars int) time.Duration {
	jar := cmp.Or(os.Getenv("SAXON_JAR"), "/usr/share/java/Saxon-HE.jar")
	if _, err := os.Stat(jar); err != nil {
		return 0
	}
	results := filepath.Join(b.TempDir(), "results")
	peer := exec.CommandContext(b.Context(), "java", "-cp", jar, "net.sf.saxon.Query", "-t", "-s:"+file, "-o:"+results,
		"-repeat:"+strconv.Itoa(runs(b, file)), "-qs:"+usedcars.Query)
	return lastTime(b, peer, regexp.MustCompile(`Average execution time: (?:.*\()?([0-9.]+)ms`), results, cars)
}

// timeXPath keeps the document in a column of type xml.
func timeXPath(b *testing.B, url, file string, cars int) time.Duration {
	ctx := b.Context()
	conn, err := pgx.Connect(ctx, url)
	must(b, err)
	defer conn.Close(ctx)
	document, err := os.ReadFile(file)
	must(b, err)
	_, err = conn.Exec(ctx, "CREATE TEMP TABLE market (document xml)")
	must(b, err)
	_, err = conn.Exec(ctx, "INSERT INTO market VALUES ($1::text::xml)", string(document))
	must(b, err)
	return typical(func() {
		var result string
		must(b, conn.QueryRow(ctx, `SELECT array_to_string(xpath('//USED_CAR/DEALER[ADDRESS/CITY = "LA"]/CAR', document), '') FROM market`).Scan(&result))
		if strings.Count(result, "<CAR ") != cars {
			b.Fatalf("xpath() does not find the same %d cars", cars)
		}
	})
}
