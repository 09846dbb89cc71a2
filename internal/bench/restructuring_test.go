package bench

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/xvid-db/xvid/internal/projects"
	"github.com/xvid-db/xvid/xvi"
)

// BenchmarkRestructuring builds, reads and refreshes the four views of Chen's thesis, and has BaseX and Saxon
// compute them. All must write the same bytes, of which the tables show a digest.
func BenchmarkRestructuring(b *testing.B) {
	for _, megabytes := range []int{20, 200} {
		b.Run(fmt.Sprint(megabytes, "MB"), func(b *testing.B) {
			r := &restructuring{file: generate(b, projects.Document(megabytes*projects.PerMegabyte)), digests: map[string]string{}, repeats: 2}
			if megabytes < 100 { // a short run leaves a JVM cold
				r.repeats = 4
			}
			info, err := os.Stat(r.file)
			must(b, err)
			r.title = fmt.Sprintf("%.0f MB of projects", float64(info.Size())/1e6)
			onEach(b, r.ours)
			b.Run("basex", r.baseX)
			b.Run("saxon", r.saxon)
		})
	}
}

type restructuring struct {
	file, title string
	digests     map[string]string // by view
	repeats     int               // of a peer's query, of which the best counts
}

// agree holds a view's result against those that other engines gave, and returns its digest.
func (r *restructuring) agree(b *testing.B, view string, write func(io.Writer)) string {
	hash := sha256.New()
	write(hash)
	digest := fmt.Sprintf("%.4x", hash.Sum(nil))
	if r.digests[view] = cmp.Or(r.digests[view], digest); r.digests[view] != digest {
		b.Fatalf("the results of %s differ", view)
	}
	return digest
}

// peakOf opens a store without a cache for some work, and returns the most megabytes that the process had
// resident meanwhile. Only Linux says that.
func peakOf(b *testing.B, url string, work func(store)) string {
	debug.FreeOSMemory()
	resetErr := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
	s, err := xvi.Open(b.Context(), url, xvi.Options{CacheBytes: noCache})
	must(b, err)
	work(store{s, b})
	must(b, s.Close())
	status, _ := os.ReadFile("/proc/self/status")
	found := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	if resetErr != nil || found == nil {
		return "–"
	}
	kilobytes, _ := strconv.Atoi(string(found[1]))
	return fmt.Sprint(kilobytes >> 10)
}

func (r *restructuring) ours(b *testing.B, database, url string) {
	peakOf(b, url, func(s store) { s.reset(r.file) })
	heading(r.title+" on "+database+", cache off", "View", "Build, ms", "Peak, MB", "Index, MB", "Read, ms", "Peak, MB", "Page of 20, ms", "Update, ms", "Digest")
	for _, v := range projects.Views {
		var info xvi.ViewInfo
		var build, read, page, update time.Duration
		var digest string
		building := peakOf(b, url, func(s store) {
			start := time.Now()
			var err error
			info, err = s.CreateView(b.Context(), "v", v.Definition, xvi.ViewOptions{Lang: "orass"})
			must(b, err)
			build = time.Since(start)
		})
		reading := peakOf(b, url, func(s store) {
			digest = r.agree(b, v.Name, func(w io.Writer) { s.read("v", w) })
			read = typical(func() { s.read("v", io.Discard) })
		})
		peakOf(b, url, func(s store) {
			page = typical(func() {
				result, err := s.ReadView(b.Context(), "v", xvi.ReadOptions{Offset: 1000, Limit: 20})
				must(b, err)
				_, err = result.WriteTo(io.Discard)
				must(b, err)
			})
			const researcher = `/root/Project[@J_Name = "j7"]/Researcher[1]`
			update = s.inTurn(`insert node <Paper P_Name="p7"/> as first into `+researcher, "delete node "+researcher+"/Paper[1]")
			if info, err := s.DescribeView(b.Context(), "v"); err != nil || info.Recomputes > 0 {
				b.Fatalf("%+v, %v", info, err)
			}
			must(b, s.DropView(b.Context(), "v"))
		})
		row(v.Name, ms(build), building, info.Bytes/1e6, ms(read), reading, ms(page), ms(update), digest)
	}
}

// peer runs each view's queries in a JVM that has the document already, and prints the best time of each view.
func (r *restructuring) peer(b *testing.B, name string, times *regexp.Regexp, command func(query, results string) *exec.Cmd) {
	heading(r.title+" in "+name, "View", "Query and serialization, ms", "Digest")
	results := filepath.Join(b.TempDir(), "results")
	for _, v := range projects.Views {
		best, digest := time.Duration(1<<62), ""
		for _, query := range v.Queries {
			printed, err := command(query, results).CombinedOutput()
			found := times.FindAllSubmatch(printed, -1)
			if err != nil || found == nil {
				b.Fatalf("%s: %v\n%.2000s", name, err, printed)
			}
			for _, match := range found {
				milliseconds, err := strconv.ParseFloat(string(match[1]), 64)
				must(b, err)
				best = min(best, time.Duration(milliseconds*float64(time.Millisecond)))
			}
			written, err := os.ReadFile(results)
			must(b, err)
			digest = r.agree(b, v.Name, func(w io.Writer) { _, _ = w.Write(regexp.MustCompile(`^.*?</root>`).Find(written)) })
		}
		row(v.Name, ms(best), digest)
	}
}

const peerHeap = "-Xmx5g"

func (r *restructuring) baseX(b *testing.B) {
	if _, err := exec.LookPath("basex"); err != nil {
		b.Skip("basex is not installed")
	}
	home := b.TempDir()
	command := func(args ...string) *exec.Cmd {
		peer := exec.CommandContext(b.Context(), "basex", args...)
		peer.Env = append(os.Environ(), "HOME="+home, "JAVA_ARGS="+peerHeap+" -Dorg.basex.path="+home+"/")
		return peer
	}
	must(b, command("-cCREATE DB projects "+r.file).Run())
	r.peer(b, "BaseX", regexp.MustCompile(`Total Time: ([0-9.]+) ms`), func(query, results string) *exec.Cmd {
		return command(append([]string{"-V", "-sindent=no", "-cOPEN projects", "-o" + results}, slices.Repeat([]string{"-q" + query}, r.repeats)...)...)
	})
}

func (r *restructuring) saxon(b *testing.B) {
	jar := cmp.Or(os.Getenv("SAXON_JAR"), "/usr/share/java/Saxon-HE.jar")
	if _, err := os.Stat(jar); err != nil {
		b.Skip("Saxon is not installed")
	}
	r.peer(b, "Saxon", regexp.MustCompile(`xecution time: (?:.*\()?([0-9.]+)ms`), func(query, results string) *exec.Cmd {
		return exec.CommandContext(b.Context(), "java", peerHeap, "-cp", jar, "net.sf.saxon.Query", "-t", "-s:"+r.file, "-o:"+results,
			"-repeat:"+strconv.Itoa(r.repeats), "-qs:"+query, "!omit-xml-declaration=yes")
	})
}
