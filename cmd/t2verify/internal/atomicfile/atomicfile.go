// Package atomicfile writes a file whole or not at all.
package atomicfile

import "os"

// Write puts data in the file at path.
func Write(path string, data []byte) error {
	if err := os.WriteFile(path+".part", data, 0o666); err != nil {
		return err
	}
	return os.Rename(path+".part", path)
}
