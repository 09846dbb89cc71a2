package twigjoin

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/xvid-db/xvid/internal/paths"
)

// forest returns the elements of two random documents, by tag.
func forest(r *rand.Rand, tags int) [][]Element {
	byTag := make([][]Element, tags)
	var grow func(did int64, eid string)
	grow = func(did int64, eid string) {
		tag := r.IntN(tags)
		byTag[tag] = append(byTag[tag], Element{did, eid, &paths.Path{Depth: len(eid)}})
		for i := range r.IntN(max(1, 7-len(eid))) {
			grow(did, eid+string(rune('a'+i)))
		}
	}
	grow(1, "a")
	grow(2, "a")
	return byTag
}

func hasEdge(above, below *Element, deep bool) bool {
	return above.Covers(below) && len(below.Eid) > len(above.Eid) && (deep || len(below.Eid) == len(above.Eid)+1)
}

// matches reports by the definition whether e matches n, with output matched by want if that is not nil.
func matches(n *Node, lists map[*Node][]Element, e *Element, output *Node, want *Element) bool {
	if n == output && want != nil && Compare(*e, *want) != 0 {
		return false
	}
	return !slices.ContainsFunc(n.Children, func(child *Node) bool {
		return !slices.ContainsFunc(lists[child], func(below Element) bool {
			return hasEdge(e, &below, child.Deep) && matches(child, lists, &below, output, want)
		})
	})
}

// materialize gives steps, each below the one before, the lists of the view that they make.
func materialize(steps []*Node, deep []bool, scheme Scheme) {
	lists := make([][]Element, len(steps))
	for i, n := range steps {
		lists[i] = slices.DeleteFunc(slices.Clone(n.List.Elements), func(e Element) bool {
			return i > 0 && !slices.ContainsFunc(lists[i-1], func(above Element) bool { return hasEdge(&above, &e, deep[i]) })
		})
	}
	for i := len(steps) - 2; i >= 0; i-- {
		lists[i] = slices.DeleteFunc(lists[i], func(e Element) bool {
			return !slices.ContainsFunc(lists[i+1], func(below Element) bool { return hasEdge(&e, &below, deep[i+1]) })
		})
	}
	for i, l := range Link(lists, scheme) {
		steps[i].List = l
	}
}

func TestJoinsMatchTheDefinition(t *testing.T) {
	found, saved := 0, int64(0)
	for seed := range uint64(600) {
		r := rand.New(rand.NewPCG(seed, 0))
		byTag := forest(r, 3)
		var nodes []*Node
		parents, passing := map[*Node]*Node{}, map[*Node][]Element{}
		for i := range 1 + r.IntN(5) {
			n := &Node{Deep: r.IntN(3) > 0, List: &List{Elements: byTag[r.IntN(len(byTag))]}}
			if passing[n] = n.List.Elements; r.IntN(5) == 0 {
				fails := func(e Element) bool { return e.Eid[len(e.Eid)-1] == 'b' }
				passing[n] = slices.DeleteFunc(slices.Clone(passing[n]), fails)
				n.Keep = func(places []int32) []int32 {
					return slices.DeleteFunc(places, func(i int32) bool { return fails(n.List.Elements[i]) })
				}
			}
			if i > 0 {
				parents[n] = nodes[max(r.IntN(i), r.IntN(i))]
				parents[n].Children = append(parents[n].Children, n)
			}
			nodes = append(nodes, n)
		}
		root, output := nodes[0], nodes[r.IntN(len(nodes))]
		want := slices.DeleteFunc(slices.Clone(passing[output]), func(e Element) bool {
			return !slices.ContainsFunc(passing[root], func(top Element) bool { return top.Covers(&e) && matches(root, passing, &top, output, &e) })
		})
		run := func(name string, join func(root, output *Node, tick func()) Result) int64 {
			result := join(root, output, func() {})
			var got []Element
			for _, place := range result.Places {
				got = append(got, output.List.Elements[place])
			}
			if !slices.Equal(got, want) {
				t.Fatalf("seed %d, %s: got %v, want %v", seed, name, got, want)
			}
			return result.Visited
		}
		run("TwigStack on plain lists", TwigStack)
		run("ViewJoin on plain lists", ViewJoin)

		// Views take turns along the way up from each step, so they interleave.
		covered := map[*Node]bool{}
		for _, last := range slices.Backward(nodes) {
			var steps []*Node
			for n := last; n != nil; n = parents[n] {
				if !covered[n] && r.IntN(4) > 0 {
					steps, covered[n] = slices.Insert(steps, 0, n), true
				}
			}
			deep := make([]bool, len(steps))
			for i, n := range steps {
				n.Joined = i > 0 && parents[n] == steps[i-1]
				deep[i] = !n.Joined || n.Deep
			}
			materialize(steps, deep, Scheme(r.IntN(2)))
		}
		saved += run("TwigStack on views", TwigStack) - run("ViewJoin on views", ViewJoin)
		found += min(len(want), 1)
	}
	if found < 300 || saved <= 0 {
		t.Errorf("%d twigs matched, and ViewJoin visited %d entries fewer than TwigStack", found, saved)
	}
}

