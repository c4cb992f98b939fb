package kernel

import "golang.org/x/sys/cpu"

func vectorLoops() (found []*loops) {
	x := &cpu.X86
	if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512IFMA && x.HasAVX512VNNI && x.HasAVX2 && x.HasBMI2 {
		found = append(found, &avx512)
	}
	if x.HasAVX2 && x.HasFMA {
		found = append(found, &avx2)
	}
	return found
}

// These are called by name, so that their arguments need not live on the heap.

func prefetchVector(words *uint64, n int) { prefetchAVX2(words, n) }

func splitVector(dst *uint64, stride int, mags *[SplitWidth][]uint64, complement *[SplitWidth]uint64, groups int) {
	splitDigitsAVX2(dst, stride, mags, &complement[0], groups)
}

func splitAlongVector(dst, mag *uint64, n int, complement uint64, groups int) {
	splitAlongAVX2(dst, mag, n, complement, groups)
}
