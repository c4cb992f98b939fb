package dense

import (
	"context"

	"github.com/zmat-go/zmat/internal/grid"
	"github.com/zmat-go/zmat/internal/kernel"
)

// An LU is a PLUQ decomposition: the matrix with its rows in the order Rows and
// its columns in the order Cols is L·U. L has Rank columns, is lower
// triangular, and has the pivots on its diagonal. U has Rank rows, is upper
// triangular, and has ones on its diagonal.
//
// Rows[:Rank] is the row rank profile: it ascends, and lists each row that is
// independent of those above it.
type LU struct {
	Packed     grid.Words // L on and below the diagonal, U above it
	Rank       int
	Rows, Cols []int
	odd        bool // the number of exchanges
}

// Decompose overwrites a with its decomposition.
func (f Field) Decompose(ctx context.Context, a grid.Words) (*LU, error) {
	d := &LU{Packed: a, Rows: grid.Indices(a.Rows), Cols: grid.Indices(a.Cols)}
	return d, d.factor(ctx, f, 0, a.Rows, true)
}

// IndependentRows returns the row rank profile of a, and destroys a. It stops
// as soon as the rank is full.
func (f Field) IndependentRows(ctx context.Context, a grid.Words) ([]int, error) {
	d := &LU{Packed: a, Rows: grid.Indices(a.Rows), Cols: grid.Indices(a.Cols)}
	err := d.factor(ctx, f, 0, a.Rows, false)
	return d.Rows[:d.Rank], err
}

// factor takes in rows [lo, hi), which are reduced against the pivots found so
// far. Those lie in rows [0, Rank), and the dependent rows in [Rank, lo).
func (d *LU) factor(ctx context.Context, f Field, lo, hi int, wantL bool) error {
	a := d.Packed
	if d.Rank == a.Cols {
		return nil
	}
	if hi-lo <= leafRows {
		d.factorLeaf(f, lo, hi)
		return ctx.Err()
	}
	mid, r0 := lo+split(hi-lo, leafRows), d.Rank
	if err := d.factor(ctx, f, lo, mid, wantL); err != nil {
		return err
	}
	r1 := d.Rank
	if r1 == a.Cols && !wantL {
		return nil
	}
	l := a.View(mid, hi, r0, r1)
	if err := f.SolveRight(ctx, Triangle{a.View(r0, r1, r0, r1), true, true}, l); err != nil {
		return err
	}
	if err := f.MatMul(ctx, a.View(mid, hi, r1, a.Cols), l, a.View(r0, r1, r1, a.Cols), kernel.Subtract); err != nil {
		return err
	}
	return d.factor(ctx, f, mid, hi, wantL)
}

func (d *LU) factorLeaf(f Field, lo, hi int) {
	a := d.Packed
	for i := lo; i < hi; i++ {
		r := d.Rank
		j := firstNonzero(a.Row(i), r)
		if j < 0 {
			continue
		}
		a.SwapRows(r, i)
		a.SwapCols(r, j)
		d.Rows[r], d.Rows[i] = d.Rows[i], d.Rows[r]
		d.Cols[r], d.Cols[j] = d.Cols[j], d.Cols[r]
		d.odd = d.odd != ((r != i) != (r != j))
		d.Rank++

		u := a.Row(r)[r+1:]
		f.Scale(u, u, f.Inv(a.At(r, r)))
		for k := i + 1; k < hi; k++ {
			if row := a.Row(k); row[r] != 0 {
				f.AddScaled(row[r+1:], u, f.Neg(row[r]))
			}
		}
	}
}

// L returns the leading square of the factor L.
func (d *LU) L() Triangle { return Triangle{Words: d.Packed.View(0, d.Rank, 0, d.Rank)} }

// U returns the leading square of the factor U.
func (d *LU) U() Triangle { return Triangle{d.Packed.View(0, d.Rank, 0, d.Rank), true, true} }

// Det returns the determinant of a square matrix.
func (d *LU) Det(f Field) uint64 {
	if d.Rank < d.Packed.Rows {
		return 0
	}
	det := uint64(1)
	for i := range d.Rank {
		det = f.Mul(det, d.Packed.At(i, i))
	}
	if d.odd {
		return f.Neg(det)
	}
	return det
}

// Factors returns copies of the whole of L and U.
func (d *LU) Factors() (l, u grid.Words) {
	l, u = d.Packed.ColRange(0, d.Rank).Clone(), d.Packed.RowRange(0, d.Rank).Clone()
	for i := range d.Rank {
		clear(l.Row(i)[i+1:])
		clear(u.Row(i)[:i])
		u.Set(i, i, 1)
	}
	return l, u
}
