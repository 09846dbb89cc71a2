package fn_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/xvid-db/xvid/internal/fn"
	"github.com/xvid-db/xvid/internal/xdm"
	"github.com/xvid-db/xvid/internal/xerr"
)

// TestResultsMatchSignatures calls every function on awkward arguments. Each call must raise an error that a
// query can catch, or give a result of the declared type, which the planner relies on.
func TestResultsMatchSignatures(t *testing.T) {
	const query = `
		let $values := [(), "", "a", 0, -1, 1, 99999999999999999999, 0 div 0e0, (2, 1), xs:QName("a"), [], [1, ()],
			map {}, map {"a": ()}, <a b="c">1</a>, document {<a/>}, text {""}, attribute a {}, namespace a {"b"},
			function($a) {$a}, function($a, $b) {$b}]
		let $f := function-lookup(QName("%s", "%s"), %d)
		for $args in fold-left(1 to function-arity($f), [], function($lists, $n) {
			for $list in $lists, $i in 1 to array:size($values) return array:append($list, $values($i)) })
		where try { not(apply($f, $args) instance of %s) } catch * { false() }
		return $args`
	for _, space := range []string{fn.Namespace, fn.MathNamespace, fn.MapNamespace, fn.ArrayNamespace} {
		for _, local := range fn.Names(space) {
			name := xdm.Name{Space: space, Local: local}
			for _, arity := range fn.Arities(name) {
				if arity > 3 {
					continue
				}
				result := fn.Lookup(name, arity).Signature().Result
				if args, err := queryAnswer(t.Context(), fmt.Sprintf(query, space, local, arity, result)); args != "" || err != nil {
					t.Errorf("%s#%d gives no %s for %s: %v", local, arity, result, args, err)
				}
			}
		}
	}
}

// FuzzParseJSON checks that fn:parse-json accepts the texts that encoding/json does.
func FuzzParseJSON(f *testing.F) {
	for _, seed := range []string{`{"a": [1.5e-3, true, null, "\ud834\udd1e\n"], "": {}}`, `[1,]`, `"\u12"`, `-01`} {
		f.Add(seed)
	}
	parse := fn.Lookup(xdm.Name{Space: fn.Namespace, Local: "parse-json"}, 1).Impl
	f.Fuzz(func(t *testing.T, text string) {
		_, err := parse(&fn.Context{Run: &fn.Run{}}, []xdm.Sequence{{xdm.String(text)}})
		valid := json.Valid([]byte(strings.TrimPrefix(text, "\uFEFF")))
		if utf8.ValidString(text) && xerr.CodeOf(err) != xerr.Limit && valid != (err == nil) {
			t.Errorf("%q: valid is %v, but got %v", text, valid, err)
		}
	})
}
