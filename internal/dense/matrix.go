package dense

import (
	"github.com/zmat-go/zmat/internal/grid"
	"github.com/zmat-go/zmat/internal/kernel"
)

// A Prime is what a modular.Field is made of. The packages of this module
// convert between the two types, and importers cannot.
type Prime struct{ mod *kernel.Modulus }

// NewPrime wraps a prime modulus.
func NewPrime(mod *kernel.Modulus) *Prime { return &Prime{mod} }

// With returns the field for the given number of workers.
func (p *Prime) With(workers int) Field { return Field{p.mod, workers} }

// A Matrix is what a modular.Matrix is made of, in the same way.
type Matrix struct {
	prime   *Prime
	entries grid.Words
}

// NewMatrix wraps residues without copying them.
func NewMatrix(p *Prime, entries grid.Words) *Matrix { return &Matrix{p, entries} }

// Prime returns the field of m.
func (m *Matrix) Prime() *Prime { return m.prime }

// Grid returns the entries of m, not a copy.
func (m *Matrix) Grid() grid.Words { return m.entries }
