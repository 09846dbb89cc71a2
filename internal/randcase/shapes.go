package randcase

// Parameters declares the variables that a shape may use, with a default for each.
const Parameters = `declare variable $k external := "p"; declare variable $n as xs:double external := 2e0; `

// Incremental holds forms of the views that no update may cause to be evaluated again.
var Incremental = []string{
	// twigs
	"‹path›", "‹path›/text()", "‹path›/@k", "‹path›/@k/string()", "//‹tag›[‹test›][‹test›]‹step›", "‹path›//text()", "‹path›/node()",
	"‹path› ! name()", "data(‹path›/@n)", "‹path›/comment()", "/r", `doc("one.xml")‹step›‹step›`,
	// positions and axes
	"//‹tag›/‹tag›[‹at›]", "/r/*[‹at›]/*[‹test›][‹at›]", "for $x in /r/*[‹test›], $y in $x/*[‹at›] return $y/@*[1]", "/r[1]/‹tag›[‹at›]",
	"//‹tag›[‹test›][‹at›]", "//‹tag›[‹at›]‹step›", "//‹tag›/descendant::‹tag›[‹at›]", "‹path›/text()[‹at›]",
	"‹path›/‹near›::‹tag›", "//‹tag›[‹near›::‹tag›[‹test›]]", "‹path›/‹near›::*[1]", "‹path›/..‹step›", "‹path›/../@k", "//‹tag›[@k = ../@k]",
	// sets
	"‹path› | ‹path›", "‹path› except ‹path›", "‹path› intersect ‹path›", "(‹path› | ‹path›)‹step›", "‹path›/(‹tag› | @k)", "(‹path›, ‹path›)",
	// FLWOR
	"for $x in ‹path›, $y in $x/‹tag› where $x[‹test›] return $y",
	`for $x in ‹path› let $y := $x//‹tag› return <o k="{$x/@k}" n="{count($y)}">{$x/‹tag›}</o>`,
	"<root>{for $x in ‹path› where some $y in $x/* satisfies $y[‹test›] return $x}</root>",
	"<root><head/>{‹path›}<tail/></root>",
	"for $x in ‹path› return <o>{for $y at $i in $x/* return <i n='{$i}'>{$y/text()}</i>}</o>",
	"for $x in ‹path› return if ($x/@k) then $x/‹tag› else string($x)",
	"for $x in ‹path› return <o>{$x/../@k, $x/following-sibling::*[1]}</o>",
	`for $x in ‹path› return map {"k": string($x/@k), "n": [count($x/*)]}?*[1] ! 1`,
	"declare function local:f($x) { <f>{$x/@k, $x/‹tag›}</f> }; for $x in ‹path› return local:f($x)",
	"declare function local:with($k) { collection()‹step›[@k = $k] }; for $x in ‹path› return <o>{count(local:with($x/@k))}</o>",
	"declare function local:depth($x) { 1 + max((0, $x/* ! local:depth(.))) }; for $x in ‹path› return local:depth($x)",
	"let $all := ‹path› return <o n='{count($all)}'>{$all}</o>",
	// joins
	"for $x in ‹path›, $y in ‹path› where $x/@k = $y/@k return <o>{$x/@n, string($y)}</o>",
	"for $x in ‹path›, $y in ‹path› where $x/@k = $y/@k and $x/@n < $y/@n return <o>{$x/‹tag›, $y/‹tag›}</o>",
	"for $x in ‹path›, $y in ‹path›[@n = $x/*/@n] return $y",
	"for $x in /r/*, $y in /r/*/*, $z in /r/*/*/‹tag› where $x/@k = $y/@k and $y/@n = $z/@n return concat($x/@n, $y/@k, $z)",
	"for $x in ‹path› return <o>{$x/@k, count(for $y in ‹path› where $y/@k = $x/@k return $y)}</o>",
	"for $x in ‹path› return <o>{for $y in ‹path› where $y/@k = $x/@k stable order by string($y) return $y/text()}</o>",
	"for $x in ‹path› let $y := ‹path›[@k = $x/@k] return <o s='{sum($y/@n)}' m='{min($y/@n)}'>{$y[1]}</o>",
	"for $x in ‹path› where not($x/@n = ‹path›/@n) return $x",
	"for $x in ‹path› where some $y in ‹path› satisfies $y/@k = $x/@k return $x/@n/string()",
	"for $x in ‹path› where empty(‹path›[@k = $x/@k]) return name($x)",
	"//‹tag›[@k = //‹tag›/@k]",
	"for $x in ‹path›, $y in ‹path› where $y/@k = $x/@k or $x/@k = $y/*/@k return concat($x/@n, $y/@n)",
	"for $x in /r/*, $y in /r/*/*, $z in /r/*/*/‹tag› where $x/@k = $y/@k and $x/@n = $z/@n return concat($x/@n, $y/@k, $z)",
	"for $x in /r/*, $y in /r/*/*[@k = $x/@k], $z in /r/*/*/‹tag›[@n = $x/*/@n] where $x[‹test›] return ($y/@n/string(), $z)",
	"for $x in /r/*, $y in /r/*/*[‹test›], $t in $y/*, $z in /r/*/*/‹tag› where $x/@k = $z/@k and $z/@n = $t/@n return concat($x/@n, $t, $z)",
	"for $x in /r/*, $y in ‹path› where $x/@k = $y/@k or $x/@n = $y/@n return concat($x/@k, $y/@n)",
	"for $x in /r/* return <o>{//‹tag›[@k = $x/@k][‹at›]}</o>", "for $x in /r/*, $y in /r//*[@n = $x/@n][‹at›][‹test›]/‹tag› return $y",
	"declare function local:n($x as element()) as xs:integer { count(root($x)//‹tag›[@k = $x/@k]) }; for $x in ‹path› return local:n($x)",
	"declare function local:all() as element(a)* { for $a in collection()//a where $a/@k return $a }; " +
		"for $x in local:all(), $y in local:all() where $x/@n = $y/@n return string($y)",
	"for $x in /r/*, $y in ‹path› where $y/*[@k = $x/@k and (‹test›)][‹test›] return concat($x/@n, $y/@n)",
	"for $x in /r/* return count(‹path›[some $e in * satisfies $e/@n > 1 and $e/@k = $x/@k])",
	"for $x in /r/*, $y in ‹path› return $y[@k = $x/@k]", "for $x in /r/* return <o>{(‹path›, ‹path›)[@k = $x/@k]/@n/string()}</o>",
	"let $all := (‹path›, ‹path›) for $x in /r/*, $y in $all where $y/@k = $x/@k and $y/@n > $x/@n return $y",
	"for $x in /r/*, $y in (‹path› | ‹path›) where $y/@k = $x/@k return $y",
	"for $x in /r/*, $k in distinct-values(‹path›/@k) where $k = $x/*/@k return concat($x/@n, $k)",
	"for $x in /r/*, $y in (for $z in ‹path› stable order by $z/@n descending return $z) where $y/@k = $x/@k return $y",
	"for $x in /r/*, $g in (for $y in ‹path› group by $k := string($y/@k) order by $k return <g k='{$k}'>{count($y)}</g>) where $g/@k = $x//@k return string($g)",
	"for $r in /r, $x in $r‹step›, $y in $r‹step› where $x/@k = $y/@k return <o>{$x/@n, $y/text()}</o>",
	"for $r in /r[‹test›], $x in $r‹step› return <o>{count($r/*), count($r//‹tag›[@k = $x/@k]/*)}</o>",
	"for $d in collection(), $x in $d/r/*, $y in $d//‹tag›/text() return concat($x/@k, $y)",
	// aggregates and groups
	"//‹tag›[@n = max(collection()//‹tag›/@n)]", "let $least := min(‹path›/@n) for $x in ‹path› where $x/@n = $least return $x",
	"count(‹path›)", "sum(‹path›/@n)", "avg(‹path›/@n)", "<o>{max(‹path›/@n)}</o>", "min(‹path›/@n)", "exists(‹path›)",
	"sum(‹path›/@n/xs:decimal(.))", "max(‹path› ! string())", "count(‹path›) - count(‹path›)", "count(distinct-values(‹path›/@k))",
	"distinct-values(‹path›/@k)", "for $k in distinct-values(‹path›/@k) order by $k return string($k)",
	`for $x in ‹path› group by $k := string($x/@k) order by $k return <g k="{$k}" c="{count($x)}" s="{sum($x/@n)}"/>`,
	"for $x in ‹path› group by $k := $x/@k return <g k='{$k}'>{$x/‹tag›}</g>",
	"for $x in ‹path› group by $k := $x/@k, $t := name($x) stable order by count($x) descending return ($t, avg($x/@n), max($x/@n))",
	"for $x in ‹path› let $n := $x/@n group by $k := name($x) where count($x) > 1 return <g>{$k, sum($n)}</g>",
	"for $k in distinct-values(‹path›/@k) return <g k='{$k}'>{count(‹path›[@k = $k])}</g>",
	// order, and the first of it
	"for $x in ‹path› stable order by number($x/@n) descending empty least return $x",
	"for $x in ‹path› stable order by $x/@k empty greatest, string($x) descending return <o>{$x/@*}</o>",
	"(for $x in ‹path› stable order by string($x) return $x)[position() <= 3]",
	"subsequence(for $x in ‹path› stable order by $x/@n return string($x), 2, 3)",
	"(‹path›)[‹at›]", "head(‹path›)", "<top>{(for $x in ‹path› stable order by count($x//*) descending return $x)[1]}</top>",
	"for $x in ‹path› let $s := string($x) where $s stable order by $s descending count $i where $i <= 3 return <o i='{$i}'>{$s}</o>",
	"for $x at $i in (for $y in ‹path› stable order by $y/@n return $y) where $i lt 3 and $x/@k return ($i, $x)",
	"sort(‹path›, (), function($x) { number($x/@n) })[position() <= 3]", "sort(‹path›/@k) ! string()",
	// parameters
	Parameters + "for $x in ‹path› where $x/@k = $k return $x",
	Parameters + "‹path›[@k = $k][@n = $n]",
	Parameters + "<root>{‹path›[*/@k = $k]}</root>",
	Parameters + "for $x in ‹path› where $x/@n > $n return <o k='{$k}'>{$x/‹tag›}</o>",
	Parameters + "count(‹path›[@k = $k])",
	Parameters + "for $x in ‹path› where $x/@k = $k group by $t := name($x) order by $t return concat($t, count($x))",
	Parameters + "(for $x in ‹path› where $x/@k = $k stable order by $x/@n return $x)[position() <= $n]",
}

