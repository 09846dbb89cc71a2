package fn

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:parse-ietf-date(xs:string?) as xs:dateTime?", unlessEmpty(parseIETFDate))
}

const ietfMonths = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"

// ietfForms are the two orders that the grammar of F&O 3.1, section 9.9, allows. They read text in
// small letters with its white space collapsed.
var ietfForms = sync.OnceValue(func() []*regexp.Regexp {
	const (
		weekday  = `^(?:(?:mon|tue|wed|thu|fri|sat|sun|(?:mon|tues|wednes|thurs|fri|satur|sun)day),? )?`
		gap      = `(?: | ?- ?)`
		day      = `(?P<day>\d\d?)`
		month    = `(?P<month>` + ietfMonths + `)`
		year     = `(?P<year>\d\d(?:\d\d)?)`
		zoneName = `(?:utc?|gmt|[ecmp][sd]t)`
		offset   = `(?P<sign>[+-])(?P<zoneHours>\d\d??):?(?P<zoneMinutes>\d\d)?(?: ?\( ?` + zoneName + ` ?\))?`
		clock    = `(?P<hours>\d\d?):(?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:\.\d+)?))?(?: ?(?:(?P<zone>` + zoneName + `)|` + offset + `))?`
	)
	return []*regexp.Regexp{
		regexp.MustCompile(weekday + day + gap + month + gap + year + " " + clock + "$"),
		regexp.MustCompile(weekday + month + gap + day + " " + clock + " " + year + "$"),
	}
})

var ietfZones = map[string]string{
	"est": "-05:00", "edt": "-04:00", "cst": "-06:00", "cdt": "-05:00", "mst": "-07:00", "mdt": "-06:00", "pst": "-08:00", "pdt": "-07:00",
}

func parseIETFDate(_ *Context, input xdm.Atomic, _ []xdm.Sequence) (xdm.Sequence, error) {
	text := strings.ToLower(xdm.CollapseSpace(input.String()))
	for _, form := range ietfForms() {
		match := form.FindStringSubmatch(text)
		if match == nil {
			continue
		}
		part := func(name string) string { return match[form.SubexpIndex(name)] }
		year, zone := part("year"), cmp.Or(ietfZones[part("zone")], "Z")
		if len(year) == 2 {
			year = "19" + year
		}
		if part("sign") != "" {
			zone = fmt.Sprintf("%s%02s:%02s", part("sign"), part("zoneHours"), part("zoneMinutes"))
		}
		month := strings.Index(ietfMonths, part("month"))/len("jan|") + 1
		lexical := fmt.Sprintf("%s-%02d-%02sT%02s:%s:%02s%s", year, month, part("day"), part("hours"), part("minutes"), part("seconds"), zone)
		if value, err := xdm.Cast(xdm.String(lexical), xdm.TypeDateTime); err == nil {
			return xdm.Sequence{value}, nil
		}
	}
	return nil, xerr.New("FORG0010", "%s is not a valid date in an IETF format", xdm.Quote(input.String())).
		WithHint("write it like Wed, 06 Jun 1994 07:29:35 GMT")
}
