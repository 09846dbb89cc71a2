package viewplan

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/internal/eval"
	"github.com/xvid-db/xvid/internal/syntax"
	"github.com/xvid-db/xvid/internal/viewop"
)

func planOf(t *testing.T, query string) *Plan {
	t.Helper()
	m, err := eval.Parse(query, syntax.Options{})
	if err != nil {
		t.Fatal(err)
	}
	p, err := New(m)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// outline gives each relation's driver with its probes, as mode/keys, and then how the result is read.
func outline(p *Plan) string {
	probes := func(all []*viewop.Probe) (text string) {
		for _, o := range all {
			text += fmt.Sprintf(" %s/%d", [...]string{"all", "leading", "last", "count", "sum", "average", "extreme"}[o.Mode], len(o.Columns))
		}
		return text
	}
	var parts []string
	for _, r := range p.Relations {
		parts = append(parts, [...]string{"nodes", "groups", "whole"}[r.Driver]+probes(r.Probes))
	}
	switch {
	case p.Framed:
		parts = append(parts, "framed"+probes(p.Probes))
	case p.Output != nil:
		parts = append(parts, "bucket"+probes(p.Probes))
	default:
		parts = append(parts, "evaluated"+probes(p.Probes))
	}
	return strings.Join(parts, ", ")
}

func TestRelations(t *testing.T) {
	const param = "declare variable $p external; "
	for query, want := range map[string]string{
		`//a[b = 1]/c`: "nodes, bucket all/0",
		`<r>{for $a in //a, $b in $a/b where $a/c return $b}</r>`:                 "nodes, framed all/0",
		`for $a in //a order by $a/b return <o>{$a/c}</o>`:                        "nodes, bucket all/0",
		`for $a in //a, $b in //b where $a/@k = $b/@k return $b`:                  "nodes, nodes all/1, bucket all/0",
		`for $a in //a return count(//b[@k = $a/@k or @j = $a/@k])`:               "nodes, nodes count/1, bucket all/0",
		`for $a in //a where not($a/@k = //b/@k) return $a`:                       "nodes, nodes count/1, bucket all/0",
		`for $r in /r, $a in $r/a, $b in $r/b where $a = $b return $b`:            "nodes, nodes all/2, bucket all/0",
		`for $a in //a group by $k := $a/@k return (count($a), sum($a))`:          "nodes, nodes, groups count/1 sum/1, bucket all/0",
		`for $a in //a, $b in //b, $c in //c where $a = $b and $a = $c return $b`: "nodes, nodes, nodes all/1 all/1, bucket all/0",
		`for $a in //a, $b in //b, $c in //c where $a = $c and $b = $c return $b`: "nodes, nodes, nodes all/1 all/1, bucket all/0",
		`for $a in //a, $b in //b where $a/c = $b/c or $a/d = $b/d return $b`:     "nodes, nodes all/1, bucket all/0",
		`for $a in //a return <o>{//b[c = $a][1]}</o>`:                            "nodes, nodes all/1, bucket all/0",
		`//a | //b`: "nodes, nodes, groups, bucket all/0",
		`max(//a)`:  "nodes, whole extreme/0, bucket all/0",
		`(for $a in //a order by $a return $a)[position() <= 3]`:     "nodes, whole leading/0, bucket all/0",
		`for $a in //a order by $a count $n where $n <= 3 return $a`: "nodes, whole leading/0, bucket all/0",
		`sort(//a)[1]`: "nodes, whole leading/0, bucket all/0",
		`let $m := max(//a) for $a in //a where $a = $m return $a`: "nodes, nodes, evaluated extreme/0 all/1",
		`reverse(//a)`:          "nodes, evaluated all/0",
		param + `//a[b = $p]/c`: "nodes, bucket all/1",
		param + `//a[b > $p]`:   "nodes, evaluated all/0",
	} {
		if p := planOf(t, query); outline(p) != want || p.Recompute {
			t.Errorf("%s\n got: %s %s\nwant: %s", query, outline(p), p.Reason, want)
		}
	}
}

func TestReasons(t *testing.T) {
	for query, want := range map[string]string{
		`//a[preceding::b]`: "the preceding axis at line 1, column 5",
		`//a[id(@ref)]`:     "the call of id at line 1, column 5",
		`for $a in //a, $b in //b where $a < $b return $b`: "no equality ties the expression at line 1, column 16",
		`doc(concat("a", ".xml"))//a`:                      "the call of doc at line 1, column 1",
	} {
		if p := planOf(t, query); !p.Recompute || !strings.HasPrefix(p.Reason, want) {
			t.Errorf("%s\n got: %s\nwant: %s", query, p.Reason, want)
		}
	}
}
