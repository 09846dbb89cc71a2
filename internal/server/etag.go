package server

import (
	"iter"
	"strings"
)

// tags yields the entity tags of a conditional header as they were sent. None of ours holds a comma.
func (x *exchange) tags(header string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, line := range x.r.Header[header] {
			for tag := range strings.SplitSeq(line, ",") {
				if tag = strings.TrimSpace(tag); tag != "" && !yield(tag) {
					return
				}
			}
		}
	}
}

// storeTag returns the store's own tag for one that may belong to a compressed form.
func storeTag(tag string) string {
	if at := strings.LastIndexByte(tag, '+'); at >= 0 {
		for _, c := range codings {
			if strings.TrimSuffix(tag[at+1:], `"`) == c.name {
				return tag[:at] + `"`
			}
		}
	}
	return tag
}

// ifMatch returns that header in the store's own tags. A weak tag stays weak, and so matches nothing.
func (x *exchange) ifMatch() string { return x.storeTags("If-Match", storeTag) }

// ifNoneMatch returns that header in the store's own tags.
func (x *exchange) ifNoneMatch() string { return x.storeTags("If-None-Match", weakTag) }

// weakTag is storeTag for a comparison in which a tag that a proxy has weakened still matches.
func weakTag(tag string) string { return storeTag(strings.TrimPrefix(tag, "W/")) }

func (x *exchange) storeTags(header string, convert func(string) string) string {
	var list []string
	for tag := range x.tags(header) {
		list = append(list, convert(tag))
	}
	return strings.Join(list, ",")
}

// unchanged sets the response's ETag, and reports whether the client holds that version in some coding.
func (x *exchange) unchanged(current string) bool {
	h := x.w.Header()
	h["Etag"], h["Cache-Control"] = []string{current}, noCache
	for tag := range x.tags("If-None-Match") {
		if tag == "*" {
			return true
		}
		if weakTag(tag) == current {
			h["Etag"][0] = strings.TrimPrefix(tag, "W/")
			return true
		}
	}
	return false
}
