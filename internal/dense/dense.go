// Package dense does linear algebra on grids of residues modulo a word prime.
// Every cubic step is cast as the product.
//
// Shapes are the caller's responsibility, and a destination must not overlap
// an operand.
package dense

import (
	"github.com/zmat-go/zmat/internal/grid"
	"github.com/zmat-go/zmat/internal/kernel"
	"github.com/zmat-go/zmat/internal/pool"
)

// A Field is GF(P), and the most goroutines that one operation over it may use.
type Field struct {
	*kernel.Modulus
	Workers int
}

// NewField returns GF(p) for a prime p.
func NewField(p uint64, workers int) Field { return Field{kernel.NewModulus(p), workers} }

// Scratch returns a grid of arbitrary content. Hand it to Release after use.
func Scratch(rows, cols int) grid.Words { return grid.Of(rows, cols, pool.Get(rows*cols)) }

// ScratchCopy returns a copy of g. Hand it to Release after use.
func ScratchCopy(g grid.Words) grid.Words {
	c := Scratch(g.Rows, g.Cols)
	c.CopyFrom(g)
	return c
}

// Release recycles grids that came from Scratch.
func Release(grids ...grid.Words) {
	for _, g := range grids {
		pool.Put(g.Data)
	}
}

// Identity returns the n x n identity.
func Identity(n int) grid.Words {
	g := grid.New[uint64](n, n)
	for i := range n {
		g.Set(i, i, 1)
	}
	return g
}

// split returns where to halve n > leaf rows or columns so that the first part
// is made of whole leaves.
func split(n, leaf int) int { return (n/leaf + 1) / 2 * leaf }
