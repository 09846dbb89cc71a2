package integration_test

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/promise"
)

func TestPromisedGoNames(t *testing.T) {
	compiled := map[string]string{}
	var public []string
	listed := runIn(t, "..", "go", "list", "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...")
	for path := range strings.FieldsSeq(listed) {
		if !slices.Contains(strings.Split(path, "/"), "internal") {
			public = append(public, path)
		}
	}
	for line := range strings.Lines(runIn(t, "..", append([]string{"go", "list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, public...)...)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		compiled[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	var today []string
	for _, path := range public {
		pkg, err := packages.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				for _, fact := range factsOf(pkg.Scope().Lookup(name)) {
					today = append(today, strings.TrimPrefix(path, modulePath+"/")+"."+name+fact)
				}
			}
		}
	}
	promise.Keep(t, "../api/go.txt", today)
}

// factsOf lists what a program can rely on of an exported name, so that adding a field or a method changes no line.
func factsOf(object types.Object) (facts []string) {
	show := func(t types.Type) string {
		return types.TypeString(unnamed(t), func(p *types.Package) string {
			if p == object.Pkg() {
				return ""
			}
			return strings.TrimPrefix(p.Path(), modulePath+"/")
		})
	}
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf(" const %s = %s", show(object.Type()), object.Val())}
	case *types.Var:
		return []string{" var " + show(object.Type())}
	case *types.Func:
		return []string{" " + show(object.Type())}
	}
	if fields, ok := object.Type().Underlying().(*types.Struct); ok {
		facts = append(facts, " struct")
		for i := range fields.NumFields() {
			if f := fields.Field(i); f.Exported() {
				facts = append(facts, strings.TrimSpace(fmt.Sprintf(".%s %s %s", f.Name(), show(f.Type()), fields.Tag(i))))
			}
		}
	} else {
		facts = append(facts, " type "+show(object.Type().Underlying()))
	}
	for method := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
		if m := method.Obj(); m.Exported() {
			facts = append(facts, "."+m.Name()+" method"+strings.TrimPrefix(show(m.Type()), "func"))
		}
	}
	return facts
}

// unnamed drops the names of a function's parameters and results, which no caller depends on.
func unnamed(t types.Type) types.Type {
	signature, ok := t.(*types.Signature)
	if !ok || signature.TypeParams() != nil {
		return t
	}
	bare := func(tuple *types.Tuple) *types.Tuple {
		var vars []*types.Var
		for v := range tuple.Variables() {
			vars = append(vars, types.NewParam(token.NoPos, nil, "", unnamed(v.Type())))
		}
		return types.NewTuple(vars...)
	}
	return types.NewSignatureType(nil, nil, nil, bare(signature.Params()), bare(signature.Results()), signature.Variadic())
}
