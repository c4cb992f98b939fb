package primes_test

import (
	"fmt"

	"github.com/zmat-go/zmat/primes"
)

func ExampleStream() {
	stream := primes.Descending(10)
	for {
		p, err := stream.Next()
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Print(p, " ")
	}
	// Output: 7 5 3 2 no prime left
}

func ExamplePrimitiveRoot() {
	p, _ := primes.NTT(1_000_000_000, 1<<23).Next()
	fmt.Println(p)
	fmt.Println(primes.PrimitiveRoot(p))
	// Output:
	// 998244353
	// 3 <nil>
}
