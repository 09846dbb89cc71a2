package xdm_test

import (
	"slices"
	"testing"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// The relations follow section 2.5.6 of XQuery 3.1.
func TestProperSubtypes(t *testing.T) {
	for _, pair := range [][2]string{
		{"empty-sequence()", "node()?"},
		{"xs:error", "empty-sequence()"},
		{"xs:int", "xs:numeric+"},
		{"xs:string?", "item()*"},
		{"element()", "node()"},
		{"document-node(element())", "document-node()"},
		{"map(xs:int, text())", "map(xs:integer, node()*)"},
		{"map(xs:int, text())", "function(xs:string) as node()?"},
		{"map(*)", "function(*)"},
		{"array(xs:int)", "array(*)"},
		{"array(xs:int)", "function(xs:integer) as xs:decimal"},
		{"function(item()*) as xs:int", "(function(node()) as xs:integer?)*"},
	} {
		narrow, wide := xdm.ParseSequenceType(pair[0]), xdm.ParseSequenceType(pair[1])
		if !narrow.SubtypeOf(wide) || wide.SubtypeOf(narrow) || !narrow.SubtypeOf(narrow) {
			t.Errorf("%s is no proper subtype of %s", narrow, wide)
		}
		if got := [2]string{narrow.String(), wide.String()}; got != pair {
			t.Errorf("%v prints as %v", pair, got)
		}
	}
}

func TestFunctionConversion(t *testing.T) {
	one, array := xdm.Integer(1), xdm.NewArray([]xdm.Sequence{{xdm.Untyped("2")}, nil})
	for _, c := range []struct {
		to          string
		given, want xdm.Sequence
		code        string
	}{
		{to: "xs:double*", given: xdm.Sequence{one, xdm.Untyped("2")}, want: xdm.Sequence{xdm.Double(1), xdm.Double(2)}},
		{to: "xs:integer+", given: xdm.Sequence{one, array}, want: xdm.Sequence{one, xdm.Integer(2)}},
		{to: "xs:string", given: xdm.Sequence{xdm.AnyURI("a")}, want: xdm.Sequence{xdm.String("a")}},
		{to: "xs:string?", given: xdm.Sequence{xdm.NewArray(nil)}},
		{to: "xs:string", given: xdm.Sequence{one}, code: "XPTY0004"},
		{to: "xs:integer?", given: xdm.Sequence{one, one}, code: "XPTY0004"},
		{to: "xs:integer", given: xdm.Sequence{xdm.Untyped("x")}, code: "FORG0001"},
		{to: "xs:integer", given: xdm.Sequence{&xdm.Map{}}, code: "FOTY0013"},
		{to: "node()", given: xdm.Sequence{one}, code: "XPTY0004"},
		{to: "function() as item()", given: xdm.Sequence{array}, code: "XPTY0004"},
	} {
		given := slices.Clone(c.given)
		got, err := xdm.ParseSequenceType(c.to).Coerce(given)
		if xerr.CodeOf(err) != c.code || !slices.Equal(got, c.want) || !slices.Equal(given, c.given) {
			t.Errorf("%v to %s: got %v, %v, and the argument is now %v", c.given, c.to, got, err, given)
		}
	}
}
