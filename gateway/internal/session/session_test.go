package session

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/exchange"
	"github.com/headgate-db/headgate/gateway/internal/sysvar"
	"github.com/headgate-db/headgate/internal/backends"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/etcd"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/host"
)

type rowsFunc func(*types.Batch) error

func (rowsFunc) Start([]plan.Output)          {}
func (f rowsFunc) Write(b *types.Batch) error { return f(b) }

func TestPanicFailsOnlyItsStatement(t *testing.T) {
	logger := slog.New(slog.DiscardHandler)
	embedded, err := etcd.Embed(t.TempDir(), "")
	if err != nil {
		t.Fatal(err)
	}
	defer embedded.Close()
	cat, err := catalog.Open(t.Context(), catalog.Config{Etcd: embedded.Client, Logger: logger, Passphrases: []string{"key"}})
	if err == nil {
		defer cat.Close()
		err = cat.Join(t.Context(), "", catalog.Peer{})
	}
	if err != nil {
		t.Fatal(err)
	}
	running := backends.Open(cat, host.Config{}, logger)
	defer running.Close()
	store, err := storage.Open(t.Context(), cat, running, nil, t.TempDir(), logger)
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	worker, err := exchange.Start(exchange.Config{}, cat, logger)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(worker.Close)
	s, err := NewRegistry(cat, running, store, worker, logger).Open(Client{Account: catalog.Root, Collation: types.DefaultCollation}, sysvar.Defaults())
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	// The engine calls Write on a goroutine of its own for the query.
	for _, sql := range []string{"show variables", "select 1"} {
		_, err := s.Query(t.Context(), sql, rowsFunc(func(*types.Batch) error { panic("broken") }))
		if err == nil || !strings.Contains(err.Error(), "broken") {
			t.Errorf("%s: got %v, want the panic as an error", sql, err)
		}
		rows := 0
		if _, err := s.Query(t.Context(), "select 1", rowsFunc(func(b *types.Batch) error { rows += b.Rows; return nil })); err != nil || rows != 1 {
			t.Errorf("the next statement gave %d rows and %v", rows, err)
		}
	}
}
