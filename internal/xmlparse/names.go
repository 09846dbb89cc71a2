package xmlparse

import (
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

const (
	xmlnsNamespace = "http://www.w3.org/2000/xmlns/"

	// internBudget is roughly how many bytes of names are remembered before all are forgotten.
	internBudget = 8 << 20
	internCost   = 128 // what an entry takes besides its text
	recentBits   = 8
)

// qname is a name as it is written. Within one start tag, equal names are one qname.
type qname struct {
	raw     string
	local   string
	prefix  *prefix  // the empty prefix when the name has none
	decls   *attlist // what the DTD declares for an element of this name, or nil
	special special
	lastTag uint64 // the last start tag that had an attribute of this name

	// What the name last resolved to, and what it means on an attribute when it has no prefix.
	space    *space
	resolved *xdm.Name
	bare     *xdm.Name
}

// special marks the attribute names that mean something to the parser.
type special uint8

const (
	ordinary special = iota
	declaresDefault
	declaresPrefix
	xmlID
	xmlSpace
)

// space is a namespace. Among the bindings in scope, equal URIs are one space.
type space struct {
	uri string

	// The last start tag that had an attribute in this namespace, and that attribute's prefix.
	lastTag    uint64
	lastPrefix *prefix
}

type prefix struct {
	name  string
	space *space // nil while the prefix is not bound
}

// shadowed is a binding that a declaration hides until its element ends.
type shadowed struct {
	prefix *prefix
	space  *space
}

type resolution struct {
	name  *qname
	space *space
}

// names interns a document's names in bounded memory, and tracks the namespaces in scope.
type names struct {
	recent   [1 << recentBits]*qname // a cache in front of written
	written  map[string]*qname
	resolved map[resolution]*xdm.Name
	prefixes map[string]*prefix
	spaces   map[string]*space
	size     int
	shadowed []shadowed
}

func (n *names) init() {
	n.written = map[string]*qname{}
	n.resolved = map[resolution]*xdm.Name{}
	n.prefixes = map[string]*prefix{}
	n.spaces = map[string]*space{}
	n.bind(n.prefix(""), n.space(nil))
	n.bind(n.prefix("xml"), n.space([]byte(xdm.XMLNamespace)))
}

// forget drops everything but the bindings in scope. It must not run within a start tag.
func (n *names) forget() {
	clear(n.recent[:])
	clear(n.written)
	clear(n.resolved)
	clear(n.prefixes)
	clear(n.spaces)
	n.size = 0
	for _, s := range n.shadowed {
		n.prefixes[s.prefix.name] = s.prefix
		n.spaces[s.prefix.space.uri] = s.prefix.space
		if s.space != nil {
			n.spaces[s.space.uri] = s.space
		}
	}
}

func (n *names) prefix(name string) *prefix {
	found := n.prefixes[name]
	if found == nil {
		found = &prefix{name: name}
		n.prefixes[name] = found
	}
	return found
}

func (n *names) space(uri []byte) *space {
	found := n.spaces[string(uri)]
	if found == nil {
		found = &space{uri: string(uri)}
		n.spaces[found.uri] = found
		n.size += len(uri) + internCost
	}
	return found
}

func (n *names) bind(p *prefix, s *space) {
	n.shadowed = append(n.shadowed, shadowed{p, p.space})
	p.space = s
}

// unbind undoes the bindings made since shadowed had a length.
func (n *names) unbind(length int) {
	for i := len(n.shadowed) - 1; i >= length; i-- {
		n.shadowed[i].prefix.space = n.shadowed[i].space
	}
	n.shadowed = n.shadowed[:length]
}

// resolve returns what q means under the bindings in scope. at is its offset, for errors.
func (p *parser) resolve(q *qname, at int) *xdm.Name {
	s := q.prefix.space
	if s == q.space && s != nil {
		return q.resolved
	}
	if q.prefix.name == "xmlns" {
		p.fail(at, "an element cannot have the prefix xmlns")
	}
	if s == nil {
		name := brief(q.prefix.name)
		p.raise(at, malformed("the prefix %s is not declared", name).
			WithHint(`add xmlns:%s="…" to this element or one around it`, name))
	}
	name := p.names.resolved[resolution{q, s}]
	if name == nil {
		name = &xdm.Name{Space: s.uri, Prefix: q.prefix.name, Local: q.local}
		p.names.resolved[resolution{q, s}] = name
		p.names.size += internCost
	}
	q.space, q.resolved = s, name
	return name
}

// intern returns the qname for name characters that were read at an offset.
func (p *parser) intern(raw []byte, at int) *qname {
	size := uint32(len(raw)) //nolint:gosec // It only feeds a hash.
	hash := size | uint32(raw[0])<<8 | uint32(raw[len(raw)/2])<<16 | uint32(raw[len(raw)-1])<<24
	slot := &p.names.recent[hash*0x9E3779B1>>(32-recentBits)]
	if q := *slot; q != nil && q.raw == string(raw) {
		return q
	}
	q := p.names.written[string(raw)]
	if q == nil {
		p.checkQName(raw, at)
		q = p.newQName(string(raw))
	}
	*slot = q
	return q
}

func (p *parser) checkQName(raw []byte, at int) {
	if !startsName(raw) {
		p.raise(at, malformed("a name cannot start with %q", []rune(brief(raw))[0]).WithHint(lessThanHint))
	}
	prefix, local, found := strings.Cut(string(raw), ":")
	if found && (prefix == "" || !startsName([]byte(local)) || strings.Contains(local, ":")) {
		p.fail(at, "%s is not a valid name: a colon may only separate a prefix from a local name", brief(raw))
	}
}

func (p *parser) newQName(raw string) *qname {
	prefix, local, found := strings.Cut(raw, ":")
	if !found {
		prefix, local = "", raw
	}
	q := &qname{raw: raw, local: local, prefix: p.names.prefix(prefix), decls: p.dtd.attlists[raw]}
	switch {
	case raw == "xmlns":
		q.special = declaresDefault
	case prefix == "xmlns":
		q.special = declaresPrefix
	case raw == "xml:id":
		q.special = xmlID
	case raw == "xml:space":
		q.special = xmlSpace
	}
	p.names.written[raw] = q
	p.names.size += len(raw) + 2*internCost
	return q
}

// declare binds the prefix of a namespace declaration.
func (p *parser) declare(a *pendingAttr) {
	name := ""
	if a.name.special == declaresPrefix {
		name = a.name.local
	}
	if len(a.value) > p.opts.Limits.NameLength {
		p.failLimit(a.at, "name-length", "a namespace URI is longer than %d bytes", p.opts.Limits.NameLength)
	}
	s := p.names.space(a.value)
	switch {
	case name == "xmlns" || s.uri == xmlnsNamespace:
		p.fail(a.at, "the prefix xmlns and its namespace cannot be declared")
	case (name == "xml") != (s.uri == xdm.XMLNamespace):
		p.fail(a.at, "the prefix xml and the namespace %s belong only to each other", xdm.XMLNamespace)
	case name == "xml":
		return
	case name != "" && s.uri == "":
		p.fail(a.at, "the prefix %s cannot be bound to an empty namespace URI", brief(name))
	}
	p.names.bind(p.names.prefix(name), s)
	p.declared = append(p.declared, xdm.Namespace{Prefix: name, URI: s.uri})
}
