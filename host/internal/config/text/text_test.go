package text

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

func saved(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	want := strings.Repeat("# Modèle – “référence”\nrho = 0.5\n", 300)
	for name, e := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE unmarked": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16BE unmarked": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			content, err := e.NewEncoder().String(strings.ReplaceAll(want, "\n", lineEnd))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := ReadFile(saved(t, content)); string(got) != want {
				t.Errorf("%s with %q: got %.40q, %v", name, lineEnd, got, err)
			}
			trickled, _ := Decode("", iotest.OneByteReader(strings.NewReader(content)))
			if got, err := io.ReadAll(trickled); string(got) != want {
				t.Errorf("%s with %q, a byte at a time: got %.40q, %v", name, lineEnd, got, err)
			}
		}
	}
}

func TestFilesThatAreRefused(t *testing.T) {
	large := saved(t, "")
	if err := os.Truncate(large, limits.FileSize+1); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{
		large: "larger than the limit of 4 MB", t.TempDir(): "is a folder",
		saved(t, "PK\x03\x04"): "workbook", saved(t, "\x7fELF\x00\x00\x00"): "not a text file", saved(t, `{\rtf1`): "rich text",
	} {
		if _, err := ReadFile(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := io.ReadAll(&limited{ReadCloser: io.NopCloser(strings.NewReader("1234")), left: 3, limit: 3}); err == nil {
		t.Error("a pipe may exceed the limit")
	}
}
