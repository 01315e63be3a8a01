//go:build !linux

// This file is for the systems that do not enforce limits on a process's memory.

package crash

import "os"

func supervise() *os.File { return nil }
