package xvi

import "github.com/xvid-db/xvid/internal/xerr"

func unsupported(what string) error {
	return export(xerr.New(xerr.Unsupported, "this xvid has no %s", what))
}
