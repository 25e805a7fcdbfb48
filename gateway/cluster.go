package gateway

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/etcd"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/plugins/builtin"
	"github.com/headgate-db/headgate/plugins/host"
	"github.com/headgate-db/headgate/rebalancer"
)

const defaultLocalNodes = 2

// joinCluster opens the catalog, adds the configured backends to it and starts the store and the rebalancer.
func (s *Server) joinCluster(cfg Config) error {
	if err := s.openCatalog(cfg); err != nil {
		return err
	}
	s.backends = backends.Open(s.catalog, host.Config{InProcess: builtin.InProcess(), PluginDir: cfg.PluginDir}, s.logger)
	if cfg.Restored {
		if err := s.catalog.MarkRestored(s.ctx); err != nil {
			return fmt.Errorf("marking the catalog as restored: %w", err)
		}
	}
	if err := s.startOwnWorker(cfg); err != nil {
		return err
	}
	if err := s.catalog.Join(s.ctx, s.Addr().String(), s.worker.Peer()); err != nil {
		return err
	}
	if err := s.startLocalWorkers(cfg); err != nil {
		return err
	}
	local, err := s.localNodes(cfg)
	if err != nil {
		return err
	}
	nodes := slices.Concat(local, cfg.Nodes)
	if err := errors.Join(checkDistinct(cfg.Attach), checkDistinct(nodes)); err != nil {
		return err
	}
	for _, a := range cfg.Attach {
		if err := s.catalog.Attach(s.ctx, a.Name, a.URL, false, catalog.Replace); err != nil {
			return err
		}
	}
	for _, n := range nodes {
		if err := s.catalog.AddNode(s.ctx, n.Name, n.URL, catalog.Replace); err != nil {
			return err
		}
	}
	if s.store, err = storage.Open(s.ctx, s.catalog, s.backends, rebalancer.PlaceCells, s.worker.SpillDir(), s.logger); err != nil {
		return err
	}
	s.running.Go(func() { rebalancer.Serve(s.ctx, s.catalog, s.store, s.logger) })
	for _, n := range nodes {
		err = errors.Join(err, s.catalog.AwaitNode(s.ctx, n.Name))
	}
	return err
}

func (s *Server) openCatalog(cfg Config) (err error) {
	if len(cfg.Etcd) > 0 {
		s.etcd, err = etcd.Dial(cfg.Etcd, cfg.EtcdCredentials)
	} else {
		s.etcd, err = etcd.Embed(cfg.DataDir, cfg.EtcdListen)
	}
	if err != nil {
		return err
	}
	ownKey, err := s.dir.secretKey()
	if err != nil {
		return fmt.Errorf("keeping the secret key: %w", err)
	}
	s.catalog, err = catalog.OpenSoon(s.ctx, catalog.Config{
		Etcd: s.etcd.Client, Plugins: host.Config{PluginDir: cfg.PluginDir}, Logger: s.logger,
		Passphrases: slices.DeleteFunc([]string{ownKey, cfg.SecretKey, cfg.RootPassword}, func(key string) bool { return key == "" }),
	})
	return err
}

func checkDistinct(list []Backend) error {
	for i, b := range list {
		if slices.ContainsFunc(list[:i], func(earlier Backend) bool { return earlier.Name == b.Name }) {
			return fmt.Errorf("%s: the name is taken", catalog.Redact(b.Name))
		}
	}
	return nil
}

// localNodes lists the SQLite nodes of the data folder: those that are asked
// for, and those that it has already, whose URLs change if the folder has moved.
func (s *Server) localNodes(cfg Config) ([]Backend, error) {
	known, wanted := s.catalog.Snapshot().Nodes, 0
	switch {
	case cfg.LocalNodes != nil:
		wanted = *cfg.LocalNodes
		if wanted < 0 {
			return nil, errors.New("the number of local nodes cannot be negative")
		}
	case len(known)+len(cfg.Nodes) == 0:
		wanted = defaultLocalNodes
	}
	folder := filepath.Join(cfg.DataDir, "nodes")
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return nil, err
	}
	var nodes []Backend
	file := func(name string) string { return filepath.Join(folder, name+".sqlite") }
	for name := range known {
		if _, err := os.Stat(file(name)); err == nil && strings.HasPrefix(name, "local-") {
			nodes = append(nodes, Backend{name, "sqlite:" + file(name)})
		}
	}
	for i := range wanted {
		// One that is known and has no file here is another gateway's.
		if name := fmt.Sprint("local-", i); known[name] == nil {
			nodes = append(nodes, Backend{name, "sqlite:" + file(name)})
		}
	}
	return nodes, nil
}
