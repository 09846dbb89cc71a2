package xdm

import "github.com/xvid-db/xvid/internal/xerr"

func newUCA(uri, _ string) (Collation, error) {
	return nil, xerr.New("FOCH0002", "the collation %s is unknown", Quote(uri))
}
