package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A width is what differs between the tiles for short entries.
type width struct {
	name           string
	words, vectors int // in a register, and registers across the tile
	register       func() reg.VecVirtual
	move           func(from, to operand.Op)
	clear          func(z reg.VecVirtual)
	addProducts    func(x, y, acc reg.VecVirtual)
	halves         func(z reg.VecVirtual) (low, high reg.Register)
}

func shortTiles() {
	vnni := width{
		name: "shortTileAVX512", words: 8, vectors: 4, register: build.ZMM,
		move:        func(from, to operand.Op) { build.VMOVDQU64(from, to) },
		clear:       func(z reg.VecVirtual) { build.VPXORQ(z, z, z) },
		addProducts: func(x, y, acc reg.VecVirtual) { build.VPDPWSSD(x, y, acc) },
		halves: func(z reg.VecVirtual) (low, high reg.Register) {
			high = build.YMM()
			build.VEXTRACTI64X4(operand.U8(1), z, high)
			return z.AsY(), high
		},
	}
	shortTile(vnni)
	vnni.name, vnni.addProducts = "byteTileAVX512", func(x, y, acc reg.VecVirtual) { build.VPDPBUSD(x, y, acc) }
	shortTile(vnni)
	shortTile(width{
		name: "shortTileAVX2", words: 4, vectors: 2, register: build.YMM,
		move:  build.VMOVDQU,
		clear: func(y reg.VecVirtual) { build.VPXOR(y, y, y) },
		addProducts: func(x, y, acc reg.VecVirtual) {
			product := build.YMM()
			build.VPMADDWD(x, y, product)
			build.VPADDD(product, acc, acc)
		},
		halves: func(y reg.VecVirtual) (low, high reg.Register) {
			high = build.XMM()
			build.VEXTRACTI128(operand.U8(1), y, high)
			return y.AsX(), high
		},
	})
}

func shortTile(w width) {
	function(w.name, "(sums *int64, a *int32, stride int, panel *int32, depth int)", "is one form of ShortTile.")
	panel, stride := param("panel"), param("stride")
	build.SHLQ(operand.U8(2), stride)
	strip := newStrip(param("a"), stride, stripRows)
	acc := make([][]reg.VecVirtual, stripRows)
	for i := range acc {
		for range w.vectors {
			acc[i] = append(acc[i], w.register())
			w.clear(acc[i][len(acc[i])-1])
		}
	}
	repeat("word", param("depth"), 1, func() {
		b := make([]reg.VecVirtual, w.vectors)
		for v := range b {
			b[v] = w.register()
			w.move(at(panel, v*w.words), b[v])
		}
		for i := range acc {
			x := w.register()
			build.VPBROADCASTD(strip.at(i, 0), x)
			for v, z := range acc[i] {
				w.addProducts(x, b[v], z)
			}
		}
		advance(w.vectors*w.words, panel)
		for _, base := range strip.bases {
			build.ADDQ(operand.U8(4), base)
		}
	})

	sums, index := param("sums"), 0
	for i := range acc {
		for _, z := range acc[i] {
			low, high := w.halves(z)
			for _, half := range []reg.Register{low, high} {
				wide := w.register()
				build.VPMOVSXDQ(half, wide)
				build.VPADDQ(at(sums, index), wide, wide)
				w.move(wide, at(sums, index))
				index += w.words
			}
		}
	}
	leave()
}
