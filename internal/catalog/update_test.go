package catalog

import (
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/headgate-db/headgate/internal/schema"
)

// Each update creates a database named after the number of databases that it
// saw, so two that saw the same snapshot would leave one database too few.
func TestUpdatesAreSerializable(t *testing.T) {
	const writers, rounds = 6, 15
	e := newTestEtcd(t)
	catalogs := []*Catalog{e.open(), e.open(), e.open()}
	ids := make([][]int64, writers)
	var running sync.WaitGroup
	for w := range writers {
		running.Go(func() {
			for range rounds {
				var id int64
				var name string
				s, err := catalogs[w%len(catalogs)].Update(t.Context(), func(s *Snapshot, change *Change) error {
					id, name = change.NewID(), fmt.Sprint("d", len(s.Databases))
					change.Put(testDatabase(name))
					return nil
				})
				if err != nil || s.Databases[name] == nil {
					t.Errorf("creating %s gave %v, or a snapshot without it", name, err)
					return
				}
				ids[w] = append(ids[w], id)
			}
		})
	}
	running.Wait()
	if got := len(current(t, catalogs[0]).Databases); got != writers*rounds {
		t.Errorf("%d databases, want %d", got, writers*rounds)
	}
	if all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(ids...)))); len(all) != writers*rounds || all[0] <= 0 {
		t.Errorf("IDs are not distinct and positive: %v", all)
	}
}

func TestUpdateRunsAgainAfterAConcurrentChange(t *testing.T) {
	e := newTestEtcd(t)
	c, other := e.open(), e.open()
	for name, interfere := range map[string]func(){
		"a put by etcdctl": func() { e.put("nodes/x", `{"version":1,"name":"x","url":"sqlite:/x"}`) },
		"a deletion by etcdctl of the record that is written": func() { e.remove("nodes/written") },
		"a deletion by a gateway":                             func() { must(t, other.RemoveNode(t.Context(), "read")) },
	} {
		mustPut(t, c, &Node{Name: "read", URL: "sqlite:/r"}, &Node{Name: "written", URL: "sqlite:/w"})
		runs := 0
		_, err := c.Update(t.Context(), func(_ *Snapshot, change *Change) error {
			runs++
			if runs == 1 {
				interfere()
			}
			change.Put(&Node{Name: "written", URL: "sqlite:/w", Ready: true})
			return nil
		})
		if err != nil || runs != 2 {
			t.Errorf("%s: got %v after %d runs, want 2", name, err, runs)
		}
	}
}

func TestTwentyRenamesFitOneChange(t *testing.T) {
	c := newTestEtcd(t).open()
	records := []Record{testDatabase("a"), testDatabase("b"), testGroup()}
	for i := range int64(20) {
		records = append(records, testTable("a", fmt.Sprint("t", i), i+2))
	}
	mustPut(t, c, records...)
	s, err := c.Update(t.Context(), func(s *Snapshot, change *Change) error {
		for _, table := range s.Tables {
			change.Delete(table)
			change.Put(testTable("b", table.Table, table.Storage))
		}
		return nil
	})
	must(t, err)
	if len(s.Tables) != 20 || s.Tables[schema.Name{Database: "b", Table: "t19"}] == nil {
		t.Errorf("the tables are %v", s.Tables)
	}
}
