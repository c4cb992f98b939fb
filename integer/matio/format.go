package matio

// A Format is a way to write a matrix as text. Its value is its name on the
// command line of zmat.
type Format string

// These formats can be read and written.
const (
	// Plain is "rows cols" and then the entries, as FLINT and 4ti2 write them.
	Plain Format = "plain"
	// MatrixMarket is read in all its real forms, and written as coordinates.
	MatrixMarket Format = "mtx"
	// SMS is "rows cols M", a line "row column value" for each nonzero, and "0 0 0".
	SMS Format = "sms"
	// CSV has commas between entries. Semicolons are read too.
	CSV Format = "csv"
	// TSV has tabs between entries.
	TSV Format = "tsv"
	// JSON is a list of rows, with fractions as strings.
	JSON Format = "json"
	// NTL is [[1 2] [3 4]], which fplll also uses.
	NTL Format = "ntl"
	// PARI is [1,2;3,4].
	PARI Format = "pari"
	// Sage is matrix([[1, 2], [3, 4]]). The rows that Sage prints are read too.
	Sage Format = "sage"
	// Mathematica is {{1, 2}, {3, 4}}.
	Mathematica Format = "mathematica"
)

// These formats can only be read.
const (
	// Rows is a row on each line, with blanks between entries and no size.
	Rows Format = "rows"
	// Triplets is "rows cols nonzeros" and then a line "row column value" for each.
	Triplets Format = "triplets"
	// COO is triplets with no size, which the largest indices give. It is never detected.
	COO Format = "coo"
	// Lists is nested lists as Python, NumPy, SymPy and GAP print them.
	Lists Format = "lists"
)

// LaTeX can only be written.
const LaTeX Format = "latex"
