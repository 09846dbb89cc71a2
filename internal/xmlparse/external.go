package xmlparse

import (
	"errors"
	"io/fs"
	"net/url"
	"path"
	"strings"

	"github.com/xvid-db/xvid/internal/xerr"
)

// openCost is what opening a file is charged as expansion, so that empty files are not free.
const openCost = 256

// candidates returns the paths within the DTD folder that a system identifier may mean, best first:
// the path itself if it is relative and stays inside, and then its last step alone.
func candidates(folder, systemID string) []string {
	id := strings.ReplaceAll(systemID, `\`, "/")
	if strings.Contains(id, "://") {
		id, _, _ = strings.Cut(id, "?")
	}
	spellings := []string{id}
	if unescaped, err := url.PathUnescape(id); err == nil && unescaped != id {
		spellings = append(spellings, unescaped)
	}
	var paths []string
	add := func(name string) {
		if fs.ValidPath(name) && name != "." && !strings.ContainsAny(name, `:\`) {
			paths = append(paths, name)
		}
	}
	for _, id := range spellings {
		if !path.IsAbs(id) {
			add(path.Join(folder, id))
		}
		add(path.Base(id))
	}
	return paths
}

// openExternal opens an external entity in Options.DTDs, or returns nil if it is not there.
func (p *parser) openExternal(at int, e *entity) *source {
	if p.opts.DTDs == nil {
		return nil
	}
	p.charge(at, openCost)
	for _, name := range candidates(e.folder, e.systemID) {
		// Opening a pipe or a device could block, so the kind of file is checked first.
		info, err := fs.Stat(p.opts.DTDs, name)
		if !errors.Is(err, fs.ErrPermission) && (err != nil || !info.Mode().IsRegular()) {
			continue
		}
		file, err := p.opts.DTDs.Open(name)
		if err != nil {
			p.raise(at, xerr.New(xerr.Entity, "cannot read %s: %v", e, err))
		}
		s := newSource(file, name)
		s.closer, s.again = file, p.dtd.opened[name]
		p.dtd.opened[name] = true
		return s
	}
	return nil
}

// currentFolder is the folder within Options.DTDs of the innermost file being read.
func (p *parser) currentFolder() string {
	s := p.src
	for i := len(p.outer) - 1; s == nil; i-- {
		s = p.outer[i].src
	}
	if s == p.doc {
		return "."
	}
	return path.Dir(s.name)
}