// Others holds forms of views that may be evaluated again, or may fail on some documents.
var Others = []string{
	"(‹path›)[2]/following::‹tag›", "//‹tag›[preceding::‹tag›[‹test›]]", "‹path›/root()/r/@k", "reverse(‹path›)",
	"for $x at $i in ‹path› return concat($i, name($x))", "for $x in ‹path› count $i where $i mod 2 = 0 return $x",
	"for $x in ‹path›, $y in ‹path› where $x/@n < $y/@n return concat($x/@k, $y/@k)",
	"for $x in ‹path› where $x/@n > avg(‹path›/@n) return $x",
	"for tumbling window $w in ‹path› start at $s when $s mod 2 = 1 return <w>{$w/@k/string()}</w>",
	"string-join(‹path›/@k, ',')", "fold-left(‹path›, 0, function($n, $x) { $n + count($x/*) })", "sort(‹path›, (), string#1)",
	"sort(‹path›, (), function($x) { $x/*/@k })",
	"for $d in ('one.xml', 'two.xml') where doc-available($d) return count(doc($d)//‹tag›)",
	"for $x in ‹path›[not(*)] return xs:integer($x)", "sum(‹path›[not(*)])", "for $x in ‹path› order by $x/‹tag› return 1",
	"for $x in ‹path› return try { xs:integer($x) } catch * { -1 }", "count(collection())", "uri-collection()",
	"for $x in ‹path› return copy $c := $x modify delete node $c/‹tag› return $c",
	"for $x in ‹path› return path($x)",
}
