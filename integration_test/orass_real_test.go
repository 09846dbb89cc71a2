package integration_test

import (
	"bytes"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xvid-db/xvid/xvi"
)

var bibliographies = flag.String("bibliographies", "", "a folder with dblp-excerpt.xml, SigmodRecord.xml and their DTDs")

func TestAuthorsWithTheirPublicationsAsInBaseX(t *testing.T) {
	if *bibliographies == "" {
		t.Skip("needs basex, and a folder named by -bibliographies")
	}
	for file, c := range map[string]struct{ definition, query string }{
		"dblp-excerpt.xml": {
			`<view root="authors"><object name="author" key=".">
				<object name="article|inproceedings|book" as="publication" key="@key"><attribute select="title"/><attribute select="year"/></object>
			</object></view>`,
			`<authors>{for $a in //author group by $name := string($a) order by $name return <author>{$name,
				for $p in $a/(parent::article | parent::inproceedings | parent::book) group by $key := string($p/@key) order by $key
				return <publication key="{$key}">{$p[title][1]/title, $p[year][1]/year}</publication>
			}</author>}</authors>`,
		},
		"SigmodRecord.xml": {
			`<view root="authors"><object name="author" key=".">
				<object name="article" key="title"><attribute select="@position" of="relationship"/><attribute select="initPage"/>
					<object name="issue" key="volume" degree="3"/>
				</object>
			</object></view>`,
			`let $all := //article return <authors>{for $a in //author group by $name := string($a) order by $name return <author>{$name,
				for $x in $a group by $title := string($x/ancestor::article/title) order by $title
				let $same := $all[title = $title]
				return <article>{($x/@position)[1], $same[1]/title, $same[initPage][1]/initPage,
					for $i in $x/ancestor::issue group by $volume := string($i/volume) order by $volume return <issue>{$i[1]/volume}</issue>
				}</article>
			}</author>}</authors>`,
		},
	} {
		t.Run(file, func(t *testing.T) {
			path := filepath.Join(*bibliographies, file)
			document, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			var complaints bytes.Buffer
			peer, home := exec.CommandContext(t.Context(), "basex", "-w", "-cSET DTD true", "-sindent=no", "-i"+path, "-q"+c.query), t.TempDir()
			peer.Env, peer.Stderr = append(os.Environ(), "HOME="+home, "JAVA_ARGS=-Dfile.encoding=UTF-8 -Dorg.basex.path="+home+"/"), &complaints
			want, err := peer.Output()
			if err != nil || !bytes.Contains(want, []byte("</title>")) {
				t.Fatalf("basex: %v\n%s", err, &complaints)
			}
			t.Logf("%d authors in %d bytes", bytes.Count(want, []byte("<author>")), len(want))
			onBoth(t, func(f *fixture) {
				f.restructure("before", c.definition)
				_, err := f.tryLoad(file, string(document), xvi.LoadOptions{DTDs: os.DirFS(*bibliographies)})
				f.must(err)
				f.restructure("after", c.definition)
				f.wantWritten("before", xvi.ReadOptions{}, strings.TrimSpace(string(want)))
				f.wantWritten("after", xvi.ReadOptions{}, strings.TrimSpace(string(want)))
			})
		})
	}
}
