package integration_test

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

var (
	firstShapeSeed = flag.Uint64("shape-seed", 0, "the first seed of TestRestructuringFollowsRandomUpdates")
	shapeSeeds     = flag.Uint64("shape-seeds", 8, "how many seeds TestRestructuringFollowsRandomUpdates runs")
)

func TestRestructuringFollowsRandomUpdates(t *testing.T) {
	const viewsPerSeed, steps = 5, 14
	testdb.Each(t, func(t *testing.T, url string) {
		stores := []*fixture{openFixture(t, url, xvi.Options{}), openFixture(t, url, xvi.Options{CacheBytes: -1})}
		for seed := *firstShapeSeed; seed < *firstShapeSeed+*shapeSeeds; seed++ {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				store := stores[seed%3/2].store
				h := &shapeHistory{fixture: &fixture{t, store, url, store}, Rand: rand.New(rand.NewPCG(seed, 8))}
				defer h.clear()
				h.must(h.load(store, "one.xml"))
				for range viewsPerSeed {
					h.define()
				}
				for range steps {
					h.compare()
					h.step()
				}
				h.compare()
				problems, err := store.Check(t.Context(), xvi.CheckOptions{})
				if h.must(err); len(problems) > 0 {
					t.Errorf("check reports %+v", problems)
				}
			})
		}
	})
}

// shapeHistory is a store with restructuring views, and the way there.
type shapeHistory struct {
	*fixture
	*rand.Rand
	views   []*shaped
	records []string // of the last load
	log     []string
}

// shaped is a view, with its objects as a watcher has them from its changes alone.
type shaped struct {
	name, definition string
	doc              string
	classes          []*objectClass
	mirror           []string
	version          int64
	next             func() (xvi.Change, error)
}

func (h *shapeHistory) of(choices ...string) string { return choices[h.IntN(len(choices))] }

// word returns a key or a value. Some are too long for a row or an id, and two sort differently in UTF-16.
func (h *shapeHistory) word() string {
	if h.IntN(6) > 0 {
		return h.of("p", "q", "r", "pq")
	}
	return h.of("", " p", "&lt;&amp;&quot;", "～", "😀", strings.Repeat("x", 64), strings.Repeat("x", 70)+h.of("1", "2", "3"), strings.Repeat("y", 1100)+h.of("1", "2"))
}

func (h *shapeHistory) leaf() string {
	name := h.of("t", "t", "u")
	switch h.IntN(8) {
	case 0:
		return fmt.Sprintf(`<%s n="%s">%s</%[1]s>`, name, h.word(), h.word())
	case 1:
		return fmt.Sprintf(`<%s>%s<i>%s</i></%[1]s>`, name, h.word(), h.word())
	}
	return fmt.Sprintf(`<%s>%s</%[1]s>`, name, h.word())
}

func (h *shapeHistory) record(depth int) string {
	name := h.of("a", "b", "c", "a", "b", "c", "x")
	s := "<" + name
	for _, attribute := range []string{"k", "n"} {
		if h.IntN(5) > 0 {
			s += fmt.Sprintf(` %s="%s"`, attribute, h.word())
		}
	}
	s += ">"
	for range h.IntN(5) {
		if depth > 0 && h.IntN(2) == 0 {
			s += h.record(depth - 1)
		} else {
			s += h.leaf()
		}
	}
	return s + "</" + name + ">"
}

var predicates = map[string]func(c *objectClass, e *element) bool{
	`@n != "p"`: func(_ *objectClass, e *element) bool { n, ok := e.key("@n"); return ok && n != "p" },
	`not(u)`:    func(_ *objectClass, e *element) bool { _, ok := e.key("u"); return !ok },
	`t = "q" or ../@k = "p"`: func(_ *objectClass, e *element) bool {
		k, _ := e.parent.key("@k")
		return k == "p" || slices.ContainsFunc(e.children, func(c *element) bool { return c.name == "t" && c.value() == "q" })
	},
	`contains(., "q")`: func(_ *objectClass, e *element) bool { return strings.Contains(e.value(), "q") },
	`1`: func(c *objectClass, e *element) bool {
		return e.parent.children[slices.IndexFunc(e.parent.children, c.named)] == e
	},
	`position() < last()`: func(c *objectClass, e *element) bool {
		return slices.ContainsFunc(e.parent.children, func(sibling *element) bool { return c.named(sibling) && sibling.order > e.order })
	},
}

