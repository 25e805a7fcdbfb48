package redo

import (
	"crypto/rand"
	"database/sql/driver"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"syscall"

	"github.com/headgate-db/headgate/plugins/sqlite/internal/locks"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/osfile"
)

// spillBytes is how much of a log stays in memory.
const spillBytes = 1 << 20

// Log is the record of an open transaction.
type Log struct {
	folder Folder
	token  Token
	// statement is the one that a run at the end would belong to, or "".
	statement string

	// The log is the first spilled bytes of file, and then buffer.
	// The file is locked for as long as it is open, by which others know that the transaction is.
	file    *os.File
	spilled int
	buffer  []byte
	// published is where the runs end once the log is a prepared transaction's record, and else zero.
	published int
}

// Position is where a row lies in a log.
type Position struct{ start, end int }

// NewLog returns an empty log, which must be closed.
func (f Folder) NewLog() *Log {
	l := &Log{folder: f}
	_, _ = rand.Read(l.token[:]) // it never fails
	l.buffer = append(binary.LittleEndian.AppendUint16(append(make([]byte, 0, 512), magic...), version), l.token[:]...)
	return l
}

// Size is the length of the log, for Truncate.
func (l *Log) Size() int { return l.spilled + len(l.buffer) }

// Truncate drops all that was added since the log had a size.
func (l *Log) Truncate(size int) {
	l.spilled = min(l.spilled, size)
	l.buffer, l.statement = l.buffer[:size-l.spilled], ""
}

// Append adds a run of a statement that changes exactly one row.
func (l *Log) Append(statement string, row []driver.Value) (Position, error) {
	if err := l.spillIfFull(); err != nil {
		return Position{}, err
	}
	if statement != l.statement {
		l.buffer, l.statement = appendSized(append(l.buffer, tagStatement), statement), statement
	}
	start := l.Size() + 1
	l.buffer = AppendRow(append(l.buffer, tagRun), row)
	return Position{start, l.Size()}, nil
}

// Row returns a copy of the parameters of a run.
func (l *Log) Row(at Position) ([]driver.Value, error) {
	b := make([]byte, at.end-at.start)
	if at.start >= l.spilled {
		copy(b, l.buffer[at.start-l.spilled:])
	} else if _, err := l.file.ReadAt(b, int64(at.start)); err != nil {
		return nil, err
	}
	return ReadRow(b, nil)
}

func (l *Log) spillIfFull() error {
	if len(l.buffer) < spillBytes {
		return nil
	}
	return l.spill()
}

func (l *Log) spill() error {
	if err := l.save(); err != nil {
		return err
	}
	l.spilled, l.buffer = l.Size(), l.buffer[:0]
	return nil
}

// save brings the file up to date.
func (l *Log) save() error {
	for l.file == nil {
		if err := l.create(); err != nil {
			return err
		}
	}
	_, err := l.file.WriteAt(l.buffer, int64(l.spilled))
	return err
}

// create leaves the log without a file if Folder.List took that for litter before it was locked.
func (l *Log) create() error {
	file, err := os.OpenFile(filepath.Join(l.folder.Path, fmt.Sprintf("%x%s", l.token, partialSuffix)), os.O_RDWR|os.O_CREATE|os.O_EXCL, l.folder.Mode)
	if err != nil {
		return err
	}
	gone := false
	if err = osfile.Lock(file, syscall.LOCK_EX); err == nil {
		gone, err = osfile.Replaced(file)
	}
	if gone || err != nil {
		_ = file.Close()
		return err
	}
	l.file = file
	return nil
}

// Publish ends the log with the transaction's locks, and makes it durable and then visible under an ID.
func (l *Log) Publish(id string, held []locks.Lock) error {
	end := l.Size()
	for _, lock := range held {
		if err := l.spillIfFull(); err != nil {
			return err
		}
		l.buffer = append(l.buffer, tagLock, byte(lock.Mode))
		l.buffer = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(l.buffer, lock.Key[0]), lock.Key[1])
	}
	checksum := crc32.New(castagnoli)
	if l.spilled > 0 {
		if _, err := io.Copy(checksum, io.NewSectionReader(l.file, 0, int64(l.spilled))); err != nil {
			return err
		}
	}
	checksum.Write(l.buffer)
	l.buffer = binary.LittleEndian.AppendUint32(l.buffer, checksum.Sum32())
	if l.file != nil {
		if err := l.file.Truncate(int64(l.spilled)); err != nil {
			return err
		}
	}
	if err := l.save(); err != nil {
		return err
	}
	if err := l.file.Sync(); err != nil {
		return err
	}
	if err := os.Rename(l.file.Name(), l.folder.PathOf(id)); err != nil {
		return err
	}
	l.published = end
	return osfile.SyncFolder(l.folder.Path)
}

// Record returns the log's runs. It must be closed before the log is.
func (l *Log) Record() (*Record, error) {
	end := l.published
	if end == 0 {
		end = l.Size()
	}
	r := &Record{Token: l.token, version: version}
	if l.spilled == 0 {
		r.entries = l.buffer[headerBytes:end]
		return r, nil
	}
	err := l.save()
	if err == nil {
		r.mapping, err = osfile.Map(l.file, end, false)
	}
	if err != nil {
		return nil, err
	}
	r.entries = r.mapping[headerBytes:]
	return r, nil
}

// Close removes the log's file unless it has been published.
func (l *Log) Close() {
	if l.file == nil {
		return
	}
	if l.published == 0 {
		_ = os.Remove(l.file.Name()) // or else Folder.List does
	}
	_ = l.file.Close()
}
