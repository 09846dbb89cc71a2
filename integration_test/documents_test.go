package integration_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/xvid-db/xvid/xvi"
)

func TestDocumentsKeepTheOrderOfTheirFirstLoad(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.wantQuery("/*", "")
		f.equal("created", f.load("b.xml", "<b/>").Created, true)
		f.load("feeds/z.xml", "<z/>")
		f.load("feeds/a.xml", "<a/>")
		f.equal("created again", f.load("b.xml", "<b2/>").Created, false)
		f.wantQuery("/*", "<b2/> | <z/> | <a/>")
		f.wantQuery(`collection("feeds/")/*, doc("b.xml")/*`, "<z/> | <a/> | <b2/>")

		f.must(f.store.Remove(f.Context(), "b.xml", xvi.RemoveOptions{}))
		f.load("b.xml", "<b3/>")
		f.wantQuery("/*", "<z/> | <a/> | <b3/>")
	})
}

func TestDocumentsAreListedInPages(t *testing.T) {
	onBoth(t, func(f *fixture) {
		for _, name := range []string{"é", "a/2", "B", "a/1", "a%", "a_", "ab"} {
			f.load(name, "<r/>")
		}
		f.wantDocs(xvi.ListOptions{}, "B | a% | a/1 | a/2 | a_ | ab | é")
		f.wantDocs(xvi.ListOptions{Prefix: "a%"}, "a%")
		f.wantDocs(xvi.ListOptions{Prefix: "a", Limit: 2}, "a% | a/1")
		f.wantDocs(xvi.ListOptions{Prefix: "a", Limit: 2, After: "a/1"}, "a/2 | a_")
		_, err := f.store.Docs(f.Context(), xvi.ListOptions{Limit: -1})
		f.fault(err, "XVID_INVALID")
	})
}

func TestOddNamesAreOnlyNames(t *testing.T) {
	onBoth(t, func(f *fixture) {
		for i, name := range []string{"my report (1).xml", "it's; --", "100%.xml", "a%20b", `c:\x`, "../up", "a?b#c", "年報/2024.xml", "$1"} {
			xml := fmt.Sprintf("<r>%d</r>", i)
			f.load(name, xml)
			f.equal(name, f.get(name), xml)
			got, err := f.tryQuery("., doc($name)", xvi.QueryOptions{Doc: name, Vars: map[string]string{"name": name}})
			f.must(err)
			f.equal("a query on "+name, got, xml+" | "+xml)
		}
		for _, name := range []string{"", "a\nb", "a\x00", "\xff", strings.Repeat("n", 1025)} {
			_, err := f.tryLoad(name, "<r/>", xvi.LoadOptions{})
			f.fault(err, "XVID_INVALID")
			_, err = f.store.Get(f.Context(), name, xvi.GetOptions{})
			f.fault(err, "XVID_NOT_FOUND")
		}
	})
}

func TestAMissingDocumentIsNotFound(t *testing.T) {
	onBoth(t, func(f *fixture) {
		_, get := f.store.Get(f.Context(), "no.xml", xvi.GetOptions{})
		_, query := f.tryQuery(".", xvi.QueryOptions{Doc: "no.xml"})
		for _, err := range []error{get, query, f.store.Remove(f.Context(), "no.xml", xvi.RemoveOptions{})} {
			if !errors.Is(err, xvi.ErrNotFound) || !strings.Contains(err.Error(), `"no.xml"`) {
				f.Errorf("got %v, want ErrNotFound with the name", err)
			}
		}
		_, err := f.tryQuery(`doc("no.xml")`, xvi.QueryOptions{})
		f.fault(err, "FODC0002")
	})
}

