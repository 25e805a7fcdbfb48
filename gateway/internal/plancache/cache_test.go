package plancache

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
)

func numbered(i int) Key { return Key{Database: "d", Text: fmt.Sprint("statement ", i)} }

// held adds up what can still be found.
func held(c *Cache) (size int) {
	c.entries.Range(func(_, e any) bool {
		size += e.(*Entry).size()
		return true
	})
	return size
}

func TestKeysAreKeptApart(t *testing.T) {
	var c Cache
	keys := []Key{{"a", "x", false}, {"b", "x", false}, {"a", "y", false}, {"a", "x", true}}
	for i, key := range keys {
		if e := c.Find(key); e != nil || e.Plans() != nil || !e.IsEvicted() || !e.WantsPlan() {
			t.Fatalf("%v is known before it is added", key)
		}
		c.Add(key, &Plan{size: i})
	}
	for i, key := range keys {
		if plans := c.Find(key).Plans(); len(plans) != 1 || plans[0].size != i {
			t.Errorf("%v has other plans than its own", key)
		}
	}
}

func TestEvictionKeepsTheBoundAndWhatIsUsed(t *testing.T) {
	const size = 1 << 20
	var c Cache
	c.Add(numbered(0), &Plan{size: size})
	c.Add(numbered(1), &Plan{size: size})
	used, unused := c.Find(numbered(0)), c.Find(numbered(1))
	for i := 2; i < 5*Capacity/size; i++ {
		if len(used.Plans()) != 1 {
			t.Fatalf("statement %d pushed out one that is in use", i)
		}
		c.Add(numbered(i), &Plan{size: size})
		if c.Size() > Capacity || c.Size() != held(&c) || c.Find(numbered(i)) == nil {
			t.Fatalf("after statement %d the cache reckons with %d bytes, holds %d, and has %v for it", i, c.Size(), held(&c), c.Find(numbered(i)))
		}
	}
	if c.Size() < Capacity-2*size {
		t.Errorf("only %d bytes are left", c.Size())
	}
	if !unused.IsEvicted() || len(unused.Plans()) > 0 || c.Find(numbered(1)) != nil {
		t.Error("an unused statement still has its plan")
	}
}

func TestStatementsWithoutPlansAreBoundedToo(t *testing.T) {
	var c Cache
	text := strings.Repeat("x", maxPlanSize+1)
	for i := range 100 {
		c.Add(Key{Text: text[i:]}, nil)
	}
	if c.Size() > Capacity || c.Size() != held(&c) || c.Find(Key{Text: text}) != nil {
		t.Errorf("the cache reckons with %d bytes and holds %d", c.Size(), held(&c))
	}
	c.Add(numbered(0), &Plan{size: maxPlanSize + 1})
	if len(c.Find(numbered(0)).Plans()) > 0 {
		t.Error("a plan over the limit is kept")
	}
}

func TestAStatementKeepsItsNewestPlans(t *testing.T) {
	var c Cache
	var want []*Plan
	for range 2 * maxPlans {
		want = slices.Insert(want, 0, &Plan{size: 100})
		c.Add(numbered(0), want[0])
	}
	e := c.Find(numbered(0))
	before := e.Plans()
	if !slices.Equal(before, want[:maxPlans]) || e.WantsPlan() {
		t.Fatalf("it has %d plans, or wants more at once", len(before))
	}
	c.Drop(e, want[0])
	if !slices.Equal(e.Plans(), want[1:maxPlans]) || !e.WantsPlan() || c.Size() != held(&c) {
		t.Error("a dropped plan has not made room for another")
	}
	if !slices.Equal(before, want[:maxPlans]) {
		t.Error("the list that a session was reading has changed")
	}
}

func TestAStatementWithoutAPlanIsTriedEverLessOften(t *testing.T) {
	var c Cache
	for _, want := range []int{16, 64, 256, 1024, 4096, 4096} {
		c.Add(numbered(0), nil)
		runs := 0
		for e := c.Find(numbered(0)); !e.WantsPlan(); {
			runs++
		}
		if runs != want {
			t.Errorf("it went without for %d runs, want %d", runs, want)
		}
	}
}

func TestConcurrentUseKeepsTheAccounts(t *testing.T) {
	var c Cache
	var sessions sync.WaitGroup
	for s := range 8 {
		sessions.Go(func() {
			for i := range 2000 {
				key := numbered(i * (s + 1) % 50)
				e := c.Find(key)
				if plans := e.Plans(); len(plans) > 0 && i%3 == 0 {
					c.Drop(e, plans[0])
				} else if e.WantsPlan() {
					c.Add(key, &Plan{size: maxPlanSize})
				}
			}
		})
	}
	sessions.Wait()
	if c.Size() > Capacity || c.Size() != held(&c) {
		t.Errorf("the cache reckons with %d bytes and holds %d", c.Size(), held(&c))
	}
}
