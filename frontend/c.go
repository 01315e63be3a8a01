// This file reads C, C++ and LLVM IR.

package frontend

import (
	"context"
	"fmt"

	"github.com/t2verify/t2verify/logic"
)

func loadC(_ context.Context, name string, _ []byte, format Format, _ Options) (*logic.Program, error) {
	return nil, fmt.Errorf("%s: cannot read the format %q", name, format)
}
