package entry

import (
	"fmt"
	"math"
	"strings"

	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
)

// ErrDamaged says that an index holds what no refresh wrote.
var ErrDamaged = fmt.Errorf("%w: a view's index is damaged; xvid check --repair builds it again", block.ErrCorrupt)

// Decoder makes items from recipes. The stored nodes at one place of its recipes form a cohort.
// It calls xdm.Abort on a damaged recipe.
type Decoder struct {
	Session *stored.Session
	// Origin is what constructed elements share. It declares no namespaces.
	Origin *tree.Origin

	groups []*stored.Group
	names  map[string]*xdm.Name
	parts  []tree.Part
	rest   string
	refs   int
}

// maxGroups bounds the places that have a cohort of their own.
const maxGroups = 8

// Decode returns the item of a recipe.
func (d *Decoder) Decode(recipe string) xdm.Item {
	d.rest, d.refs = recipe, 0
	return d.item(d.byte())
}

// Items returns the items of entries.
func (d *Decoder) Items(entries []Entry) xdm.Sequence {
	items := make(xdm.Sequence, len(entries))
	for i := range entries {
		items[i] = d.Decode(entries[i].Payload)
	}
	return items
}

func (d *Decoder) take(n uint64) string {
	if n > uint64(len(d.rest)) {
		xdm.Abort(ErrDamaged)
	}
	s := d.rest[:n]
	d.rest = d.rest[n:]
	return s
}

func (d *Decoder) byte() byte   { return d.take(1)[0] }
func (d *Decoder) text() string { return d.take(d.number()) }

func (d *Decoder) number() (n uint64) {
	for shift := 0; ; shift += 7 {
		b := d.byte()
		if n |= uint64(b&0x7f) << shift; b < 0x80 {
			return n
		}
	}
}

func (d *Decoder) name() *xdm.Name {
	text := d.text()
	name := d.names[text]
	if name == nil {
		written, space, _ := strings.Cut(text, " ")
		name = &xdm.Name{Space: space, Local: written}
		if prefix, local, ok := strings.Cut(written, ":"); ok {
			name.Prefix, name.Local = prefix, local
		}
		if d.names == nil {
			d.names = map[string]*xdm.Name{}
		}
		d.names[text] = name
	}
	return name
}

func (d *Decoder) item(tag byte) xdm.Item {
	switch tag {
	case tagString:
		return xdm.String(d.text())
	case tagUntyped:
		return xdm.Untyped(d.text())
	case tagInteger:
		n := d.number()
		return xdm.Integer(int64(n>>1) ^ -int64(n&1))
	case tagDouble:
		var n uint64
		for _, b := range []byte(d.take(8)) {
			n = n<<8 | uint64(b)
		}
		return xdm.Double(math.Float64frombits(n))
	case tagQName:
		return xdm.QName{Name: xdm.Name{Space: d.text(), Prefix: d.text(), Local: d.text()}}
	case tagAtomic:
		t, ok := xdm.LookupType(d.text())
		a, err := xdm.Cast(xdm.String(d.text()), t)
		if !ok || err != nil {
			xdm.Abort(ErrDamaged)
		}
		return a
	case tagArray:
		var members []xdm.Sequence
		for range d.number() {
			members = append(members, d.sequence())
		}
		return xdm.NewArray(members)
	case tagMap:
		var b xdm.MapBuilder
		for range d.number() {
			key, ok := d.item(d.byte()).(xdm.Atomic)
			if !ok {
				xdm.Abort(ErrDamaged)
			}
			b.Add(key, d.sequence())
		}
		return b.Map()
	}
	return d.node(tag)
}

func (d *Decoder) sequence() (seq xdm.Sequence) {
	for tag := d.byte(); tag != tagEnd; tag = d.byte() {
		seq = append(seq, d.item(tag))
	}
	return seq
}

func (d *Decoder) node(tag byte) xdm.Node {
	switch tag {
	case tagStored:
		if d.refs == len(d.groups) {
			d.groups = append(d.groups, d.Session.NewGroup())
		}
		group := d.groups[d.refs]
		d.refs = min(d.refs+1, maxGroups-1)
		return group.Node(stored.Ref{Path: paths.ID(d.number()), Did: int64(d.number()), Eid: d.text()})
	case tagElement:
		name, origin := d.name(), d.Origin
		for range d.number() {
			if origin == d.Origin {
				origin = new(*origin)
			}
			origin.Declared = append(origin.Declared, xdm.Namespace{Prefix: d.text(), URI: d.text()})
		}
		return origin.Element(name, d.content())
	case tagDocument:
		return d.Origin.Document(d.content())
	case tagAttribute:
		name, role := d.name(), xdm.Role(d.byte())
		return tree.NewLeaf(xdm.AttributeNode, name, d.text(), role)
	case tagText:
		return tree.NewLeaf(xdm.TextNode, nil, d.text(), xdm.NoRole)
	case tagComment:
		return tree.NewLeaf(xdm.CommentNode, nil, d.text(), xdm.NoRole)
	case tagInstruction:
		return tree.NewLeaf(xdm.InstructionNode, d.name(), d.text(), xdm.NoRole)
	}
	xdm.Abort(ErrDamaged)
	return nil
}

// content returns parts that are valid until the next is decoded.
func (d *Decoder) content() []tree.Part {
	base := len(d.parts)
	for tag := d.byte(); tag != tagEnd; tag = d.byte() {
		var part tree.Part
		switch tag {
		case tagText:
			part = tree.TextPart(d.text())
		case tagAttribute:
			name, role := d.name(), xdm.Role(d.byte())
			part = tree.AttrPart(name, d.text(), role)
		default:
			part = tree.NodePart(d.node(tag))
		}
		d.parts = append(d.parts, part)
	}
	parts := d.parts[base:]
	d.parts = d.parts[:base]
	return parts
}
