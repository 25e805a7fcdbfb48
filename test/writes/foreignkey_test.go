package writes

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"vitess.io/vitess/go/mysql"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// randomSchema is tables t0, t1 and so on, with the same columns and keys among them.
type randomSchema struct {
	*rand.Rand
	tables int
}

func (s randomSchema) oneOf(choices ...string) string { return choices[s.IntN(len(choices))] }

func (s randomSchema) definition(n int) string {
	parts := []string{"id int not null", "u int", "a int", "b int", "c int not null default 1", "v int", "unique key pair (id, u)", "unique key u (u)"}
	parts = append(parts, s.oneOf("primary key (id)", "primary key (id)", "primary key (id), unique key ua (a)", "primary key (id), key av (a, v)"))
	for i, columns := range []string{"a", "b", "a, b", "c", "id"} {
		parent := s.IntN(n + 1)
		if s.IntN(5) > 1 || parent == n && (columns == "c" || columns == "id") {
			continue
		}
		actions, referenced := []string{"restrict", "no action", "cascade", "cascade", "cascade", "set null", "set null"}, s.oneOf("id", "id", "u")
		switch columns {
		case "a, b":
			referenced = "id, u"
		case "c", "id":
			actions = actions[:5]
		}
		parts = append(parts, fmt.Sprintf("constraint %s%d_%d foreign key (%s) references t%d (%s) on delete %s on update %s",
			s.oneOf("f", "g"), n, i, columns, parent, referenced, s.oneOf(actions...), s.oneOf(actions...)))
	}
	return fmt.Sprintf("create table t%d (%s)", n, strings.Join(parts, ", "))
}

func (s randomSchema) number() string { return fmt.Sprint(1 + s.IntN(8)) }
func (s randomSchema) value() string  { return s.oneOf(s.number(), s.number(), "null") }

func (s randomSchema) rows(count int) string {
	rows := make([]string, count)
	for i := range rows {
		id := s.number()
		rows[i] = fmt.Sprintf("(%s, %s, %s, %s, %s, 0)", id, s.oneOf(id, id, s.value()), s.value(), s.oneOf("null", s.value()), s.number())
	}
	return strings.Join(rows, ", ")
}

func (s randomSchema) assignment() string {
	return s.oneOf("id = "+s.number(), "id = id + 1", "u = "+s.value(), "u = u + 1", "a = "+s.value(), "b = "+s.value(), "c = "+s.number(), "v = v + 1")
}

// write has its rows in the order of the primary key, and a condition that no action changes. MySQL's outcome otherwise depends on its plan.
func (s randomSchema) write() string {
	table, ignore := fmt.Sprint("t", s.IntN(s.tables)), s.oneOf("", "", "ignore")
	where := s.oneOf("id = ", "id = ", "id > ", "id < ") + s.number() + " order by id" + s.oneOf("", " desc")
	switch s.IntN(10) {
	case 0, 1:
		return fmt.Sprintf("delete %s from %s where %s", ignore, table, where)
	case 2, 3, 4:
		return fmt.Sprintf("update %s %s set %s where %s", ignore, table, s.oneOf(s.assignment(), s.assignment()+", "+s.assignment()), where)
	case 5:
		return fmt.Sprintf("replace into %s values %s", table, s.rows(1+s.IntN(2)))
	case 6:
		return fmt.Sprintf("insert %s into %s values %s on duplicate key update %s", ignore, table, s.rows(1+s.IntN(3)), s.assignment())
	case 7:
		return fmt.Sprintf("insert into %s values %s", table, s.rows(1+s.IntN(2)))
	default:
		return fmt.Sprintf("insert ignore into %s values %s", table, s.rows(8))
	}
}

// spoken is reply with the messages of the error and the warnings.
func (c client) spoken(statement string) string {
	reply := c.reply(statement)
	if !strings.Contains(reply, "error") && !strings.Contains(reply, ", Warning") {
		return reply
	}
	return reply + ": " + c.reply("show warnings")
}

func TestRandomForeignKeysActAsMySQLs(t *testing.T) {
	const schemas, tables, writes = 12, 4, 120
	g := startMixed(t)
	for seed := range uint64(schemas) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			db := servers.MySQL(t).NewDatabase(t)
			ours, reference := connect(t, g, ""), connectDirectly(t, db)
			ours.must("create database "+db.Name, "use "+db.Name)
			s := randomSchema{Rand: rand.New(rand.NewPCG(seed, 1)), tables: tables}
			var log, contents []string
			for n := range tables {
				log = append(log, s.definition(n))
				reference.must(log[n])
				ours.must(log[n] + s.oneOf("", "", "", ` engine_attribute='{"replicated":true}'`, " partition by key (c) partitions 4"))
				contents = append(contents, fmt.Sprintf("select %d, t%[1]d.* from t%[1]d", n))
			}
			compare := func(statement string) {
				log = append(log, statement)
				if got, want := ours.spoken(statement), reference.spoken(statement); got != want {
					t.Fatalf("%s\n got: %s\nwant: %s", strings.Join(log, ";\n"), got, want)
				}
			}
			for i := range writes {
				switch {
				case i < 3*tables:
					compare(fmt.Sprintf("insert ignore into t%d values %s", i/3, s.rows(12)))
				case i%10 == 2:
					compare("begin")
				case i%10 == 9:
					compare(s.oneOf("commit", "rollback", "rollback"))
				default:
					compare(s.write())
					compare(strings.Join(contents, " union all ") + " order by 1, 2")
					log = log[:len(log)-1]
				}
			}
		})
	}
}

