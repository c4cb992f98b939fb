package dense

import (
	"context"

	"github.com/zmat-go/zmat/internal/grid"
	"github.com/zmat-go/zmat/internal/kernel"
)

// triangleLeaf is the size at which a triangular solve stops dividing.
const triangleLeaf = 16

// A Triangle is one half of a square grid. The other half is not read.
type Triangle struct {
	grid.Words
	Upper bool
	Unit  bool // the diagonal is taken as ones, and not read
}

// halve returns the two diagonal blocks of t and the block between them.
func (t Triangle) halve() (first, second Triangle, between grid.Words) {
	n := t.Rows
	mid := split(n, triangleLeaf)
	first, second = t, t
	first.Words, second.Words = t.View(0, mid, 0, mid), t.View(mid, n, mid, n)
	if t.Upper {
		return first, second, t.View(0, mid, mid, n)
	}
	return first, second, t.View(mid, n, 0, mid)
}

// SolveLeft replaces b by t⁻¹·b. The diagonal of t has no zero.
func (f Field) SolveLeft(ctx context.Context, t Triangle, b grid.Words) error {
	if t.Rows <= triangleLeaf {
		f.substitute(t, b)
		return ctx.Err()
	}
	t1, t2, between := t.halve()
	b1, b2 := b.RowRange(0, t1.Rows), b.RowRange(t1.Rows, b.Rows)
	if t.Upper {
		t1, t2, b1, b2 = t2, t1, b2, b1
	}
	if err := f.SolveLeft(ctx, t1, b1); err != nil {
		return err
	}
	if err := f.MatMul(ctx, b2, between, b1, kernel.Subtract); err != nil {
		return err
	}
	return f.SolveLeft(ctx, t2, b2)
}

// SolveRight replaces b by b·t⁻¹. The diagonal of t has no zero.
func (f Field) SolveRight(ctx context.Context, t Triangle, b grid.Words) error {
	if t.Rows <= triangleLeaf {
		// The rows of b are too short for row operations.
		inverse, old := Identity(t.Rows), ScratchCopy(b)
		defer Release(old)
		f.substitute(t, inverse)
		return f.MatMul(ctx, b, old, inverse, kernel.Assign)
	}
	t1, t2, between := t.halve()
	b1, b2 := b.ColRange(0, t1.Rows), b.ColRange(t1.Rows, b.Cols)
	if !t.Upper {
		t1, t2, b1, b2 = t2, t1, b2, b1
	}
	if err := f.SolveRight(ctx, t1, b1); err != nil {
		return err
	}
	if err := f.MatMul(ctx, b2, b1, between, kernel.Subtract); err != nil {
		return err
	}
	return f.SolveRight(ctx, t2, b2)
}

// substitute is SolveLeft by row operations.
func (f Field) substitute(t Triangle, b grid.Words) {
	n := t.Rows
	for step := range n {
		i, lo, hi := step, 0, step
		if t.Upper {
			i, lo, hi = n-1-step, n-step, n
		}
		row := b.Row(i)
		for k := lo; k < hi; k++ {
			if x := t.At(i, k); x != 0 {
				f.AddScaled(row, b.Row(k), f.Neg(x))
			}
		}
		if !t.Unit {
			f.Scale(row, row, f.Inv(t.At(i, i)))
		}
	}
}
