package picture

import (
	"regexp"
	"strconv"
	"sync"
	"time"
	_ "time/tzdata" // for machines that have no timezone database

	"github.com/xvid-db/xvid/internal/xdm"
)

var (
	// ianaName keeps a place from naming any file but a timezone's.
	ianaName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[A-Z][A-Za-z]+(/[A-Z][\w+-]+){1,2}$`) })
	// locations holds only the places that exist.
	locations sync.Map
	// zoneNames serve when the place is no IANA timezone.
	zoneNames = map[string]string{
		"-10:00": "HST", "-09:00": "AKST", "-08:00": "PST", "-07:00": "MST", "-06:00": "CST", "-05:00": "EST", "-04:00": "AST",
		"Z": "GMT", "+01:00": "CET", "+02:00": "EET", "+03:00": "MSK", "+05:30": "IST", "+09:00": "JST", "+10:00": "AEST", "+12:00": "NZST",
	}
)

func locationOf(place string) *time.Location {
	if known, ok := locations.Load(place); ok {
		return known.(*time.Location)
	}
	if place == "" || !ianaName().MatchString(place) {
		return nil
	}
	location, err := time.LoadLocation(place)
	if err != nil {
		return nil
	}
	locations.Store(place, location)
	return location
}

// placed moves a value that has a timezone to the place, when that is an IANA timezone.
func placed(value xdm.DateTime, place string) (*moment, error) {
	m := &moment{clock: value.Clock()}
	m.zone, m.zoned = value.Zone()
	m.zoneName = zoneNames[m.zone.String()]
	location := locationOf(place)
	if location == nil || !m.zoned {
		return m, nil
	}
	there := m.clock.Add(-time.Duration(m.zone) * time.Minute).In(location)
	m.zone = xdm.TimezoneOf(there)
	if m.zoneName, _ = there.Zone(); hasDigit(m.zoneName) {
		m.zoneName = ""
	}
	moved, err := value.Adjust(m.zone)
	if err != nil {
		return nil, err
	}
	m.clock = moved.(xdm.DateTime).Clock()
	return m, nil
}

func (m *moment) formatZone(k marker) (text, fault string) {
	const military = "YXWVUTSRQPONZABCDEFGHIKLM" // from 12 hours west to 12 hours east
	sign, minutes := "+", int(m.zone)
	if minutes < 0 {
		sign, minutes = "-", -minutes
	}
	switch {
	case k.token == "Z" && !m.zoned:
		return "J", ""
	case !m.zoned:
		return "", ""
	case k.token == "Z" && minutes%60 == 0 && minutes <= 12*60:
		return string(military[m.zone/60+12]), ""
	case k.wantsName() && m.zoneName != "":
		k.most = unbounded
		return k.name(m.zoneName), ""
	case k.modifier == 't' && minutes == 0:
		return "Z", ""
	case !hasDigit(k.token):
		k.token = defaultTokens[k.component]
	}
	pattern, fault := parseDigitPattern(k.token)
	if fault != "" {
		return "", fault
	}
	if k.component == 'z' {
		sign = "GMT" + sign
	}
	if pattern.signs > 2 || len(pattern.separators) > 0 {
		pattern.interval = 0
		return sign + pattern.format(padLeft(strconv.Itoa(minutes/60*100+minutes%60), 3)), ""
	}
	if text = sign + pattern.format(strconv.Itoa(minutes/60)); minutes%60 != 0 {
		text += ":" + pattern.format(padLeft(strconv.Itoa(minutes%60), 2))
	}
	return text, ""
}
