package console_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/xvid-db/xvid/internal/console"
	"github.com/xvid-db/xvid/xvi"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

func TestConsole(t *testing.T) {
	browser := startBrowser(t)
	for name, test := range map[string]func(*tab){
		"live view": liveView, "faults": faults, "variables": variables, "keyboard": keyboard, "restructuring": restructuring,
		"stored markup": storedMarkup, "themes": themes,
	} {
		t.Run(name, func(t *testing.T) { test(newTab(t, browser, xvihttp.Options{})) })
	}
	t.Run("token", func(t *testing.T) { token(newTab(t, browser, xvihttp.Options{AdminToken: "secret"})) })
}

func sample() []byte {
	file, _ := console.Open("sample.xml")
	return file.Bytes
}

func (p *tab) openOnSample() {
	p.t.Helper()
	_, err := p.store.Load(p.t.Context(), "market.xml", bytes.NewReader(sample()), xvi.LoadOptions{})
	p.check(err)
	p.open()
	p.await("#docs", "market.xml")
}

func (p *tab) file(name string, content []byte) string {
	p.t.Helper()
	path := filepath.Join(p.t.TempDir(), name)
	p.check(os.WriteFile(path, content, 0o644))
	return path
}

func (p *tab) saveAs(name string) {
	p.t.Helper()
	p.press("s", chromedp.ModifierCtrl)
	p.write("#view-name", name)
	p.press(kb.Enter)
	p.await("#live-state.on")
}

func liveView(p *tab) {
	p.open()
	p.await("#sample")
	p.photograph("empty")
	p.drop(p.file("market.xml", sample()))
	p.await("#paths .node", "dealer", "4")

	p.click("#run")
	p.await("#output", `<offer by="Echo Park Cars">`)
	p.await("#output .t-tag", "<offer")
	p.click("#explain")
	p.await("#output", "SELECT", "elem_info")
	p.click("#analyze")
	p.await("#status", "statement")
	p.click("#output summary")
	p.await("#output details .t-keyword", "SELECT")
	p.photograph("plan")

	p.saveAs("offers-in-la")
	p.await("#live-facts", "4 items", "incremental")
	p.choose("#examples", "An update")
	p.click("#update")
	p.await(`#live-items [data-change="inserted"]`, "MX-5")
	p.await("#live-items", "6500")
	p.await("#live-log", "inserted")

	p.click("#views .open")
	p.await("#live-state.on")
	_, err := p.store.Update(p.t.Context(), `delete node //car[@id = "c2"], replace value of node //car[@id = "c6"]/model with "Prius Prime",
		insert node <car><make>Kia</make><model>Soul</model><price>8900</price></car> into //dealer[@id = "d3"]`, xvi.QueryOptions{})
	p.check(err)
	p.await(`#live-items [data-change="removed"]`, "Mustang")
	p.await(`#live-items [data-change="changed"]`, "Prius Prime")
	p.click("#run")
	p.await("#output", "Soul")
	p.photograph("live")

	p.check(p.store.DropView(p.t.Context(), "offers-in-la"))
	p.await("#live-problem", "XVID_NOT_FOUND")
}

func faults(p *tab) {
	p.openOnSample()
	p.write("#query", "for $car in //car\nreturn ('🚗', cuont($car))")
	p.press(kb.Enter, chromedp.ModifierCtrl)
	p.await("#problem", "XPST0017", "line 2", "count")
	if marked := p.eval(`document.querySelector("#backdrop mark").textContent`); marked != `"cuont"` {
		p.t.Errorf("the editor marks %s", marked)
	}
	p.photograph("fault")

	p.drop(p.file("bad.xml", []byte("<a>\n</b>")), p.file("good.xml", []byte("<a/>")))
	p.await("#output", "bad.xml, line 2", "Loaded good.xml")
	p.drop(p.file("good.xml", []byte("<replaced/>")))
	p.click("#confirm-yes")
	p.await("#paths", "replaced")
}

