package sqldb

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
)

// MaxList is the most rows that one statement takes as a list.
const MaxList = 2048

// Type is the type of a list's column.
type Type uint8

// The types. A NaN among Floats is NULL.
const (
	Int32 Type = iota
	Int64
	Float
	Binary
	Text
)

// Column is a list's column. The slice for its type holds its values.
type Column struct {
	Name   string
	Type   Type
	Ints   []int64
	Floats []float64
	Blobs  [][]byte // for Binary and Text; nil is empty, not NULL
}

// List is rows by column. It has at most 15 columns, so that SQLite can bind MaxList rows.
type List struct {
	Columns []Column
	next    int
}

var typeNames = map[string]Type{"int": Int32, "bigint": Int64, "float": Float, "blob": Binary, "text": Text}

// NewList makes an empty list from columns such as "did bigint". The types are int, bigint, float,
// blob and text.
func NewList(columns ...string) *List {
	l := &List{Columns: make([]Column, len(columns))}
	for i, c := range columns {
		name, kind, _ := strings.Cut(c, " ")
		l.Columns[i] = Column{Name: name, Type: typeNames[kind]}
	}
	return l
}

func (l *List) column() *Column {
	c := &l.Columns[l.next]
	if l.next++; l.next == len(l.Columns) {
		l.next = 0
	}
	return c
}

// Int adds the next value, going from column to column and row to row.
func (l *List) Int(v int64) *List {
	c := l.column()
	c.Ints = append(c.Ints, v)
	return l
}

// Float adds the next value.
func (l *List) Float(v float64) *List {
	c := l.column()
	c.Floats = append(c.Floats, v)
	return l
}

// Bytes adds the next value, and keeps the slice.
func (l *List) Bytes(v []byte) *List {
	if v == nil {
		v = []byte{}
	}
	c := l.column()
	c.Blobs = append(c.Blobs, v)
	return l
}

// String adds the next value, to a binary or a text column.
func (l *List) String(v string) *List { return l.Bytes([]byte(v)) }

// Len returns the number of rows.
func (l *List) Len() int {
	c := &l.Columns[0]
	return len(c.Ints) + len(c.Floats) + len(c.Blobs)
}

// Names returns the columns' names, parted by commas.
func (l *List) Names() string {
	names := make([]string, len(l.Columns))
	for i := range l.Columns {
		names[i] = l.Columns[i].Name
	}
	return strings.Join(names, ", ")
}

// Value returns one value as a statement takes it.
func (c *Column) Value(row int) any {
	switch c.Type {
	case Float:
		if math.IsNaN(c.Floats[row]) {
			return nil
		}
		return c.Floats[row]
	case Binary:
		return c.Blobs[row]
	case Text:
		return string(c.Blobs[row])
	default:
		return c.Ints[row]
	}
}

// Chunks calls each on runs of at most MaxList rows, and not at all for an empty list.
func (l *List) Chunks(each func(*List) error) error {
	n := l.Len()
	if n > 0 && n <= MaxList {
		return each(l)
	}
	for from := 0; from < n; from += MaxList {
		part := &List{Columns: make([]Column, len(l.Columns))}
		for i, c := range l.Columns {
			to := min(from+MaxList, n)
			part.Columns[i] = Column{c.Name, c.Type, cut(c.Ints, from, to), cut(c.Floats, from, to), cut(c.Blobs, from, to)}
		}
		if err := each(part); err != nil {
			return err
		}
	}
	return nil
}

func cut[T any](values []T, from, to int) []T {
	if values == nil {
		return nil
	}
	return values[from:to]
}

// WithList returns the statement in which the list, called l, stands for {list}. The other values must
// all come after it in the text.
func WithList(d Dialect, text string, rows *List, args ...any) Statement {
	list := d.List("l", rows)
	return Statement{strings.Replace(text, "{list}", list.SQL, 1), append(list.Args, args...)}
}

