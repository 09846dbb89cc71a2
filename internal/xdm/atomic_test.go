package xdm

import (
	"cmp"
	"math"
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/xvid-db/xvid/internal/xerr"
)

// atomOf makes a value from "type lexical-form".
func atomOf(t testing.TB, text string) Atomic {
	t.Helper()
	name, lexical, _ := strings.Cut(text, " ")
	value, err := Cast(String(lexical), typesByName[name])
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return value
}

// shownAs writes a result as atomOf reads it, and an error as its code.
func shownAs(value Atomic, err error) string {
	if err != nil {
		return xerr.CodeOf(err)
	}
	return value.Type().Local() + " " + value.String()
}

// The expected answers in this file follow F&O 3.1 and XML Schema 1.1.
func TestCast(t *testing.T) {
	for _, c := range [][3]string{
		{"string  +007 ", "integer", "7"},
		{"string 1.0", "integer", "FORG0001"},
		{"string 18446744073709551615", "unsignedLong", "18446744073709551615"},
		{"string 18446744073709551616", "unsignedLong", "FORG0001"},
		{"string 9223372036854775808", "long", "FORG0001"},
		{"string 1" + strings.Repeat("0", MaxDigits), "integer", "FOCA0003"},
		{"integer 128", "byte", "FORG0001"},
		{"string -00.500", "decimal", "-0.5"},
		{"string -0.0", "decimal", "0"},
		{"string 1e3", "decimal", "FORG0001"},
		{"string 1e6", "double", "1.0E6"},
		{"string .000001", "float", "0.000001"},
		{"string -1.5e-7", "double", "-1.5E-7"},
		{"string -0", "double", "-0"},
		{"string 1e999", "double", "INF"},
		{"string inf", "double", "FORG0001"},
		{"string 0x10", "double", "FORG0001"},
		{"string 1_0", "double", "FORG0001"},
		{"string 1e", "double", "FORG0001"},
		{"double -2.9", "int", "-2"},
		{"double 1e20", "integer", "100000000000000000000"},
		{"double 0.375", "decimal", "0.375"},
		{"double NaN", "integer", "FOCA0002"},
		{"double NaN", "boolean", "false"},
		{"boolean 1", "float", "1"},
		{"string  a \n b ", "token", "a b"},
		{"string a:b", "NCName", "FORG0001"},
		{"string en-1996", "language", "en-1996"},
		{"string 1en", "language", "FORG0001"},
		{"anyURI 1", "integer", "XPTY0004"},
		{"hexBinary 0fb7", "base64Binary", "D7c="},
		{"string D7d=", "base64Binary", "FORG0001"},
		{"string P13M1DT25H0.50S", "duration", "P1Y1M2DT1H0.5S"},
		{"string P1DT", "duration", "FORG0001"},
		{"string PT1M1H", "duration", "FORG0001"},
		{"string P1D", "yearMonthDuration", "FORG0001"},
		{"string P999999999999999999Y", "duration", "FODT0002"},
		{"duration -P1D", "yearMonthDuration", "P0M"},
		{"string 1999-12-31T24:00:00-00:00", "dateTime", "2000-01-01T00:00:00Z"},
		{"string 1900-02-29", "date", "FORG0001"},
		{"string 12:00:00+14:01", "time", "FORG0001"},
		{"string 10000000000-01-01", "date", "FODT0001"},
		{"string --02-29", "gMonthDay", "--02-29"},
		{"dateTime -0044-03-15T12:00:00.5+01:00", "gYearMonth", "-0044-03+01:00"},
		{"date 2000-01-01", "dateTimeStamp", "FORG0001"},
		{"date 2000-01-01", "time", "XPTY0004"},
		{"string x", "error", "FORG0001"},
	} {
		if got := strings.TrimPrefix(shownAs(Cast(atomOf(t, c[0]), typesByName[c[1]])), c[1]+" "); got != c[2] {
			t.Errorf("%s cast as %s = %s, want %s", Quote(c[0]), c[1], got, c[2])
		}
	}
}

