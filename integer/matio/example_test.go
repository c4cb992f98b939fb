package matio_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/zmat-go/zmat/integer"
	"github.com/zmat-go/zmat/integer/matio"
)

func Example() {
	a, err := matio.Read(strings.NewReader("[[1, 2], [3, 4]]"))
	if err != nil {
		log.Fatal(err)
	}
	inv, err := integer.Inverse(context.Background(), a)
	if err != nil {
		log.Fatal(err)
	}
	if err := matio.Write(os.Stdout, inv, matio.WithFormat(matio.PARI)); err != nil {
		log.Fatal(err)
	}
	// Output: [-2,1;3/2,-1/2]
}

func ExampleReadFile() {
	a, err := matio.ReadFile("../../testdata/truss.mtx")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a.At(0, 0))
	// Output: 5/2
}

func ExampleWithNotes() {
	sheet := "left;right\n1,5;2\n3;0,25\n"
	a, err := matio.Read(strings.NewReader(sheet), matio.WithNotes(func(line int, message string) {
		fmt.Printf("line %d: %s\n", line, message)
	}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(a)
	// Output:
	// line 1: skipped "left;right" as a title or column labels
	// [[3/2, 2], [3, 1/4]]
}

func ExampleWithDigits() {
	a, err := matio.Read(strings.NewReader("[1/3, -200/7; 1e-9, 4]"))
	if err != nil {
		log.Fatal(err)
	}
	if err := matio.Write(os.Stdout, a, matio.WithDigits(4), matio.WithAlignment()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 2 2
	// 0.3333 -28.57
	//   1e-9      4
}

func ExampleParseError() {
	_, err := matio.Read(strings.NewReader("1,2,3\n4,,6\n"))
	if parse, ok := errors.AsType[*matio.ParseError](err); ok {
		fmt.Println(parse.Line, parse.Col, parse.Err)
	}
	// Output: 2 3 empty cell: write 0 where zero is meant
}
