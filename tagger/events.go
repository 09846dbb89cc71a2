package tagger

import (
	"github.com/xvid-db/xvid/internal/block"
	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Emit reports the cursor's subtree as events, for receivers that do not want plain XML.
func Emit(c *block.Cursor, to xdm.Receiver) error {
	open, depth := 0, 0 // how many elements are open, and the depth of the innermost
	for c.Next() {
		p := c.Path
		for ; open > 0 && depth >= p.Depth; open, depth = open-1, depth-1 {
			if err := to.EndElement(); err != nil {
				return err
			}
		}
		var err error
		switch p.Kind {
		case xdm.ElementNode:
			declared := p.Scope
			if open > 0 {
				declared = differing(p)
			}
			open, depth = open+1, p.Depth
			err = to.StartElement(p.Name, declared)
		case xdm.AttributeNode:
			err = to.Attribute(p.Name, string(c.Value), p.Role)
		case xdm.TextNode:
			err = to.Text(string(c.Value))
		case xdm.CommentNode:
			err = to.Comment(string(c.Value))
		default:
			err = to.Instruction(p.Tag, string(c.Value))
		}
		if err != nil {
			return err
		}
	}
	for ; open > 0 && c.Err() == nil; open-- {
		if err := to.EndElement(); err != nil {
			return err
		}
	}
	return c.Err()
}

// differing returns the declarations of an element that change what its parent has in scope.
func differing(p *paths.Path) (declared []xdm.Namespace) {
	for _, ns := range p.Declarations {
		if ns.Prefix != "xml" && xdm.LookupPrefix(p.Parent.Scope, ns.Prefix) != ns.URI {
			declared = append(declared, ns)
		}
	}
	return declared
}
