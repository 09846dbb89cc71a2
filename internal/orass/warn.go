package orass

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/xvid-db/xvid/internal/paths"
	"github.com/xvid-db/xvid/internal/xdm"
)

// Warnings names each class, key and attribute that matches no stored path, with near names.
func (v *View) Warnings(dict *paths.Dict) (warnings []string) {
	elements := dict.Down([]*paths.Path{dict.Root()}, &xdm.Step{Axis: xdm.Descendant, Test: xdm.NodeTest{Kind: xdm.ElementNode}})
	warn := func(s selector, among []*paths.Path, format string, args ...any) {
		if s.kind == xdm.AnyKind || slices.ContainsFunc(among, func(p *paths.Path) bool { return s.same(selector{p.Kind, p.Name}) }) {
			return
		}
		if text := fmt.Sprintf(format, args...) + advice(s, among); !slices.Contains(warnings, text) {
			warnings = append(warnings, text)
		}
	}
	below := func(classes ...*class) (found []*paths.Path) {
		for _, p := range elements {
			if slices.ContainsFunc(classes, func(c *class) bool { return c.has(p) }) {
				found = append(found, dict.Below(p)...)
			}
		}
		return found
	}
	for _, c := range v.classes {
		for _, name := range c.names {
			warn(selector{xdm.ElementNode, name}, elements, "no stored element is named %s", name)
			if one := (&class{names: []xdm.Name{name}}); slices.ContainsFunc(elements, one.has) {
				warn(c.key, below(one), "no stored %s has the key %s", name, c.key)
			}
		}
		for _, p := range c.parts {
			holders := []*class{c}
			if p.ofLink {
				holders = c.link.members
			}
			if !p.onlyFirst && slices.ContainsFunc(elements, c.has) {
				warn(p.selector, below(holders...), "no stored %s has the attribute %s", c.name, p.selector)
			}
		}
	}
	return warnings
}

// advice says which of some paths a selector may have been meant for, or is "".
func advice(s selector, among []*paths.Path) string {
	const longest, most = 100, 3 // the distance takes quadratic time
	wanted, distances := strings.ToLower(s.name.Local), map[string]int{}
	for _, p := range among {
		switch {
		case !p.HasRow():
		case p.Kind == s.kind && p.Name.Local == s.name.Local && p.Name.Space == "":
			return "; it is stored in no namespace"
		case p.Kind == s.kind && p.Name.Local == s.name.Local:
			prefixed := selector{p.Kind, xdm.Name{Prefix: "n", Local: p.Name.Local}}
			return fmt.Sprintf("; it is stored in a namespace, so add xmlns:n=%q to view and write %s", p.Name.Space, prefixed)
		case len(wanted) <= longest && len(p.Name.Local) <= longest:
			if d := levenshtein.ComputeDistance(wanted, strings.ToLower(p.Name.Local)); d <= min(1+len(wanted)/4, len(wanted)-1) {
				distances[p.StepString()] = d
			}
		}
	}
	if len(distances) == 0 {
		return ""
	}
	near := slices.Sorted(maps.Keys(distances))
	slices.SortStableFunc(near, func(a, b string) int { return distances[a] - distances[b] })
	return "; did you mean " + strings.Join(near[:min(most, len(near))], " or ") + "?"
}