func TestEntityTagsGuardWrites(t *testing.T) {
	onBoth(t, func(f *fixture) {
		first := f.load("d.xml", "<r/>").ETag
		r, err := f.store.Get(f.Context(), "d.xml", xvi.GetOptions{IfNoneMatch: first})
		f.must(err)
		f.equal("not modified", r.NotModified, true)

		f.update("insert node <a/> into /r")
		_, stale := f.tryLoad("d.xml", "<lost/>", xvi.LoadOptions{IfMatch: first})
		_, taken := f.tryLoad("d.xml", "<lost/>", xvi.LoadOptions{IfNoneMatch: "*"})
		_, absent := f.tryLoad("new.xml", "<lost/>", xvi.LoadOptions{IfMatch: "*"})
		for _, err := range []error{stale, taken, absent, f.store.Remove(f.Context(), "d.xml", xvi.RemoveOptions{IfMatch: first})} {
			if !errors.Is(err, xvi.ErrConflict) {
				f.Errorf("got %v, want ErrConflict", err)
			}
		}
		f.wantDocs(xvi.ListOptions{}, "d.xml")

		r, err = f.store.Get(f.Context(), "d.xml", xvi.GetOptions{IfNoneMatch: first})
		body, err := written(r, err)
		f.must(err)
		f.equal("the document", body, "<r><a/></r>")
		_, err = f.tryLoad("d.xml", "<new/>", xvi.LoadOptions{IfMatch: r.ETag})
		f.must(err)
	})
}

func TestAFailedLoadLeavesNoTrace(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("d.xml", "<r><i>old</i></r>")
		f.view("all", "//i")
		start := "<r>" + strings.Repeat("<i><fresh>new</fresh></i>", 20_000) // rows have been written by its end
		errCut := errors.New("the line was cut")
		for _, name := range []string{"d.xml", "new.xml"} {
			_, err := f.tryLoad(name, start+"</oops>", xvi.LoadOptions{})
			f.fault(err, "XVID_MALFORMED")

			_, err = f.store.Load(f.Context(), name, io.MultiReader(strings.NewReader(start), iotest.ErrReader(errCut)), xvi.LoadOptions{})
			f.equal("the reader's error", errors.Is(err, errCut), true)

			ctx, cancel := context.WithCancel(f.Context())
			_, err = f.store.Load(ctx, name, io.MultiReader(strings.NewReader(start), readHook(cancel), strings.NewReader("</r>")), xvi.LoadOptions{})
			f.equal("cancelled", errors.Is(err, context.Canceled), true)
		}
		f.wantDocs(xvi.ListOptions{}, "d.xml")
		f.wantView("all", "<i>old</i>")
		f.wantQuery("count(//fresh)", "0")
	})
}

// readHook is an empty reader that is called when it is reached.
type readHook func()

func (h readHook) Read([]byte) (int, error) {
	h()
	return 0, io.EOF
}

func TestMalformedXMLIsPlaced(t *testing.T) {
	onBoth(t, func(f *fixture) {
		_, err := f.tryLoad("d.xml", "<r>\n  <é>x</b>\n</r>", xvi.LoadOptions{})
		e := f.fault(err, "XVID_MALFORMED")
		f.equal("the place", fmt.Sprint(e.Source, ":", e.Line, ":", e.Column), "d.xml:2:7")
		f.equal("the excerpt", e.Excerpt, "  <é>x</b>\n      ^")
		for input, looks := range map[string]string{"": "empty", `{"a": 1}`: "JSON", "<!DOCTYPE html>\n<html><p>a<br>b</html>": "HTML"} {
			_, err := f.tryLoad("d.xml", input, xvi.LoadOptions{})
			if text := f.fault(err, "XVID_MALFORMED").Error(); !strings.Contains(text, looks) {
				f.Errorf("%q gave %q, which does not say %s", input, text, looks)
			}
		}
	})
}

func TestPathsAreCounted(t *testing.T) {
	onBoth(t, func(f *fixture) {
		f.load("a.xml", `<r><i k="1"/><i/><gone/></r>`)
		f.load("b.xml", `<r><i k="2"><p:n xmlns:p="urn:p"/></i></r>`)
		f.update("delete node //gone")
		paths, err := f.store.Paths(f.Context())
		f.must(err)
		var got []string
		for _, p := range paths {
			got = append(got, fmt.Sprintf("%d %s{%s}", p.Count, p.Path, p.Namespace))
		}
		f.equal("the paths", strings.Join(got, ", "), "2 /r{}, 3 /r/i{}, 2 /r/i/@k{}, 1 /r/i/p:n{urn:p}")
	})
}
