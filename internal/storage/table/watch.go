package table

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/changelog"
	"github.com/headgate-db/headgate/internal/storage/fence"
)

// watchPatience is how long a query waits for its tables to be watched. It can do without.
const watchPatience = time.Second

// watchList has the tables whose chunks on a node were all watched when the gateway last looked.
type watchList struct{ known sync.Map } // tableOnNode to struct{}

// watch makes the nodes count the commits to tables that the cache is about to read.
func (s *Set) watch(ctx context.Context, reads []nodeRead) {
	due := map[tableOnNode]bool{}
	for _, read := range reads {
		where := tableOnNode{read.node, read.claims[0].Def.Storage}
		if _, known := s.watched.known.Load(where); !known {
			due[where] = true
		}
	}
	ctx, cancel := context.WithTimeout(ctx, watchPatience)
	defer cancel()
	var watching sync.WaitGroup
	for where := range due {
		watching.Go(func() {
			if s.nodes.Verify(ctx, where.node) == nil && changelog.Watch(ctx, s.slots, where.node, where.storage) == nil {
				s.watched.known.Store(where, struct{}{})
			}
		})
	}
	watching.Wait()
}

// versionOf takes a row of changelog.VersionsOf. A chunk that is not watched gets a version that no other read of it has.
func (s *Set) versionOf(name string, r fence.Row) schema.Version {
	if r.Version == 0 {
		s.watched.known.Delete(tableOnNode{name, r.Storage})
		return schema.Version{Node: name, Job: r.Job, Commits: -rand.Int64()}
	}
	return schema.Version{Node: name, Job: r.Job, Commits: r.Version}
}
