package status

import (
	"time"

	"github.com/headgate-db/headgate/internal/schema"
)

// Worker is a worker process or a gateway's own worker, with what it says of itself.
type Worker struct {
	ID, Address string
	// State is a catalog.WorkerState, or "gateway".
	State string
	// Problem says why there is no report.
	Problem string
	WorkerReport
}

// WorkerReport is a worker's answer when it is asked how it is.
type WorkerReport struct {
	Usage
	Columns []CachedColumn
}

// Usage has a worker's gauges, and its counters since it started.
type Usage struct {
	// Running and Waiting count big queries. Only a gateway has a queue.
	Running, Waiting, Queries int64
	CPU                       time.Duration
	SentBytes, ReceivedBytes  int64
	CacheBytes, CacheCapacity int64
	// CachedRows were scanned from the cache alone, and LoadedRows needed a read of their backend.
	CachedRows, LoadedRows int64
	// HeapBytes is what the last garbage collection found alive.
	Goroutines, HeapBytes int64
}

// CachedColumn sums up the chunks of a column in one cache.
type CachedColumn struct {
	Table                      schema.Name
	Column                     string
	Chunks, Rows, Bytes, Scans int64
}
