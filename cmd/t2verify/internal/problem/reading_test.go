package problem

import (
	"reflect"
	"testing"

	"github.com/t2verify/t2verify/engine/proof"
)

// A field that the flags left out would let a certificate change the claim unseen.
func TestEveryFieldOfAReadingHasAFlag(t *testing.T) {
	for field := range reflect.TypeFor[proof.Reading]().Fields() {
		var r proof.Reading
		switch value := reflect.ValueOf(&r).Elem().FieldByIndex(field.Index); value.Kind() {
		case reflect.Bool:
			value.SetBool(true)
		case reflect.String:
			value.SetString("other")
		default:
			value.Set(reflect.ValueOf([]string{"other"}))
		}
		if ReadingFlags(r) == "" {
			t.Errorf("ReadingFlags leaves out %s", field.Name)
		}
	}
}
