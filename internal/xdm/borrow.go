package xdm

import "slices"

// Borrower is a Receiver that takes whole the stored elements which a constructed tree holds by
// reference.
type Borrower interface {
	// Borrow stands for EmitInside(n, outer, the receiver). Outer holds the bindings in scope at
	// this place; it is usually empty, and valid only during the call.
	Borrow(n Node, outer []Namespace) error
}

// EmitInside reports n as the child of an element whose in-scope namespaces are outer. It leaves
// out declarations that outer makes already, and undeclares the default namespace where a name
// needs that.
func EmitInside(n Node, outer []Namespace, to Receiver) error {
	if len(outer) == 0 {
		return n.Emit(to)
	}
	return n.Emit(&nested{Receiver: to, scope: slices.Clone(outer)})
}

// LookupPrefix returns what the last binding of prefix in scope says, or "".
func LookupPrefix(scope []Namespace, prefix string) string {
	for i := len(scope) - 1; i >= 0; i-- {
		if scope[i].Prefix == prefix {
			return scope[i].URI
		}
	}
	return ""
}

type nested struct {
	Receiver
	scope []Namespace
	marks []int
}

func (r *nested) StartElement(name Name, declared []Namespace) error {
	mark := len(r.scope)
	r.marks = append(r.marks, mark)
	for _, ns := range declared {
		if LookupPrefix(r.scope, ns.Prefix) != ns.URI {
			r.scope = append(r.scope, ns)
		}
	}
	if name.Space == "" && LookupPrefix(r.scope, "") != "" {
		r.scope = append(r.scope, Namespace{})
	}
	return r.Receiver.StartElement(name, slices.Clone(r.scope[mark:]))
}

func (r *nested) EndElement() error {
	last := len(r.marks) - 1
	r.scope, r.marks = r.scope[:r.marks[last]], r.marks[:last]
	return r.Receiver.EndElement()
}
