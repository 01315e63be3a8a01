// This file is validate for the certificates that scan writes.

package command

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/batch"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/finding"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend/scan"
)

// isFromScan reports whether path is a certificate of scan, or a folder with one.
func isFromScan(path string) bool {
	if batch.IsFolder(path) {
		return slices.ContainsFunc(certificatesIn(path), isFromScan)
	}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 256)) // a fault shows when all of it is read
	return bytes.Contains(start, []byte(`"t2verify scan certificate"`))
}

func certificatesIn(path string) (files []string) {
	if !batch.IsFolder(path) {
		return []string{path}
	}
	_ = filepath.WalkDir(path+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if err != nil && !entry.IsDir() || entry.Type().IsRegular() && filepath.Ext(path) == ".json" {
			files = append(files, path)
		}
		return nil
	})
	return files
}

func validateScan(c *call) (code int, err error) {
	for _, f := range slices.Concat(propertyFlags(), readingFlags(), []flag{linkFlag(), {name: "renew"}}) {
		if c.IsSet(f.name) && f.name != "I" && f.name != "D" {
			return 0, fmt.Errorf("%s has no meaning for a certificate of scan", f.spelling())
		}
	}
	limit, err := c.timeout()
	if err != nil {
		return 0, err
	}
	pool, err := c.pool()
	if err != nil {
		return 0, err
	}
	defer pool.Close()
	options, err := c.scanOptions(pool)
	if err != nil {
		return 0, err
	}
	p, err := scan.Load(c.Context.Context, c.Args().Slice()[:c.NArg()-1], options)
	if err != nil {
		return 0, err
	}
	for _, u := range p.Unread {
		c.Console.Remark("%s: cannot be read: %v", u.File, u.Err)
	}
	for _, path := range certificatesIn(c.Args().Get(c.NArg() - 1)) {
		ctx, cancel := problem.Limit(c.Context.Context, limit)
		r, err := problem.Await(ctx, func() (*scan.Result, error) {
			data, err := c.readWhole(path, "the certificate")
			if err != nil {
				return nil, err
			}
			return p.Validate(ctx, data)
		})
		code = max(code, c.tellValidity(path, p, r, err, problem.Stopped(ctx, err)))
		cancel()
	}
	return code, nil
}

func (c *call) tellValidity(path string, p *scan.Project, r *scan.Result, err error, stopped string) int {
	say := func(colour console.Colour, verdict, rest string) {
		c.Console.Print(console.Printable(path) + ": " + c.Console.Paint(colour, verdict) + ": " + console.Printable(rest) + "\n")
	}
	rejection, isRejected := errors.AsType[*proof.RejectedError](err)
	_, isUndecided := errors.AsType[*proof.UndecidedError](err)
	switch {
	case stopped != "" || isUndecided:
		say(console.Yellow, "unknown", cmp.Or(stopped, err.Error()))
		return undecided
	case isRejected:
		say(console.Red, "certificate rejected", rejection.Obligation)
		return rejected
	case err != nil:
		c.Console.Remark("%s: %v", path, err)
		return problem.ExitCode(problem.Error)
	case c.IsSet("expect") && c.String("expect") != string(r.Verdict):
		say(console.Red, "certificate rejected", "its verdict is "+string(r.Verdict))
		return rejected
	}
	if r.IsAfresh {
		c.Console.Remark("%s: another release or compiler has made it, so its claim was proved afresh", path)
	}
	say(console.Green, "certificate accepted", finding.Of(p, r).Statement())
	return accepted
}
