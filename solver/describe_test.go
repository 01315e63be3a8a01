package solver

import "testing"

func TestInstalledSolversAreAskedWhatTheyCanDo(t *testing.T) {
	installed := Installed(t.Context())
	if len(installed) != 2 {
		t.Fatalf("the tests need both z3 and cvc5, and found %+v", installed)
	}
	for i, want := range []Info{
		{Name: "z3", Horn: true, GPDR: true, Nonlinear: true, Cores: true},
		{Name: "cvc5", Nonlinear: true, Cores: true},
	} {
		got := installed[i]
		want.Version, want.Path = got.Version, got.Path
		if got != want || got.Version == "" || got.Path == "" {
			t.Errorf("got %+v, want %+v with a version and a path", got, want)
		}
	}
}
