// This file picks from the models' IR the few definitions that a program needs.

package library

import (
	_ "embed"
	"strings"
	"sync"
)

//go:generate go test -run TestModelsAreCurrent -update

var (
	//go:embed models/lp64.ll
	lp64Text string
	//go:embed models/ilp32.ll
	ilp32Text string

	lp64  = sync.OnceValue(func() *catalogue { return index(lp64Text) })
	ilp32 = sync.OnceValue(func() *catalogue { return index(ilp32Text) })
)

// A catalogue holds the text of each symbol. Blank lines part the entries, and the first has the types.
type catalogue struct {
	header  string
	entries map[string]string
}

func index(text string) *catalogue {
	c := &catalogue{entries: map[string]string{}}
	c.header, text, _ = strings.Cut(text, "\n\n")
	for entry := range strings.SplitSeq(text, "\n\n") {
		name, _ := nextSymbol(entry)
		c.entries[name] = entry
	}
	return c
}

func nextSymbol(text string) (name, rest string) {
	_, text, _ = strings.Cut(text, "@")
	end := max(strings.IndexAny(text, " (),\n"), 0)
	return text[:end], text[end:]
}

func isModelled(name string) bool {
	entry := lp64().entries[name]
	return strings.HasPrefix(entry, "define ") && !strings.HasPrefix(entry, "define internal ")
}

// prefer gives a symbol the definition of its form with the prefix.
func (c *catalogue) prefer(prefix, name string) {
	c.entries[name] = strings.Replace(c.entries[prefix+name], "@"+prefix, "@", 1)
}

// ignoresFurtherArguments reports whether a symbol is written as a variadic function.
func (c *catalogue) ignoresFurtherArguments(name string) bool {
	head, _, _ := strings.Cut(c.entries[name], "\n")
	return strings.Contains(head, "...)")
}

// No model reads its further arguments, so a call need not pay for passing any.
var withoutDots = strings.NewReplacer(", ...)", ")", "(...)", "()")

// excerpt is a module with the named symbols and all that they mention.
func (c *catalogue) excerpt(names []string) string {
	var text strings.Builder
	text.WriteString(c.header + "\n")
	seen := map[string]bool{}
	for ; len(names) > 0; names = names[1:] {
		entry, found := c.entries[names[0]]
		if !found || seen[names[0]] {
			continue
		}
		seen[names[0]] = true
		text.WriteString(withoutDots.Replace(entry) + "\n")
		for name, rest := nextSymbol(entry); name != ""; name, rest = nextSymbol(rest) {
			names = append(names, name)
		}
	}
	return text.String()
}
