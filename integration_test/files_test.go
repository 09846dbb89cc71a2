package integration_test

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
)

// verbatim holds documents that come back byte for byte.
var verbatim = []string{
	"<r>\n\t<a>1</a>\n\t<a> </a>\n  <a/>\n</r>",
	`<p>a <b>b</b> <i>c<!--d-->e<?f g?></i> </p>`,
	`<r z="1" a="" m="&quot;&lt;&amp;&#x9;&#xA;&#xD;">&lt;&amp;&gt;&#xD;"'</r>`,
	`<p:r xmlns:p="urn:p" xmlns="urn:d" xmlns:unused="urn:u"><e xmlns=""><p:e xmlns:p="urn:other" p:k="1"/></e><q:e xmlns:q="urn:p"/></p:r>`,
	`<r xmlns:p="urn:p"><e xmlns:p="urn:p"/></r>`,
	"<?style href='a'?>\n<!DOCTYPE r PUBLIC '-//X//Y' 'r.dtd' [\n  <!ENTITY e \"x\"> <!-- why -->\n]>\n<!--top-->\n<r/>\n<!--end-->",
	`<年報 単位="円" xml:lang="ja">😀é</年報>`,
	"<r>" + strings.Repeat("é€😀&amp;", 20_000) + "</r>",
	`<r k="` + strings.Repeat("é€", 20_000) + `"><!--` + strings.Repeat("c", 70_000) + `--></r>`,
}

func TestDocumentsComeBackAsWritten(t *testing.T) {
	onBoth(t, func(f *fixture) {
		for _, xml := range verbatim {
			f.load("d.xml", xml)
			f.equal("the document", f.get("d.xml"), xml)
		}
	})
}

func TestEveryWayToSaveAFileGivesTheSameDocument(t *testing.T) {
	ways := []struct {
		declared string
		encoding encoding.Encoding
		word     string
	}{
		{"UTF-8", unicode.UTF8, "Zoë😀"}, {"utf-8", unicode.UTF8BOM, "Zoë😀"},
		{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "Zoë😀"},
		{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "Zoë😀"},
		{"UTF-16LE", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "Zoë😀"},
		{"UTF-8", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "Zoë😀"}, // saved again by an editor
		{"ISO-8859-1", charmap.ISO8859_1, "Zoë"}, {"cp1252", charmap.Windows1252, "Zoë€"}, {"windows-1251", charmap.Windows1251, "Зоя"},
		{"cp932", japanese.ShiftJIS, "表①"}, {"Shift_JIS", japanese.ShiftJIS, "表示"}, {"EUC-JP", japanese.EUCJP, "表示"},
		{"cp949", korean.EUCKR, "똠방"}, {"gbk", simplifiedchinese.GBK, "汉字"}, {"Big5", traditionalchinese.Big5, "漢字"},
	}
	onBoth(t, func(f *fixture) {
		for _, way := range ways {
			want := fmt.Sprintf("<r k=\"a %s\">\n  <e>%[1]s\n</e>\n</r>", way.word)
			for _, end := range []string{"\n", "\r\n", "\r"} {
				text := fmt.Sprintf("<?xml version='1.0' encoding='%s'?>\n<r k='a\n%s'>\n  <e><![CDATA[%[2]s\n]]></e>\n</r>\n", way.declared, way.word)
				saved, err := way.encoding.NewEncoder().String(strings.ReplaceAll(text, "\n", end))
				f.must(err)
				f.load("d.xml", saved)
				f.equal(fmt.Sprintf("%s with %q", way.declared, end), f.get("d.xml"), want)
			}
		}
	})
}

