package ddl_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/gateway/internal/dml"
	"github.com/headgate-db/headgate/internal/engine"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

var (
	database = &schema.Database{Name: "d", Collation: "utf8mb4_0900_ai_ci"}
	session  = binder.Session{Database: "d", Zone: time.UTC, Now: time.Now(), Collation: types.DefaultCollation}
	env      = ddl.Env{Session: session, Strict: true, Assign: assign}
)

func assign(e sqlparser.Expr, c schema.ColumnDef) (types.Value, error) {
	return dml.Constant(dml.Env{Binding: session, Engine: engine.Options{Zone: time.UTC}}, e, c)
}

// run drafts a CREATE TABLE and then each ALTER TABLE, and returns the last draft.
func run(statements ...string) (draft *ddl.Draft, err error) {
	for _, sql := range statements {
		tree, err := sqlparse.Parse(sql)
		switch tree := tree.(type) {
		case *sqlparser.CreateTable:
			draft, err = ddl.Create(env, database, tree.Table.Name.String(), tree.TableSpec, nil)
		case *sqlparser.AlterTable:
			draft, err = ddl.Alter(env, draft.Def, tree)
		}
		if err != nil {
			return nil, err
		}
	}
	return draft, nil
}

func mustRun(t *testing.T, statements ...string) *ddl.Draft {
	t.Helper()
	draft, err := run(statements...)
	if err != nil {
		t.Fatalf("%s: %v", statements, err)
	}
	return draft
}

// show returns SHOW CREATE TABLE's text, having checked that it creates the same table.
func show(t *testing.T, def *schema.TableDef) string {
	t.Helper()
	text, err := ddl.CreateTable(def, 0, time.UTC)
	if err != nil {
		t.Fatal(err)
	}
	if again := mustRun(t, text).Def; !reflect.DeepEqual(normal(again), normal(def)) {
		t.Errorf("%s\ncreates %+v\n   from %+v", text, again, def)
	}
	return text
}

// normal numbers the columns by position, and forgets how an index came to be.
func normal(def *schema.TableDef) schema.TableDef {
	n := schema.TableDef{
		Name: def.Name, Checks: append([]schema.Check{}, def.Checks...), ShardKey: def.Ordinals(def.ShardKey),
		Partitioning: def.Partitioning, Collation: def.Collation, Comment: def.Comment,
	}
	for i, c := range def.Columns {
		c.ID = i
		n.Columns = append(n.Columns, c)
	}
	for _, index := range def.Indexes {
		prefixes := map[int]int{}
		for id, length := range index.Prefixes {
			prefixes[def.Ordinal(id)] = length
		}
		index.Columns, index.Prefixes, index.Implicit = def.Ordinals(index.Columns), prefixes, false
		n.Indexes = append(n.Indexes, index)
	}
	for _, key := range def.ForeignKeys {
		key.Columns = def.Ordinals(key.Columns)
		n.ForeignKeys = append(n.ForeignKeys, key)
	}
	return n
}

// body returns the lines of SHOW CREATE TABLE between its parentheses, joined by "; " and without backquotes.
func body(t *testing.T, def *schema.TableDef) string {
	t.Helper()
	_, text, _ := strings.Cut(show(t, def), " (\n  ")
	text, _, _ = strings.Cut(text, "\n) ")
	return strings.NewReplacer(",\n  ", "; ", "`", "").Replace(text)
}

func number(err error) int {
	if err == nil {
		return 0
	}
	return int(sqlerr.CodeOf(err).Number)
}