func TestForeignKeysNeedNoRightsAndShowNone(t *testing.T) {
	g := startMixed(t,
		"create table p (id int primary key)", "insert into p values (1), (2)",
		"create table held (p int, foreign key (p) references p (id))", "insert into held values (1)",
		"create table c (p int, foreign key (p) references p (id) on delete cascade)", "insert into c values (2)",
		"create user parents identified by 'secret'", "grant select, delete on app.p to parents",
		"create user children identified by 'secret'", "grant insert on app.c to children")
	root := connect(t, g, "app")
	as := func(user string) client {
		return dial(t, g.Addr, mysql.ConnParams{Uname: user, Pass: "secret", DbName: "app"})
	}
	parents, children := as("parents"), as("children")
	says := func(c client, statement, want string) {
		t.Helper()
		c.reply(statement)
		c.expect("show warnings", want)
	}
	children.expect("insert into c values (2)", "ok 1")
	says(children, "insert into c values (3)", "Error|1452|Cannot add or update a child row: a foreign key constraint fails")
	says(parents, "delete from p where id = 1", "Error|1451|Cannot delete or update a parent row: a foreign key constraint fails")
	parents.expect("delete from p where id = 2", "ok 1")
	root.expect("select count(*) from c", "0")
	root.must("grant select on app.p to children")
	says(children, "insert ignore into c values (3)", "Warning|1452|Cannot add or update a child row: a foreign key constraint fails "+
		"(`app`.`c`, CONSTRAINT `c_ibfk_1` FOREIGN KEY (`p`) REFERENCES `p` (`id`) ON DELETE CASCADE)")
}

func TestDatabaseStaysWhileItHasAParent(t *testing.T) {
	c := connect(t, startMixed(t, "create table p (id int primary key)", "create table c (p int, foreign key (p) references p (id))",
		"create database other", "create table other.c (p int, foreign key (p) references app.p (id))"), "")
	c.expect("drop database app", "error 3730")
	c.expect("show warnings", "Error|3730|Cannot drop table 'p' referenced by a foreign key constraint 'c_ibfk_1' on table 'c'.")
	c.expect("insert into app.p values (1)", "ok 1")
	c.expect("drop database other", "ok 1")
	c.expect("drop database app", "ok 2")
}

// A lone statement otherwise forgets the keys that it has written, past 50,000 on a node.
func TestForeignKeysOfLargeWrites(t *testing.T) {
	c := connect(t, gateways.Start(t, gateways.Options{}), "")
	c.must("create database app", "use app", "create table digit (d int primary key)", "insert into digit values (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)",
		"create view number as select 1 + a.d + 10 * b.d + 100 * c.d + 1000 * d.d + 10000 * e.d n from digit a, digit b, digit c, digit d, digit e",
		`create table tree (id int primary key, up int, foreign key (up) references tree (id) on delete cascade) engine_attribute='{"whole":true}'`)
	c.expect("insert into tree select n, if(n > 55000, n - 3000, null) from number where n <= 60000 order by n", "ok 60000, Records: 60000 Duplicates: 0 Warnings: 0")
	c.must("create table leaf (id int primary key, tree int, foreign key (tree) references tree (id) on delete cascade)")
	c.expect("insert into leaf select n, 52001 from number where n <= 20000", "ok 20000, Records: 20000 Duplicates: 0 Warnings: 0")
	c.must("set headgate_memory_limit = 2000000")
	c.expect("delete from tree where id = 52001", "error 1041")
	c.must("set headgate_memory_limit = default")
	c.expect("delete from tree where id > 1000", "ok 54000")
	c.expect("select (select count(*) from tree), (select count(*) from leaf)", "1000|0")
}

func TestForeignKeysOfGrids(t *testing.T) {
	const grid = ` engine_attribute='{"grid":[{"column":"x","stride":10}]}'`
	c := connect(t, startMixed(t, "create table p (x int primary key)"+grid, "insert into p values (1), (15), (25)",
		"create table c (x int, n int, foreign key (x) references p (x) on update cascade on delete cascade)"+grid,
		"insert into c values (1, 1), (1, 2), (15, 3), (25, 4)"), "app")
	c.expect("insert into c values (95, 0)", "error 1452")
	c.expect("update p set x = x + 100 where x < 20", "ok 2, Rows matched: 2 Changed: 2 Warnings: 0")
	c.expect("delete from p where x = 115", "ok 1")
	c.expect("select x, n from c order by n", "101|1; 101|2; 25|4")
}

func TestNewKeyEndsTheUncheckedDeletesOfItsParent(t *testing.T) {
	for name, statements := range map[string][]string{
		"created": {"create table c (p int, foreign key (p) references p (id))"},
		"added":   {"create table c (p int)", "insert into c values (1)", "alter table c add foreign key (p) references p (id)"},
		"renamed": {"set foreign_key_checks = 0", "create table c (p int, foreign key (p) references q (id))", "insert into c values (1)", "rename table p to q"},
	} {
		t.Run(name, func(t *testing.T) {
			g := startMixed(t, "create table p (id int primary key)", "insert into p values (1)")
			deleter := connect(t, g, "app")
			deleter.must("begin", "delete from p where id = 1")
			connect(t, g, "app").must(statements...)
			deleter.expect("commit", "error 1213")
		})
	}
}

// MySQL converts the table, and leaves an orphan.
func TestNewCollationPartsNoChildFromItsParent(t *testing.T) {
	c := connect(t, startMixed(t, "create table tree (id varchar(3) primary key, up varchar(3), foreign key (up) references tree (id))",
		"insert into tree values ('a', null), ('b', 'A')"), "app")
	const convert = "alter table tree convert to character set utf8mb4 collate utf8mb4_bin"
	c.expect(convert, "error 1452")
	c.expect("select id from tree where up = 'a'", "b")
	c.must("update tree set up = 'a' where id = 'b'", convert)
	c.expect("insert into tree values ('c', 'A')", "error 1452")
}
