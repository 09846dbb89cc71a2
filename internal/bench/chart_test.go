package bench

import (
	"bytes"
	"flag"
	"strings"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
)

var chartFile = flag.String("chart", "", "where BenchmarkReading draws its times, as SVG")

// series holds milliseconds over kilobytes, for each way of answering.
type series struct {
	names  []string
	points map[string]plotter.XYs
}

func (s *series) add(name string, kB int, took time.Duration) {
	if took == 0 {
		return
	}
	if s.points == nil {
		s.points = map[string]plotter.XYs{}
	}
	if s.points[name] == nil {
		s.names = append(s.names, name)
	}
	s.points[name] = append(s.points[name], plotter.XY{X: float64(kB), Y: took.Seconds() * 1000})
}

func (s *series) chart() ([]byte, error) {
	plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"}
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = "The cars of the dealers in LA (xvid on SQLite)", "Document, kB", "Time to answer, ms"
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: 6}
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: 6}
	p.Legend.Top, p.Legend.Left, p.Legend.XOffs = true, true, vg.Points(8)
	for i, name := range s.names {
		line, dots, err := plotter.NewLinePoints(s.points[name])
		if err != nil {
			return nil, err
		}
		line.Color, line.Width, dots.Color, dots.Shape = plotutil.DarkColors[i], vg.Points(2), plotutil.DarkColors[i], plotutil.Shape(i)
		if !strings.HasPrefix(name, "xvid") {
			line.Width, line.Dashes = vg.Points(1), plotutil.Dashes(1)
		}
		p.Add(line, dots)
		p.Legend.Add(name, line, dots)
	}
	p.X.Max *= 2 // room for the last label
	svg, err := p.WriterTo(18*vg.Centimeter, 11*vg.Centimeter, "svg")
	if err != nil {
		return nil, err
	}
	var b bytes.Buffer
	_, err = svg.WriteTo(&b)
	return b.Bytes(), err
}
