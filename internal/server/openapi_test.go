package server

import (
	"encoding/json"
	"maps"
	"path"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/xvid-db/xvid/xvi"
)

type description struct {
	Paths map[string]map[string]struct {
		Access     string `json:"x-access"`
		Parameters []struct {
			Ref string `json:"$ref"`
		}
	}
	Components struct {
		Parameters map[string]struct{ Name, In string }
		Schemas    map[string]struct{ Properties map[string]any }
	}
}

func readDescription(t *testing.T, into any) {
	t.Helper()
	if err := json.Unmarshal(openAPI, into); err != nil {
		t.Fatal(err)
	}
}

func TestDescriptionHasEveryRouteAndNoOther(t *testing.T) {
	var doc description
	readDescription(t, &doc)
	described := map[string][]string{}
	for address, operations := range doc.Paths {
		for method, operation := range operations {
			facts := []string{"access " + operation.Access}
			for _, p := range operation.Parameters {
				if parameter := doc.Components.Parameters[path.Base(p.Ref)]; parameter.In != "header" {
					facts = append(facts, parameter.In+" "+parameter.Name)
				}
			}
			described[strings.ToUpper(method)+" "+address] = slices.Sorted(slices.Values(facts))
		}
	}
	served := map[string][]string{}
	for _, rt := range routes {
		facts := []string{"access " + accessNames[rt.access]}
		for _, name := range rt.params {
			facts = append(facts, "query "+name)
		}
		for _, wildcard := range regexp.MustCompile(`\{(\w+)`).FindAllStringSubmatch(rt.pattern, -1) {
			facts = append(facts, "path "+wildcard[1])
		}
		if !strings.HasPrefix(rt.pattern, "/console/") { // the console's own business
			served[rt.method+" "+rt.publicPath()] = slices.Sorted(slices.Values(facts))
		}
	}
	if diff := cmp.Diff(served, described); diff != "" {
		t.Errorf("-served +described:\n%s", diff)
	}
}

func TestDescriptionHasEveryField(t *testing.T) {
	var doc description
	readDescription(t, &doc)
	for name, value := range map[string]any{
		"Problem": problem{}, "Warning": xvi.Error{}, "Document": loaded{}, "Path": xvi.PathInfo{}, "Update": xvi.UpdateInfo{},
		"Plan": xvi.Plan{}, "View": xvi.ViewInfo{}, "Change": xvi.Change{}, "ItemAt": xvi.ItemAt{}, "Module": xvi.Module{}, "Finding": xvi.Problem{},
		"Advice": xvi.Advice{},
	} {
		var sent []string
		for _, field := range reflect.VisibleFields(reflect.TypeOf(value)) {
			if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" && key != "-" {
				sent = append(sent, key)
			}
		}
		slices.Sort(sent)
		if diff := cmp.Diff(sent, slices.Sorted(maps.Keys(doc.Components.Schemas[name].Properties))); diff != "" {
			t.Errorf("%s: -sent +described:\n%s", name, diff)
		}
	}
}

func TestDescriptionHasNoLooseReference(t *testing.T) {
	var doc struct{ Components map[string]map[string]any }
	readDescription(t, &doc)
	for _, ref := range regexp.MustCompile(`"#/components/(\w+)/(\w+)"`).FindAllStringSubmatch(string(openAPI), -1) {
		if doc.Components[ref[1]][ref[2]] == nil {
			t.Errorf("%s is not defined", ref[0])
		}
	}
}
