package integer_test

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zmat-go/zmat/integer"
	"github.com/zmat-go/zmat/integer/matio"
)

// corpus is a folder of published matrices, with answers from other systems in
// EXPECTED.tsv. It is not part of this project.
const corpus = "../../shared/corpus"

// digest is the start of the SHA-256 of the words of a text, joined by spaces.
func digest(text string) string {
	sum := sha256.Sum256([]byte(strings.Join(strings.Fields(text), " ")))
	return hex.EncodeToString(sum[:8])
}

func plain(m *integer.Matrix) string {
	var text strings.Builder
	if err := matio.Write(&text, m); err != nil {
		panic(err)
	}
	return text.String()
}

func TestCorpus(t *testing.T) {
	table, err := os.ReadFile(filepath.Join(corpus, "EXPECTED.tsv"))
	if err != nil {
		t.Skip("no corpus beside the module")
	}
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		field := strings.Split(line, "\t")
		name, want := filepath.Join(corpus, field[0]), field[4:]
		if want[0] == "-" {
			continue
		}
		t.Run(field[0], func(t *testing.T) {
			ctx, a := t.Context(), must(matio.ReadFile(name))
			for k, op := range []func() string{
				func() string { return fmt.Sprint(must(integer.Rank(ctx, a))) },
				func() string { return digest(must(integer.Det(ctx, a)).RatString()) },
				func() string { return digest(plain(must(integer.Inverse(ctx, a)))) },
				func() string { return digest(plain(must(integer.Solve(ctx, a, must(matio.ReadFile(name+".rhs")))))) },
			} {
				t.Run([]string{"rank", "det", "inv", "solve"}[k], func(t *testing.T) {
					switch rows, _ := a.Dims(); {
					case want[k] == "-":
					case rows > 300 && testing.Short():
						t.Skip("short run")
					case k == 2 && rows > 400 && os.Getenv("ZMAT_SLOW") == "":
						t.Skip("hundreds of megabytes of digits; set ZMAT_SLOW=1")
					default:
						if got := op(); got != want[k] {
							t.Errorf("got %s, want %s", got, want[k])
						}
					}
				})
			}
		})
	}
}

func TestPublishedFactorization(t *testing.T) {
	read := func(suffix string) *integer.Matrix {
		m, err := matio.ReadFile(filepath.Join(corpus, "sms", "4x4x4_48_rational"+suffix+".sms"))
		if errors.Is(err, os.ErrNotExist) {
			t.Skip("no corpus beside the module")
		}
		return must(m, err)
	}
	a, b, c := read("-ALT_L"), read("-CoB_L"), read("_L")
	if v := must(integer.VerifyMul(t.Context(), a, b, c)); !v.OK() {
		t.Errorf("the published product is wrong in %v", v)
	}
	damage := must(integer.FromEntries(48, 16, []integer.Entry{{Row: 5, Col: 3, Value: c.At(0, 0)}, {Row: 47, Col: 15, Value: c.At(47, 15)}}))
	if r := must(integer.CorrectMul(t.Context(), a, b, must(integer.Add(c, damage)))); r.Count() != 2 || !r.Matrix().Equal(c) {
		t.Errorf("%d errors in %v", r.Count(), r.Verdict())
	}
}
