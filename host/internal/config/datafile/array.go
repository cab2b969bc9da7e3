package datafile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

// A .npy file is this mark, a version, the length of a Python dictionary
// that describes the array, that dictionary, and the elements: see numpy.lib.format.
const arrayMagic = "\x93NUMPY"

// An element is one of NumPy's scalar types, such as <f8.
type element struct {
	kind  byte
	size  int
	order binary.ByteOrder
}

// An array is a vector, a matrix or a vector of records.
type array struct {
	// fields has a record's types, with their names, or the one type of all elements.
	fields        []element
	names         []string
	rows, columns int
	byColumns     bool
}

func (t *Table) openArray(content io.Reader) error {
	data, err := io.ReadAll(content)
	if err != nil {
		return err
	}
	a, data, err := parseArray(data)
	if err != nil {
		return fmt.Errorf("%s %w", t.Path, err)
	}
	t.layout = layout{width: a.columns, dataLine: 1}
	if a.names != nil {
		t.header = []record{{cells: a.names}}
	}
	offsets := []int{0} // within a record
	for j, field := range a.fields {
		offsets = append(offsets, offsets[j]+field.size)
	}
	row, cells := 0, make([]string, a.columns)
	t.next = func() (record, error) {
		if row == a.rows {
			return record{}, io.EOF
		}
		for j := range cells {
			switch field := a.fields[0]; {
			case a.names != nil:
				cells[j] = a.fields[j].format(data[row*offsets[a.columns]+offsets[j]:])
			case a.byColumns:
				cells[j] = field.format(data[(j*a.rows+row)*field.size:])
			default:
				cells[j] = field.format(data[(row*a.columns+j)*field.size:])
			}
		}
		row++
		return record{cells: cells, line: row}, nil
	}
	return nil
}

var errDamagedArray = errors.New("is a damaged NumPy file: save it again with numpy.save")

// parseArray returns an array and its elements. The error completes a sentence about the file.
func parseArray(file []byte) (a array, data []byte, err error) {
	rest := file[len(arrayMagic):]
	if len(rest) < 6 || rest[0] < 1 || rest[0] > 3 {
		return a, nil, errDamagedArray
	}
	length, start := int64(binary.LittleEndian.Uint32(rest[2:])), int64(6)
	if rest[0] == 1 {
		length, start = length&math.MaxUint16, 4
	}
	if start+length > int64(len(rest)) || length > sampleSize {
		return a, nil, errDamagedArray
	}
	dictionary, data := string(rest[start:start+length]), rest[start+length:]
	entry := func(key, value string) string {
		if match := regexp.MustCompile(`['"]` + key + `['"]\s*:\s*(` + value + `)`).FindStringSubmatch(dictionary); match != nil {
			return match[1]
		}
		return ""
	}
	types, order, shape := entry("descr", `'[^']*'|\[.*\]`), entry("fortran_order", "True|False"), entry("shape", `\([\d\s,L]*\)`)
	if types == "" || order == "" || shape == "" {
		return a, nil, errDamagedArray
	}
	a.byColumns = order == "True"
	if err := a.setTypes(types); err != nil {
		return a, nil, err
	}
	return a, data, a.setShape(shape, len(data))
}

func (a *array) setTypes(description string) error {
	codes := []string{strings.Trim(description, "'")}
	if description[0] == '[' {
		field := regexp.MustCompile(`\(\s*'([^']*)'\s*,\s*'([^']*)'\s*\)`)
		if strings.Trim(field.ReplaceAllString(description[1:len(description)-1], ""), ", ") != "" || !field.MatchString(description) {
			return errors.New("has records within records: save a flat table")
		}
		codes = nil
		for _, match := range field.FindAllStringSubmatch(description, -1) {
			a.names, codes = append(a.names, match[1]), append(codes, match[2])
		}
	}
	for _, code := range codes {
		e, ok := parseElement(code)
		if !ok {
			return fmt.Errorf("has elements of the type %.20q, which are not real numbers or text: save array.astype(float)", code)
		}
		a.fields = append(a.fields, e)
	}
	return nil
}

func parseElement(code string) (e element, ok bool) {
	if len(code) < 3 || !strings.Contains("<>|=", code[:1]) {
		return e, false
	}
	size, err := strconv.ParseUint(code[2:], 10, 16)
	e = element{kind: code[1], size: int(size), order: binary.LittleEndian}
	if code[0] == '>' {
		e.order = binary.BigEndian
	}
	if e.kind == 'U' {
		e.size *= 4 // UTF-32
	}
	sizes := map[byte][]int{'f': {4, 8}, 'i': {1, 2, 4, 8}, 'u': {1, 2, 4, 8}, 'b': {1}, 'U': {e.size}, 'S': {e.size}}
	return e, err == nil && size > 0 && slices.Contains(sizes[e.kind], e.size)
}

func (a *array) setShape(shape string, bytes int) error {
	lengths := []float64{1, 1} // floats, so that their product cannot overflow
	axes := strings.FieldsFunc(shape, func(r rune) bool { return r < '0' || r > '9' })
	if len(axes) > 2 || len(axes) == 2 && a.names != nil {
		return fmt.Errorf("has the shape %.60s: save a vector, or a matrix of plain numbers", shape)
	}
	for i, axis := range axes {
		lengths[i], _ = strconv.ParseFloat(axis, 64) // too many digits give an infinity
	}
	size := 0
	for _, field := range a.fields {
		size += field.size
	}
	switch count := lengths[0] * lengths[1]; {
	case slices.Contains(lengths, 0):
		return errors.New("is empty: it needs at least one row")
	case count*float64(len(a.fields)) > limits.TableCells:
		return fmt.Errorf("has more than the limit of %d cells", limits.TableCells)
	case lengths[1] > sampleCells:
		return fmt.Errorf("has more than the limit of %d columns: save its transpose", sampleCells)
	case count*float64(size) > float64(bytes):
		return errors.New("is cut short: copy or save it again")
	case count*float64(size) < float64(bytes):
		return errors.New("holds more than one array: save each in a file of its own")
	}
	a.rows, a.columns = int(lengths[0]), int(lengths[1])*len(a.fields)
	return nil
}

// format writes the element at the start of data as a cell.
func (e element) format(data []byte) string {
	var bits uint64
	switch data = data[:e.size]; {
	case e.kind == 'S':
		return strings.ToValidUTF8(strings.TrimRight(string(data), "\x00"), "\uFFFD")
	case e.kind == 'U':
		var letters []rune
		for letter := range slices.Chunk(data, 4) {
			letters = append(letters, rune(e.order.Uint32(letter)))
		}
		return strings.TrimRight(string(letters), "\x00")
	case e.size == 1:
		bits = uint64(data[0])
	case e.size == 2:
		bits = uint64(e.order.Uint16(data))
	case e.size == 4:
		bits = uint64(e.order.Uint32(data))
	default:
		bits = e.order.Uint64(data)
	}
	switch unused := 64 - 8*e.size; {
	case e.kind == 'b':
		return strconv.FormatBool(bits != 0)
	case e.kind == 'u':
		return strconv.FormatUint(bits, 10)
	case e.kind == 'i':
		return strconv.FormatInt(int64(bits)<<unused>>unused, 10)
	case e.size == 4:
		return FormatNumber(float64(math.Float32frombits(uint32(bits))))
	}
	return FormatNumber(math.Float64frombits(bits))
}