func (h *shapeHistory) class(depth int) *objectClass {
	c := &objectClass{names: h.of("a", "b", "c", "a|b", "b|c", "a|b|c"), key: h.of("@k", "@k", "@k", "@n", "t", "t")}
	if h.IntN(8) == 0 {
		c.names, c.key = h.of("t", "t", "c"), "."
	}
	if len(c.names) > 1 || h.IntN(6) == 0 {
		c.as = "o"
	}
	if h.IntN(4) == 0 {
		c.where = h.of(`@n != "p"`, `not(u)`, `t = "q" or ../@k = "p"`, `contains(., "q")`, `1`, `position() < last()`)
		c.passes = predicates[c.where]
	}
	if depth > 0 {
		c.degree, c.required = 2+h.IntN(2)*h.IntN(depth+1)%depth, h.IntN(3) == 0
	}
	for _, selector := range []string{"u", "@n", "t", "b", "."} {
		if selector != c.key && h.IntN(5) == 0 {
			c.copies = append(c.copies, copied{selector, depth > 0 && h.IntN(2) == 0})
		}
	}
	for depth < 3 && len(c.children) < 2 && h.IntN(2+depth) < 2-len(c.children) {
		c.children = append(c.children, h.class(depth+1))
	}
	return c
}

func (h *shapeHistory) define() {
	v := &shaped{name: fmt.Sprint("v", len(h.views)), definition: `<view root="all">`}
	if h.IntN(6) == 0 {
		v.doc, v.definition = "one.xml", `<view root="all" doc="one.xml">`
	}
	for range 1 + h.IntN(5)/4 {
		v.classes = append(v.classes, h.class(0))
		v.definition += v.classes[len(v.classes)-1].String()
	}
	v.definition += "</view>"
	v.version = h.restructure(v.name, v.definition).Version
	v.mirror, v.next = h.expected(v), h.watch(v.name, xvi.WatchOptions{After: v.version})
	h.views = append(h.views, v)
}

func (h *shapeHistory) clear() {
	if h.Failed() {
		h.Logf("after\n%s", strings.Join(h.log, "\n"))
	}
	for _, v := range h.views {
		h.must(h.store.DropView(h.Context(), v.name))
	}
	docs, err := h.store.Docs(h.Context(), xvi.ListOptions{})
	h.must(err)
	for _, d := range docs {
		h.must(h.store.Remove(h.Context(), d.Name, xvi.RemoveOptions{}))
	}
}

// load mostly keeps the records of the last load, so that replacing a document is a small change.
func (h *shapeHistory) load(to calls, name string) error {
	for len(h.records) < 6 {
		h.records = append(h.records, h.record(3))
	}
	h.records[h.IntN(len(h.records))] = h.record(3)
	document := "<r>" + strings.Join(h.records, "") + "</r>"
	h.log = append(h.log, name+": "+document)
	_, err := to.Load(h.Context(), name, strings.NewReader(document), xvi.LoadOptions{})
	return err
}

func (h *shapeHistory) write(to calls) error {
	some := func(path string) string {
		if h.IntN(6) == 0 {
			return fmt.Sprintf("for $x in (%s)[position() mod 7 = %d] return ", path, h.IntN(7))
		}
		return fmt.Sprintf("let $all := %s for $x in $all[%d mod (count($all) + 1) + 1] return ", path, h.IntN(1000))
	}
	const objects, leaves = "/r//(a | b | c | x)", "/r//(t | u)"
	var update string
	switch h.IntN(12) {
	case 0:
		return h.load(to, h.of("one.xml", "two.xml", "two.xml"))
	case 1:
		h.log = append(h.log, "remove two.xml, or else load it")
		if docs, err := to.Docs(h.Context(), xvi.ListOptions{}); err != nil || len(docs) == 1 {
			return errors.Join(err, h.load(to, "two.xml"))
		}
		return to.Remove(h.Context(), "two.xml", xvi.RemoveOptions{})
	case 2, 3, 4:
		update = some(objects) + "insert node " + h.of(h.record(2), h.record(1), h.leaf()) + h.of(" as first into", " into", " before", " after") + " $x"
	case 5, 6:
		update = some(h.of(objects, leaves, "//@*", "//text()")) + "delete node $x"
	case 7, 8:
		update = some(h.of(leaves, "//@k", "//@*", "//text()")) + `replace value of node $x with "` + h.word() + `"`
	case 9:
		update = some(h.of(objects, leaves)) + `rename node $x as "` + h.of("a", "b", "c", "t", "x") + `"`
	case 10:
		update = some(objects) + "replace node $x with " + h.record(2)
	default:
		update = some("/r//*[not(@k)]") + `insert node attribute k {"` + h.word() + `"} into $x`
	}
	h.log = append(h.log, update)
	_, err := to.Update(h.Context(), update, xvi.QueryOptions{})
	return err
}

