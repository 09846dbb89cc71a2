package tree_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/serial"
	"github.com/xvid-db/xvid/internal/tree"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xmlparse"
)

func parse(t *testing.T, xml string) xdm.Node {
	t.Helper()
	doc, err := tree.Parse(strings.NewReader(xml), xmlparse.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return doc.Axis(nil, xdm.Child, xdm.NodeTest{})[0].(xdm.Node)
}

func written(t *testing.T, n xdm.Node) string {
	t.Helper()
	var out strings.Builder
	w := serial.NewWriter(&out, serial.FormatXML, false)
	if err := w.Write(n); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestAxes(t *testing.T) {
	root := parse(t, `<a><b><c/></b><d x="1"><e><f/></e><g/></d><h/></a>`)
	d := root.Axis(nil, xdm.Child, xdm.NodeTest{})[1].(xdm.Node)
	x := d.Axis(nil, xdm.Attribute, xdm.NodeTest{})[0].(xdm.Node)
	for axis, want := range map[xdm.Axis][2]string{
		xdm.Child: {"eg", ""}, xdm.Descendant: {"efg", ""}, xdm.DescendantOrSelf: {"defg", "x"},
		xdm.Attribute: {"x", ""}, xdm.Self: {"d", "x"}, xdm.FollowingSibling: {"h", ""}, xdm.Following: {"h", "efgh"},
		xdm.Parent: {"a", "d"}, xdm.Ancestor: {"a", "da"}, xdm.AncestorOrSelf: {"da", "xda"},
		xdm.PrecedingSibling: {"b", ""}, xdm.Preceding: {"cb", "cb"},
	} {
		for i, from := range []xdm.Node{d, x} {
			got := ""
			for _, n := range from.Axis(nil, axis, xdm.NodeTest{}) {
				got += n.(xdm.Node).Name().Local
			}
			if got != want[i] {
				t.Errorf("%s of %s: got %q, want %q", axis, from.Name(), got, want[i])
			}
		}
	}
}

func TestOrder(t *testing.T) {
	nodes := parse(t, "<a>"+strings.Repeat("<b>x</b>", 600)+"</a>").Axis(nil, xdm.DescendantOrSelf, xdm.NodeTest{})
	for i := 1; i < len(nodes); i++ {
		if xdm.CompareNodes(nodes[i-1].(xdm.Node), nodes[i].(xdm.Node)) >= 0 {
			t.Fatalf("node %d does not follow the one before it", i)
		}
	}
}

// stored hides a node's implementation, as a stored node does.
type stored struct{ xdm.Node }

type borrower struct {
	tree.Builder
	whole []xdm.Node
}

func (b *borrower) Borrow(n xdm.Node, _ []xdm.Namespace) error {
	b.whole = append(b.whole, n)
	return nil
}

func TestBorrowing(t *testing.T) {
	lent := stored{parse(t, `<p:s xmlns:p="v"><t>2</t></p:s>`)}
	inner := tree.NewElement(&xdm.Name{Space: "u", Local: "i"}, nil, []tree.Part{tree.NodePart(lent)})
	outer := tree.NewElement(&xdm.Name{Space: "u", Local: "o"}, nil,
		[]tree.Part{tree.TextPart("0"), tree.TextPart("1"), tree.NodePart(inner), tree.TextPart("")})
	if got, want := written(t, outer), `<o xmlns="u">01<i><p:s xmlns:p="v"><t xmlns="">2</t></p:s></i></o>`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	below := outer.Axis(nil, xdm.Descendant, xdm.NodeTest{})
	if len(below) != 5 || outer.StringValue() != "012" {
		t.Fatalf("got %d descendants and the text %q", len(below), outer.StringValue())
	}
	if copied := below[2].(xdm.Node); xdm.CompareNodes(copied, lent) == 0 || copied.Parent().Parent() != xdm.Node(outer) ||
		len(copied.Namespaces()) != 2 || inner.Parent() != nil {
		t.Error("navigation must give copies, and leave the originals alone")
	}
	var b borrower
	if err := outer.Emit(&b); err != nil || !slices.Equal(b.whole, []xdm.Node{lent}) || !slices.Equal(outer.Borrowed(nil), b.whole) {
		t.Errorf("borrowed %v, %v", b.whole, err)
	}
}
