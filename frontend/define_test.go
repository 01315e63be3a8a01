// These tests are about define-fun in .ari and .smt2.

package frontend_test

import (
	"fmt"
	"strings"
	"testing"
)

const definitions = `(define-fun step () Int 2)
(define-fun pos ((x Int)) Bool (> x 0))
(define-fun less ((y Int) (x Int)) Int (- y x))
(define-fun pick ((p Bool) (a Int)) Int (ite p (less a step) a))
(define-fun even ((n Int)) Bool (exists ((k Int)) (= n (* 2 k))))
(define-fun unused ((r Real)) Real r)
`

func ariWith(definitions, rule string) string {
	return "(format LCTRS) (theory Ints) " + definitions + " (fun f (-> Int Int Int)) (entrypoint f) " + rule
}

func TestDefinedFunctions(t *testing.T) {
	for _, c := range [][4]string{
		{"a.ari", ariWith(definitions, "(rule (f x y) (f (less x y) y) :guard (pos y))"), "x=5 y=1", "[x=4 y=1]"},
		{"a.ari", ariWith(definitions, "(rule (f x y) (f (less x y) y) :guard (pos y))"), "x=5 y=0", "[]"},
		{"a.ari", ariWith(definitions, "(rule (f x y) (f (pick (pos y) x) (less (less y 1) x)))"), "x=5 y=1", "[x=3 y=-5]"},
		{"a.ari", ariWith(definitions, "(rule (f x y) (f z y) :guard (and (pos z) (not (even z))))"), "x=0 y=0", "[x=1 y=0 x=3 y=0]"},
		{"a.ari", ariWith(definitions, "(rule (f x step) (f 0 0))"), "x=1 arg2=2", "[x=0 arg2=0]"},
		{"a.ari", ariWith(definitions, "(rule (f x step) (f 0 0))"), "x=1 arg2=3", "[]"},
		{"a.ari", ariWith(definitions, "(rule (f x y) (less x y))"), "x=1 y=3", "[x=1 y=3]"},
		{"a.smt2", definitions + smt2Edge("(and (pos y) (= x' (less x^0 step)) (= y' y))"), "x=1 y=3", "[x=-1 y=3]"},
	} {
		if got := fmt.Sprint(stepsFrom(t, mustRead(t, c[0], c[1]), c[2])); got != c[3] {
			t.Errorf("%s\nfrom %s: got %s, want %s", c[1], c[2], got, c[3])
		}
	}
}

func TestFaultyDefinitions(t *testing.T) {
	doubling := "(define-fun g0 ((x Int)) Int x)"
	for i := range 40 {
		doubling += fmt.Sprintf("(define-fun g%d ((x Int)) Int (+ (g%d x) (g%[2]d 1)))", i+1, i)
	}
	deep := func(inner string) string { return strings.Repeat("(- ", 60_000) + inner + strings.Repeat(")", 60_000) }
	for definitions, want := range map[string]string{
		"(define-fun g ((a Int)) Int (g a))":                                                     `"g" calls itself`,
		"(define-fun g ((a Int)) Int (+ a y))":                                                   `the variable "y" is not declared`,
		"(define-fun g ((a Int) (b Int)) Int a)":                                                 `"g" has 1 operands but takes 2`,
		"(define-fun g ((a Int)) Int (> a 0))":                                                   "expected the sort Int here",
		"(define-fun g () Int 1) (define-fun g () Int 2)":                                        `"g" is defined twice`,
		"(define-fun g ((a Int)) Int a) (define-fun f () Int 2)":                                 `"f" is declared twice`,
		doubling + "(define-fun g ((a Int)) Int (g40 a))":                                        "more than 2000000 symbols",
		"(define-fun h () Int " + deep("1") + ") (define-fun g ((a Int)) Int " + deep("h") + ")": "more than 100000 deep",
	} {
		if _, err := readText(t, "a.ari", ariWith(definitions, "(rule (f x y) (f (g x) y))")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: got %.200v, want %s", definitions, err, want)
		}
	}
}

// The operators that certificates have for memory and bits are no part of the theory Ints.
func TestOnlyTheTheoryOfIntegers(t *testing.T) {
	for _, operator := range []string{"read", "fill", "bitand", "shl", "shr"} {
		if _, err := readText(t, "a.ari", ariWith("", "(rule (f x y) (f ("+operator+" x y 8) y))")); err == nil || !strings.Contains(err.Error(), "no function of the theory") {
			t.Errorf("%s: got %v", operator, err)
		}
	}
}
