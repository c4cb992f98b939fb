package matio_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zmat-go/zmat/integer/matio"
)

// corpus holds files that other projects have published. It is not part of the module.
const corpus = "../../../shared/corpus"

func TestCorpus(t *testing.T) {
	table, err := os.ReadFile(filepath.Join(corpus, "EXPECTED.tsv"))
	if errors.Is(err, os.ErrNotExist) {
		t.Skip("there is no corpus beside the module")
	} else if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		fields := strings.Split(line, "\t")
		name, want := fields[0], fields[3]
		t.Run(name, func(t *testing.T) {
			m, err := matio.ReadFile(filepath.Join(corpus, name))
			if cause, refuse := strings.CutPrefix(want, "refuse: "); refuse {
				if parse, ok := errors.AsType[*matio.ParseError](err); !ok || parse.Line == 0 || !strings.Contains(parse.Err.Error(), cause) {
					t.Fatalf("got %v, want a refusal that names %q", err, cause)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			// Plain output has one blank between any two numbers.
			tokens := strings.ReplaceAll(strings.TrimSpace(written(t, m)), "\n", " ")
			if got := fmt.Sprintf("%x", sha256.Sum256([]byte(tokens)))[:16]; got != want {
				t.Errorf("the digest is %s, want %s", got, want)
			}
			if !roundTrip(t, m, matio.WithFormat(matio.MatrixMarket)).Equal(m) {
				t.Error("it does not read back from Matrix Market")
			}
		})
	}
}
