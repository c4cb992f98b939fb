package dense

import (
	"context"

	"github.com/zmat-go/zmat/internal/fault"
	"github.com/zmat-go/zmat/internal/grid"
	"github.com/zmat-go/zmat/internal/kernel"
)

// leafRows is the height at which elimination goes from products to row operations.
const leafRows = 2 * kernel.StripRows

// Invert replaces the square matrix a by its inverse and returns its
// determinant. After an error, a is garbage.
//
// It is Gauss-Jordan elimination in place, recursive on the rows. That takes
// the same n^3 multiply-adds as a PLUQ decomposition and two triangular
// solves, but every product has the full width.
func (f Field) Invert(ctx context.Context, a grid.Words) (det uint64, err error) {
	g := gaussJordan{f: f, a: a, swaps: make([]int, a.Rows), det: 1}
	if err := g.eliminate(ctx, 0, a.Rows); err != nil {
		return 0, err
	}
	// The columns of a were exchanged, so the rows of its inverse are.
	for i := a.Rows - 1; i >= 0; i-- {
		a.SwapRows(i, g.swaps[i])
	}
	return g.det, nil
}

// InvertCost estimates the nanoseconds of Invert on one core.
func InvertCost(n int) float64 {
	const pivot = 400 // an inversion and the calls for a leaf's rows
	return kernel.Cost(n, n+100, n) + pivot*float64(n)
}

type gaussJordan struct {
	f     Field
	a     grid.Words
	swaps []int // pivot i came from column swaps[i]
	det   uint64
}

// eliminate reduces rows [lo, hi) against each other, given that they are
// reduced against all earlier rows. Columns [lo, hi), which would become those
// of the identity, take the same columns of the inverse instead.
func (g *gaussJordan) eliminate(ctx context.Context, lo, hi int) error {
	if hi-lo <= leafRows {
		return g.eliminateLeaf(lo, hi)
	}
	mid := lo + split(hi-lo, leafRows)
	if err := g.eliminate(ctx, lo, mid); err != nil {
		return err
	}
	if err := g.reduce(ctx, g.a.RowRange(mid, hi), lo, mid); err != nil {
		return err
	}
	if err := g.eliminate(ctx, mid, hi); err != nil {
		return err
	}
	return g.reduce(ctx, g.a.RowRange(lo, mid), mid, hi)
}

// reduce eliminates from rows the pivots [lo, hi).
func (g *gaussJordan) reduce(ctx context.Context, rows grid.Words, lo, hi int) error {
	multipliers := ScratchCopy(rows.ColRange(lo, hi))
	defer Release(multipliers)
	rows.ColRange(lo, hi).Clear()
	return g.f.MatMul(ctx, rows, multipliers, g.a.RowRange(lo, hi), kernel.Subtract)
}

func (g *gaussJordan) eliminateLeaf(lo, hi int) error {
	f := g.f
	for i := lo; i < hi; i++ {
		pivotRow := g.a.Row(i)
		j := firstNonzero(pivotRow, i)
		if j < 0 {
			return fault.ErrSingular
		}
		if g.swaps[i] = j; j != i {
			g.a.SwapCols(i, j)
			g.det = f.Neg(g.det)
		}
		pivot := pivotRow[i]
		g.det, pivotRow[i] = f.Mul(g.det, pivot), 1
		f.Scale(pivotRow, pivotRow, f.Inv(pivot))
		for k := lo; k < hi; k++ {
			if row := g.a.Row(k); k != i && row[i] != 0 {
				multiplier := f.Neg(row[i])
				row[i] = 0
				f.AddScaled(row, pivotRow, multiplier)
			}
		}
	}
	return nil
}

// firstNonzero returns the first j ≥ from with row[j] ≠ 0, or -1.
func firstNonzero(row []uint64, from int) int {
	for j := from; j < len(row); j++ {
		if row[j] != 0 {
			return j
		}
	}
	return -1
}
