package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func avx512() {
	for rows := 1; rows <= stripRows; rows++ {
		tile512(rows)
	}
	pack512()
	pairs512()
	dot512()
	fold512()
	scale512()
	mulEach512()
	butterfly512("butterflyAVX512", false)
	butterfly512("inverseButterflyAVX512", true)
}

func zero512() reg.VecVirtual {
	z := build.ZMM()
	build.VPXORQ(z, z, z)
	return z
}

func broadcast512(x operand.Op) reg.VecVirtual {
	z := build.ZMM()
	build.VPBROADCASTQ(x, z)
	return z
}

func load512(from operand.Mem) reg.VecVirtual {
	z := build.ZMM()
	build.VMOVDQU64(from, z)
	return z
}

func add512(x, y operand.Op) reg.VecVirtual {
	z := build.ZMM()
	build.VPADDQ(x, y, z)
	return z
}

// A sum accumulates the low and the high halves of products apart.
type sum [2]reg.VecVirtual

func newSum() sum { return sum{zero512(), zero512()} }

func (s sum) addProduct(x, y reg.VecVirtual) {
	build.VPMADD52LUQ(x, y, s[0])
	build.VPMADD52HUQ(x, y, s[1])
}

// giveBack adds up the lanes of each half and returns the two totals.
func (s sum) giveBack() {
	for half, z := range s {
		t := build.ZMM()
		build.VSHUFI64X2(operand.U8(0x4e), z, z, t)
		build.VPADDQ(t, z, z)
		build.VSHUFI64X2(operand.U8(0xb1), z, z, t)
		build.VPADDQ(t, z, z)
		build.VPSHUFD(operand.U8(0x4e), z, t)
		build.VPADDQ(t, z, z)
		r := build.GP64()
		build.VMOVQ(z.AsX(), r)
		build.Store(r, build.ReturnIndex(half))
	}
	leave()
}

// masks selects words from two consecutive registers.
type masks [2]reg.OpmaskVirtual

func newMasks() masks { return masks{build.K(), build.K()} }

// selectFirst selects the first n ≤ 16 words.
func (k masks) selectFirst(n reg.Register) {
	bits := constant(0xffff).(reg.GPVirtual)
	build.BZHIQ(n, bits, bits)
	build.KMOVW(bits.As32(), k[0])
	build.KSHIFTRW(operand.U8(8), k[0], k[1])
}

// load reads the selected words of register v at base, and zeros for the rest.
func (k masks) load(base reg.Register, v int) reg.VecVirtual {
	z := build.ZMM()
	build.VMOVDQU64_Z(at(base, 8*v), k[v], z)
	return z
}

// overWords emits body in a loop over n words, step at a time. In the last
// round the masks select only the words that are left.
func overWords(n reg.Register, step int, pointers []reg.Register, body func(masks)) {
	k := newMasks()
	k.selectFirst(constant(16))
	build.JMP(operand.LabelRef("test"))
	build.Label("loop")
	body(k)
	advance(step, pointers...)
	build.SUBQ(operand.U8(step), n)
	build.Label("test")
	build.CMPQ(n, operand.U8(step))
	build.JGE(operand.LabelRef("loop"))
	build.TESTQ(n, n)
	build.JLE(operand.LabelRef("done"))
	k.selectFirst(n)
	build.JMP(operand.LabelRef("loop"))
	build.Label("done")
}

