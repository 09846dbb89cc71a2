package xmlparse

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// accepted holds documents and their events as writer annotates them. The answers follow from the
// XML, Namespaces and xml:id recommendations.
var accepted = []struct {
	name, in, want string
	opts           Options
}{
	{name: "around the root", in: "<?xml version='1.0' standalone='no' ?>\n<!--a--> <?p  d ?><a/>\n<?q?><!---->", want: "<!--a--><?p d ?><a></a><?q ?><!---->"},
	{name: "a later 1.x", in: `<?xml version="1.7"?><a/>`, want: "<a></a>"},
	{name: "target that starts with xml", in: `<?xml-stylesheet h?><a/>`, want: "<?xml-stylesheet h?><a></a>"},
	{name: "space in tags", in: "<a\n b = '1'\tc=\"'\" ></a\n>", want: `<a b="1" c="'"></a>`},
	{name: "line ends", in: "<a b='1\r\n2'>1\r\n2\r3\r\r\n4&#13;\u0085<!--\r--></a>", want: "<a b=\"1 2\">1\n2\n3\n\n4&#13;\u0085<!--\n--></a>"},
	{name: "references", in: "<a b='&#9;\t&lt;&#x22;'>&#65;&#x1f600;&amp;&apos;&quot;&gt;</a>", want: `<a b="&#9; &lt;&quot;">A😀&amp;'"&gt;</a>`},
	{name: "brackets", in: "<a>]] >]<![CDATA[<&]]]]><![CDATA[]]>]</a>", want: "<a>]] &gt;]&lt;&amp;]]]</a>"},
	{name: "fifth edition names", in: "<ሰ·-1 𐀀='é'/>", want: `<ሰ·-1 𐀀="é"></ሰ·-1>`},
	{
		name: "namespace scopes",
		in:   `<a p:x="1" x="2" xmlns="u" xmlns:p="v"><a xmlns=""/><p:b xmlns:p="w"/><p:b/><a/></a>`,
		want: `<{u}a xmlns="u" xmlns:p="v" {v}p:x="1" x="2"><a xmlns=""></a><{w}p:b xmlns:p="w"></p:b><{v}p:b></p:b><{u}a></a></a>`,
	},
	{name: "two prefixes of one namespace", in: `<a xmlns:p="u" xmlns:q="u" p:x="" q:y=""/>`, want: `<a xmlns:p="u" xmlns:q="u" {u}p:x="" {u}q:y=""></a>`},
	{name: "xml prefix", in: `<a xmlns:xml="` + xdm.XMLNamespace + `" xml:id=" i "/>`, want: `<a xml:id="i"#id></a>`},
	{
		name: "entities",
		in:   `<!DOCTYPE a [<!ENTITY e "<b c='&q;'>&f;</b>"><!ENTITY f "x&#38;#60;"><!ENTITY f "no"><!ENTITY q "'&#10;">]><a>&e;&f;</a>`,
		want: `<a><b c="' ">x&lt;</b>x&lt;</a>`,
	},
	{name: "parameter entity", in: `<!DOCTYPE a [<!ENTITY % p "<!ENTITY e 'x'>"> %p;<!--c--><?p?>]><a>&e;</a>`, want: "<a>x</a>"},
	{name: "after an unknown parameter entity", in: `<!DOCTYPE a [<!ATTLIST a b CDATA "1">%p;<!ATTLIST a c CDATA "2">]><a/>`, want: `<a b="1"></a>`},
	{
		name: "defaults and types",
		in: `<!DOCTYPE a [<!ATTLIST a i ID #IMPLIED r IDREFS " x  y " c CDATA " 1  2 " e (m|n) #FIXED "m" xmlns CDATA "u">
			<!ATTLIST a c NMTOKEN "no">]><a i="  k "><a xmlns="" c=" " r="z"/></a>`,
		want: `<{u}a xmlns="u" i="k"#id r="x y"#idref c=" 1  2 " e="m"><a xmlns="" c=" " r="z"#idref e="m"></a></a>`,
	},
	{
		name: "declarations that are only checked",
		in: `<!DOCTYPE a PUBLIC "-//x" "a.dtd" [<!ELEMENT a ((b|c)+, d?)*><!ELEMENT b (#PCDATA|c)*><!ELEMENT c EMPTY>
			<!NOTATION n PUBLIC "n"><!ENTITY u SYSTEM "u.png" NDATA n><!ATTLIST b t NOTATION (n) #REQUIRED>]><a/>`,
		want: "<a></a>",
	},
	{
		name: "strip space", opts: Options{StripSpace: true},
		in:   `<a> <b> &#32;<![CDATA[x]]> </b> <!--c--> <c xml:space="preserve"> <d> </d><e xml:space="default"> </e> </c> <![CDATA[ ]]></a>`,
		want: `<a><b>  x </b><!--c--><c xml:space="preserve"> <d> </d><e xml:space="default"></e> </c></a>`,
	},
	{name: "fragment", opts: Options{Fragment: true}, in: `<?xml encoding="utf-8"?> a<b/><c/>&lt;`, want: " a<b></b><c></c>&lt;"},
	{name: "empty fragment", opts: Options{Fragment: true}},
	{name: "decoded", opts: Options{Decoded: true}, in: `<?xml version="1.0" encoding="UTF-16"?><a>é</a>`, want: "<a>é</a>"},
}

