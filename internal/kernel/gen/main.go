// Gen writes the amd64 assembly of package kernel. Run it with go generate.
//
// Strides and lengths are counted in words. The Go files beside the assembly
// describe the layouts that these loops read and write.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These repeat constants of package kernel.
const (
	stripRows = 6
	panelCols = 16
	maxCols   = 256
	maxDepth  = 512
	lowBits   = 52
)

func main() {
	build.ConstraintExpr("amd64")
	avx512()
	avx2()
	shortTiles()
	elementwise()
	build.Generate()
}

// function starts an assembly function that keeps none of its pointers.
func function(name, signature, doc string) {
	build.TEXT(name, 0, "func"+signature)
	build.Doc(name + " " + doc)
	build.Pragma("noescape")
}

func leave() {
	build.VZEROUPPER()
	build.RET()
}

// param loads an integer or pointer argument.
func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// byteStride loads a stride and converts it from words to bytes.
func byteStride(name string) reg.Register {
	r := param(name)
	build.SHLQ(operand.U8(3), r)
	return r
}

func constant(x uint64) reg.Register {
	r := build.GP64()
	build.MOVQ(operand.U64(x), r)
	return r
}

// at addresses the word with the given index.
func at(base reg.Register, index int) operand.Mem { return operand.Mem{Base: base, Disp: 8 * index} }

// advance moves pointers on by a number of words.
func advance(words int, pointers ...reg.Register) {
	for _, p := range pointers {
		build.ADDQ(operand.U32(8*words), p)
	}
}

// repeat emits body in a loop that takes step from n for as long as that
// leaves n nonnegative.
func repeat(label string, n reg.Register, step int, body func()) {
	build.JMP(operand.LabelRef(label + "_test"))
	build.Label(label)
	body()
	build.SUBQ(operand.U8(step), n)
	build.Label(label + "_test")
	build.CMPQ(n, operand.U8(step))
	build.JGE(operand.LabelRef(label))
}

// sumAt addresses column j of the low (half 0) or high (half 1) sums of row i.
func sumAt(sums reg.Register, i, half, j int) operand.Mem { return at(sums, (2*i+half)*maxCols+j) }

// A strip addresses several rows. One pointer reaches three.
type strip struct {
	bases  []reg.Register
	stride reg.Register // in bytes
}

func newStrip(first, stride reg.Register, rows int) strip {
	s := strip{[]reg.Register{first}, stride}
	if rows > 3 {
		s.bases = append(s.bases, build.GP64())
		build.LEAQ(operand.Mem{Base: first, Index: stride, Scale: 2}, s.bases[1])
		build.ADDQ(stride, s.bases[1])
	}
	return s
}

// at addresses word k of row i.
func (s strip) at(i, k int) operand.Mem {
	m := at(s.bases[i/3], k)
	if i%3 > 0 {
		m.Index, m.Scale = s.stride, uint8(i%3)
	}
	return m
}