func tile512(rows int) {
	function(fmt.Sprintf("tile%dAVX512", rows), "(sums, a *uint64, stride int, panel *uint64, depth int, pairs, ahead *uint64)",
		fmt.Sprintf("multiplies a strip of height %d by a panel, and prefetches depth words from ahead.", rows))
	panel, depth, pairs, ahead := param("panel"), param("depth"), param("pairs"), param("ahead")

	strip := newStrip(param("a"), byteStride("stride"), rows)
	panelRow := func(k int) [2]reg.VecVirtual {
		return [2]reg.VecVirtual{load512(at(panel, k*panelCols)), load512(at(panel, k*panelCols+8))}
	}

	build.Comment("Start from the negated pair terms.")
	acc := make([][2]sum, rows)
	for half := range 2 {
		cols := panelRow(half)
		for i := range acc {
			row := broadcast512(at(pairs, 2*i+half))
			acc[i][0][half], acc[i][1][half] = add512(row, cols[0]), add512(row, cols[1])
		}
	}
	advance(2*panelCols, panel)

	repeat("pair", depth, 2, func() {
		b0, b1 := panelRow(0), panelRow(1)
		for i := range acc {
			a0, a1 := broadcast512(strip.at(i, 0)), broadcast512(strip.at(i, 1))
			for v, s := range acc[i] {
				s.addProduct(add512(a0, b1[v]), add512(a1, b0[v]))
			}
		}
		advance(2*panelCols, panel)
		build.PREFETCHT1(at(ahead, 0))
		advance(2, append(strip.bases, ahead)...)
	})
	repeat("odd", depth, 1, func() {
		b := panelRow(0)
		for i := range acc {
			a := broadcast512(strip.at(i, 0))
			for v, s := range acc[i] {
				s.addProduct(a, b[v])
			}
		}
	})

	build.Comment("Carry from the low halves, which may be negative.")
	sums, mask := param("sums"), broadcast512(constant(1<<lowBits-1))
	for i := range acc {
		for v, s := range acc[i] {
			carry := build.ZMM()
			build.VPSRAQ(operand.U8(lowBits), s[0], carry)
			build.VPANDQ(mask, s[0], s[0])
			build.VMOVDQU64(s[0], sumAt(sums, i, 0, 8*v))
			build.VMOVDQU64(add512(carry, s[1]), sumAt(sums, i, 1, 8*v))
		}
	}
	leave()
}

func pack512() {
	function("packAVX512", "(panel, b *uint64, stride, depth, cols int)", "copies up to 16 columns of b into a panel.")
	panel, b, stride, depth := param("panel"), param("b"), byteStride("stride"), param("depth")
	k := newMasks()
	k.selectFirst(param("cols"))
	advance(2*panelCols, panel)
	copyRow := func() (row [2]reg.VecVirtual) {
		for v := range row {
			row[v] = k.load(b, v)
			build.VMOVDQU64(row[v], at(panel, 8*v))
		}
		build.ADDQ(stride, b)
		advance(panelCols, panel)
		return row
	}
	pairs := [2]sum{newSum(), newSum()}
	repeat("pair", depth, 2, func() {
		b0, b1 := copyRow(), copyRow()
		for v, s := range pairs {
			s.addProduct(b0[v], b1[v])
		}
	})
	repeat("odd", depth, 1, func() { copyRow() })

	head, zero := param("panel"), zero512()
	for v, s := range pairs {
		for half, z := range s {
			build.VPSUBQ(z, zero, z)
			build.VMOVDQU64(z, at(head, half*panelCols+8*v))
		}
	}
	leave()
}

func pairs512() {
	function("pairsAVX512", "(a *uint64, n int) (lo, hi uint64)", "sums a[2k]·a[2k+1] over an even number of words.")
	a, s := param("a"), newSum()
	overWords(param("n"), 16, []reg.Register{a}, func(k masks) {
		x, y, even, odd := k.load(a, 0), k.load(a, 1), build.ZMM(), build.ZMM()
		build.VPUNPCKLQDQ(x, y, even)
		build.VPUNPCKHQDQ(x, y, odd)
		s.addProduct(even, odd)
	})
	s.giveBack()
}

func dot512() {
	function("dotAVX512", "(a, b *uint64, n int) (lo, hi uint64)", "sums a[k]·b[k].")
	a, b, acc := param("a"), param("b"), [2]sum{newSum(), newSum()}
	overWords(param("n"), 16, []reg.Register{a, b}, func(k masks) {
		for v, s := range acc {
			s.addProduct(k.load(a, v), k.load(b, v))
		}
	})
	sum{add512(acc[0][0], acc[1][0]), add512(acc[0][1], acc[1][1])}.giveBack()
}

// field512 holds a modulus p < 2^51 in registers.
type field512 struct{ p, negP, mask reg.VecVirtual }

func newField512() field512 {
	f := field512{p: broadcast512(param("p")), negP: zero512(), mask: broadcast512(constant(1<<lowBits - 1))}
	build.VPSUBQ(f.p, f.negP, f.negP)
	return f
}

// mul returns a number in [0, 2p) that is congruent to the low 52 bits of x times w.
func (f field512) mul(x, w, quotient reg.VecVirtual) reg.VecVirtual {
	q, r := zero512(), zero512()
	build.VPMADD52HUQ(x, quotient, q)
	build.VPMADD52LUQ(x, w, r)
	build.VPMADD52LUQ(q, f.negP, r)
	build.VPANDQ(f.mask, r, r)
	return r
}

