package bignum

import "math/big"

// Mul sets z to x·y and returns z.
func Mul(z, x, y *big.Int) *big.Int { return z.Mul(x, y) }

// QuoRem is big.Int.QuoRem.
func QuoRem(q, r, x, y *big.Int) { q.QuoRem(x, y, r) }

// Quo sets z to x/y, rounded towards zero, and returns z.
func Quo(z, x, y *big.Int) *big.Int { return z.Quo(x, y) }

// Mod sets z to x modulo m > 0, in [0, m), and returns z.
func Mod(z, x, m *big.Int) *big.Int { return z.Mod(x, m) }

// Append appends x in decimal.
func Append(buf []byte, x *big.Int) []byte { return x.Append(buf, 10) }

// Parse sets z from one or more decimal digits, and returns z.
func Parse(z *big.Int, digits []byte) *big.Int {
	z.SetString(string(digits), 10)
	return z
}

// MulCost estimates the nanoseconds of Mul for factors of the given numbers of limbs.
func MulCost(a, b float64) float64 { return 20 + a*b*0.7 }
