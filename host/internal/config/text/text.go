// Package text is the one reader of users' text files.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/text/transform"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

// ReadFile returns the file's content as UTF-8 with Unix line ends, however it was saved.
func ReadFile(path string) ([]byte, error) {
	file, err := Open(path, limits.FileSize)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return Read(path, file)
}

// Read is like [ReadFile] for the bytes of a stream with the given name.
func Read(name string, raw io.Reader) ([]byte, error) {
	decoded, err := Decode(name, &limited{io.NopCloser(raw), name, limits.FileSize, limits.FileSize})
	if err != nil {
		return nil, err
	}
	return io.ReadAll(decoded)
}

// Open returns the bytes of a file, and refuses to read more of them than the limit.
func Open(path string, limit int64) (io.ReadCloser, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, Plain(err)
	}
	raw := &limited{ReadCloser: file, left: limit, path: path, limit: limit}
	info, err := file.Stat()
	switch {
	case err != nil:
	case info.IsDir():
		err = fmt.Errorf("%s is a folder, not a file", path)
	case info.Size() > limit:
		err = raw.tooLarge()
	default:
		return raw, nil
	}
	_ = file.Close()
	return nil, err
}

// Plain drops the name of the system call from an error about a file.
func Plain(err error) error {
	if failed := (*fs.PathError)(nil); errors.As(err, &failed) {
		return fmt.Errorf("%s: %w", failed.Path, failed.Err)
	}
	return err
}

// limited bounds a file whose size is not known beforehand, such as a pipe.
type limited struct {
	io.ReadCloser
	path        string
	left, limit int64
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.ReadCloser.Read(p)
	if l.left -= int64(n); l.left < 0 {
		return 0, l.tooLarge()
	}
	return n, err
}

func (l *limited) tooLarge() error {
	return fmt.Errorf("%s is larger than the limit of %s", l.path, limits.Size(float64(l.limit)))
}

// notText pairs the first bytes of files that get mistaken for text with the remedy.
var notText = [][2]string{
	{"PK\x03\x04", "a workbook, a document or a zip archive: save or export it as text"},
	{"\xD0\xCF\x11\xE0", "an Excel or Word file of the old kind, or has a password: save it as text, or a table as CSV or .xlsx"},
	{"\x1F\x8B", "compressed: unpack it with gunzip"},
	{`{\rtf`, "rich text: save it as plain text"},
}

// Decode turns the bytes of a text file into UTF-8 with Unix line ends.
func Decode(path string, raw io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(raw)
	head, err := buffered.Peek(1024)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, Plain(err)
	}
	for _, kind := range notText {
		if bytes.HasPrefix(head, []byte(kind[0])) {
			return nil, fmt.Errorf("%s is %s", path, kind[1])
		}
	}
	if wide := wideEncoding(head); wide != nil {
		return transform.NewReader(transform.NewReader(buffered, wide.NewDecoder()), cleaner{path: path}), nil
	}
	return transform.NewReader(buffered, cleaner{path: path}), nil
}
