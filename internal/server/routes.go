package server

import (
	"net/http"
	"slices"
	"strings"
)

// route is one method on one path. openapi.json describes each, and a test holds the two together.
type route struct {
	method, pattern string
	access          Access
	params          []string
	serve           func(*exchange) error
	anyParams       bool // ignored, whatever they are
}

const tokenParam = "access_token"

var (
	queryParams = []string{"doc", "format", "indent", "views", anyVariable}
	listParams  = []string{"prefix", "after", "offset", "limit"}
)

var routes = []route{
	{method: "GET", pattern: "/v1/docs", access: Read, params: listParams, serve: listDocs},
	{method: "GET", pattern: "/v1/docs/{name...}", access: Read, serve: getDoc},
	{method: "PUT", pattern: "/v1/docs/{name...}", access: Admin, params: []string{"strict", "strip-space", "encoding"}, serve: putDoc},
	{method: "DELETE", pattern: "/v1/docs/{name...}", access: Admin, serve: deleteDoc},
	{method: "GET", pattern: "/v1/paths", access: Read, serve: listPaths},

	{method: "POST", pattern: "/v1/query", access: Read, params: queryParams, serve: runQuery},
	{method: "POST", pattern: "/v1/update", access: Admin, params: queryParams, serve: runUpdate},
	{method: "POST", pattern: "/v1/explain", access: Read, params: append([]string{"analyze"}, queryParams...), serve: explain},

	{method: "GET", pattern: "/v1/views", access: Read, params: listParams, serve: listViews},
	{method: "GET", pattern: "/v1/views/{name}", access: Views, params: []string{"offset", "limit", "format", "indent", anyVariable}, serve: readView},
	{method: "PUT", pattern: "/v1/views/{name}", access: Admin, params: []string{"lang"}, serve: putView},
	{method: "DELETE", pattern: "/v1/views/{name}", access: Admin, serve: deleteView},
	{method: "GET", pattern: "/v1/views/{name}/info", access: Read, serve: describeView},
	{method: "GET", pattern: "/v1/views/{name}/changes", access: Views, params: []string{"after", tokenParam, anyVariable}, serve: watchView},

	{method: "GET", pattern: "/v1/modules", access: Read, params: listParams, serve: listModules},
	{method: "POST", pattern: "/v1/modules", access: Admin, serve: putModule},
	{method: "DELETE", pattern: "/v1/modules/{uri...}", access: Admin, serve: deleteModule},

	{method: "GET", pattern: "/v1/advice", access: Admin, params: []string{"budget"}, serve: advise},
	{method: "GET", pattern: "/v1/check", access: Read, serve: check},
	{method: "GET", pattern: "/metrics", access: Read, anyParams: true, serve: showMetrics},
	{method: "GET", pattern: "/healthz", anyParams: true, serve: health},
	{method: "GET", pattern: "/openapi.json", anyParams: true, serve: showOpenAPI},
	{method: "GET", pattern: "/{$}", anyParams: true, serve: showConsole},
	{method: "GET", pattern: "/console/{file}", anyParams: true, serve: showConsole},
}

// What answers when no route does.
var (
	unknown = route{anyParams: true, serve: func(x *exchange) error {
		return notFound("there is no route %q", x.r.URL.Path).withHint("openapi.json lists the routes")
	}}
	unclean = route{anyParams: true, serve: func(x *exchange) error {
		return invalid("the path %q has an empty segment, or one of dots", x.r.URL.Path).withHint("in such a name, write each / as %%2F")
	}}
)

// place is the routes of one path. The mux only matches paths, so that a wrong method is a problem like any other.
type place struct {
	s       *Server
	pattern string
	routes  []*route
	other   *route
}

func (s *Server) places() []*place {
	places := []*place{{s: s, pattern: "/", other: &unknown}}
	for i := range routes {
		at := slices.IndexFunc(places, func(p *place) bool { return p.pattern == routes[i].pattern })
		if at < 0 {
			p := &place{s: s, pattern: routes[i].pattern}
			p.other = &route{anyParams: true, serve: p.otherMethod}
			at, places = len(places), append(places, p)
		}
		places[at].routes = append(places[at].routes, &routes[i])
	}
	return places
}

func (p *place) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	for _, rt := range p.routes {
		if rt.method == r.Method || rt.method == http.MethodGet && r.Method == http.MethodHead {
			p.s.serve(w, r, rt)
			return
		}
	}
	p.s.serve(w, r, p.other)
}

func (p *place) otherMethod(x *exchange) error {
	var names []string
	for _, rt := range p.routes {
		if names = append(names, rt.method); rt.method == http.MethodGet {
			names = append(names, http.MethodHead)
		}
	}
	allowed := strings.Join(names, ", ")
	if x.r.Method == http.MethodOptions {
		return x.preflight(allowed)
	}
	x.w.Header().Set("Allow", allowed)
	return refuse(http.StatusMethodNotAllowed, codeMethod, "%q does not take %s", x.r.URL.Path, x.r.Method).withHint("use %s", allowed)
}
