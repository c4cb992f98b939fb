// Package modular provides the field GF(p), for every prime p below 2^64, and
// matrices over it.
//
// Elements are uint64 values in [0, p). The product is blocked, parallel and
// runs on AVX-512 IFMA or AVX2 where the CPU has them; the inverse, the PLUQ
// decomposition and the triangular solves are recursive and spend their time in
// that product. Primes below 2^51 are the fastest.
//
// All results are exact and nothing is randomized. No operation changes its
// operands, so any number may share a matrix while nobody calls [Matrix.Set].
package modular

import (
	"github.com/zmat-go/zmat/internal/fault"
	"github.com/zmat-go/zmat/primes"
)

// Errors wrap one of these, or the error of their context. Other packages of
// this module use the same values.
var (
	// ErrSingular means that a matrix has no inverse.
	ErrSingular = fault.ErrSingular
	// ErrShape means that the dimensions do not fit the operation.
	ErrShape = fault.ErrShape
	// ErrLimit means that a matrix would be too large.
	ErrLimit = fault.ErrLimit
	// ErrField means that the operands are over different fields.
	ErrField = fault.ErrField
	// ErrNotPrime means that a modulus is not a prime.
	ErrNotPrime = primes.ErrNotPrime
)
