package store

import (
	"cmp"
	"context"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// DefaultMaxPaths is the most distinct paths that a store has, unless it says otherwise.
const DefaultMaxPaths = 1_000_000

type stampedDict struct {
	stamp int64
	dict  *paths.Dict
}

func (s *Store) recall(stamp int64) *paths.Dict {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, d := range s.dicts {
		if d.stamp == stamp && d.dict != nil {
			return d.dict
		}
	}
	return nil
}

func (s *Store) remember(stamp int64, dict *paths.Dict) {
	s.mu.Lock()
	defer s.mu.Unlock()
	copy(s.dicts[1:], s.dicts[:])
	s.dicts[0] = stampedDict{stamp, dict}
}

func (tx *Tx) useDict(ctx context.Context, stamp int64) error {
	if tx.Dict != nil && stamp == tx.PathStamp {
		return nil
	}
	if dict := tx.store.recall(stamp); dict != nil {
		tx.Dict, tx.PathStamp = dict, stamp
		return nil
	}
	dict, later, err := tx.ReadDict(ctx, nil)
	if err != nil {
		return err
	}
	stamp = cmp.Or(later, stamp)
	tx.Dict, tx.PathStamp = dict, stamp
	tx.store.remember(stamp, dict)
	return nil
}

// ReadDict reads the dictionary from its table. It leaves out the rows that cannot be paths, so that the
// documents that do not use them can still be read, and reports them to unusable unless that is nil.
// An empty dictionary comes with the stamp 0.
func (tx *Tx) ReadDict(ctx context.Context, unusable func(paths.ID)) (dict *paths.Dict, stamp int64, err error) {
	dict = paths.New()
	// The stamp comes with the paths, because a writer's next statement may see a later one.
	err = tx.Query(ctx, sqldb.SQL(`SELECT p.path, p.parent, p.kind, p.role, p.space, p.prefix, p.local, p.declared,
		(SELECT value FROM xvid_state WHERE name = 'paths') FROM elem_path p WHERE p.path > 0 ORDER BY p.path`), func(r sqldb.Row) error {
		id, parent := paths.ID(r.Int(0)), dict.Get(paths.ID(r.Int(1)))
		stamp = r.Int(8)
		step := paths.Step{
			Kind: xdm.NodeKind(r.Int(2)), Role: xdm.Role(r.Int(3)),
			Name: xdm.Name{Space: r.String(4), Prefix: r.String(5), Local: r.String(6)}, Declared: r.String(7),
		}
		if parent != nil && id >= dict.Next() && parent.Admits(step.Kind) && dict.Find(parent, step) == nil {
			dict.Add(id, parent, step)
		} else if dict.Reserve(id); unusable != nil {
			unusable(id)
		}
		return nil
	})
	return dict, stamp, err
}

// DropPaths deletes paths that no node is on, under sqldb.AllDocuments.
func (tx *Tx) DropPaths(ctx context.Context, dead []paths.ID) error {
	if len(dead) == 0 {
		return nil
	}
	keys := sqldb.NewList("path int")
	for _, id := range dead {
		keys.Int(int64(id))
	}
	if err := sqldb.ExecByKey(ctx, tx.Dialect, tx, sqldb.SQL("DELETE FROM elem_path"), keys); err != nil {
		return err
	}
	return tx.RenewDict(ctx)
}

// RenewDict makes every process read the dictionary again, under sqldb.AllDocuments.
func (tx *Tx) RenewDict(ctx context.Context) error {
	tx.ownsDict = false
	if err := tx.Exec(ctx, sqldb.SQL("UPDATE xvid_state SET value = ? WHERE name = 'paths'", Stamp())); err != nil {
		return err
	}
	return tx.Sync(ctx)
}

// Intern returns the path that extends parent by step, and adds it if it is new. The first new path
// locks the dictionary until the transaction ends, and replaces Dict. SavePaths must follow.
func (tx *Tx) Intern(ctx context.Context, parent *paths.Path, step paths.Step) (*paths.Path, error) {
	if p := tx.Dict.Find(parent, step); p != nil {
		return p, nil
	}
	if limit := cmp.Or(tx.store.MaxPaths, DefaultMaxPaths); tx.Dict.Len() >= limit {
		return nil, xerr.New(xerr.Limit, "the store would have more than %d distinct paths", limit).
			WithHint("xvid compact drops the paths that are no longer used; raise --max-paths if names or prefixes really vary that much")
	}
	if tx.ownsDict {
		return tx.Dict.Add(tx.Dict.Next(), parent, step), nil
	}
	var stamp int64
	err := tx.Query(ctx, sqldb.SQL("SELECT value FROM xvid_state WHERE name = 'paths'"+tx.Dialect.ForUpdate()), func(r sqldb.Row) error {
		stamp = r.Int(0)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if err := tx.useDict(ctx, stamp); err != nil {
		return nil, err
	}
	tx.Dict, tx.ownsDict, tx.saved = tx.Dict.Clone(), true, tx.Dict.Next()
	return tx.Intern(ctx, parent, step)
}

// SavePaths writes the paths that Intern has added.
func (tx *Tx) SavePaths(ctx context.Context) error {
	if !tx.ownsDict || tx.saved == tx.Dict.Next() {
		return nil
	}
	rows := sqldb.NewList("path int", "parent int", "kind int", "role int", "space text", "prefix text", "local text", "declared text")
	for ; tx.saved < tx.Dict.Next(); tx.saved++ {
		p := tx.Dict.Get(tx.saved)
		rows.Int(int64(p.ID)).Int(int64(p.Parent.ID)).Int(int64(p.Kind)).Int(int64(p.Role)).
			String(p.Name.Space).String(p.Name.Prefix).String(p.Name.Local).String(p.Declared)
	}
	if err := tx.Insert(ctx, "elem_path", rows); err != nil {
		return err
	}
	tx.PathStamp = Stamp()
	return tx.Exec(ctx, sqldb.SQL("UPDATE xvid_state SET value = ? WHERE name = 'paths'", tx.PathStamp))
}

// OwnsDict reports whether the transaction has locked the dictionary.
func (tx *Tx) OwnsDict() bool { return tx.ownsDict }
