package proof

// This file records in a certificate how its program was read, so that it can be read that way again.

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A Reading holds the options of the front end that decide which program a file stands for. The
// zero value is the default reading.
//
// A certificate proves nothing about its reading: a macro can turn a file into any program at all.
// So show it to whoever relies on the verdict.
type Reading struct {
	Format   string   `json:"format,omitempty"`
	Ints     string   `json:"ints,omitempty"`
	Entry    string   `json:"entry,omitempty"`
	Includes []string `json:"includes,omitempty"` // folders, for the compiler's -I
	Defines  []string `json:"defines,omitempty"`  // NAME or NAME=VALUE, for its -D

	Allocations string `json:"allocations,omitempty"`
	Fault       string `json:"fault,omitempty"` // what leads to the location error, if not a failed assertion
}

// WithReading returns a certificate like c that records the reading.
func (c *Certificate) WithReading(r Reading) *Certificate {
	changed := *c
	changed.reading = r
	return &changed
}

// ParseReading returns the reading that a certificate records. Whoever wrote the certificate, no
// folder or macro of the result can pass for a compiler's option or for a file of options.
func ParseReading(data []byte) (Reading, error) {
	if _, err := ParseVersion(data); err != nil {
		return Reading{}, err
	}
	var file struct {
		Reading Reading `json:"reading"`
	}
	if err := json.Unmarshal(data, &file); err != nil {
		return Reading{}, malformed(err)
	}
	if err := file.Reading.Check(); err != nil {
		return Reading{}, malformed(err)
	}
	return file.Reading, nil
}

// Check returns an error if [ParseReading] would refuse r.
func (r Reading) Check() error {
	for _, folder := range r.Includes {
		if folder == "" || strings.ContainsAny(folder[:1], "-@=") {
			return fmt.Errorf("the folder %q would pass for an option of the compiler; begin it with ./", folder)
		}
	}
	for _, macro := range r.Defines {
		if macro == "" || macro[0] != '_' && !unicode.IsLetter([]rune(macro)[0]) {
			return fmt.Errorf("%q does not define a macro; write NAME or NAME=VALUE", macro)
		}
	}
	for _, text := range slices.Concat(r.Includes, r.Defines) {
		if strings.ContainsAny(text, "\x00\r\n") {
			return fmt.Errorf("%q is more than one line", text)
		}
	}
	return nil
}
