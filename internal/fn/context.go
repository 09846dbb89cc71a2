package fn

import (
	"time"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Context is what a function sees besides its arguments. It is valid only during the call, so a function
// that needs it later keeps a copy.
type Context struct {
	// The focus. Item is nil when it is absent. A caller need only set the parts that the Def's flags name.
	Item           xdm.Item
	Position, Size int

	Static *Static
	Run    *Run
}

// Static is the static context of a call site. It is shared between runs and never changed.
type Static struct {
	BaseURI   string // "" when absent
	Collation string // the default collation's URI; "" means code points
	// Namespaces are the statically known ones. A later binding hides an earlier one, and the prefix ""
	// gives the default element namespace.
	Namespaces []xdm.Namespace
	// DecimalFormats holds the declared properties of each format, by their names in the query. A key has no
	// Prefix, and the zero key is the default format.
	DecimalFormats map[xdm.Name]map[string]string
}

// Namespace resolves a prefix.
func (s *Static) Namespace(prefix string) (uri string, ok bool) {
	for i := len(s.Namespaces) - 1; i >= 0; i-- {
		if ns := s.Namespaces[i]; ns.Prefix == prefix {
			return ns.URI, ns.URI != ""
		}
	}
	return "", false
}

// Run is what the calls of one evaluation share. One goroutine uses it at a time. Every field may be zero.
// The implicit timezone is always UTC.
type Run struct {
	Source xdm.Source
	Now    time.Time
	// Charge counts bytes against the query's memory budget, and fails too when the query has been
	// cancelled or has run out of time.
	Charge func(bytes int) error
	// Lookup serves fn:function-lookup: it returns the built-in, constructor or declared function bound to
	// the context c, or nil.
	Lookup func(c *Context, name xdm.Name, arity int) (xdm.Function, error)
	// Trace receives what fn:trace reports.
	Trace func(label string, value xdm.Sequence)

	ticks uint
	ids   map[idIndexKey]idIndex
}

// Charge counts bytes against the query's memory budget. Call it before making anything that can be much
// larger than the arguments.
func (c *Context) Charge(bytes int) error {
	if c.Run.Charge == nil {
		return nil
	}
	return c.Run.Charge(bytes)
}

// Tick is cheap enough for each turn of a long loop, and fails soon after the query is cancelled.
func (c *Context) Tick() error {
	if c.Run.ticks++; c.Run.ticks%1024 != 0 {
		return nil
	}
	return c.Charge(0)
}

// itemBytes is the size of one slot of a sequence.
const itemBytes = 16

func (c *Context) focus() (xdm.Item, error) {
	if c.Item == nil {
		return nil, xerr.New("XPDY0002", "the function needs a context item, and there is none")
	}
	return c.Item, nil
}
