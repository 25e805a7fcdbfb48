package catalog

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/headgate-db/headgate/internal/schema"
)

// TimeToLive returns for how long a table's rows may be served from the cache. Zero means not at all.
func (a *Attachment) TimeToLive(table string) time.Duration {
	seconds, ok := a.CacheTables[table]
	if !ok {
		seconds = a.CacheSeconds
	}
	return time.Duration(min(max(seconds, 0), maxCacheSeconds)) * time.Second
}

const maxCacheSeconds = 10 * 365 * 24 * 3600

// SetTimeToLive sets that of an attached table or, if Table is empty, that of the database's tables which have none of their own.
func (c *Catalog) SetTimeToLive(ctx context.Context, n schema.Name, ttl time.Duration) error {
	if ttl < 0 || ttl%time.Second != 0 {
		return errors.New("a time to live is a whole number of seconds, and not negative")
	}
	_, err := c.Update(ctx, func(s *Snapshot, change *Change) error {
		switch {
		case s.Databases[n.Database] != nil:
			return fmt.Errorf("%s is a managed database, whose tables are cached by version and need no time to live", n.Database)
		case s.Attachments[n.Database] == nil:
			return fmt.Errorf("no database is attached as %q", Redact(n.Database))
		}
		a, seconds := *s.Attachments[n.Database], int64(ttl/time.Second)
		if n.Table == "" {
			a.CacheSeconds = seconds
		} else {
			tables := map[string]int64{}
			maps.Copy(tables, a.CacheTables)
			tables[n.Table], a.CacheTables = seconds, tables
		}
		change.Put(&a)
		return nil
	})
	return err
}
