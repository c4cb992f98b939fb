package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"
)

// printed runs a command that must succeed, and returns its standard output.
func printed(t *testing.T, c *exec.Cmd) string {
	t.Helper()
	var message bytes.Buffer
	c.Stderr = &message
	text, err := c.Output()
	if err != nil {
		t.Fatalf("%v: %v: %s", c.Args, err, &message)
	}
	return string(text)
}

func images(dir string) (names []string) {
	entries, _ := os.ReadDir(filepath.Join(dir, "job", "images"))
	for _, e := range entries {
		if !strings.HasSuffix(e.Name(), ".tmp") {
			names = append(names, e.Name())
		}
	}
	return names
}

func TestJobKilledAgainAndAgain(t *testing.T) {
	t.Parallel()
	dir, args := t.TempDir(), []string{"det", "a", "--checkpoint", "job"}
	printed(t, command(t, dir, "gen", "random", "40", "--bits", "400", "-o", "a"))
	for _, wanted := range []int{1, 30, 100, 200} {
		c := command(t, dir, args...)
		check(t, c.Start())
		for len(images(dir)) < wanted {
			time.Sleep(time.Millisecond)
		}
		_ = c.Process.Kill() // it may have been quicker
		exitStatus(c)
	}
	kept := len(images(dir))
	got := printed(t, command(t, dir, append(args, "--stats", "-")...))
	counts := fmt.Sprintf(`"primes_full":%d,"primes_corrected":0,"primes_resumed":%d,`, len(images(dir))-kept, kept)
	if !strings.HasPrefix(got, printed(t, command(t, dir, "det", "a"))) || !strings.Contains(got, counts) {
		t.Errorf("with %d images kept, got %s", kept, got)
	}
}

func TestJobOnAFullDisk(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	printed(t, command(t, dir, "gen", "random", "40", "-o", "a"))
	// The limit lets the operands through, and no image.
	c := exec.Command("bash", "-c", "ulimit -f 10 && exec zmat inv a --checkpoint job")
	c.Dir = dir
	if said, _ := c.CombinedOutput(); c.ProcessState.ExitCode() != exitFailed || !bytes.Contains(said, []byte("file too large")) {
		t.Errorf("%v, after %q", c.ProcessState, said)
	}
	wantFiles(t, filepath.Join(dir, "job", "images"))
	if printed(t, command(t, dir, "inv", "a", "--checkpoint", "job")) != printed(t, command(t, dir, "inv", "a")) {
		t.Error("the resumed job prints another inverse")
	}
}

func TestJobStaysWithinItsBudget(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector multiplies the memory")
	}
	t.Parallel()
	const limit = 32 << 20
	dir := t.TempDir()
	printed(t, command(t, dir, "gen", "random", "290", "-o", "a"))
	c := command(t, dir, "inv", "a", "--checkpoint", "job", "--threads", "2", "--max-memory", fmt.Sprint(limit))
	out, err := c.StdoutPipe()
	check(t, err)
	check(t, c.Start())
	// The peak is read while the process lives: its usage would include that of its parent.
	var size, peakKiB int64
	for n := int64(1); n > 0; size += n {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", c.Process.Pid))
		if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
			fmt.Sscan(rest, &peakKiB)
		}
		n, _ = io.CopyN(io.Discard, out, 1<<20)
	}
	if check(t, c.Wait()); size < 4*limit || peakKiB == 0 || peakKiB<<10 > limit {
		t.Errorf("a result of %d bytes took %d of %d", size, peakKiB<<10, limit)
	}
}

// A cluster is the Slurm that .ci/slurm has started, and a zmat that runs on it.
type cluster struct {
	*testing.T
	dir, zmat string
}

func newCluster(t *testing.T, dir string) cluster {
	conf := os.Getenv("ZMAT_TEST_SLURM")
	if conf == "" {
		t.Skip("ZMAT_TEST_SLURM does not name the configuration of a Slurm to test on; see .ci/slurm")
	}
	t.Setenv("SLURM_CONF", conf)
	c := cluster{T: t, dir: filepath.Join(t.TempDir(), dir)}
	c.zmat = filepath.Join(c.dir, "zmat")
	check(t, os.Mkdir(c.dir, 0o777))
	path, err := exec.LookPath("zmat")
	check(t, err)
	c.ask("cp", path, c.zmat)
	c.ask(c.zmat, "gen", "random", "60", "-o", "a")
	return c
}

func (c cluster) ask(program string, args ...string) string {
	c.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = c.dir
	return printed(c.T, cmd)
}

// invert starts a job whose tasks are held, and calls submitted with the id of
// each array. It returns the exit status and the messages.
func (c cluster) invert(submitted func(main *os.Process, id string)) (status int, said string) {
	cmd := exec.CommandContext(c.Context(), c.zmat, "inv", "a", "--checkpoint", "job", "-o", "inverse",
		"--slurm", "3", "--sbatch=--hold", "--sbatch=--comment=two words")
	cmd.Dir = c.dir
	messages, err := cmd.StderrPipe()
	check(c.T, err)
	check(c.T, cmd.Start())
	for lines := bufio.NewScanner(messages); lines.Scan(); said += lines.Text() + "\n" {
		var id string
		if _, err := fmt.Sscanf(lines.Text(), "zmat: submitted Slurm job %s", &id); err == nil {
			submitted(cmd.Process, id)
		}
	}
	return exitStatus(cmd), said
}

// The paths would confuse a shell, and Slurm's patterns for the names of logs.
func TestSlurmLosesATask(t *testing.T) {
	loseATask(t, newCluster(t, "it's \"a\" $(dir) `of` 100%j; *"), 3)
	loseATask(t, newCluster(t, "back\\slash %j\nand line"), 1)
}

func loseATask(t *testing.T, c cluster, wantLogs int) {
	var arrays []string
	status, said := c.invert(func(_ *os.Process, id string) {
		if arrays = append(arrays, c.ask("squeue", "--noheader", "--format=%K %k", "--jobs="+id)); len(arrays) == 1 {
			c.ask("scancel", id+"_1")
		}
		// Its status tells of the cancelled task too. One that stayed held would never end.
		_ = exec.Command("scontrol", "release", id).Run()
	})
	if status != exitDone || !slices.Equal(arrays, []string{"0-2 two words\n", "1 two words\n"}) || !strings.Contains(said, "1 of 3 shares was lost") {
		t.Fatalf("status %d after the arrays %q:\n%s", status, arrays, said)
	}
	if c.ask("cat", "inverse") != c.ask(c.zmat, "inv", "a") {
		t.Error("the cluster gives another inverse")
	}
	if logs, _ := os.ReadDir(filepath.Join(c.dir, "job", "logs")); len(logs) != wantLogs {
		t.Errorf("the logs are %v", logs)
	}
}

func TestSlurmJobsAreCancelledOnCtrlC(t *testing.T) {
	c := newCluster(t, "plain")
	var array string
	status, said := c.invert(func(main *os.Process, id string) {
		array = id
		check(t, main.Signal(os.Interrupt))
	})
	if states := c.ask("squeue", "--noheader", "--states=all", "--format=%T", "--jobs="+array); status != exitInterrupted || states != "CANCELLED\n" {
		t.Errorf("status %d, and the job is %q:\n%s", status, states, said)
	}
	wantFiles(t, c.dir, "a", "job", "zmat")
}
