package command

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/legacy"
)

func TestParseTime(t *testing.T) {
	for text, want := range map[string]time.Duration{"10": 10 * time.Second, "0.25": 250 * time.Millisecond, "1m30s": 90 * time.Second, "0": 0} {
		if got, err := parseTime(text); err != nil || got != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"-1", "-1s", ".", "1.2.3", "NaN", "99999999999999999999"} {
		if got, err := parseTime(text); err == nil {
			t.Errorf("%s: got %v", text, got)
		}
	}
}

func TestParseMiB(t *testing.T) {
	for text, want := range map[string]int{"512": 512, "512M": 512, "1.5GiB": 1536, "2 gb": 2048, "0": 0, "4K": 0, "NaN": 0, "NaN M": 0, "-1G": 0, "1e30": 0} {
		if got, err := parseMiB(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}

func TestSplitWords(t *testing.T) {
	for text, want := range map[string][]string{
		`  z3   -in `:                    {"z3", "-in"},
		`"C:\Program Files\z3.exe" -in`:  {`C:\Program Files\z3.exe`, "-in"},
		`my\ solver '' -DS='"a b"' $x;y`: {"my solver", "", `-DS="a b"`, "$x;y"},
		`'open`:                          nil,
		` `:                              nil,
	} {
		if got, err := splitWords(text); !slices.Equal(got, want) || (err == nil) != (want != nil) {
			t.Errorf("%s: got %q, %v", text, got, err)
		}
	}
}

func TestNormalise(t *testing.T) {
	got, err := normalise(checkCommand().flags, []string{"a", "-DN=1", "-I", "x", "-", "--ctl", "-x > 0", "-proof", "--", "--log"}, func(string) {})
	want := []string{"--D=N=1", "--I=x", "--ctl=-x > 0", "--proof=true", "--", "a", "-", "--log"}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

// Whatever the arguments, both readers give an error or flags that are in normal form.
func FuzzArguments(f *testing.F) {
	f.Add("-CTL|[AG](x > 0)|--input_t2=a.t2|-try_nonterm|OFF|-timeout|3")
	f.Add("a.t2|-output_as|hsf|-output_file=b|-safety|3|-log")
	f.Add("-|--=|---|-=|-I|--é|--")
	f.Fuzz(func(t *testing.T, line string) {
		arguments, flags := strings.Split(line, "|"), checkCommand().flags
		if ordered, err := normalise(flags, arguments, func(string) {}); err == nil && len(ordered) > 1 {
			for _, flag := range ordered[:slices.Index(ordered, "--")] {
				if _, value, attached, err := recognise(flags, flag); err != nil || !attached || value == "" {
					t.Errorf("%q is not in normal form", flag)
				}
			}
		}
		if call, err := legacy.Translate(arguments); err == nil {
			if _, err := normalise(flags, call.Check, func(string) {}); err != nil && strings.HasPrefix(err.Error(), "unknown flag") {
				t.Errorf("T2's options became %q: %v", call.Check, err)
			}
		}
	})
}
