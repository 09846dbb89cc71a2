package integration_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

func (f *fixture) restructure(name, definition string) xvi.ViewInfo {
	f.Helper()
	info, err := f.on.CreateView(f.Context(), name, definition, xvi.ViewOptions{Lang: "orass"})
	f.must(err)
	return info
}

func (f *fixture) wantWritten(name string, o xvi.ReadOptions, want string) {
	f.Helper()
	got, err := written(f.on.ReadView(f.Context(), name, o))
	f.must(err)
	f.equal(fmt.Sprintf("the view %s with %+v", name, o), got, want)
}

func (f *fixture) shapeInfo(name string) xvi.ViewInfo {
	f.Helper()
	info, err := f.store.DescribeView(f.Context(), name)
	f.must(err)
	return info
}

// projects is the example of docs/restructuring.md. Ann and Bob wrote p1 together, from different projects.
const projects = `<root>
  <Project J_Name="j1">
    <Researcher R_Name="Ann"><Position>Leader</Position><Paper P_Name="p1"><Date>2003</Date></Paper></Researcher>
  </Project>
  <Project J_Name="j2">
    <Researcher R_Name="Bob"><Position>Staff</Position><Paper P_Name="p1"/><Paper P_Name="p2"/></Researcher>
  </Project>
</root>`

func projectView(researcher string) string {
	return `<view root="projects"><object name="Project" key="@J_Name"><object name="Paper" key="@P_Name"><attribute select="Date"/>
		<object name="Researcher" key="@R_Name" ` + researcher + `</object></object></view>`
}

func TestBinaryAndTernaryRelationshipsDiffer(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("projects.xml", projects)
		f.restructure("binary", projectView(`/>`))
		f.restructure("ternary", projectView(`degree="3"><attribute select="Position" of="relationship"/></object>`))
		const p1, ann, bob = `<Paper P_Name="p1"><Date>2003</Date>`, `<Researcher R_Name="Ann"`, `<Researcher R_Name="Bob"`
		f.wantWritten("binary", xvi.ReadOptions{}, `<projects><Project J_Name="j1">`+p1+ann+`/>`+bob+`/></Paper></Project>`+
			`<Project J_Name="j2">`+p1+ann+`/>`+bob+`/></Paper><Paper P_Name="p2">`+bob+`/></Paper></Project></projects>`)
		const leader, staff = `><Position>Leader</Position></Researcher></Paper>`, `><Position>Staff</Position></Researcher></Paper>`
		f.wantView("ternary", `<Project J_Name="j1">`+p1+ann+leader+`</Project> | <Project J_Name="j2">`+p1+bob+staff+`<Paper P_Name="p2">`+bob+staff+`</Project>`)
	})
}

const byAuthor = `<view root="authors"><object name="author" key="."><object name="article|book" as="work" key="title"/></object></view>`

func TestARestructuringViewIsReadInEveryStyle(t *testing.T) {
	for _, cacheBytes := range []int64{0, -1} {
		onBothWith(t, xvi.Options{CacheBytes: cacheBytes}, func(f *fixture) {
			f.restructure("v", byAuthor)
			f.restructure("nested", `<view root="r"><object name="book" key="title"><object name="author" key="."/></object></view>`)
			styles := []xvi.ReadOptions{{}, {Indent: true}, {Format: "text"}, {Format: "json"}, {Offset: 1}, {Limit: 1}, {Offset: 9}}
			wantAll := func(want ...string) {
				f.Helper()
				for i, o := range styles {
					f.wantWritten("v", o, want[i])
				}
			}
			const none, a, b = "<authors/>", "<author>A<work><title>T&amp;</title></work></author>", "<author>B<work><title>T&amp;</title></work></author>"
			wantAll(none, none, "", `{"items":[],"total":0,"version":1}`, none, none, none)
			f.load("d.xml", "<dblp><book><author>B</author><title>T&amp;</title></book></dblp>")
			wantAll("<authors>"+b+"</authors>", "<authors>\n  "+b+"\n</authors>", "BT&", `{"items":["`+b+`"],"total":1,"version":2}`, none, "<authors>"+b+"</authors>", none)
			f.update("insert node <article><title>T&amp;</title><author>A</author></article> into /dblp")
			wantAll("<authors>"+a+b+"</authors>", "<authors>\n  "+a+"\n  "+b+"\n</authors>", "AT&\nBT&", `{"items":["`+a+`","`+b+`"],"total":2,"version":3}`,
				"<authors>"+b+"</authors>", "<authors>"+a+"</authors>", none)
			f.wantWritten("nested", xvi.ReadOptions{Indent: true}, "<r>\n  <book>\n    <title>T&amp;</title>\n    <author>B</author>\n  </book>\n</r>")
			f.update("delete node //author")
			wantAll(none, none, "", `{"items":[],"total":0,"version":4}`, none, none, none)
		})
	}
}

