package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// source is a file to load.
type source struct {
	path, name string
	size       int64 // -1 for a pipe
	err        error // why it cannot be loaded, if that is known already
}

func (s source) label() string {
	if s.path == "-" {
		return "standard input"
	}
	return s.path
}

// found is what the arguments of load stand for.
type found struct {
	sources []source
	skipped []string          // the files in folders that are not XML
	paths   map[string]string // by name
}

func findSources(args []string, name string) (*found, error) {
	f := &found{skipped: []string{}, paths: map[string]string{}}
	isPrefix := strings.HasSuffix(name, "/")
	if name != "" && !isPrefix && len(args) > 1 {
		return nil, usagef("several paths cannot share one name; end --name in / to make it a prefix")
	}
	for _, path := range args {
		if path == "-" {
			if name == "" || isPrefix {
				return nil, usagef("standard input needs a name: add --name NAME")
			}
			f.add(source{path: path, name: name, size: -1})
			continue
		}
		switch info, err := os.Stat(path); {
		case err != nil && strings.Contains(path, "://"):
			f.add(source{path: path, err: errors.New("xvid reads no URLs\nhint: curl URL | xvid load - --name NAME")})
		case err != nil:
			f.add(source{path: path, err: readError(path, err)})
		case info.IsDir():
			f.addFolder(path, name)
		case name != "" && !isPrefix:
			f.add(source{path: path, name: name, size: sizeOf(info)})
		default:
			f.add(source{path: path, name: name + withoutGz(filepath.Base(path)), size: sizeOf(info)})
		}
	}
	return f, nil
}

func sizeOf(info fs.FileInfo) int64 {
	if !info.Mode().IsRegular() {
		return -1
	}
	return info.Size()
}

func withoutGz(name string) string {
	if ext := filepath.Ext(name); strings.EqualFold(ext, ".gz") && ext != name {
		return strings.TrimSuffix(name, ext)
	}
	return name
}

func readError(path string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// add refuses a second file with the same name, which would silently replace the first.
func (f *found) add(s source) {
	switch first, taken := f.paths[s.name]; {
	case s.err != nil:
	case !taken:
		f.paths[s.name] = s.path
	case filepath.Clean(first) == filepath.Clean(s.path):
		return
	default:
		s.err = fmt.Errorf("%s: it would replace %s, which is also named %s\nhint: load their folders, or load it alone with --name", s.path, first, s.name)
	}
	f.sources = append(f.sources, s)
}

// addFolder adds the XML files below a folder, in order of their paths. It leaves out what is hidden, and
// follows links to files but not to folders.
func (f *found) addFolder(folder, prefix string) {
	if base := filepath.Base(folder); prefix == "" && base != "." && base != ".." {
		prefix = filepath.ToSlash(base)
	}
	if prefix = strings.TrimSuffix(prefix, "/"); prefix != "" {
		prefix += "/"
	}
	before, root := len(f.sources), folder+string(filepath.Separator) // the separator follows a link
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch hidden := err == nil && path != root && strings.HasPrefix(entry.Name(), "."); {
		case err != nil:
			f.add(source{path: path, err: readError(path, err)})
		case hidden && entry.IsDir():
			return filepath.SkipDir
		case !hidden && !entry.IsDir():
			within, _ := filepath.Rel(root, path)
			f.addIfXML(source{path: path, name: prefix + withoutGz(filepath.ToSlash(within))})
		}
		return nil
	})
	if len(f.sources) == before {
		f.add(source{path: folder, err: fmt.Errorf("%s: the folder has no XML files", folder)})
	}
}

// notDocuments are the extensions of files that start like XML and are not XML documents.
var notDocuments = []string{".dtd", ".ent", ".mod", ".html", ".htm", ".md", ".php", ".vue"}

func (f *found) addIfXML(s source) {
	ext := strings.ToLower(filepath.Ext(s.name))
	info, err := os.Stat(s.path)
	switch {
	case err != nil && ext == ".xml":
		s.err = readError(s.path, err)
	case err != nil || !info.Mode().IsRegular() || slices.Contains(notDocuments, ext) || ext != ".xml" && !s.startsLikeXML():
		f.skipped = append(f.skipped, s.path)
		return
	default:
		s.size = info.Size()
	}
	f.add(s)
}

// startsLikeXML reports whether a < comes first, after any byte order mark and white space. It also says
// so of a file that cannot be read, so that the failure is reported.
func (s source) startsLikeXML() bool {
	in, err := s.open(context.Background(), nil)
	if err != nil {
		return true
	}
	defer in.close()
	start, err := io.ReadAll(io.LimitReader(in, 512))
	for _, b := range start {
		if strings.IndexByte("\xef\xbb\xbf\xfe\xff\x00 \t\r\n", b) < 0 {
			return b == '<'
		}
	}
	return err != nil
}

// input is an open source, decompressed. It keeps a failure to read apart from those of the store.
type input struct {
	source source
	file   io.Closer
	r      io.Reader
	bytes  int64
	err    error
}

func (s source) open(ctx context.Context, p *progress) (*input, error) {
	if s.err != nil {
		return nil, s.err
	}
	file, err := openInput(ctx, s.path)
	if err != nil {
		return nil, readError(s.path, err)
	}
	buffered := bufio.NewReader(p.track(file))
	in := &input{source: s, file: file, r: buffered}
	if magic, _ := buffered.Peek(2); bytes.Equal(magic, []byte{0x1f, 0x8b}) {
		if in.r, err = gzip.NewReader(buffered); err != nil {
			in.close()
			return nil, in.explain(err)
		}
	}
	return in, nil
}

func (in *input) Read(b []byte) (int, error) {
	n, err := in.r.Read(b)
	if in.bytes += int64(n); err != nil && !errors.Is(err, io.EOF) {
		in.err = in.explain(err)
		return n, in.err
	}
	return n, err
}

func (in *input) explain(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the gzip data is cut short")
	}
	return readError(in.source.label(), err)
}

func (in *input) close() { _ = in.file.Close() }
