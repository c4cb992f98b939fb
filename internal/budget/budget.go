// Package budget refuses work that would not fit in memory, before it allocates.
package budget

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/zmat-go/zmat/internal/fault"
)

// Default returns the memory of the machine or of this process's cgroup,
// whichever is less, in bytes.
var Default = sync.OnceValue(func() int64 {
	if n := machine(); n > 0 {
		return min(n, math.MaxInt)
	}
	return math.MaxInt
})

type key struct{}

// With returns a context whose budget is that many bytes, or the default for less than 1.
func With(ctx context.Context, bytes int64) context.Context {
	if bytes < 1 {
		return ctx
	}
	return context.WithValue(ctx, key{}, bytes)
}

// Of returns the budget of a context.
func Of(ctx context.Context) int64 {
	if bytes, ok := ctx.Value(key{}).(int64); ok {
		return bytes
	}
	return Default()
}

// Check reports whether a step that holds about that many bytes at once fits the
// budget. what names the step.
func Check(ctx context.Context, bytes float64, what string) error {
	if limit := Of(ctx); bytes > float64(limit) {
		return fmt.Errorf("%w: %s needs about %s, and the memory budget is %s", fault.ErrLimit, what, Format(bytes), Format(float64(limit)))
	}
	return nil
}

// Dense reports whether a dense matrix with that many bytes an entry is within
// the limits and the budget.
func Dense(ctx context.Context, rows, cols int, entryBytes float64) error {
	if err := fault.CheckDense(rows, cols); err != nil {
		return err
	}
	if bytes := float64(rows) * float64(cols) * entryBytes; bytes > float64(Of(ctx)) {
		return Check(ctx, bytes, fmt.Sprintf("work on a dense %dx%d matrix", rows, cols))
	}
	return nil
}

// Format writes a number of bytes for people.
func Format(bytes float64) string {
	units := []string{"B", "KiB", "MiB", "GiB", "TiB", "PiB"}
	for len(units) > 1 && bytes >= 1024 {
		bytes, units = bytes/1024, units[1:]
	}
	return fmt.Sprintf("%.4g %s", bytes, units[0])
}
