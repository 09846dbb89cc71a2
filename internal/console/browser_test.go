package console_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/xvid-db/xvid/internal/testdb"
	"github.com/xvid-db/xvid/xvi"
	"github.com/xvid-db/xvid/xvi/xvihttp"
)

// patience only turns a hang into a failure that says what was awaited.
const patience = time.Minute

// tab is a page of headless Chromium on a store of its own.
type tab struct {
	t     *testing.T
	ctx   context.Context
	store *xvi.Store
	url   string
}

// startBrowser starts Chromium until the test ends. No host name resolves in it.
func startBrowser(t *testing.T) context.Context {
	t.Helper()
	var path string
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if found, err := exec.LookPath(name); err == nil && path == "" {
			path = found
		}
	}
	if path == "" && os.Getenv("CI") == "" {
		t.Skip("skipped: Chromium was not found")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.StartTimeout(patience),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("disable-component-update", true))
	allocator, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(stop)
	browser, closeBrowser := chromedp.NewContext(allocator)
	t.Cleanup(closeBrowser)
	if err := chromedp.Do(browser); err != nil {
		t.Fatal(err)
	}
	return browser
}

// newTab serves an empty store under a prefix, as an application would. An exception in the page, or
// anything that its security policy refuses, fails the test.
func newTab(t *testing.T, browser context.Context, o xvihttp.Options) *tab {
	t.Helper()
	store, err := xvi.Open(t.Context(), testdb.SQLite(t), xvi.Options{RelaxedSync: true})
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(http.StripPrefix("/xml", xvihttp.New(store, o)))
	ctx, closeTab := chromedp.NewContext(browser)
	p := &tab{t, ctx, store, server.URL + "/xml/"}
	p.do(chromedp.EmulateViewport(1360, 800, chromedp.EmulateScale(1.5)))
	messages, read := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(read)
		for m, err := range messages {
			if err == nil && (m.IsException() || m.Source == "security" && !strings.Contains(m.URL, "/v1/docs/")) {
				t.Errorf("the page reports: %v", m)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		<-read
		_ = store.Close()
		server.Close()
	})
	return p
}

func (p *tab) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	p.check(chromedp.Do(p.ctx, steps...))
}

// open loads the console, and waits for its scripts.
func (p *tab) open() {
	p.t.Helper()
	p.do(chromedp.Navigate(p.url))
	p.await("#backdrop", "for $dealer")
}

func quoted(value any) string {
	data, _ := json.Marshal(value)
	return string(data)
}

// eval returns the value of an expression as JSON.
func (p *tab) eval(expression string) string {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[string]("JSON.stringify("+expression+") ?? ''"))
	p.check(err)
	return value
}

// await waits until a visible element matches the selector and holds all the texts.
func (p *tab) await(selector string, texts ...string) {
	p.t.Helper()
	found := fmt.Sprintf("[...document.querySelectorAll(%s)].some((e) => e.checkVisibility() && (%s ?? []).every((t) => e.textContent.includes(t)))",
		quoted(selector), quoted(texts))
	_, err := chromedp.Run(p.ctx, chromedp.Poll[bool](found, chromedp.WithPollingInterval(20*time.Millisecond), chromedp.WithPollingTimeout(patience)))
	if err != nil {
		p.t.Fatalf("no %s with %q (%v) in the page: %s", selector, texts, err, p.eval("document.body.innerText"))
	}
}

func (p *tab) click(selector string) {
	p.t.Helper()
	p.await(selector)
	p.do(chromedp.Click(chromedp.CSS(selector)))
}

func (p *tab) press(keys string, modifiers ...chromedp.Modifier) {
	p.t.Helper()
	p.do(chromedp.KeyEvent(keys, chromedp.KeyModifiers(modifiers...)))
}

// write replaces the text of a field, as pasting would.
func (p *tab) write(selector, text string) {
	p.t.Helper()
	p.await(selector)
	p.eval(fmt.Sprintf("((e) => { e.focus(); e.select() })(document.querySelector(%s))", quoted(selector)))
	_, err := chromedp.Call(p.ctx, input.InsertText, input.InsertTextParams{Text: text})
	p.check(err)
}

// choose picks the option with a label.
func (p *tab) choose(selector, label string) {
	p.t.Helper()
	p.eval(fmt.Sprintf(`((e) => { e.value = [...e.options].find((o) => o.text === %s).value; e.dispatchEvent(new Event("change")) })(document.querySelector(%s))`,
		quoted(label), quoted(selector)))
}

// drop drags files from the desktop onto the page.
func (p *tab) drop(files ...string) {
	p.t.Helper()
	for _, step := range []input.DispatchDragEventType{"dragEnter", "dragOver", "drop"} {
		_, err := chromedp.Call(p.ctx, input.DispatchDragEvent, input.DispatchDragEventParams{
			Type: step, X: 600, Y: 500, Data: &input.DragData{Items: []*input.DragDataItem{}, Files: files, DragOperationsMask: 1},
		})
		p.check(err)
	}
}

func (p *tab) prefer(scheme string) {
	p.t.Helper()
	_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{
		{Name: "prefers-color-scheme", Value: scheme}, {Name: "prefers-reduced-motion", Value: "reduce"},
	}})
	p.check(err)
}

// photograph saves the page in light and dark, if XVID_TEST_SCREENSHOTS names a folder. docs/console.png is live-light.png.
func (p *tab) photograph(name string) {
	p.t.Helper()
	dir := os.Getenv("XVID_TEST_SCREENSHOTS")
	if dir == "" {
		return
	}
	for _, scheme := range []string{"dark", "light"} {
		p.prefer(scheme)
		picture, err := chromedp.Run(p.ctx, chromedp.CaptureScreenshot())
		p.check(err)
		p.check(os.WriteFile(filepath.Join(dir, name+"-"+scheme+".png"), picture, 0o644))
	}
}
