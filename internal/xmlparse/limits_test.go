package xmlparse

import (
	"bytes"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// numbered joins n copies of a pattern, in which %[1]d is the copy's number and %[2]d the next.
func numbered(pattern string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, pattern, i, i+1)
	}
	return b.String()
}

func TestLimitsAreExact(t *testing.T) {
	for _, c := range []struct {
		name     string
		limits   Limits
		most     int
		document func(n int) string
	}{
		{"default depth", Limits{}, DefaultDepth, func(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) }},
		{"entity depth", Limits{Depth: 5}, 4, func(n int) string {
			return "<!DOCTYPE a [" + numbered("<!ENTITY e%[1]d '&e%[2]d;'>", n) + fmt.Sprintf("<!ENTITY e%d ''>]><a>&e0;</a>", n)
		}},
		{"name", Limits{}, DefaultNameLength, func(n int) string { return "<" + strings.Repeat("a", n) + "/>" }},
		{"URI", Limits{NameLength: 9}, 9, func(n int) string { return "<a xmlns='" + strings.Repeat("u", n) + "'/>" }},
		{"attributes", Limits{}, DefaultAttributes, func(n int) string { return "<a" + numbered(" a%[1]d=''", n) + "/>" }},
		{"prefixes", Limits{Attributes: 100_000}, 50_000, func(n int) string {
			return "<a" + numbered(" xmlns:p%[1]d='u' p%[1]d:a%[1]d=''", n) + "/>"
		}},
		{"expansion", Limits{EntityExpansion: 30}, 10, func(n int) string {
			return "<!DOCTYPE a [<!ENTITY e 'abc'>]><a>" + strings.Repeat("&e;", n) + "</a>"
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if err := Parse(strings.NewReader(c.document(c.most)), &counter{}, Options{Limits: c.limits}); err != nil {
				t.Error(err)
			}
			wantError(t, Parse(strings.NewReader(c.document(c.most+1)), &counter{}, Options{Limits: c.limits}), xerr.Limit, "1:")
		})
	}
	wantError(t, Parse(strings.NewReader("<a/>"), &counter{}, Options{Limits: Limits{Depth: -1}}), xerr.Invalid, "")
}

func TestExplosiveDocumentsAreRefused(t *testing.T) {
	laughs := numbered("<!ENTITY e%[1]d '"+strings.Repeat("&e%[2]d;", 10)+"'>", 30)
	large := strings.Repeat("x", 100_000)
	for _, c := range []struct {
		name, subset, root string
		mostText           int
	}{
		{"nested", laughs + "<!ENTITY e30 'ha'>", "<a>&e0;</a>", 0},
		{"nested and empty", laughs + "<!ENTITY e30 ''>", "<a b='&e0;'/>", 0},
		{"nested behind a comment", laughs + "<!ENTITY e30 'ha'><!ENTITY c '<!---->&e0;'>", "<a>&c;</a>", 0},
		{"repeated", "<!ENTITY e '" + large + "'>", "<a>" + strings.Repeat("&e;", 50_000) + "</a>", 2 * DefaultEntityExpansion},
		{"defaults", "<!ATTLIST b c CDATA '" + large + "'>", "<a>" + strings.Repeat("<b/>", 50_000) + "</a>", 0},
		{"parameters", "<!ENTITY % p30 '<!--" + large + "-->'>" + numbered("<!ENTITY %% p%[1]d '&#37;p%[2]d;&#37;p%[2]d;'>", 30) + "%p0;", "<a/>", 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			var seen counter
			wantError(t, Parse(strings.NewReader("<!DOCTYPE a ["+c.subset+"]>"+c.root), &seen, Options{}), xerr.Limit, "1:")
			if seen.text > c.mostText {
				t.Errorf("%d bytes of text came before the refusal", seen.text)
			}
		})
	}
}

func TestExpansionAllowanceGrowsWithTheDocument(t *testing.T) {
	const references = 400_000
	word := strings.Repeat("x", 2*DefaultEntityExpansion/references)
	var seen counter
	in := "<!DOCTYPE a [<!ENTITY noun '" + word + "'>]><a>" + strings.Repeat("&noun;", references) + "</a>"
	if err := Parse(strings.NewReader(in), &seen, Options{}); err != nil || seen.text != references*len(word) {
		t.Errorf("got %d bytes, %v", seen.text, err)
	}
}

func TestLongTextTakesLittleMemory(t *testing.T) {
	const copies = 200
	for _, c := range []struct{ start, unit, end string }{
		{"<a>", "plain téxt ", "</a>"},
		{"<a>", "]", "</a>"},
		{"<a><![CDATA[", "<é]]", "]]></a>"},
	} {
		block := strings.Repeat(c.unit, 50_000/len(c.unit))
		parts := []io.Reader{strings.NewReader(c.start)}
		for range copies {
			parts = append(parts, strings.NewReader(block))
		}
		r := io.MultiReader(append(parts, strings.NewReader(c.end))...)
		var before, after runtime.MemStats
		var seen counter
		runtime.ReadMemStats(&before)
		err := Parse(r, &seen, Options{})
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err != nil || seen.text != copies*len(block) || used > 1<<20 {
			t.Errorf("%q: got %d bytes of text with %d allocated, %v", c.unit, seen.text, used, err)
		}
	}
}

func TestNodesAreNotAllocated(t *testing.T) {
	data := auction(5000)
	allocations := testing.AllocsPerRun(2, func() {
		if err := Parse(bytes.NewReader(data), &counter{}, Options{}); err != nil {
			t.Fatal(err)
		}
	})
	if allocations > 500 {
		t.Errorf("%v allocations for 5,000 items", allocations)
	}
}

type spaceCounter struct {
	counter
	spaces map[string]int
}

func (c *spaceCounter) StartElement(name *xdm.Name, _ []xdm.Namespace, _ []Attr) error {
	c.spaces[name.Space]++
	return nil
}

func TestBindingsOutliveForgottenNames(t *testing.T) {
	const distinct = internBudget / internCost
	in := "<a xmlns='d' xmlns:p='outer' xmlns:q='outer'><b xmlns:p='inner'>" + numbered("<p:n%[1]d/>", distinct) +
		"</b><p:c/>\n<e xmlns:r='outer' p:x='' r:x=''/></a>"
	seen := spaceCounter{spaces: map[string]int{}}
	wantError(t, Parse(strings.NewReader(in), &seen, Options{}), xerr.Malformed, "2:27 p:x and r:x are the same")
	if got, want := fmt.Sprint(seen.spaces), fmt.Sprintf("map[d:2 inner:%d outer:1]", distinct); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
