package viewplan

import (
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/footprint"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/viewop"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// Plan is how a view is kept. It is immutable.
type Plan struct {
	// Relations are in the order of their IDs.
	Relations []*viewop.Relation
	// Top gives the view's result, by Probes.
	Top    syntax.Expr
	Probes []*viewop.Probe
	// Output, if not nil, is a relation of which one bucket is the result, or with Framed, the elements
	// that stand at one place within the result's one element.
	Output *viewop.Relation
	Framed bool

	Footprint *footprint.Analysis
	// Documents are all that the view reads.
	Documents []viewop.Documents
	// Recompute says that some change has the view evaluated again, and Reason names the cause.
	Recompute bool
	Reason    string
	// Origin is that of the elements which the query constructs.
	Origin *tree.Origin
	// Program compiles the relations' expressions as the parts of their IDs, and then TopPart and BucketPart.
	Program func() (*eval.Program, error)
}

// TopPart is the part of the Program that evaluates Top.
func (p *Plan) TopPart() int { return len(p.Relations) }

// BucketPart is the part that names the buckets of Output which the parameters choose.
func (p *Plan) BucketPart() int { return len(p.Relations) + 1 }

type planner struct {
	// What is known of variables.
	bound   map[*syntax.Var]syntax.Expr
	single  varSet
	aliases map[*syntax.Var]*syntax.Var
	kinds   map[*syntax.Var]kind
	results map[*syntax.FunctionDecl]kind

	relations []*viewop.Relation
	emits     []*viewop.Emit
	elements  map[*viewop.Relation]bool // those that hold only elements
	limits    map[*viewop.Probe][]syntax.Expr
	classes   int
	budget    int
}

// maxAttempts bounds the expressions that are tried as comprehensions.
const maxAttempts = 20_000

func newPlanner() *planner {
	return &planner{
		bound: map[*syntax.Var]syntax.Expr{}, single: varSet{}, aliases: map[*syntax.Var]*syntax.Var{},
		kinds: map[*syntax.Var]kind{}, results: map[*syntax.FunctionDecl]kind{},
		elements: map[*viewop.Relation]bool{}, limits: map[*viewop.Probe][]syntax.Expr{}, budget: maxAttempts,
	}
}

// New plans a view. It takes the module over.
func New(m *syntax.Module) (*Plan, error) {
	if err := refuse(m); err != nil {
		return nil, err
	}
	p, top, body := newPlanner(), &site{}, m.Body
	lifted := body
	if m.ContextItem == nil {
		for _, g := range m.Globals {
			if g.Value != nil {
				g.Value = nameRoots(g.Value)
			}
		}
		m.Body = nameRoots(m.Body)
		body = (&inliner{maxInlined, map[*syntax.Var]bool{}, varSet{}}).expr(m.Body)
		body = plainIdioms(body)
		p.learn(body)
		lifted = p.lift(body, top)
	}
	out := &Plan{Top: lifted, Probes: top.probes, Origin: &tree.Origin{BaseURI: m.Static.BaseURI, AnyType: !m.Static.StripTypes}}
	hole := p.hole(out)
	takesParameters := slices.ContainsFunc(m.Globals, func(g *syntax.GlobalDecl) bool { return g.External })
	switch {
	case hole != nil || takesParameters:
	case traitsOf(lifted)&opens != 0 || m.ContextItem != nil:
		p, out.Top, out.Probes = newPlanner(), m.Body, nil
		fallthrough
	case p.bounded(out.Probes):
		p.materialize(out)
		hole = p.hole(out)
	}
	var bucket syntax.Expr
	if hole != nil {
		probe := hole.Impl.(*viewop.Probe)
		out.Output, probe.Relation.Counted, p.emits[probe.Relation.ID].Final = probe.Relation, true, true
		bucket = &syntax.Extension{Pos: hole.Pos, Name: "bucket", Operands: hole.Operands, Impl: &viewop.Bucket{Columns: probe.Columns}}
	}
	out.Relations, out.Documents = p.relations, documentsRead(m)
	out.analyse(m)
	out.Program = sync.OnceValues(func() (*eval.Program, error) {
		var exprs []syntax.Expr
		for _, r := range out.Relations {
			exprs = append(exprs, r.Expr)
		}
		return plan.CompileParts(m, parts(append(exprs, out.Top, bucket)...), plan.Options{})
	})
	return out, nil
}

func documentsRead(m *syntax.Module) (all []viewop.Documents) {
	if m.ContextItem != nil {
		return []viewop.Documents{{}}
	}
	footprint.Visit(m.Body, func(e syntax.Expr) {
		if def := definition(e); def != nil && def.Flags&fn.ReadsStore != 0 {
			if docs, _ := documentsOf(e); !slices.Contains(all, docs) {
				all = append(all, docs)
			}
		}
	})
	return all
}

func refuse(m *syntax.Module) (err error) {
	if m.Body == nil {
		return xerr.New("XPST0003", "a library module has no body to evaluate")
	}
	if m.Updating {
		return xerr.New("XUST0001", "a view cannot change documents")
	}
	check := func(e syntax.Expr) {
		if def := definition(e); def != nil && def.Flags&fn.Nondeterministic != 0 && err == nil {
			err = e.Position().Locate(xerr.New(xerr.Invalid, "a view cannot call %s, whose result may change though no document does", def.Name).
				WithHint("declare an external variable, and pass the value when reading the view"))
		}
	}
	if footprint.Visit(m.Body, check); m.ContextItem != nil {
		footprint.Visit(m.ContextItem.Value, check)
	}
	return err
}

// hole returns the probe that gives the whole result, or all that varies in it, or nil. It sets Framed.
func (p *planner) hole(out *Plan) *syntax.Extension {
	e := out.Top
	for len(out.Probes) == 1 {
		switch x := e.(type) {
		case *syntax.Extension:
			if probe := out.Probes[0]; x.Impl == probe && probe.Mode == viewop.All && traitsOf(x)&opens == 0 &&
				(x == out.Top || p.elements[probe.Relation]) {
				out.Framed = x != out.Top
				return x
			}
		case *syntax.Element:
			if e = soleVarying(x); e != nil {
				continue
			}
		}
		break
	}
	return nil
}

// soleVarying returns the one part of an element that is not constant, if the element binds no namespace.
func soleVarying(e *syntax.Element) (varying syntax.Expr) {
	if e.NameExpr != nil || e.Name.Space != "" || len(e.Declared) > 0 || e.Static.NoPreserve {
		return nil
	}
	for _, part := range e.Content {
		constant := true
		syntax.Walk(part, func(e syntax.Expr) bool {
			switch e := e.(type) {
			case *syntax.Literal, *syntax.Text, *syntax.Comment, *syntax.Element:
			case *syntax.Attribute:
				constant = constant && e.NameExpr == nil && (e.Name.Space == "" || e.Name.Space == xdm.XMLNamespace)
			default:
				constant = false
			}
			return constant
		})
		if !constant {
			if varying != nil {
				return nil
			}
			varying = part
		}
	}
	return varying
}

// maxKept is the most leading items that a result may be made of, and still be made at each refresh.
const maxKept = 1000

// bounded reports whether probes give few items, however many the store holds.
func (p *planner) bounded(probes []*viewop.Probe) bool {
	limited := slices.ContainsFunc(probes, func(o *viewop.Probe) bool { return o.Mode == viewop.Leading || o.Mode == viewop.Last })
	return !slices.ContainsFunc(probes, func(o *viewop.Probe) bool {
		return o.Mode == viewop.All && (o.Wide() || !limited) || slices.ContainsFunc(p.limits[o], func(e syntax.Expr) bool {
			l, ok := e.(*syntax.Literal)
			if !ok {
				return true
			}
			n, err := strconv.Atoi(l.Text)
			return err != nil || n > maxKept
		})
	})
}

// materialize makes the top a relation, so that the result is at hand and its changes are known.
func (p *planner) materialize(out *Plan) {
	at, emit := out.Top.Position(), &viewop.Emit{}
	r := &viewop.Relation{Driver: viewop.Whole, Probes: out.Probes, Expr: extension(at, "emit", emit, &syntax.Sequence{Pos: at}, out.Top)}
	probe := &viewop.Probe{Relation: p.keep(r, emit), At: at}
	out.Top, out.Probes = extension(at, "probe", probe), []*viewop.Probe{probe}
}

// analyse finds the footprint, and whether it lets a small change reach every binding.
func (p *Plan) analyse(m *syntax.Module) {
	a := footprint.New(m)
	for _, r := range p.Relations {
		r.Value = a.Follow(r.ID, r.Expr)
	}
	a.Deep(a.Follow(footprint.Top, p.Top))
	if m.ContextItem != nil {
		for _, r := range p.Relations {
			a.Everything(r.ID, m.Body)
		}
		a.Everything(footprint.Top, m.Body)
		p.Footprint, p.Recompute, p.Reason = a, true, "the query declares a context item"
		return
	}
	p.Footprint = a
	if at, inStore := a.Far(); at != nil {
		p.Recompute, p.Reason = true, describe(at)+" reads across a whole document, so a change there evaluates all of that document's bindings again"
		if inStore {
			p.Reason = describe(at) + " reads the store in a way that has no delta rule"
		}
		return
	}
	for _, r := range p.Relations {
		for _, probe := range r.Probes {
			if r.Driver != viewop.Whole && (probe.Wide() || !probe.Linked && !probe.OfGroup()) {
				p.Recompute, p.Reason = true, fmt.Sprintf("no equality ties the expression %s to the bindings that read it, "+
					"so a change to its value evaluates them all again", place(probe.At))
				return
			}
		}
	}
}

func describe(e syntax.Expr) string {
	what := "the expression"
	switch e := e.(type) {
	case *syntax.Step:
		what = "the " + e.Axis.String() + " axis"
	case *syntax.Root:
		what = "the path from /"
	case *syntax.Call:
		if what = "the call of " + e.Name.String(); e.Name.Prefix == "" && e.Name.Local == "collection" && len(e.Args) == 0 {
			what = "the path from all documents"
		}
	case *syntax.DynamicCall:
		what = "the call of a function item"
	}
	return what + " " + place(e.Position())
}

func place(at syntax.Pos) string {
	e := at.Locate(&xerr.Error{})
	if e.Source != "" {
		return fmt.Sprintf("in %s at line %d, column %d", e.Source, e.Line, e.Column)
	}
	return fmt.Sprintf("at line %d, column %d", e.Line, e.Column)
}
