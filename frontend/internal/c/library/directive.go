// This file reads the formats of printf and scanf.

package library

import (
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// A directive is a conversion, or the text between two.
type directive struct {
	conversion byte   // 0 for text
	text       string // which is at start in the format
	start      int
	stars      int // widths and precisions that are arguments; for scanf, 1 if the field is skipped
	width      int64
	precision  int64 // -1 if there is none
	length     string

	takesPrecision bool // from an argument
}

const spaces = " \t\n\v\f\r"

func (c directive) counts() bool    { return c.conversion == 'n' }
func (c directive) accesses() bool  { return c.conversion == 's' || c.counts() }
func (c directive) assigns() bool   { return c.conversion != 0 && c.stars == 0 }
func (c directive) isInteger() bool { return strings.IndexByte("diouxX", c.conversion) >= 0 }

// needsInput reports whether a scanf fails at c if the input has ended.
func (c directive) needsInput() bool {
	return c.conversion != 0 && !c.counts() || strings.Trim(c.text, spaces) != ""
}

// Both have the groups width, precision, length and conversion.
var (
	printConversion = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^%[-+ #0]*(\*|\d{0,9})(\.\*|\.\d{0,9})?(hh|ll|[hljztL]?)([diouxXfFeEgGaAcspn])`)
	})
	scanConversion = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^%(\*?\d{0,9})()(hh|ll|[hljzt]?)([diouxXfFeEgGAcspn]|\[\^?\]?[^\]]*\])`)
	})
)

// parseFormat fails on what ISO C lacks, such as numbered arguments, and on wide characters.
func parseFormat(format string, by action) (directives []directive, understood bool) {
	pattern := printConversion
	if by >= scansStream {
		pattern = scanConversion
	}
	for at := 0; at < len(format); {
		rest := format[at:]
		if text, _, _ := strings.Cut(rest, "%"); text != "" {
			directives, at = append(directives, directive{text: text, start: at}), at+len(text)
			continue
		}
		if strings.HasPrefix(rest, "%%") {
			directives, at = append(directives, directive{text: "%", start: at}), at+2
			continue
		}
		parts := pattern().FindStringSubmatch(rest)
		if parts == nil {
			return nil, false
		}
		c := directive{conversion: parts[4][0], stars: strings.Count(parts[1]+parts[2], "*"), precision: -1, length: parts[3],
			takesPrecision: parts[2] == ".*"}
		c.width, _ = strconv.ParseInt(strings.TrimPrefix(parts[1], "*"), 10, 32)
		if parts[2] != "" {
			c.precision, _ = strconv.ParseInt(parts[2][1:], 10, 32)
		}
		if c.length != "" && strings.IndexByte("cs[p", c.conversion) >= 0 || c.length == "L" && (c.isInteger() || c.counts()) {
			return nil, false
		}
		directives, at = append(directives, c), at+len(parts[0])
	}
	return directives, true
}

// A Printed is an argument that a format of printf takes.
type Printed struct {
	Conversion byte  // or '*' for a width, and '.' for the precision of the next one
	Precision  int64 // -1 unless the format itself has one
}

// PrintedBy fails on what ISO C lacks, and on wide characters.
func PrintedBy(format string) (arguments []Printed, understood bool) {
	directives, understood := parseFormat(format, printsToStream)
	for _, c := range directives {
		if c.stars == 2 || c.stars == 1 && !c.takesPrecision {
			arguments = append(arguments, Printed{'*', -1})
		}
		if c.takesPrecision {
			arguments, c.precision = append(arguments, Printed{'.', -1}), -1
		}
		if c.conversion != 0 {
			arguments = append(arguments, Printed{c.conversion, c.precision})
		}
	}
	return arguments, understood
}

// canAllMatch reports whether input surely exists that fills every field of a scanf with any values.
// None does for "%s,%d", whose word swallows the comma.
func canAllMatch(directives []directive) bool {
	for n, c := range directives {
		if c.conversion == '[' {
			return false
		}
		if n == 0 || c.conversion != 0 {
			continue
		}
		separators := spaces + ",:;/"
		if directives[n-1].conversion == 's' {
			separators = spaces
		}
		if strings.IndexByte(separators, c.text[0]) < 0 {
			return false
		}
	}
	return true
}