func TestPartialListsKeepOnlyFarPointers(t *testing.T) {
	var elements []Element
	for _, eid := range []string{"a", "aa", "ab", "b", "c"} {
		elements = append(elements, Element{Did: 1, Eid: eid})
	}
	full, partial := Link([][]Element{elements}, Full)[0], Link([][]Element{elements}, Partial)[0]
	for i, want := range []int32{3, 2, 3, 4, 5} {
		if full.past(int32(i)) != want || partial.past(int32(i)) != want {
			t.Errorf("entry %d is followed by %d and %d, want %d", i, full.past(int32(i)), partial.past(int32(i)), want)
		}
	}
	if full.Pointers() != 10 || partial.Pointers() != 1 {
		t.Errorf("%d and %d pointers, want 10 and 1", full.Pointers(), partial.Pointers())
	}
}

// Chen and Chan's Table II, for //dataset//tableHead[//tableLink//title]//field//definition//para. The paper
// gives each view's size in MB, and the sizes of its lists here are parted so that they add up to that.
func TestCoverOfTableII(t *testing.T) {
	const dataset, tableHead, tableLink, title, field, definition, para = 0, 1, 2, 3, 4, 5, 6
	shape := Shape{-1, dataset, tableHead, tableLink, tableHead, field, definition}
	offers := []Offer{
		{[]int{dataset, definition}, []float64{0.05, 0.83}, []bool{false, false}},
		{[]int{dataset, tableHead}, []float64{0.055, 0.085}, []bool{false, true}},
		{[]int{field, para}, []float64{0.27, 0.46}, []bool{false, false}},
		{[]int{definition}, []float64{0.83}, []bool{false}},
		{[]int{tableLink, title}, []float64{0.20, 0.17}, []bool{false, true}},
		{[]int{field, definition, para}, []float64{0.27, 0.24, 0.46}, []bool{false, true, true}},
	}
	printed := []float64{1.76, 0.17, 1.01, 1.66, 0.20, 0.27}
	var computed, halved []float64
	for i, o := range offers {
		computed, halved = append(computed, shape.Cost(o, 1)), append(halved, shape.Cost(o, 0.5))
		if math.Abs(computed[i]-printed[i]) > 0.03*printed[i] {
			t.Errorf("v%d costs %.2f, want %.2f", i+1, computed[i], printed[i])
		}
	}
	for _, costs := range [][]float64{printed, computed, halved} {
		if got := slices.Sorted(slices.Values(Cover(offers, costs))); !slices.Equal(got, []int{1, 4, 5}) {
			t.Errorf("with the costs %v the offers %v are chosen, want v2, v5 and v6", costs, got)
		}
	}
}
