package integration_test

import (
	"context"
	"io"

	"github.com/xvid-db/xvid/xvi"
)

// writer is a Store or a Tx.
type writer interface {
	Load(ctx context.Context, name string, r io.Reader, o xvi.LoadOptions) (xvi.DocInfo, error)
	Remove(ctx context.Context, name string, o xvi.RemoveOptions) error
	Update(ctx context.Context, query string, o xvi.QueryOptions) (xvi.UpdateInfo, error)
}

func itemsOf(result *xvi.Result, err error) (items []string, _ error) {
	if err != nil {
		return nil, err
	}
	for item, err := range result.All() {
		if err != nil {
			return nil, err
		}
		items = append(items, item.String())
	}
	return items, nil
}
