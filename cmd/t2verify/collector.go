// This file tunes the garbage collector for a process that usually lives for milliseconds.

package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// deferCollection lets the heap reach 64 MiB before the first collection, which most runs never
// need. After that one the collector is as thrifty as usual, so large problems take no more memory.
func deferCollection() {
	if os.Getenv("GOGC") != "" {
		return
	}
	// The first collection comes at 4 MiB times this percentage.
	usual := debug.SetGCPercent(1600)
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
