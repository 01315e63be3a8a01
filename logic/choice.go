package logic

// A Choice is the value that a run gives a Chosen local.
type Choice struct {
	Name     string   // the local's
	Position Position // the local's
	Value    Int      // of a number
	Cells    []Cell   // of a map: those that the run reads
}

// A Cell is a number in a map.
type Cell struct {
	Object, Offset, Value Int
}
