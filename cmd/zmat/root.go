package main

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/zmat-go/zmat/integer"
	"github.com/zmat-go/zmat/internal/kernel"
)

// An app is one run of the command.
type app struct {
	ctx            context.Context
	stdin          io.Reader
	stdout, stderr io.Writer
	flags
	jobFlags
	// options go to every computation.
	options   []integer.Option
	bar       *progress
	started   bool // the command line has been accepted
	usedStdin bool
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "zmat",
		Short: "Exact linear algebra over the integers, the rationals and GF(p)",
		Long: `zmat does exact linear algebra over the integers, the rationals and GF(p).

A matrix is a file, "-" for standard input, or the matrix itself in brackets. Its
format is detected. Results go to standard output and all else to standard error.

The exit status is 0 when done; 1 if the answer is no (singular, inconsistent or
not verified); 2 for bad usage, bad input, a limit or a failed write; and 130 if
interrupted.`,
		Example: `  zmat inv '[[1,2],[3,4]]'
  zmat solve A.mtx b.csv --digits 20
  zmat mul A.txt B.txt --mod 65521 -o C.json`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.AddGroup(&cobra.Group{ID: "compute", Title: "Compute:"}, &cobra.Group{ID: "check", Title: "Check:"}, &cobra.Group{ID: "files", Title: "Files and timing:"})
	add := func(group string, commands ...*cobra.Command) {
		for _, c := range commands {
			c.GroupID = group
			root.AddCommand(c)
		}
	}
	for _, op := range computations {
		add("compute", a.computeCommand(op))
	}
	add("compute", a.workCommand())
	add("check", a.verifyCommand(), a.correctCommand())
	add("files", a.convertCommand(), a.infoCommand(), a.genCommand(), a.benchCommand())
	a.addFlags(root)
	return root
}

func init() { cobra.EnableCommandSorting = false }

func version() string {
	name := "(unknown)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s, %s %s/%s, %s kernel", name, runtime.Version(), runtime.GOOS, runtime.GOARCH, kernel.Name())
}

// A usage is the help of a command.
type usage struct {
	// use is its name and its arguments, with brackets around those that may be left out.
	use, short, long string
	examples         []string
}

func (u usage) command() *cobra.Command {
	c := &cobra.Command{Use: u.use, Short: u.short, Example: "  " + strings.Join(u.examples, "\n  ")}
	if u.long != "" {
		c.Long = u.short + ".\n\n" + u.long
	}
	return c
}

// leaf returns a command that checks its arguments and the flags, and calls run.
func (a *app) leaf(u usage, run func(args []string) error) *cobra.Command {
	c, wanted := u.command(), strings.Fields(u.use)[1:]
	c.RunE = func(c *cobra.Command, args []string) error {
		if len(args) > len(wanted) || len(args) < len(wanted)-strings.Count(u.use, "[") {
			return fmt.Errorf("%s takes %s, but got %s", strings.TrimPrefix(c.CommandPath(), "zmat "), strings.Join(wanted, " "), count(len(args), "argument", "arguments"))
		}
		if err := a.prepare(c); err != nil {
			return err
		}
		a.started = true
		return run(args)
	}
	return c
}

// branch returns a command that only leads to others.
func branch(u usage, commands ...*cobra.Command) *cobra.Command {
	c := u.command()
	c.AddCommand(commands...)
	c.RunE = func(c *cobra.Command, args []string) error {
		var names []string
		for _, sub := range c.Commands() {
			names = append(names, sub.Name())
		}
		if len(args) > 0 {
			return fmt.Errorf("%s is followed by one of %s, not %q", c.Name(), strings.Join(names, ", "), args[0])
		}
		return fmt.Errorf("%s is followed by one of %s", c.Name(), strings.Join(names, ", "))
	}
	return c
}

// say prints a message on standard error, unless --quiet is given.
func (a *app) say(format string, args ...any) {
	if !a.quiet {
		a.warn(format, args...)
	}
}

// warn prints a message that bears on whether the result is the one that was meant.
func (a *app) warn(format string, args ...any) {
	a.bar.hidden(func() { fmt.Fprintf(a.stderr, "zmat: "+format+"\n", args...) })
}

// count returns "1 row" or "2 rows".
func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}
