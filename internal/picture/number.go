package picture

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
)

// symbols is a decimal format.
type symbols struct {
	point, group, exponent, percent, perMille, zero, optional, separator rune
	minus, infinity, nan                                                 string
}

func symbolsOf(declared map[string]string) *symbols {
	text := func(name, fallback string) string {
		if value, ok := declared[name]; ok {
			return value
		}
		return fallback
	}
	char := func(name string, fallback rune) rune {
		for _, r := range declared[name] {
			return r
		}
		return fallback
	}
	return &symbols{
		point: char("decimal-separator", '.'), group: char("grouping-separator", ','), exponent: char("exponent-separator", 'e'),
		percent: char("percent", '%'), perMille: char("per-mille", '‰'), zero: char("zero-digit", '0'),
		optional: char("digit", '#'), separator: char("pattern-separator", ';'),
		minus: text("minus-sign", "-"), infinity: text("infinity", "Infinity"), nan: text("NaN", "NaN"),
	}
}

func (s *symbols) isDigit(r rune) bool { return r >= s.zero && r <= s.zero+9 }

func (s *symbols) isActive(r rune) bool {
	return s.isDigit(r) || r == s.optional || r == s.point || r == s.group
}

// side is the part of a mantissa on one side of the point.
type side struct {
	mandatory, signs int
	separators       map[int]rune
}

// parseSide reads outwards from the point.
func (s *symbols) parseSide(text string) (d side, fault string) {
	d.separators = map[int]rune{}
	for _, r := range text {
		_, afterSeparator := d.separators[d.signs]
		switch {
		case r == s.optional:
			d.signs++
		case s.isDigit(r) && d.signs > d.mandatory:
			return d, "an optional digit stands between a mandatory one and the point"
		case s.isDigit(r):
			d.mandatory, d.signs = d.mandatory+1, d.signs+1
		case r != s.group:
			return d, xdm.Quote(string(r)) + " cannot stand among the digits"
		case d.signs == 0 || afterSeparator:
			return d, "a grouping separator stands beside another, or where the point is"
		default:
			d.separators[d.signs] = r
		}
	}
	return d, ""
}

// subPicture is the format for the numbers of one sign.
type subPicture struct {
	prefix, suffix  string
	whole, fraction side
	multiplier      xdm.Integer
	exponentDigits  int // 0 when there is no exponent
	scale           int // the digits before the point of a mantissa
}

func (s *symbols) parse(text string) (p subPicture, fault string) {
	rest := strings.TrimLeftFunc(text, func(r rune) bool { return !s.isActive(r) })
	body := strings.TrimRightFunc(rest, func(r rune) bool { return !s.isActive(r) })
	p.prefix, p.suffix = text[:len(text)-len(rest)], rest[len(body):]
	mantissa, exponent, _ := strings.Cut(body, string(s.exponent))
	whole, fraction, _ := strings.Cut(mantissa, string(s.point))
	if p.whole, fault = s.parseSide(reversed(whole)); fault != "" {
		return p, fault
	}
	if p.fraction, fault = s.parseSide(fraction); fault != "" {
		return p, fault
	}
	percents, perMilles := strings.Count(text, string(s.percent)), strings.Count(text, string(s.perMille))
	p.multiplier = xdm.Integer(max(1, 100*percents, 1000*perMilles))
	p.exponentDigits, p.scale = len([]rune(exponent)), p.whole.mandatory
	switch {
	case p.whole.signs+p.fraction.signs == 0:
		return p, "it has no digit"
	case percents+perMilles+min(1, p.exponentDigits) > 1:
		return p, "it may have only one percent sign, per-mille sign or exponent"
	case slices.ContainsFunc([]rune(exponent), func(r rune) bool { return !s.isDigit(r) }):
		return p, "an exponent must have mandatory digits only"
	}
	p.ensureDigits()
	return p, ""
}

// ensureDigits makes the adjustments of section 4.7.4, by which every number shows a digit.
func (p *subPicture) ensureDigits() {
	if p.whole.mandatory == 0 && p.fraction.signs == 0 {
		if p.exponentDigits > 0 {
			p.fraction.mandatory, p.fraction.signs = 1, 1
		} else {
			p.whole.mandatory = 1
		}
	}
	if p.exponentDigits > 0 && p.whole.mandatory == 0 && p.whole.signs > 0 {
		p.whole.mandatory = 1
	}
	if p.whole.mandatory == 0 && p.fraction.mandatory == 0 {
		p.fraction.mandatory = 1
	}
}

// Number is fn:format-number, with the declared properties of a decimal format by their names.
func Number(value xdm.Atomic, picture string, declared map[string]string) (string, error) {
	s := symbolsOf(declared)
	first, second, hasSecond := strings.Cut(picture, string(s.separator))
	p, fault := s.parse(first)
	negative := p
	negative.prefix = s.minus + p.prefix
	if hasSecond && fault == "" {
		negative, fault = s.parse(second)
	}
	if strings.ContainsRune(second, s.separator) {
		fault = "it has more than two parts"
	}
	if fault != "" {
		return "", wrong("FODF1310", picture, fault)
	}
	if xdm.IsNaN(value) {
		return s.nan, nil
	}
	if math.Signbit(xdm.ToFloat64(value)) {
		p, p.multiplier = negative, -negative.multiplier
	}
	value, err := xdm.Arith(xdm.OpMul, value, p.multiplier, 0)
	if err != nil {
		return "", err
	}
	if !xdm.IsFinite(value) {
		return p.prefix + s.infinity + p.suffix, nil
	}
	text, err := p.format(xdm.ShortestDecimal(value), s)
	return p.prefix + text + p.suffix, err
}

// format writes an integer or a decimal that is not negative.
func (p *subPicture) format(value xdm.Atomic, s *symbols) (text string, err error) {
	exponent := 0
	if p.exponentDigits > 0 && xdm.Sign(value) != 0 {
		whole, fraction, _ := strings.Cut(value.String(), ".")
		exponent = len(strings.TrimLeft(whole+fraction, "0")) - len(fraction) - p.scale
		if value, err = xdm.Arith(xdm.OpMul, value, xdm.NewDecimal(1, int32(-exponent)), 0); err != nil {
			return "", err
		}
	}
	if value, err = xdm.Round(value, int64(p.fraction.signs), xdm.RoundHalfEven); err != nil {
		return "", err
	}
	whole, fraction, _ := strings.Cut(value.String(), ".")
	text = newGrouping(p.whole.separators, p.whole.signs).apply(padLeft(strings.TrimLeft(whole, "0"), p.whole.mandatory), s.zero)
	if fraction = padRight(fraction, "0", p.fraction.mandatory); fraction != "" {
		text += string(s.point) + reversed(grouping{separators: p.fraction.separators}.apply(reversed(fraction), s.zero))
	}
	if p.exponentDigits == 0 {
		return text, nil
	}
	if text += string(s.exponent); exponent < 0 {
		text, exponent = text+s.minus, -exponent
	}
	return text + grouping{}.apply(padLeft(strconv.Itoa(exponent), p.exponentDigits), s.zero), nil
}
