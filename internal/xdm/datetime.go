package xdm

import (
	"cmp"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/xvid-db/xvid/internal/xerr"
)

// Timezone is an offset from UTC in minutes, positive to the east.
type Timezone int16

// MaxTimezone is the largest offset on either side.
const MaxTimezone Timezone = 14 * 60

// TimezoneOf returns the offset that t is shown in.
func TimezoneOf(t time.Time) Timezone {
	_, seconds := t.Zone()
	return Timezone(seconds / 60)
}

func (z Timezone) String() string {
	if z == 0 {
		return "Z"
	}
	out := []byte{'+'}
	if z < 0 {
		out[0], z = '-', -z
	}
	return string(appendPadded(append(appendPadded(out, int(z/60), 2), ':'), int(z%60), 2))
}

// Duration returns the offset as an xs:dayTimeDuration.
func (z Timezone) Duration() Duration {
	return Duration{T: TypeDayTimeDuration, Seconds: int64(z) * 60}
}

// maxYear bounds years on both sides of year 0, which is 1 BC as in XML Schema 1.1.
// Package time needs a year to fit an int.
const maxYear = min(9_999_999_999, math.MaxInt/4)

// DateTime is a value of any date or time type, to the nanosecond. The fields that its type lacks
// are those of 1972-01-01T00:00:00, in a leap year, so that values of one type compare as instants.
type DateTime struct {
	seconds int64 // on the local clock, from 1970
	nanos   int32
	zone    Timezone
	zoned   bool
	t       Type
}

// NewDateTime returns t as an xs:dateTimeStamp.
func NewDateTime(t time.Time) DateTime {
	zone := TimezoneOf(t)
	return DateTime{t.Unix() + int64(zone)*60, int32(t.Nanosecond()), zone, true, TypeDateTimeStamp}
}

// ItemKind implements Item.
func (DateTime) ItemKind() ItemKind { return AtomicItem }

// Type implements Atomic.
func (d DateTime) Type() Type { return d.t }

// Clock returns the local fields of d, as a time in UTC.
func (d DateTime) Clock() time.Time { return time.Unix(d.seconds, int64(d.nanos)).UTC() }

// Zone returns the timezone, and whether d has one.
func (d DateTime) Zone() (Timezone, bool) { return d.zone, d.zoned }

// layouts gives the written form of each type. A letter other than T stands for a field.
var layouts = [typeCount]string{
	TypeDateTime: "Y-M-DTh:m:s", TypeDateTimeStamp: "Y-M-DTh:m:s", TypeDate: "Y-M-D", TypeTime: "h:m:s",
	TypeGYearMonth: "Y-M", TypeGYear: "Y", TypeGMonthDay: "--M-D", TypeGDay: "---D", TypeGMonth: "--M",
}

const fieldLetters = "YMDhms"

// fields holds the year, month, day, hour, minute and second.
type fields [len(fieldLetters)]int

var referenceFields = fields{1972, 1, 1}

func (d DateTime) fields() fields {
	clock := d.Clock()
	year, month, day := clock.Date()
	hour, minute, second := clock.Clock()
	return fields{year, int(month), day, hour, minute, second}
}

func (f fields) seconds() int64 {
	return time.Date(f[0], time.Month(f[1]), f[2], f[3], f[4], f[5], 0, time.UTC).Unix()
}

func daysIn(year, month int) int {
	return time.Date(year, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC).Day()
}

func appendPadded(out []byte, n, width int) []byte {
	if n < 0 {
		out, n = append(out, '-'), -n
	}
	digits := strconv.Itoa(n)
	for range width - len(digits) {
		out = append(out, '0')
	}
	return append(out, digits...)
}

func (d DateTime) String() string {
	f, out := d.fields(), make([]byte, 0, 40)
	for _, c := range []byte(layouts[d.t]) {
		switch i := strings.IndexByte(fieldLetters, c); {
		case i < 0:
			out = append(out, c)
		case c == 'Y':
			out = appendPadded(out, f[i], 4)
		default:
			out = appendPadded(out, f[i], 2)
		}
	}
	out = appendFraction(out, d.nanos)
	if d.zoned {
		out = append(out, d.zone.String()...)
	}
	return string(out)
}

// as keeps the fields that type t has.
func (d DateTime) as(t Type) DateTime {
	f := d.fields()
	for i := range f {
		if strings.IndexByte(layouts[t], fieldLetters[i]) < 0 {
			f[i] = referenceFields[i]
		}
	}
	if !strings.HasSuffix(layouts[t], "s") {
		d.nanos = 0
	}
	d.seconds, d.t = f.seconds(), t
	return d
}

func dateOverflow() error {
	return xerr.New("FODT0001", "the year is beyond ±%d", maxYear)
}

// cutField reads the field that a letter of a layout stands for. A year too long to hold comes back
// as maxYear+1.
func cutField(s string, letter byte) (value int, rest string, ok bool) {
	negative := false
	if letter == 'Y' {
		s, negative = strings.CutPrefix(s, "-")
	}
	digits, rest := cutDigits(s)
	ok = len(digits) == 2
	if letter == 'Y' {
		ok = len(digits) == 4 || len(digits) > 4 && digits[0] != '0'
	}
	value, _ = strconv.Atoi(digits) // the largest int when it is too long
	if value = min(value, maxYear+1); negative {
		value = -value
	}
	return value, rest, ok
}

