// This file splits a command line into words.

package source

import (
	"errors"
	"strings"
)

// Split splits at spaces that are not within quotes, and expands nothing. Outside single quotes, isEscaped says whether
// a backslash protects the next byte or stands for itself; the quote is 0 where none is open.
func Split(text string, isEscaped func(quote, next byte) bool) (words []string, err error) {
	var word []byte
	var quote byte
	begun := false
	for n := 0; n < len(text); n++ {
		switch b := text[n]; {
		case b == '\\' && quote != '\'' && n+1 < len(text) && isEscaped(quote, text[n+1]):
			n++
			word, begun = append(word, text[n]), true
		case quote != 0 && b == quote:
			quote = 0
		case quote == 0 && (b == '"' || b == '\''):
			quote, begun = b, true
		case quote != 0 || strings.IndexByte(" \t\r\n", b) < 0:
			word, begun = append(word, b), true
		case begun:
			words, word, begun = append(words, string(word)), nil, false
		}
	}
	if quote != 0 {
		return nil, errors.New("a quote is not closed")
	}
	if begun {
		words = append(words, string(word))
	}
	return words, nil
}
