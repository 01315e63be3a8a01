package logic

// A Choice is one input of a run: the value that it gives a [Local] whose role is [Chosen].
type Choice struct {
	Name     string   // the local's
	Position Position // the local's
	Value    Int      // of a number
	Cells    []Cell   // of a map: those that the run reads
}

// A Cell is a number in a map, with its address. See [Term.Read].
type Cell struct {
	Object, Offset, Value Int
}
