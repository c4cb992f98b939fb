// Package residue takes vectors of integers to their residues modulo many word
// primes and back. Both directions are matrix products: digits times a table of
// powers, and residues times the digits of the Chinese remainder basis.
package residue

import "github.com/zmat-go/zmat/internal/kernel"

// Integers enter and leave the products in 48-bit digits, four to three limbs.
const (
	digitBits   = kernel.DigitBits
	digitMask   = 1<<digitBits - 1
	groupDigits = 4
	groupLimbs  = 3
)

// groupsFor returns how many groups hold the given number of limbs.
func groupsFor(limbs int) int { return (limbs + groupLimbs - 1) / groupLimbs }

// splitDigits writes the digits of the given number of groups of mag, each XOR
// flip, to dst[0], dst[stride], dst[2·stride] and so on.
func splitDigits(dst []uint64, stride int, mag []uint64, groups int, flip uint64) {
	at := 0
	for range groups {
		var a, b, c uint64
		switch len(mag) {
		default:
			a, b, c, mag = mag[0], mag[1], mag[2], mag[3:]
		case 2:
			a, b, mag = mag[0], mag[1], nil
		case 1:
			a, mag = mag[0], nil
		case 0:
		}
		a, b, c = a^flip, b^flip, c^flip
		dst[at] = a & digitMask
		dst[at+stride] = (a>>48 | b<<16) & digitMask
		dst[at+2*stride] = (b>>32 | c<<32) & digitMask
		dst[at+3*stride] = c >> 16
		at += groupDigits * stride
	}
}

// joinDigits is the reverse of splitDigits. It fills limbs, which is whole groups.
func joinDigits(limbs, digits []uint64, stride int) {
	for at := 0; len(limbs) >= groupLimbs; at, limbs = at+groupDigits*stride, limbs[groupLimbs:] {
		a, b, c, d := digits[at], digits[at+stride], digits[at+2*stride], digits[at+3*stride]
		limbs[0], limbs[1], limbs[2] = a|b<<48, b>>16|c<<32, c>>32|d<<16
	}
}

// padStride is added to the width of a block that is walked by columns, so that
// a column does not fall into one set of the cache.
const padStride = 8
