package main

import (
	"cmp"
	_ "embed"
	"encoding/xml"
	"errors"
	"html/template"
	"log"
	"net/http"
	"net/url"
	"strings"

	"github.com/xvid-db/xvid/xvi"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

//go:embed page.html
var pageText string

var page = template.Must(template.New("page").Parse(pageText))

func (s *site) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", handler(s.list))
	mux.Handle("POST /cars", handler(s.add))
	// Anyone may read and watch views. The page gets its changes here.
	mux.Handle("/xml/v1/views/", http.StripPrefix("/xml", xvihttp.New(s.store, xvihttp.Options{
		Authorize: func(*http.Request) xvihttp.Access { return xvihttp.Views },
	})))
	return http.NewCrossOriginProtection().Handler(mux)
}

// handler tells the visitor of a fault in the request, and the log of any other.
type handler func(http.ResponseWriter, *http.Request) error

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	err := h(w, r)
	if fault, ok := errors.AsType[*xvi.Error](err); ok {
		http.Error(w, fault.Detail, http.StatusBadRequest)
	} else if err != nil {
		log.Print(err)
		http.Error(w, "the site has failed", http.StatusInternalServerError)
	}
}

type dealer struct {
	ID   string `xml:"id,attr"`
	Name string `xml:"name"`
	City string `xml:"city"`
}

func (s *site) list(w http.ResponseWriter, r *http.Request) error {
	found, err := s.store.Query(r.Context(), `doc("market.xml")/market/dealer ! <dealer>{@id, name, city}</dealer>`, xvi.QueryOptions{})
	if err != nil {
		return err
	}
	var dealers []dealer
	for item, err := range found.All() {
		var d dealer
		if err := cmp.Or(err, xml.Unmarshal([]byte(item.String()), &d)); err != nil {
			return err
		}
		dealers = append(dealers, d)
	}

	city := cmp.Or(r.FormValue("city"), "LA")
	view, err := s.store.ReadView(r.Context(), "cars", xvi.ReadOptions{Vars: map[string]string{"city": city}})
	if err != nil {
		return err
	}
	var cars strings.Builder
	if _, err := view.WriteTo(&cars); err != nil {
		return err
	}
	return page.Execute(w, map[string]any{
		"City": city, "Dealers": dealers, "Version": view.Version,
		"Cars": template.HTML(cars.String()), //nolint:gosec // the view makes every tag, and escapes the text
	})
}

func (s *site) add(w http.ResponseWriter, r *http.Request) error {
	r.Body = http.MaxBytesReader(w, r.Body, 4096)
	car := map[string]string{}
	for _, field := range []string{"dealer", "make", "model", "price"} {
		car[field] = r.PostFormValue(field)
	}
	if err := s.sell(r.Context(), r.PostFormValue("email"), car); err != nil {
		return err
	}
	http.Redirect(w, r, "/?city="+url.QueryEscape(r.PostFormValue("city")), http.StatusSeeOther)
	return nil
}