// subtractIfFits subtracts each of the multiples of p from x where that leaves it nonnegative.
func subtractIfFits(x reg.VecVirtual, multiples ...reg.VecVirtual) {
	for _, m := range multiples {
		less := build.ZMM()
		build.VPSUBQ(m, x, less)
		build.VPMINUQ(less, x, x)
	}
}

func fold512() {
	function("foldAVX512", "(dst, lo, hi *uint64, n int, p uint64, by *uint64, keep uint64)",
		"adds the three 52-bit parts of each sum, times their factors, to dst&keep modulo p.")
	dst, lo, hi, by := param("dst"), param("lo"), param("hi"), param("by")
	f, keep := newField512(), broadcast512(param("keep"))
	p2 := add512(f.p, f.p)
	p4 := add512(p2, p2)
	var factors [6]reg.VecVirtual
	for i := range factors {
		factors[i] = broadcast512(at(by, i))
	}
	overWords(param("n"), 8, []reg.Register{dst, lo, hi}, func(k masks) {
		parts := [3]reg.VecVirtual{k.load(lo, 0), k.load(hi, 0), build.ZMM()}
		build.VPSRLQ(operand.U8(lowBits), parts[1], parts[2])
		r := k.load(dst, 0)
		build.VPANDQ(keep, r, r)
		for i, x := range parts {
			build.VPADDQ(f.mul(x, factors[2*i], factors[2*i+1]), r, r)
		}
		subtractIfFits(r, p4, p2, f.p)
		build.VMOVDQU64(r, k[0], at(dst, 0))
	})
	leave()
}

func scale512() {
	function("scaleAVX512", "(dst, src *uint64, n int, p, w, quotient, keep uint64)", "adds w·src to dst&keep modulo p.")
	dst, src := param("dst"), param("src")
	f, keep := newField512(), broadcast512(param("keep"))
	w, quotient, p2 := broadcast512(param("w")), broadcast512(param("quotient")), add512(f.p, f.p)
	overWords(param("n"), 8, []reg.Register{dst, src}, func(k masks) {
		r := k.load(dst, 0)
		build.VPANDQ(keep, r, r)
		build.VPADDQ(f.mul(k.load(src, 0), w, quotient), r, r)
		subtractIfFits(r, p2, f.p)
		build.VMOVDQU64(r, k[0], at(dst, 0))
	})
	leave()
}

func mulEach512() {
	function("mulEachAVX512", "(dst, a, b *uint64, n int, p uint64, by *uint64)", "multiplies word by word modulo p.")
	dst, a, b, by, f := param("dst"), param("a"), param("b"), param("by"), newField512()
	p2 := add512(f.p, f.p)
	var factors [4]reg.VecVirtual
	for i := range factors {
		factors[i] = broadcast512(at(by, i))
	}
	overWords(param("n"), 8, []reg.Register{dst, a, b}, func(k masks) {
		s := newSum()
		s.addProduct(k.load(a, 0), k.load(b, 0))
		r := add512(f.mul(s[0], factors[0], factors[1]), f.mul(s[1], factors[2], factors[3]))
		subtractIfFits(r, p2, f.p)
		build.VMOVDQU64(r, k[0], at(dst, 0))
	})
	leave()
}

func butterfly512(name string, inverse bool) {
	function(name, "(x, y *uint64, n int, p, w, quotient uint64)", "is one direction of Modulus.Butterfly.")
	x, y, f := param("x"), param("y"), newField512()
	w, quotient := broadcast512(param("w")), broadcast512(param("quotient"))
	overWords(param("n"), 8, []reg.Register{x, y}, func(k masks) {
		u, v := k.load(x, 0), k.load(y, 0)
		if !inverse {
			v = f.mul(v, w, quotient)
			subtractIfFits(v, f.p)
		}
		total, difference := add512(u, v), add512(u, f.p)
		build.VPSUBQ(v, difference, difference)
		if inverse {
			difference = f.mul(difference, w, quotient)
		}
		subtractIfFits(total, f.p)
		subtractIfFits(difference, f.p)
		build.VMOVDQU64(total, k[0], at(x, 0))
		build.VMOVDQU64(difference, k[0], at(y, 0))
	})
	leave()
}