func TestARestructuringViewMovesOnlyWithItsResult(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<dblp><book><author>A</author><author>B</author><title>T</title><year>1</year></book></dblp>")
		next := f.watch("v", xvi.WatchOptions{After: f.restructure("v", byAuthor).Version})
		first, err := f.store.ReadView(f.Context(), "v", xvi.ReadOptions{})
		_, err = written(first, err)
		f.must(err)
		f.update("replace value of node //year with 2")
		f.update("insert node <article><author>B</author><title>T</title></article> as first into /dblp") // a second match for an edge
		f.update("delete node //book/author[2]")
		again, err := f.store.ReadView(f.Context(), "v", xvi.ReadOptions{IfNoneMatch: first.ETag})
		f.must(err)
		f.equal("not modified", again.NotModified, true)
		f.update(`delete node //article, insert node <author>C</author> into //book, replace value of node //book/title with "U"`)
		f.wantChange(next, "{2 2 false [1] [{1 <author>C<work><title>U</title></work></author>}] [{0 <author>A<work><title>U</title></work></author>}]}")
	})
}

func TestRestructuringKeepsNamespaces(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("one.xml", `<feed xmlns="urn:a" xmlns:d="urn:d"><entry d:id="1" xml:lang="en"><d:by>X</d:by><note xmlns="">n</note></entry></feed>`)
		f.load("two.xml", `<a:entry xmlns:a="urn:a" xmlns:e="urn:d" e:id="2"><e:by>X</e:by><a:title>T</a:title><by>no</by></a:entry>`)
		f.restructure("v", `<view root="p:all" xmlns:p="urn:d" xmlns="urn:a"><object name="p:by" key="." as="who">
			<object name="entry" key="@p:id" where="p:by = 'X' and not(summary)"><attribute select="@xml:lang"/><attribute select="title"/>
			<attribute select="note" xmlns=""/></object></object></view>`)
		const entry = `<entry xmlns="urn:a" xmlns:p="urn:d" p:id=`
		f.wantWritten("v", xvi.ReadOptions{}, `<p:all xmlns:p="urn:d"><who>X`+entry+`"1" xml:lang="en"><note xmlns:d="urn:d" xmlns="">n</note></entry>`+
			entry+`"2"><a:title xmlns:a="urn:a" xmlns:e="urn:d">T</a:title></entry></who></p:all>`)
	})
}

func TestRestructuringReadsTheChosenDocuments(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("feeds/1", `<a k="1"/>`)
		f.load("other", `<a k="2"/>`)
		f.restructure("v", `<view root="r" collection="feeds/"><object name="a" key="@k"/></view>`)
		f.load("feeds/2", `<a k="3"/>`)
		f.must(f.store.Remove(f.Context(), "other", xvi.RemoveOptions{}))
		f.must(f.store.Remove(f.Context(), "feeds/1", xvi.RemoveOptions{}))
		f.load("another", `<a k="4"/>`)
		f.wantView("v", `<a k="3"/>`)
	})
}

func TestAPredicateThatReadsFarIsEvaluatedAgain(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", `<r><a k="1"/><a k="2"/></r>`)
		f.load("list.xml", `<list>1</list>`)
		info := f.restructure("v", `<view root="r" doc="d.xml"><object name="a" key="@k" where="@k = doc('list.xml')"/></view>`)
		f.equal("the refresh", info.Refresh, "recompute")
		f.equal(info.Reason, strings.Contains(info.Reason, "doc("), true)
		f.wantView("v", `<a k="1"/>`)
		f.load("list.xml", `<list>2<a k="2"><b/></a></list>`)
		f.wantView("v", `<a k="2"/>`)
		f.equal("recomputes", f.shapeInfo("v").Recomputes, int64(1))
		f.must(f.store.Remove(f.Context(), "d.xml", xvi.RemoveOptions{}))
		f.wantView("v", "")
	})
}

func TestAPredicateThatFailsDoesNotBlockTheWrite(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", `<r><a k="1" n="7"/></r>`)
		f.restructure("v", `<view root="r"><object name="a" key="@k" where="@n > 5"/></view>`)
		f.update(`insert node <a k="2" n="many"/> into /r`)
		_, err := f.store.ReadView(f.Context(), "v", xvi.ReadOptions{})
		f.equal("the error names the predicate", strings.Contains(f.fault(err, "FORG0001").Error(), `where="@n > 5"`), true)
		f.update(`replace value of node //a[2]/@n with 9`)
		f.wantView("v", `<a k="1"/> | <a k="2"/>`)
	})
}

