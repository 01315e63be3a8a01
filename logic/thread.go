package logic

// A Thread is one of the sequential parts whose steps a program interleaves. It only says how to read
// the program: a thread's position is an ordinary variable, and its steps are ordinary transitions.
type Thread struct {
	Name string
	// Position is the index, among the Locations, of where the thread is.
	Position  Var
	Locations []Label
	// Served is true just after a step of the thread, and wherever it cannot move. A fair scheduler makes
	// it true again and again.
	Served Formula
	// Private are the variables that no other thread has, and Live, for each position, those of them that matter there.
	Private []Var
	Live    [][]Var
	// Slots is empty unless this stands for any number of threads. Between its steps, each of those has its position
	// at offset 0 of one object in the first of these maps, and its Private variables in the others. Position 0 is
	// that of an object without a thread, and 1 that of a finished one.
	Slots []Var
}

// Threads returns the threads, of which a sequential program has none.
func (p *Program) Threads() []Thread { return p.draft.Threads }
