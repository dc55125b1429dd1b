// Package gmsh reads Gmsh's mesh files, versions 2.2, 4.0 and 4.1, as text or
// binary, and runs Gmsh on geometry files.
//
// Memory is only ever reserved in proportion to the size of the file, whatever
// its headers claim.
package gmsh

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"fluxport/internal/magnetics/mesh"
	"fluxport/internal/system/memory"
	"fluxport/internal/text/textfile"
)

const (
	// MaxSize is the size in bytes of the largest mesh file.
	MaxSize = 2 << 30
	// maxGroups bounds the physical groups of a mesh, and maxShared those of one element.
	maxGroups, maxShared = 100_000, 64
	// bytesPerByte is the memory that reading takes, over the size of the file.
	bytesPerByte = 6
)

// ReadFile reads a mesh. Nodes that are no element's corner are left out.
func ReadFile(path string) (*mesh.Mesh, error) {
	file, size, err := textfile.Open(path, MaxSize)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	// A look at the start spares reading a large file of another kind.
	var data bytes.Buffer
	_, err = data.ReadFrom(io.LimitReader(file, 1<<16))
	if err == nil && bytes.Contains(bytes.ReplaceAll(data.Bytes(), []byte{0}, nil), []byte("$MeshFormat")) {
		if err = memory.Check("reading it", bytesPerByte*size); err == nil {
			data.Grow(int(size))
			_, err = data.ReadFrom(io.LimitReader(file, MaxSize))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return Parse(path, data.Bytes())
}

// Parse reads a mesh from the content of the named file.
func Parse(name string, data []byte) (*mesh.Mesh, error) {
	if !bytes.HasPrefix(data, []byte("$MeshFormat\n")) && !bytes.HasPrefix(data, []byte("$MeshFormat\r\n")) {
		// An editor may have saved a text mesh with a byte-order mark, as UTF-16 or with other line ends.
		if text, err := textfile.Decode(name, data); err == nil {
			data = []byte(text)
		}
	}
	r := &reader{scanner: scanner{name: name, data: data}, builder: newBuilder(name)}
	for r.skipSpace(); r.err == nil && r.at < len(r.data); r.skipSpace() {
		r.readSection()
	}
	if r.err == nil {
		r.mergeListed()
	}
	switch {
	case r.err != nil:
		return nil, r.err
	case r.version == 0:
		return nil, fmt.Errorf("%s: the file holds no Gmsh mesh: it has no $MeshFormat", name)
	case len(r.mesh.Nodes) == 0 || !r.sawElements:
		return nil, fmt.Errorf("%s: the mesh has no elements; the file is truncated, or was saved before meshing", name)
	}
	m := r.finish()
	if err := r.checkComplete(); err != nil {
		return nil, err
	}
	return m, nil
}

type reader struct {
	scanner
	builder
	inventory
	version     int  // 2 or 4, once the header is read
	early       bool // version 4.0, which lays its nodes and elements out in another way
	sawElements bool
	entities    map[entity][]int // version 4: the groups of each entity
	listed      [mesh.Hexahedron + 1]listedElements
}

func (r *reader) readSection() {
	header := string(r.word())
	if r.version == 0 && header != "$MeshFormat" && header != "$Comments" {
		r.fail("this is not a Gmsh mesh of version 2.2, 4.0 or 4.1: it starts with %.20q, not with $MeshFormat", header)
	}
	if !strings.HasPrefix(header, "$") {
		r.fail("found %.20q where a section such as $Nodes should start", header)
	}
	if r.err != nil {
		return
	}
	r.section = header[1:]
	r.line()
	switch {
	case r.section == "MeshFormat":
		r.readFormat()
	case r.section == "PhysicalNames":
		r.readNames()
	case r.version == 2 && (r.section == "Nodes" || r.section == "ParametricNodes"):
		r.readNodes2()
	case r.version == 2 && r.section == "Elements":
		r.readElements2()
	case r.version == 4 && (r.section == "Entities" || r.section == "PartitionedEntities"):
		r.readEntities()
	case r.version == 4 && r.section == "Nodes":
		r.readNodes4()
	case r.version == 4 && r.section == "Elements":
		r.readElements4()
	default:
		r.skipTo("$End" + r.section)
	}
	if end := string(r.word()); end != "$End"+r.section {
		r.unexpected([]byte(end), "$End"+r.section)
	}
}

func (r *reader) readFormat() {
	version := string(r.word())
	isBinary, width := r.textInt(), r.textInt()
	switch {
	case version == "2" || strings.HasPrefix(version, "2."):
		r.version = 2
	case version == "4.1", version == "4.0", version == "4":
		r.version, r.early = 4, version != "4.1"
		r.partitionOf, r.meshed = map[entity]int{}, map[entity]bool{}
	default:
		r.fail("version %.20q of the mesh format is not read; convert the file with `gmsh FILE -save -format msh41 -o NEW.msh`", version)
	}
	if isBinary == 0 {
		return
	}
	if width != 8 && (width != 4 || r.version == 2) {
		r.fail("binary numbers of %d bytes are not read", width)
	}
	r.line()
	r.sizeWidth = width
	switch string(r.take(4)) {
	case "\x01\x00\x00\x00":
		r.order = binary.LittleEndian
	case "\x00\x00\x00\x01":
		r.order = binary.BigEndian
	default:
		r.fail("the header says binary, but its mark of the byte order is damaged")
	}
}

func (r *reader) readNames() {
	for range r.bounded(r.textInt(), 6, "names") {
		group := r.groupIndex(r.textInt(), r.textInt())
		name, err := textfile.Decode(r.name, r.line())
		if err != nil {
			r.fail("a group's name is not text")
		}
		if r.err != nil {
			return
		}
		// A name that has come from a MED file is padded within its quotes.
		r.mesh.Groups[group].Name = strings.TrimSpace(strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(name), `"`), `"`))
	}
}

// groupIndex returns the index of a physical group, which it adds if it is new.
func (r *reader) groupIndex(dim, tag int) int {
	key := entity{dim, max(tag, -tag)} // a sign only gives the orientation
	index, known := r.groups[key]
	if !known {
		if dim < 0 || dim > 3 {
			r.fail("a group has the dimension %d", dim)
		}
		if index = len(r.groups); index >= maxGroups {
			r.fail("the mesh has more physical groups than the limit of %d", maxGroups)
		}
		r.groups[key] = index
		r.mesh.Groups = append(r.mesh.Groups, mesh.Group{Dim: dim, Tag: key.tag})
	}
	return index
}

func (r *reader) readNode(tag int) {
	position := [3]float64{r.float(), r.float(), r.float()}
	if !r.addNode(tag, position) {
		r.fail("node %d is defined twice", tag)
	}
}

// readCorners reads an element's node tags and appends the indices of its corners.
func (r *reader) readCorners(corners []int32, kind elementType, read func() int) []int32 {
	count := kind.shape.Corners()
	for range count {
		tag := read()
		index := r.nodeIndex(tag)
		if index < 0 {
			r.fail("an element uses node %d, which the file does not define", tag)
		}
		corners = append(corners, index)
	}
	for range kind.nodes - count {
		read()
		r.curved = true
	}
	r.sawElements = true
	return corners
}

func (r *reader) elementType(number int) elementType {
	if number < 0 || number >= len(elementTypes) || elementTypes[number].nodes == 0 {
		r.fail("elements of Gmsh's type %d are not read; mesh with Mesh.ElementOrder = 1", number)
		return elementType{mesh.Point, 1}
	}
	return elementTypes[number]
}