var readSizes = []int{1, 2, 3, 7, 1 << 20}

func TestAccepted(t *testing.T) {
	for _, c := range accepted {
		t.Run(c.name, func(t *testing.T) {
			c.opts.Strict = true
			for _, size := range readSizes {
				if got, err := annotated(trickle{strings.NewReader(c.in), size}, c.opts); got != c.want || err != nil {
					t.Fatalf("reading %d at a time:\n got %s, %v\nwant %s", size, got, err, c.want)
				}
			}
		})
	}
}

// refused holds malformed documents, and how the place and detail of the error start.
var refused = []struct{ in, want string }{
	{"", "0:0 the document is empty"},
	{" \n", "0:0 the document is empty"},
	{"<!--a-->", "1:9 the document has no root"},
	{` {"a": 1}`, "1:2 this looks like JSON"},
	{"<!doctype html><p>", "1:1 this looks like an HTML page"},
	{"<html><body><br></body></html>", "1:17 this looks like an HTML page"},
	{"\x1F\x8B\x08\x00", "0:0 this looks like gzip"},
	{"PK\x03\x04\x14\x00", "0:0 this looks like a zip"},
	{"\x89PNG\r\n\x1A\n\x00", "0:0 this looks like binary"},
	{"a,b", "1:1 text before the root"},
	{"<a/>b", "1:5 text after the root"},
	{"<a/><a/>", "1:5 a second root"},
	{"<a/></a>", "1:5 an end tag after"},
	{"<a>\n<b>\r\néé</a>", "3:3 the end tag </a> does not match <b> from line 2"},
	{"<a></ab>", "1:4 the end tag </ab> does not match"},
	{"<a><b/>", "1:8 the document ends too soon: <a> from line 1"},
	{"<a b='", "1:6 an attribute's value is never closed"},
	{"<a>1 < 2</a>", "1:6 expected an element name"},
	{"<a><1/></a>", "1:5 a name cannot start with '1'"},
	{"<a b/>", "1:5 expected = and a value"},
	{"<a b=1/>", "1:6 expected an attribute's value in quotes"},
	{"<a b='<'/>", "1:7 an attribute's value cannot contain <"},
	{"<a b=''c=''/>", "1:8 expected a space"},
	{"<a b='' b=''/>", "1:9 the attribute b is given twice"},
	{"<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>", "1:35 p:b and q:b are the same attribute"},
	{"<a><b xmlns:p='u'><p:c/></b><p:c/></a>", "1:30 the prefix p is not declared"},
	{"<a:b:c/>", "1:2 a:b:c is not a valid name"},
	{"<xmlns:a/>", "1:2 an element cannot have the prefix xmlns"},
	{"<a xmlns:p=''/>", "1:4 the prefix p cannot be bound"},
	{"<a xmlns:xml='u'/>", "1:4 the prefix xml and"},
	{"<a xmlns:xmlns='u'/>", "1:4 the prefix xmlns and"},
	{"<a>]]></a>", "1:4 text cannot contain ]]>"},
	{"<a><![CDATA[]]", "1:13 the document ends too soon: a CDATA"},
	{"<a><!-- -- --></a>", "1:9 a comment cannot contain --"},
	{"<a><?xml version='1.0'?></a>", "1:4 an XML declaration must come first"},
	{"<?xml version='2.0'?><a/>", "1:16 the XML version"},
	{"<?xml encoding='UTF-8'?><a/>", "1:1 the XML declaration must start with version"},
	{"<a>long enough\x01</a>", "1:15 the character U+0001"},
	{"<a>\uFFFE</a>", "1:4 the character U+FFFE"},
	{"<a>&#0;</a>", "1:4 &#0; refers to a character"},
	{"<a>&#4294967361;</a>", "1:4 &#4294967361; refers to a character"},
	{"<a>&#X41;</a>", "1:4 a character reference must"},
	{"<a>R&D </a>", "1:5 & must start a reference"},
	{"<a>&notanentity;</a>", "1:4 the entity &notanentity; is not declared"},
	{"<!DOCTYPE a [<!ENTITY e '&f;'><!ENTITY f '&e;'>]>\n<a>&e;</a>", "2:4 the entity &e; refers to itself, in the text of &f;"},
	{"<!DOCTYPE a [<!ENTITY e '<b>'>]>\n<a>&e;</b></a>", "2:4 the entity ends too soon: <b>"},
	{"<!DOCTYPE a [<!ENTITY e '</a>'>]>\n<a>&e;", "2:4 the end tag </a> has no start tag"},
	{"<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]>\n<a b='&e;'/>", "2:7 an attribute's value cannot refer"},
	{"<!DOCTYPE a [<!ENTITY e SYSTEM 'e' NDATA n>]>\n<a>&e;</a>", "2:4 &e; is an unparsed entity"},
	{"<!DOCTYPE a [<!ENTITY % p 'ANY'>\n<!ELEMENT a %p;>]><a/>", "2:13 in the DOCTYPE, a parameter entity"},
	{"<!DOCTYPE a [<!ELEMENT a (b,c|d)>]><a/>", "1:30 one group cannot"},
	{"<!DOCTYPE a [<!ATTLIST a b TEXT 'c'>]><a/>", "1:28 expected an attribute type"},
	{"<!DOCTYPE a [<![INCLUDE[]]>]><a/>", "1:14 <![ is allowed only"},
	{"<!DOCTYPE a PUBLIC '{' 'b'><a/>", "1:21 a public identifier cannot"},
}

