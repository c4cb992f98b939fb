package ecfield

import (
	"context"

	"github.com/zmat-go/zmat/internal/algebra"
	"github.com/zmat-go/zmat/internal/fault"
	"github.com/zmat-go/zmat/internal/grid"
	"github.com/zmat-go/zmat/internal/mat"
)

// MultiplyEC returns the errors E of c as the product of a and b: a·b = c + E.
// The shapes need not be square. With a zero c, it computes the product, which
// pays where most of its terms cancel.
func MultiplyEC[E any](ctx context.Context, f Field[E], a, b, c Matrix[E], options ...Option) (*Errors[E], error) {
	if err := fault.CheckCandidate(a, b, c); err != nil {
		return nil, err
	}
	s := newSettings(options)
	field := algebraOf(f, s.workers)
	m, err := adoptAll(field, a, b, c)
	if err != nil {
		return nil, err
	}
	rows, cols := c.Dims()
	return correct(ctx, field, product[E]{field, m[0], m[1], m[2]}, rows, cols, s)
}

// product is the problem whose errors are A·B - C.
type product[E any] struct {
	f       algebra.Algebra[E]
	a, b, c mat.Matrix[E]
}

func (p product[E]) apply(ctx context.Context, v grid.Grid[E]) (w, y grid.Grid[E], err error) {
	r := residual[E]{p.a, sum[E]{p.b}, sum[E]{p.c}}
	y, err = r.times(ctx, p.f, func(m mat.Matrix[E]) (grid.Grid[E], error) { return mat.Apply(ctx, p.f, m, v) })
	return v, y, err
}

func (p product[E]) transposed() problem[E] { return product[E]{p.f, p.b.T(), p.a.T(), p.c.T()} }

// prefers more rows, since each then has fewer errors.
func (p product[E]) prefers(rows, others int) bool { return rows > others }

func (p product[E]) restrict(rows []int, found mat.Matrix[E]) remainder[E] {
	return productRows[E]{p.f, residual[E]{p.a, sum[E]{p.b}, sum[E]{p.c, found}}.pickRows(rows)}
}

type productRows[E any] struct {
	f algebra.Algebra[E]
	r residual[E]
}

func (p productRows[E]) evaluate(ctx context.Context, in interpolator[E], from, to int) (grid.Grid[E], error) {
	return diffEval(ctx, p.f, in, p.r, from, to)
}

func (p productRows[E]) compute(ctx context.Context, cols []int) (mat.Matrix[E], error) {
	return p.r.block(ctx, p.f, cols)
}

func (p productRows[E]) costs(width, cols int) (evaluate, compute float64) {
	return p.r.timesCost(p.f, width), p.r.blockCost(p.f, cols)
}
