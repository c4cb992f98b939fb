package job

import (
	"context"
	"encoding/binary"

	"github.com/zmat-go/zmat/primes"
)

// primeBits bounds the length of the primes in a folder.
const primeBits = 51

func usable(p uint64) bool { return p < 1<<primeBits && primes.IsPrime(p) }

// An errand is one image to compute: in full, or from known entries.
type errand struct {
	prime uint64
	known knownName
}

// A plan lists the errands of all rounds so far. It only grows, so an errand
// keeps its place, and with that its share.
type plan []errand

// share returns the errands of share i among n.
func (p plan) share(i, n int) (own plan) {
	for at, e := range p {
		if at%n == i {
			own = append(own, e)
		}
	}
	return own
}

// runs cuts p where the known entries change.
func (p plan) runs() (runs []plan) {
	for len(p) > 0 {
		n := 1
		for n < len(p) && p[n].known == p[0].known {
			n++
		}
		runs, p = append(runs, p[:n]), p[n:]
	}
	return runs
}

func (d *folder) writePlan(p plan) error {
	var body []byte
	for _, run := range p.runs() {
		body = binary.AppendUvarint(append(body, run[0].known[:]...), uint64(len(run)))
		for _, e := range run {
			body = order.AppendUint64(body, e.prime)
		}
	}
	return d.writeBytes(planFile, kindPlan, body)
}

func (d *folder) readPlan(ctx context.Context) (p plan, err error) {
	body, err := d.read(ctx, planFile, kindPlan, "reading the plan")
	if err != nil {
		return nil, err
	}
	in, seen := &decoder{rest: body}, map[uint64]bool{}
	for len(in.rest) > 0 {
		known := knownName(in.bytes(len(knownName{})))
		for range in.count(8) {
			prime := order.Uint64(in.bytes(8))
			if seen[prime] || !usable(prime) {
				return nil, errMalformed
			}
			seen[prime], p = true, append(p, errand{prime, known})
		}
	}
	if err := in.end(); err != nil {
		return nil, err
	}
	return p, nil
}
