package backends

import (
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/etcd"
	"github.com/headgate-db/headgate/plugins/host"
)

// openSet returns a Set on an empty catalog, and a function that puts a record there.
func openSet(t *testing.T) (*Set, func(catalog.Record)) {
	t.Helper()
	logger := slog.New(slog.DiscardHandler)
	embedded, err := etcd.Embed(t.TempDir(), "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(embedded.Close)
	cat, err := catalog.Open(t.Context(), catalog.Config{Etcd: embedded.Client, Logger: logger})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(cat.Close)
	set := Open(cat, host.Config{}, logger)
	t.Cleanup(func() {
		if err := set.Close(); err != nil {
			t.Error(err)
		}
	})
	return set, func(r catalog.Record) {
		t.Helper()
		if _, err := cat.Update(t.Context(), func(_ *catalog.Snapshot, change *catalog.Change) error { change.Put(r); return nil }); err != nil {
			t.Fatal(err)
		}
	}
}

func TestPluginFollowsItsRecord(t *testing.T) {
	set, put := openSet(t)
	put(&catalog.Node{Name: "n", URL: "sqlite:/a"})
	first, err := set.Node("n")
	if err != nil {
		t.Fatal(err)
	}
	put(&catalog.Node{Name: "n", URL: "sqlite:/a", Ready: true})
	set.retire()
	if again, err := set.Node("n"); again != first {
		t.Errorf("the same URL gave another plugin, or %v", err)
	}
	put(&catalog.Node{Name: "n", URL: "sqlite:/b"})
	if again, err := set.Node("n"); err != nil || again == first {
		t.Errorf("a new URL gave the same plugin, or %v", err)
	}
	put(&catalog.Node{Name: "n", URL: "sqlite:/b", Host: "another host"})
	if _, err := set.Node("n"); !errors.Is(err, catalog.ErrOtherHost) {
		t.Errorf("a file of another host gave %v", err)
	}
}

func TestLockedPasswordNamesTheDatabase(t *testing.T) {
	set, put := openSet(t)
	put(&catalog.Attachment{Name: "shop", URL: "mysql://u:${sealed:AAAA}@127.0.0.1:1/db"})
	if _, err := set.Attached("shop"); err == nil || !strings.Contains(err.Error(), "'shop'") || !strings.Contains(err.Error(), "HEADGATE_SECRET_KEY") {
		t.Errorf("got %v, want the database and the way out", err)
	}
}
