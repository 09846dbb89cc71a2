package xvi

import (
	"fmt"
	"strings"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
)

// amountsToNothing reports whether a result is what a query gives when its paths find nothing: no item,
// a count of 0, false, an empty string, or a constructed element that was left empty.
func amountsToNothing(items xdm.Sequence) bool {
	if len(items) != 1 {
		return len(items) == 0
	}
	switch item := items[0].(type) {
	case xdm.Atomic:
		text := item.String()
		return text == "" || text == "0" || text == "false"
	case *tree.Node:
		return len(item.Borrowed(nil)) == 0 && item.StringValue() == ""
	}
	return false
}

// namespaceHint looks for an element name that the query asks for in no namespace, and that the documents
// have only in one.
func namespaceHint(m *syntax.Module, dict *paths.Dict) string {
	var asked []string
	found := map[string]*paths.Path{}
	visit := func(e syntax.Expr) bool {
		if step, ok := e.(*syntax.Step); ok {
			if test := step.Test; test.Kind == xdm.ElementNode && test.HasLocal && test.HasSpace && test.Space == "" {
				asked, found[test.Local] = append(asked, test.Local), nil
			}
		}
		return true
	}
	syntax.Walk(m.Body, visit)
	for _, g := range m.Globals {
		if g.Value != nil {
			syntax.Walk(g.Value, visit)
		}
	}
	for _, f := range m.Functions {
		if f.Body != nil {
			syntax.Walk(f.Body, visit)
		}
	}
	for id := paths.ID(1); id < dict.Next() && len(found) > 0; id++ {
		p := dict.Get(id)
		if p == nil || p.Kind != xdm.ElementNode {
			continue
		}
		if best, ok := found[p.Name.Local]; p.Name.Space == "" {
			delete(found, p.Name.Local)
		} else if ok && (best == nil || best.Name.Prefix != "" && p.Name.Prefix == "") {
			found[p.Name.Local] = p
		}
	}
	for _, local := range asked {
		if p := found[local]; p != nil {
			return adviseNamespace(p.Name)
		}
	}
	return ""
}

var literalEscaper = strings.NewReplacer(`"`, "&quot;", "&", "&amp;")

func adviseNamespace(name xdm.Name) string {
	uri := literalEscaper.Replace(name.Space)
	if name.Prefix == "" {
		return fmt.Sprintf(`the documents have %s only in a namespace; start the query with: declare default element namespace "%s";`, name.Local, uri)
	}
	return fmt.Sprintf(`the documents have %s only in a namespace; write %s, and start the query with: declare namespace %s = "%s";`,
		name.Local, name, name.Prefix, uri)
}
