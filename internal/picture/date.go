package picture

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// maxPadding bounds the least widths in a date's picture, taken together.
const maxPadding = 100_000

// Locale holds the optional arguments of fn:format-dateTime. Zero values mean the defaults.
type Locale struct {
	Language string
	Calendar xdm.Name
	Place    string
}

// calendars are the designators that the standard lists.
var calendars = strings.Fields("AD AH AME AM AP AS BE CB CE CL CS EE FE ISO JE KE KY ME MS NS OS RS SE SH SS TE VE VS")

// notices returns what must precede a result that is not in the language or calendar asked for.
func (l Locale) notices() (text string, err error) {
	if l.Calendar.Space == "" && l.Calendar.Local != "" && !slices.Contains(calendars, l.Calendar.Local) {
		return "", xerr.New("FOFD1340", "the calendar %s is unknown", xdm.Quote(l.Calendar.Local)).WithHint("use AD or ISO")
	}
	if l.Calendar.Space != "" || !slices.Contains([]string{"", "AD", "ISO"}, l.Calendar.Local) {
		text = "[Calendar: AD]"
	}
	if primary, _, _ := strings.Cut(l.Language, "-"); primary != "" && !strings.EqualFold(primary, "en") {
		text += "[Language: en]"
	}
	return text, nil
}

// DateTime is fn:format-dateTime, fn:format-date and fn:format-time.
func DateTime(value xdm.DateTime, picture string, locale Locale) (string, error) {
	notices, err := locale.notices()
	if err != nil {
		return "", err
	}
	m, err := placed(value, locale.Place)
	if err != nil {
		return "", err
	}
	m.iso = locale.Calendar.Is(xdm.Name{Local: "ISO"})
	out, padding := []byte(notices), 0
	for rest := picture; rest != ""; {
		if doubled := strings.HasPrefix(rest, "[[") || strings.HasPrefix(rest, "]]"); doubled {
			out, rest = append(out, rest[0]), rest[2:]
			continue
		}
		if rest[0] != '[' && rest[0] != ']' {
			out, rest = append(out, rest[0]), rest[1:]
			continue
		}
		inside, after, closed := strings.Cut(rest[1:], "]")
		if rest[0] == ']' || !closed {
			return "", wrong("FOFD1340", picture, "a bracket that stands for itself must be doubled")
		}
		k, fault := parseMarker(inside)
		if padding += k.least; fault == "" && padding > maxPadding {
			return "", xerr.New(xerr.Limit, "the widths in the picture %s add up to more than %d", xdm.Quote(picture), maxPadding)
		}
		if fault == "" && strings.Contains(missingComponents[value.Type()], string(k.component)) {
			return "", xerr.New("FOFD1350", "an %s has no component [%c]", value.Type(), k.component)
		}
		var text string
		if fault == "" {
			text, fault = m.format(k)
		}
		if fault != "" {
			return "", wrong("FOFD1340", picture, fault)
		}
		out, rest = append(out, text...), after
	}
	return string(out), nil
}

var (
	missingComponents = map[xdm.Type]string{xdm.TypeDate: "HhPmsf", xdm.TypeTime: "YMDdFWwE"}
	defaultTokens     = map[byte]string{
		'Y': "1", 'M': "1", 'D': "1", 'd': "1", 'F': "n", 'W': "1", 'w': "1", 'H': "1", 'h': "1", 'P': "n",
		'm': "01", 's': "01", 'f': "1", 'Z': "01:01", 'z': "01:01", 'C': "N", 'E': "N",
	}
)

const unbounded = math.MaxInt32

// marker is what stands between brackets.
type marker struct {
	component   byte
	token       string
	modifier    byte // one of a, t, c and o, or 0
	least, most int
}

func parseMarker(text string) (k marker, fault string) {
	text = strings.Join(strings.FieldsFunc(text, xdm.IsSpace), "")
	if text == "" || defaultTokens[text[0]] == "" {
		return k, "a marker must start with one of the letters YMDdFWwHhPmsfZzCE"
	}
	k = marker{component: text[0], token: text[1:], most: unbounded}
	if comma := strings.LastIndexByte(k.token, ','); comma >= 0 {
		least, most, hasMost := strings.Cut(k.token[comma+1:], "-")
		k.token, k.least = k.token[:comma], parseWidth(least, 1)
		if hasMost {
			k.most = parseWidth(most, unbounded)
		}
		if k.least < 1 || k.most < k.least {
			return k, "a width must be a positive number or *, and the least cannot exceed the most"
		}
	}
	if open := strings.IndexByte(k.token, '('); open > 1 && strings.HasSuffix(k.token, ")") {
		k.token = k.token[:open] // English has only one kind of ordinal
	}
	if last := len(k.token) - 1; last >= 0 && strings.IndexByte("atco", k.token[last]) >= 0 && k.token != "a" {
		k.token, k.modifier = k.token[:last], k.token[last]
	}
	k.token = cmp.Or(k.token, defaultTokens[k.component])
	return k, ""
}