func TestAWrongDeclarationIsOverridden(t *testing.T) {
	onBoth(t, func(f *fixture) {
		const saved = "<?xml version='1.0' encoding='UTF-8'?>\n<r>caf\xe9</r>"
		_, err := f.tryLoad("d.xml", saved, xvi.LoadOptions{})
		e := f.fault(err, "XVID_ENCODING")
		f.equal("the place and the cure", fmt.Sprint(e.Line, e.Column, strings.Contains(e.Hint, "--encoding")), "2 7 true")
		_, err = f.tryLoad("d.xml", saved, xvi.LoadOptions{Encoding: "cp1252"})
		f.must(err)
		f.equal("the document", f.get("d.xml"), "<r>café</r>")
	})
}

func TestADTDGivesEntitiesDefaultsAndIDs(t *testing.T) {
	const xml = `<!DOCTYPE r SYSTEM "https://example.org/v1/r.dtd" [<!ENTITY own "<e key=' a '>&shop;</e>">]><r>&own;<e key="b" see="a"/></r>`
	dtds := fstest.MapFS{"r.dtd": {Data: []byte(`<!ENTITY shop "Ann's"> <!ATTLIST e key ID #IMPLIED see IDREF #IMPLIED unit CDATA "kg">`)}}
	onBoth(t, func(f *fixture) {
		_, err := f.tryLoad("d.xml", xml, xvi.LoadOptions{DTDs: dtds})
		f.must(err)
		f.wantQuery(`/r/id("a"), /r/idref("a")/../string(@key)`, `<e key="a" unit="kg">Ann's</e> | b`)
		f.update(`insert node <e/> into /r`)
		f.equal("the DOCTYPE is kept", strings.HasPrefix(f.get("d.xml"), xml[:strings.Index(xml, "<r>")]), true)

		for _, unsupplied := range []string{xml, `<!DOCTYPE r [<!ENTITY e SYSTEM "doc.go">]><r>&e;</r>`} {
			_, err = f.tryLoad("d.xml", unsupplied, xvi.LoadOptions{})
			f.fault(err, "XVID_ENTITY")
		}
	})
}

func TestSlipsWarnUnlessStrict(t *testing.T) {
	onBoth(t, func(f *fixture) {
		for _, xml := range []string{"\n <?xml version='1.0'?><r>ü</r>", "<r>&uuml;</r>"} {
			warnings := 0
			_, err := f.tryLoad("d.xml", xml, xvi.LoadOptions{Warn: func(*xvi.Error) { warnings++ }})
			f.must(err)
			f.equal("the document and its warnings", fmt.Sprint(f.get("d.xml"), warnings), "<r>ü</r>1")
			_, err = f.tryLoad("d.xml", xml, xvi.LoadOptions{Strict: true})
			f.fault(err, "XVID_MALFORMED")
		}
	})
}

func TestStripSpaceKeepsWhatIsMarked(t *testing.T) {
	onBoth(t, func(f *fixture) {
		_, err := f.tryLoad("d.xml", "<r>\n <a> x </a> <b xml:space='preserve'> </b>\n</r>", xvi.LoadOptions{StripSpace: true})
		f.must(err)
		f.equal("the document", f.get("d.xml"), `<r><a> x </a><b xml:space="preserve"> </b></r>`)
	})
}

// numbered joins a pattern for the numbers from 0 to n-1.
func numbered(pattern string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, pattern, i)
	}
	return b.String()
}

// extremes make the documents whose cost must be linear in n. The benchmarks use the full size.
var extremes = []struct {
	name        string
	small, full int
	make        func(n int) string
}{
	{"text", 1 << 20, 100 << 20, func(n int) string { return "<r>" + strings.Repeat("0123456789abcde\n", n/16) + "</r>" }},
	{"siblings", 20_000, 1_000_000, func(n int) string { return "<r>" + numbered("<i>%d</i>", n) + "</r>" }},
	{"depth", 1000, 1000, func(n int) string { return strings.Repeat("<d>x", n) + strings.Repeat("</d>", n) }},
	{"paths", 5000, 300_000, func(n int) string { return "<r>" + numbered("<n%d/>", n) + "</r>" }},
	{"attributes", 2000, 10_000, func(n int) string { return "<r" + numbered(` a%d="v"`, n) + "/>" }},
}

