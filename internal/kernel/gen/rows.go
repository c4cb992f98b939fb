package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const digitBits = 48

// elementwise emits the loops of rows.go, for multiples of four words.
func elementwise() {
	for _, name := range []string{"addAVX2", "subtractAVX2"} {
		function(name, "(dst, a, b *uint64, n int, p uint64)", "is one form of Modulus.AddEach.")
		dst, a, b, p := param("dst"), param("a"), param("b"), spread(param("p"))
		repeat("loop", param("n"), 4, func() {
			x := load2(at(a, 0))
			if name == "addAVX2" {
				build.VPSUBQ(p, x, x)
				build.VPADDQ(at(b, 0), x, x)
			} else {
				build.VPSUBQ(at(b, 0), x, x)
			}
			storeLifted(x, p, dst)
			advance(4, dst, a, b)
		})
		leave()
	}

	function("liftAVX2", "(dst *uint64, src *int64, n int, p uint64)", "is Modulus.Lift.")
	dst, src, p := param("dst"), param("src"), spread(param("p"))
	repeat("loop", param("n"), 4, func() {
		storeLifted(load2(at(src, 0)), p, dst)
		advance(4, dst, src)
	})
	leave()

	function("carryAVX2", "(digits, carries, lo, hi *uint64, n int)", "is Carry.")
	digits, carries, lo, hi, mask := param("digits"), param("carries"), param("lo"), param("hi"), spread(constant(1<<digitBits-1))
	repeat("loop", param("n"), 4, func() {
		x, carry, t := load2(at(lo, 0)), load2(at(hi, 0)), build.YMM()
		build.VPADDQ(at(carries, 0), x, x)
		build.VPSLLQ(operand.U8(lowBits-digitBits), carry, carry)
		build.VPSRLQ(operand.U8(digitBits), x, t)
		build.VPADDQ(t, carry, carry)
		build.VPAND(mask, x, x)
		build.VMOVDQU(x, at(digits, 0))
		build.VMOVDQU(carry, at(carries, 0))
		advance(4, digits, carries, lo, hi)
	})
	leave()

	function("aboveAVX2", "(words *uint64, n int, last uint64) uint32", "is not zero if a word exceeds last < 2^63.")
	words, last, signs := param("words"), spread(param("last")), zero2()
	repeat("loop", param("n"), 4, func() {
		x, room := load2(at(words, 0)), build.YMM()
		build.VPSUBQ(x, last, room)
		build.VPOR(x, room, room)
		build.VPOR(room, signs, signs)
		advance(4, words)
	})
	result := build.GP32()
	build.VMOVMSKPD(signs, result)
	build.Store(result, build.ReturnIndex(0))
	leave()

	function("prefetchAVX2", "(words *uint64, n int)", "is Prefetch.")
	words = param("words")
	repeat("loop", param("n"), 8, func() {
		build.PREFETCHT1(at(words, 0))
		advance(8, words)
	})
	build.RET()
}

// storeLifted stores x, plus p where it is negative.
func storeLifted(x, p reg.VecVirtual, dst reg.Register) {
	negative := zero2()
	build.VPCMPGTQ(x, negative, negative)
	build.VPAND(p, negative, negative)
	build.VPADDQ(negative, x, x)
	build.VMOVDQU(x, at(dst, 0))
}
