package intmul

import (
	"context"
	"math"

	"github.com/zmat-go/zmat/internal/dense"
	"github.com/zmat-go/zmat/internal/grid"
	"github.com/zmat-go/zmat/internal/kernel"
	"github.com/zmat-go/zmat/internal/pool"
	"github.com/zmat-go/zmat/internal/ratmat"
	"github.com/zmat-go/zmat/internal/slab"
)

func shortCost(s shape) float64 {
	if kernel.ShortCols() == 0 || max(s.leftBits, s.rightBits) > dense.ShortBits {
		return math.Inf(1)
	}
	a, b, c := s.entries()
	rows := s.rows*dense.ShortProduct{LeftBits: s.leftBits, RightBits: s.rightBits}.Planes() + kernel.StripRows/2
	return 1500 + a + b + c + kernel.ShortCost(float64(rows)*float64(s.depth+16)*float64(s.cols+kernel.ShortCols()/2))
}

// short multiplies entries of a byte or two.
func (m *Multiplier) short(ctx context.Context, t *Task) (*ratmat.Matrix, error) {
	words := func(a *ratmat.Matrix) grid.Words { return grid.Of(a.Rows, a.Cols, pool.Recast[uint64](a.Num.Cells)) }
	c, cols := slab.Make(t.A.Rows*t.B.Cols), t.B.Cols
	product := dense.ShortProduct{A: words(t.A), B: words(t.B), LeftBits: t.left.bits, RightBits: t.right.bits}
	return ratmat.Integers(t.A.Rows, cols, c), product.Run(ctx, m.Workers, func(i, j int, sums []int64) { copy(c.Cells[i*cols+j:], sums) })
}
