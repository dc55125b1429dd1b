package report

import (
	"bytes"
	"errors"
	"fmt"
	"html/template"
	"image"
	"image/color"
	"image/png"
	"strings"

	"fluxport/model"
)

// Drawings are this many units wide, which keeps whole numbers fine enough for their coordinates.
const drawingWidth = 4000

// picture is the device's section, ready for the page.
type picture struct {
	*model.Picture
	Width, Height      int
	Size               string
	Geometry, Flux     template.URL
	Outline, FluxLines string // SVG paths
	Legend             []legendEntry
	Ramp               []rampStop
}

type legendEntry struct{ Name, Colour string }

type rampStop struct {
	Offset float64
	Colour string
}

var regionColours = []color.RGBA{
	{0x8d, 0x99, 0xa6, 0xff}, {0xe0, 0x8a, 0x3c, 0xff}, {0x6f, 0xa8, 0xdc, 0xff}, {0x93, 0xc4, 0x7d, 0xff},
	{0xc2, 0x7b, 0xa0, 0xff}, {0xe6, 0xc7, 0x4c, 0xff}, {0x76, 0xc7, 0xc0, 0xff}, {0xa4, 0x8a, 0xd4, 0xff},
}

// fluxRamp darkens steadily, so that it also reads in grey.
var fluxRamp = []color.RGBA{{0xff, 0xff, 0xf4, 0xff}, {0xfe, 0xdd, 0x87, 0xff}, {0xf8, 0x96, 0x41, 0xff}, {0xd8, 0x43, 0x2e, 0xff}, {0x86, 0x12, 0x3d, 0xff}}

func drawPicture(source *model.Picture) (*picture, error) {
	width, height := source.Extent[2]-source.Extent[0], source.Extent[3]-source.Extent[1]
	p := &picture{
		Picture: source, Width: drawingWidth, Height: int(drawingWidth * height / width),
		Size:    fmt.Sprintf("%.4g mm in %s by %.4g mm in %s", 1e3*width, source.Axes[0], 1e3*height, source.Axes[1]),
		Outline: path(source, source.Outline), FluxLines: path(source, source.FluxLines),
	}
	regions := color.Palette{color.White}
	for k, name := range source.Regions[:min(len(source.Regions), 255)] {
		colour := regionColours[k%len(regionColours)]
		if strings.EqualFold(name, "air") {
			colour = color.RGBA{0xf4, 0xf7, 0xfa, 0xff}
		}
		regions, p.Legend = append(regions, colour), append(p.Legend, legendEntry{name, hex(colour)})
	}
	for k, colour := range fluxRamp {
		p.Ramp = append(p.Ramp, rampStop{float64(k) / float64(len(fluxRamp)-1), hex(colour)})
	}
	var geometryErr, fluxErr error
	p.Geometry, geometryErr = raster(source.Region, source.Width, regions)
	p.Flux, fluxErr = raster(source.FluxDensity, source.Width, fluxPalette())
	return p, errors.Join(geometryErr, fluxErr)
}

func hex(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

func fluxPalette() color.Palette {
	palette := make(color.Palette, 256)
	for level := range palette {
		position := float64(level) / 256 * float64(len(fluxRamp)-1)
		low, high, part := fluxRamp[int(position)], fluxRamp[int(position)+1], position-float64(int(position))
		mix := func(a, b uint8) uint8 { return uint8(float64(a) + part*(float64(b)-float64(a))) }
		palette[level] = color.RGBA{mix(low.R, high.R), mix(low.G, high.G), mix(low.B, high.B), 0xff}
	}
	return palette
}

func raster(pixels []byte, width int, palette color.Palette) (template.URL, error) {
	var file bytes.Buffer
	err := png.Encode(&file, &image.Paletted{Pix: pixels, Stride: width, Rect: image.Rect(0, 0, width, len(pixels)/width), Palette: palette})
	return dataURL("image/png", file.Bytes()), err
}

func path(source *model.Picture, segments model.Matrix) string {
	scale := drawingWidth / (source.Extent[2] - source.Extent[0])
	var text strings.Builder
	for k := range segments.Rows {
		s := segments.Row(k)
		fmt.Fprintf(&text, "M%.0f %.0fL%.0f %.0f", scale*(s[0]-source.Extent[0]), scale*(source.Extent[3]-s[1]),
			scale*(s[2]-source.Extent[0]), scale*(source.Extent[3]-s[3]))
	}
	return text.String()
}
