package xvi

import (
	"context"

	"github.com/xvid-db/xvid/internal/otq"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xdm"
)

// PathInfo is a line of the path summary.
type PathInfo struct {
	// Path is written with the documents' own prefixes, such as /feed/entry/@xml:lang.
	Path string `json:"path"`
	// Step is its last step, Namespace that step's, and Depth the number of steps.
	Step      string `json:"step"`
	Namespace string `json:"namespace,omitempty"`
	Depth     int    `json:"depth"`
	// Count is the number of nodes on the path, in all documents.
	Count int64 `json:"count"`
	// Object says that its elements may have child elements. Partition is the path of the record with which
	// the schema index groups it.
	Object    bool   `json:"object,omitempty"`
	Partition string `json:"partition,omitempty"`
}

// Paths returns the root-to-node paths on which there are nodes. Each is followed by those below it.
func (c calls) Paths(ctx context.Context) (summary []PathInfo, err error) {
	defer edge(&err)
	err = c.read(ctx, func(tx *store.Tx) error {
		counts := map[paths.ID]int64{}
		err := tx.Query(ctx, sqldb.SQL("SELECT path, CAST(sum(n) AS bigint) FROM elem_count GROUP BY path"), func(r sqldb.Row) error {
			counts[paths.ID(r.Int(0))] = r.Int(1)
			return nil
		})
		summary = summarize([]PathInfo{}, otq.New(tx.Dict), tx.Dict, counts, "", []*paths.Path{tx.Dict.Root()})
		return err
	})
	return summary, err
}

// summarize appends what lies below paths that are written alike. The dictionary keeps such paths apart
// when their namespace declarations or the roles of their attributes differ.
func summarize(dst []PathInfo, schema *otq.Index, dict *paths.Dict, counts map[paths.ID]int64, written string, alike []*paths.Path) []PathInfo {
	type step struct {
		kind xdm.NodeKind
		name xdm.Name
	}
	var order []step
	groups := map[step][]*paths.Path{}
	for _, parent := range alike {
		for _, p := range dict.Below(parent) {
			if key := (step{p.Kind, p.Name}); counts[p.ID] > 0 {
				if groups[key] == nil {
					order = append(order, key)
				}
				groups[key] = append(groups[key], p)
			}
		}
	}
	for _, key := range order {
		first := groups[key][0]
		info := PathInfo{Step: first.StepString(), Namespace: key.name.Space, Depth: first.Depth}
		info.Path = written + "/" + info.Step
		for _, p := range groups[key] {
			info.Count, info.Object = info.Count+counts[p.ID], info.Object || schema.IsObject(p)
		}
		if head := schema.Partition(first); head != nil {
			info.Partition = head.String()
		}
		dst = summarize(append(dst, info), schema, dict, counts, info.Path, groups[key])
	}
	return dst
}
