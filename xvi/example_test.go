package xvi_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	_ "github.com/mattn/go-sqlite3"

	"github.com/xvid-db/xvid/xvi"
)

const cars = `<cars>
  <car city="LA"><model>Rio</model><price>4500</price></car>
  <car city="Reno"><model>V70</model><price>9000</price></car>
</cars>`

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// openCars returns a scratch store with the document cars.xml, and the function that removes it.
func openCars(ctx context.Context) (*xvi.Store, func()) {
	dir := must(os.MkdirTemp("", "xvid-example-"))
	store := must(xvi.Open(ctx, filepath.Join(dir, "shop.db"), xvi.Options{}))
	must(store.Load(ctx, "cars.xml", strings.NewReader(cars), xvi.LoadOptions{}))
	return store, func() { check(errors.Join(store.Close(), os.RemoveAll(dir))) }
}

// A view follows an update. The examples' must and check end the program at an error.
func Example() {
	ctx := context.Background()
	dir := must(os.MkdirTemp("", "xvid-example-"))
	defer os.RemoveAll(dir)

	store := must(xvi.Open(ctx, filepath.Join(dir, "shop.db"), xvi.Options{})) // or a postgres:// URL
	defer store.Close()
	must(store.Load(ctx, "cars.xml", strings.NewReader(cars), xvi.LoadOptions{}))
	must(store.CreateView(ctx, "cheap", `//car[price < 5000]/model`, xvi.ViewOptions{}))
	must(store.Update(ctx, `replace value of node //car[model = "V70"]/price with 3000`, xvi.QueryOptions{}))
	result := must(store.ReadView(ctx, "cheap", xvi.ReadOptions{}))
	must(result.WriteTo(os.Stdout))
	// Output:
	// <model>Rio</model>
	// <model>V70</model>
}

func ExampleResult_All() {
	ctx := context.Background()
	store, remove := openCars(ctx)
	defer remove()

	result := must(store.Query(ctx, `//car[price > $least] ! map {"model": string(model), "price": number(price)}`,
		xvi.QueryOptions{Vars: map[string]string{"least": "1000"}, Format: "json"}))
	for item, err := range result.All() {
		check(err)
		fmt.Println(item)
	}
	// Output:
	// {"model":"Rio","price":4500}
	// {"model":"V70","price":9000}
}

// One index serves every value of a variable.
func ExampleReadOptions() {
	ctx := context.Background()
	store, remove := openCars(ctx)
	defer remove()

	must(store.CreateView(ctx, "by-city", `declare variable $city external; //car[@city = $city]/model`, xvi.ViewOptions{}))
	page := must(store.ReadView(ctx, "by-city", xvi.ReadOptions{Vars: map[string]string{"city": "Reno"}, Limit: 20, Format: "json"}))
	must(page.WriteTo(os.Stdout))
	// Output: {"items":["<model>V70</model>"],"total":1,"version":1}
}

func ExampleStore_Prepare() {
	ctx := context.Background()
	store, remove := openCars(ctx)
	defer remove()

	price := must(store.Prepare(ctx, `declare variable $model external; //car[model = $model]/price/string()`))
	for _, model := range []string{"Rio", "V70"} {
		must(must(price.Query(ctx, xvi.QueryOptions{Vars: map[string]string{"model": model}})).WriteTo(os.Stdout))
		fmt.Println()
	}
	// Output:
	// 4500
	// 9000
}

func ExampleStore_Transact() {
	ctx := context.Background()
	store, remove := openCars(ctx)
	defer remove()

	check(store.Transact(ctx, func(tx *xvi.Tx) error {
		if _, err := tx.Load(ctx, "sold.xml", strings.NewReader("<sold/>"), xvi.LoadOptions{}); err != nil {
			return err
		}
		_, err := tx.Update(ctx, `let $car := /cars/car[1] return (insert node $car into /sold, delete node $car)`, xvi.QueryOptions{})
		return err
	}))
	must(must(store.Query(ctx, `/sold/car/model`, xvi.QueryOptions{})).WriteTo(os.Stdout))
	// Output: <model>Rio</model>
}

// The application's row and the change to the document commit together.
func ExampleStore_JoinSQL() {
	ctx := context.Background()
	dir := must(os.MkdirTemp("", "xvid-example-"))
	defer os.RemoveAll(dir)

	db := must(sql.Open("sqlite3", filepath.Join(dir, "shop.db")+"?_journal_mode=WAL&_txlock=immediate&_synchronous=FULL"))
	defer db.Close()
	must(db.ExecContext(ctx, "CREATE TABLE sales (model TEXT)"))
	store := must(xvi.OpenDB(ctx, db, xvi.Options{}))
	defer store.Close()
	must(store.Load(ctx, "cars.xml", strings.NewReader(cars), xvi.LoadOptions{}))

	outer := must(db.BeginTx(ctx, nil))
	must(outer.ExecContext(ctx, "INSERT INTO sales VALUES (?)", "Rio"))
	check(store.JoinSQL(ctx, outer, func(tx *xvi.Tx) error {
		_, err := tx.Update(ctx, `delete node //car[model = $sold]`, xvi.QueryOptions{Vars: map[string]string{"sold": "Rio"}})
		return err
	}))
	check(outer.Commit())

	must(must(store.Query(ctx, `//model`, xvi.QueryOptions{})).WriteTo(os.Stdout))
	// Output: <model>V70</model>
}

func ExampleStore_Watch() {
	ctx := context.Background()
	store, remove := openCars(ctx)
	defer remove()

	view := must(store.CreateView(ctx, "models", `//car/model`, xvi.ViewOptions{}))
	must(store.Update(ctx, `insert node <car><model>Panda</model></car> into /cars`, xvi.QueryOptions{}))
	for change, err := range store.Watch(ctx, "models", xvi.WatchOptions{After: view.Version}) {
		check(err)
		fmt.Println(change.Version, change.Inserted)
		break
	}
	// Output: 2 [{2 <model>Panda</model>}]
}

func ExampleError() {
	ctx := context.Background()
	store, remove := openCars(ctx)
	defer remove()

	_, err := store.Query(ctx, `cuont(//car)`, xvi.QueryOptions{})
	if e, ok := errors.AsType[*xvi.Error](err); ok {
		fmt.Println(e.Code, e.Line, e.Column)
	}
	_, err = store.Get(ctx, "vans.xml", xvi.GetOptions{})
	fmt.Println(errors.Is(err, xvi.ErrNotFound))
	// Output:
	// XPST0017 1 1
	// true
}
