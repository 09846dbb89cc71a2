package view

import (
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/xvid-db/xvid/internal/store"
)

// Compare returns how a view, read without variables, differs from an evaluation that uses no index, or "".
func (e *Engine) Compare(ctx context.Context, tx *store.Tx, name string) (string, error) {
	var totals [2]int64
	var digests [2]string
	for i, from := range []func(*Reading) error{(*Reading).begin, (*Reading).fromQuery} {
		hash := sha256.New()
		r, err := e.prepare(ctx, tx, Request{Name: name, Format: "xml"})
		if err == nil {
			err = from(r)
		}
		if err == nil {
			totals[i], err = r.Total, r.Write(hash)
		}
		if digests[i] = string(hash.Sum(nil)); IsFailure(ctx, err) {
			totals[i], digests[i] = -1, ""
		} else if err != nil {
			return "", err
		}
	}
	switch {
	case totals[1] < 0 && totals[0] >= 0:
		return "it gives a result, but its query fails", nil
	case totals[0] != totals[1]:
		return fmt.Sprintf("it gives %d items, but its query gives %d", totals[0], totals[1]), nil
	case digests[0] != digests[1]:
		return "its items differ from its query's", nil
	}
	return "", nil
}
