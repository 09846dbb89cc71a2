package main

import (
	"fmt"
	"io"
	"os"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// progress is a bar of the bytes read, on standard error. A nil one shows nothing.
type progress struct {
	display *mpb.Progress
	bar     *mpb.Bar
}

// newProgress returns nil unless standard error is a terminal.
func newProgress(sources []source) *progress {
	if !term.IsTerminal(int(os.Stderr.Fd())) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	var total int64
	sized := true
	for _, s := range sources {
		total, sized = total+s.size, sized && s.size >= 0
	}
	p := &progress{display: mpb.New(mpb.WithOutput(os.Stderr), mpb.WithWidth(40))}
	label := mpb.PrependDecorators(decor.Name("loading "))
	speed := decor.AverageSpeed(decor.SizeB1000(0), "  % .1f")
	if sized {
		p.bar = p.display.AddBar(0, label, mpb.AppendDecorators(decor.CountersKiloByte("% .1f / % .1f"), speed))
		p.bar.SetTotal(total, false) // it stays while the last batch commits
	} else {
		p.bar = p.display.New(0, mpb.NopStyle(), label, mpb.AppendDecorators(decor.CurrentKiloByte("% .1f"), speed))
	}
	return p
}

func (p *progress) track(r io.Reader) io.Reader {
	if p == nil {
		return r
	}
	return io.TeeReader(r, p)
}

// Write counts bytes as read.
func (p *progress) Write(b []byte) (int, error) {
	p.bar.IncrBy(len(b))
	return len(b), nil
}

// println writes a message to standard error, above the bar.
func (p *progress) println(message string) {
	if p == nil {
		fmt.Fprintln(os.Stderr, message)
	} else {
		fmt.Fprintln(p.display, message)
	}
}

func (p *progress) stop() {
	if p != nil {
		p.bar.Abort(true)
		p.display.Wait()
	}
}
