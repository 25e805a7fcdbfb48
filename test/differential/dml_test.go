package differential

import (
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

const statementsPerSeed = 150

// TestRandomDML runs a generated session for each of a range of seeds, on both
// a gateway and MySQL. A subtest is named for its seed, which reproduces it alone.
func TestRandomDML(t *testing.T) {
	t.Parallel()
	first, count := sample.Seed(t), sample.Number(t, "HEADGATE_SESSIONS", 5)
	for name, nodes := range map[string]func(testing.TB) []*servers.Database{
		"three": gateways.MixedNodes,
		"one":   func(t testing.TB) []*servers.Database { return []*servers.Database{servers.SQLite(t)} },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			gateway := startOn(t, nodes(t)...)
			for seed := first; seed < first+count; seed++ {
				for i, planCache := range []string{"on", "off"} {
					if !sample.Takes(t, seed+i, 2) {
						continue
					}
					t.Run(fmt.Sprint(seed, "/plan cache ", planCache), func(t *testing.T) {
						l := newLockstep(t, gateway, targets...)
						exec(t, l.gateway, "set headgate_plan_cache = "+planCache)
						l.run(t, uint64(seed))
					})
				}
			}
		})
	}
}

// lockstep is a session on a gateway and one on MySQL that get the same statements.
type lockstep struct {
	reference, gateway *sql.Conn

	sent []string
}

func newLockstep(t *testing.T, gateway *gateways.Gateway, tables ...target) *lockstep {
	t.Helper()
	twin := newTwin(t, defaultCollation)
	l := &lockstep{reference: pin(t, twin.DB, "use "+twin.Name), gateway: newManaged(t, gateway, twin.Name, defaultCollation)}
	for _, tg := range tables {
		exec(t, l.reference, forMySQL(tg.create()))
		exec(t, l.gateway, tg.create())
	}
	return l
}

func (l *lockstep) run(t *testing.T, seed uint64) {
	w := writer{rand.New(rand.NewPCG(seed, 0))}
	var applied, failed int
	for range statementsPerSeed {
		if w.IntN(4) == 0 {
			statement := w.control()
			l.apply(t, statement)
			if strings.HasPrefix(statement, "rollback") {
				l.compare(t, targets...)
			}
			continue
		}
		tg := targets[w.IntN(len(targets))]
		if e := l.apply(t, w.write(tg)); e.errorNumber != 0 {
			failed++
		} else if e.affected > 0 {
			applied++
		}
		l.compare(t, tg)
	}
	l.apply(t, "commit")
	l.compare(t, targets...)
	if applied < statementsPerSeed/10 || failed == 0 {
		t.Errorf("%d writes changed rows and %d failed, which is too few to show anything", applied, failed)
	}
}

// effect is what a client learns from a write.
type effect struct {
	affected    int64
	errorNumber uint16
}

func (l *lockstep) apply(t *testing.T, statement string) effect {
	t.Helper()
	return l.applyAs(t, statement, func(got, want effect) bool { return got == want })
}

func (l *lockstep) applyAs(t *testing.T, statement string, agree func(got, want effect) bool) effect {
	t.Helper()
	l.sent = append(l.sent, statement)
	want, wantErr := effectOf(t, l.reference, statement)
	if got, err := effectOf(t, l.gateway, statement); !agree(got, want) {
		l.fail(t, fmt.Sprintf("got %+v (%v), want %+v (%v)", got, err, want, wantErr))
	}
	return want
}

func effectOf(t *testing.T, conn *sql.Conn, statement string) (effect, error) {
	t.Helper()
	result, err := conn.ExecContext(t.Context(), statement)
	if refusal, ok := errors.AsType[*mysql.MySQLError](err); ok {
		return effect{errorNumber: refusal.Number}, refusal
	} else if err != nil {
		t.Fatalf("%s: no answer: %v", statement, err)
	}
	affected, _ := result.RowsAffected() // the driver has it already
	return effect{affected: affected}, nil
}

func (l *lockstep) compare(t *testing.T, tables ...target) {
	t.Helper()
	for _, tg := range tables {
		query := "select * from " + tg.name
		if diff := (answers.Comparison{}).DiffRows(fetch(t, l.reference, query), fetch(t, l.gateway, query)); diff != "" {
			l.fail(t, query+": "+diff)
		}
	}
}

func (l *lockstep) fail(t *testing.T, diff string) {
	t.Helper()
	const shown = 6
	// The connections go back to their pools, where an open transaction would hold its locks.
	exec(t, l.reference, "rollback")
	exec(t, l.gateway, "rollback")
	t.Fatalf("at statement %d, the last of\n\t%s\n%s", len(l.sent), strings.Join(l.sent[max(len(l.sent)-shown, 0):], ";\n\t"), diff)
}
