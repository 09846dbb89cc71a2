package xvi

import (
	"context"
	"slices"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/verify"
	"github.com/xvid-db/xvid/shred"
)

// CheckOptions say how a store is checked.
type CheckOptions struct {
	// Repair rebuilds whatever is wrong and follows from the documents' content. Other writers wait meanwhile.
	Repair bool
}

// Problem is something wrong in a store.
type Problem struct {
	// Doc or View names what it is in, if anything.
	Doc    string `json:"doc,omitempty"`
	View   string `json:"view,omitempty"`
	Detail string `json:"detail"`
	// Repaired says that it is gone now.
	Repaired bool `json:"repaired,omitempty"`
}

// Check verifies the stored trees, and every view against a fresh evaluation. Without Repair it reads one
// snapshot and keeps nobody waiting.
func (s *Store) Check(ctx context.Context, o CheckOptions) (problems []Problem, err error) {
	defer edge(&err)
	within, verifyRows := s.read, verify.Check
	if o.Repair {
		within, verifyRows = s.write, verify.Repair
	}
	err = within(ctx, func(tx *store.Tx) error {
		found, err := verifyRows(ctx, tx)
		if err != nil {
			return err
		}
		problems = make([]Problem, len(found))
		for i, p := range found {
			problems[i] = Problem{Doc: p.Doc, Detail: p.Detail, Repaired: p.Repaired}
		}
		if slices.ContainsFunc(problems, func(p Problem) bool { return p.Repaired }) {
			return s.rebuildViews(ctx, tx) // they, and the caches of other processes, may hold what was wrong
		}
		inViews, err := s.checkViews(ctx, tx, o.Repair)
		problems = append(problems, inViews...)
		return err
	})
	if err != nil {
		return nil, err
	}
	return problems, nil
}

// Compact gives every node a short Eid again, drops the paths that no node is on, and frees the space that
// updates and removals have left unused. Other writers wait meanwhile, and readers do not. No answer
// changes, but entity tags may, and watchers may be told to read again.
func (s *Store) Compact(ctx context.Context) (err error) {
	defer edge(&err)
	err = s.write(ctx, func(tx *store.Tx) error {
		if changed, err := shred.Compact(ctx, tx); err != nil || !changed {
			return err
		}
		return s.rebuildViews(ctx, tx)
	})
	if db, ok := s.db.DB.(sqldb.Vacuumer); ok && err == nil {
		err = db.Vacuum(ctx)
	}
	return err
}
