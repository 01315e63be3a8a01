package frontend_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

func ExampleParseProperty() {
	const text = "START: a; FROM: a; TO: b; FROM: b; assume(x > 0); x := x - 1; TO: b;"
	program, err := frontend.Read(context.Background(), "countdown.t2", strings.NewReader(text), frontend.Options{})
	if err != nil {
		log.Fatal(err)
	}
	property, err := frontend.ParseProperty(program, frontend.PropertySpec{Kind: logic.CTL, Text: "[AF](x < 1)"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(property.Text(program))
	// Output: ctl AF(x <= 0)
}
