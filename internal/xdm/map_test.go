package xdm_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/xvid-db/xvid/internal/xdm"
)

// TestMapAgreesWithList changes any earlier version of a map, and then checks all versions against lists.
func TestMapAgreesWithList(t *testing.T) {
	type version struct {
		m    *xdm.Map
		list []xdm.Entry
	}
	same := func(a, b xdm.Entry) bool { return a.Key == b.Key && slices.Equal(a.Value, b.Value) }
	rapid.Check(t, func(t *rapid.T) {
		var b xdm.MapBuilder
		var list []xdm.Entry
		for i := range xdm.Integer(rapid.IntRange(0, 30).Draw(t, "built")) {
			b.Add(i, xdm.Sequence{i})
			list = append(list, xdm.Entry{Key: i, Value: xdm.Sequence{i}})
		}
		versions := []version{{b.Map(), list}}
		for step := range rapid.IntRange(0, 150).Draw(t, "steps") {
			v := versions[max(0, len(versions)-rapid.IntRange(1, 3).Draw(t, "back"))]
			e := xdm.Entry{Key: xdm.Integer(rapid.IntRange(0, 60).Draw(t, "key")), Value: xdm.Sequence{xdm.Integer(step)}}
			hasKey := func(old xdm.Entry) bool { return old.Key == e.Key }
			v.list = slices.Clone(v.list)
			switch at := slices.IndexFunc(v.list, hasKey); {
			case rapid.Bool().Draw(t, "remove"):
				v = version{v.m.Remove(e.Key), slices.DeleteFunc(v.list, hasKey)}
			case at >= 0:
				v.m, v.list[at] = v.m.Put(e.Key, e.Value), e
			default:
				v = version{v.m.Put(e.Key, e.Value), append(v.list, e)}
			}
			if _, found := v.m.Get(e.Key); found != slices.ContainsFunc(v.list, hasKey) {
				t.Fatalf("Get(%v) found: %v, in %v", e.Key, found, v.list)
			}
			versions = append(versions, v)
		}
		for _, v := range versions {
			if v.m.Len() != len(v.list) || !slices.EqualFunc(v.m.Entries(), v.list, same) {
				t.Fatalf("got %d entries %v, want %v", v.m.Len(), v.m.Entries(), v.list)
			}
			for _, e := range v.list {
				if value, _ := v.m.Get(e.Key); !slices.Equal(value, e.Value) {
					t.Fatalf("Get(%v) = %v, want %v", e.Key, value, e.Value)
				}
			}
		}
	})
}

func TestAppendsToOneArrayStayApart(t *testing.T) {
	a, copies := xdm.NewArray(nil), 0
	const n = 1000
	for i := range xdm.Integer(n) {
		next, copied := a.Append(xdm.Sequence{i})
		other, _ := a.Append(nil)
		if got := next.Members()[i]; !slices.Equal(got, xdm.Sequence{i}) || other.Members()[i] != nil || a.Len() != int(i) {
			t.Fatalf("appending to %d members gave %v and %v", i, got, other.Members()[i])
		}
		a, copies = next, copies+copied
	}
	if copies > 5*n {
		t.Errorf("%d appends copied %d members", n, copies)
	}
}
