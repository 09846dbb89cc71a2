package faults

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/xvi"
)

// history is an endless run of atomic writes that depend on nothing but their number, and what they leave.
type history struct {
	next  int
	docs  map[string]string
	views map[string]bool
	log   []int // the entries of log.xml, of which tally.xml has the last
}

var definitions = map[string]string{
	"cheap": "//item[price < 3]/@id/string()",
	"sum":   "sum(//item/price) + sum(//entry)",
	"join":  `for $e in //entry, $i in //item where $i/price = $e mod 100 and $i/@id < 200 return <m>{$i/@id, $e}</m>`,
}

func newHistory() history { return history{docs: map[string]string{}, views: map[string]bool{}} }

// feed is like the feeds with other numbers, so that replacing one is diffed. Each has a path of its own.
func feed(n, items int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "<feed><only%d/>", n)
	for i := range items {
		if (i+n)%17 != 0 {
			fmt.Fprintf(&b, `<item id="%d"><price>%d</price></item>`, i, (i+n*(i%29/28))%100)
		}
	}
	return b.String() + "</feed>"
}

func load(ctx context.Context, s *xvi.Store, name, xml string) error {
	_, err := s.Load(ctx, name, strings.NewReader(xml), xvi.LoadOptions{})
	return err
}

// step returns the next write, and the history after it.
func (h history) step() (write func(context.Context, *xvi.Store) error, after history) {
	n := h.next
	after = history{n + 1, maps.Clone(h.docs), maps.Clone(h.views), slices.Clone(h.log)}
	r := rand.New(rand.NewPCG(uint64(n), 1))
	name, view := fmt.Sprintf("feed%d.xml", r.IntN(3)), slices.Sorted(maps.Keys(definitions))[r.IntN(len(definitions))]
	switch choice := r.IntN(100); {
	case n == 0:
		after.docs["log.xml"], after.docs["tally.xml"] = "<log/>", "<tally/>"
		write = func(ctx context.Context, s *xvi.Store) error {
			return s.Transact(ctx, func(tx *xvi.Tx) error {
				_, first := tx.Load(ctx, "log.xml", strings.NewReader("<log/>"), xvi.LoadOptions{})
				_, second := tx.Load(ctx, "tally.xml", strings.NewReader("<tally/>"), xvi.LoadOptions{})
				return errors.Join(first, second)
			})
		}
	case choice < 25:
		items := 300
		if choice == 0 && size("XVID_TEST_KILLS", 0) > 0 {
			items = 40_000 // loaded in bulk
		}
		after.docs[name] = feed(n, items)
		write = func(ctx context.Context, s *xvi.Store) error { return load(ctx, s, name, after.docs[name]) }
	case choice < 35 && h.docs[name] != "":
		delete(after.docs, name)
		write = func(ctx context.Context, s *xvi.Store) error { return s.Remove(ctx, name, xvi.RemoveOptions{}) }
	case choice < 42 && h.views[view]:
		delete(after.views, view)
		write = func(ctx context.Context, s *xvi.Store) error { return s.DropView(ctx, view) }
	case choice < 55:
		after.views[view] = true
		write = func(ctx context.Context, s *xvi.Store) error {
			_, err := s.CreateView(ctx, view, definitions[view], xvi.ViewOptions{})
			return err
		}
	case choice < 59:
		write = func(ctx context.Context, s *xvi.Store) error { return s.Compact(ctx) }
	default:
		after.log = append(after.log[max(len(h.log)-20, 0):], n)
		entries := ""
		for _, entry := range after.log {
			entries += fmt.Sprintf("<entry>%d</entry>", entry)
		}
		after.docs["log.xml"], after.docs["tally.xml"] = "<log>"+entries+"</log>", fmt.Sprintf("<tally>%d</tally>", n)
		write = func(ctx context.Context, s *xvi.Store) error {
			_, err := s.Update(ctx, fmt.Sprintf(`insert node <entry>%d</entry> into /log, delete node /log/entry[position() <= last() - 20],
				replace value of node /tally with %[1]d`, n), xvi.QueryOptions{})
			return err
		}
	}
	return write, after
}

// run makes the next writes.
func (h *history) run(t *testing.T, s *xvi.Store, writes int) {
	t.Helper()
	for range writes {
		write, after := h.step()
		must(t, write(t.Context(), s))
		*h = after
	}
}

// settle requires the store to hold the history, with or without the next write, which was not acknowledged.
// In the first case the history moves on.
func (h *history) settle(t *testing.T, s *xvi.Store) {
	t.Helper()
	found := newHistory()
	docs, err := s.Docs(t.Context(), xvi.ListOptions{})
	must(t, err)
	for _, doc := range docs {
		found.docs[doc.Name], err = text(s.Get(t.Context(), doc.Name, xvi.GetOptions{}))
		must(t, err)
	}
	views, err := s.Views(t.Context(), xvi.ListOptions{})
	must(t, err)
	for _, v := range views {
		found.views[v.Name] = true
	}
	_, after := h.step()
	for _, want := range []history{after, *h} {
		if maps.Equal(found.docs, want.docs) && maps.Equal(found.views, want.views) {
			*h = want
			return
		}
	}
	t.Fatalf("after %d acknowledged writes the store has %.300v and %v, want %.300v and %v", h.next, found.docs, found.views, h.docs, h.views)
}
