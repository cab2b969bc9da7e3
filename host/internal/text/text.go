// Package text is the one reader of users' text files and the one reader of their CSV.
package text

import (
	"bytes"
	"os"
)

// ReadFile returns the file's content as UTF-8.
func ReadFile(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	return bytes.TrimPrefix(data, []byte("\uFEFF")), err
}
