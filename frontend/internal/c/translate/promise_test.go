// This file tests that no counterexample uses a value which its type rules out.

package translate_test

import (
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/translate"
)

func TestLengthsOfArrays(t *testing.T) {
	checkRuns(t, clang.C, translate.Options{}, "__attribute__((pure)) long length(void);", []behaviour{
		{"int n = -1; char a[n];", "unsure"},
		{"short n = -1, m = 2; char a[m][n];", "unsure"},
		{"unsigned char n = 200; char a[n]; out = sizeof a;", "200 end"},
		{"struct { unsigned short n; } s = {40000}, *p = &s; char a[p->n]; out = sizeof a;", "40000 end"},
		{"struct { short n; } s = {-1}, *p = &s; char a[p->n];", "unsure"},
		{"char a[length()];", "end"},
		{"int n = 0, m = 3; char a[m][n + 2], b[n]; out = sizeof a;", "6 end"},
	})
}

func TestResultsKeepToTheirTypes(t *testing.T) {
	const declarations = "enum Two { A, B }; enum Signed { C = -1 }; enum class Wide { D }; " +
		"Two two(); Signed sign(); Wide wide(); enum __attribute__((packed)) Small { E, F };"
	checkRuns(t, clang.CPP, translate.Options{}, declarations, []behaviour{
		{"two(); wide();", "end"},
		{"sign();", "undecided"}, // it may be 0, and not 1
		{"char c = 2; c++; out = *(Small *)&c;", "unsure"},
	})
}
