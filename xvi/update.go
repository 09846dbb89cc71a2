package xvi

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/sqldb"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
	"github.com/xvid-db/xvid/internal/xmlparse"
	"github.com/xvid-db/xvid/shred"
)

// UpdateInfo says what an update did.
type UpdateInfo struct {
	// Changes counts its insertions, deletions, replacements and renamings.
	Changes int `json:"changes"`
	// Hint is set if there were none and there is a likely cause.
	Hint string `json:"hint,omitempty"`
}

// Update runs an expression of the XQuery Update Facility atomically, and refreshes the views that it
// affects. Of the options it uses Doc and Vars.
func (c calls) Update(ctx context.Context, query string, o QueryOptions) (_ UpdateInfo, err error) {
	defer edge(&err)
	return c.update(ctx, c.store.compiler(query), o)
}

func (c calls) update(ctx context.Context, compile compiler, o QueryOptions) (info UpdateInfo, err error) {
	o.Views = "off"
	err = c.write(ctx, func(tx *store.Tx) error {
		r, err := c.newRequest(ctx, tx, compile, o)
		if err != nil {
			return err
		}
		if !r.program.Updating() && !r.module.Vacuous {
			return xerr.New("XUST0002", "this is no update: it inserts, deletes, replaces and renames nothing").WithHint("run it as a query")
		}
		var updates []xdm.Update
		err = undisturbed(ctx, tx, func(session *stored.Session) ([]int64, error) {
			way, err := r.route(ctx, session)
			if err != nil {
				return nil, err
			}
			updates, err = way.program.Update(ctx, way.input)
			return documentsOf(updates), err
		})
		if err != nil {
			return err
		}
		if info = (UpdateInfo{Changes: len(updates)}); len(updates) == 0 {
			info.Hint = namespaceHint(r.module, tx.Dict)
			return nil
		}
		known := tx.Dict.Next()
		if err := shred.Apply(ctx, tx, updates); err != nil {
			return err
		}
		return c.store.options.Limits.admit(tx.Dict, known)
	})
	if err != nil {
		return UpdateInfo{}, err
	}
	return info, nil
}

// admit holds the paths from first on, which an update has added, to the limits of a loaded document.
func (l Limits) admit(dict *paths.Dict, first paths.ID) error {
	depth, length := cmp.Or(l.Depth, xmlparse.DefaultDepth), cmp.Or(l.NameLength, xmlparse.DefaultNameLength)
	for id := first; id < dict.Next(); id++ {
		switch p := dict.Get(id); {
		case p == nil:
		case p.Kind == xdm.ElementNode && p.Depth > depth:
			return xerr.New(xerr.Limit, "the update would nest elements more than %d deep", depth).WithHint("raise --max-depth")
		case max(len(p.Tag), len(p.Name.Space)) > length:
			return xerr.New(xerr.Limit, "the update would make a name of more than %d bytes", length).WithHint("raise --max-name-length")
		}
	}
	return nil
}

// documentsOf returns the documents that applying the updates writes, or reads for the nodes that it copies.
func documentsOf(updates []xdm.Update) (dids []int64) {
	var add func(xdm.Node)
	add = func(n xdm.Node) {
		if constructed, ok := n.(*tree.Node); ok {
			for _, borrowed := range constructed.Borrowed(nil) {
				add(borrowed)
			}
		} else if did, _ := n.Order(); did < xdm.FirstConstructedTree {
			dids = append(dids, int64(did))
		}
	}
	for _, u := range updates {
		add(u.Target)
		for _, n := range u.Content {
			add(n)
		}
	}
	slices.Sort(dids)
	return slices.Compact(dids)
}

const (
	// versionsAhead is how many documents' versions are read before an evaluation, in the hope that it
	// reads no others. If it does, it is run a second time.
	versionsAhead = 256
	// lockAllAfter is the try from which the documents that were only read are locked as well.
	lockAllAfter = 3
)

// undisturbed runs evaluate in a writing transaction until no other writer has changed a document while
// it was being read, and locks the documents that evaluate returns. Where writers run side by side each
// statement has its own snapshot, so even an error counts only once that is known.
func undisturbed(ctx context.Context, tx *store.Tx, evaluate func(*stored.Session) (lock []int64, err error)) error {
	if !tx.Dialect.SideBySide() {
		_, err := evaluate(stored.NewSession(ctx, tx))
		return err
	}
	known := versions{}
	if err := tx.Query(ctx, sqldb.SQL("SELECT did, version FROM xvid_doc ORDER BY did LIMIT ?", int64(versionsAhead)), known.add); err != nil {
		return err
	}
	for try := 1; try <= maxTries; try++ {
		session, pathStamp := stored.NewSession(ctx, tx), tx.PathStamp
		var lock []int64
		failure := guarded(func() (err error) { lock, err = evaluate(session); return err })
		if failure != nil && (ctx.Err() != nil || tx.Dialect.Retryable(failure)) {
			return failure
		}
		read := session.Touched()
		if try >= lockAllAfter {
			lock = read
		}
		now, err := lockAndList(ctx, tx, lock, read)
		if err != nil {
			if failure != nil { // it has ended the transaction
				return failure
			}
			return err
		}
		// The first try's dictionary is older than its versions, and a failure may come from any new path.
		newPaths := tx.PathStamp != pathStamp && (try == 1 || failure != nil)
		if !newPaths && !slices.ContainsFunc(read, func(did int64) bool { return now[did] == 0 || now[did] != known[did] }) {
			return failure
		}
		maps.Copy(known, now)
	}
	return xerr.New(xerr.Conflict, "other writers kept changing the documents that were being read").WithHint("try again")
}

// versions holds documents' versions by did.
type versions map[int64]int64

func (v versions) add(r sqldb.Row) error {
	v[r.Int(0)] = r.Int(1)
	return nil
}

// lockAndList locks some documents in order, returns the versions of those and of others, and syncs.
func lockAndList(ctx context.Context, tx *store.Tx, lock, read []int64) (versions, error) {
	now := versions{}
	list := func(dids []int64, suffix string) error {
		rows := sqldb.NewList("did bigint")
		for _, did := range dids {
			if now[did] == 0 {
				rows.Int(did)
			}
		}
		return rows.Chunks(func(part *sqldb.List) error {
			text := "SELECT did, version FROM xvid_doc WHERE did IN (SELECT did FROM {list}) ORDER BY did" + suffix
			return tx.Query(ctx, sqldb.WithList(tx.Dialect, text, part), now.add)
		})
	}
	if err := list(lock, tx.Dialect.ForUpdate()); err != nil {
		return nil, err
	}
	if err := list(read, ""); err != nil {
		return nil, err
	}
	return now, tx.Sync(ctx)
}
