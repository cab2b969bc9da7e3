package text

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// wideEncoding returns UTF-16 or UTF-32 if the head of a file has their mark or their zeros, and else nil.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int // at even and at odd offsets
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	marked := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case marked("\xFF\xFE\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case marked("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case marked("\xFF\xFE"), zeros[1] > len(head)/4 && zeros[0] <= zeros[1]/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case marked("\xFE\xFF"), zeros[0] > len(head)/4 && zeros[1] <= zeros[0]/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// A cleaner reads each byte that is not UTF-8 as Windows-1252, turns CRLF and CR
// into LF, and drops byte-order marks and the end-of-file mark of DOS.
type cleaner struct {
	transform.NopResetter
	path string
}

func (c cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		if b := src[read]; b >= ' ' && b < utf8.RuneSelf {
			dst[written] = b
			written, read = written+1, read+1
			continue
		}
		rest := src[read:]
		r, size := utf8.DecodeRune(rest)
		switch {
		case !atEOF && (!utf8.FullRune(rest) || r == '\r' && len(rest) == 1):
			return written, read, transform.ErrShortSrc
		case r == 0:
			return written, read, fmt.Errorf("%s is not a text file: it holds zero bytes. Save it as UTF-8", c.path)
		case r == utf8.RuneError && size == 1:
			r = charmap.Windows1252.DecodeByte(rest[0])
		case r == '\r':
			if r = '\n'; len(rest) > 1 && rest[1] == '\n' {
				size++
			}
		}
		if read += size; r != '\uFEFF' && r != '\x1A' {
			written += utf8.EncodeRune(dst[written:], r)
		}
	}
	return written, read, nil
}
