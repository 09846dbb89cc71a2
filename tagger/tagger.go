package tagger

import (
	"slices"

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
	// Verbatim is for whole documents. It keeps the namespace declarations that change nothing, and
	// starts a line for each node at the top.
	Verbatim bool
}

// Append appends the XML of the cursor's subtree, which is not a lone attribute.
func Append(dst []byte, c *block.Cursor, out *Output) ([]byte, error) {
	var room [24]openElement
	t := tagger{stack: room[:0], scope: slices.Clip(out.Scope)}
	doctype, foreign := out.Doctype, xdm.LookupPrefix(out.Scope, "") != ""
	begun := false // the last node at the top was no text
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
		if out.Verbatim && p.Depth == 1 {
			if begun && p.Kind != xdm.TextNode {
				dst = append(dst, '\n')
			}
			begun = p.Kind != xdm.TextNode
		}
		if doctype != "" && (p.Kind == xdm.ElementNode || string(c.Eid) >= out.DoctypeAt) {
			dst, doctype = append(append(dst, doctype...), '\n'), ""
		}
		switch {
		case p.Kind == xdm.ElementNode:
			dst = append(append(dst, '<'), p.Tag...)
			t.stack, t.inTag = append(t.stack, openElement{p, len(t.scope)}), true
			if len(p.Declarations) > 0 || len(t.stack) == 1 || foreign {
				dst = t.declare(dst, p, out.Verbatim)
			}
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
	if dst = append(append(dst, '<'), p.Tag...); len(p.Scope)+len(scope) > 0 {
		t := tagger{scope: slices.Clip(scope)}
		dst = t.declare(dst, p, false)
	}
	if text == "" {
		return append(dst, '/', '>')
	}
	return append(append(append(serial.AppendText(append(dst, '>'), text), '<', '/'), p.Tag...), '>')
}

type tagger struct {
	stack []openElement
	scope []xdm.Namespace // of the output; a later binding hides an earlier one
	inTag bool            // the last start tag still lacks its ">"
}

type openElement struct {
	*paths.Path
	outer int // how many bindings were in scope before it
}

// closeTo ends the open elements that cannot be ancestors of a node at a depth.
func (t *tagger) closeTo(dst []byte, depth int) []byte {
	for n := len(t.stack) - 1; n >= 0 && t.stack[n].Depth >= depth; n-- {
		if t.inTag {
			dst, t.inTag = append(dst, '/', '>'), false
		} else {
			dst = append(append(append(dst, '<', '/'), t.stack[n].Tag...), '>')
		}
		t.stack, t.scope = t.stack[:n], t.scope[:t.stack[n].outer]
	}
	if t.inTag {
		dst, t.inTag = append(dst, '>'), false
	}
	return dst
}

// declare appends the declarations that the output lacks for the element whose start tag is open.
func (t *tagger) declare(dst []byte, p *paths.Path, verbatim bool) []byte {
	declared := p.Declarations
	if len(t.stack) <= 1 && !verbatim {
		declared = p.Scope
	}
	for _, ns := range declared {
		if verbatim || ns.Prefix != "xml" && xdm.LookupPrefix(t.scope, ns.Prefix) != ns.URI {
			t.scope, dst = append(t.scope, ns), serial.AppendNamespace(dst, ns)
		}
	}
	if p.Name.Space == "" && xdm.LookupPrefix(t.scope, "") != "" {
		t.scope, dst = append(t.scope, xdm.Namespace{}), serial.AppendNamespace(dst, xdm.Namespace{})
	}
	return dst
}
