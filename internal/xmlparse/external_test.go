package xmlparse

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/xvid-db/xvid/internal/xerr"
)

var folder = fstest.MapFS{
	"a.dtd": {Data: []byte(`<?xml encoding="latin1"?>
		<!ENTITY % on "INCLUDE"> <!ENTITY % attrs "b CDATA '1'"> <!ENTITY % word "caf` + "\xE9" + `">
		<![%on;[ <!ATTLIST a %attrs;> <![IGNORE[ <![ x ]]> <!ATTLIST a c CDATA '2'> ]]> ]]>
		<!ENTITY e "%word;s"> <!ENTITY % module SYSTEM "sub/module.ent"> %module;`)},
	"sub/module.ent":  {Data: []byte(`<!ENTITY near SYSTEM "part.xml">`)},
	"sub/part.xml":    {Data: []byte("<near/>")},
	"part.xml":        {Data: []byte("x\r\n<b/>")},
	"with space.xml":  {Data: []byte("y")},
	"broken.dtd":      {Data: []byte("\n<!ELEMENT>")},
	"large.xml":       {Data: []byte(strings.Repeat("<b>text</b>", 20_000))},
	"directory.xml/x": {},
}

func referring(systemID string) string {
	return `<!DOCTYPE a [<!ENTITY e SYSTEM "` + systemID + `">]>` + "\n<a>&e;</a>"
}

func TestSuppliedFiles(t *testing.T) {
	for _, c := range []struct{ in, want string }{
		{`<!DOCTYPE a SYSTEM "a.dtd"><a>&e;&near;</a>`, `<a b="1">cafés<near></near></a>`},
		{`<!DOCTYPE a SYSTEM "https://example.org/v1/a.dtd?x=/y" [<!ENTITY % on "IGNORE"><!ENTITY e "mine">]><a>&e;</a>`, `<a>mine</a>`},
		{referring("sub/part.xml"), "<a><near></near></a>"},
		{referring("/somewhere/part.xml"), "<a>x\n<b></b></a>"},
		{referring(`C:\data\part.xml`), "<a>x\n<b></b></a>"},
		{referring("../part.xml"), "<a>x\n<b></b></a>"},
		{referring("with%20space.xml"), "<a>y</a>"},
	} {
		if got, err := annotated(strings.NewReader(c.in), Options{DTDs: folder, Strict: true}); got != c.want || err != nil {
			t.Errorf("%s:\n got %s, %v\nwant %s", c.in, got, err, c.want)
		}
	}
}

func TestUnsuppliedEntitiesAreErrors(t *testing.T) {
	outside := t.TempDir()
	secret, inside := filepath.Join(outside, "secret.txt"), filepath.Join(outside, "dtds")
	for _, err := range []error{os.WriteFile(secret, []byte("secret"), 0o600), os.Mkdir(inside, 0o700), os.Symlink(secret, filepath.Join(inside, "link"))} {
		if err != nil {
			t.Fatal(err)
		}
	}
	root, err := os.OpenRoot(inside)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = root.Close() })
	for _, opts := range []Options{{}, {DTDs: root.FS()}, {DTDs: folder}} {
		for _, id := range []string{secret, "file://" + secret, "../secret.txt", "..%2Fsecret.txt", "link", "directory.xml", ""} {
			wantError(t, Parse(strings.NewReader(referring(id)), &counter{}, opts), xerr.Entity, "2:4 &e; needs the file")
		}
		wantError(t, Parse(strings.NewReader("<!DOCTYPE a [<!ENTITY % p SYSTEM 'p'>\n%p;]><a/>"), &counter{}, opts), xerr.Entity, "2:1 %p; needs the file")
		wantError(t, Parse(strings.NewReader("<!DOCTYPE a SYSTEM 'none.dtd'>\n<a>&mine;</a>"), &counter{}, opts), xerr.Entity, "2:4 the entity &mine;")
	}
}

func TestMissingDTDIsAWarningWhenAFolderIsGiven(t *testing.T) {
	var warning error
	opts := Options{DTDs: folder, Warn: func(e *xerr.Error) { warning = e }}
	if err := Parse(strings.NewReader("<!DOCTYPE a SYSTEM 'none.dtd'><a/>"), &counter{}, opts); err != nil {
		t.Fatal(err)
	}
	wantError(t, warning, xerr.Entity, `1:1 the DTD "none.dtd" is not in the folder`)
}

func TestErrorInADTDNamesBothFiles(t *testing.T) {
	err := Parse(strings.NewReader("<!DOCTYPE a SYSTEM 'broken.dtd'><a/>"), &counter{}, Options{Source: "a.xml", DTDs: folder})
	if err == nil || !strings.HasPrefix(err.Error(), "a.xml, in broken.dtd: line 2, column 10: ") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyRepeatedFilesCountAsExpansion(t *testing.T) {
	opts := Options{DTDs: folder, Limits: Limits{EntityExpansion: 1000}}
	var c counter
	if err := Parse(strings.NewReader(referring("large.xml")), &c, opts); err != nil || c.elements != 20_001 {
		t.Errorf("got %d elements, %v", c.elements, err)
	}
	twice := strings.Replace(referring("large.xml"), "&e;", "&e;&e;", 1)
	wantError(t, Parse(strings.NewReader(twice), &c, opts), xerr.Limit, "")
}
