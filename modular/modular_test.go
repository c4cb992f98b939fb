package modular_test

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/zmat-go/zmat/modular"
)

func must[T any](x T, err error) T {
	if err != nil {
		panic(err)
	}
	return x
}

func random(f *modular.Field, rng *rand.Rand, rows, cols int) *modular.Matrix {
	entries := make([]uint64, rows*cols)
	for i := range entries {
		entries[i] = rng.Uint64()
	}
	return must(modular.New(f, rows, cols, entries))
}

func TestDecompositionSolvesLikeTheInverse(t *testing.T) {
	ctx, rng := t.Context(), rand.New(rand.NewPCG(1, 1))
	for _, p := range []uint64{1<<31 - 1, 1<<64 - 59} {
		f := must(modular.NewField(p))
		a, b := random(f, rng, 50, 50), random(f, rng, 50, 7)
		a0, b0 := a.String(), b.String()
		d := must(modular.PLUQ(ctx, a, modular.WithWorkers(3)))
		x := must(modular.SolveUpper(ctx, d.U, must(modular.SolveLower(ctx, d.L, b))))
		if d.Rank != 50 || !must(modular.Mul(ctx, a, x)).Equal(b) || !must(modular.Mul(ctx, must(modular.Inverse(ctx, a)), b)).Equal(x) {
			t.Errorf("mod %d: the solutions differ", p)
		}
		if a.String() != a0 || b.String() != b0 || !a.Transpose().Transpose().Equal(a) || a.Equal(b) {
			t.Errorf("mod %d: an operand changed", p)
		}
	}
}

func TestErrors(t *testing.T) {
	ctx := t.Context()
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	f, g := must(modular.NewField(7)), must(modular.NewField(11))
	zero, wide := must(modular.New(f, 2, 2, nil)), must(modular.New(f, 2, 3, nil))
	errorOf := func(_ any, err error) error { return err }
	for name, c := range map[string]struct{ got, want error }{
		"modulus 0":   {errorOf(modular.NewField(0)), modular.ErrNotPrime},
		"modulus 1":   {errorOf(modular.NewField(1)), modular.ErrNotPrime},
		"modulus 561": {errorOf(modular.NewField(561)), modular.ErrNotPrime},
		"negative":    {errorOf(modular.New(f, -1, 2, nil)), modular.ErrShape},
		"count":       {errorOf(modular.New(f, 2, 2, []uint64{1})), modular.ErrShape},
		"huge":        {errorOf(modular.New(f, 65537, 65537, nil)), modular.ErrLimit},
		"product":     {errorOf(modular.Mul(ctx, wide, wide)), modular.ErrShape},
		"fields":      {errorOf(modular.Mul(ctx, zero, must(modular.New(g, 2, 2, nil)))), modular.ErrField},
		"not square":  {errorOf(modular.Inverse(ctx, wide)), modular.ErrShape},
		"singular":    {errorOf(modular.Inverse(ctx, zero)), modular.ErrSingular},
		"triangle":    {errorOf(modular.SolveLower(ctx, zero, wide)), modular.ErrSingular},
		"height":      {errorOf(modular.SolveUpper(ctx, zero, wide.Transpose())), modular.ErrShape},
		"place":       {errorOf(modular.NewSparse(f, 2, 2, []modular.Entry{{Row: 2}})), modular.ErrShape},
		"sum":         {errorOf(modular.Add(zero, wide)), modular.ErrShape},
		"det":         {errorOf(modular.Det(ctx, wide)), modular.ErrShape},
		"big 2^64":    {errorOf(modular.NewBigField(new(big.Int).Lsh(big.NewInt(1), 64))), modular.ErrNotPrime},
		"big -7":      {errorOf(modular.NewBigField(big.NewInt(-7))), modular.ErrNotPrime},
		"cancelled":   {errorOf(modular.Mul(cancelled, zero, wide)), context.Canceled},
	} {
		if !errors.Is(c.got, c.want) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestSolver(t *testing.T) {
	ctx, f := t.Context(), must(modular.NewField(7))
	dense := must(modular.New(f, 3, 3, []uint64{0, 2, 3, 0, 4, 6, 0, 0, 0}))
	sparse := must(modular.NewSparse(f, 3, 3, []modular.Entry{
		{Row: 1, Col: 2, Value: 6}, {Col: 1, Value: 1}, {Col: 2, Value: 3}, {Row: 1, Col: 1, Value: 11}, {Col: 1, Value: 1},
	}))
	for _, a := range []*modular.Matrix{dense, sparse} {
		got := fmt.Sprint(a.Equal(dense), must(modular.Rank(ctx, a)), must(modular.Det(ctx, a)), must(modular.RREF(ctx, a)),
			must(modular.Nullspace(ctx, a)), must(modular.Solve(ctx, a, must(modular.New(f, 3, 1, []uint64{1, 2, 0})))), must(modular.Add(a, a)))
		if want := "true 1 0 [[0, 1, 5], [0, 0, 0], [0, 0, 0]] [[1, 0], [0, 2], [0, 1]] [[0], [4], [0]] [[0, 4, 6], [0, 1, 5], [0, 0, 0]]"; got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		b := must(modular.New(f, 3, 1, []uint64{1, 3, 0}))
		_, err := modular.Solve(ctx, a, b)
		var no *modular.InconsistentError
		if !errors.As(err, &no) || !errors.Is(err, modular.ErrInconsistent) ||
			must(modular.Mul(ctx, no.Proof, a)).String() != "[[0, 0, 0]]" || must(modular.Mul(ctx, no.Proof, b)).At(0, 0) == 0 {
			t.Errorf("an inconsistent system gave %v", err)
		}
	}
}
