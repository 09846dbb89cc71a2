package shred

import (
	"sort"

	"github.com/xvid-db/xvid/internal/eid"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xmlparse"
	"github.com/xvid-db/xvid/tagger"
)

// put is a call of fn:put. It stores a node as the other updates leave it, or as it was if they remove it.
type put struct {
	name  string
	node  xdm.Node
	draft *draft
}

// draftPuts shreds, before the ops run, the nodes that these do not change or leave nothing of.
func draftPuts(e *editor, sp *spool, puts []put, ops []op) {
	for i := range puts {
		p := &puts[i]
		check(store.CheckName("document", p.name))
		if at, stored := refOf(p.node); !stored || !changes(ops, at) || removes(ops, at) {
			p.shred(e, sp, p.node.Emit)
		}
	}
}

// opsFrom returns the ops at a node and at all that follow it.
func opsFrom(ops []op, at ref) []op {
	return ops[sort.Search(len(ops), func(i int) bool { return ops[i].compare(at) >= 0 }):]
}

// changes reports whether an op is at a node or below it.
func changes(ops []op, at ref) bool {
	rest := opsFrom(ops, at)
	return len(rest) > 0 && at.subtree().covers(rest[0].ref)
}

// removes reports whether an op takes a node away, by itself or with an ancestor.
func removes(ops []op, node ref) bool {
	for depth := eid.Depth(node.eid); depth > 0; depth-- {
		at := ref{node.did, eid.Ancestor(node.eid, depth)}
		for _, o := range opsFrom(ops, at) {
			if o.ref != at {
				break
			}
			if o.kind == deleteNode || o.kind == replaceNode || o.kind == replaceContent && at != node {
				return true
			}
		}
	}
	return false
}

func (p *put) shred(e *editor, sp *spool, emit func(xdm.Receiver) error) {
	var err error
	p.draft, err = sp.draft(e.ctx, e.tx, func(h xmlparse.Handler) error {
		counter := &rootCounter{Handler: h}
		if err := emit(&feeder{to: counter}); err != nil || counter.roots == 1 {
			return err
		}
		return notOneRoot(p.name, counter.roots)
	})
	check(err)
}

// storePuts shreds the other nodes, and only then replaces documents, since one may be the source of another.
func storePuts(e *editor, sp *spool, puts []put) error {
	for i := range puts {
		if p := &puts[i]; p.draft == nil {
			at, _ := refOf(p.node)
			p.shred(e, sp, func(to xdm.Receiver) error { return tagger.Emit(e.tx.Scan(e.ctx, at.did, at.eid), to) })
		}
	}
	for _, p := range puts {
		doc, _, err := e.tx.Claim(e.ctx, p.name)
		if err != nil {
			return err
		}
		if err := install(e.ctx, e.tx, doc, p.draft); err != nil {
			return err
		}
	}
	return nil
}

// rootCounter counts what stands outside all elements, as checkRoots does.
type rootCounter struct {
	xmlparse.Handler
	depth int
	roots int64
}

func (c *rootCounter) StartElement(name *xdm.Name, declared []xdm.Namespace, attrs []xmlparse.Attr) error {
	if c.depth++; c.depth == 1 {
		c.roots++
	}
	return c.Handler.StartElement(name, declared, attrs)
}

func (c *rootCounter) EndElement() error {
	c.depth--
	return c.Handler.EndElement()
}

func (c *rootCounter) Text(piece []byte) error {
	if c.depth == 0 {
		c.roots = max(c.roots, textOutside)
	}
	return c.Handler.Text(piece)
}
