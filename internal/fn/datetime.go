package fn

import (
	"time"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:current-dateTime() as xs:dateTimeStamp", current(xdm.TypeDateTimeStamp), Nondeterministic)
	define("fn:current-date() as xs:date", current(xdm.TypeDate), Nondeterministic)
	define("fn:current-time() as xs:time", current(xdm.TypeTime), Nondeterministic)
	define("fn:implicit-timezone() as xs:dayTimeDuration", func(*Context, []xdm.Sequence) (xdm.Sequence, error) {
		return xdm.Sequence{implicitTimezone.Duration()}, nil
	})
	define("fn:dateTime(xs:date?, xs:time?) as xs:dateTime?", unlessEmpty(joinDateAndTime))

	for _, of := range []string{"dateTime", "date", "time"} {
		from := "-from-" + of + "(xs:" + of + "?) as "
		define("fn:timezone"+from+"xs:dayTimeDuration?", accessor(timezoneOf))
		define("fn:adjust-"+of+"-to-timezone(xs:"+of+"?, xs:dayTimeDuration?=) as xs:"+of+"?", unlessEmpty(adjustToTimezone))
		if of != "time" {
			define("fn:year"+from+"xs:integer?", clockField(time.Time.Year))
			define("fn:month"+from+"xs:integer?", clockField(time.Time.Month))
			define("fn:day"+from+"xs:integer?", clockField(time.Time.Day))
		}
		if of != "date" {
			define("fn:hours"+from+"xs:integer?", clockField(time.Time.Hour))
			define("fn:minutes"+from+"xs:integer?", clockField(time.Time.Minute))
			define("fn:seconds"+from+"xs:decimal?", accessor(func(d xdm.DateTime) xdm.Atomic {
				return decimalSeconds(int64(d.Clock().Second()), int64(d.Clock().Nanosecond()))
			}))
		}
	}
	for name, part := range map[string]func(xdm.Duration) int64{
		"years":   func(d xdm.Duration) int64 { return d.Months / 12 },
		"months":  func(d xdm.Duration) int64 { return d.Months % 12 },
		"days":    func(d xdm.Duration) int64 { return d.Seconds / (24 * 3600) },
		"hours":   func(d xdm.Duration) int64 { return d.Seconds / 3600 % 24 },
		"minutes": func(d xdm.Duration) int64 { return d.Seconds / 60 % 60 },
	} {
		define("fn:"+name+"-from-duration(xs:duration?) as xs:integer?", accessor(func(d xdm.Duration) xdm.Atomic { return xdm.Integer(part(d)) }))
	}
	define("fn:seconds-from-duration(xs:duration?) as xs:decimal?", accessor(func(d xdm.Duration) xdm.Atomic {
		return decimalSeconds(d.Seconds%60, int64(d.Nanos))
	}))
}

func current(t xdm.Type) Impl {
	return func(c *Context, _ []xdm.Sequence) (xdm.Sequence, error) {
		return single(xdm.Cast(xdm.NewDateTime(c.Run.Now.UTC()), t))
	}
}

func clockField[N ~int](field func(time.Time) N) Impl {
	return accessor(func(d xdm.DateTime) xdm.Atomic { return xdm.Integer(field(d.Clock())) })
}

func decimalSeconds(seconds, nanos int64) xdm.Atomic { return xdm.NewDecimal(seconds*1e9+nanos, -9) }

func timezoneOf(d xdm.DateTime) xdm.Atomic {
	if zone, ok := d.Zone(); ok {
		return zone.Duration()
	}
	return nil
}

func joinDateAndTime(_ *Context, date xdm.DateTime, args []xdm.Sequence) (xdm.Sequence, error) {
	if len(args[1]) == 0 {
		return nil, nil
	}
	return single(date.At(args[1][0].(xdm.DateTime)))
}

func adjustToTimezone(_ *Context, d xdm.DateTime, args []xdm.Sequence) (xdm.Sequence, error) {
	if len(args) == 1 {
		return single(d.Adjust(implicitTimezone))
	}
	if len(args[1]) == 0 {
		return xdm.Sequence{d.WithoutZone()}, nil
	}
	offset := args[1][0].(xdm.Duration)
	if offset.Nanos != 0 || offset.Seconds%60 != 0 || max(offset.Seconds, -offset.Seconds)/60 > int64(xdm.MaxTimezone) {
		return nil, xerr.New("FODT0003", "%s is no timezone: that needs whole minutes, and at most 14 hours", offset)
	}
	return single(d.Adjust(xdm.Timezone(offset.Seconds / 60)))
}
