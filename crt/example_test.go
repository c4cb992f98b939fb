package crt_test

import (
	"context"
	"fmt"
	"log"
	"math/big"

	"github.com/zmat-go/zmat/crt"
)

func ExampleAccumulator() {
	ctx := context.Background()
	primes := []uint64{101, 103, 107}
	residues, err := crt.Reduce(ctx, []*big.Int{big.NewInt(42), big.NewInt(-123456)}, primes)
	if err != nil {
		log.Fatal(err)
	}
	var acc crt.Accumulator
	for i, p := range primes {
		if err := acc.Add(p, residues[i]); err != nil {
			log.Fatal(err)
		}
		xs, _ := acc.Ints(ctx)
		fmt.Println(xs, "modulo", acc.Modulus())
	}
	// Output:
	// [42 -34] modulo 101
	// [42 1380] modulo 10403
	// [42 -123456] modulo 1113121
}

func ExampleRational() {
	fmt.Println(crt.Rational(context.Background(), big.NewInt(3336), big.NewInt(10007)))
	// Output: 1/3 <nil>
}
