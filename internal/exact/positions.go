package exact

import (
	"context"
	"encoding/binary"
	"maps"
	"slices"
	"sync/atomic"

	"github.com/zmat-go/zmat/ecfield"
	"github.com/zmat-go/zmat/internal/dense"
	"github.com/zmat-go/zmat/internal/factor"
	"github.com/zmat-go/zmat/internal/grid"
	"github.com/zmat-go/zmat/internal/mat"
	"github.com/zmat-go/zmat/internal/ratmat"
)

// A group is a block of an inverse X of A in which entries are unknown, and whose
// columns J are known outside its rows S. With B for X with anything in the block,
//
//	A[T, S]·(X - B)[S, J] = (I - A·B)[T, J]
//
// for any rows T, and some |S| of them make the matrix on the left invertible.
// That costs n·|S|·|J| + |S|³, however many other rows have unknown entries.
//
// A transposed group is the same for the transposes of A and X.
type group struct {
	transposed bool
	rows, cols []int        // S and J
	unknown    []ratmat.Key // as places of X itself

	pivots atomic.Pointer[[]int] // T, which carries over from prime to prime
}

// local returns where a place of X lies in the block.
func (g *group) local(key ratmat.Key) (s, t int) {
	i, j := key.Place()
	if g.transposed {
		i, j = j, i
	}
	s, _ = slices.BinarySearch(g.rows, i)
	t, _ = slices.BinarySearch(g.cols, j)
	return s, t
}

func newGroup(transposed bool, unknown []ratmat.Key) *group {
	g := &group{transposed: transposed, unknown: unknown}
	for _, key := range unknown {
		i, j := key.Place()
		g.rows, g.cols = append(g.rows, i), append(g.cols, j)
	}
	for _, lines := range []*[]int{&g.rows, &g.cols} {
		slices.Sort(*lines)
		*lines = slices.Clip(slices.Compact(*lines))
	}
	if transposed {
		g.rows, g.cols = g.cols, g.rows
	}
	return g
}

// planGroups covers the unknown places of an n x n inverse, which are in order,
// with the groups that cost least. They are to be solved in the order given.
//
// The columns with few unknowns come first: in one group, or one for each set of
// rows. Then the rows are known outside the other columns, and make a transposed
// group. Or all of that with rows and columns exchanged.
func planGroups(n int, unknown []ratmat.Key, cost func(rows, cols int) float64) (best []*group, least float64) {
	const heavyShare = 4
	consider := func(groups []*group) {
		var sum float64
		for _, g := range groups {
			sum += cost(len(g.rows), len(g.cols))
		}
		if best == nil || sum < least {
			best, least = groups, sum
		}
	}
	for _, transposed := range []bool{false, true} {
		columns := map[int][]ratmat.Key{}
		for _, key := range unknown {
			i, j := key.Place()
			if transposed {
				j = i
			}
			columns[j] = append(columns[j], key)
		}
		var light, heavy []ratmat.Key
		var sets [][]ratmat.Key
		setOf := map[string]int{}
		for _, j := range slices.Sorted(maps.Keys(columns)) {
			column := columns[j]
			if len(column)*heavyShare > n {
				heavy = append(heavy, column...)
				continue
			}
			light = append(light, column...)
			var name []byte
			for _, key := range column {
				i, j := key.Place()
				if transposed {
					i = j
				}
				name = binary.AppendUvarint(name, uint64(i))
			}
			if _, seen := setOf[string(name)]; !seen {
				setOf[string(name)], sets = len(sets), append(sets, nil)
			}
			sets[setOf[string(name)]] = append(sets[setOf[string(name)]], column...)
		}
		for _, parts := range [][][]ratmat.Key{sets, {light}} {
			groups := []*group{}
			for _, part := range parts {
				if len(part) > 0 {
					groups = append(groups, newGroup(transposed, part))
				}
			}
			if len(heavy) > 0 {
				groups = append(groups, newGroup(!transposed, heavy))
			}
			consider(groups)
		}
	}
	return best, least
}

func inverseShortcut(n int, open []int32) *shortcut {
	const groupOverhead = 3e3 // nanoseconds
	unknown := make([]ratmat.Key, len(open))
	for t, at := range open {
		unknown[t] = ratmat.KeyOf(int(at)/n, int(at)%n)
	}
	c := dense.NarrowCosts()
	groups, cost := planGroups(n, unknown, func(rows, cols int) float64 {
		return groupOverhead + c.InvertCost(rows)/2 + c.MatMul(rows, n+rows, cols) + float64(n)*float64(rows+cols%n)
	})
	return &shortcut{
		cost: cost + 3*checkCost*float64(n)*float64(n),
		errors: func(ctx context.Context, f field, in []image, x image, options ...ecfield.Option) (*ecfield.Errors[uint64], error) {
			return ecfield.InverseEC(ctx, f, in[0], x, options...)
		},
		fill: func(ctx context.Context, f field, in []image, x grid.Words) error {
			sides := [2][2]image{{in[0], mat.Dense(x)}, {in[0].T(), mat.Dense(x).T()}}
			for _, g := range groups {
				side := sides[0]
				if g.transposed {
					side = sides[1]
				}
				if ok, err := g.fill(ctx, f, side[0], side[1], x); !ok {
					return err
				}
			}
			return nil
		},
	}
}

// fill solves for the group modulo a prime, given a and b as the group sees them,
// and writes its unknown entries to x. It reports false if T does not serve.
func (g *group) fill(ctx context.Context, f field, a, b image, x grid.Words) (bool, error) {
	if g.pivots.Load() == nil {
		lu, err := factor.Decompose(ctx, f, a.PickCols(g.rows), nil)
		if err != nil || lu.Rank() < len(g.rows) {
			return false, err
		}
		lu.Release(f)
		g.pivots.Store(&lu.Rows)
	}
	pivots := *g.pivots.Load()
	left := a.PickRows(pivots)
	lu, err := factor.Decompose(ctx, f, left.PickCols(g.rows), nil)
	if err != nil || lu.Rank() < len(g.rows) {
		return false, err
	}
	product, err := mat.Product(ctx, f, left, b.PickCols(g.cols))
	if err != nil {
		return false, err
	}
	excess := product.Grid(f) // (A·B - I)[T, J]
	for s, i := range pivots {
		if t, found := slices.BinarySearch(g.cols, i); found {
			excess.Set(s, t, f.Sub(excess.At(s, t), 1))
		}
	}
	change, err := lu.Solution(ctx, f, mat.Dense(excess), len(g.rows))
	if err != nil {
		return false, err
	}
	for _, key := range g.unknown {
		i, j := key.Place()
		x.Set(i, j, f.Sub(x.At(i, j), change.At(g.local(key))))
	}
	f.Release(change)
	return true, nil
}
