package xdm

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"

	"github.com/xvid-db/xvid/internal/xerr"
)

// uca is a collation of the Unicode Collation Algorithm. Its keys come from x/text/collate, which
// lacks the case options and variable weighting, so those are laid on top.
type uca struct {
	uri        string
	strength   int // 1 to 5
	caseLevel  bool
	upperFirst bool
	numeric    bool
	// variable holds the characters that the first three levels ignore.
	variable []*unicode.RangeTable
	blanked  bool
	// collators holds *collate.Collator values, which are not safe to share.
	collators *sync.Pool
}

var (
	yesOrNo = []string{"no", "yes"}
	// ucaChoices lists the values that we honour for each parameter but lang.
	ucaChoices = map[string][]string{
		"fallback": yesOrNo, "backwards": yesOrNo, "normalization": yesOrNo, "caseLevel": yesOrNo, "numeric": yesOrNo,
		"strength":    {"primary", "secondary", "tertiary", "quaternary", "identical", "1", "2", "3", "4", "5"},
		"maxVariable": {"space", "punct", "symbol", "currency"},
		"alternate":   {"non-ignorable", "shifted", "blanked"},
		"caseFirst":   {"lower", "upper"},
		"version":     {collate.UnicodeVersion, strings.TrimSuffix(collate.UnicodeVersion, ".0")},
	}
	variableGroups = [][]*unicode.RangeTable{{unicode.White_Space}, {unicode.P}, {unicode.Sm, unicode.Sk, unicode.So}, {unicode.Sc}}
)

func newUCA(uri, query string) (Collation, error) {
	// Each choice is an index into ucaChoices.
	chosen := map[string]int{"fallback": 1, "strength": 2, "maxVariable": 1}
	lang, refused := language.Und, ""
	for parameter := range strings.SplitSeq(query, ";") {
		name, value, _ := strings.Cut(parameter, "=")
		if i := slices.Index(ucaChoices[name], value); i >= 0 {
			chosen[name] = i
		} else if tag, err := language.Parse(value); name == "lang" && err == nil {
			lang = tag
		} else {
			refused = cmp.Or(refused, parameter)
		}
	}
	if refused != "" && chosen["fallback"] == 0 {
		return nil, xerr.New("FOCH0002", "the collation parameter %s is not supported", Quote(refused))
	}
	c := &uca{
		uri: uri, strength: chosen["strength"]%5 + 1, numeric: chosen["numeric"] == 1,
		caseLevel: chosen["caseLevel"] == 1, upperFirst: chosen["caseFirst"] == 1, blanked: chosen["alternate"] == 2,
	}
	if chosen["alternate"] > 0 {
		c.variable = slices.Concat(variableGroups[:chosen["maxVariable"]+1]...)
	}
	level := "level" + Integer(min(c.strength, 3)).String()
	backwards, given := chosen["backwards"]
	c.collators = collatorPool(lang, level, backwards == 1 || !given && lang == language.CanadianFrench, c.numeric)
	return c, nil
}

var (
	collatorPools sync.Map // by settings, of which there are only as many as x/text has tailorings
	tailorings    = sync.OnceValue(func() language.Matcher { return language.NewMatcher(collate.Supported()) })
	tailoringTags = sync.OnceValue(collate.Supported)
)

func collatorPool(lang language.Tag, level string, backwards, numeric bool) *sync.Pool {
	_, tailoring, confidence := tailorings().Match(lang)
	if confidence == language.No {
		tailoring = 0
	}
	settings := "und-u-ks-" + level
	if backwards {
		settings += "-kb-true"
	}
	if numeric {
		settings += "-kn-true"
	}
	pool, _ := collatorPools.LoadOrStore(Integer(tailoring).String()+settings, &sync.Pool{New: func() any {
		return collate.New(tailoringTags()[tailoring], collate.OptionsFromTag(language.Make(settings)))
	}})
	return pool.(*sync.Pool)
}

func (c *uca) URI() string { return c.uri }

func (c *uca) Compare(a, b string) int { return strings.Compare(c.Key(a), c.Key(b)) }

