package xdm

import (
	"strings"

	"github.com/xvid-db/xvid/internal/xerr"
)

// The collations that F&O 3.1 names.
const (
	CodepointURI = "http://www.w3.org/2005/xpath-functions/collation/codepoint"
	asciiURI     = "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive"
	ucaURI       = "http://www.w3.org/2013/collation/UCA"
)

// Collation compares strings. It is safe for concurrent use. A UCA collation calls Abort when a string
// is too long for it.
type Collation interface {
	URI() string
	// Compare returns -1, 0 or 1.
	Compare(a, b string) int
	// Key returns bytes that compare as s does.
	Key(s string) string
	// Index returns the byte offsets of the first and shortest match of sub, or -1 twice.
	Index(s, sub string) (start, end int)
	HasPrefix(s, prefix string) bool
	HasSuffix(s, suffix string) bool
}

// Codepoint is the default collation.
var Codepoint Collation = bytewise{}

// LookupCollation finds a collation by its absolute URI.
func LookupCollation(uri string) (Collation, error) {
	switch base, query, _ := strings.Cut(uri, "?"); {
	case uri == CodepointURI:
		return Codepoint, nil
	case uri == asciiURI:
		return bytewise{foldASCII: true}, nil
	case base == ucaURI:
		return newUCA(uri, query)
	}
	return nil, xerr.New("FOCH0002", "the collation %s is unknown", Quote(uri)).
		WithHint("use %s, %s or %s", CodepointURI, asciiURI, ucaURI)
}

// bytewise compares UTF-8 bytes, whose order is that of code points. Its keys keep every offset.
type bytewise struct{ foldASCII bool }

func (c bytewise) URI() string {
	if c.foldASCII {
		return asciiURI
	}
	return CodepointURI
}

func (c bytewise) Key(s string) string {
	if !c.foldASCII {
		return s
	}
	folded := []byte(s)
	for i, b := range folded {
		if b >= 'A' && b <= 'Z' {
			folded[i] += 'a' - 'A'
		}
	}
	return string(folded)
}

func (c bytewise) Compare(a, b string) int { return strings.Compare(c.Key(a), c.Key(b)) }

func (c bytewise) Index(s, sub string) (start, end int) {
	if start = strings.Index(c.Key(s), c.Key(sub)); start < 0 {
		return -1, -1
	}
	return start, start + len(sub)
}

func (c bytewise) HasPrefix(s, prefix string) bool { return strings.HasPrefix(c.Key(s), c.Key(prefix)) }

func (c bytewise) HasSuffix(s, suffix string) bool { return strings.HasSuffix(c.Key(s), c.Key(suffix)) }