func TestExtremeShapesComeBack(t *testing.T) {
	onBoth(t, func(f *fixture) {
		for _, shape := range extremes {
			xml := shape.make(shape.small)
			f.load(shape.name, xml)
			f.equal(shape.name, f.get(shape.name), xml)
		}
		f.wantQuery(`string-length(doc("text")), count(//i), count(//d[not(d)]/ancestor::d), count(doc("paths")//*), count(//@*)`,
			"1048576 | 20000 | 999 | 5001 | 2000")
	})
}

func TestDocumentsMeetTheirLimits(t *testing.T) {
	limits := xvi.Limits{Depth: 5, NameLength: 10, Attributes: 3, EntityExpansion: 100, Paths: 30}
	onBothWith(t, xvi.Options{Limits: limits}, func(f *fixture) {
		const within = `<a k="" l="" m=""><a><a><a><ten_bytes_/></a></a></a></a>`
		f.load("d.xml", within)
		for _, xml := range []string{
			"<a><a><a><a><a><a/></a></a></a></a></a>", "<eleven_bytes/>", `<a k="" l="" m="" n=""/>`,
			`<!DOCTYPE a [<!ENTITY e "0123456789">]><a>` + strings.Repeat("&e;", 11) + "</a>", "<a>" + numbered("<n%d/>", 30) + "</a>",
		} {
			if _, err := f.tryLoad("d.xml", xml, xvi.LoadOptions{}); !errors.Is(err, xvi.ErrLimit) {
				f.Errorf("%s gave %v, want ErrLimit", xml, err)
			}
		}
		for _, update := range []string{
			`insert node <a/> into //ten_bytes_`, `rename node /a as "eleven_bytes"`, `insert nodes (1 to 30) ! element {"n" || .} {} into /a`,
		} {
			if err := f.tryUpdate(update); !errors.Is(err, xvi.ErrLimit) {
				f.Errorf("%s gave %v, want ErrLimit", update, err)
			}
		}
		f.equal("the document", f.get("d.xml"), within)
	})
}

// FuzzStoredRoundTrip holds a stored document against the same one parsed within a query, and loads what comes back.
func FuzzStoredRoundTrip(fuzz *testing.F) {
	for _, xml := range verbatim[:7] {
		fuzz.Add([]byte(xml))
	}
	fuzz.Add([]byte(`<!DOCTYPE r [<!ENTITY e "<a>&#38;#13;</a>"><!ATTLIST a id ID "x" xmlns CDATA "urn:d">]><r>&e;<![CDATA[]]>]]&gt;</r>`))
	shared := openFixture(fuzz, testdb.SQLite(fuzz), xvi.Options{})
	fuzz.Fuzz(func(t *testing.T, data []byte) {
		f := &fixture{t, shared.store, shared.url, nil}
		// It is rolled back, or the paths of all the inputs would pile up.
		err := f.store.Transact(t.Context(), func(tx *xvi.Tx) error {
			f.on = tx
			if _, err := tx.Load(t.Context(), "a", bytes.NewReader(data), xvi.LoadOptions{Strict: true}); err != nil {
				return err
			}
			first := f.get("a")
			f.load("b", first)
			f.equal("the second time", f.get("b"), first)
			if bytes.HasPrefix(data, []byte("<")) && !bytes.Contains(data, []byte("encoding")) && !bytes.Contains(data, []byte{0}) {
				got, err := f.tryQuery(`let $parsed := parse-xml($xml) return deep-equal(doc("a"), $parsed) and serialize(doc("a")) = serialize($parsed)`,
					xvi.QueryOptions{Vars: map[string]string{"xml": string(data)}})
				f.must(err)
				f.equal("stored equals parsed", got, "true")
			}
			return errGiveUp
		})
		if _, refused := errors.AsType[*xvi.Error](err); !refused && !errors.Is(err, errGiveUp) {
			t.Fatal(err)
		}
	})
}
