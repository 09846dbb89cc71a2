// This program is built as a module of its own. It loads, defines a view, updates, and reads the view.
package main

import (
	"context"
	"log"
	"os"
	"strings"

	"github.com/xvid-db/xvid/xvi"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	ctx := context.Background()
	store := must(xvi.Open(ctx, os.Args[1], xvi.Options{}))
	defer store.Close()
	must(store.Load(ctx, "cars.xml", strings.NewReader(`<cars><car city="LA">Rio</car><car city="Reno">V70</car></cars>`), xvi.LoadOptions{}))
	must(store.CreateView(ctx, "la", `//car[@city = "LA"]/string()`, xvi.ViewOptions{}))
	must(store.Update(ctx, `replace value of node //car[2]/@city with "LA"`, xvi.QueryOptions{}))
	must(must(store.ReadView(ctx, "la", xvi.ReadOptions{})).WriteTo(os.Stdout))
}
