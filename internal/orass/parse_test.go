package orass

import (
	"errors"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/xerr"
)

func TestAWrongDefinitionIsRefusedWithItsLine(t *testing.T) {
	const object = `<object name="a" key="@k">`
	top := func(s string) string { return "<view root='r'>\n" + s + "</view>" }
	within := func(s string) string { return "<view root='r'>" + object + "\n" + s + "</object></view>" }
	for definition, want := range map[string]string{
		"\n" + object + "</object>":                 "starts with view, not with object",
		"\n<view/>":                                 "view needs the attribute root",
		"\n<view root='a b'/>":                      `"a b" in root is not a name`,
		"\n<view root='r' doc='a' collection='b'/>": "either a doc or a collection",
		top(""):                        "the view has no object",
		top(object):                    "XVID_MALFORMED",
		top("<!---->text"):             "holds no text",
		top(`<objekt/>`):               "no element objekt",
		top(`<attribute select="a"/>`): "attribute cannot stand within view",
		top(`<object name="a"/>`):      "object needs the attribute key",
		top(`<object name="a" key="." Degree="2"/>`):                                           "takes no attribute Degree",
		top(`<object name="a|" key="." as="b"/>`):                                              `"" in name is not a name`,
		top(`<object name="a|b" key="."/>`):                                                    "needs a name for its objects",
		top(`<object name="p:a" key="."/>`):                                                    "the prefix p in name is not declared",
		top(`<object name="a" key="b/c"/>`):                                                    `"b/c" in key is not an attribute`,
		top(`<object name="a" key="@."/>`):                                                     `"@." in key is not an attribute`,
		top(`<object name="a" key="@xmlns"/>`):                                                 `"@xmlns" in key is not an attribute`,
		top(`<object name="a" key="." degree="2"/>`):                                           "has no ancestor",
		top(`<object name="a" key="." required="true"/>`):                                      "has no ancestor",
		top(`<object name="a" key="." where="b ="/>`):                                          "XPST0003",
		top(`<object name="a" key="." where=""/>`):                                             "XPST0003",
		top(`<object name="a" key="." where="1) or (2"/>`):                                     "XPST0003",
		top(`<object name="a" key="." where="declare variable $v := 1; $v"/>`):                 "XPST0003",
		top(`<object name="a" key="." where="$v"/>`):                                           "XPST0008",
		top(`<object name="a" key="." where="delete node ."/>`):                                "XUST0001",
		top(`<object name="a" key="." where="@d > current-date()"/>`):                          "cannot call fn:current-date",
		top(strings.Repeat(`<object name="a" key="."/>`, maxClasses+1)):                        "at most 100 objects",
		within(`<object name="b" key="." degree="3"/>`):                                        "degree 3 needs 2 objects above b, which has 1",
		within(`<object name="b" key="." degree="1"/>`):                                        "a whole number from 2",
		within(`<object name="b" key="." required="yes"/>`):                                    "true or false",
		within(`<attribute select="b" of="edge"/>`):                                            "object or relationship",
		within(`<attribute select="b" of="relationship"/>`):                                    "is in no relationship",
		within(`<attribute select="@k"/>`):                                                     "the attribute k twice",
		within(`<attribute select="b">` + object):                                              "object cannot stand within attribute",
		within(`<attribute select="@p:a" xmlns:p="u"/><attribute select="@p:b" xmlns:p="v"/>`): "two meanings",
		within(strings.Repeat(object, maxDegree-1) + `<object name="b" key="." degree="9"/>`):  "at most 8",
	} {
		_, err := Compile(definition)
		if e, ok := errors.AsType[*xerr.Error](err); !ok || e.Line != 2 || !strings.Contains(e.Error(), want) {
			t.Errorf("%.200s\n got %v\nwant line 2 and %s", definition, err, want)
		}
	}
	if _, err := Compile("//author"); err == nil || !strings.Contains(err.Error(), "defined by a view element") {
		t.Errorf("a query as a definition gives %v", err)
	}
}

func FuzzCompile(f *testing.F) {
	f.Add(`<view root="r" xmlns:p="u"><object name="a|p:b" as="c" key="@k" where="d[1] > 2"><attribute select="e"/>
		<object name="a" key="." required="true"><object name="f" key="g" degree="3"><attribute select="@h" of="relationship"/></object></object></object></view>`)
	f.Fuzz(func(t *testing.T, definition string) {
		if _, err := Compile(definition); err != nil {
			if e, ok := errors.AsType[*xerr.Error](err); !ok || e.Line == 0 {
				t.Errorf("an error without a place: %v", err)
			}
		}
	})
}
