package explain

import (
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

func TestLimitsKeepTheirValue(t *testing.T) {
	for text, want := range map[string]string{
		"i <= 18446744073709551614": "i <= UINT64_MAX - 1",
		"x - 4294967295":            "x - UINT32_MAX",
		"x - 4294967294":            "x - 4294967294",
		"2147483646*x":              "2147483646*x",
		"x >= -2147483648":          "x >= INT32_MIN",
		"x >= -2147483646":          "x >= -2147483646",
		"x2147483647 = 2147483648":  "x2147483647 = 2147483648",
		`s = "2147483647"`:          `s = "2147483647"`,
		`c = '"', s = "2147483647"`: `c = '"', s = "2147483647"`,
		"n = 184467440737095516150": "n = 184467440737095516150",
	} {
		if got := withLimits(text); got != want {
			t.Errorf("%s became %s, not %s", text, got, want)
		}
	}
}

func TestConversionsHaveTheValueOfTheirCasts(t *testing.T) {
	x, n := logic.Var(0).Term(), logic.Num
	for _, c := range []struct {
		term      logic.Term
		low, high int64
	}{
		{x.Mod(n(256)), -600, 600},
		{x.Add(n(129)).Mod(n(256)), -600, 600},
		{logic.If(logic.Le(x, n(127)), x, x.Sub(n(256))), 0, 255},
		{logic.If(logic.Ge(x, n(0)), x, x.Add(n(256))), -128, 127},
		{logic.If(logic.Le(x, n(254)), x.Add(n(1)), x.Sub(n(255))), 0, 255},
		{logic.If(logic.Lt(x, n(-128)), x.Add(n(256)), x), -256, 127},
	} {
		o := c.term.Operations()[0]
		kind, operand, rest, converts := conversion(o)
		if !converts {
			t.Fatalf("%s is not taken for a cast", c.term)
		}
		for i := c.low; i <= c.high; i++ {
			values := logic.Valuation{0: logic.NewInt(i)}
			before, _ := operand.Eval(values).Int64()
			after := map[string]int64{"int8_t": int64(int8(before)), "uint8_t": int64(uint8(before))}[kind]
			if !o.Term().Sub(rest).Eval(values).Is(after) {
				t.Fatalf("%s is not (%s)(%s) + %s for %d", o.Term(), kind, operand, rest, i)
			}
		}
	}
}

func TestLiteralsSayHowLargeTheBufferIs(t *testing.T) {
	for content, want := range map[string]string{
		"a\"\n\x00":     `"a\"\n"`,
		"\xff\x001\x00": `"\377\0001"`,
		"ab":            `"ab" (without a terminator)`,
		"a\x00\x00":     `"a" (in 3 bytes)`,
	} {
		if got := literal([]byte(content), logic.NewInt(int64(len(content)))); got != want {
			t.Errorf("%q is written %s, not %s", content, got, want)
		}
	}
}

func TestWrappingLosesNothing(t *testing.T) {
	for _, line := range []string{"  given " + strings.Repeat("x >= 1 && ", 40) + "y == ' '", strings.Repeat("é", 300)} {
		lines := wrap(line)
		squeeze := func(text string) string { return strings.ReplaceAll(text, " ", "") }
		if squeeze(strings.Join(lines, "")) != squeeze(line) || slices.ContainsFunc(lines, func(l string) bool { return len([]rune(l)) > widest }) {
			t.Errorf("%q is wrapped as %q", line, lines)
		}
	}
}