// summary gives an error's code, place and detail.
func summary(err error) string {
	if e, ok := errors.AsType[*xerr.Error](err); ok {
		return fmt.Sprintf("%s %d:%d %s", e.Code, e.Line, e.Column, e.Detail)
	}
	return fmt.Sprint(err)
}

func wantError(t *testing.T, err error, code, start string) {
	t.Helper()
	if got, want := summary(err), code+" "+start; !strings.HasPrefix(got, want) {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestRefused(t *testing.T) {
	for _, c := range refused {
		t.Run(c.want, func(t *testing.T) {
			for _, size := range readSizes {
				wantError(t, Parse(trickle{strings.NewReader(c.in), size}, &writer{}, Options{}), xerr.Malformed, c.want)
			}
		})
	}
}

// The head of a file is read whole, so only what follows it can be cut at every byte.
func TestTokensAcrossReads(t *testing.T) {
	padding := "<!--" + strings.Repeat(" ", headSize) + "-->"
	for _, c := range accepted {
		if c.opts.Fragment || strings.HasPrefix(c.in, "<?xml ") {
			continue
		}
		for _, size := range readSizes {
			if got, err := annotated(trickle{strings.NewReader(padding + c.in), size}, c.opts); got != padding+c.want || err != nil {
				t.Errorf("%s, reading %d at a time: got %s, %v", c.name, size, strings.TrimPrefix(got, padding), err)
			}
		}
	}
}

func TestPlaceFarIntoADocument(t *testing.T) {
	in := "<a>\n\n<b>" + strings.Repeat("<c>é</c>\r\n", 50_000) + strings.Repeat("é", 200_000) + "</a>!"
	err := Parse(strings.NewReader(in), &counter{}, Options{Source: "big.xml"})
	want := "big.xml: line 50003, column 200001: the end tag </a> does not match <b> from line 3 [XVID_MALFORMED]\n" +
		"  …" + strings.Repeat("é", 50) + "</a>!\n" + strings.Repeat(" ", 53) + "^"
	if err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestSlips(t *testing.T) {
	for _, c := range []struct{ in, want, code, start string }{
		{"\n <?xml version='1.0' encoding='latin1'?><a>\xE9</a>", "<a>é</a>", xerr.Malformed, "2:2 blank space before"},
		{"<a b='&nbsp;'>&uuml;&uuml;&semi;&LT;</a>", "<a b=\"\u00A0\">üü;&lt;</a>", xerr.Malformed, "1:7 the entity &nbsp;"},
		{"<!DOCTYPE a SYSTEM 'a.dtd'>\n<a>&ouml;</a>", "<a>ö</a>", xerr.Entity, "2:4 the entity &ouml;"},
		{"\uFEFF<?xml version='1.0' encoding='latin1'?><a>é</a>", "<a>é</a>", xerr.Encoding, "1:31 the declaration says latin1"},
	} {
		var warnings []error
		got, err := annotated(strings.NewReader(c.in), Options{Warn: func(e *xerr.Error) { warnings = append(warnings, e) }})
		if got != c.want || err != nil || len(warnings) != 1 {
			t.Fatalf("%q: got %s, %v, with the warnings %v", c.in, got, err, warnings)
		}
		wantError(t, warnings[0], c.code, c.start)
		wantError(t, Parse(strings.NewReader(c.in), &counter{}, Options{Strict: true}), c.code, c.start)
	}
}

func TestDoctypeIsKeptAsWritten(t *testing.T) {
	doctype := "<!DOCTYPE  a SYSTEM 'a.dtd' [\r\n" + strings.Repeat("<!-- ]> --> <!ENTITY e '&#65;'>\r\n", 10_000) + "] >"
	var w writer
	if err := Parse(strings.NewReader("<!--c-->\n"+doctype+"\n<a>&e;</a>"), &w, Options{}); err != nil {
		t.Fatal(err)
	}
	if w.String() != "<!--c-->"+strings.ReplaceAll(doctype, "\r", "")+"<a>A</a>" {
		t.Errorf("got %.100s", w.String())
	}
}

func TestReadErrorsPassThrough(t *testing.T) {
	long := "<a>" + strings.Repeat("x", 3*readSize)
	for _, failure := range []error{errors.New("disk on fire"), io.ErrUnexpectedEOF} {
		for _, start := range []string{"", "<a b='", "<a/>", long, long + "\xC3", long + "</a>", "<?xml version='1.0' encoding='gbk'?>" + long} {
			err := Parse(io.MultiReader(strings.NewReader(start), iotest.ErrReader(failure)), &counter{}, Options{})
			if !errors.Is(err, failure) || xerr.CodeOf(err) != "" {
				t.Errorf("after %.20q: got %v, want %v", start, err, failure)
			}
		}
	}
}

type refusingHandler struct {
	counter
	err error
}

func (h *refusingHandler) Comment([]byte) error { return h.err }

func TestHandlerErrors(t *testing.T) {
	const in = "<a>\n <!--c--></a>"
	wantError(t, Parse(strings.NewReader(in), &refusingHandler{err: xerr.New(xerr.Limit, "no")}, Options{}), xerr.Limit, "2:2 no")
	if err := Parse(strings.NewReader(in), &refusingHandler{err: io.ErrClosedPipe}, Options{}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
