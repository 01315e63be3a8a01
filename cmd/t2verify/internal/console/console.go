// Package console shares standard output and standard error between goroutines, and keeps a
// status line below them on a terminal.
package console

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/term"
)

// A Console is the pair of output streams. Each call writes its text in one piece.
type Console struct {
	out, err *os.File
	coloured bool

	mutex   sync.Mutex
	status  string // on the screen now
	failure error
}

// New returns a console for standard output and standard error.
func New(out, err *os.File) *Console {
	return &Console{out: out, err: err, coloured: os.Getenv("NO_COLOR") == "" && isScreen(out)}
}

// isScreen reports whether the file is a terminal that knows escape sequences.
func isScreen(file *os.File) bool {
	return term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" && enableEscapes(file)
}

// Write writes to standard output.
func (c *Console) Write(data []byte) (n int, err error) {
	c.above(func() {
		if n, err = c.out.Write(data); c.failure == nil {
			c.failure = err
		}
	})
	return n, err
}

// Print writes to standard output. [Console.Failure] tells whether that went well.
func (c *Console) Print(text string) { _, _ = c.Write([]byte(text)) }

// Failure returns the first error in writing to standard output.
func (c *Console) Failure() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.failure
}

// Remark writes lines to standard error, and ends the last.
func (c *Console) Remark(format string, arguments ...any) {
	lines := strings.Split(fmt.Sprintf(format, arguments...), "\n")
	for i, line := range lines {
		lines[i] = Printable(line)
	}
	c.above(func() { _, _ = c.err.WriteString(strings.Join(lines, "\n") + "\n") })
}

const eraseLine = "\r\x1b[K"

// above runs write with the status line out of the way.
func (c *Console) above(write func()) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.status != "" {
		_, _ = c.err.WriteString(eraseLine)
		defer func() { _, _ = c.err.WriteString(c.status) }()
	}
	write()
}

// Follow keeps the status line up to date until stop is called, if standard error is a terminal.
// The line first appears after a moment, so that quick work does not flicker.
func (c *Console) Follow(status func() string) (stop func()) {
	if !isScreen(c.err) {
		return func() {}
	}
	done := make(chan struct{})
	var follower sync.WaitGroup
	follower.Go(func() {
		for wait := 300 * time.Millisecond; ; wait = 100 * time.Millisecond {
			select {
			case <-done:
				c.show("")
				return
			case <-time.After(wait):
				c.show(status())
			}
		}
	})
	return func() { close(done); follower.Wait() }
}

func (c *Console) show(status string) {
	width, _, err := term.GetSize(int(c.err.Fd()))
	if err != nil || width < 1 {
		width = 80
	}
	status = fit(Printable(status), width-1)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if status != c.status {
		_, _ = c.err.WriteString(eraseLine + status)
		c.status = status
	}
}

// fit cuts text so that it cannot wrap, even if all that is not ASCII takes two columns.
func fit(text string, columns int) string {
	for i, r := range text {
		if columns--; r > unicode.MaxASCII {
			columns--
		}
		if columns < 0 {
			return text[:i]
		}
	}
	return text
}

// A Colour is the code of one for a terminal.
type Colour string

// The colours.
const (
	Red    Colour = "31"
	Green  Colour = "32"
	Yellow Colour = "33"
)

// Paint colours text for standard output, if that is a terminal and NO_COLOR is not set.
func (c *Console) Paint(colour Colour, text string) string {
	if !c.coloured {
		return text
	}
	return "\x1b[" + string(colour) + "m" + text + "\x1b[0m"
}

// Printable replaces control characters, so that a name from the input can neither drive the
// terminal nor forge a line of output.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
