package sdktest

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// maxRows is the size of the largest table that is checked, since every pair of its rows is.
const maxRows = 100

// table is what a plain scan gave. All other answers are judged by it.
type table struct {
	*sdk.Table
	rows []harness.Row
}

func (t *table) use(id int) harness.Use {
	return harness.Use{TableRef: &sdk.TableRef{ID: id, Name: t.Name}, Table: t.Table}
}

func (t *table) position(column string) int {
	return slices.IndexFunc(t.Columns, func(c sdk.Column) bool { return c.Name == column })
}

func (t *table) names() (names []string) {
	for _, c := range t.Columns {
		names = append(names, c.Name)
	}
	return names
}

// survey reads the small tables.
func survey(t *testing.T, f *harness.Fixture) (tables []*table) {
	names, err := f.Backend.Tables(t.Context())
	f.Check(err)
	for _, name := range names {
		found := &table{Table: f.Use(0, name.Name).Table}
		if found.Name != name.Name || len(found.Columns) == 0 {
			t.Fatalf("the table %q is described as %+v", name.Name, found.Table)
		}
		ctx, cancel := context.WithCancel(t.Context())
		all := found.use(0).Selecting(found.names()...)
		stream, err := f.Backend.Scan(ctx, all)
		if err == nil {
			found.rows, err = harness.Collect(stream, all, maxRows)
		}
		if cancel(); err != nil {
			t.Fatalf("scanning %q: %v", name.Name, err)
		}
		if len(found.rows) <= maxRows {
			tables = append(tables, found)
		} else {
			t.Logf("the table %q has over %d rows, and is left out", name.Name, maxRows)
		}
	}
	if !slices.ContainsFunc(tables, func(t *table) bool { return len(t.rows) > 0 }) {
		t.Fatalf("the database has no table of 1 to %d rows", maxRows)
	}
	return tables
}

func checkCatalog(t *testing.T, f *harness.Fixture, tables []*table) {
	for _, table := range tables {
		for i, c := range table.Columns {
			if slices.IndexFunc(table.Columns, func(other sdk.Column) bool { return strings.EqualFold(other.Name, c.Name) }) != i {
				t.Errorf("the table %q has the column %q twice", table.Name, c.Name)
			}
			if problem := typeProblem(c.Type); problem != "" {
				t.Errorf("the column %q of %q %s", c.Name, table.Name, problem)
			}
		}
		for _, x := range table.Indexes {
			if len(x.Columns) == 0 || slices.ContainsFunc(x.Columns, func(name string) bool { return table.position(name) < 0 }) {
				t.Errorf("the index %q of %q has the columns %q", x.Name, table.Name, x.Columns)
			}
		}
		if _, err := f.Backend.Statistics(t.Context(), table.Name); err != nil {
			t.Errorf("the statistics of %q: %v", table.Name, err)
		}
	}

	listed, err := f.Backend.Tables(t.Context())
	f.Check(err)
	last := tables[len(tables)-1]
	for _, name := range []string{strings.ToUpper(last.Name), last.Name + " ", last.Name + "\x00", "./" + last.Name, "", "😀", strings.Repeat("t", 300)} {
		if slices.ContainsFunc(listed, func(n sdk.TableName) bool { return n.Name == name }) {
			continue
		}
		if _, err := f.Backend.Table(t.Context(), name); !errors.Is(err, sdk.ErrNoTable) {
			t.Errorf("describing %.40q: got error %v, want ErrNoTable", name, err)
		}
	}
	if _, err := f.Scan(t.Context(), &sdk.Fragment{From: &sdk.TableRef{Name: "no_such_table"}}); !errors.Is(err, sdk.ErrNoTable) {
		t.Errorf("scanning a missing table: got error %v, want ErrNoTable", err)
	}
	checkVersion(t, f, last.Name)
}

// checkVersion holds a backend to the promise of a Version, if it gives one.
func checkVersion(t *testing.T, f *harness.Fixture, name string) {
	table, err := f.Backend.Table(t.Context(), name)
	f.Check(err)
	if table.Version == "" {
		return
	}
	for version, want := range map[string]error{table.Version: nil, table.Version + "0": sdk.ErrChanged} {
		fragment := &sdk.Fragment{From: &sdk.TableRef{Name: name}, Versions: []sdk.TableVersion{{Table: name, Version: version}}}
		if _, err := f.Scan(t.Context(), fragment); !errors.Is(err, want) {
			t.Errorf("scanning %q, whose version is %q, as of %q: got error %v, want %v", name, table.Version, version, err, want)
		}
	}
}

func typeProblem(t sdk.Type) string {
	switch class := t.Class(); {
	case class == sdk.ClassNull:
		return "has no kind"
	case class == sdk.ClassString && t.Collation == "":
		return "has no collation"
	case class == sdk.ClassDecimal && (t.Length > maxDigits || t.Scale > maxScale || t.Length > 0 && t.Scale > t.Length):
		return "is a DECIMAL that MySQL lacks"
	case (class == sdk.ClassDatetime || class == sdk.ClassTime) && t.Scale > 6:
		return "has more than 6 digits after the second"
	default:
		return ""
	}
}

func checkScans(j *judge) {
	var group sync.WaitGroup
	defer group.Wait()
	for _, table := range j.tables {
		j.checkStored(table)
		j.checkUniqueness(table)
		backwards := table.names()
		slices.Reverse(backwards)
		group.Go(func() { // a backend serves several scans at once
			for _, names := range [][]string{nil, backwards, {backwards[0], backwards[0]}} {
				f := table.use(0).Selecting(names...)
				f.Parallelism = 2
				j.try(f)
			}
		})
	}
}

// checkStored compares a specimen with what was read of it.
func (j *judge) checkStored(got *table) {
	i := slices.IndexFunc(specimens, func(s Table) bool { return s.Name == got.Name })
	if i < 0 {
		return
	}
	stored := specimens[i]
	if !slices.EqualFunc(got.Columns, stored.Columns, func(a, b sdk.Column) bool { return a.Name == b.Name && a.Type.Class() == b.Type.Class() }) {
		j.T.Errorf("the table %q has the columns %s, want %s", got.Name, heading(got.Columns), heading(stored.Columns))
		return
	}
	want := make([]harness.Row, len(stored.Rows))
	for r, row := range stored.Rows {
		for c, l := range row {
			want[r] = append(want[r], convert(harness.Value{Null: l.Null, Text: l.Text}, got.Columns[c].Type))
		}
	}
	if problem := difference(slices.Clone(got.rows), want, compareTexts, false); problem != "" {
		j.T.Errorf("reading %q back: %s", got.Name, problem)
	}
}

func heading(columns []sdk.Column) (text []string) {
	for _, c := range columns {
		text = append(text, c.Name+":"+classNames[c.Type.Class()])
	}
	return text
}

// checkUniqueness holds indexes to their promise, since plans rely on it.
func (j *judge) checkUniqueness(t *table) {
	for _, x := range t.Indexes {
		if !x.Unique || slices.ContainsFunc(x.Columns, func(name string) bool { return t.position(name) < 0 }) {
			continue
		}
		for i, a := range t.rows {
			if slices.ContainsFunc(t.rows[:i], func(b harness.Row) bool {
				return !slices.ContainsFunc(x.Columns, func(name string) bool {
					c := t.position(name)
					return a[c].Null || j.compare(t.Columns[c].Type, a[c], b[c]) != 0
				})
			}) {
				j.T.Errorf("the index %q of %q is called unique, but the row %q repeats a key", x.Name, t.Name, a)
				break
			}
		}
	}
}
