package main

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/zmat-go/zmat/integer"
)

// A bench holds the flags of zmat bench.
type bench struct {
	*app
	json     bool
	duration time.Duration
}

func (a *app) benchCommand() *cobra.Command {
	b := &bench{app: a}
	c := branch(usage{
		use: "bench", short: "Time an operation",
		long: "It prints the best time of about a second of repeats, and at least one. The matrices\nare in memory, and nothing is kept from one repeat to the next.",
		examples: []string{
			"zmat bench inv A.txt --threads 1",
			"zmat bench correct mul A.txt B.txt C.txt --json",
		},
	}, b.commands("", computations)...)
	c.AddCommand(
		branch(usage{use: "verify", short: "Time a verification", examples: []string{"zmat bench verify inv A B"}}, b.commands("verify ", verifications)...),
		branch(usage{use: "correct", short: "Time a repair", examples: []string{"zmat bench correct inv A B"}}, b.commands("correct ", corrections)...),
	)
	c.PersistentFlags().BoolVar(&b.json, "json", false, "print one JSON object, with the time in \"seconds\"")
	c.PersistentFlags().DurationVar(&b.duration, "time", time.Second, "repeat for `DURATION`")
	// Scripts may pass an operation such as "correct mul" as one argument.
	unknown := c.RunE
	c.RunE = func(c *cobra.Command, args []string) error {
		if len(args) > 0 {
			if sub, rest, err := c.Find(strings.Fields(args[0])); err == nil && sub != c && len(rest) == 0 {
				sub.InheritedFlags() // makes the flags already parsed known to it
				return sub.RunE(sub, args[1:])
			}
		}
		return unknown(c, args)
	}
	return c
}

func (b *bench) commands(prefix string, ops []operation) (commands []*cobra.Command) {
	for _, op := range ops {
		u := usage{use: op.use, short: "Time zmat " + prefix + op.use, examples: []string{"zmat bench " + prefix + op.use + " --json"}}
		commands = append(commands, b.leaf(u, func(args []string) error { return b.run(op, args) }))
	}
	return commands
}

func (b *bench) run(op operation, args []string) error {
	// A repeat this long starts with no garbage from the one before.
	const collectAfter = 20 * time.Millisecond
	operands, err := b.readAll(args)
	if err != nil {
		return err
	}
	b.bar.step("timing")
	var stats, best integer.Stats
	options := append(slices.Clip(b.options), integer.WithStats(&stats))
	repeats := 0
	for start := time.Now(); repeats == 0 || time.Since(start) < b.duration; repeats++ {
		if repeats == 0 || best.Time > collectAfter {
			runtime.GC()
		}
		before := time.Now()
		_, err := op.call(b.ctx, operands, options...)
		if stats.Time = time.Since(before); err != nil {
			return err
		}
		if repeats == 0 || stats.Time < best.Time {
			best = stats
		}
	}
	if err := b.writeStats(best); err != nil {
		return err
	}
	r := reportOf(best)
	if r.Repeats = repeats; b.json {
		return b.emit(b.output, r.write)
	}
	return b.print(fmt.Appendf(nil, "%.4g s, best of %d (%s)\n", r.Seconds, repeats, strings.Join(append([]string{r.Kernel}, r.Methods...), ", ")))
}