func variables(p *tab) {
	p.openOnSample()
	p.choose("#examples", "With a variable")
	p.write("#vars input", "Chicago")
	p.click("#run")
	p.await("#output", "Camry")
	p.saveAs("by city/1")
	p.await("#live-items", "Outback")
	p.write("#live-vars input", "LA")
	p.press(kb.Enter)
	p.await("#live-items", "Civic")
}

func keyboard(p *tab) {
	p.openOnSample()
	p.await("#paths", "dealer")
	p.write("#query", "")
	for tabs := 0; p.eval("document.activeElement.role") != `"treeitem"`; tabs++ {
		if p.press(kb.Tab, chromedp.ModifierShift); tabs == 10 {
			p.t.Fatal("Shift+Tab does not lead from the query to the paths")
		}
	}
	p.press(kb.ArrowDown + kb.ArrowLeft)
	p.await(`#paths :focus[aria-expanded="false"]`)
	p.press(kb.ArrowRight + kb.ArrowRight + kb.Enter)
	p.await("#backdrop", "/market/dealer/@id")
	p.press(kb.Enter, chromedp.ModifierCtrl)
	p.await("#output", `id="d4"`)
	p.press("e", chromedp.ModifierCtrl)
	p.await("#output-title", "Plan")
	p.write("#query", "delete node //car")
	p.press(kb.Enter, chromedp.ModifierCtrl, chromedp.ModifierShift)
	p.await("#output", "Committed 8 changes")

	p.write("#query", "sum(for $a in 1 to 1000000, $b in 1 to 1000000 return $b)")
	p.press(kb.Enter, chromedp.ModifierCtrl)
	p.await("#stop")
	p.press(kb.Escape)
	p.await("#status", "Stopped")
}

// storedMarkup opens a stored page that has a script, in the console and by its own address.
func storedMarkup(p *tab) {
	const page = `<html xmlns="http://www.w3.org/1999/xhtml"><body><p>stored</p><script>document.title = "ran"</script></body></html>`
	_, err := p.store.Load(p.t.Context(), "<i>page", strings.NewReader(page), xvi.LoadOptions{})
	p.check(err)
	p.open()
	p.await("#docs", "<i>page")
	p.click("#docs .open")
	p.await("#output", "<script>")
	p.do(chromedp.Navigate(p.url + "v1/docs/%3Ci%3Epage"))
	if got := p.eval(`[document.querySelector("p").textContent, document.title, origin]`); got != `["stored","","null"]` {
		p.t.Errorf("the page's text, title and origin are %s", got)
	}
}

func themes(p *tab) {
	background := func() string { return p.eval("getComputedStyle(document.body).backgroundColor") }
	p.open()
	p.prefer("dark")
	dark := background()
	p.prefer("light")
	light := background()
	p.click("#theme")
	p.open()
	if chosen := background(); dark == light || chosen != dark {
		p.t.Errorf("the page is %s in light, %s in dark, and %s after choosing dark", light, dark, chosen)
	}

	p.do(chromedp.EmulateViewport(390, 800))
	if p.eval("document.documentElement.scrollWidth <= innerWidth") != "true" {
		p.t.Error("the page is wider than a phone")
	}
	p.photograph("phone")
}

func token(p *tab) {
	p.open()
	p.write("#token", "secret")
	p.press(kb.Enter)
	p.click("#sample")
	p.await("#docs", "market.xml")
	p.saveAs("offers")
	p.await("#live-items", "Civic")
}
func restructuring(p *tab) {
	p.openOnSample()
	p.choose("#examples", "Restructuring")
	p.await("#run:disabled")
	p.saveAs("makes")
	p.await("#live-items", "Subaru", "Harbor Autos")
	_, err := p.store.Update(p.t.Context(), `replace value of node //make[. = "Volvo"] with "Audi"`, xvi.QueryOptions{})
	p.check(err)
	p.await(`#live-items [data-change="inserted"]`, "Audi")
	p.photograph("restructuring")

	p.choose("#lang", "XQuery")
	p.await("#run:enabled")
	p.click("#views .open")
	p.await("#backdrop", `<view root="makes">`)
	p.await("#run:disabled")
}
