// This file lends the source's words to those who tell of a hang.

package sketch

import "github.com/t2verify/t2verify/frontend/internal/c/llvm"

// Spell returns the source's text for a value, with … for what has none, and its type if that is known.
func Spell(v llvm.Value) (string, *llvm.SourceType) {
	e := value(v, 0)
	return e.String(), e.kind
}
