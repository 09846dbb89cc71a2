package console

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"sync"
)

//go:embed static
var static embed.FS

// Policy is the Content-Security-Policy under which the console runs.
const Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// File is one of the console's files.
type File struct {
	Bytes             []byte
	ContentType, ETag string
}

// The system's own table of types differs between machines, and a browser refuses a module of the wrong type.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
	".xml":  "application/xml",
}

var files = sync.OnceValue(func() map[string]File {
	files := map[string]File{}
	names, _ := fs.Glob(static, "static/*") // reading what is embedded cannot fail
	for _, name := range names {
		data, _ := static.ReadFile(name)
		hash := sha256.Sum256(data)
		files[path.Base(name)] = File{data, contentTypes[path.Ext(name)], fmt.Sprintf(`"%x"`, hash[:12])}
	}
	return files
})

// Open finds a file by its name. The page is "index.html", and it asks for the others under "console/".
func Open(name string) (File, bool) {
	file, found := files()[name]
	return file, found
}
