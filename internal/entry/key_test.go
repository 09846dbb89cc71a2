package entry

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/xdm"
)

func cast(t *testing.T, to xdm.Type, texts ...string) (values []xdm.Atomic) {
	t.Helper()
	for _, text := range texts {
		a, err := xdm.Cast(xdm.String(text), to)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, a)
	}
	return values
}

func TestKeysSortAsTheirValues(t *testing.T) {
	for _, ascending := range [][]xdm.Atomic{
		cast(t, xdm.TypeDouble, "NaN", "-INF", "-1e300", "-101", "-100", "-1.5", "-1", "-1e-300", "0", "1e-300", "0.01", "0.1", "0.11", "1", "9", "10", "1e300", "INF"),
		cast(t, xdm.TypeDecimal, "-12345678901234567890.2", "-12345678901234567890.1", "0", "9007199254740992", "9007199254740993"),
		{xdm.Integer(math.MinInt64), xdm.Double(-0.5), xdm.Integer(0), cast(t, xdm.TypeDecimal, "0.5")[0], xdm.Integer(1), xdm.Double(1.5)},
		cast(t, xdm.TypeString, "", "A", "a", "a b", "ab", "é", "\U00010000"),
		cast(t, xdm.TypeBoolean, "false", "true"),
		cast(t, xdm.TypeDateTime, "-0044-03-15T12:00:00Z", "2020-01-01T01:00:00+02:00", "2020-01-01T00:00:00Z", "2020-01-01T00:00:00.5Z"),
		cast(t, xdm.TypeDayTimeDuration, "-P1D", "-PT1.5S", "-PT1S", "PT0S", "PT0.5S", "PT23H", "P1D"),
		cast(t, xdm.TypeHexBinary, "", "00", "0000", "0001", "01", "02", "FF"),
	} {
		for i, a := range ascending {
			for j, b := range ascending {
				x, y := AppendValue(nil, a), AppendValue(nil, b)
				if bytes.Compare(x, y) != cmp.Compare(i, j) || i != j && bytes.HasPrefix(x, y) {
					t.Errorf("%s has the key %x, and %s has %x", a, x, b, y)
				}
			}
		}
	}
}

func TestEqualValuesShareAKey(t *testing.T) {
	for _, equal := range [][]xdm.Atomic{
		{xdm.Integer(100), xdm.Double(1e2), cast(t, xdm.TypeDecimal, "100.00")[0], cast(t, xdm.TypeFloat, "100")[0]},
		{xdm.Integer(0), xdm.Double(math.Copysign(0, -1))},
		{xdm.String("a"), xdm.Untyped("a"), cast(t, xdm.TypeAnyURI, "a")[0]},
		cast(t, xdm.TypeDateTime, "2020-01-01T02:00:00+02:00", "2020-01-01T00:00:00Z"),
	} {
		for _, a := range equal {
			if !bytes.Equal(AppendValue(nil, a), AppendValue(nil, equal[0])) {
				t.Errorf("the %s %s has another key than the %s", a.Type(), a, equal[0].Type())
			}
		}
	}
}

func TestOrdinalsSortAndComeBack(t *testing.T) {
	var keys []string
	for _, n := range []int64{0, 1, 255, 256, 1 << 40, math.MaxInt64} {
		key := string(AppendOrdinal(nil, n))
		if back, rest, ok := CutOrdinal(key + "rest"); back != n || rest != "rest" || !ok {
			t.Errorf("%d comes back as %d, %q, %v", n, back, rest, ok)
		}
		keys = append(keys, key)
	}
	if !slices.IsSorted(keys) {
		t.Errorf("the keys are %x", keys)
	}
}

func TestColumnsPartABucketsName(t *testing.T) {
	first := string(AppendColumn(nil, []byte(strings.Repeat("long", 100))))
	both := string(AppendColumn([]byte(first), []byte("short")))
	if Columns(both, 1) != first || Columns(both, 2) != both || len(first) > maxColumn {
		t.Errorf("%x does not start with the column %x", both, first)
	}
}

func TestDiff(t *testing.T) {
	stays, goes, comes := Entry{Sort: "a"}, Entry{Sort: "b"}, Entry{Sort: "d"}
	old, now := Entry{Sort: "c", Payload: "old"}, Entry{Sort: "c", Payload: "new"}
	removed, added := Diff([]Entry{stays, goes, old}, []Entry{stays, now, comes})
	if !slices.Equal(removed, []Entry{goes, old}) || !slices.Equal(added, []Entry{now, comes}) {
		t.Errorf("removed %v, and added %v", removed, added)
	}
}
