//go:build !unix

package testdb

import (
	"fmt"
	"os/exec"
)

func detach(*exec.Cmd) error {
	return fmt.Errorf("%w in a form that this system can run", errNotInstalled)
}
