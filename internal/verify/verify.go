package verify

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
)

// Problem is something wrong in a store.
type Problem struct {
	Doc      string // the document's name, if it is in one
	Detail   string
	Repaired bool

	did    int64
	cure   cure
	remedy []sqldb.Statement // of byStatements
}

// cure says how a problem is repaired.
type cure uint8

const (
	incurable cure = iota
	byStatements
	byRebuilding // the rows of the document are derived again
	byAdopting   // blocks without a document get one
	byDropping   // a statement that is safe only if every block can be read
)

// checker holds what one check has found.
type checker struct {
	ctx      context.Context
	tx       *store.Tx
	dict     *paths.Dict // as the table has it, whatever the process remembers
	docs     map[int64]*document
	problems []Problem
}

// document is what is known of a did.
type document struct {
	name     string // "" if xvid_doc lacks it
	blocks   bool
	damaged  bool
	rows     balance
	counts   balance
	detailed map[paths.ID]*pathBalance // in the second pass
}

// Check returns the problems that a snapshot has, views apart.
func Check(ctx context.Context, tx *store.Tx) ([]Problem, error) {
	c := &checker{ctx: ctx, tx: tx, docs: map[int64]*document{}}
	for _, step := range []func() error{c.pages, c.state, c.paths, c.documents, c.content, c.derived, c.viewRows} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return c.problems, nil
}

func (c *checker) query(text string, each func(sqldb.Row)) error {
	return c.tx.Query(c.ctx, sqldb.SQL(text), func(r sqldb.Row) error { each(r); return nil })
}

func (c *checker) doc(did int64) *document {
	d := c.docs[did]
	if d == nil {
		d = new(document)
		c.docs[did] = d
	}
	return d
}

func (c *checker) dids() []int64 { return slices.Sorted(maps.Keys(c.docs)) }

func (c *checker) report(did int64, cure cure, format string, args ...any) {
	c.problems = append(c.problems, Problem{Doc: c.doc(did).name, Detail: fmt.Sprintf(format, args...), did: did, cure: cure})
}

func (c *checker) reportStore(cure cure, detail string, remedy ...sqldb.Statement) {
	c.problems = append(c.problems, Problem{Detail: detail, cure: cure, remedy: remedy})
}

// pages asks the database about its own structures.
func (c *checker) pages() error {
	for _, table := range sqldb.Tables {
		checks, reindex := c.tx.Dialect.Integrity(table)
		var remedy []sqldb.Statement
		for _, text := range reindex {
			remedy = append(remedy, sqldb.SQL(text))
		}
		for _, text := range checks {
			err := c.query(text, func(r sqldb.Row) {
				c.reportStore(byStatements, "the database reports damage to "+table+": "+r.String(0), remedy...)
				remedy = nil
			})
			if err != nil {
				return fmt.Errorf("check the pages of %s: %w", table, err)
			}
		}
	}
	return nil
}

func (c *checker) state() error {
	found := map[string]bool{}
	err := c.query("SELECT name FROM xvid_state", func(r sqldb.Row) { found[r.String(0)] = true })
	for _, name := range []string{"paths", "catalog"} {
		if !found[name] {
			c.reportStore(byStatements, "xvid_state lacks the row "+name, sqldb.SQL("INSERT INTO xvid_state VALUES (?, ?)", name, store.Stamp()))
		}
	}
	return err
}

func (c *checker) paths() (err error) {
	c.dict, _, err = c.tx.ReadDict(c.ctx, func(id paths.ID) {
		c.reportStore(byDropping, fmt.Sprintf("path %d repeats another, or has no parent that can hold it", id),
			sqldb.SQL("DELETE FROM elem_path WHERE path = ?", int64(id)))
	})
	return err
}

func (c *checker) documents() error {
	return c.query("SELECT did, name, version FROM xvid_doc ORDER BY did", func(r sqldb.Row) {
		did := r.Int(0)
		if c.doc(did).name = r.String(1); r.Int(2) == 0 {
			c.report(did, byRebuilding, "it has no version")
		}
	})
}

func (c *checker) viewRows() error {
	for _, table := range []string{"xvid_entry", "xvid_total", "xvid_change"} {
		err := c.query("SELECT vid FROM (SELECT DISTINCT vid FROM "+table+") used WHERE vid NOT IN (SELECT vid FROM xvid_view) ORDER BY vid", func(r sqldb.Row) {
			c.reportStore(byStatements, fmt.Sprintf("%s has rows of view %d, which does not exist", table, r.Int(0)),
				sqldb.SQL("DELETE FROM "+table+" WHERE vid = ?", r.Int(0)))
		})
		if err != nil {
			return err
		}
	}
	return nil
}
