// This file writes programs in other formats.

package frontend

import (
	"fmt"
	"io"

	"github.com/t2verify/t2verify/logic"
)

// Convert writes p to w in another format.
func Convert(w io.Writer, p *logic.Program, to Format, property logic.Property) error {
	return fmt.Errorf("cannot write the format %q", to)
}
