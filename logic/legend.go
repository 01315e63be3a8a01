package logic

// A Legend lets explanations speak of a program as its C source does. No verdict depends on it.
type Legend struct {
	// Entry is the function where runs begin. Its Parameters have their values after the first step.
	Entry      string
	Parameters []string
	Symbols    []Symbol
	Sites      []Site // by Location
}

// A Symbol is an expression of the source, such as n or b->len, with its value in terms of the program's
// variables. Several may have the same text, since each inlined call has its own variables.
type Symbol struct {
	Text     string
	Function string   // in which the text has this meaning; empty if that is everywhere
	Value    Term     // of a pointer, this is the offset within its object
	IsByte   bool     // it is a number of eight bits, which may be shown as a character
	Pointer  *Pointer // nil for a number
}

// A Pointer is what a [Symbol] that is a pointer or an array has besides its offset.
type Pointer struct {
	Object Term  // the number of the object that it points into
	Size   Term  // of the object, or 0 if the program does not keep it
	Stride int64 // the size of an element, or 0 if it has none
	// Elements is the map that holds the elements, or a constant if there is none. A cell of it has the
	// value of an element after the C cast in Cast, which may be empty.
	Elements Term
	Cast     string
	IsArray  bool
}

// A Site says where in the source a location is.
type Site struct {
	Function string
	Label    string // the source's name for it, if it has one
	// Loop is the position of the loop that it is the head of, if any. For a loop within a function of the
	// standard library, which Callee names, that is the position of the call.
	Loop   Position
	Callee string
}

// Legend returns what ties p to the expressions and loops of its source, or nil unless p came from C.
func (p *Program) Legend() *Legend { return p.draft.Legend }
