package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"strings"
)

// Access is what a request may do. Each level includes those before it.
type Access uint8

// The levels of access.
const (
	None  Access = iota // the console's files, the health check and the API's description
	Views               // reading and watching views
	Read                // everything but writing
	Admin
)

var accessNames = [...]string{"none", "view", "read", "admin"}

// token is kept as a hash, so that comparing takes the same time whatever the lengths.
type token struct {
	hash   [sha256.Size]byte
	access Access
}

// hashTokens lists the weakest last, so that one text given for two levels gets the lower.
func hashTokens(o *Options) (tokens []token) {
	for i, text := range [...]string{o.AdminToken, o.ReadToken, o.ViewToken} {
		if text != "" {
			tokens = append(tokens, token{sha256.Sum256([]byte(text)), Admin - Access(i)})
		}
	}
	return tokens
}

func (s *Server) accessOf(text string) Access {
	hash, access := sha256.Sum256([]byte(text)), int(None)
	for i := range s.tokens {
		access = subtle.ConstantTimeSelect(subtle.ConstantTimeCompare(hash[:], s.tokens[i].hash[:]), int(s.tokens[i].access), access)
	}
	return Access(access) //nolint:gosec // one of the levels
}

// admit decides what a request may do, and refuses one that may not even ask.
//
// A browser never sends a token by itself, so a request with one may come from any page. Being on
// loopback and the application's cookies are another matter: every page that the user opens has both.
func (x *exchange) admit() error {
	s, origin := x.s, x.header("Origin")
	foreign := origin != "" && !x.shareWith(origin) && !x.sameOrigin(origin)
	switch {
	case len(s.tokens) > 0:
		if scheme, text, _ := strings.Cut(x.header("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
			x.access = s.accessOf(strings.TrimSpace(text))
		}
	case foreign:
		return refuse(http.StatusForbidden, codeForbidden, "pages from %q may not use this server", origin).
			withHint("allow the origin with --cors")
	case s.opts.Authorize == nil:
		x.access = Admin
		return x.checkLocal()
	}
	if x.access == None && !foreign && s.opts.Authorize != nil {
		x.access = min(s.opts.Authorize(x.r), Admin)
	}
	return nil
}

// checkLocal refuses other machines, and pages whose own host name was made to resolve to this one.
func (x *exchange) checkLocal() error {
	const hint = "set XVID_ADMIN_TOKEN, XVID_READ_TOKEN or XVID_VIEW_TOKEN to serve others"
	if peer, err := netip.ParseAddrPort(x.r.RemoteAddr); err != nil || !peer.Addr().IsLoopback() {
		return refuse(http.StatusForbidden, codeForbidden, "without tokens, only this machine is served").withHint(hint)
	}
	if !IsLoopback(x.r.Host) {
		return refuse(http.StatusForbidden, codeForbidden, "without tokens, the host %q is not served", x.r.Host).
			withHint("use localhost, or %s", hint)
	}
	return nil
}

// IsLoopback reports whether a host, with or without a port, can only mean this machine.
func IsLoopback(host string) bool {
	if bare, _, err := net.SplitHostPort(host); err == nil {
		host = bare
	}
	if strings.EqualFold(host, "localhost") || strings.EqualFold(host, "localhost.") {
		return true
	}
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return err == nil && address.IsLoopback()
}

// sameOrigin takes the browser's word where it gives one, since a proxy may have changed the host.
func (x *exchange) sameOrigin(origin string) bool {
	if site := x.header("Sec-Fetch-Site"); site != "" {
		return site == "same-origin"
	}
	_, host, _ := strings.Cut(origin, "://")
	return strings.EqualFold(host, x.r.Host)
}

// require refuses a request that has less access than needed.
func (x *exchange) require(needed Access) error {
	switch {
	case x.access >= needed:
		return nil
	case x.access != None:
		return refuse(http.StatusForbidden, codeForbidden, "this needs %s access, and the request has %s access", accessNames[needed], accessNames[x.access])
	case len(x.s.tokens) == 0:
		return refuse(http.StatusForbidden, codeForbidden, "this needs %s access", accessNames[needed])
	}
	x.w.Header().Set("WWW-Authenticate", `Bearer realm="xvid"`)
	return refuse(http.StatusUnauthorized, codeUnauthorized, "the token is missing or wrong").withHint("send the header Authorization: Bearer TOKEN")
}

// shareWith lets an allowed origin read the response, and reports whether it is trusted by name. "*"
// counts only with tokens: without them it would give the store to every page on the web.
func (x *exchange) shareWith(origin string) bool {
	for _, allowed := range x.s.opts.Origins {
		named := strings.EqualFold(strings.TrimSuffix(allowed, "/"), origin)
		if named || allowed == "*" && len(x.s.tokens) > 0 {
			h := x.w.Header()
			h.Set("Access-Control-Allow-Origin", origin)
			h.Set("Access-Control-Expose-Headers", "ETag, Retry-After, "+headerTotal+", "+headerVersion+", "+headerHint+", "+headerPosition)
			if named {
				return true
			}
		}
	}
	return false
}

// preflight answers OPTIONS, which browsers send without a token.
func (x *exchange) preflight(methods string) error {
	h := x.w.Header()
	h.Set("Allow", methods)
	if h.Get("Access-Control-Allow-Origin") != "" {
		h.Set("Access-Control-Allow-Methods", methods)
		h.Set("Access-Control-Allow-Headers", "Authorization, Content-Type, Content-Encoding, If-Match, If-None-Match, Last-Event-ID, "+headerPosition)
		h.Set("Access-Control-Max-Age", "3600")
	}
	return x.sendStatus(http.StatusNoContent)
}