func TestArith(t *testing.T) {
	for _, c := range []struct {
		a       string
		op      ArithOp
		b, want string
	}{
		{"integer 9223372036854775807", OpAdd, "byte 1", "integer 9223372036854775808"},
		{"integer 1" + strings.Repeat("0", MaxDigits-1), OpMul, "integer 10", "FOAR0002"},
		{"decimal 0.1", OpAdd, "decimal 0.2", "decimal 0.3"},
		{"integer 2", OpDiv, "integer 3", "decimal 0.666666666666666667"},
		{"integer 100", OpDiv, "decimal 0.5", "decimal 200"},
		{"decimal -4.5", OpMod, "decimal -1.2", "decimal -0.9"},
		{"decimal -3.5", OpIDiv, "integer 3", "integer -1"},
		{"integer 1", OpMod, "integer 0", "FOAR0001"},
		{"integer -1", OpDiv, "float 0", "float -INF"},
		{"double INF", OpIDiv, "integer 2", "FOAR0002"},
		{"untypedAtomic 1.5", OpMul, "integer 2", "double 3"},
		{"untypedAtomic x", OpMul, "integer 2", "FORG0001"},
		{"string 1", OpAdd, "integer 2", "XPTY0004"},
		{"yearMonthDuration P1M", OpAdd, "date 2000-01-31", "date 2000-02-29"},
		{"date 2000-10-30", OpSub, "dayTimeDuration P3DT1H15M", "date 2000-10-26"},
		{"time 23:12:00+03:00", OpAdd, "dayTimeDuration P1DT3H15M", "time 02:27:00+03:00"},
		{"time 17:00:00-06:00", OpSub, "time 08:00:00.5+09:00", "dayTimeDuration PT23H59M59.5S"},
		{"date 9999999999-12-31", OpAdd, "dayTimeDuration P1D", "FODT0001"},
		{"double 2.3", OpMul, "yearMonthDuration P2Y11M", "yearMonthDuration P6Y9M"},
		{"dayTimeDuration P1DT2H30M10.5S", OpDiv, "decimal 1.5", "dayTimeDuration PT17H40M7S"},
		{"yearMonthDuration P3Y4M", OpDiv, "yearMonthDuration -P1Y4M", "decimal -2.5"},
		{"integer 2", OpDiv, "dayTimeDuration P1D", "XPTY0004"},
		{"duration P1D", OpAdd, "duration P1D", "XPTY0004"},
	} {
		if got := shownAs(Arith(c.op, atomOf(t, c.a), atomOf(t, c.b), 0)); got != c.want {
			t.Errorf("%s %s %s = %s, want %s", Quote(c.a), c.op, c.b, got, c.want)
		}
	}
}

func TestIntegersNeverWrap(t *testing.T) {
	number := rapid.OneOf(rapid.Int64(), rapid.SampledFrom([]int64{math.MinInt64, math.MaxInt64, -1, 1, 1 << 32}))
	rapid.Check(t, func(t *rapid.T) {
		x, y := number.Draw(t, "x"), number.Filter(func(y int64) bool { return y != 0 }).Draw(t, "y")
		for op, apply := range map[ArithOp]func(z, x, y *big.Int) *big.Int{
			OpAdd: (*big.Int).Add, OpSub: (*big.Int).Sub, OpMul: (*big.Int).Mul, OpIDiv: (*big.Int).Quo, OpMod: (*big.Int).Rem,
		} {
			want := "integer " + apply(new(big.Int), big.NewInt(x), big.NewInt(y)).String()
			if got := shownAs(Arith(op, Integer(x), Integer(y), 0)); got != want {
				t.Fatalf("%d %s %d = %s, want %s", x, op, y, got, want)
			}
		}
	})
}

func TestRound(t *testing.T) {
	for _, c := range []struct {
		value  string
		places int64
		mode   Rounding
		want   string
	}{
		{"decimal -2.5", 0, RoundHalfUp, "decimal -2"},
		{"decimal 2.5", 0, RoundHalfEven, "decimal 2"},
		{"decimal -10.5", 0, RoundFloor, "decimal -11"},
		{"double -0.4", 0, RoundHalfUp, "double -0"},
		{"double 0.49999999999999994", 0, RoundHalfUp, "double 0"},
		{"double 35.425", 2, RoundHalfUp, "double 35.42"},
		{"short 8452", -2, RoundHalfUp, "integer 8500"},
		{"decimal 1.5", math.MinInt64, RoundHalfUp, "decimal 0"},
		{"float 1.5", math.MaxInt64, RoundHalfEven, "float 1.5"},
	} {
		if got := shownAs(Round(atomOf(t, c.value), c.places, c.mode)); got != c.want {
			t.Errorf("%+v gave %s", c, got)
		}
	}
}

func TestGeneralCompare(t *testing.T) {
	for _, c := range []struct {
		a       string
		op      CompareOp
		b, want string
	}{
		{"untypedAtomic 10", OpLt, "untypedAtomic 9", "true"},
		{"integer 9", OpLt, "untypedAtomic 10", "true"},
		{"untypedAtomic ten", OpEq, "integer 10", "FORG0001"},
		{"untypedAtomic NaN", OpGe, "integer 10", "false"},
		{"double NaN", OpNe, "double NaN", "true"},
		{"decimal 0.1", OpEq, "float 0.1", "true"},
		{"double 0.1", OpEq, "float 0.1", "false"},
		{"string 1", OpEq, "integer 1", "XPTY0004"},
		{"anyURI a", OpEq, "NCName a", "true"},
		{"untypedAtomic PT24H", OpGe, "dayTimeDuration P1D", "true"},
		{"yearMonthDuration P0M", OpEq, "dayTimeDuration P0D", "true"},
		{"yearMonthDuration P0M", OpLt, "dayTimeDuration P0D", "XPTY0004"},
		{"time 12:00:00", OpEq, "time 17:00:00Z", "true"},
		{"gYear 2000", OpLt, "gYear 2001", "XPTY0004"},
		{"hexBinary 00", OpEq, "base64Binary AA==", "XPTY0004"},
	} {
		holds, err := GeneralCompare(c.op, atomOf(t, c.a), atomOf(t, c.b), nil, -5*60)
		if got := cmp.Or(xerr.CodeOf(err), Boolean(holds).String()); got != c.want {
			t.Errorf("%s %s %s = %s, want %s", c.a, c.op, c.b, got, c.want)
		}
	}
}

