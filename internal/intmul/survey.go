package intmul

import (
	"context"
	"math/bits"
	"slices"

	"github.com/zmat-go/zmat/internal/bignum"
	"github.com/zmat-go/zmat/internal/mat"
	"github.com/zmat-go/zmat/internal/par"
	"github.com/zmat-go/zmat/internal/ratmat"
	"github.com/zmat-go/zmat/internal/slab"
)

// A survey describes the entries of one factor.
type survey struct {
	bits int // of the longest entry
	// classes sorts the entries by length, a class for each power of two limbs.
	classes []class
	// inner has the length of the longest entry for each inner index: each
	// column of a left factor, each row of a right one. It is nil if all are short.
	inner []int
}

type class struct {
	bits         int // of its longest entry
	count, limbs float64
}

func (c class) plus(d class) class {
	return class{max(c.bits, d.bits), c.count + d.count, c.limbs + d.limbs}
}

func total(classes []class) (sum class) {
	for _, c := range classes {
		sum = sum.plus(c)
	}
	return sum
}

func newSurvey(a *ratmat.Matrix, workers int, left bool) *survey {
	if longest, ok := inlineBits(a.Num, workers); ok {
		return &survey{bits: longest, classes: []class{{longest, float64(a.Stored()), float64(a.Stored())}}}
	}
	s := &survey{inner: make([]int, a.Rows)}
	if left {
		s.inner = make([]int, a.Cols)
	}
	var counts, limbs, longest [32]int
	for i := range a.Rows {
		lo, hi := a.Span(i)
		for t := lo; t < hi; t++ {
			n, k := a.Num.BitLen(t), i
			if left {
				k = a.Col(t, lo)
			}
			if c := bits.Len(uint(n+1) / 64); n > 0 {
				counts[c], limbs[c], longest[c], s.inner[k] = counts[c]+1, limbs[c]+(n+63)/64, max(longest[c], n), max(s.inner[k], n)
			}
		}
	}
	for c, count := range counts {
		if count > 0 {
			s.bits, s.classes = longest[c], append(s.classes, class{longest[c], float64(count), float64(limbs[c])})
		}
	}
	return s
}

// inlineBits returns the length of the longest entry, if all are inline.
func inlineBits(v *slab.Vec, workers int) (longest int, ok bool) {
	const chunk = 1 << 14
	seen := make([]uint64, par.Share(workers, float64(v.Len())/2))
	_ = par.Ranges(context.Background(), len(seen), v.Len(), chunk, func(worker, lo, hi int) error {
		if all := seen[worker]; all < slab.Limit {
			for _, cell := range v.Cells[lo:hi] {
				all |= uint64((cell ^ cell>>63) - cell>>63)
			}
			seen[worker] = all
		}
		return nil
	})
	all := slices.Max(seen)
	return bits.Len64(all), all < slab.Limit
}

// productBits bounds the length of the entries of a product, and is 0 if it is zero.
func productBits(left, right *survey, depth int) int {
	if left.bits == 0 || right.bits == 0 {
		return 0
	}
	longest := left.bits + right.bits
	if left.inner != nil && right.inner != nil {
		longest = 1
		for k, n := range left.inner {
			if n > 0 && right.inner[k] > 0 {
				longest = max(longest, n+right.inner[k])
			}
		}
	}
	return longest + bits.Len(uint(depth-1))
}

// termsCost estimates the direct product of two sets of entries that are spread
// evenly over the inner index.
func termsCost(left, right []class, depth int) (cost float64) {
	for _, x := range left {
		for _, y := range right {
			if x.count > 0 && y.count > 0 {
				cost += x.count * y.count / float64(depth) * termCost(x, y)
			}
		}
	}
	return cost
}

func termCost(x, y class) float64 {
	const inlineTerm = 4 // nanoseconds
	if x.bits < 63 && y.bits < 63 {
		return inlineTerm
	}
	a, b := x.limbs/x.count, y.limbs/y.count
	return bignum.MulCost(a, b) + 20 + a + b
}

// entryCost is what an entry of a direct product costs besides its terms, in nanoseconds.
const entryCost = 30

func directCost(t *Task) float64 {
	if t.Bits == 0 {
		return 0
	}
	left, right := total(t.left.classes), total(t.right.classes)
	cost, terms := termsCost(t.left.classes, t.right.classes, t.A.Cols), left.count*right.count/float64(t.A.Cols)
	if t.A.Sparse() && t.B.Sparse() {
		actual := mat.Terms(t.A.Pattern(), t.B.Pattern())
		cost, terms = cost*actual/terms, actual
	}
	return cost + entryCost*min(terms, float64(t.A.Rows)*float64(t.B.Cols))
}

// cuts returns the lengths above which entries of each factor are better split
// off and multiplied directly.
func (m *Multiplier) cuts(t *Task) (cutA, cutB int) {
	cutA, cutB = t.left.bits, t.right.bits
	least, s := t.Cost, t.shape()
	left, right := t.left.classes, t.right.classes
	for i := len(left); i > 0; i-- {
		for j := len(right); j > 0; j-- {
			if i == len(left) && j == len(right) {
				continue
			}
			s.leftBits, s.rightBits = left[i-1].bits, right[j-1].bits
			s.bits = s.leftBits + s.rightBits + bits.Len(uint(s.depth))
			_, cost := m.cheapest(s)
			a, b, c := s.entries()
			cost += 2*(termsCost(left[i:], right, s.depth)+termsCost(left[:i], right[j:], s.depth)) + 5*(a+b) + 20*c
			if cost < least {
				cutA, cutB, least = s.leftBits, s.rightBits, cost
			}
		}
	}
	return cutA, cutB
}