// InsertFromList inserts rows by INSERT ... SELECT, followed by suffix, such as an ON CONFLICT clause.
// The first column must not be a Float.
func InsertFromList(ctx context.Context, d Dialect, tx Tx, table string, rows *List, suffix string) error {
	text := "INSERT INTO " + table + " (" + rows.Names() + ") SELECT * FROM {list} WHERE l." + rows.Columns[0].Name + " IS NOT NULL " + suffix
	return rows.Chunks(func(part *List) error { return tx.Exec(ctx, WithList(d, text, part)) })
}

// InList returns the condition that a row has one of the keys in the columns of their names.
func InList(d Dialect, keys *List) Statement {
	return WithList(d, "("+keys.Names()+") IN (SELECT "+keys.Names()+" FROM {list})", keys)
}

// ExecByKey runs an UPDATE or DELETE, which lacks its WHERE, on the rows that have one of the keys.
func ExecByKey(ctx context.Context, d Dialect, tx Tx, s Statement, keys *List) error {
	return keys.Chunks(func(part *List) error {
		args := slices.Clip(s.Args)
		if part.Len() > 1 {
			in := InList(d, part)
			return tx.Exec(ctx, Statement{s.SQL + " WHERE " + in.SQL, append(args, in.Args...)})
		}
		text, word := s.SQL, " WHERE "
		for i := range part.Columns {
			text, word, args = text+word+part.Columns[i].Name+" = ?", " AND ", append(args, part.Columns[i].Value(0))
		}
		return tx.Exec(ctx, Statement{text, args})
	})
}

// ExecAll runs statements that take no values.
func ExecAll(ctx context.Context, tx Tx, statements []string) error {
	for _, s := range statements {
		if err := tx.Exec(ctx, SQL(s)); err != nil {
			return err
		}
	}
	return nil
}

// Grow makes room in an empty list, and returns it.
func (l *List) Grow(rows int) *List {
	for i := range l.Columns {
		switch c := &l.Columns[i]; c.Type {
		case Float:
			c.Floats = make([]float64, 0, rows)
		case Binary, Text:
			c.Blobs = make([][]byte, 0, rows)
		default:
			c.Ints = make([]int64, 0, rows)
		}
	}
	return l
}

// Size returns about how much memory the list takes.
func (l *List) Size() (bytes int) {
	const column, slice = 112, 24
	for i := range l.Columns {
		c := &l.Columns[i]
		bytes += column + 8*(cap(c.Ints)+cap(c.Floats)) + slice*cap(c.Blobs)
		for _, b := range c.Blobs {
			bytes += len(b)
		}
	}
	return bytes
}

// Merge returns the rows of lists with the same columns, sorted stably by the first, which is an integer.
// A single list is returned as it is.
func Merge(lists []*List) *List {
	if len(lists) == 1 {
		return lists[0]
	}
	type place struct {
		key       int64
		list, row int32
	}
	var order []place
	for i, l := range lists {
		for row, key := range l.Columns[0].Ints {
			order = append(order, place{key, int32(i), int32(row)})
		}
	}
	slices.SortFunc(order, func(a, b place) int {
		return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.list, b.list), cmp.Compare(a.row, b.row))
	})
	merged := &List{}
	for _, c := range lists[0].Columns {
		merged.Columns = append(merged.Columns, Column{Name: c.Name, Type: c.Type})
	}
	merged.Grow(len(order))
	for _, at := range order {
		for i := range merged.Columns {
			switch c := &lists[at.list].Columns[i]; c.Type {
			case Float:
				merged.Float(c.Floats[at.row])
			case Binary, Text:
				merged.Bytes(c.Blobs[at.row])
			default:
				merged.Int(c.Ints[at.row])
			}
		}
	}
	return merged
}

// DeleteKeyed deletes the rows that have one of the keys, as Dialect.Keyed finds them.
func DeleteKeyed(ctx context.Context, d Dialect, tx Tx, table string, keys *List) error {
	if keys.Len() == 1 {
		return ExecByKey(ctx, d, tx, SQL("DELETE FROM "+table), keys)
	}
	return keys.Chunks(func(part *List) error {
		keyed := d.Keyed(table, part)
		return tx.Exec(ctx, Statement{"DELETE FROM " + table + " WHERE " + keyed.SQL, keyed.Args})
	})
}
