package residue

import (
	"math/big"

	"github.com/zmat-go/zmat/internal/bignum"
	"github.com/zmat-go/zmat/internal/grid"
	"github.com/zmat-go/zmat/internal/kernel"
	"github.com/zmat-go/zmat/internal/pool"
)

const (
	// fractionDigits is the precision of c_i/p_i. Residues and their sum use
	// up 60 of these 144 bits.
	fractionDigits = 3
	// quotientSplit is where a quotient is cut in two to fit the kernel.
	quotientSplit = 32
)

// A table turns residues modulo the primes of one leaf, with product M, into
// Σ r_i·c_i·M/p_i - q·M, where q is the integer nearest to Σ r_i·c_i/p_i.
type table struct {
	leaf    *node
	weights []uint64 // the c_i
	// Column i of fractions has the digits of c_i/p_i, and of digits those of
	// c_i·M/p_i. Then come -M and -M·2^quotientSplit in two's complement.
	fractions, digits grid.Words
}

func newTable(leaf *node, weights []uint64) *table {
	t, k := &table{leaf: leaf, weights: weights}, len(leaf.mods)
	if !leaf.mods[0].Narrow() {
		return t
	}
	groups := groupsFor(leaf.product.BitLen()/64 + 1)
	t.fractions = grid.New[uint64](fractionDigits, k)
	t.digits = grid.Of(groups*groupDigits, k+2, pool.Get(groups*groupDigits*(k+2)))
	var x, factor big.Int
	setColumn := func(i int, flip uint64) { splitDigits(t.digits.Data[i:], k+2, bignum.Limbs(&x), groups, flip) }
	for i, m := range leaf.mods {
		r := weights[i]
		for d := fractionDigits - 1; d >= 0; d-- {
			t.fractions.Row(d)[i], r = m.DivMod(r>>(64-digitBits), r<<digitBits)
		}
		x.Quo(leaf.product, factor.SetUint64(m.P))
		x.Mul(&x, factor.SetUint64(weights[i]))
		setColumn(i, 0)
	}
	for i, shift := range []uint{0, quotientSplit} {
		x.Sub(x.Lsh(leaf.product, shift), factor.SetInt64(1))
		setColumn(k+i, ^uint64(0))
	}
	return t
}

func releaseTables(tables []*table) {
	for _, t := range tables {
		if t != nil {
			pool.Put(t.digits.Data)
		}
	}
}

// combine computes the wanted entries among [lo, hi). It hands emit each one's
// index from lo, its size as a signed fraction of 2^64 times M, and its value.
func (t *table) combine(q Query, lo, hi int, emit func(j int, size int64, mag []uint64, negative bool)) {
	k, n := len(t.leaf.mods), hi-lo
	rows := q.Rows[t.leaf.first:][:k]
	if m := t.leaf.mods[0]; !m.Narrow() {
		for j, r := range rows[0][lo:hi] {
			r = m.Mul(r, t.weights[0])
			size := fraction(&m.Modulus, r)
			if size < 0 {
				r = m.P - r
			}
			if q.fits(size) {
				emit(j, size, bignum.Trim([]uint64{r}), size < 0)
			}
		}
		return
	}

	m, stride := kernel.NewMultiplier(), n+padStride
	defer m.Release()
	buf := pool.Get((k+2+t.digits.Rows+1)*stride + t.digits.Rows)
	defer pool.Put(buf)
	work := grid.Words{Rows: k + 2 + t.digits.Rows + 1, Cols: n, Stride: stride, Data: buf}
	block, digits, carry := work.RowRange(0, k+2), work.RowRange(k+2, work.Rows-1), work.Row(work.Rows-1)
	limbs := buf[work.Rows*stride:][:t.digits.Rows/groupDigits*groupLimbs]
	multiply := func(a, b grid.Words) {
		clear(carry)
		m.Load(b)
		m.Mul(a, func(d int, low, high []uint64) { kernel.Carry(digits.Row(d), carry, low, high) })
	}

	for i, row := range rows {
		copy(block.Row(i), row[lo:hi])
	}
	multiply(t.fractions, block.RowRange(0, k))
	var wanted [chunkCols]int32
	var sizes [chunkCols]int64
	count, top, next := 0, digits.Row(fractionDigits-1), digits.Row(fractionDigits-2)
	quotientLow, quotientHigh := block.Row(k), block.Row(k+1)
	for j, whole := range carry {
		size := top[j]<<(64-digitBits) | next[j]>>(2*digitBits-64)
		if q.fits(int64(size)) {
			whole += size >> 63
			quotientLow[count], quotientHigh[count] = whole&(1<<quotientSplit-1), whole>>quotientSplit
			wanted[count], sizes[count] = int32(j), int64(size)
			count++
		}
	}
	if count == 0 {
		return
	}
	if count < n {
		for i := range k {
			row := block.Row(i)
			for to, from := range wanted[:count] {
				row[to] = row[from]
			}
		}
	}
	multiply(t.digits, block.ColRange(0, count))
	for c, j := range wanted[:count] {
		joinDigits(limbs, digits.Data[c:], stride)
		mag, negative := bignum.FromTwosComplement(limbs)
		emit(int(j), sizes[c], mag, negative)
	}
}
