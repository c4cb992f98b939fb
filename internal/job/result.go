package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
)

// keepShare is the part of the memory budget that may hold values between steps:
// the known entries, and a result that is short enough.
const keepShare = 4

// room returns how many bytes of that are free.
func (j *Job) room(ctx context.Context) float64 {
	room := j.split.Free(ctx) / keepShare
	for _, k := range j.known {
		room -= k.bytes
	}
	return room
}

// findings are the blocks and the open places of a result that is known well
// enough for correction. Otherwise they are empty.
type findings struct {
	values []*matrix
	open   []int32
}

// survey reconstructs and certifies block after block, and sets done if all pass.
// So nothing is printed before all of it is known to be right. It stops as soon
// as it is clear that the next round will be of the same kind as the last.
func (j *Job) survey(ctx context.Context) (found findings, err error) {
	images := j.lucky()
	if len(images) == 0 && j.split.Size() > 0 {
		return findings{}, nil
	}
	blocks, err := j.cut(ctx, images)
	if err != nil {
		return findings{}, err
	}
	progress, room := &meter{j: j, step: "certifying rows", total: j.split.Rows}, j.room(ctx)
	for _, b := range blocks {
		x, open, err := j.reconstruct(ctx, images, b)
		if err != nil {
			return findings{}, err
		}
		found.values, found.open = append(found.values, x), append(found.open, open...)
		if room -= x.Footprint(); room < 0 {
			found.values = nil
		}
		if len(found.open) == 0 {
			if right, err := j.split.Holds(ctx, b.lo, x); !right {
				return findings{}, err
			}
		} else if room < 0 || len(found.open) > j.split.MaxOpen() {
			return findings{}, nil
		}
		progress.add(b.hi - b.lo)
	}
	if j.done = len(found.open) == 0; j.done {
		for i, x := range found.values {
			blocks[i].values = x
		}
		j.blocks = blocks
	}
	return found, nil
}

var (
	errUnfinished = errors.New("the job is not finished")
	errUnproved   = errors.New("the result has passed its random check and failed its proof; is this machine faulty?")
)

// Singular reports whether a determinant has been proved zero, with no image.
func (j *Job) Singular() bool { return j.singular }

// Dims returns the shape of a product or an inverse.
func (j *Job) Dims() (rows, cols int) { return j.split.Rows, j.split.Cols }

// Blocks hands the rows of a finished product or inverse to use, block by block
// and in lowest terms. A block is certified, or with Proof proved, before that.
// It may be called again.
func (j *Job) Blocks(ctx context.Context, use func(rows *matrix) error) error {
	if !j.done {
		return errUnfinished
	}
	images, progress := j.lucky(), &meter{j: j, step: "writing rows", total: j.split.Rows}
	for _, b := range j.blocks {
		x, err := j.certified(ctx, images, b)
		if err == nil && j.Proof {
			var right bool
			if right, err = j.split.Prove(ctx, b.lo, x); !right {
				err = cmp.Or(err, errUnproved)
			}
		}
		if err == nil {
			x, err = j.split.Result(ctx, b.lo, x)
		}
		if err = cmp.Or(ctx.Err(), err); err == nil {
			err = use(x)
		}
		if err != nil {
			return err
		}
		progress.add(b.hi - b.lo)
	}
	return ctx.Err()
}

// certified returns a block as the survey has found it. If that means reading
// the folder again, it means checking again.
func (j *Job) certified(ctx context.Context, images []*image, b block) (*matrix, error) {
	if b.values != nil {
		return b.values, nil
	}
	right := false
	x, open, err := j.reconstruct(ctx, images, b)
	if err == nil && len(open) == 0 {
		right, err = j.split.Holds(ctx, b.lo, x)
	}
	if !right && (err == nil || lost(err)) {
		err = fmt.Errorf("the images in %s have changed while the result was being written; run the command again", j.dir)
	}
	return x, err
}

// Det returns a finished determinant.
func (j *Job) Det(ctx context.Context) (*big.Rat, error) {
	switch {
	case !j.done:
		return nil, errUnfinished
	case j.singular:
		return new(big.Rat), nil
	case j.Proof:
		if right, err := j.split.ProveDet(ctx, j.det); !right {
			return nil, cmp.Or(ctx.Err(), err, errUnproved)
		}
	}
	return j.det.Rat(), ctx.Err()
}