func TestCommonComparisonsDoNotAllocate(t *testing.T) {
	values := []Atomic{String("1"), Untyped("12.5"), Double(2.5), Integer(1000), NewDecimal(405, -1), Integer(7)}
	allocations := testing.AllocsPerRun(10, func() {
		for i := range values[1:] {
			if _, err := GeneralCompare(OpLt, values[i], values[i+1], nil, 0); err != nil {
				t.Fatal(err)
			}
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestKeys(t *testing.T) {
	for _, c := range []struct {
		a, b           string
		sameKey, equal bool
	}{
		{"byte 1", "double 1", true, true},
		{"decimal 0.50", "float 0.5", true, true},
		{"decimal 0.1", "double 0.1", false, true},
		{"decimal 0.1", "float 0.1", false, true},
		{"integer 16777216", "integer 16777217", false, false},
		{"integer 18446744073709551616", "double 18446744073709551616", true, true},
		{"double -0", "decimal 0", true, true},
		{"double NaN", "float NaN", true, true},
		{"untypedAtomic a", "anyURI a", true, true},
		{"string 1", "integer 1", false, false},
		{"time 12:00:00", "time 12:00:00Z", false, true},
		{"time 13:00:00+01:00", "time 12:00:00Z", true, true},
		{"duration P12M", "yearMonthDuration P1Y", true, true},
	} {
		for _, pair := range [][2]string{{c.a, c.b}, {c.b, c.a}} {
			a, b := atomOf(t, pair[0]), atomOf(t, pair[1])
			set := NewDistinct(nil, 0)
			set.Add(a)
			_, added := set.Add(b)
			sameBucket := DistinctKey(a, nil, 0) == DistinctKey(b, nil, 0)
			if (SameKey(a) == SameKey(b)) != c.sameKey || DeepEqual(a, b, nil, 0) != c.equal || added == c.equal || c.equal && !sameBucket {
				t.Errorf("%q: want same key %v and equal %v", pair, c.sameKey, c.equal)
			}
		}
	}
}

func TestCollations(t *testing.T) {
	for _, c := range []struct {
		uri, a, b string
		want      int
	}{
		{CodepointURI, "a", "B", 1},
		{asciiURI, "aé", "Aé", 0},
		{asciiURI, "é", "É", 1},
		{ucaURI, "a", "B", -1},
		{ucaURI, "é", "e\u0301", 0},
		{ucaURI + "?lang=sv", "ä", "z", 1},
		{ucaURI + "?lang=de", "ä", "z", -1},
		{ucaURI + "?strength=primary", "Résumé", "resume", 0},
		{ucaURI + "?strength=2", "É", "e", 1},
		{ucaURI + "?strength=1;caseLevel=yes", "á", "A", -1},
		{ucaURI + "?caseFirst=upper", "A", "a", -1},
		{ucaURI + "?numeric=yes", "a9", "a10", -1},
		{ucaURI + "?alternate=blanked", "a-b", "a b", 0},
		{ucaURI + "?alternate=shifted;strength=4", "a-b", "ab", -1},
	} {
		by, err := LookupCollation(c.uri)
		if err != nil {
			t.Fatal(err)
		}
		if got := by.Compare(c.a, c.b); got != c.want {
			t.Errorf("%+v gave %d", c, got)
		}
	}
	by, _ := LookupCollation(ucaURI + "?strength=primary;alternate=blanked")
	const text = "é*D*e\u0301-fg"
	if start, end := by.Index(text, "-de-"); start < 0 || text[start:end] != "D*e\u0301" {
		t.Errorf("the match is from %d to %d", start, end)
	}
	if _, err := LookupCollation(ucaURI + "?reorder=Grek;fallback=no"); xerr.CodeOf(err) != "FOCH0002" {
		t.Errorf("an unsupported parameter without fallback gave %v", err)
	}
}

// FuzzCast checks that a canonical form reads back as itself.
func FuzzCast(f *testing.F) {
	for _, seed := range []string{"-1.50", "1e-7", "P1Y2M3DT4H5M6.7S", "-0001-12-31T24:00:00+14:00", "---31Z", "AA==", "a:b"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for to := range typeCount {
			value, err := Cast(String(text), to)
			if err != nil {
				continue
			}
			if again := shownAs(Cast(String(value.String()), to)); again != shownAs(value, nil) {
				t.Errorf("%q as %s is %s, and then %s", text, to, value, again)
			}
		}
	})
}
