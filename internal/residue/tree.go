package residue

import (
	"context"
	"math/big"
	"math/bits"
	"slices"

	"github.com/zmat-go/zmat/internal/bignum"
	"github.com/zmat-go/zmat/internal/kernel"
)

// leafPrimes is the most primes whose residues one matrix product combines.
// Two further rows of the product subtract a multiple of their modulus.
const leafPrimes = kernel.MaxDepth - 2

// A node of the product tree covers consecutive primes of a basis. A leaf has
// narrow primes only, or a single wide one.
type node struct {
	mods        []*kernel.Modulus
	first       int // the index of mods[0] in the basis
	product     *big.Int
	left, right *node
}

func newTree(mods []*kernel.Modulus, first int) *node {
	n := &node{mods: mods, first: first, product: big.NewInt(1)}
	wide := slices.ContainsFunc(mods, func(m *kernel.Modulus) bool { return !m.Narrow() })
	if len(mods) == 1 || len(mods) <= leafPrimes && !wide {
		var p big.Int
		for _, m := range mods {
			n.product.Mul(n.product, p.SetUint64(m.P))
		}
		return n
	}
	half := len(mods) / 2
	n.left, n.right = newTree(mods[:half], first), newTree(mods[half:], first+half)
	n.product.Mul(n.left.product, n.right.product)
	return n
}

func (n *node) leaves(list []*node) []*node {
	if n.left == nil {
		return append(list, n)
	}
	return n.right.leaves(n.left.leaves(list))
}

// sum takes one part for each leaf below n from the front of parts. It returns
// the sum of each part times the other leaves' primes, and the parts left over.
func (n *node) sum(parts []big.Int) (*big.Int, []big.Int) {
	if n.left == nil {
		return &parts[0], parts[1:]
	}
	x, parts := n.left.sum(parts)
	y, parts := n.right.sum(parts)
	return x.Add(x.Mul(x, n.right.product), y.Mul(y, n.left.product)), parts
}

// combineTree computes the entries [lo, hi) of a query over several leaves.
func (b *Basis) combineTree(ctx context.Context, tables []*table, q Query, lo, hi int, emit func(int, []uint64, bool)) error {
	// The sizes of an entry's parts add up to its own size plus a whole number.
	type total struct{ whole, fraction uint64 }
	totals, parts := make([]total, hi-lo), make([]big.Int, (hi-lo)*len(tables))
	for l, t := range tables {
		if err := ctx.Err(); err != nil {
			return err
		}
		t.combine(Query{Rows: q.Rows}, lo, hi, func(j int, size int64, mag []uint64, negative bool) {
			bignum.Set(&parts[j*len(tables)+l], mag, negative)
			fraction, carry := bits.Add64(totals[j].fraction, uint64(size), 0)
			totals[j] = total{totals[j].whole + uint64(size>>63) + carry, fraction}
		})
	}
	for j, t := range totals {
		if err := ctx.Err(); err != nil {
			return err
		}
		if q.fits(int64(t.fraction)) {
			x, _ := b.root.sum(parts[j*len(tables):])
			excess := big.NewInt(int64(t.whole + t.fraction>>63))
			x.Sub(x, excess.Mul(excess, &b.product))
			emit(j, bignum.Limbs(x), x.Sign() < 0)
		}
	}
	return nil
}
