// Package spool queues records, in memory up to a point and then in a file. It imports only sqlerr of Headgate.
package spool

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/util"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// memoryBytes is how much of a queue stays in memory.
const memoryBytes = 8 << 20

// Queue is records, first in and first out. It serves one goroutine at a time. Close must follow the last use.
type Queue struct {
	// Dir is where the file goes. It is unlinked as it is created.
	Dir string

	entries []entry
	bytes   int
	file    *os.File
	end     int64
}

// entry is a record of some size, or else has those bytes of the file.
type entry struct {
	record arrow.Record
	size   int
	offset int64
}

// Len counts the records.
func (q *Queue) Len() int { return len(q.entries) }

// Add appends a record.
func (q *Queue) Add(record arrow.Record) error {
	if size := int(util.TotalRecordSize(record)); q.bytes+size <= memoryBytes || len(q.entries) == 0 {
		q.entries, q.bytes = append(q.entries, entry{record: record, size: size}), q.bytes+size
		return nil
	}
	if err := q.write(record); err != nil {
		return sqlerr.OutOfResources.New("Unable to keep rows in a temporary file: %v", err)
	}
	return nil
}

// write gives each record a stream of its own, since a column of decimals can change its Arrow type from one to the next.
func (q *Queue) write(record arrow.Record) (err error) {
	if q.file == nil {
		if q.file, err = os.CreateTemp(q.Dir, "rows-"); err != nil {
			return err
		}
		if err := os.Remove(q.file.Name()); err != nil {
			return err
		}
	}
	var data bytes.Buffer
	w := ipc.NewWriter(&data, ipc.WithSchema(record.Schema()))
	if err := errors.Join(w.Write(record), w.Close()); err != nil {
		return err
	}
	if _, err := q.file.WriteAt(data.Bytes(), q.end); err != nil {
		return err
	}
	q.entries, q.end = append(q.entries, entry{size: data.Len(), offset: q.end}), q.end+int64(data.Len())
	return nil
}

// Next removes and returns the first record, or else io.EOF.
func (q *Queue) Next() (arrow.Record, error) {
	if len(q.entries) == 0 {
		return nil, io.EOF
	}
	e := q.entries[0]
	q.entries[0], q.entries = entry{}, q.entries[1:]
	if e.record != nil {
		q.bytes -= e.size
		return e.record, nil
	}
	r, err := ipc.NewReader(io.NewSectionReader(q.file, e.offset, int64(e.size)))
	if err == nil {
		e.record, err = r.Read()
	}
	if err != nil {
		return nil, fmt.Errorf("reading rows back from a temporary file: %w", err)
	}
	return e.record, nil
}

// Close drops the records.
func (q *Queue) Close() {
	if q.file != nil {
		_ = q.file.Close() // nothing more is wanted of it
	}
	*q = Queue{Dir: q.Dir}
}
