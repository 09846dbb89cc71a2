package orass

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/packed"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/xdm"
)

// objectTagger joins edges, by their keys, into the XML of top-level objects.
//
// It never waits for a small group of edges. It notes that the group is missing and goes on; all that is missing
// is then fetched together, and the objects that lacked something are tagged again. So a batch of objects costs
// a few statements for each level of the view.
type objectTagger struct {
	*Index
	// limit is the most bytes of one object.
	limit int

	out     []byte
	holes   []hole
	missing []string
	// path has the ids of the open objects, and ends where each one ends.
	path []byte
	ends [maxClasses + 1]int
	// edges is a stack of the groups that are being gone through.
	edges   []packed.Record
	fingers [2 * maxClasses]packed.Finger // by relationship
	prefix  []byte
	steps   int
}

// hole is where a large element goes.
type hole struct {
	at    int
	ref   stored.Ref
	scope []xdm.Namespace
}

// tag gives the first few objects, at least one, their payloads, and returns how many and their bytes. If one
// passes the limit, it is the last and the bytes pass the limit too; otherwise they do not.
func (t *objectTagger) tag(objects []entry.Entry) (n, bytes int) {
	holes := map[int][]hole{}
	for round := true; round; {
		check(t.ctx.Err())
		t.missing, bytes = t.missing[:0], 0
		for i := range objects {
			o := &objects[i]
			if o.Payload == "" {
				lacked := len(t.missing)
				if t.top(o.Sort); len(t.out) > t.limit {
					return i + 1, len(t.out)
				}
				if len(t.missing) == lacked {
					if o.Payload = string(t.out); len(t.holes) > 0 {
						holes[i] = slices.Clone(t.holes)
					}
				}
			}
			bytes += len(o.Payload) + len(holes[i])*maxCopied
			if bytes > min(batchBytes, t.limit) || len(t.missing) > batchMisses {
				forget(objects[i+1:])
				objects = objects[:i+1]
				break
			}
		}
		round = len(t.missing) > 0
		t.records.PrefetchGroups(t.missing)
	}
	return t.fillHoles(objects, holes)
}

// forget takes the payloads from objects that are left for later, since their holes are not kept.
func forget(objects []entry.Entry) {
	for i := range objects {
		objects[i].Payload = ""
	}
}

// fillHoles is the end of tag. It reads the large elements of all the objects together.
func (t *objectTagger) fillHoles(objects []entry.Entry, holes map[int][]hole) (n, bytes int) {
	var nodes xdm.Sequence
	if len(holes) > 0 {
		session := stored.NewSession(t.ctx, t.tx)
		group := session.NewGroup()
		for i := range objects {
			for _, h := range holes[i] {
				nodes = append(nodes, group.Node(h.ref))
			}
		}
		session.Expect(nodes)
	}
	for i := range objects {
		o := &objects[i]
		if len(nodes) > 0 && len(holes[i]) > 0 {
			if t.fill(o.Payload, holes[i], nodes); len(t.out) > t.limit {
				return i + 1, len(t.out)
			}
			o.Payload, nodes = string(t.out), nodes[len(holes[i]):]
		}
		if i > 0 && bytes+len(o.Payload) > min(2*batchBytes, t.limit) {
			forget(objects[i:])
			return i, bytes
		}
		bytes += len(o.Payload)
	}
	return len(objects), bytes
}

// fill puts into out a text with its holes filled, as far as the limit.
func (t *objectTagger) fill(text string, holes []hole, nodes xdm.Sequence) {
	keep := func(b []byte) ([]byte, error) {
		if t.out = append(t.out, b...); len(t.out) > t.limit {
			return nil, ErrTooLarge
		}
		return b[:0], nil
	}
	t.out = t.out[:0]
	from := 0
	for i, h := range holes {
		t.out, from = append(t.out, text[from:h.at]...), h.at
		rest, err := nodes[i].(*stored.Node).AppendXML(t.prefix[:0], h.scope, keep)
		if t.out, t.prefix = append(t.out, rest...), rest; len(t.out) > t.limit {
			return
		}
		check(err)
	}
	t.out = append(t.out, text[from:]...)
}

// top puts a top-level object into out.
func (t *objectTagger) top(sort string) {
	t.out, t.holes, t.path = t.out[:0], t.holes[:0], t.path[:0]
	c, key := t.view.classOf(sort[0]), sort[1:]
	if len(key) <= shortKey {
		t.path = append(append(t.path, key...), 0)
	} else {
		t.path = append(t.path, idOf(key)...)
	}
	t.object(c, key, "")
}

