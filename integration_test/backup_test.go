package integration_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

// furnish fills a store with one of everything that an archive must carry.
func (f *fixture) furnish() {
	f.Helper()
	f.load("z/first.xml", `<!--a--><!DOCTYPE r [<!ATTLIST e kind CDATA "plain">]><?b?><r xmlns:p="urn:p"><e p:k="&#9;">x&#13;</e><e/></r>`)
	_, err := f.tryLoad("ids.xml", `<!DOCTYPE s SYSTEM "s.dtd"><s><t key="k1">one</t></s>`,
		xvi.LoadOptions{DTDs: fstest.MapFS{"s.dtd": {Data: []byte("<!ATTLIST t key ID #IMPLIED>")}}})
	f.must(err)
	f.load("long.xml", "<long>"+strings.Repeat("é<i/>", 3000)+strings.Repeat("text ", 200_000)+"</long>")
	_, err = f.store.PutModule(f.Context(), `module namespace m = "urn:m"; declare function m:twice($n) { 2 * $n };`)
	f.must(err)
	f.view("count", `import module namespace m = "urn:m"; m:twice(count(//e))`)
	f.view("kinds", `//e[@kind]/@kind`)
	f.update(`delete node /r/e[2]/@kind, insert node <e kind="new"/> before /r/e[2]`)
}

// contents lists all that a user can see of a store, entity tags and versions apart.
func (f *fixture) contents() string {
	f.Helper()
	var b strings.Builder
	order, err := f.tryQuery("collection() ! document-uri(.)", xvi.QueryOptions{})
	f.must(err)
	docs, err := f.store.Docs(f.Context(), xvi.ListOptions{})
	f.must(err)
	for _, doc := range docs {
		fmt.Fprintln(&b, doc.Name, doc.Modified.UnixMilli(), f.get(doc.Name))
	}
	views, err := f.store.Views(f.Context(), xvi.ListOptions{})
	f.must(err)
	for _, v := range views {
		result, err := parted(f.store.ReadView(f.Context(), v.Name, xvi.ReadOptions{}))
		fmt.Fprintln(&b, v.Name, v.Lang, v.Query, v.Refresh, result, err)
	}
	modules, err := f.store.Modules(f.Context(), xvi.ListOptions{})
	f.must(err)
	return fmt.Sprintln(order, modules) + b.String()
}

func (f *fixture) backup() []byte {
	f.Helper()
	var archive bytes.Buffer
	f.must(f.store.Backup(f.Context(), &archive))
	return archive.Bytes()
}

// wantFurnished checks what furnish left, and that the views still follow updates.
func (f *fixture) wantFurnished() {
	f.Helper()
	f.wantQuery(`doc("ids.xml")/id("k1")/string()`, "one")
	f.update(`insert node <e kind="last"/> into /r`)
	f.wantView("count", "8")
	f.wantView("kinds", `kind="plain" | kind="new" | kind="last"`)
	info, err := f.store.DescribeView(f.Context(), "kinds")
	f.must(err)
	f.equal("recomputes", info.Recomputes, int64(0))
}

func TestABackupRestoresOnEitherDatabase(t *testing.T) {
	testdb.Each(t, func(t *testing.T, url string) {
		from := openFixture(t, url, xvi.Options{})
		from.furnish()
		archive := from.backup()
		old, err := from.store.ReadView(t.Context(), "kinds", xvi.ReadOptions{})
		from.must(err)
		from.must(old.Close())
		onBoth(t, func(to *fixture) {
			to.must(to.store.Restore(to.Context(), bytes.NewReader(archive)))
			to.equal("the contents", to.contents(), from.contents())
			now, err := to.store.ReadView(to.Context(), "kinds", xvi.ReadOptions{IfNoneMatch: old.ETag})
			to.must(err)
			to.must(now.Close())
			if now.NotModified || now.Version <= old.Version {
				to.Errorf("the view has the version %d and the tag %s, after %d and %s", now.Version, now.ETag, old.Version, old.ETag)
			}
			to.wantFurnished()
		})
	})
}

