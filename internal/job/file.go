package job

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Version is that of the folder's format. Every release opens all earlier ones.
const Version = 1

// Every file is a header, a body, and the checksum of both. The header is the
// magic, the version, the kind of file and the id of the job.
const (
	magic        = "zmat-job"
	headerSize   = 48
	checksumSize = 4

	tempSuffix = ".tmp"
	bufferSize = 1 << 15
)

var (
	order      = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// An id names a job. It is the SHA-256 of the operation and its operands.
type id [sha256.Size]byte

// A kind of file has four letters.
type kind string

const (
	kindJob      kind = "desc"
	kindOperands kind = "oper"
	kindPlan     kind = "plan"
	kindKnown    kind = "know"
	kindImage    kind = "imag"
)

type header struct {
	version uint32
	kind    kind
	id      id
}

// parseHeader reports false if b does not start as the files of a job do.
func parseHeader(b []byte) (h header, ok bool) {
	if len(b) < headerSize || string(b[:len(magic)]) != magic {
		return h, false
	}
	return header{order.Uint32(b[8:]), kind(b[12:16]), id(b[16:headerSize])}, true
}

// A damage says what is wrong with the content of a file.
type damage string

func (d damage) Error() string { return string(d) }

const (
	errShort     damage = "it ends too soon"
	errMalformed damage = "its content is malformed"
)

func damaged(err error) bool {
	_, ok := errors.AsType[damage](err)
	return ok
}

// lost reports whether err means that a file must be made again.
func lost(err error) bool { return damaged(err) || errors.Is(err, fs.ErrNotExist) }

// A disk makes files. Tests use one that fails.
type disk interface {
	create(path string) (file, error)
	rename(from, to string) error
}

type file interface {
	io.WriteCloser
	Sync() error
}

type system struct{}

func (system) create(path string) (file, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func (system) rename(from, to string) error { return os.Rename(from, to) }

// write makes a file, whole or not at all. body may ignore the errors of w.
//
// An image is not forced to the disk, which can take longer than computing it.
// One that a power cut tears fails its checksum.
func (d *folder) write(name string, k kind, body func(w *bufio.Writer) error) error {
	path := d.path(name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	temp := path + "." + rand.Text() + tempSuffix
	f, err := d.disk.create(temp)
	if err != nil {
		return err
	}
	sum := crc32.New(castagnoli)
	w := bufio.NewWriterSize(io.MultiWriter(f, sum), bufferSize)
	w.Write(append(append(order.AppendUint32([]byte(magic), Version), k...), d.id[:]...))
	if err = cmp.Or(body(w), w.Flush()); err == nil {
		_, err = f.Write(order.AppendUint32(nil, sum.Sum32()))
	}
	if err == nil && k != kindImage {
		err = f.Sync()
	}
	if err = cmp.Or(err, f.Close()); err == nil {
		// If it was swept away, another process has made the same file.
		if err = d.disk.rename(temp, path); errors.Is(err, fs.ErrNotExist) {
			_, err = os.Stat(path)
		}
	}
	if err != nil {
		os.Remove(temp)
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return nil
}

// writeBytes is write for a body at hand.
func (d *folder) writeBytes(name string, k kind, body []byte) error {
	return d.write(name, k, func(w *bufio.Writer) error {
		_, err := w.Write(body)
		return err
	})
}

func writeWords(w *bufio.Writer, words []uint64) {
	for len(words) > 0 {
		if w.Available() < 8 && w.Flush() != nil {
			return
		}
		b := w.AvailableBuffer()
		n := min(len(words), cap(b)/8)
		for _, x := range words[:n] {
			b = order.AppendUint64(b, x)
		}
		if _, err := w.Write(b); err != nil {
			return
		}
		words = words[n:]
	}
}

// readWords fills dst from r.
func readWords(r io.Reader, dst []uint64) error {
	buffer := make([]byte, min(8*len(dst), bufferSize))
	for len(dst) > 0 {
		n := min(len(dst), len(buffer)/8)
		if err := readFull(r, buffer[:8*n]); err != nil {
			return err
		}
		for i := range dst[:n] {
			dst[i] = order.Uint64(buffer[8*i:])
		}
		dst = dst[n:]
	}
	return nil
}

func readFull(r io.Reader, b []byte) error {
	_, err := io.ReadFull(r, b)
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		return errShort
	}
	return err
}

// A reader reads the body of a file.
type reader struct {
	header
	io.LimitedReader // N is what is left of the body, by the size of the file

	file *os.File
	sum  hash.Hash32
}

// openAny opens a file of any job and any version.
func (d *folder) openAny(name string) (*reader, error) {
	// Opening a pipe would wait for ever.
	if info, err := os.Stat(d.path(name)); err == nil && !info.Mode().IsRegular() {
		return nil, damage("it is not a regular file")
	}
	f, err := os.Open(d.path(name))
	if err != nil {
		return nil, err
	}
	r, head := &reader{file: f, sum: crc32.New(castagnoli)}, make([]byte, headerSize)
	r.R = io.TeeReader(f, r.sum)
	info, err := f.Stat()
	if err == nil {
		r.N, err = max(0, info.Size()-headerSize-checksumSize), readFull(r.R, head)
	}
	var ok bool
	if r.header, ok = parseHeader(head); err != nil || !ok {
		f.Close()
		return nil, cmp.Or[error](err, damage("it is no file of a job"))
	}
	return r, nil
}

// open opens a file of this job.
func (d *folder) open(name string, k kind) (*reader, error) {
	r, err := d.openAny(name)
	if err == nil && r.header != (header{Version, k, d.id}) {
		r.close()
		return nil, damage("its header is not of this job")
	}
	return r, err
}

func (r *reader) close() { r.file.Close() }

// finish skips the rest of the body and compares the checksum.
func (r *reader) finish() error {
	if _, err := io.Copy(io.Discard, r); err != nil {
		return err
	}
	var stored [checksumSize]byte
	if err := readFull(r.file, stored[:]); err != nil {
		return err
	}
	if order.Uint32(stored[:]) != r.sum.Sum32() {
		return damage("its checksum is wrong")
	}
	return nil
}
