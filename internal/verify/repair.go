package verify

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/shred"
)

func foundName(did int64) string { return fmt.Sprintf("lost+found/%d.xml", did) }

// Repair is Check in a transaction that writes, after which it mends what can be derived. It deletes no
// block, and leaves a document with damaged blocks as it is. It keeps other writers waiting. If it
// repairs anything, the caller must build the views again.
func Repair(ctx context.Context, tx *store.Tx) ([]Problem, error) {
	if err := tx.LockAll(ctx); err != nil {
		return nil, err
	}
	problems, err := Check(ctx, tx)
	if err != nil || len(problems) == 0 {
		return nil, err
	}
	if err := mend(ctx, tx, problems); err != nil {
		return nil, err
	}
	// Only a second look tells what has gone: a wrong index may have hidden one problem or made up another.
	left, err := Check(ctx, tx)
	if err != nil {
		return nil, err
	}
	type identity struct {
		did    int64
		detail string
	}
	isLeft := map[identity]bool{}
	for _, p := range left {
		isLeft[identity{p.did, p.Detail}] = true
	}
	problems = slices.DeleteFunc(problems, func(p Problem) bool { return isLeft[identity{p.did, p.Detail}] })
	for i := range problems {
		problems[i].Repaired = true
	}
	return append(problems, left...), nil
}

func mend(ctx context.Context, tx *store.Tx, problems []Problem) error {
	damaged, rebuilt, keys := map[int64]bool{}, map[int64]bool{}, sqldb.NewList("did bigint")
	for _, p := range problems {
		if p.cure == incurable {
			damaged[p.did] = true
		}
	}
	var statements []sqldb.Statement
	for _, p := range problems {
		switch {
		case p.cure == byStatements, p.cure == byDropping && len(damaged) == 0:
			statements = append(statements, p.remedy...)
		case p.cure == byAdopting:
			statements = append(statements, sqldb.SQL("INSERT INTO xvid_doc (did, name, version, modified) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
				p.did, foundName(p.did), store.Stamp(), time.Now().UnixMilli()))
		case p.cure == byRebuilding && !damaged[p.did] && !rebuilt[p.did]:
			rebuilt[p.did] = true
			keys.Int(p.did)
		}
	}
	for _, s := range statements {
		if err := tx.Exec(ctx, s); err != nil {
			return err
		}
	}
	if err := tx.RenewDict(ctx); err != nil {
		return err
	}
	// Not by way of elem_count, which may be wrong.
	for _, table := range []string{"elem_info", "elem_count"} {
		if err := deleteRows(ctx, tx, table, keys); err != nil {
			return err
		}
	}
	return tx.EachDocument(ctx, func(doc *store.Document) error {
		if !rebuilt[doc.Did] {
			return nil
		}
		doc.Version = store.Stamp() // without one it would count as having no blocks
		return shred.Rebuild(ctx, tx, doc)
	})
}

// deleteRows deletes the rows of some documents, in one pass over the table for many of them.
func deleteRows(ctx context.Context, tx *store.Tx, table string, dids *sqldb.List) error {
	return dids.Chunks(func(part *sqldb.List) error {
		// IS TRUE makes the list a set to look up, and not the outer side of a join.
		return tx.Exec(ctx, sqldb.WithList(tx.Dialect, "DELETE FROM "+table+" WHERE (did IN (SELECT did FROM {list})) IS TRUE", part))
	})
}
