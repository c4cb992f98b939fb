package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const halfBits = lowBits / 2

func avx2() {
	split2("splitPanelAVX2", "in the order 0, 4, 1, 5, 2, 6, 3, 7", func(x, y reg.VecVirtual) {
		build.VPSLLQ(operand.U8(32), y, y)
		build.VPOR(y, x, x)
	})
	split2("splitRowAVX2", "in order", func(x, y reg.VecVirtual) {
		build.VSHUFPS(operand.U8(0x88), y, x, x)
		build.VPERMQ(operand.U8(0xd8), x, x)
	})
	tile2()
	dot2()
	fold2()
	scale2()
	mulEach2()
	butterfly2("butterflyAVX2", false)
	butterfly2("inverseButterflyAVX2", true)
}

// spread copies a general register to every lane.
func spread(x reg.Register) reg.VecVirtual {
	y := build.YMM()
	build.VMOVQ(x, y.AsX())
	build.VPBROADCASTQ(y.AsX(), y)
	return y
}

func load2(from operand.Mem) reg.VecVirtual {
	y := build.YMM()
	build.VMOVDQU(from, y)
	return y
}

// split2 emits a loop that splits groups of eight entries into three planes.
// merge packs the low 32 bits of the lanes of x and y into x.
func split2(name, order string, merge func(x, y reg.VecVirtual)) {
	function(name, "(dst *uint64, plane int, src *uint64, stride, groups int, mask *int64)",
		"writes the planes of groups of eight entries, "+order+".")
	dst, plane, src, stride, mask := param("dst"), byteStride("plane"), param("src"), byteStride("stride"), param("mask")
	selected := [2]reg.VecVirtual{load2(at(mask, 0)), load2(at(mask, 4))}
	halfMask := spread(constant(1<<halfBits - 1))
	repeat("group", param("groups"), 1, func() {
		var lo, hi [2]reg.VecVirtual
		for v := range 2 {
			lo[v], hi[v] = build.YMM(), build.YMM()
			build.VPMASKMOVQ(at(src, 4*v), selected[v], lo[v])
			build.VPSRLQ(operand.U8(halfBits), lo[v], hi[v])
			build.VPAND(halfMask, lo[v], lo[v])
		}
		merge(lo[0], lo[1])
		merge(hi[0], hi[1])
		build.VMOVDQU(lo[0], at(dst, 0))
		build.VMOVDQU(hi[0], operand.Mem{Base: dst, Index: plane, Scale: 1})
		build.VPADDD(hi[0], lo[0], lo[0])
		build.VMOVDQU(lo[0], operand.Mem{Base: dst, Index: plane, Scale: 2})
		build.ADDQ(stride, src)
		advance(4, dst)
	})
	leave()
}

func tile2() {
	function("tileAVX2", "(sums, left, panel *uint64, depth int)", "multiplies the planes of a strip by those of a panel.")
	const tileWords, rowWords = stripRows * 8, maxDepth / 2
	left, panel, products := param("left"), param("panel"), build.GP64()
	frame := build.AllocLocal(3 * 8 * tileWords)
	build.LEAQ(frame, products)

	repeat("plane", constant(3), 1, func() {
		var acc [stripRows][2]reg.VecVirtual
		for i := range acc {
			for v := range 2 {
				acc[i][v] = build.YMM()
				build.VPXOR(acc[i][v], acc[i][v], acc[i][v])
			}
		}
		a := build.GP64()
		build.MOVQ(left, a)
		repeat("step", param("depth"), 1, func() {
			b := [2]reg.VecVirtual{load2(at(panel, 0)), build.YMM()}
			build.VMOVSHDUP(at(panel, 0), b[1])
			for i := range acc {
				x := build.YMM()
				build.VPBROADCASTD(at(a, i*rowWords), x)
				for v := range 2 {
					product := build.YMM()
					build.VPMULUDQ(x, b[v], product)
					build.VPADDQ(product, acc[i][v], acc[i][v])
				}
			}
			build.ADDQ(operand.U8(4), a)
			advance(4, panel)
		})
		for i := range acc {
			for v := range 2 {
				build.VMOVDQU(acc[i][v], at(products, 8*i+4*v))
			}
		}
		advance(tileWords, products)
		advance(stripRows*rowWords, left)
	})

	build.Comment("The sum is low + (mixed - low - high)·2^26 + high·2^52.")
	sums, mask := param("sums"), spread(constant(1<<lowBits-1))
	build.LEAQ(frame, products)
	repeat("row", constant(stripRows), 1, func() {
		for j := 0; j < 8; j += 4 {
			low, high, mixed := load2(at(products, j)), load2(at(products, tileWords+j)), load2(at(products, 2*tileWords+j))
			build.VPSUBQ(low, mixed, mixed)
			build.VPSUBQ(high, mixed, mixed)
			t := build.YMM()
			build.VPSLLQ(operand.U8(halfBits), mixed, t)
			build.VPAND(mask, t, t)
			build.VPADDQ(t, low, low)
			build.VPSRLQ(operand.U8(halfBits), mixed, t)
			build.VPADDQ(t, high, high)
			build.VPSRLQ(operand.U8(lowBits), low, t)
			build.VPADDQ(t, high, high)
			build.VPAND(mask, low, low)
			build.VMOVDQU(low, sumAt(sums, 0, 0, j))
			build.VMOVDQU(high, sumAt(sums, 0, 1, j))
		}
		advance(8, products)
		advance(2*maxCols, sums)
	})
	leave()
}

