package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/xvid-db/xvid/internal/usedcars"
	"github.com/xvid-db/xvid/xvi"
)

func init() { register(newDemoCommand) }

func newDemoCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Show a view following updates, with measured times",
		Long: `Generate a used-car market, define a view of the cars in LA, change the market and watch the view follow.
It runs on a scratch SQLite file, whatever --db says, and leaves nothing behind.`,
		Example: `  xvid demo
  xvid demo --dealers 20000`,
		Args: arguments(), ValidArgsFunction: cobra.NoFileCompletions,
	}
	market := usedcars.Market{Dealers: 2000}
	cmd.Flags().Var(count{&market.Dealers}, "dealers", "the size of the market; a dealer takes about 3 kB")
	cmd.Flags().Uint64Var(&market.Seed, "seed", 1, "the `SEED` of the market")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if market.Dealers < 2 {
			return usagef("the demo needs at least 2 dealers")
		}
		a.options.CacheBytes = -1
		return a.scratch(func(ctx context.Context, s *xvi.Store, _ []string) error {
			cached, err := xvi.Open(ctx, a.storeName(), xvi.Options{})
			if err != nil {
				return err
			}
			return errors.Join((&demo{store: s, cached: cached}).run(ctx, market), cached.Close())
		})(cmd, args)
	}
	return cmd
}

const demoView = "la"

// demo has two handles on one store, so that the index is timed without the cache above it.
type demo struct {
	store, cached *xvi.Store
	cars          int
}

func (d *demo) run(ctx context.Context, market usedcars.Market) error {
	fmt.Printf("1. Load a market of %s.\n", counted(market.Dealers, "dealer"))
	if err := d.load(ctx, market); err != nil {
		return err
	}
	fmt.Printf("\n2. Define the view %q: the cars of the dealers in LA.\n\n%s\n\n", demoView, indented(indented(usedcars.Query)))
	start := time.Now()
	info, err := d.store.CreateView(ctx, demoView, usedcars.Query, xvi.ViewOptions{})
	if err != nil {
		return err
	}
	fmt.Printf("   Indexed in %s: %s, %s, refresh %s.\n", since(start), counted(info.Entries, "entry"), byteSize(info.Bytes), describeRefresh(info))
	if err := d.show(ctx); err != nil {
		return err
	}
	for i, step := range [][2]string{
		{"Move a dealer to LA", `replace value of node //DEALER[@id = "d2"]/ADDRESS/CITY with "LA"`},
		{"Give that dealer another car", `insert node <CAR><MAKE>Saab</MAKE><MODEL>900</MODEL></CAR> into //DEALER[@id = "d2"]`},
	} {
		fmt.Printf("\n%d. %s.\n\n%s\n\n", i+3, step[0], indented(indented(step[1])))
		start := time.Now()
		if _, err := d.store.Update(ctx, step[1], xvi.QueryOptions{}); err != nil {
			return err
		}
		fmt.Printf("   Updated and refreshed in %s.\n", since(start))
		if err := d.show(ctx); err != nil {
			return err
		}
	}
	return d.race(ctx)
}

func (d *demo) load(ctx context.Context, market usedcars.Market) error {
	r, w := io.Pipe()
	defer r.Close()
	size := make(chan int64, 1)
	go func() {
		n, err := market.WriteTo(w)
		size <- n
		w.CloseWithError(err)
	}()
	start := time.Now()
	if _, err := d.store.Load(ctx, "market.xml", r, xvi.LoadOptions{}); err != nil {
		return err
	}
	fmt.Printf("   Loaded %s of XML in %s.\n", byteSize(<-size), since(start))
	return nil
}

func (d *demo) recompute(ctx context.Context) (*xvi.Result, error) {
	return d.store.Query(ctx, usedcars.Query, xvi.QueryOptions{Views: "off"})
}

func readDemoView(s *xvi.Store) func(context.Context) (*xvi.Result, error) {
	return func(ctx context.Context) (*xvi.Result, error) { return s.ReadView(ctx, demoView, xvi.ReadOptions{}) }
}

func drain(ctx context.Context, get func(context.Context) (*xvi.Result, error), w io.Writer) error {
	result, err := get(ctx)
	if err == nil {
		_, err = result.WriteTo(w)
	}
	return err
}

// show reads the view, and holds it against its query.
func (d *demo) show(ctx context.Context) error {
	var view, query bytes.Buffer
	if err := errors.Join(drain(ctx, readDemoView(d.store), &view), drain(ctx, d.recompute, &query)); err != nil {
		return err
	}
	if !bytes.Equal(view.Bytes(), query.Bytes()) {
		return errors.New("the view differs from its query")
	}
	cars, change := bytes.Count(view.Bytes(), []byte("</CAR>")), ""
	if d.cars > 0 {
		change = fmt.Sprintf(" (%+d)", cars-d.cars)
	}
	d.cars = cars
	fmt.Printf("   The view has %s%s in %s, and equals its query.\n", counted(cars, "car"), change, byteSize(int64(view.Len())))
	return nil
}

func (d *demo) race(ctx context.Context) error {
	const runs = 9
	fmt.Printf("\n5. Get those cars three ways (the median of %d runs).\n\n", runs)
	for _, way := range []struct {
		name string
		get  func(context.Context) (*xvi.Result, error)
	}{
		{"recomputing the query", d.recompute},
		{"reading the view's index", readDemoView(d.store)},
		{"reading it from the cache", readDemoView(d.cached)},
	} {
		times := make([]time.Duration, runs)
		for i := range times {
			start := time.Now()
			if err := drain(ctx, way.get, io.Discard); err != nil {
				return err
			}
			times[i] = time.Since(start)
		}
		slices.Sort(times)
		fmt.Printf("   %-27s %9.3f ms\n", way.name, times[runs/2].Seconds()*1000)
	}
	fmt.Println("\nNow with your own XML: xvid load FILE, then xvid paths, then xvid query 'QUERY'.")
	return nil
}

func since(start time.Time) string { return fmt.Sprintf("%.1f ms", time.Since(start).Seconds()*1000) }
