package differential

import (
	"database/sql"
	"fmt"
	"slices"
	"testing"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
)

// TestOrder checks the order of rows where a query asks for none, or leaves ties.
func TestOrder(t *testing.T) {
	t.Parallel()
	const dir = "testdata/order"
	check := func(t *testing.T, h *harness) {
		for i, p := range h.placements {
			s := h.connect(t, p)
			s.add(t, h.gateway, spilling)
			for _, stmt := range readScript(t, dir+"/sequence.test") {
				t.Run(fmt.Sprintf("%s/sequence/%d", p.name, stmt.line), func(t *testing.T) { s.checkSequence(t, stmt.sql, stmt.line+i) })
			}
			for _, stmt := range readScript(t, dir+"/pages.test") {
				t.Run(fmt.Sprintf("%s/pages/%d", p.name, stmt.line), func(t *testing.T) { s.checkPages(t, stmt.sql) })
			}
		}
	}
	t.Run("attached", func(t *testing.T) {
		t.Parallel()
		check(t, newHarness(t, loadFixture(t, dir)))
	})
	t.Run("managed", func(t *testing.T) {
		t.Parallel()
		tables := portableTables(t, dir)
		for _, tab := range tables {
			slices.Reverse(tab.rows)
		}
		check(t, manageCopies(t, startWithWorkers(t, 3, gateways.MixedNodes(t)...), tables, binaryCollation, hashed, ranged, mixed))
	})
}

// variant is a connection to the gateway, named for its settings.
type variant struct {
	name string
	conn *sql.Conn
}

func (s *session) variants() (all []variant) {
	for _, setting := range s.settings {
		all = append(all, variant{setting.statement, s.gateway[setting]})
	}
	for i, conn := range s.big {
		all = append(all, variant{bigSettings[i], conn})
	}
	return all
}

func (s *session) rows(t *testing.T, conn *sql.Conn, query string) []answers.Row {
	t.Helper()
	a := s.ask(t, conn, query)
	if a.Err != nil {
		t.Fatalf("%s: %v", query, a.Err)
	}
	return a.Rows
}

// checkSequence uses a third of the settings, which goes round.
func (s *session) checkSequence(t *testing.T, query string, turn int) {
	want := fetch(t, s.reference, query)
	var faults report
	for i, v := range s.variants() {
		if i%3 == turn%3 {
			faults.add(v.name, answers.Comparison{Ordered: true}.DiffRows(want, s.rows(t, v.conn, query)))
		}
	}
	if len(faults) > 0 {
		t.Errorf("%s\n%s", query, faults)
	}
}

// checkPages reads each page with other settings than the one before.
func (s *session) checkPages(t *testing.T, query string) {
	want, variants := fetch(t, s.reference, query), s.variants()
	var got []answers.Row
	for page, size := 0, 5; len(got) <= len(want); page, size = page+1, min(3*size, 250) {
		rows := s.rows(t, variants[page%len(variants)].conn, fmt.Sprintf("%s limit %d offset %d", query, size, len(got)))
		got = append(got, rows...)
		if len(rows) < size {
			break
		}
	}
	if diff := (answers.Comparison{}).DiffRows(want, got); diff != "" {
		t.Errorf("the pages of %s\n%s", query, diff)
	}
}
