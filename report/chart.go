package report

import (
	"bytes"
	"encoding/base64"
	"html/template"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// chart is one plot. Titles and legends hold users' names, so the page sets them, as text.
type chart struct {
	Title  string
	Series []series
	x, y   axis
}

type axis struct {
	label       string
	logarithmic bool
}

type series struct {
	Name  string
	Style style
	x, y  []float64
}

// style is also the series' class on the page.
type style string

const (
	fullStyle    style = "full"    // dots
	reducedStyle style = "reduced" // a line
	wideStyle    style = "wide"    // a broad pale line, to lie under another
	keptStyle    style = "kept"    // dots in the line's colour
	limitStyle   style = "limit"   // dashes
)

var (
	blue   = color.RGBA{0x1b, 0x5e, 0xa8, 0xff}
	orange = color.RGBA{0xd9, 0x73, 0x0d, 0xff}
	pale   = color.RGBA{0xf6, 0xc9, 0x94, 0xff}
	red    = color.RGBA{0xb3, 0x26, 0x1e, 0xff}
)

// Image returns the plot as a data URL.
func (c chart) Image() (template.URL, error) {
	p := plot.New()
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xe4}, color.Gray{0xe4}
	p.Add(grid)
	for _, s := range c.Series {
		var points plotter.XYs
		for k := range s.x {
			if c.x.shows(s.x[k]) && c.y.shows(s.y[k]) {
				points = append(points, plotter.XY{X: s.x[k], Y: s.y[k]})
			}
		}
		if len(points) > 0 {
			p.Add(s.Style.plotter(points))
		}
	}
	c.x.configure(&p.X)
	c.y.configure(&p.Y)
	canvas := vgsvg.New(380, 230)
	p.Draw(draw.Crop(draw.New(canvas), 2, -12, 2, -6))
	var image bytes.Buffer
	_, err := canvas.WriteTo(&image)
	return dataURL("image/svg+xml", image.Bytes()), err
}

func dataURL(mediaType string, data []byte) template.URL {
	return template.URL("data:" + mediaType + ";base64," + base64.StdEncoding.EncodeToString(data))
}

func (s style) plotter(points plotter.XYs) plot.Plotter {
	line := draw.LineStyle{Color: blue, Width: 1.2}
	dot := draw.GlyphStyle{Color: blue, Radius: 2.2, Shape: draw.CircleGlyph{}}
	switch s {
	case fullStyle:
		dot.Color = orange
	case wideStyle:
		line.Color, line.Width = pale, 4
	case limitStyle:
		line.Color, line.Dashes = red, []vg.Length{5, 3}
	}
	if s == fullStyle || s == keptStyle || len(points) == 1 {
		return &plotter.Scatter{XYs: points, GlyphStyle: dot}
	}
	return &plotter.Line{XYs: points, LineStyle: line}
}

func (a axis) shows(value float64) bool {
	return math.Abs(value) < 1e100 && (!a.logarithmic || value > 1e-100)
}

func (a axis) configure(target *plot.Axis) {
	target.Label.Text = a.label
	target.Label.TextStyle.Font.Variant, target.Tick.Label.Font.Variant = "Sans", "Sans"
	target.Label.TextStyle.Font.Size, target.Tick.Label.Font.Size = 10, 9
	if target.Min > target.Max { // nothing to draw
		target.Min, target.Max = 1, 10
	}
	// A constant must look like one, rather than have its rounding magnified.
	if size := max(math.Abs(target.Min), math.Abs(target.Max)); target.Max-target.Min < 0.02*size {
		target.Min, target.Max = target.Min-0.01*size, target.Max+0.01*size
	}
	logarithmic := a.logarithmic && target.Max >= 10*target.Min
	if logarithmic {
		target.Scale = plot.LogScale{}
	}
	target.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick { return ticks(low, high, logarithmic) })
}

// ticks gives gonum's ticks short labels, and thins them where an axis spans many decades.
func ticks(low, high float64, logarithmic bool) []plot.Tick {
	var ticker plot.Ticker = plot.DefaultTicks{}
	stride := 1
	if logarithmic {
		ticker, stride = plot.LogTicks{Prec: -1}, 1+int(math.Log10(high/low)/7)
	}
	var kept []plot.Tick
	for _, tick := range ticker.Ticks(low, high) {
		if stride > 1 && (tick.IsMinor() || int(math.Round(math.Log10(tick.Value)))%stride != 0) {
			continue
		}
		if !tick.IsMinor() {
			tick.Label = strconv.FormatFloat(tick.Value, 'g', 5, 64)
		}
		kept = append(kept, tick)
	}
	return kept
}
