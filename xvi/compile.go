package xvi

import (
	"context"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/maypok86/otter/v2"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// compiled is a query that is ready to run. It is immutable.
type compiled struct {
	module  *syntax.Module // as it was written
	program *eval.Program
	catalog int64 // the stamp under which its imports were read
}

func (q *compiled) current(tx *store.Tx) bool {
	return q != nil && (len(q.module.Imports) == 0 || q.catalog == tx.CatalogStamp)
}

// programKey includes the names of the variables that were given, since they need no declaration.
type programKey struct{ text, variables string }

// A program takes about a hundred times the bytes of its text, and a short one no less than programFloor would.
const (
	programTextBytes = 256 << 10
	programFloor     = 128
)

func newProgramCache() *otter.Cache[programKey, *compiled] {
	return otter.Must(&otter.Options[programKey, *compiled]{
		MaximumWeight: programTextBytes,
		Weigher: func(key programKey, _ *compiled) uint32 {
			return uint32(programFloor + min(len(key.text)+len(key.variables), programTextBytes))
		},
	})
}

// compile returns a query's program, from the cache if it can.
func (s *Store) compile(ctx context.Context, tx *store.Tx, text string, vars map[string]string) (*compiled, error) {
	names := slices.Sorted(maps.Keys(vars))
	key := programKey{text, strings.Join(names, " ")}
	if q, _ := s.programs.GetIfPresent(key); q.current(tx) {
		return q, nil
	}
	options := syntax.Options{Resolve: resolver(ctx, tx)}
	for _, name := range names {
		options.Variables = append(options.Variables, expandedName(name))
	}
	m, err := eval.Parse(text, options)
	if err != nil {
		return nil, err
	}
	program, err := plan.Compile(m, plan.Options{})
	if err != nil {
		return nil, err
	}
	q := &compiled{m, program, tx.CatalogStamp}
	s.programs.Set(key, q)
	return q, nil
}

// expandedName reads the name of a variable: local or Q{uri}local, with or without a dollar sign.
func expandedName(name string) xdm.Name {
	name = strings.TrimPrefix(name, "$")
	if rest, ok := strings.CutPrefix(name, "Q{"); ok {
		if space, local, ok := strings.Cut(rest, "}"); ok {
			return xdm.Name{Space: space, Local: local}
		}
	}
	return xdm.Name{Local: name}
}

// bindVariables turns the caller's strings into values for a module's external variables. A name may
// also have the prefix with which it was declared.
func bindVariables(m *syntax.Module, vars map[string]string) (map[xdm.Name]xdm.Sequence, error) {
	bound := make(map[xdm.Name]xdm.Sequence, len(vars))
	for given, value := range vars {
		name := expandedName(given)
		for _, g := range m.Globals {
			if declared := g.Var.Name; g.External && declared.Prefix != "" && declared.String() == name.Local {
				name = xdm.Name{Space: declared.Space, Local: declared.Local}
			}
		}
		if !xdm.IsName(name.Local) {
			return nil, xerr.New(xerr.Invalid, "%.80q cannot be the name of a variable", given)
		}
		if !utf8.ValidString(value) || strings.ContainsFunc(value, func(r rune) bool { return !xdm.IsXMLChar(r) }) {
			return nil, xerr.New(xerr.Invalid, "the value of $%.80s is not UTF-8, or has a character that XML does not allow", name.Local)
		}
		bound[name] = xdm.Sequence{xdm.Untyped(value)}
	}
	return bound, nil
}

func (s *Store) evalLimits() eval.Limits {
	return eval.Limits{Memory: s.options.Limits.QueryMemory, Depth: s.options.Limits.CallDepth}
}