func TestLargeElementsAreCopiedByReference(t *testing.T) {
	onBoth(t, func(f *fixture) {
		long := strings.Repeat("word ", 50_000)
		f.load("d.xml", `<r><a k="1"><text><p>`+long+`</p><p>old</p></text></a></r>`)
		info := f.restructure("v", `<view root="r"><object name="a" key="@k"><attribute select="text"/></object></view>`)
		f.equal("the index is small", info.Bytes < 1000, true)
		f.wantView("v", `<a k="1"><text><p>`+long+`</p><p>old</p></text></a>`)
		f.update(`replace value of node //p[2] with "new"`)
		f.wantView("v", `<a k="1"><text><p>`+long+`</p><p>new</p></text></a>`)
	})
}

func TestAnObjectBeyondTheMemoryLimitIsAnError(t *testing.T) {
	onBothWith(t, xvi.Options{Limits: xvi.Limits{QueryMemory: 30_000}}, func(f *fixture) {
		var many strings.Builder
		for i := range 2000 {
			fmt.Fprintf(&many, `<b k="%d"/>`, i)
		}
		f.load("d.xml", `<r><a k="1"/><a k="2">`+many.String()+`</a></r>`)
		f.restructure("v", `<view root="r"><object name="a" key="@k"><object name="b" key="@k"/></object></view>`)
		f.wantWritten("v", xvi.ReadOptions{Limit: 1}, `<r><a k="1"/></r>`)
		_, err := written(f.store.ReadView(f.Context(), "v", xvi.ReadOptions{}))
		f.fault(err, "XVID_LIMIT")
	})
}

func TestARestructuringViewWarnsOfNamesThatAreNotStored(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("projects.xml", projects)
		f.load("feed.xml", `<feed xmlns="urn:a"/>`)
		info := f.restructure("v", `<view root="r"><object name="Projekt" key="@J_Name"/><object name="feed" key="."/>
			<object name="Paper" key="P_Name"><attribute select="Dates"/><object name="Project" key="@J_Name">
			<attribute select="Date" of="relationship"/></object></object></view>`)
		f.equal("the warnings", strings.Join(info.Warnings, "\n"), `no stored element is named Projekt; did you mean Project?
no stored element is named feed; it is stored in a namespace, so add xmlns:n="urn:a" to view and write n:feed
no stored Paper has the key P_Name; did you mean @P_Name?
no stored Paper has the attribute Dates; did you mean Date?`)
		_, err := f.store.CreateView(f.Context(), "v", "<view root='r'>\n<object name='a'/></view>", xvi.ViewOptions{Lang: "orass"})
		f.equal("the line", f.fault(err, "XVID_INVALID").Line, 2)
		f.equal("the view that was there", f.shapeInfo("v").Query, info.Query)
	})
}

func TestARestructuringViewInATransaction(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<dblp><author>A</author></dblp>")
		f.restructure("v", byAuthor)
		undo := errors.New("undo")
		err := f.store.Transact(f.Context(), func(tx *xvi.Tx) error {
			f.within(tx).update("insert node <author>B</author> into /dblp")
			f.within(tx).wantWritten("v", xvi.ReadOptions{}, "<authors><author>A</author><author>B</author></authors>")
			return undo
		})
		f.equal("the error", errors.Is(err, undo), true)
		f.wantView("v", "<author>A</author>")
	})
}

func TestWritersOfDifferentDocumentsShareObjects(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.restructure("v", byAuthor)
		var writers sync.WaitGroup
		for w := range 4 {
			writers.Go(func() {
				for i := range 5 {
					document := fmt.Sprintf("<book><x%d-%d/><author>A</author><title>%d</title></book>", w, i, w+i)
					if _, err := f.tryLoad(fmt.Sprint(w), document, xvi.LoadOptions{}); err != nil {
						t.Error(err)
					}
				}
			})
		}
		writers.Wait()
		f.wantView("v", "<author>A<work><title>4</title></work><work><title>5</title></work><work><title>6</title></work><work><title>7</title></work></author>")
		f.equal("recomputes", f.shapeInfo("v").Recomputes, int64(0))
	})
}

func TestARestructuringViewIsRepairedCompactedAndRestored(t *testing.T) {
	onBoth(t, func(f *fixture) {
		const want = "<author>A<work><title>T</title></work></author>"
		f.load("d.xml", "<dblp><x/><book><author>A</author><title>T</title></book></dblp>")
		f.restructure("v", byAuthor)
		for _, damage := range []string{"DELETE FROM xvid_entry", "UPDATE xvid_entry SET payload = sort"} {
			_, err := openSQL(f, f.url).Exec(damage)
			f.must(err)
			problems, err := f.store.Check(f.Context(), xvi.CheckOptions{Repair: true})
			f.must(err)
			f.equal("the problems after "+damage, len(problems), 1)
			f.wantView("v", want)
		}
		f.update("delete node //x")
		f.must(f.store.Compact(f.Context()))
		f.wantView("v", want)
		var archive bytes.Buffer
		f.must(f.store.Backup(f.Context(), &archive))
		other := openFixture(f.TB, testdb.SQLite(f), xvi.Options{})
		f.must(other.store.Restore(f.Context(), &archive))
		other.wantView("v", want)
	})
}
