package proof_test

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/solver"
)

// The samples are certificates as releases wrote them, each named PROGRAM.KIND.json beside its program.
// Never write one anew: if it fails, a front end, a derived program or the checker has broken the
// promise that certificates stay valid.
func TestCertificatesOfEveryVersionValidate(t *testing.T) {
	paths, _ := filepath.Glob("../../testdata/certificates/v*/*.json")
	if len(paths) == 0 {
		t.Fatal("there are no samples")
	}
	pools := []*solver.Pool{fixture.Pool(t, solver.Z3), fixture.Pool(t, solver.CVC5)}
	for _, path := range paths {
		t.Run(filepath.Base(filepath.Dir(path))+"/"+filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			must := func(err error) {
				t.Helper()
				if err != nil {
					t.Fatal(err)
				}
			}
			data, err := os.ReadFile(path)
			must(err)
			reading, err := proof.ParseReading(data)
			must(err)
			name, _, _ := strings.Cut(filepath.Base(path), ".")
			namesakes, _ := filepath.Glob(filepath.Join(filepath.Dir(path), name+".*"))
			program, err := frontend.Load(t.Context(), namesakes[slices.IndexFunc(namesakes, frontend.Recognises)],
				frontend.Options{Ints: frontend.Ints(reading.Ints), Entry: reading.Entry, Fault: frontend.Fault(reading.Fault)})
			must(err)
			c, err := proof.Parse(data, program)
			if outdated, is := errors.AsType[*proof.OutdatedError](err); is {
				// The script released-certificates.txtar goes on from here, to the new proof.
				c = outdated.Carried
				_, err = c.PropertyOf(program)
			}
			must(err)
			for _, pool := range pools {
				must(c.Validate(t.Context(), pool))
			}
		})
	}
}

// A field that no sample has could change its meaning unnoticed.
func TestEveryFieldOfTheFormatIsInASample(t *testing.T) {
	contents := func(pattern string) (all string) {
		paths, _ := filepath.Glob(pattern)
		for _, path := range paths {
			data, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			all += string(data)
		}
		return all
	}
	samples := contents("../../testdata/certificates/v2/*.json")
	fields := regexp.MustCompile("`json:\"(\\w+)").FindAllStringSubmatch(contents("json*.go"), -1)
	if len(fields) == 0 {
		t.Fatal("the format has no fields")
	}
	for _, field := range fields {
		if !strings.Contains(samples, `"`+field[1]+`":`) {
			t.Errorf("no sample has the field %s", field[1])
		}
	}
}