func parseTimezone(s string) (Timezone, bool) {
	if len(s) != len("+00:00") || s[0] != '+' && s[0] != '-' || s[3] != ':' {
		return 0, s == "Z"
	}
	hours, _, hasHours := cutField(s[1:], 'h')
	minutes, _, hasMinutes := cutField(s[4:], 'm')
	zone := Timezone(hours*60 + minutes)
	ok := hasHours && hasMinutes && minutes < 60 && zone <= MaxTimezone
	if s[0] == '-' {
		zone = -zone
	}
	return zone, ok
}

func parseDateTime(s string, t Type) (Atomic, error) {
	f, rest := referenceFields, s
	var ok bool
	for _, c := range []byte(layouts[t]) {
		if i := strings.IndexByte(fieldLetters, c); i >= 0 {
			f[i], rest, ok = cutField(rest, c)
		} else if ok = rest != "" && rest[0] == c; ok {
			rest = rest[1:]
		}
		if !ok {
			return nil, invalidValue(s, t)
		}
	}
	d := DateTime{t: t}
	if strings.HasSuffix(layouts[t], "s") && len(rest) > 1 && rest[0] == '.' && isDigit(rest[1]) {
		var digits string
		digits, rest = cutDigits(rest[1:])
		d.nanos = parseFraction(digits)
	}
	d.zone, d.zoned = parseTimezone(rest)
	midnight := f[3] == 24 && f[4] == 0 && f[5] == 0 && d.nanos == 0
	if !d.zoned && (rest != "" || t == TypeDateTimeStamp) ||
		f[1] < 1 || f[1] > 12 || f[2] < 1 || f[2] > daysIn(f[0], f[1]) || f[3] > 23 && !midnight || f[4] > 59 || f[5] > 59 {
		return nil, invalidValue(s, t)
	}
	if t == TypeTime {
		f[3] %= 24
	}
	d.seconds = f.seconds()
	return d.checked()
}

var (
	firstSecond = fields{-maxYear, 1, 1}.seconds()
	lastSecond  = fields{maxYear + 1, 1, 1}.seconds() - 1
)

func (d DateTime) checked() (Atomic, error) {
	if d.seconds < firstSecond || d.seconds > lastSecond {
		return nil, dateOverflow()
	}
	return d, nil
}

// instant returns the seconds from 1970 in UTC, taking tz for a missing timezone.
func (d DateTime) instant(tz Timezone) int64 {
	if d.zoned {
		tz = d.zone
	}
	return d.seconds - int64(tz)*60
}

// Instant returns the time since 1970, taking UTC for a missing timezone.
func (d DateTime) Instant() (seconds int64, nanos int32) { return d.instant(0), d.nanos }

func (d DateTime) compare(other DateTime, tz Timezone) int {
	return cmp.Or(cmp.Compare(d.instant(tz), other.instant(tz)), cmp.Compare(d.nanos, other.nanos))
}

// isTimeline reports whether values of t have an order and arithmetic.
func isTimeline(t Type) bool { return t >= TypeDateTime && t <= TypeTime }

// Adjust shows the same instant in another timezone. A value without one just gains it.
func (d DateTime) Adjust(zone Timezone) (Atomic, error) {
	d.seconds = d.instant(zone) + int64(zone)*60
	d.zone, d.zoned = zone, true
	return d.as(d.t.Primitive()).checked()
}

// WithoutZone keeps the local fields and drops the timezone.
func (d DateTime) WithoutZone() DateTime {
	return DateTime{seconds: d.seconds, nanos: d.nanos, t: d.t.Primitive()}
}

// At joins a date and a time into an xs:dateTime.
func (d DateTime) At(clock DateTime) (Atomic, error) {
	if d.zoned && clock.zoned && d.zone != clock.zone {
		return nil, xerr.New("FORG0008", "the date %s and the time %s have different timezones", d, clock)
	}
	if clock.zoned {
		d.zone, d.zoned = clock.zone, true
	}
	d.seconds += clock.seconds - referenceFields.seconds()
	d.nanos, d.t = clock.nanos, TypeDateTime
	return d, nil
}

// arith applies an operator with d on its left, and reports whether that is defined.
func (d DateTime) arith(op ArithOp, right Atomic, tz Timezone) (result Atomic, defined bool, err error) {
	if !isTimeline(d.t) || op > OpSub {
		return nil, false, nil
	}
	switch y := right.(type) {
	case DateTime:
		if op == OpSub && d.t.Primitive() == y.t.Primitive() {
			n := Duration{Seconds: d.instant(tz) - y.instant(tz)}.length()
			result, err = durationOf(n.Add(n, big.NewInt(int64(d.nanos-y.nanos))), TypeDayTimeDuration)
			return result, true, err
		}
	case Duration:
		if op == OpSub {
			y = y.negated()
		}
		if y.T == TypeDayTimeDuration || y.T == TypeYearMonthDuration && d.t != TypeTime {
			result, err = d.add(y)
			return result, true, err
		}
	}
	return nil, false, nil
}

func (d DateTime) add(by Duration) (Atomic, error) {
	if d.t == TypeTime {
		by.Seconds %= secondsPerDay
	}
	if max(by.Months, -by.Months) > 24*maxYear || max(by.Seconds, -by.Seconds) > lastSecond-firstSecond {
		return nil, dateOverflow()
	}
	f := d.fields()
	f[0], f[1] = f[0]+int(by.Months/12), f[1]+int(by.Months%12)
	f[2] = min(f[2], daysIn(f[0], f[1]))
	sum := time.Unix(f.seconds()+by.Seconds, int64(d.nanos)+int64(by.Nanos))
	d.seconds, d.nanos = sum.Unix(), int32(sum.Nanosecond())
	return d.as(d.t.Primitive()).checked()
}
