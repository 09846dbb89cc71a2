package postgres

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"io"
	"math"
	"strconv"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/xvid-db/xvid/internal/sqldb"
)

// row reads values as they came off the wire: in binary, or as text under pgx's exec modes.
type row struct {
	fields []pgconn.FieldDescription
	values [][]byte
}

func (r *row) text(i int) bool { return r.fields[i].Format == pgtype.TextFormatCode }

func (r *row) Int(i int) int64 {
	v := r.values[i]
	switch {
	case r.text(i):
		n, _ := strconv.ParseInt(string(v), 10, 64)
		return n
	case len(v) == 8:
		return int64(binary.BigEndian.Uint64(v))
	case len(v) == 4:
		return int64(int32(binary.BigEndian.Uint32(v)))
	}
	return 0
}

func (r *row) Float(i int) float64 {
	v := r.values[i]
	switch {
	case v == nil:
		return math.NaN()
	case r.text(i):
		f, _ := strconv.ParseFloat(string(v), 64)
		return f
	}
	return math.Float64frombits(binary.BigEndian.Uint64(v))
}

func (r *row) raw(i int) []byte {
	v := r.values[i]
	if r.text(i) && r.fields[i].DataTypeOID == pgtype.ByteaOID && len(v) >= 2 {
		v, _ = hex.AppendDecode(nil, v[2:])
	}
	return v
}

func (r *row) Bytes(i int) []byte  { return bytes.Clone(r.raw(i)) }
func (r *row) String(i int) string { return string(r.raw(i)) }

// copyData returns rows in COPY's binary format. pgx's CopyFrom would box every value on the way.
func copyData(rows *sqldb.List) io.Reader {
	be := binary.BigEndian
	size := 32
	for i := range rows.Columns {
		size += 14 * rows.Len()
		for _, b := range rows.Columns[i].Blobs {
			size += len(b)
		}
	}
	data := append(make([]byte, 0, size), "PGCOPY\n\xff\r\n\x00\x00\x00\x00\x00\x00\x00\x00\x00"...)
	for n := range rows.Len() {
		data = be.AppendUint16(data, uint16(len(rows.Columns)))
		for i := range rows.Columns {
			switch c := &rows.Columns[i]; {
			case c.Type == sqldb.Int32:
				data = be.AppendUint32(be.AppendUint32(data, 4), uint32(c.Ints[n]))
			case c.Type == sqldb.Int64:
				data = be.AppendUint64(be.AppendUint32(data, 8), uint64(c.Ints[n]))
			case c.Type != sqldb.Float:
				data = append(be.AppendUint32(data, uint32(len(c.Blobs[n]))), c.Blobs[n]...)
			case math.IsNaN(c.Floats[n]):
				data = be.AppendUint32(data, math.MaxUint32)
			default:
				data = be.AppendUint64(be.AppendUint32(data, 8), math.Float64bits(c.Floats[n]))
			}
		}
	}
	return bytes.NewReader(be.AppendUint16(data, math.MaxUint16))
}
