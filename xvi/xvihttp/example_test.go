package xvihttp_test

import (
	"context"
	"log"
	"net/http"

	"github.com/xvid-db/xvid/xvi"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

// Anyone may read and watch views under /xml/, and /xml/metrics times their refreshes for the administrator.
func ExampleNew() {
	var refreshes xvihttp.Refreshes
	store, err := xvi.Open(context.Background(), "shop.db", xvi.Options{OnRefresh: refreshes.Observe})
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()
	http.Handle("/xml/", http.StripPrefix("/xml", xvihttp.New(store, xvihttp.Options{
		AdminToken: "a long random text",
		Authorize:  func(*http.Request) xvihttp.Access { return xvihttp.Views },
		Refreshes:  &refreshes,
	})))
}
