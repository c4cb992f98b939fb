package modular_test

import (
	"context"
	"fmt"
	"log"

	"github.com/zmat-go/zmat/modular"
)

func ExampleInverse() {
	f, err := modular.NewField(7)
	if err != nil {
		log.Fatal(err)
	}
	a, _ := modular.New(f, 2, 2, []uint64{1, 2, 3, 4})
	inverse, err := modular.Inverse(context.Background(), a)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(inverse)
	// Output: [[5, 1], [5, 3]]
}

func ExamplePLUQ() {
	f, _ := modular.NewField(101)
	a, _ := modular.New(f, 3, 3, []uint64{
		2, 4, 6,
		1, 2, 3,
		1, 5, 9,
	})
	d, _ := modular.PLUQ(context.Background(), a)
	fmt.Println("independent rows:", d.Rows[:d.Rank])
	fmt.Println(d.L, d.U)
	// Output:
	// independent rows: [0 2]
	// [[2, 0], [1, 3], [1, 0]] [[1, 2, 3], [0, 1, 2]]
}
