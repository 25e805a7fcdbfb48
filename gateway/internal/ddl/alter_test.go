package ddl_test

import (
	"reflect"
	"testing"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/sqlparse"
)

const original = "create table t (id int primary key, a int, b varchar(40) not null, e enum('x','y'), key ab (a, b), constraint pos check (a > 0))"

func TestAlter(t *testing.T) {
	const (
		id, a, b, e = "id int NOT NULL; ", "a int DEFAULT NULL; ", "b varchar(40) NOT NULL; ", "e enum('x','y') DEFAULT NULL; "
		pk, ab, pos = "PRIMARY KEY (id); ", "KEY ab (a,b); ", "CONSTRAINT pos CHECK ((a > 0))"
	)
	for clauses, want := range map[string]string{
		"add z int first, add y int after z":             "z int DEFAULT NULL; y int DEFAULT NULL; " + id + a + b + e + pk + ab + pos,
		"modify id int after e":                          a + b + e + id + pk + ab + pos,
		"drop a":                                         id + b + e + pk + "KEY ab (b)",
		"drop b, add b int":                              id + a + e + "b int DEFAULT NULL; " + pk + "KEY ab (a,b); " + pos,
		"rename column b to e, rename column e to b":     id + a + "e varchar(40) NOT NULL; b enum('x','y') DEFAULT NULL; " + pk + "KEY ab (a,e); " + pos,
		"add key ab (e), drop key ab":                    id + a + b + e + pk + "KEY ab (e); " + pos,
		"rename index ab to ba, alter b set default 'q'": id + a + "b varchar(40) NOT NULL DEFAULT 'q'; " + e + pk + "KEY ba (a,b); " + pos,
		"drop primary key, add primary key (a)":          id + "a int NOT NULL; " + b + e + "PRIMARY KEY (a); " + ab + pos,
		"drop primary key, drop constraint pos":          id + a + b + e + "KEY ab (a,b)",
		"add (y int check (y < a), z nchar(1) key), drop primary key": id + a + b + e + "y int DEFAULT NULL; z char(1) CHARACTER SET utf8mb3 COLLATE utf8mb3_general_ci NOT NULL; " +
			"PRIMARY KEY (z); " + ab + pos + "; CONSTRAINT t_chk_1 CHECK ((y < a))",
	} {
		if got := body(t, mustRun(t, original, "alter table t "+clauses).Def); got != want {
			t.Errorf("%s\n got: %s\nwant: %s", clauses, got, want)
		}
	}
}

func TestAlterLeavesTheOldDefinitionAlone(t *testing.T) {
	old := mustRun(t, original).Def
	tree, err := sqlparse.Parse("alter table t drop a, change b c text first, drop key ab, drop primary key, convert to charset latin1")
	if err == nil {
		_, err = ddl.Alter(env, old, tree.(*sqlparser.AlterTable))
	}
	if err != nil || !reflect.DeepEqual(old, mustRun(t, original).Def) {
		t.Errorf("got %+v, %v", old, err)
	}
}

// The manual's example: a latin1 TEXT needs a MEDIUMTEXT to hold as many characters of utf8mb4.
func TestConvertKeepsRoom(t *testing.T) {
	got := body(t, mustRun(t, "create table t (a text, b blob) charset latin1", "alter table t convert to character set utf8mb4").Def)
	if want := "a mediumtext; b blob"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestImplicitIndexYieldsToADeclaredOne(t *testing.T) {
	got := body(t, mustRun(t, "create table t (a int)", "alter table t add constraint f foreign key (a) references p (x)", "create index i on t (a)").Def)
	if want := "a int DEFAULT NULL; KEY i (a); CONSTRAINT f FOREIGN KEY (a) REFERENCES p (x)"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRowsFit(t *testing.T) {
	old := mustRun(t, original).Def
	for clauses, want := range map[string]bool{
		"modify b varchar(41)":           true,
		"modify id bigint":               true,
		"modify e enum('x','y','z')":     true,
		"change b c varchar(40) first":   true,
		"drop check pos, comment 'c'":    true,
		"add check (a > 9) not enforced": true,
		"modify b varchar(39) not null":  false,
		"modify b char(40) not null":     false,
		"modify b varchar(40) binary":    false,
		"modify id smallint":             false,
		"modify id int unsigned":         false,
		"modify id int auto_increment":   false,
		"modify a int not null":          false,
		"modify e enum('y','x')":         false,
		"add check (a > 9)":              false,
		"drop e, add e enum('x','y')":    true,
		"drop check pos, rename column a to id, rename column id to a, add check (a > 0)": false,
	} {
		if got := ddl.RowsFit(old, mustRun(t, original, "alter table t "+clauses).Def); got != want {
			t.Errorf("%s: got %v", clauses, got)
		}
	}
}

func TestAlterChunking(t *testing.T) {
	const whole, hashed = `create table t (a int key, b int unique) engine_attribute='{"whole":true}'`, "create table t (a int, b int) partition by key (a) partitions 4"
	for _, c := range []struct{ create, clauses, want string }{
		{original, "add z int, rename column id to k, add unique (b, k)", "kept"},
		{original, "modify id char(9)", "hash(id)"},
		{original, "add unique (b)", "kept"},
		{original, "drop primary key", "hash(hidden)"},
		{original, "partition by hash (id) partitions 2", "hash(id) 2"},
		{original, `engine_attribute='{"replicated":true}'`, "replicated()"},
		{whole, "drop key b", "kept"},
		{whole, "drop key b, engine_attribute=''", "hash(a)"},
		{hashed, "add primary key (b, a)", "kept"},
		{hashed, "modify a date", "hash(a) 4"},
		{hashed, "add primary key (b) remove partitioning", "hash(b)"},
	} {
		if got := chunking(mustRun(t, c.create, "alter table t "+c.clauses)); got != c.want {
			t.Errorf("%s: %s: got %s, want %s", c.create, c.clauses, got, c.want)
		}
	}
}

// These are the errors in which MySQL 8 and MariaDB differ. The gateway's tests compare the rest with MariaDB.
func TestAlterErrors(t *testing.T) {
	const table = "create table t (a int, b int, c int, constraint k check (b < c), constraint k unique (a)) partition by hash (a)"
	for clauses, want := range map[string]int{
		"drop b":                  3959,
		"rename column b to z":    3959,
		"drop check nothing":      3821,
		"drop constraint nothing": 3940,
		"drop constraint k":       3939,
		"rename column a to z":    3855,
		"drop a, add a int":       3855,
		"modify b int null key":   1171,
		"order by a":              1235,
	} {
		if _, err := run(table, "alter table t "+clauses); number(err) != want {
			t.Errorf("%s: got error %d (%v), want %d", clauses, number(err), err, want)
		}
	}
}
