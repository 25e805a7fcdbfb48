package job

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/zeebo/xxh3"

	"github.com/headgate-db/headgate/internal/storage/table"
)

// checksum stands for a set of stored rows, in any order and on any kind of node.
type checksum struct {
	rows int64
	sum  uint64
}

func (c *checksum) add(record arrow.Record) error {
	hashes := make([]uint64, record.NumRows())
	for _, column := range record.Columns() {
		for row, h := range hashes {
			hashes[row] = scramble(h ^ valueHash(column, row))
		}
	}
	for _, h := range hashes {
		c.sum += h
	}
	c.rows += record.NumRows()
	return nil
}

// sharedChecksum is a checksum of the rows of several nodes, which are read at once.
type sharedChecksum struct {
	mu sync.Mutex
	checksum
}

func (c *sharedChecksum) add(record arrow.Record) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.checksum.add(record)
}

// compare catches up once more, and checks every row of the target against the source as it then was.
func (c *tableCopy) compare(ctx context.Context) error {
	var want, got sharedChecksum
	old, kept := c.source.Def, table.Narrowed(c.source.Def, c.target.kept())
	_, err := c.catchUp(ctx, func(m *moment) error { return m.scan(c.source.span, kept, c.pace.Parallel, want.add) })
	if err != nil {
		return err
	}
	to := c.target.span()
	alike := *to.Def
	alike.Columns = nil
	for _, column := range kept.Columns {
		alike.Columns = append(alike.Columns, to.Def.Columns[to.Def.Ordinal(column.ID)])
	}
	m, err := c.runner.openMoment(ctx, to.nodes, true)
	if err != nil {
		return err
	}
	defer m.Close()
	if err := m.scan(to, &alike, c.pace.Parallel, got.add); err != nil || got.checksum == want.checksum {
		return err
	}
	return fmt.Errorf("the copy of %s differs from its source (%d rows and %d), so nothing was switched", old.Name, got.rows, want.rows)
}

func valueHash(column arrow.Array, row int) uint64 {
	if column.IsNull(row) {
		return 0x6e756c6c_6e756c6c
	}
	switch a := column.(type) {
	case *array.Int64:
		return uint64(a.Value(row))
	case *array.Float64:
		return math.Float64bits(a.Value(row))
	default:
		return xxh3.Hash(a.(*array.Binary).Value(row))
	}
}

// scramble is one to one, so a row that differs in one value always hashes differently.
func scramble(x uint64) uint64 {
	x = (x ^ x>>32 + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>29) * 0xbf58476d1ce4e5b9
	return x ^ x>>32
}
