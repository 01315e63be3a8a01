// This file is for systems whose terminals always know escape sequences.

//go:build !windows

package console

import "os"

func enableEscapes(*os.File) bool { return true }
