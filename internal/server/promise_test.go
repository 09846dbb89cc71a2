package server

import (
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/promise"
)

func TestPromisedRoutes(t *testing.T) {
	var today []string
	for _, rt := range routes {
		if strings.HasPrefix(rt.pattern, "/console/") { // the console's own business
			continue
		}
		name := rt.method + " " + rt.publicPath()
		today = append(today, name+" access "+accessNames[rt.access])
		for _, param := range rt.params {
			today = append(today, name+" parameter "+param)
		}
	}
	var doc description
	readDescription(t, &doc)
	for name, schema := range doc.Components.Schemas {
		for field := range schema.Properties {
			today = append(today, "JSON "+name+"."+field)
		}
	}
	promise.Keep(t, "../../api/http.txt", today)
}
