// This file turns the bytes of a file, as any editor saves them, into plain UTF-8.

package source

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode returns data as UTF-8 without a byte-order mark, with "\n" for every line end and " " for
// every other kind of space. Bytes that are not UTF-8 are read as Windows-1252, which includes Latin-1.
func Decode(data []byte) (string, error) {
	data, err := Narrow(data)
	if err != nil || !slices.ContainsFunc(data, func(b byte) bool { return b >= utf8.RuneSelf || b == '\r' }) {
		return string(data), err
	}
	return normalise(data), nil
}

// Narrow turns UTF-16 and UTF-32 into UTF-8, and drops the marks at both ends of a file. It changes
// no other byte, as the string literals of a program require.
func Narrow(data []byte) ([]byte, error) {
	if kind := container(data); kind != "" {
		return nil, fmt.Errorf("this is %s, not plain text", kind)
	}
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, fmt.Errorf("cannot decode the text: %w", err)
		}
	}
	// DOS editors end a file with Ctrl-Z, and some tools pad it with zeros.
	data = bytes.TrimRight(data, "\x1a\x00")
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, errors.New("this is binary data, not text: it holds a zero byte")
	}
	return bytes.TrimPrefix(data, []byte("\ufeff")), nil
}

func container(data []byte) string {
	for _, known := range [...]struct{ magic, kind string }{
		{"\x1f\x8b", "a gzip archive"},
		{"PK\x03\x04", "a zip archive"},
		{"\xfd7zXZ", "an xz archive"},
		{"%PDF-", "a PDF document"},
		{`{\rtf`, "a rich text document"},
	} {
		if bytes.HasPrefix(data, []byte(known.magic)) {
			return known.kind
		}
	}
	return ""
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark or, since every format begins
// with ASCII, by where the zero bytes are.
func wideEncoding(data []byte) encoding.Encoding {
	var shape [4]byte
	for i := range min(len(data), len(shape)) {
		if shape[i] = data[i]; 0 < data[i] && data[i] < utf8.RuneSelf {
			shape[i] = 'a'
		}
	}
	switch start := string(shape[:min(len(data), len(shape))]); {
	case start == "\xff\xfe\x00\x00", start == "a\x00\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case start == "\x00\x00\xfe\xff", start == "\x00\x00\x00a":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(start, "\xff\xfe"), start == "a\x00a\x00":
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case strings.HasPrefix(start, "\xfe\xff"), start == "\x00a\x00a":
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}

func normalise(data []byte) string {
	var text strings.Builder
	text.Grow(len(data))
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		data = data[size:]
		switch {
		case r == '\r':
			// Converting a file twice leaves "\r\r\n", which is still one line end.
			if !bytes.HasPrefix(data, []byte("\n")) && !bytes.HasPrefix(data, []byte("\r\n")) {
				text.WriteByte('\n')
			}
		case r < utf8.RuneSelf:
			text.WriteByte(byte(r))
		case r == '\u0085', r == '\u2028', r == '\u2029':
			text.WriteByte('\n')
		case unicode.IsSpace(r):
			text.WriteByte(' ')
		case !unicode.Is(unicode.Cf, r): // invisible marks, the byte-order mark among them
			text.WriteRune(r)
		}
	}
	return text.String()
}