// parseWidth returns 0 for a malformed width.
func parseWidth(text string, star int) int {
	if text == "*" {
		return star
	}
	if strings.Trim(text, "0123456789") != "" {
		return 0
	}
	width, _ := strconv.Atoi(text) // the largest int when it is too long
	return min(width, unbounded)
}

func (k marker) wantsName() bool { return k.token == "n" || k.token == "N" || k.token == "Nn" }

func (k marker) name(name string) string {
	const abbreviation = 3
	if len(name) > k.most {
		name = name[:min(k.most, max(abbreviation, k.least))]
	}
	return padRight(inCase(strings.ToLower(name), k.token == "N", k.token == "Nn"), " ", k.least)
}

// moment is a value as it is shown in some place.
type moment struct {
	clock    time.Time
	zone     xdm.Timezone
	zoned    bool
	zoneName string
	iso      bool
}

func (m *moment) format(k marker) (text, fault string) {
	switch k.component {
	case 'Z', 'z':
		return m.formatZone(k)
	case 'f':
		return formatFraction(m.clock.Nanosecond(), k)
	}
	number, name := m.component(k.component)
	if number < 0 && !k.wantsName() {
		k.token = defaultTokens[k.component]
	}
	if k.wantsName() {
		if number < 0 || name != "" {
			return k.name(name), ""
		}
		k.token = defaultTokens[k.component]
	}
	digits := strconv.Itoa(number)
	if k.component == 'Y' {
		keep := k.most
		if pattern, _ := parseDigitPattern(k.token); keep == unbounded && hasDigit(k.token) && pattern.signs > 1 {
			keep = max(pattern.signs, k.least)
		}
		digits = cmp.Or(strings.TrimLeft(digits[max(0, len(digits)-keep):], "0"), "0")
	}
	return numeral(digits, k.token, k.modifier == 'o', k.least)
}

// component returns -1 for a component that has only a name.
func (m *moment) component(letter byte) (number int, name string) {
	t := m.clock
	weekday := (int(t.Weekday())+6)%7 + 1
	switch letter {
	case 'Y':
		return max(t.Year(), -t.Year()), ""
	case 'M':
		return int(t.Month()), t.Month().String()
	case 'D':
		return t.Day(), ""
	case 'd':
		return t.YearDay(), ""
	case 'F':
		return weekday, t.Weekday().String()
	case 'W':
		_, week := t.ISOWeek()
		return week, ""
	case 'w': // a week belongs to the month of its Thursday
		return (t.AddDate(0, 0, 4-weekday).Day()-1)/7 + 1, ""
	case 'H':
		return t.Hour(), ""
	case 'h':
		return (t.Hour()+11)%12 + 1, ""
	case 'm':
		return t.Minute(), ""
	case 's':
		return t.Second(), ""
	case 'P':
		return -1, t.Format("PM")
	}
	return -1, m.era(letter == 'C')
}

// era names the era, or the calendar that it belongs to.
func (m *moment) era(calendar bool) string {
	switch {
	case calendar && m.iso:
		return "ISO"
	case m.iso && m.clock.Year() < 0:
		return "-"
	case m.iso:
		return ""
	case calendar || m.clock.Year() > 0:
		return "AD"
	}
	return "BC"
}

// formatFraction cuts and never rounds. Mirrored, the digits of a fraction format like an integer's.
func formatFraction(nanos int, k marker) (text, fault string) {
	if !hasDigit(k.token) {
		k.token = "1"
	}
	pattern, fault := parseDigitPattern(reversed(k.token))
	if fault != "" {
		return "", fault
	}
	most := max(pattern.signs, k.most)
	if k.most == unbounded && pattern.signs > 1 {
		most = max(pattern.signs, k.least)
	}
	digits := padLeft(strconv.Itoa(nanos), 9)
	digits = strings.TrimRight(digits[:min(len(digits), most)], "0")
	return reversed(pattern.format(padLeft(reversed(digits), k.least))), ""
}
