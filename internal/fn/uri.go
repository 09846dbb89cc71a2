package fn

import (
	"cmp"
	"strings"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

func init() {
	define("fn:resolve-uri(xs:string?, xs:string=) as xs:anyURI?", unlessEmpty(resolveAgainstBase))
	define("fn:encode-for-uri(xs:string?) as xs:string", escaping(func(b byte) bool {
		return isAlphanumeric(b) || strings.IndexByte("-_.~", b) >= 0
	}))
	define("fn:iri-to-uri(xs:string?) as xs:string", escaping(func(b byte) bool {
		return b > ' ' && b <= '~' && strings.IndexByte("<>\"{}|\\^`", b) < 0
	}))
	define("fn:escape-html-uri(xs:string?) as xs:string", escaping(func(b byte) bool { return b >= ' ' && b <= '~' }))
}

const hexDigits = "0123456789ABCDEFabcdef"

func isAlphanumeric(b byte) bool { return b >= '0' && b <= '9' || b|0x20 >= 'a' && b|0x20 <= 'z' }

// escaping makes a function that percent-encodes every byte but those it keeps.
func escaping(keep func(byte) bool) Impl {
	return mapping(func(s string) string {
		out := make([]byte, 0, len(s))
		for _, b := range []byte(s) {
			if keep(b) {
				out = append(out, b)
			} else {
				out = append(out, '%', hexDigits[b>>4], hexDigits[b&15])
			}
		}
		return string(out)
	})
}

func resolveAgainstBase(c *Context, reference xdm.Atomic, args []xdm.Sequence) (xdm.Sequence, error) {
	base := c.Static.BaseURI
	if len(args) > 1 {
		base = stringArg(args[1])
	}
	if ref, ok := splitURI(reference.String()); ok && ref.scheme == "" {
		switch b, _ := splitURI(base); {
		case len(args) == 1 && base == "":
			return nil, xerr.New("FONS0005", "there is no base URI to resolve %s against", xdm.Quote(reference.String())).
				WithHint("declare base-uri, or pass a second argument")
		case b.scheme == "" || b.fragment != "" || b.authority == "" && !strings.HasPrefix(b.path, "/"):
			return nil, xerr.New("FORG0002", "the base URI %s must be absolute and hierarchical, and have no fragment", xdm.Quote(base))
		}
	}
	resolved, err := ResolveURI(reference.String(), base)
	return single(xdm.AnyURI(resolved), cmp.Or(err, c.Charge(len(resolved))))
}

// uriParts are those of RFC 3986. Each keeps its delimiter, so an empty part differs from a missing one.
// Package net/url would not do: it escapes what an IRI must keep.
type uriParts struct{ scheme, authority, path, query, fragment string }

func splitURI(s string) (u uriParts, ok bool) {
	for rest := s; strings.Contains(rest, "%"); {
		_, rest, _ = strings.Cut(rest, "%")
		if len(rest) < 2 || strings.Trim(rest[:2], hexDigits) != "" {
			return u, false
		}
	}
	if i := strings.IndexByte(s, '#'); i >= 0 {
		s, u.fragment = s[:i], s[i:]
	}
	if i := strings.IndexByte(s, '?'); i >= 0 {
		s, u.query = s[:i], s[i:]
	}
	if i := strings.IndexAny(s, ":/"); i >= 0 && s[i] == ':' {
		for at, b := range []byte(s[:i]) {
			if letter := isAlphanumeric(b) && b > '9'; !letter && (at == 0 || !isAlphanumeric(b) && b != '+' && b != '-' && b != '.') {
				return u, false
			}
		}
		u.scheme, s = s[:i+1], s[i+1:]
	}
	if rest, found := strings.CutPrefix(s, "//"); found {
		host, _, _ := strings.Cut(rest, "/")
		u.authority, s = s[:2+len(host)], rest[len(host):]
	}
	u.path = s
	return u, u.scheme != ":" && strings.Count(u.fragment, "#") <= 1
}

const maxURIBytes = 1 << 20

// ResolveURI resolves a reference by section 5.2 of RFC 3986. An absolute reference, and any reference
// when base is "", comes back as it is. A relative base gives a relative result.
func ResolveURI(reference, base string) (string, error) {
	ref, ok := splitURI(reference)
	if !ok {
		return "", xerr.New("FORG0002", "%s is not a valid URI", xdm.Quote(reference))
	}
	if ref.scheme != "" || base == "" {
		return reference, nil
	}
	if len(reference)+len(base) > maxURIBytes {
		return "", xerr.New(xerr.Limit, "a relative URI and its base may have at most %d bytes", maxURIBytes)
	}
	u, ok := splitURI(base)
	if !ok {
		return "", xerr.New("FORG0002", "%s is not a valid base URI", xdm.Quote(base))
	}
	switch {
	case ref.authority != "":
		u.authority, u.path, u.query = ref.authority, withoutDots(ref.path), ref.query
	case strings.HasPrefix(ref.path, "/"):
		u.path, u.query = withoutDots(ref.path), ref.query
	case ref.path != "":
		folder := u.path[:strings.LastIndexByte(u.path, '/')+1]
		if folder == "" && u.authority != "" {
			folder = "/"
		}
		u.path, u.query = withoutDots(folder+ref.path), ref.query
	case ref.query != "":
		u.query = ref.query
	}
	return u.scheme + u.authority + u.path + u.query + ref.fragment, nil
}

// withoutDots removes the segments "." and ".." from a path.
func withoutDots(path string) string {
	rest, _ := strings.CutPrefix(path, "/")
	segments := strings.Split(rest, "/")
	var kept []string
	for i, segment := range segments {
		if segment == ".." && len(kept) > 0 {
			kept = kept[:len(kept)-1]
		}
		if segment != "." && segment != ".." {
			kept = append(kept, segment)
		} else if i == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	return path[:len(path)-len(rest)] + strings.Join(kept, "/")
}
