package tagger

import (
	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/xdm"
)

// flushAt is the size from which a buffer is written out.
const flushAt = 64 << 10

// Output is the place that a subtree is written to.
type Output struct {
	// Scope holds the namespace bindings in force there.
	Scope []xdm.Namespace
	// Flush writes a buffer out and returns it emptied.
	Flush func([]byte) ([]byte, error)
	// Doctype is written before the root element, or before an earlier node from the Eid DoctypeAt on.
	Doctype, DoctypeAt string
}

// Append appends the XML of the cursor's subtree, which is not a lone attribute.
func Append(dst []byte, c *block.Cursor, out *Output) ([]byte, error) {
	var room [24]*paths.Path
	t := tagger{stack: room[:0]}
	doctype := out.Doctype
	// Where the output has a default namespace, the first element that is in none must say so.
	foreign, shieldedAt := xdm.LookupPrefix(out.Scope, "") != "", -1
	for c.Next() {
		p := c.Path
		if p.Kind == xdm.AttributeNode {
			dst = append(append(append(dst, ' '), p.Tag...), '=', '"')
			if c.Plain {
				dst = append(append(dst, c.Value...), '"')
			} else {
				dst = append(serial.AppendAttributeValue(dst, c.Value), '"')
			}
			continue
		}
		dst = t.closeTo(dst, p.Depth)
		if doctype != "" && (p.Kind == xdm.ElementNode || string(c.Eid) >= out.DoctypeAt) {
			dst, doctype = append(append(dst, doctype...), '\n'), ""
		}
		switch {
		case p.Kind == xdm.ElementNode:
			dst = append(append(dst, '<'), p.Tag...)
			if len(t.stack) == 0 && (p.Depth > 1 || len(out.Scope) > 0) {
				dst = appendScope(dst, p, out.Scope)
			} else {
				for _, ns := range p.Declarations {
					dst = serial.AppendNamespace(dst, ns)
				}
			}
			if foreign && shieldedAt >= len(t.stack) {
				shieldedAt = -1
			}
			if foreign && shieldedAt < 0 {
				if declares := len(t.stack) > 0 && declaresDefault(p); declares || p.Name.Space == "" {
					if shieldedAt = len(t.stack); !declares {
						dst = serial.AppendNamespace(dst, xdm.Namespace{})
					}
				}
			}
			t.stack, t.inTag = append(t.stack, p), true
		case p.Kind == xdm.TextNode && c.Plain:
			dst = append(dst, c.Value...)
		default:
			dst = appendChildless(dst, p, c.Value)
		}
		if len(dst) >= flushAt && out.Flush != nil {
			var err error
			if dst, err = out.Flush(dst); err != nil {
				return dst, err
			}
		}
	}
	return t.closeTo(dst, 0), c.Err()
}

func appendChildless[S string | []byte](dst []byte, p *paths.Path, value S) []byte {
	switch {
	case p.Kind == xdm.TextNode:
		return serial.AppendText(dst, value)
	case p.Kind == xdm.CommentNode:
		return append(append(append(dst, "<!--"...), value...), "-->"...)
	case len(value) == 0:
		return append(append(append(dst, "<?"...), p.Tag...), "?>"...)
	}
	return append(append(append(append(append(dst, "<?"...), p.Tag...), ' '), value...), "?>"...)
}

// AppendLeaf appends a text, a comment, an instruction, or an element that holds nothing but its text.
func AppendLeaf(dst []byte, p *paths.Path, text string, scope []xdm.Namespace) []byte {
	if p.Kind != xdm.ElementNode {
		return appendChildless(dst, p, text)
	}
	dst = appendScope(append(append(dst, '<'), p.Tag...), p, scope)
	if p.Name.Space == "" && xdm.LookupPrefix(scope, "") != "" {
		dst = serial.AppendNamespace(dst, xdm.Namespace{})
	}
	if text == "" {
		return append(dst, '/', '>')
	}
	return append(append(append(serial.AppendText(append(dst, '>'), text), '<', '/'), p.Tag...), '>')
}

type tagger struct {
	stack []*paths.Path
	inTag bool // the last start tag still lacks its ">"
}

// closeTo ends the open elements that cannot be ancestors of a node at a depth.
func (t *tagger) closeTo(dst []byte, depth int) []byte {
	for n := len(t.stack) - 1; n >= 0 && t.stack[n].Depth >= depth; n-- {
		if t.inTag {
			dst, t.inTag = append(dst, '/', '>'), false
		} else {
			dst = append(append(append(dst, '<', '/'), t.stack[n].Tag...), '>')
		}
		t.stack = t.stack[:n]
	}
	if t.inTag {
		dst, t.inTag = append(dst, '>'), false
	}
	return dst
}

// appendScope declares the bindings of a subtree's root that the output lacks.
func appendScope(dst []byte, p *paths.Path, scope []xdm.Namespace) []byte {
	for _, ns := range p.Scope {
		if xdm.LookupPrefix(scope, ns.Prefix) != ns.URI {
			dst = serial.AppendNamespace(dst, ns)
		}
	}
	return dst
}

func declaresDefault(p *paths.Path) bool {
	for _, ns := range p.Declarations {
		if ns.Prefix == "" {
			return true
		}
	}
	return false
}
