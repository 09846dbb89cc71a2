package migrations

import (
	"errors"
	"io"
	"strings"

	"github.com/golang-migrate/migrate/v4/database"
)

// script is a driver of golang-migrate that only collects the statements which lead from one version to
// the latest, for Up to run in one transaction. Its own drivers commit the version apart from the
// migration, so that a crash leaves a store dirty. It also gives up on a lock after 15 seconds while the
// attempt goes on, and leaves goroutines behind when a driver fails.
type script struct {
	version    int
	statements []string
}

func (*script) Open(string) (database.Driver, error) { return nil, errors.ErrUnsupported }
func (*script) Drop() error                          { return errors.ErrUnsupported }
func (*script) Close() error                         { return nil }
func (*script) Lock() error                          { return nil }
func (*script) Unlock() error                        { return nil }

func (s *script) Version() (version int, dirty bool, err error) { return s.version, false, nil }

func (s *script) SetVersion(version int, _ bool) error {
	s.version = version
	return nil
}

// Run takes a semicolon at the end of a line as the end of a statement.
func (s *script) Run(migration io.Reader) error {
	text, err := io.ReadAll(migration)
	for statement := range strings.SplitSeq(strings.ReplaceAll(string(text), "\r", ""), ";\n") {
		if statement = strings.TrimSpace(statement); statement != "" {
			s.statements = append(s.statements, statement)
		}
	}
	return err
}
