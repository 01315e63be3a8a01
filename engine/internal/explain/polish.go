package explain

// This file makes the last changes to lines about C, which need a whole line or all lines in view.

import (
	"regexp"
	"strconv"
	"strings"
)

func (w *writer) polish(text string) string {
	if w.legend == nil {
		return text
	}
	return withLimits(w.withoutDeclarations(text))
}

// The translation tells two variables of one name and function apart by the lines that declare them.
var declaredName = regexp.MustCompile(`\b([A-Za-z_]\w*)\.\d+\b`)

// withoutDeclarations calls such a variable by its bare name, unless the text has the other too.
func (w *writer) withoutDeclarations(text string) string {
	first, isAmbiguous := map[string]string{}, map[string]bool{}
	for _, match := range declaredName.FindAllStringSubmatch(text, -1) {
		if first[match[1]] == "" {
			first[match[1]] = match[0]
		}
		isAmbiguous[match[1]] = isAmbiguous[match[1]] || first[match[1]] != match[0]
	}
	return declaredName.ReplaceAllStringFunc(text, func(name string) string {
		bare, _, _ := strings.Cut(name, ".")
		for _, s := range w.legend.Symbols {
			if !isAmbiguous[bare] && strings.Contains(s.Text, name) {
				return bare
			}
		}
		return name
	})
}

// A long number comes with what stands before it. A literal and a count of turns are matched only to be passed over.
var longNumber = regexp.MustCompile(`'"'|"(?:[^"\\]|\\.)*"|\b\d+ more turns|(- |-|\*|#|\b)(\d{10,20})\b(\*| %)?`)

// withLimits writes the numbers that are at or just within the limit of a type by the limit's name.
func withLimits(text string) string {
	return longNumber.ReplaceAllStringFunc(text, func(match string) string {
		parts := longNumber.FindStringSubmatch(match)
		n, err := strconv.ParseUint(parts[2], 10, 64)
		if err != nil || parts[1] == "#" {
			return match
		}
		if name, isLeast := map[uint64]string{1 << 31: "INT32_MIN", 1 << 63: "INT64_MIN"}[n]; isLeast && parts[1] == "-" {
			return name + parts[3]
		}
		for _, limit := range []struct {
			name  string
			value uint64
		}{{"INT32_MAX", 1<<31 - 1}, {"UINT32_MAX", 1<<32 - 1}, {"INT64_MAX", 1<<63 - 1}, {"UINT64_MAX", 1<<64 - 1}} {
			if n == limit.value {
				return parts[1] + limit.name + parts[3]
			} else if n < limit.value && limit.value-n <= 16 && parts[1]+parts[3] == "" {
				return limit.name + " - " + strconv.FormatUint(limit.value-n, 10)
			}
		}
		return match
	})
}

var objectName = regexp.MustCompile(`&object#-?\d+`)

// renumber counts the objects of a run in the order in which the lines name them.
func renumber(lines []string) {
	numbers := map[string]int{}
	for i, line := range lines {
		lines[i] = objectName.ReplaceAllStringFunc(line, func(name string) string {
			if numbers[name] == 0 {
				numbers[name] = len(numbers) + 1
			}
			return "&object#" + strconv.Itoa(numbers[name])
		})
	}
}
