package solver

import "testing"

func TestInstalledSolversAreAskedWhatTheyCanDo(t *testing.T) {
	for _, want := range []Info{
		{Name: "z3", Horn: true, GPDR: true, Nonlinear: true, Cores: true},
		{Name: "cvc5", Nonlinear: true, Cores: true},
	} {
		pool, err := NewPool(Config{Name: Name(want.Name), Jobs: 1})
		if err != nil {
			t.Fatalf("the tests need both z3 and cvc5: %v", err)
		}
		t.Cleanup(pool.Close)
		got, err := pool.Describe(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		want.Version, want.Path = got.Version, got.Path
		if got != want || got.Version == "" || got.Path == "" {
			t.Errorf("got %+v, want %+v with a version and a path", got, want)
		}
	}
}