// group pushes up to most edges of a relationship whose ids start with the path from a depth on, and returns
// where they start.
func (t *objectTagger) group(r *relationship, most int) (start int, ready bool) {
	t.prefix = append(append(t.prefix[:0], edgeKind[0], r.id), t.path[t.ends[r.members[0].depth]:]...)
	start = len(t.edges)
	if t.edges, ready = t.records.Group(t.edges, string(t.prefix), most, &t.fingers[r.id]); !ready {
		t.missing = append(t.missing, string(t.prefix))
	}
	return start, ready
}

// object appends the object at the end of the path, given the value of its link's edge. It appends nothing,
// and returns false, if the object lacks a child that it requires.
func (t *objectTagger) object(c *class, key, link string) bool {
	if t.steps++; t.steps%(1<<16) == 0 {
		check(t.ctx.Err())
	}
	t.ends[c.depth+1] = len(t.path)
	start, holes, own := len(t.out), len(t.holes), ""
	if c.object != nil && len(c.object.slots) > 0 {
		if at, _ := t.group(c.object, 1); at < len(t.edges) {
			own, t.edges = t.edges[at].Value, t.edges[:at]
		}
	}
	if t.out = append(t.out, c.open...); c.keyOpen != "" {
		t.out = append(serial.AppendAttributeValue(append(t.out, c.keyOpen...), key), '"')
	}
	t.parts(c, own, link, true)
	t.out = append(t.out, '>')
	content := len(t.out)
	if c.key.kind == xdm.AnyKind {
		t.out = serial.AppendText(t.out, key)
	}
	t.parts(c, own, link, false)
	for _, child := range c.children {
		if !t.children(child) && child.required {
			t.out, t.holes = t.out[:start], t.holes[:holes]
			return false
		}
	}
	if len(t.out) == content && len(t.holes) == holes {
		t.out = append(t.out[:content-1], '/', '>')
	} else {
		t.out = append(t.out, c.close...)
	}
	return true
}

// parts appends what an object copies into its start tag, or else into its content, from its two edges.
func (t *objectTagger) parts(c *class, own, link string, inTag bool) {
	for i := range c.parts {
		p, from := &c.parts[i], own
		if p.ofLink {
			from = link
		}
		if from == "" || (p.kind == xdm.AttributeNode) != inTag {
			continue
		}
		for value := valueAt(from, p.slot); value != ""; {
			text, rest, found := strings.Cut(value, "\x00")
			if t.out, value = append(t.out, text...), rest; found {
				h := hole{at: len(t.out), scope: c.scope}
				h.ref, value = cutHole(rest)
				t.holes = append(t.holes, h)
			}
		}
	}
}

// children appends the objects of a class below the path, and reports whether there may be one.
func (t *objectTagger) children(c *class) (found bool) {
	if len(t.out) > t.limit {
		return true
	}
	from, holes, parent, lacked := len(t.out), len(t.holes), len(t.path), len(t.missing)
	// This many objects pass the limit, unless some of them lack a child that they require.
	for most := (t.limit-from)/len(c.open) + 2; ; most *= 8 {
		start, ready := t.group(c.link, most)
		end, skip := len(t.edges), len(t.prefix)
		sortLongKeys(t.edges[start:], skip)
		for i := start; i < end && len(t.out) <= t.limit; i++ {
			id, link := t.edges[i].Key[skip:], t.edges[i].Value
			t.path = append(t.path[:parent], id...)
			found = t.object(c, keyIn(id, link), link) || found
		}
		t.edges, t.path = t.edges[:start], t.path[:parent]
		if end-start < most || len(t.out) > t.limit || len(t.missing) > lacked {
			return found || !ready
		}
		t.out, t.holes = t.out[:from], t.holes[:holes]
	}
}

// sortLongKeys puts edges, whose last ids follow skip bytes, in the order of their keys.
func sortLongKeys(edges []packed.Record, skip int) {
	for i := 1; i < len(edges); i++ {
		if a, b := edges[i-1].Key[skip:], edges[i].Key[skip:]; len(a) > shortKey+1 && strings.HasPrefix(b, a[:shortKey]) {
			slices.SortFunc(edges, func(a, b packed.Record) int {
				return strings.Compare(keyIn(a.Key[skip:], a.Value), keyIn(b.Key[skip:], b.Value))
			})
			return
		}
	}
}
