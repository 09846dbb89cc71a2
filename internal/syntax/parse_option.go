package syntax

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/xdm"
)

var outputParameters = strings.Fields(`allow-duplicate-names byte-order-mark cdata-section-elements doctype-public
	doctype-system encoding escape-uri-attributes html-version include-content-type indent item-separator
	json-node-output-method media-type method normalization-form omit-xml-declaration standalone
	suppress-indentation undeclare-prefixes version`)

// option reads an option declaration. Options outside the output namespace are ignored.
func (p *parser) option() {
	written := p.name()
	name, value := p.expand(written, xqueryNamespace), p.stringLiteral()
	if name.Space != OutputNamespace {
		return
	}
	switch {
	case p.module.Namespace != "":
		p.report(written.offset, "XQST0108", "a library module cannot declare serialization parameters")
	case name.Local == "parameter-document":
		p.report(written.offset, "XQST0119", "a query cannot read a parameter document")
	case !slices.Contains(outputParameters, name.Local):
		e := p.report(written.offset, "XQST0109", "%s is not a serialization parameter that a query can declare", name.Local)
		if near := nearest(name.Local, outputParameters); near != "" {
			e.Hint = "did you mean " + near + "?"
		}
	case name.Local == "cdata-section-elements" || name.Local == "suppress-indentation":
		value = p.expandList(value, written.offset)
	}
	p.once(written.offset, "XQST0110", "the serialization parameter "+name.Local)
	if p.module.Output == nil {
		p.module.Output = map[string]string{}
	}
	p.module.Output[name.Local] = value
}

// expandList rewrites a list of element names so that it needs no prefixes.
func (p *parser) expandList(list string, offset int) string {
	names := strings.Fields(list)
	for i, name := range names {
		if strings.HasPrefix(name, "Q{") {
			continue
		}
		prefix, local, found := strings.Cut(name, ":")
		if !found {
			prefix, local = "", name
		}
		names[i] = "Q{" + p.namespace(prefix, offset) + "}" + local
	}
	return strings.Join(names, " ")
}

// pictureCharacters are the properties of a decimal format that a picture string uses, with their defaults.
var pictureCharacters = map[string]rune{
	"decimal-separator": '.', "exponent-separator": 'e', "grouping-separator": ',', "percent": '%',
	"per-mille": '‰', "zero-digit": '0', "digit": '#', "pattern-separator": ';',
}

func (p *parser) decimalFormat(start int, name xdm.Name) {
	properties := map[string]string{}
	for {
		offset, property := p.here().Offset, p.word()
		single := pictureCharacters[property] != 0 || property == "minus-sign"
		if !single && property != "infinity" && property != "NaN" {
			break
		}
		p.expect(property, "=")
		value := p.stringLiteral()
		if _, again := properties[property]; again {
			p.report(offset, "XQST0114", "the property %s is given twice", property)
		}
		r, _ := utf8.DecodeRuneInString(value)
		if single && utf8.RuneCountInString(value) != 1 {
			p.report(offset, "XQST0097", "%s must be one character", property)
		} else if property == "zero-digit" && !isZeroDigit(r) {
			p.report(offset, "XQST0097", "zero-digit must be a digit with the value zero")
		}
		properties[property] = value
	}
	if !distinctPicture(properties) {
		p.report(start, "XQST0098", "two properties of this decimal format use the same character")
	}
	if p.static.DecimalFormats[name] != nil {
		p.report(start, "XQST0111", "this decimal format is declared twice")
	}
	if p.static.DecimalFormats == nil {
		p.static.DecimalFormats = map[xdm.Name]map[string]string{}
	}
	p.static.DecimalFormats[name] = properties
}

// isZeroDigit relies on Unicode keeping each set of decimal digits in a run of ten, from zero up.
func isZeroDigit(r rune) bool {
	first := r
	for unicode.IsDigit(first - 1) {
		first--
	}
	return unicode.IsDigit(r) && (r-first)%10 == 0
}

func distinctPicture(properties map[string]string) bool {
	seen := map[rune]bool{}
	for property, r := range pictureCharacters {
		if value, ok := properties[property]; ok {
			r, _ = utf8.DecodeRuneInString(value)
		}
		last := r
		if property == "zero-digit" {
			last += 9
		}
		for ; r <= last; r++ {
			if seen[r] {
				return false
			}
			seen[r] = true
		}
	}
	return true
}
