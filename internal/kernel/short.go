package kernel

// ShortCols returns the width of a panel for ShortTile, or 0 if the kernel in use
// has no product of 16-bit entries.
func ShortCols() int { return active.shortCols }

// ShortCost estimates the nanoseconds of that many multiply-adds in ShortTile.
func ShortCost(terms float64) float64 { return terms / active.shortRate }

// ShortTile adds to sums, which is StripRows x ShortCols, the product of a strip
// and a panel. Row i of the strip starts at a[i·stride]. The panel has ShortCols
// words for each two of its rows, with the first in their low halves. The product
// must fit 32 bits, and its depth is at most 8192.
func ShortTile(sums []int64, a []int16, stride int, panel []int32) {
	pairs := len(panel) / active.shortCols
	_, _ = sums[StripRows*active.shortCols-1], a[(StripRows-1)*stride+2*pairs-1]
	active.shortTile(&sums[0], &a[0], stride, &panel[0], pairs)
}
