package redo

import (
	"database/sql/driver"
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

// entry is one of a record's entries. The tag says which field is new.
type entry struct {
	tag       byte
	statement string
	row       []driver.Value
	changed   int64
	lock      locks.Lock
}

func (r *Record) each(visit func(*entry) error) error {
	var e entry
	for d := (decoder{rest: r.entries}); len(d.rest) > 0; {
		switch e.tag = d.bytes(1)[0]; e.tag {
		case tagStatement:
			e.statement = string(d.bytes(d.length()))
		case tagRun:
			e.row = d.row(e.row)
		case tagChanged:
			e.changed = d.integer()
		case tagLock:
			e.lock = locks.Lock{Mode: locks.Mode(d.bytes(1)[0]), Key: locks.Key{d.word(), d.word()}}
		default:
			d.fail()
		}
		if d.err != nil {
			return d.err
		}
		if err := visit(&e); err != nil {
			return err
		}
	}
	return nil
}

// Locks returns those of the transaction, if the record lists them.
func (r *Record) Locks() (held []locks.Lock, listed bool) {
	if r.version == wholeFileVersion {
		return nil, false
	}
	err := r.each(func(e *entry) error {
		if e.tag == tagLock {
			held = append(held, e.lock)
		}
		return nil
	})
	return held, err == nil
}

// Replay has each run performed in order, and checks that it changes as many rows as it was meant to.
func (r *Record) Replay(run func(statement string, row []driver.Value) (changed int64, _ error)) error {
	var changed int64
	return r.each(func(e *entry) error {
		switch e.tag {
		case tagStatement:
			changed = 0
		case tagRun:
			n, err := run(e.statement, e.row)
			if err == nil && r.version != wholeFileVersion {
				err = expect(n, 1)
			}
			changed += n
			return err
		case tagChanged:
			return expect(changed, e.changed)
		}
		return nil
	})
}

func expect(changed, want int64) error {
	if changed != want {
		return fmt.Errorf("a statement changes %d rows in place of %d, so another program has written to the file", changed, want)
	}
	return nil
}
