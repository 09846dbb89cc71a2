package integration_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/internal/usedcars"
	"github.com/xvid-db/xvid/xvi"
)

// benchmarkNewStores times work on a new store for each round, on each database.
func benchmarkNewStores(b *testing.B, work func(b *testing.B, s *xvi.Store) error) {
	for _, database := range []struct {
		name  string
		empty func(testing.TB) string
	}{{"sqlite", testdb.SQLite}, {"postgres", testdb.Postgres}} {
		b.Run(database.name, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				s, err := xvi.Open(b.Context(), database.empty(b), xvi.Options{})
				b.StartTimer()
				if err == nil {
					err = work(b, s)
				}
				if err != nil {
					b.Fatal(err)
				}
				_ = s.Close()
			}
		})
	}
}

// BenchmarkExtremeShapes loads and gets each shape at a quarter of its size and in full. Linear cost shows as equal MB/s.
func BenchmarkExtremeShapes(b *testing.B) {
	for _, shape := range extremes {
		for _, n := range []int{shape.full / 4, shape.full} {
			b.Run(fmt.Sprintf("%s=%d", shape.name, n), func(b *testing.B) {
				xml := shape.make(n)
				benchmarkNewStores(b, func(b *testing.B, s *xvi.Store) error {
					b.SetBytes(int64(len(xml)))
					if _, err := s.Load(b.Context(), "d.xml", strings.NewReader(xml), xvi.LoadOptions{}); err != nil {
						return err
					}
					got, err := written(s.Get(b.Context(), "d.xml", xvi.GetOptions{}))
					if err == nil && got != xml {
						b.Fatal("the document came back changed")
					}
					return err
				})
			})
		}
	}
}

// BenchmarkSmallFiles loads documents of 3 kB, a thousand to a transaction as xvid load does.
func BenchmarkSmallFiles(b *testing.B) {
	docs := make([]string, 10_000)
	for i := range docs {
		var xml strings.Builder
		_, _ = usedcars.Market{Dealers: 1, Seed: uint64(i)}.WriteTo(&xml)
		docs[i] = xml.String()
	}
	for _, n := range []int{1000, 10_000} {
		b.Run(fmt.Sprint("files=", n), func(b *testing.B) {
			benchmarkNewStores(b, func(b *testing.B, s *xvi.Store) (err error) {
				before := b.Elapsed()
				for start := 0; start < n && err == nil; start += 1000 {
					err = s.Transact(b.Context(), func(tx *xvi.Tx) (err error) {
						for i := start; i < start+1000 && err == nil; i++ {
							_, err = tx.Load(b.Context(), fmt.Sprint(i, ".xml"), strings.NewReader(docs[i]), xvi.LoadOptions{})
						}
						return err
					})
				}
				b.ReportMetric(float64((b.Elapsed()-before).Microseconds())/float64(n), "µs/file")
				return err
			})
		})
	}
}