func dot2() {
	function("dotAVX2", "(a, b *uint64, n int) (low, middle, high uint64)", "sums the products of the halves of a multiple of four words.")
	a, b, mask := param("a"), param("b"), spread(constant(1<<halfBits-1))
	acc := [3]reg.VecVirtual{zero2(), zero2(), zero2()}
	halves := func(from reg.Register) [2]reg.VecVirtual {
		low, high := load2(at(from, 0)), build.YMM()
		build.VPSRLQ(operand.U8(halfBits), low, high)
		build.VPAND(mask, low, low)
		return [2]reg.VecVirtual{low, high}
	}
	repeat("loop", param("n"), 4, func() {
		x, y := halves(a), halves(b)
		for k := range 4 {
			product, sum := build.YMM(), acc[k/2+k%2]
			build.VPMULUDQ(x[k/2], y[k%2], product)
			build.VPADDQ(product, sum, sum)
		}
		advance(4, a, b)
	})
	for k, y := range acc {
		build.Store(acrossLanes(y, addLanes), build.ReturnIndex(k))
	}
	leave()
}

func addLanes(x, y, z operand.Op) { build.VPADDQ(x, y, z) }

// acrossLanes combines the four words of y, which it destroys.
func acrossLanes(y reg.VecVirtual, combine func(x, y, z operand.Op)) reg.Register {
	t, r := build.XMM(), build.GP64()
	build.VEXTRACTI128(operand.U8(1), y, t)
	combine(t, y.AsX(), y.AsX())
	build.VPSHUFD(operand.U8(0x4e), y.AsX(), t)
	combine(t, y.AsX(), t)
	build.VMOVQ(t, r)
	return r
}

// field2 holds a modulus p < 2^51 in registers, as a float.
type field2 struct {
	p, reciprocal reg.VecVirtual
	magic         reg.VecVirtual // 2^52, whose mantissa holds an integer as it is
}

func floatParam(name string) reg.VecVirtual {
	y := build.YMM()
	address, _ := build.Param(name).Resolve()
	build.VBROADCASTSD(address.Addr, y)
	return y
}

func newField2() field2 {
	f := field2{
		p:          floatParam("p"),
		reciprocal: spread(constant(math.Float64bits(1))),
		magic:      spread(constant(math.Float64bits(1 << lowBits))),
	}
	build.VDIVPD(f.p, f.reciprocal, f.reciprocal)
	return f
}

// toFloat converts x < 2^52 in place.
func (f field2) toFloat(x reg.VecVirtual) reg.VecVirtual {
	build.VPOR(f.magic, x, x)
	build.VSUBPD(f.magic, x, x)
	return x
}

// kept returns dst&keep as floats.
func (f field2) kept(dst reg.Register, keep reg.VecVirtual) reg.VecVirtual {
	r := build.YMM()
	build.VPAND(at(dst, 0), keep, r)
	return f.toFloat(r)
}

// addProduct adds to r a number in [-p, p] that is congruent to x·w, and
// destroys x. With x < 2^52 and |w| ≤ p/2 the quotient is at most 2^51, so its
// two roundings cost 1/4 each and rounding it to an integer 1/2. Every other
// step is exact.
func (f field2) addProduct(r, x, w reg.VecVirtual, ratio operand.Op) {
	high, q := build.YMM(), build.YMM()
	build.VMULPD(w, x, high)
	build.VMULPD(ratio, x, q)
	build.VROUNDPD(operand.U8(8), q, q)
	build.VFMSUB213PD(high, w, x)
	build.VFNMADD231PD(f.p, q, high)
	build.VADDPD(x, high, high)
	build.VADDPD(high, r, r)
}

