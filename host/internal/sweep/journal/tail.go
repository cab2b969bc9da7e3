package journal

import (
	"bytes"
	"os"
)

// A Tail follows a journal that another process writes.
type Tail struct {
	path   string
	offset int64
}

// Tail starts to follow the journal after the lines that it held when opened.
func (j *Journal) Tail() *Tail { return &Tail{j.path, j.end} }

// NewLines returns how many lines were added since the last call. A file that cannot be read has none.
func (t *Tail) NewLines() (count int) {
	file, err := os.Open(t.path)
	if err != nil {
		return 0
	}
	defer file.Close()
	buffer := make([]byte, 1<<16)
	for offset := t.offset; err == nil; {
		var n int
		n, err = file.ReadAt(buffer, offset)
		// The offset stays before an unfinished line, which the writer may replace.
		if last := bytes.LastIndexByte(buffer[:n], '\n'); last >= 0 {
			count, t.offset = count+bytes.Count(buffer[:n], []byte("\n")), offset+int64(last)+1
		}
		offset += int64(n)
	}
	return count
}
