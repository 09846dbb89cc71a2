package stored

import (
	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/xquery2sql"
)

// Within returns, in document order, the elements and attributes that lie on each reference's path, at or
// below its Eid. There need be no node at that Eid.
func (g *Group) Within(refs []Ref) []*Node {
	s, ranges := g.cohort.s, newRowRanges()
	for _, r := range refs {
		ranges.Int(int64(r.Path)).Int(r.Did).String(r.Eid).String(eid.End(r.Eid))
	}
	nodes := distinct(s.unpack(xquery2sql.Scan(s.tx.Dialect, ranges), false))
	for _, n := range nodes {
		g.cohort.add(n)
	}
	return nodes
}
