package block

import "strings"

// Packed is the rows of elem_info that a statement of package xquery2sql has packed into one value.
type Packed struct{ eids, vals string }

// Unpack returns the rows in a value, and how many they are.
func Unpack(value string) (rows Packed, count int) {
	if value == "" {
		return rows, 0
	}
	rows.eids, rows.vals, _ = strings.Cut(value, "\x00\x00")
	return rows, strings.Count(rows.eids, "\x00") + 1
}

// Next takes the next row. Its val is empty if the statement selected none.
func (p *Packed) Next() (eid, val string) {
	eid, p.eids = cut(p.eids)
	val, p.vals = cut(p.vals)
	return eid, val
}

func cut(list string) (first, rest string) {
	if i := strings.IndexByte(list, 0); i >= 0 {
		return list[:i], list[i+1:]
	}
	return list, ""
}