// maxCollated bounds a string under a UCA collation, whose keys take many times its size to make.
const maxCollated = 1 << 24

func checkCollated(s string) {
	if len(s) > maxCollated {
		Abort(xerr.New(xerr.Limit, "a UCA collation takes strings of at most %d MiB", maxCollated>>20))
	}
}

func (c *uca) Key(s string) string {
	checkCollated(s)
	collator := c.collators.Get().(*collate.Collator)
	defer c.collators.Put(collator)
	const levelEnd = "\x00\x00"
	var buffer collate.Buffer
	s = norm.NFD.String(s)
	weighed := strings.Map(c.weighedAs, s)
	key := string(collator.KeyFromString(&buffer, weighed))
	if c.caseLevel && c.strength < 3 {
		key += levelEnd + strings.Map(caseWeight, weighed)
	}
	if c.strength >= 4 && c.variable != nil && !c.blanked {
		key += levelEnd + strings.Map(c.shiftedWeight, s)
	}
	if c.strength == 5 {
		key += levelEnd + s
	}
	return key
}

// weighedAs drops a variable character, and swaps the cases when capitals are to come first.
func (c *uca) weighedAs(r rune) rune {
	switch {
	case unicode.In(r, c.variable...):
		return -1
	case !c.upperFirst:
		return r
	case unicode.IsUpper(r):
		return unicode.ToLower(r)
	}
	return unicode.ToUpper(r)
}

func caseWeight(r rune) rune {
	switch {
	case unicode.IsUpper(r):
		return 2
	case unicode.IsMark(r):
		return -1
	}
	return 1
}

func (c *uca) shiftedWeight(r rune) rune {
	if unicode.In(r, c.variable...) {
		return r
	}
	return unicode.MaxRune
}

// units is a string as its collation units: the characters, with their marks, that the collation
// does not ignore.
type units struct {
	keys  string   // for each unit, a number that stands for its key, in unitWidth bytes
	spans [][2]int // its byte offsets
}

// unitWidth bytes encode a unit. Only the first has its top bit set, so a match cannot start midway.
const unitWidth = 5

// split cuts two strings into units that can be compared with each other.
func (c *uca) split(s, sub string) (whole, part units) {
	ignored := c.Key("")
	byText, byKey := map[string]int{}, map[string]int{ignored: 0}
	cut := func(text string) (u units) {
		checkCollated(text)
		var keys []byte
		for start, end := 0, 0; start < len(text); start = end {
			end += c.unitLength(text[start:])
			id, known := byText[text[start:end]]
			if !known {
				key := c.Key(text[start:end])
				if id, known = byKey[key]; !known {
					id = len(byKey)
				}
				byText[text[start:end]], byKey[key] = id, id
			}
			if id != 0 {
				keys = append(keys, 0x80, byte(id>>21&0x7f), byte(id>>14&0x7f), byte(id>>7&0x7f), byte(id&0x7f))
				u.spans = append(u.spans, [2]int{start, end})
			}
		}
		u.keys = string(keys)
		return u
	}
	return cut(s), cut(sub)
}

// unitLength measures the first unit of s. Under numeric ordering a whole number is one unit.
func (c *uca) unitLength(s string) int {
	if c.numeric {
		if digits := len(s) - len(strings.TrimLeftFunc(s, unicode.IsDigit)); digits > 0 {
			return digits
		}
	}
	return norm.NFC.NextBoundaryInString(s, true)
}

func (c *uca) Index(s, sub string) (start, end int) {
	whole, part := c.split(s, sub)
	at := strings.Index(whole.keys, part.keys)
	switch {
	case part.keys == "":
		return 0, 0
	case at < 0:
		return -1, -1
	}
	first := at / unitWidth
	return whole.spans[first][0], whole.spans[first+len(part.spans)-1][1]
}

func (c *uca) HasPrefix(s, prefix string) bool {
	whole, part := c.split(s, prefix)
	return strings.HasPrefix(whole.keys, part.keys)
}

func (c *uca) HasSuffix(s, suffix string) bool {
	whole, part := c.split(s, suffix)
	return strings.HasSuffix(whole.keys, part.keys)
}
