package modular

import (
	"cmp"
	"context"
	"fmt"

	"github.com/zmat-go/zmat/internal/dense"
	"github.com/zmat-go/zmat/internal/fault"
	"github.com/zmat-go/zmat/internal/par"
)

// An Option adjusts how an operation runs. It never changes the result.
type Option func(*settings)

type settings struct{ workers int }

// WithWorkers lets an operation use n goroutines. The default, and any n below
// 1, is one for each CPU.
func WithWorkers(n int) Option { return func(s *settings) { s.workers = n } }

func (m *Matrix) engine(options []Option) dense.Field {
	var s settings
	for _, o := range options {
		o(&s)
	}
	return (*dense.Matrix)(m).Prime().With(par.Workers(s.workers))
}

// Mul returns the product a·b.
func Mul(ctx context.Context, a, b *Matrix, options ...Option) (*Matrix, error) {
	x, y := a.grid(), b.grid()
	if err := cmp.Or(checkFields(a, b), fault.CheckProduct(a, b), fault.CheckDense(x.Rows, y.Cols)); err != nil {
		return nil, err
	}
	c, err := a.engine(options).Product(ctx, x, y)
	if err != nil {
		return nil, err
	}
	return a.Field().wrap(c), nil
}

// Inverse returns the inverse of a, or [ErrSingular].
func Inverse(ctx context.Context, a *Matrix, options ...Option) (*Matrix, error) {
	if err := cmp.Or(fault.CheckSquare(a), ctx.Err()); err != nil {
		return nil, err
	}
	inverse := a.Clone()
	if _, err := a.engine(options).Invert(ctx, inverse.grid()); err != nil {
		return nil, err
	}
	return inverse, nil
}

// A Decomposition writes a matrix A of rank r as P·L·U·Q, with permutations P
// and Q: entry (i, j) of L·U is entry (Rows[i], Cols[j]) of A.
type Decomposition struct {
	// L is lower triangular with r columns and no zero on its diagonal.
	// U is upper triangular with r rows and ones on its diagonal.
	L, U *Matrix
	// Rank is r.
	Rank int
	// Rows[:r] lists, in order, each row of A that is independent of those
	// above it. Cols[:r] are independent columns.
	Rows, Cols []int
}

// PLUQ decomposes a matrix of any shape and rank.
func PLUQ(ctx context.Context, a *Matrix, options ...Option) (*Decomposition, error) {
	d, err := a.engine(options).Decompose(ctx, a.grid().Clone())
	if err != nil {
		return nil, err
	}
	l, u := d.Factors()
	return &Decomposition{a.Field().wrap(l), a.Field().wrap(u), d.Rank, d.Rows, d.Cols}, nil
}

// SolveLower returns X with L·X = b, where L is the lower triangle of the square
// matrix t with its diagonal. A zero on that diagonal gives [ErrSingular].
func SolveLower(ctx context.Context, t, b *Matrix, options ...Option) (*Matrix, error) {
	return solveTriangle(ctx, t, b, false, options)
}

// SolveUpper is [SolveLower] for the upper triangle.
func SolveUpper(ctx context.Context, t, b *Matrix, options ...Option) (*Matrix, error) {
	return solveTriangle(ctx, t, b, true, options)
}

func solveTriangle(ctx context.Context, t, b *Matrix, upper bool, options []Option) (*Matrix, error) {
	if err := cmp.Or(checkFields(t, b), fault.CheckSquare(t), fault.CheckSystem(t, b)); err != nil {
		return nil, err
	}
	triangle := dense.Triangle{Words: t.grid(), Upper: upper}
	for i := range triangle.Rows {
		if triangle.At(i, i) == 0 {
			return nil, fmt.Errorf("%w: diagonal entry %d is zero", ErrSingular, i)
		}
	}
	x := b.Clone()
	if err := t.engine(options).SolveLeft(ctx, triangle, x.grid()); err != nil {
		return nil, err
	}
	return x, nil
}