// store writes r modulo p to dst as integers, for |r| ≤ 4p.
func (f field2) store(r reg.VecVirtual, dst reg.Register) {
	t := build.YMM()
	build.VMULPD(f.reciprocal, r, t)
	build.VROUNDPD(operand.U8(8), t, t)
	build.VFNMADD231PD(f.p, t, r)
	build.VPXOR(t, t, t)
	build.VCMPPD(operand.U8(1), t, r, t)
	build.VANDPD(f.p, t, t)
	build.VADDPD(t, r, r)
	build.VADDPD(f.magic, r, r)
	build.VPXOR(f.magic, r, r)
	build.VMOVDQU(r, at(dst, 0))
}

func fold2() {
	function("foldAVX2", "(dst, lo, hi *uint64, n int, p float64, by *float64, keep uint64)",
		"is foldAVX512 for a multiple of four words.")
	dst, lo, hi, by := param("dst"), param("lo"), param("hi"), param("by")
	f, mask, keep := newField2(), spread(constant(1<<lowBits-1)), spread(param("keep"))
	var weights [6]reg.VecVirtual
	for i := range weights {
		weights[i] = build.YMM()
		build.VBROADCASTSD(at(by, i), weights[i])
	}
	repeat("loop", param("n"), 4, func() {
		r := f.kept(dst, keep)
		f.addProduct(r, f.toFloat(load2(at(lo, 0))), weights[0], weights[1])
		middle := load2(at(hi, 0))
		build.VPAND(mask, middle, middle)
		f.addProduct(r, f.toFloat(middle), weights[2], weights[3])
		top := load2(at(hi, 0))
		build.VPSRLQ(operand.U8(lowBits), top, top)
		f.addProduct(r, f.toFloat(top), weights[4], weights[5])
		f.store(r, dst)
		advance(4, dst, lo, hi)
	})
	leave()
}

func scale2() {
	function("scaleAVX2", "(dst, src *uint64, n int, p, w, ratio float64, keep uint64)",
		"is scaleAVX512 for a multiple of four words.")
	dst, src := param("dst"), param("src")
	f, w, ratio, keep := newField2(), floatParam("w"), floatParam("ratio"), spread(param("keep"))
	repeat("loop", param("n"), 4, func() {
		r := f.kept(dst, keep)
		f.addProduct(r, f.toFloat(load2(at(src, 0))), w, ratio)
		f.store(r, dst)
		advance(4, dst, src)
	})
	leave()
}

func zero2() reg.VecVirtual {
	y := build.YMM()
	build.VPXOR(y, y, y)
	return y
}

func mulEach2() {
	function("mulEachAVX2", "(dst, a, b *uint64, n int, p float64)", "is mulEachAVX512 for a multiple of four words.")
	dst, a, b, f := param("dst"), param("a"), param("b"), newField2()
	repeat("loop", param("n"), 4, func() {
		// The ratio has one rounding more than a prepared one, and w is twice
		// as large; but x is half as large, and the result within 5p/4.
		r, w, ratio := zero2(), f.toFloat(load2(at(b, 0))), build.YMM()
		build.VMULPD(f.reciprocal, w, ratio)
		f.addProduct(r, f.toFloat(load2(at(a, 0))), w, ratio)
		f.store(r, dst)
		advance(4, dst, a, b)
	})
	leave()
}

func butterfly2(name string, inverse bool) {
	function(name, "(x, y *uint64, n int, p, w, ratio float64)", "is one direction of Modulus.Butterfly, for a multiple of four words.")
	x, y := param("x"), param("y")
	f, w, ratio := newField2(), floatParam("w"), floatParam("ratio")
	times := func(v reg.VecVirtual) reg.VecVirtual {
		r := zero2()
		f.addProduct(r, v, w, ratio)
		return r
	}
	repeat("loop", param("n"), 4, func() {
		u, v := f.toFloat(load2(at(x, 0))), f.toFloat(load2(at(y, 0)))
		if !inverse {
			v = times(v)
		}
		total, difference := build.YMM(), build.YMM()
		build.VADDPD(v, u, total)
		build.VSUBPD(v, u, difference)
		if inverse {
			difference = times(difference)
		}
		f.store(total, x)
		f.store(difference, y)
		advance(4, x, y)
	})
	leave()
}