func TestARefusedRestoreChangesNothing(t *testing.T) {
	from := openFixture(t, testdb.SQLite(t), xvi.Options{})
	from.furnish()
	archive := from.backup()
	onBoth(t, func(f *fixture) {
		empty := f.contents()
		for _, at := range []int{0, 30, len(archive) / 2, len(archive) - 20, len(archive) - 6} {
			flipped := bytes.Clone(archive)
			flipped[at] ^= 0x10
			for _, damaged := range [][]byte{archive[:at], flipped} {
				f.fault(f.store.Restore(f.Context(), bytes.NewReader(damaged)), "XVID_INVALID")
				f.equal("the contents", f.contents(), empty)
			}
		}
		f.view("only", "1")
		before := f.contents()
		if err := f.store.Restore(f.Context(), bytes.NewReader(archive)); !errors.Is(err, xvi.ErrConflict) {
			f.Errorf("restoring into a store with a view: %v", err)
		}
		f.equal("the contents", f.contents(), before)
	})
}

// writeHook runs a function before the first write.
type writeHook struct {
	io.Writer
	first func()
}

func (w *writeHook) Write(b []byte) (int, error) {
	if first := w.first; first != nil {
		w.first = nil
		first()
	}
	return w.Writer.Write(b)
}

func TestABackupIsOneSnapshotAndHoldsNoWriterUp(t *testing.T) {
	onBoth(t, func(f *fixture) {
		var noise strings.Builder // more than the archive's buffers hold
		for i := range uint64(60_000) {
			fmt.Fprintf(&noise, "%x", i*0x9E3779B97F4A7C15)
		}
		f.load("a.xml", "<a>"+noise.String()+"</a>")
		f.load("b.xml", "<b>old</b>")
		want := f.contents()
		var archive bytes.Buffer
		f.must(f.store.Backup(f.Context(), &writeHook{&archive, func() {
			f.update(`replace value of node /b with "new"`)
			f.load("c.xml", "<c/>")
			f.view("late", "/b")
			f.must(f.store.Compact(f.Context()))
		}}))
		to := openFixture(f.TB, testdb.SQLite(f), xvi.Options{})
		to.must(to.store.Restore(f.Context(), &archive))
		f.equal("the contents", to.contents(), want)
	})
}

func TestCompactionChangesNoAnswer(t *testing.T) {
	onBoth(t, func(f *fixture) {
		other := openFixture(f.TB, f.url, xvi.Options{})
		f.furnish()
		f.load("gone.xml", "<gone><with its='paths'/></gone>")
		f.view("gone", "//with/@its")
		f.must(f.store.Remove(f.Context(), "gone.xml", xvi.RemoveOptions{}))
		before := other.contents()
		f.must(f.store.Compact(f.Context()))
		f.equal("the contents", other.contents(), before)
		other.wantFurnished()
		other.load("new.xml", "<new><other its='1'/><with its='2'/></new>") // takes the numbers of the dropped paths
		f.wantView("gone", `its="2"`)
	})
}

func TestRepairRebuildsViewsAndTheirCaches(t *testing.T) {
	onBoth(t, func(f *fixture) {
		db := openSQL(f, f.url)
		f.furnish()
		want := f.contents()
		for _, harm := range []string{
			"DELETE FROM xvid_entry", "UPDATE xvid_total SET n = n + 1", "UPDATE xvid_view SET entries = 99",
			"UPDATE xvid_entry SET payload = owner", "DELETE FROM elem_info", "DELETE FROM elem_count",
		} {
			_, err := db.ExecContext(f.Context(), harm)
			f.must(err)
			for _, repair := range []bool{false, true} {
				problems, err := f.store.Check(f.Context(), xvi.CheckOptions{Repair: repair})
				if err != nil || len(problems) == 0 || problems[len(problems)-1].Repaired != repair {
					f.Fatalf("%s: %+v, %v", harm, problems, err)
				}
			}
			f.equal("the contents after "+harm, f.contents(), want)
		}
		f.wantFurnished()
	})
}
