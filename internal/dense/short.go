package dense

import (
	"context"
	"math/bits"

	"github.com/zmat-go/zmat/internal/grid"
	"github.com/zmat-go/zmat/internal/kernel"
	"github.com/zmat-go/zmat/internal/par"
	"github.com/zmat-go/zmat/internal/pool"
)

const (
	// ShortBits bounds the length of the entries of a ShortProduct.
	ShortBits = 15
	// shortMin is the smallest dimension at which a modular product repays the packing.
	shortMin = 96
	// A sum of minRun terms must fit 32 bits, or else the left entries are cut in two.
	minRun, maxRun = 128, 4096
)

// A ShortProduct multiplies matrices of 16-bit entries exactly, on the kernel's
// 16-bit multiplier.
type ShortProduct struct {
	// The entries are signed, or if P is not 0 they are residues, which are taken
	// in [-P/2, P/2]. They have at most LeftBits and RightBits bits.
	A, B                grid.Words
	P                   uint64
	LeftBits, RightBits int
}

// Planes returns into how many parts the left entries are cut.
func (s ShortProduct) Planes() int {
	if 1<<(31-s.LeftBits-s.RightBits) >= minRun {
		return 1
	}
	return 2
}

// signed returns the entry that a word stands for.
func signed(x, p uint64) int64 { return int64(x - p&uint64(int64(p/2-x)>>63)) }

// Run hands emit each piece of a row of the product, which starts at (i, j).
func (s ShortProduct) Run(ctx context.Context, workers int, emit func(i, j int, sums []int64)) error {
	planes, width, depth := s.Planes(), kernel.ShortCols(), (s.A.Cols+1)&^1
	run := min(maxRun, 1<<(31-s.RightBits-[]int{s.LeftBits, 7}[planes-1]))
	workers = par.Share(workers, kernel.ShortCost(float64(s.A.Rows*planes)*float64(depth)*float64(s.B.Cols)))

	strips, panels, stride := ceilDiv(s.A.Rows*planes, kernel.StripRows), ceilDiv(s.B.Cols, width), depth|32
	left, right := pool.Make[int16](strips*kernel.StripRows*stride), pool.Make[int32](panels*width*depth/2)
	err := par.Ranges(ctx, workers, s.A.Rows+depth/2, 16, func(_, lo, hi int) error {
		for t := lo; t < hi; t++ {
			if t < s.A.Rows {
				s.packRow(left[t*planes*stride:], stride, s.A.Row(t))
			} else {
				s.packPair(right, t-s.A.Rows, width, depth/2)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}

	// A task keeps a few panels in the L2 cache and streams strips past them.
	const taskStrips, panelBytes = 64, 384 << 10
	across, down := max(1, panelBytes/(2*width*depth)), ceilDiv(strips, taskStrips)
	return par.For(ctx, workers, ceilDiv(panels, across)*down, func(_, task int) error {
		sums := make([]int64, kernel.StripRows*width)
		first, top := task/down*across, task%down*taskStrips
		for strip := top; strip < min(top+taskStrips, strips) && ctx.Err() == nil; strip++ {
			for panel := first; panel < min(first+across, panels); panel++ {
				clear(sums)
				for k := 0; k < depth; k += run {
					kernel.ShortTile(sums, left[strip*kernel.StripRows*stride+k:], stride, right[(panel*depth+k)/2*width:][:min(run, depth-k)/2*width])
				}
				for r, i := 0, strip*kernel.StripRows/planes; r < kernel.StripRows && i < s.A.Rows; r, i = r+planes, i+1 {
					row := sums[r*width:][:min(width, s.B.Cols-panel*width)]
					if planes == 2 {
						for j, high := range sums[(r+1)*width:][:len(row)] {
							row[j] += high << 8
						}
					}
					emit(i, panel*width, row)
				}
			}
		}
		return ctx.Err()
	})
}

// packRow writes a row of A, or its low bytes and one stride later the rest.
func (s ShortProduct) packRow(dst []int16, stride int, row []uint64) {
	low := dst[:len(row)]
	if s.Planes() == 1 {
		for k, x := range row {
			low[k] = int16(signed(x, s.P))
		}
		return
	}
	high := dst[stride:][:len(row)]
	for k, x := range row {
		v := signed(x, s.P)
		low[k], high[k] = int16(int8(v)), int16((v+128)>>8)
	}
}

// packPair writes rows 2·pair and 2·pair+1 of B into each panel.
func (s ShortProduct) packPair(dst []int32, pair, width, pairs int) {
	first, second, keep := s.B.Row(2*pair), s.B.Row(2*pair), int64(0)
	if 2*pair+1 < s.B.Rows {
		second, keep = s.B.Row(2*pair+1), -1
	}
	for j0 := 0; j0 < len(first); j0 += width {
		out := dst[(j0/width*pairs+pair)*width:][:min(width, len(first)-j0)]
		x, y := first[j0:][:len(out)], second[j0:][:len(out)]
		for j := range out {
			out[j] = int32(signed(x[j], s.P)&0xffff | signed(y[j], s.P)&keep<<16)
		}
	}
}

func (f Field) mulShort(ctx context.Context, c, a, b grid.Words, how kernel.Update) error {
	length := bits.Len64(f.P / 2)
	bias := f.P * uint64(a.Cols) << length // a multiple of P that exceeds any sum
	return ShortProduct{a, b, f.P, length, length}.Run(ctx, f.workers, func(i, j int, sums []int64) {
		reciprocal, out := ^uint64(0)/f.P, c.Row(i)[j:][:len(sums)]
		residues := pool.Recast[uint64](sums)
		for t, sum := range residues {
			sum += bias
			q, _ := bits.Mul64(sum, reciprocal)
			residues[t] = f.Sub(sum-q*f.P, f.P)
		}
		if how == kernel.Assign {
			copy(out, residues)
		} else {
			f.AddEach(out, out, residues, how == kernel.Subtract)
		}
	})
}