// step makes one write, or several that one refresh has to follow.
func (h *shapeHistory) step() {
	if h.IntN(4) > 0 {
		h.must(h.write(h.store))
		return
	}
	h.log = append(h.log, "begin")
	h.must(h.store.Transact(h.Context(), func(tx *xvi.Tx) error { return errors.Join(h.write(tx), h.write(tx), h.write(tx)) }))
	h.log = append(h.log, "commit")
}

// expected returns the top-level objects that the definition asks for.
func (h *shapeHistory) expected(v *shaped) (objects []string) {
	var all []*element
	for _, name := range []string{"one.xml", "two.xml"} {
		document, err := written(h.store.Get(h.Context(), name, xvi.GetOptions{}))
		if !errors.Is(err, xvi.ErrNotFound) && (v.doc == "" || v.doc == name) {
			h.must(err)
			all = parseElements(all, document)
		}
	}
	for _, c := range v.classes {
		for _, o := range c.objects(all, nil) {
			objects = append(objects, o.String())
		}
	}
	return objects
}

func (h *shapeHistory) compare() {
	for _, v := range h.views {
		want := h.expected(v)
		h.agree(v, want, xvi.ReadOptions{})
		h.agree(v, want, xvi.ReadOptions{Format: "json"})
		h.agree(v, want, xvi.ReadOptions{Format: h.of("xml", "json"), Offset: h.IntN(4), Limit: h.IntN(4)})
		info, err := h.store.DescribeView(h.Context(), v.name)
		if h.must(err); info.Refresh != "incremental" || info.Recomputes != 0 {
			h.Fatalf("%s\nis not kept incrementally: %+v", v.definition, info)
		}
		if h.follow(v, info.Version, want); !slices.Equal(v.mirror, want) {
			h.Fatalf("%s\nits changes add up to %q\nbut it is %q", v.definition, v.mirror, want)
		}
	}
}

func (h *shapeHistory) agree(v *shaped, all []string, o xvi.ReadOptions) {
	page := all[min(o.Offset, len(all)):]
	if o.Limit > 0 {
		page = page[:min(o.Limit, len(page))]
	}
	result, err := h.store.ReadView(h.Context(), v.name, o)
	got, err := written(result, err)
	h.must(err)
	want := strings.Replace("<all>"+strings.Join(page, "")+"</all>", "<all></all>", "<all/>", 1)
	if o.Format == "json" {
		var body struct {
			Items []string
			Total int
		}
		h.must(json.Unmarshal([]byte(got), &body))
		got, want = fmt.Sprintf("%q of %d", body.Items, body.Total), fmt.Sprintf("%q of %d", page, len(all))
	}
	if got != want || result.Total != int64(len(all)) {
		h.Fatalf("%s %+v\ngot  %d %s\nwant %d %s", v.definition, o, result.Total, got, len(all), want)
	}
}

// follow applies a view's changes up to a version.
func (h *shapeHistory) follow(v *shaped, version int64, now []string) {
	for v.version < version {
		change, err := v.next()
		h.must(err)
		if v.version = change.Version; change.Reset {
			v.mirror = now
		}
		for _, at := range slices.Backward(change.Removed) {
			v.mirror = slices.Delete(v.mirror, at, at+1)
		}
		for _, item := range change.Inserted {
			v.mirror = slices.Insert(v.mirror, item.Position, item.XML)
		}
		for _, item := range change.Changed {
			v.mirror[item.Position] = item.XML
		}
	}
}
