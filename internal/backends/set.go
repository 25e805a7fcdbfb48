// Package backends runs the plugins of the nodes and attached databases that the catalog names, and
// describes the attached databases' tables. It imports the catalog, schema, types, sqlerr and the plugin packages.
package backends

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/plugins/host"
)

// Set has a plugin for each node and attachment that has been used, for as long as its URL stays.
// It is safe for concurrent use.
type Set struct {
	catalog *catalog.Catalog
	config  host.Config
	logger  *slog.Logger
	// stopFollowing ends the goroutine that retires plugins.
	stopFollowing context.CancelFunc

	// byStored spares each call the opening, and the lock. It is by URLs as the catalog has them, and is replaced under mu.
	byStored atomic.Pointer[map[pluginKey]*attached]

	mu sync.Mutex
	// open is by URLs with their passwords opened, so that sealing one ends no query.
	open     map[pluginKey]*attached
	closed   bool
	retiring sync.WaitGroup
}

type pluginKey struct {
	isNode    bool
	name, url string
}

// Open returns a Set that follows a catalog until Close. It starts no plugin yet.
func Open(cat *catalog.Catalog, config host.Config, logger *slog.Logger) *Set {
	ctx, cancel := context.WithCancel(context.Background())
	p := &Set{
		catalog: cat, config: config, logger: logger, stopFollowing: cancel,
		open: map[pluginKey]*attached{},
	}
	p.forgetStored()
	go func() {
		for ctx.Err() == nil {
			changed := cat.Changed()
			p.retire()
			select {
			case <-changed:
			case <-ctx.Done():
			}
		}
	}()
	return p
}

func (p *Set) plugin(key pluginKey) (*attached, error) {
	if db := (*p.byStored.Load())[key]; db != nil {
		return db, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, errors.New("the gateway is stopping")
	}
	url, err := p.catalog.Unseal(key.url)
	if err != nil {
		return nil, err
	}
	opened := pluginKey{key.isNode, key.name, url}
	if p.open[opened] == nil {
		cfg := p.config
		cfg.Logger = p.logger.With("backend", key.name)
		plugin, err := host.New(url, cfg)
		if err != nil {
			return nil, err
		}
		p.open[opened] = &attached{name: key.name, plugin: plugin, statistics: newStatisticsCache(plugin.Statistics)}
	}
	byStored := maps.Clone(*p.byStored.Load())
	byStored[key] = p.open[opened]
	p.byStored.Store(&byStored)
	return p.open[opened], nil
}

func (p *Set) forgetStored() { p.byStored.Store(&map[pluginKey]*attached{}) }

// retire stops the plugins whose records have gone or changed.
func (p *Set) retire() {
	p.mu.Lock()
	defer p.mu.Unlock()
	// Under the lock, the snapshot is no older than any that a plugin was opened by.
	s := p.catalog.Snapshot()
	p.forgetStored()
	for key, db := range p.open {
		var stored string
		if n := s.Nodes[key.name]; key.isNode && n != nil {
			stored = n.URL
		} else if a := s.Attachments[key.name]; !key.isNode && a != nil {
			stored = a.URL
		}
		if url, err := p.catalog.Unseal(stored); err == nil && url == key.url {
			continue
		}
		delete(p.open, key)
		p.retiring.Go(func() { _ = db.plugin.Close() }) // nobody is left to tell
	}
}

// Close stops every plugin.
func (p *Set) Close() error {
	p.stopFollowing()
	p.mu.Lock()
	defer p.mu.Unlock()
	var closing errgroup.Group
	for _, db := range p.open {
		closing.Go(db.plugin.Close)
	}
	p.open, p.closed = nil, true
	p.forgetStored()
	p.retiring.Wait()
	return closing.Wait()
}

// Node returns the plugin of a node.
func (p *Set) Node(name string) (*host.Backend, error) {
	n, err := p.catalog.Snapshot().UsableNode(name)
	if err != nil {
		return nil, err
	}
	db, err := p.plugin(pluginKey{isNode: true, name: name, url: n.URL})
	if err != nil {
		return nil, err
	}
	return db.plugin, nil
}

// Attached returns the plugin of an attached database.
func (p *Set) Attached(database string) (*host.Backend, error) {
	db, _, err := p.attachment(p.catalog.Snapshot(), database)
	if err != nil {
		return nil, err
	}
	return db.plugin, nil
}

func (p *Set) attachment(s *catalog.Snapshot, database string) (*attached, *catalog.Attachment, error) {
	a := s.Attachments[database]
	if a == nil {
		return nil, nil, s.Missing(database)
	}
	db, err := p.plugin(pluginKey{name: database, url: a.URL})
	if err != nil {
		return nil, nil, sqlerr.BackendUnreachable.New("Unable to connect to database '%s': %v", database, err)
	}
	return db, a, nil
}
