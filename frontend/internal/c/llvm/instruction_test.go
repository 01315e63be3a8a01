package llvm_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

func instruction(t *testing.T, text string) *llvm.Instruction {
	return parse(t, "define void @f(ptr %p, i32 %n, {i8, [2 x i16]} %s, <3 x i32> %v) {\n"+text+"\nret void\n}\nattributes #0 = { returns_twice \"a\"=\"b\" }").
		Globals[0].Function.Blocks[0].Instructions[0]
}

func TestInstructions(t *testing.T) {
	type facts struct {
		operands  int
		bytes     int64
		flags     llvm.Flags
		align     int64
		predicate string
		unknown   string
	}
	for text, want := range map[string]facts{
		"%r = add nuw nsw i32 %n, 1":                                         {operands: 2, bytes: 4, flags: llvm.NoSignedWrap},
		"%r = or disjoint i32 %n, 1":                                         {operands: 2, bytes: 4},
		"%r = or novel i32 %n, 1":                                            {operands: 2, bytes: 4, flags: llvm.UnknownFlag},
		"%r = zext nneg i32 %n to i64":                                       {operands: 1, bytes: 8},
		"%r = icmp samesign ult <3 x i32> %v, splat (i32 1)":                 {operands: 2, bytes: 1, predicate: "ult"},
		"%r = fcmp nnan olt double 1.0, 2.0":                                 {operands: 2, bytes: 1, flags: llvm.FastMath, predicate: "olt"},
		"%r = getelementptr inbounds i8, ptr %p, <3 x i32> %v":               {operands: 2, bytes: 24, flags: llvm.InBounds},
		"%r = extractvalue {i8, [2 x i16]} %s, 1, 0, !tag !{}":               {operands: 1, bytes: 2},
		"%r = insertvalue {i8, [2 x i16]} %s, i8 1, 0":                       {operands: 2, bytes: 6},
		"%r = extractelement <3 x i32> %v, i32 %n":                           {operands: 2, bytes: 4},
		"%r = shufflevector <3 x i32> %v, <3 x i32> poison, <2 x i32> undef": {operands: 3, bytes: 8},
		"%r = load <3 x i32>, ptr %p":                                        {operands: 1, bytes: 12, align: 16},
		"%r = load atomic volatile i16, ptr %p seq_cst, align 8":             {operands: 1, bytes: 2, flags: llvm.Atomic | llvm.Volatile, align: 8},
		"store i32 %n, ptr %p, align 1":                                      {operands: 2, align: 1},
		"%r = atomicrmw umax ptr %p, i32 1 monotonic":                        {operands: 2, bytes: 4, flags: llvm.Atomic, align: 4, predicate: "umax"},
		"%r = cmpxchg weak ptr %p, i32 1, i32 2 seq_cst seq_cst":             {operands: 3, bytes: 8, flags: llvm.Atomic | llvm.MayFailSpuriously, align: 4},
		"%r = call noundef i32 %p() nounwind":                                {operands: 1, bytes: 4},
		"call void %p() #0":                                                  {operands: 1, unknown: "returns_twice"},
		`call void %p() [ "deopt"(i32 1) ]`:                                  {operands: 1, unknown: "operand bundle"},
	} {
		i := instruction(t, text)
		if got := (facts{len(i.Operands), i.Type.Bytes(), i.Flags, i.Align, i.Predicate, i.Attributes.Unknown()}); got != want {
			t.Errorf("%s\n got %+v\nwant %+v", text, got, want)
		}
	}
	call := instruction(t, "call void (i32, ...) %p(i32 %n, ptr byval([5 x i8]) align 8 %p)").Call
	if call.Fixed != 1 || call.Arguments[1].Get("byval").Type.Size != 5 || call.Arguments[1].Get("align").Number != 8 {
		t.Errorf("the call is read as %+v", call)
	}
}

func TestFloatsAreTheirBits(t *testing.T) {
	for text, want := range map[string]string{
		"double -1.500000e+00":                      fmt.Sprint(int64(math.Float64bits(1.5)) + math.MinInt64),
		"float 0x3FB99999A0000000":                  fmt.Sprint(math.Float32bits(0.1)),
		"float 0x7FF4000000000000":                  fmt.Sprint(0x7fa00000),
		"half 0xH3C00":                              fmt.Sprint(0x3c00),
		"x86_fp80 0xK3FFF8000000000000000":          "302222231531620438900736",
		"fp128 0xL00000000000000010000000000000000": "1",
	} {
		if v := parse(t, "@x = global "+text).Globals[0].Initializer; v.Kind != llvm.Number || v.Int.String() != want {
			t.Errorf("%s is read as %v, want %v", text, v.Int, want)
		}
	}
}

func TestSourceTypes(t *testing.T) {
	const text = `typedef struct node { struct node *next; unsigned short grid[2][3]; int low : 3, high : 9; enum { A = -1 } tag; } node;
const node n = {0};`
	for _, compiler := range []string{"clang", "clang-19"} {
		module, err := clang.Compiler{Path: compiler}.Compile(t.Context(), clang.C, "t.c", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		n := module.Globals[0].Source.Type
		next, grid, high, tag := n.Fields[0].Type, n.Fields[1].Type, n.Fields[3], n.Fields[4].Type
		got := fmt.Sprint(n.Name, n.Constant, next.Element.Fields[0].Type == next, grid.Count, grid.Element.Count, grid.Element.Size,
			grid.Element.Element.Sign == llvm.Unsigned, high.BitOffset-n.Fields[2].BitOffset, high.Bits, tag.Enumerators, tag.Sign == llvm.Signed)
		if want := "nodetrue true 2 3 6 true 3 9 [{A -1}] true"; got != want {
			t.Errorf("%s\n got %s\nwant %s", compiler, got, want)
		}
	}
}
