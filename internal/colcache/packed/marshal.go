package packed

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/headgate-db/headgate/internal/types"
)

// Block is columns of equal length. It may have none.
type Block struct {
	Rows int
	Cols []*Column
}

// PackAll returns a copy of some vectors.
func PackAll(vectors []*types.Vector, rows int) Block {
	b := Block{Rows: rows, Cols: make([]*Column, len(vectors))}
	for i, v := range vectors {
		b.Cols[i] = Pack(v)
	}
	return b
}

// Size returns the bytes of memory that the block takes.
func (b Block) Size() (size int64) {
	for _, c := range b.Cols {
		size += c.Size()
	}
	return size
}

// Marshal returns the block as bytes for a process of the same build. They are never stored.
func (b Block) Marshal() []byte {
	out := make([]byte, 0, b.Size())
	numbers := func(list ...int64) {
		for _, x := range list {
			out = binary.AppendVarint(out, x)
		}
	}
	numbers(int64(b.Rows), int64(len(b.Cols)))
	for _, c := range b.Cols {
		numbers(int64(c.layout), int64(c.width), c.low, c.high)
		for _, buffer := range [][]byte{c.entries, bytesOf(c.offsets), c.data, bytesOf(c.nulls)} {
			numbers(int64(len(buffer)))
			out = append(out, buffer...)
		}
	}
	return out
}

var errCutShort = errors.New("a block of rows is cut short")

// Unmarshal reverses Marshal. Each column gets memory of its own, so that it can outlive the others.
func Unmarshal(data []byte) (Block, error) {
	p := parser{data: data}
	b := Block{Rows: int(p.number())}
	for n := p.number(); n > 0 && !p.failed; n-- {
		b.Cols = append(b.Cols, &Column{
			rows: b.Rows, layout: types.Layout(p.number()), width: int(p.number()), low: p.number(), high: p.number(),
			entries: p.buffer(), offsets: valuesOf[int64](p.buffer()), data: p.buffer(), nulls: valuesOf[uint64](p.buffer()),
		})
	}
	if p.failed {
		return Block{}, errCutShort
	}
	return b, nil
}

type parser struct {
	data   []byte
	failed bool
}

func (p *parser) number() int64 {
	x, n := binary.Varint(p.data)
	p.data, p.failed = p.data[max(n, 0):], p.failed || n <= 0
	return x
}

func (p *parser) buffer() []byte {
	n := p.number()
	p.failed = p.failed || n < 0 || n > int64(len(p.data))
	if p.failed {
		return nil
	}
	buffer := slices.Clone(p.data[:n])
	p.data = p.data[n:]
	return buffer
}
