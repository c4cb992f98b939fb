package modular

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/zmat-go/zmat/internal/dense"
	"github.com/zmat-go/zmat/internal/fault"
	"github.com/zmat-go/zmat/internal/grid"
)

// A Matrix is a matrix over GF(p). Rows and columns count from 0, and either
// dimension may be 0.
type Matrix dense.Matrix

// New returns the matrix with the given entries, listed row by row and taken
// modulo p. With nil entries it is the zero matrix.
func New(f *Field, rows, cols int, entries []uint64) (*Matrix, error) {
	err := fault.CheckDense(rows, cols)
	if entries != nil {
		err = fault.CheckCount(rows, cols, len(entries))
	}
	if err != nil {
		return nil, err
	}
	g, mod := grid.New[uint64](rows, cols), f.mod()
	for i, x := range entries {
		g.Data[i] = mod.Reduce(x)
	}
	return f.wrap(g), nil
}

func (f *Field) wrap(g grid.Words) *Matrix {
	return (*Matrix)(dense.NewMatrix((*dense.Prime)(f), g))
}

func (m *Matrix) grid() grid.Words { return (*dense.Matrix)(m).Grid() }

// Field returns the field of the entries.
func (m *Matrix) Field() *Field { return (*Field)((*dense.Matrix)(m).Prime()) }

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.grid().Rows, m.grid().Cols }

// At returns entry (i, j). Like a slice, it panics if an index is out of range.
func (m *Matrix) At(i, j int) uint64 {
	fault.CheckIndex(m, i, j)
	return m.grid().At(i, j)
}

// Set makes entry (i, j) x modulo p. Like a slice, it panics if an index is out
// of range.
func (m *Matrix) Set(i, j int, x uint64) {
	fault.CheckIndex(m, i, j)
	m.grid().Set(i, j, m.Field().mod().Reduce(x))
}

// Row yields the column and value of each nonzero entry of row i, from left to
// right.
func (m *Matrix) Row(i int) iter.Seq2[int, uint64] {
	return func(yield func(int, uint64) bool) {
		for j, x := range m.grid().Row(i) {
			if x != 0 && !yield(j, x) {
				return
			}
		}
	}
}

// Clone returns a copy of m.
func (m *Matrix) Clone() *Matrix { return m.Field().wrap(m.grid().Clone()) }

// Transpose returns the transpose of m.
func (m *Matrix) Transpose() *Matrix { return m.Field().wrap(m.grid().Transpose()) }

// Equal reports whether m and b have the same field, shape and entries.
func (m *Matrix) Equal(b *Matrix) bool {
	x, y := m.grid(), b.grid()
	return checkFields(m, b) == nil && x.Rows == y.Rows && x.Cols == y.Cols && slices.Equal(x.Data, y.Data)
}

// String returns the rows of m as nested lists: "[[1, 2], [3, 4]]".
func (m *Matrix) String() string {
	g := m.grid()
	rows := make([]string, g.Rows)
	for i := range rows {
		rows[i] = strings.ReplaceAll(fmt.Sprint(g.Row(i)), " ", ", ")
	}
	return "[" + strings.Join(rows, ", ") + "]"
}

func checkFields(a, b *Matrix) error {
	if f, g := a.Field(), b.Field(); f.Modulus() != g.Modulus() {
		return fmt.Errorf("%w: %v and %v", ErrField, f, g)
	}
	return nil
}
