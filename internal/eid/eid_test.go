package eid

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestNumbersKeepOrderAndParity(t *testing.T) {
	var edges []int64
	for _, c := range classes[1:] {
		edges = append(edges, c.least-2, c.least-1, c.least, c.least+1, c.least+c.span-1)
	}
	slices.Sort(edges)
	previous := ""
	for _, n := range slices.Compact(edges) {
		s := string(appendNumber(nil, n))
		if back, rest := number(s); back != n || rest != "" {
			t.Errorf("%d reads back as %d with %q left", n, back, rest)
		}
		if s <= previous || int64(s[len(s)-1]&1) != n&1 || strings.IndexByte(s, 0) >= 0 || strings.IndexByte(s, 0xff) >= 0 {
			t.Errorf("%d is %x, after %x", n, s, previous)
		}
		previous = s
	}
	if got := string(AppendChild(nil, 0)); got != First {
		t.Errorf("the first child is %x, want %x", got, First)
	}
}

func insert(t rapid.TB, labels []string, at int) []string {
	var before, after string
	if at > 0 {
		before = labels[at-1]
	}
	if at < len(labels) {
		after = labels[at]
	}
	label := Between(before, after)
	if label <= End(before) && before != "" || End(label) >= after && after != "" {
		t.Fatalf("%x is not between the subtrees of %x and %x", label, before, after)
	}
	if LabelLength(label+First) != len(label) || IsAttribute(label) {
		t.Fatalf("%x is not one child label", label)
	}
	return slices.Insert(labels, at, label)
}

func TestBetweenKeepsOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var labels []string
		for range 300 {
			at := rapid.IntRange(0, len(labels)).Draw(t, "at")
			if at < len(labels) && rapid.IntRange(0, 4).Draw(t, "delete") == 0 {
				labels = slices.Delete(labels, at, at+1)
				continue
			}
			labels = insert(t, labels, at)
		}
	})
}

func TestRunsGrowLogarithmically(t *testing.T) {
	anchor := string(AppendChild(nil, 1))
	for name, spot := range map[string]func([]string) int{
		"first":  func([]string) int { return 0 },
		"last":   func(l []string) int { return len(l) },
		"after":  func(l []string) int { at, _ := slices.BinarySearch(l, anchor); return at + 1 },
		"before": func(l []string) int { at, _ := slices.BinarySearch(l, anchor); return at },
	} {
		labels := []string{First, anchor, string(AppendChild(nil, 2))}
		for range 10_000 {
			labels = insert(t, labels, spot(labels))
		}
		if longest := slices.MaxFunc(labels, func(a, b string) int { return len(a) - len(b) }); len(longest) > 4 {
			t.Errorf("%s: 10,000 inserts made the label %x", name, longest)
		}
	}
}

func TestAncestry(t *testing.T) {
	grand := string(AppendChild([]byte(First), 5000))
	parent := grand + Between(First, string(AppendChild(nil, 1)))
	e := string(AppendAttribute([]byte(parent), 2))
	if up, label := Split(e); up != parent || !IsAttribute(label) {
		t.Errorf("Split(%x) = %x, %x", e, up, label)
	}
	if Depth(e) != 4 || Ancestor(e, 2) != grand || Ancestor(e, 0) != "" || Ancestor(e, 9) != e {
		t.Errorf("wrong depth or ancestors of %x", e)
	}
	if e >= parent+Between("", First) {
		t.Error("an attribute sorts after a prepended child")
	}
}
