package viewop

import (
	"slices"

	"github.com/xvid-db/xvid/internal/entry"
	"github.com/xvid-db/xvid/internal/xdm"
)

// reader answers the probes of one relation, and remembers the answers. It asks for a bucket at a time,
// until so many were asked for that the whole relation may be cheaper.
type reader struct {
	run      *Run
	relation *Relation
	decoder  entry.Decoder

	buckets map[string]*bucket
	ends    map[string]*bucket // the last entry of each
	totals  map[string]entry.Total
	// With allBuckets or allTotals, what is not in the map is empty.
	allBuckets, allTotals bool
	// held is the whole relation, not yet decoded.
	held []entry.Entry

	bucketAsks, totalAsks int
}

type bucket struct {
	entries []entry.Entry
	items   xdm.Sequence
	whole   bool
}

// rowsPerAsk is about how many rows can be read in the time that one statement takes, together with
// those that fetch what is read of its nodes.
const rowsPerAsk = 64

// worthAll counts one more statement, and now and then returns a size up to which reading all is worth it.
func worthAll(asks *int) int {
	if *asks++; *asks >= 8 && *asks&(*asks-1) == 0 {
		return *asks * rowsPerAsk
	}
	return 0
}

func must[T any](value T, err error) T {
	if err != nil {
		xdm.Abort(err)
	}
	return value
}

func (x *reader) items(entries []entry.Entry) xdm.Sequence {
	if x.relation.Content == Nothing {
		return make(xdm.Sequence, len(entries))
	}
	return x.decoder.Items(entries)
}

// keep takes sorted entries that are whole buckets. They are decoded together, to share cohorts.
func (x *reader) keep(entries []entry.Entry) {
	items := x.items(entries)
	for len(entries) > 0 {
		n := runLength(entries)
		x.buckets[entries[0].Bucket] = &bucket{entries[:n], items[:n:n], true}
		entries, items = entries[n:], items[n:]
	}
}

func runLength(entries []entry.Entry) (n int) {
	for n < len(entries) && entries[n].Bucket == entries[0].Bucket {
		n++
	}
	return n
}

var emptyBucket = &bucket{whole: true}

// bucket returns at least limit entries from one end of a bucket, or with a limit of 0, all.
func (x *reader) bucket(name string, limit int, backward bool) *bucket {
	if x.held != nil {
		x.keep(x.held)
		x.held = nil
	}
	known := x.buckets
	if b := known[name]; backward && (b == nil || !b.whole) {
		known = x.ends
	}
	switch b := known[name]; {
	case b != nil && (b.whole || limit > 0 && len(b.entries) >= limit):
		return b
	case x.allBuckets:
		return emptyBucket
	}
	if size := worthAll(&x.bucketAsks); size > 0 && x.readAll(size) {
		return x.bucket(name, limit, backward)
	}
	entries := must(x.run.Index.Read(&entry.Page{Rel: x.relation.Rel(), Bucket: name, Limit: limit, Backward: backward}))
	known[name] = &bucket{entries, x.items(entries), limit == 0 || len(entries) < limit}
	return known[name]
}

func (x *reader) readAll(limit int) bool {
	entries, all, err := x.run.Index.All(x.relation.Rel(), limit)
	if must(all, err) {
		x.held, x.allBuckets = entries, true
	}
	return all
}

func (x *reader) total(name string) entry.Total {
	if t, ok := x.totals[name]; ok || x.allTotals {
		return t
	}
	if size := worthAll(&x.totalAsks); size > 0 {
		if totals, all, err := x.run.Index.AllTotals(x.relation.Rel(), size); must(all, err) {
			x.totals, x.allTotals = totals, true
			return totals[name]
		}
	}
	x.prefetch(Count, []string{name})
	return x.totals[name]
}

// prefetch reads in few statements what probes of some buckets will need.
func (x *reader) prefetch(mode Mode, names []string) {
	index, rel := x.run.Index, x.relation.Rel()
	if mode >= Count && !x.allTotals {
		missing := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
			_, known := x.totals[name]
			return known
		})
		found := must(index.Totals(rel, missing))
		for _, name := range missing {
			x.totals[name] = found[name]
		}
	}
	if x.allBuckets {
		return
	}
	missing := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return x.buckets[name] != nil })
	switch mode {
	case All:
		for _, name := range missing {
			x.buckets[name] = emptyBucket
		}
		x.keep(must(index.Buckets(rel, missing)))
	case Extreme:
		for _, e := range must(index.Firsts(rel, missing)) {
			first := []entry.Entry{e}
			x.buckets[e.Bucket] = &bucket{entries: first, items: x.items(first)}
		}
	default:
	}
}

// groups returns those of a scope's groups that have entries here.
func (x *reader) groups(scope *Scope) map[string]*Group {
	var firsts []entry.Entry
	if scope.All {
		if x.held == nil {
			x.readAll(0)
		}
		for rest := x.held; len(rest) > 0; rest = rest[runLength(rest):] {
			firsts = append(firsts, rest[0])
		}
	} else {
		firsts = must(x.run.Index.Firsts(x.relation.Rel(), scope.Groups))
	}
	groups := make(map[string]*Group, len(firsts))
	for i, item := range x.items(firsts) {
		groups[firsts[i].Bucket] = &Group{firsts[i].Bucket, firsts[i].Sort, item}
	}
	return groups
}
