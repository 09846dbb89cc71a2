package paths

import (
	"slices"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

// ID numbers a path within a store. The document node's is 0.
type ID int32

// Step is what a path adds to its parent.
type Step struct {
	Kind xdm.NodeKind
	Role xdm.Role
	Name xdm.Name
	// Declared is an element's namespace declarations, as Declare packs them.
	Declared string
}

// Path is an immutable entry of the dictionary. Dictionaries may hold different values for one path, so
// compare IDs.
type Path struct {
	Step
	ID     ID
	Depth  int
	Parent *Path
	// Tag is the name as it is written.
	Tag string
	// Declarations are the element's own, and Scope is all bindings in force on it.
	Declarations, Scope []xdm.Namespace
}

const separator = "\x01" // no XML character

// Declare packs namespace declarations for Step.Declared.
func Declare(declared []xdm.Namespace) string {
	var b strings.Builder
	for _, ns := range declared {
		b.WriteString(ns.Prefix + "=" + ns.URI + separator)
	}
	return b.String()
}

func newPath(id ID, parent *Path, step Step) *Path {
	p := &Path{Step: step, ID: id, Depth: parent.Depth + 1, Parent: parent, Tag: step.Name.String(), Scope: parent.Scope}
	if step.Declared == "" {
		return p
	}
	own := map[string]bool{}
	for pair := range strings.SplitSeq(strings.TrimSuffix(step.Declared, separator), separator) {
		prefix, uri, _ := strings.Cut(pair, "=")
		p.Declarations, own[prefix] = append(p.Declarations, xdm.Namespace{Prefix: prefix, URI: uri}), true
	}
	p.Scope = slices.DeleteFunc(slices.Clone(parent.Scope), func(ns xdm.Namespace) bool { return own[ns.Prefix] })
	for _, ns := range p.Declarations {
		if ns.URI != "" && ns.Prefix != "xml" {
			p.Scope = append(p.Scope, ns)
		}
	}
	return p
}

// HasRow reports whether nodes on the path have a row in elem_info.
func (p *Path) HasRow() bool { return p.Kind == xdm.ElementNode || p.Kind == xdm.AttributeNode }

// Admits reports whether a stored node on the path can have a child or attribute of a kind.
func (p *Path) Admits(kind xdm.NodeKind) bool {
	switch kind {
	case xdm.ElementNode, xdm.CommentNode, xdm.InstructionNode:
		return p.Kind == xdm.ElementNode || p.Kind == xdm.DocumentNode
	case xdm.AttributeNode, xdm.TextNode:
		return p.Kind == xdm.ElementNode
	default:
		return false
	}
}

// Ancestor returns the ancestor at a depth, or p when it is no deeper.
func (p *Path) Ancestor(depth int) *Path {
	for p.Depth > depth {
		p = p.Parent
	}
	return p
}

// Passes reports whether nodes on the path pass a test.
func (p *Path) Passes(test *xdm.NodeTest) bool { return test.Passes(p.Kind, &p.Name, p.Role) }

// String returns the path as XPath, with the prefixes of the document.
func (p *Path) String() string {
	if p.Parent == nil {
		return "/"
	}
	steps := make([]string, p.Depth+1)
	for ; p.Parent != nil; p = p.Parent {
		steps[p.Depth] = p.StepString()
	}
	return strings.Join(steps, "/")
}

// StepString returns the path's last step as XPath.
func (p *Path) StepString() string {
	switch p.Kind {
	case xdm.AttributeNode:
		return "@" + p.Tag
	case xdm.TextNode:
		return "text()"
	case xdm.CommentNode:
		return "comment()"
	case xdm.InstructionNode:
		return "processing-instruction(" + p.Tag + ")"
	default:
		return p.Tag
	}
}
