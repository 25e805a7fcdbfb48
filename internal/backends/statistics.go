package backends

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	statisticsLifetime = time.Minute
	// statisticsRetry is how soon a backend that failed to give statistics is asked again.
	statisticsRetry   = 5 * time.Second
	statisticsTimeout = 10 * time.Second
)

// unknownStatistics stand in where a backend gives none.
var unknownStatistics = &sdk.Statistics{Rows: 1000}

// statisticsCache holds the recent statistics of one database's tables.
type statisticsCache struct {
	fetch func(ctx context.Context, table string) (*sdk.Statistics, error)

	mu      sync.Mutex
	entries map[string]*statisticsEntry
	swept   time.Time
}

type statisticsEntry struct {
	// fetched is closed once value is set.
	fetched chan struct{}
	value   *sdk.Statistics
	// expires is guarded by the cache's mutex.
	expires time.Time
}

func newStatisticsCache(fetch func(context.Context, string) (*sdk.Statistics, error)) *statisticsCache {
	return &statisticsCache{fetch: fetch, entries: map[string]*statisticsEntry{}}
}

// get never fails, since statistics only steer plans. The result must not be changed.
func (c *statisticsCache) get(ctx context.Context, table string) *sdk.Statistics {
	entry := c.entry(table)
	select {
	case <-entry.fetched:
		return entry.value
	case <-ctx.Done():
		return unknownStatistics
	}
}

func (c *statisticsCache) entry(table string) *statisticsEntry {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	if entry := c.entries[table]; entry != nil && now.Before(entry.expires) {
		return entry
	}
	if now.Sub(c.swept) > statisticsLifetime { // forget the tables that have been dropped
		maps.DeleteFunc(c.entries, func(_ string, e *statisticsEntry) bool { return now.After(e.expires) })
		c.swept = now
	}
	entry := &statisticsEntry{fetched: make(chan struct{}), value: unknownStatistics, expires: now.Add(statisticsLifetime)}
	c.entries[table] = entry
	go c.fill(entry, table)
	return entry
}

// fill serves every statement that waits for the entry, so it runs under the context of none.
func (c *statisticsCache) fill(entry *statisticsEntry, table string) {
	defer close(entry.fetched)
	ctx, cancel := context.WithTimeout(context.Background(), statisticsTimeout)
	defer cancel()
	value, err := c.fetch(ctx, table)
	switch {
	case err == nil && value != nil:
		entry.value = value
	case err != nil && ctx.Err() == nil: // a backend that was too slow would be so again
		c.mu.Lock()
		defer c.mu.Unlock()
		entry.expires = time.Now().Add(statisticsRetry)
	}
}
