package faults

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
)

// ddlSteps are in order. From decided on, the change is in the catalog and cannot be undone.
var ddlSteps = []string{"begun", "created", "filled", "closed", "decided", "reopened"}

// change is a statement on a table old_@, which may bring about a table new_@.
type change struct {
	statement string
	// copies says that the statement writes rows, and so has the step filled.
	copies bool
	// after is what describe gives once it has applied.
	after string
}

const (
	threeRows = "1|10; 101|20; 201|30"
	unchanged = "old: " + threeRows + ", new: none"
)

var changes = []change{
	{"create table new_@ (primary key (id)) select id, v from old_@", true, "old: " + threeRows + ", new: " + threeRows},
	{"alter table old_@ add column w int not null default 7", false, "old: 1|10|7; 101|20|7; 201|30|7, new: none"},
	{"alter table old_@ add column w int not null default 7, force", true, "old: 1|10|7; 101|20|7; 201|30|7, new: none"},
	{"create index extra on old_@ (v)", false, "old: " + threeRows + " indexed, new: none"},
	{"rename table old_@ to new_@", false, "old: none, new: " + threeRows},
	{"truncate table old_@", false, "old: , new: none"},
	{"drop table old_@", false, "old: none, new: none"},
}

// interrupted is a change that was held at a step.
type interrupted struct {
	change
	step, suffix string
}

// TestDDLCompletesOrUndoesItself holds every change at every step at once, each
// on a table of its own, so that one kill cuts them all off.
func TestDDLCompletesOrUndoesItself(t *testing.T) {
	t.Parallel()
	faults := []fault{gatewayFault, etcdFault, serverFault(maria), pluginFault}
	if sample.Long() {
		faults = append(faults, serverFault(mysql84))
	}
	for _, f := range faults {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			r := f.startRig(t)
			pools := connect(t, r.Cluster)
			cases, held := holdChanges(t, r.Gateways[0], pools[0])
			told := f.strikeChanges(t, r, held)
			for i, c := range cases {
				c.check(t, pools, told[i])
			}
			checkTablesAreSound(t, r.Cluster, pools[1])
		})
	}
}

func holdChanges(t *testing.T, g *gateways.Gateway, db *sql.DB) (cases []interrupted, held []heldStatement) {
	for _, c := range changes {
		for _, step := range ddlSteps {
			if step == "filled" && !c.copies {
				continue
			}
			suffix := fmt.Sprint(len(cases))
			exec(t, db, "create table old_"+suffix+" (id int primary key, v int)"+byNode,
				"insert into old_"+suffix+" values (1, 10), (101, 20), (201, 30)")
			point := g.Arm(t, "ddl/"+step)
			answer := launch(t, db, strings.ReplaceAll(c.statement, "@", suffix))
			point.Await(t)
			cases, held = append(cases, interrupted{c, step, suffix}), append(held, heldStatement{point, answer})
		}
	}
	return cases, held
}

func (c interrupted) check(t *testing.T, pools []*sql.DB, told error) {
	t.Helper()
	allowed := []string{c.after}
	if told != nil && slices.Index(ddlSteps, c.step) < slices.Index(ddlSteps, "decided") {
		allowed = append(allowed, unchanged)
	}
	for i, db := range pools {
		got := "old: " + describe(t, db, "old_"+c.suffix) + ", new: " + describe(t, db, "new_"+c.suffix)
		if !slices.Contains(allowed, got) {
			t.Errorf("%s, cut off at %s with the answer %v: gateway %d shows %q, want one of %q", c.statement, c.step, told, i, got, allowed)
		}
		allowed = []string{got}
	}
}

func describe(t *testing.T, db *sql.DB, table string) string {
	t.Helper()
	const noSuchTable = 1146
	a, err := answers.Ask(bounded(t), db, "select * from "+table+" order by id")
	must(t, err)
	switch {
	case a.Err != nil && a.Err.Number == noSuchTable:
		return "none"
	case strings.Contains(fetch(t, db, "show create table "+table).Text(), "`extra`"):
		return a.Text() + " indexed"
	default:
		return a.Text()
	}
}

// checkTablesAreSound finds a table that was left closed, and one that was left on a node and not in the catalog.
func checkTablesAreSound(t *testing.T, c *gateways.Cluster, db *sql.DB) {
	t.Helper()
	tables := c.CLI().Status(t).Tables
	for _, table := range tables {
		exec(t, db, "insert into "+table.Name+" (id, v) values (2, 0), (102, 0), (202, 0)")
	}
	for _, node := range c.Nodes {
		if got := tablesOn(t, node); got != len(tables) {
			t.Errorf("%s has %d tables, and the catalog %d", node.Kind, got, len(tables))
		}
	}
}

func TestAlterLosesNoConcurrentWrite(t *testing.T) {
	t.Parallel()
	b := openBank(t, gateways.StartCluster(t, 2, gateways.MixedNodes(t)...))
	traffic := b.startTraffic(t)
	for _, statement := range []string{
		"alter table account add column note varchar(10) not null default 'none'",
		"create index by_payer on ledger (payer)",
		"alter table ledger modify amount bigint not null",
		"alter table account rename column note to remark",
		"alter table account drop column remark",
		"alter table ledger partition by key (transfer) partitions 8",
	} {
		traffic.awaitProgress(t)
		exec(t, b.pools[0], statement)
	}
	traffic.awaitProgress(t)
	traffic.stop()
	b.audit(t)
}

// heldStatement is one that stands at a crashpoint.
type heldStatement struct {
	point  gateways.Crashpoint
	answer <-chan error
}

// strikeChanges brings the fault about while changes are held, lets their jobs end, and returns what each client was told.
func (f fault) strikeChanges(t *testing.T, r rig, held []heldStatement) (told []error) {
	t.Helper()
	var points []gateways.Crashpoint
	for _, h := range held {
		points = append(points, h.point)
	}
	f.strike(t, r, points...)
	for _, h := range held {
		told = append(told, <-h.answer)
	}
	awaitNoJobs(t, r.Cluster, schemaJobsKey)
	if f.rejoin != nil {
		must(t, f.rejoin(r))
	}
	return told
}
