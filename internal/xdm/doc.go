// Package xdm is the XQuery data model: items, atomic values with their casts and operators, and the
// interfaces behind which constructed and stored nodes look alike. It touches no database.
package xdm
