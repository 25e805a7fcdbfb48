package redo

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"

	"github.com/headgate-db/headgate/plugins/sqlite/internal/locks"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/osfile"
)

// Record is a transaction's writes, ready to be applied.
type Record struct {
	Token Token

	version          uint16
	entries, mapping []byte
}

// Read returns the record in a file, if its checksum is right. It must be closed.
func Read(file *os.File) (*Record, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() < int64(headerBytes+crc32.Size) {
		return nil, errDamaged
	}
	r := &Record{}
	if r.mapping, err = osfile.Map(file, int(info.Size()), false); err != nil {
		return nil, err
	}
	if err := r.parse(); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *Record) parse() error {
	end := len(r.mapping) - crc32.Size
	r.version = binary.LittleEndian.Uint16(r.mapping[len(magic):])
	r.Token, r.entries = Token(r.mapping[headerBytes-tokenBytes:]), r.mapping[headerBytes:end]
	switch {
	case string(r.mapping[:len(magic)]) != magic:
		return errDamaged
	case r.version < wholeFileVersion || r.version > version:
		return fmt.Errorf("the redo record has format version %d, and this Headgate reads only up to version %d", r.version, version)
	case crc32.Checksum(r.mapping[:end], castagnoli) != binary.LittleEndian.Uint32(r.mapping[end:]):
		return errDamaged
	default:
		return nil
	}
}

// Close ends the use of the record, and of the blobs that it has given.
func (r *Record) Close() { osfile.Unmap(r.mapping) }

// Size is the record's length in bytes, roughly.
func (r *Record) Size() int { return len(r.entries) }

// each visits the entries. The function must decode what follows the tag.
func (r *Record) each(visit func(tag byte, d *decoder) error) error {
	d := &decoder{rest: r.entries}
	for len(d.rest) > 0 {
		if err := visit(d.bytes(1)[0], d); err != nil {
			return err
		}
	}
	return d.err
}

func (d *decoder) lock() locks.Lock {
	return locks.Lock{Mode: locks.Mode(d.bytes(1)[0]), Key: locks.Key{d.word(), d.word()}}
}

// Locks returns those of the transaction, if the record lists them.
func (r *Record) Locks() (held []locks.Lock, listed bool) {
	if r.version == wholeFileVersion {
		return nil, false
	}
	var skipped values
	err := r.each(func(tag byte, d *decoder) error {
		switch tag {
		case tagStatement:
			d.bytes(d.length())
		case tagRun:
			skipped = skipped[:0]
			d.row(&skipped)
		case tagLock:
			held = append(held, d.lock())
		default:
			d.fail()
		}
		return nil
	})
	return held, err == nil
}

// Statement is one of a record's, compiled.
type Statement interface {
	Parameters
	Exec() (changed int64, err error)
}

// Replay performs each run in order, and checks that it changes as many rows as it was meant to.
func (r *Record) Replay(ctx context.Context, prepare func(sql string) (Statement, error)) error {
	var statement Statement
	var changed int64
	return r.each(func(tag byte, d *decoder) (err error) {
		switch {
		case tag == tagStatement:
			statement, err = prepare(string(d.bytes(d.length())))
			changed = 0
		case tag == tagLock:
			d.lock()
		case tag == tagChanged:
			err = expect(changed, d.integer())
		case tag == tagRun && statement != nil:
			d.row(statement)
			if err := cmp.Or(d.err, ctx.Err()); err != nil {
				return err
			}
			var n int64
			if n, err = statement.Exec(); err == nil && r.version != wholeFileVersion {
				err = expect(n, 1)
			}
			changed += n
		default:
			d.fail()
		}
		return err
	})
}

func expect(changed, want int64) error {
	if changed != want {
		return fmt.Errorf("a statement changes %d rows in place of %d, so another program has written to the file", changed, want)
	}
	return nil
}
