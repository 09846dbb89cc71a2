package picture

import (
	"cmp"
	"testing"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// check formats each case's value, which it reads as type to. A case is a value, a picture and the
// result or error code that F&O 3.1 gives.
func check(t *testing.T, to xdm.Type, format func(xdm.Atomic, string) (string, error), cases [][3]string) {
	t.Helper()
	for _, c := range cases {
		value, err := xdm.Cast(xdm.String(c[0]), to)
		if err != nil {
			t.Fatal(err)
		}
		got, err := format(value, c[1])
		if got = cmp.Or(xerr.CodeOf(err), got); got != c[2] {
			t.Errorf("%s as %s = %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

func TestInteger(t *testing.T) {
	check(t, xdm.TypeInteger, Integer, [][3]string{
		{"-123", "0000", "-0123"},
		{"1000000", "#'##0", "1'000'000"},
		{"1234567", "0'00,00", "123'45,67"},
		{"42", "٠٠٠", "٠٤٢"},
		{"112", "1;o", "112th"},
		{"21", "1;o", "21st"},
		{"28", "A", "AB"},
		{"1994", "I", "MCMXCIV"},
		{"0", "i", "0"},
		{"2123", "w", "two thousand one hundred and twenty-three"},
		{"140", "Ww;o", "One Hundred and Fortieth"},
		{"99999999999999999999", "w", "99999999999999999999"},
		{"1", "0#", "FODF1310"},
		{"1", "1;x", "FODF1310"},
	})
}

func TestNumber(t *testing.T) {
	in := func(declared map[string]string) func(xdm.Atomic, string) (string, error) {
		return func(value xdm.Atomic, picture string) (string, error) { return Number(value, picture, declared) }
	}
	check(t, xdm.TypeDouble, in(nil), [][3]string{
		{"12345.6", "#,###.00", "12,345.60"},
		{"0.125", "0.00", "0.12"},
		{"0.14", "01%", "14%"},
		{"-6", "000", "-006"},
		{"-6", "0;(0)", "(6)"},
		{"0", "#.#", ".0"},
		{"0.123456", "0.00,00", "0.12,35"},
		{"1234.5678", "00.000e0", "12.346e2"},
		{"0.234", "0.0e0", "2.3e-1"},
		{"0.234", "#.00e0", "0.23e0"},
		{"-INF", "0 m", "-Infinity m"},
		{"1", "0.0.0", "FODF1310"},
		{"1", "0;0;0", "FODF1310"},
		{"1", "%0%", "FODF1310"},
	})
	check(t, xdm.TypeDecimal, in(map[string]string{"decimal-separator": ",", "grouping-separator": "."}), [][3]string{
		{"12345678901234567890.125", "#.##0,00", "12.345.678.901.234.567.890,12"},
	})
}

func TestDateTime(t *testing.T) {
	in := func(locale Locale) func(xdm.Atomic, string) (string, error) {
		return func(value xdm.Atomic, picture string) (string, error) {
			return DateTime(value.(xdm.DateTime), picture, locale)
		}
	}
	const eve = "2002-12-31T15:58:45.762+02:00"
	check(t, xdm.TypeDateTime, in(Locale{}), [][3]string{
		{eve, "[[[Y0001]-[M01]-[D01]]]", "[2002-12-31]"},
		{eve, "[FNn], [D1o] [MN,*-3] [Y01]", "Tuesday, 31st DEC 02"},
		{eve, "[Dwo] [MI] [YWw] [E]", "thirty-first XII Two Thousand and Two AD"},
		{eve, "[d] [W] [w] [F1]", "365 1 1 2"},
		{eve, "[h]:[m]:[s].[f01] [PN]", "3:58:45.76 PM"},
		{eve, "[Z] [Z0] [Z0000] [z] [ZZ]", "+02:00 +2 +0200 GMT+02:00 B"},
		{eve, "[M,4] [f,5]", "0012 76200"},
		{eve, "[Y", "FOFD1340"},
		{eve, "[Y,3-2]", "FOFD1340"},
		{eve, "[Y,99999999999999999999]", xerr.Limit},
	})
	check(t, xdm.TypeDateTime, in(Locale{Place: "America/New_York"}), [][3]string{{eve, "[H]:[m] [ZN]", "8:58 EST"}})
	check(t, xdm.TypeDate, in(Locale{Language: "tlh"}), [][3]string{
		{"2002-12-31", "[MNn][Z]", "[Language: en]December"},
		{"2002-12-31", "[H]", "FOFD1350"},
	})
}

// FuzzPictures checks that a picture gives a result or one of our errors.
func FuzzPictures(f *testing.F) {
	for _, seed := range []string{"#,##0.0e0;(0)", "Ww;o", "[Y#0,2-5] [f0'0] [Z0:00t] [FNn,3-4]"} {
		f.Add(seed)
	}
	date, _ := xdm.Cast(xdm.String("-0001-02-03T04:05:06.7-08:30"), xdm.TypeDateTime)
	f.Fuzz(func(t *testing.T, picture string) {
		_, integerErr := Integer(xdm.Integer(-1234), picture)
		_, numberErr := Number(xdm.Double(-1234.5), picture, nil)
		_, dateErr := DateTime(date.(xdm.DateTime), picture, Locale{})
		for _, err := range []error{integerErr, numberErr, dateErr} {
			if err != nil && xerr.CodeOf(err) == "" {
				t.Error(err)
			}
		}
	})
}
