//go:build cgo

package sqlite

import (
	"context"
	"database/sql/driver"
	"errors"
	"io"

	"github.com/mattn/go-sqlite3"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// maxPrepared bounds the text of the statements that a connection keeps prepared.
const maxPrepared = 1 << 20

// conn is one connection, used below database/sql, whose locks and copies cost more than a lookup does.
type conn struct {
	raw      *sqlite3.SQLiteConn
	prepared map[string]*sqlite3.SQLiteStmt
	size     int
	args     []driver.NamedValue
}

func (c *conn) prepare(text string) (*sqlite3.SQLiteStmt, error) {
	if s := c.prepared[text]; s != nil {
		return s, nil
	}
	if c.size += len(text) + 1024; c.size > maxPrepared {
		c.forget()
	}
	s, err := c.raw.Prepare(text)
	if err != nil {
		return nil, err
	}
	c.prepared[text] = s.(*sqlite3.SQLiteStmt)
	return c.prepared[text], nil
}

func (c *conn) forget() {
	for _, s := range c.prepared {
		_ = s.Close() // repeats the statement's last error, which was reported then
	}
	clear(c.prepared)
	c.size = 0
}

func (c *conn) close() error {
	c.forget()
	return c.raw.Close()
}

// query also serves statements without rows: go-sqlite3 binds a query's values in one call into C,
// and watches its context without a goroutine.
func (c *conn) query(ctx context.Context, s sqldb.Statement, each func(sqldb.Row) error) error {
	c.args = c.args[:0]
	for i, v := range s.Args {
		c.args = append(c.args, driver.NamedValue{Ordinal: i + 1, Value: v})
	}
	return c.run(ctx, s.SQL, each)
}

func (c *conn) run(ctx context.Context, text string, each func(sqldb.Row) error) error {
	defer clear(c.args)
	stmt, err := c.prepare(text)
	if err != nil {
		return err
	}
	rows, err := stmt.QueryContext(ctx, c.args)
	if err != nil {
		return err
	}
	defer rows.Close()
	values := make(sqldb.Values, len(rows.Columns()))
	for row := sqldb.Row(values); ; {
		if err := rows.Next(values); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if each != nil {
			if err := each(row); err != nil {
				return err
			}
		}
	}
}

func (c *conn) insert(ctx context.Context, table string, rows *sqldb.List) error {
	head := "INSERT OR FAIL INTO " + table + " (" + rows.Names() + ") " // OR FAIL needs no statement journal
	for at, size := 0, 256; at < rows.Len(); size /= 4 {
		text := ""
		for ; rows.Len()-at >= size; at += size {
			if text == "" {
				text = head + values(size, len(rows.Columns))
			}
			c.args = c.args[:0]
			for row := at; row < at+size; row++ {
				for i := range rows.Columns {
					c.args = append(c.args, driver.NamedValue{Ordinal: len(c.args) + 1, Value: rows.Columns[i].Value(row)})
				}
			}
			if err := c.run(ctx, text, nil); err != nil {
				return err
			}
		}
	}
	return nil
}
