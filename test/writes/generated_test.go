package writes

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

const people = `create table people (
	id int primary key, email varchar(60), n int, bio text, doc json, secret int default 7 invisible,
	site varchar(60) as (substring_index(email, '@', -1)), twice int as (n * 2) stored,
	unique key ((lower(email))), unique key (bio(4)), key ((n + 1) desc) invisible, key ((cast(doc->>'$.k' as char(9)) collate utf8mb4_bin)))`

func person(i int) string {
	return fmt.Sprintf(`insert into people (id, email, n, bio, doc, twice) values (%[1]d, 'P%[1]d@site%[1]d', %[1]d, '%04[1]d and more', '{"k": "k%[1]d"}', default)`, i)
}

// Statements of one shape share a plan, although only some of them spell an indexed expression.
func TestCachedPlansOfGeneratedColumnsAnswerAsMySQL(t *testing.T) {
	ours, reference := connect(t, startMixed(t, people), "app"), connectDirectly(t, servers.MySQL(t).NewDatabase(t))
	reference.must(people)
	for i := 1; i <= 12; i++ {
		for _, statement := range []string{
			person(i),
			fmt.Sprintf("update people set n = n + %d where id = %d", 10*i, i),
			fmt.Sprintf("update people set email = 'Q%[1]d@new%[1]d' where lower(email) = 'p%[1]d@site%[1]d'", i-1),
			fmt.Sprintf("insert into people (id, bio) values (%d, '%04d again') on duplicate key update n = n + %d", 100+i, i, i%2),
			fmt.Sprintf("select id from people where n + %d = %d", 1+i%3, 11*i+2),
			fmt.Sprintf("select id from people where bio = '%04d and more'", i),
			fmt.Sprintf(`select id from people where cast(doc->>'$.k' as char(9)) collate utf8mb4_bin = 'k%d'`, i),
			"select * from people order by id",
		} {
			ours.expect(statement, reference.reply(statement))
		}
	}
}

func TestNodesSearchIndexedExpressionsAndPrefixedColumns(t *testing.T) {
	c := connect(t, startMixed(t, people, person(1)), "app")
	for condition, indexed := range map[string]bool{
		"lower(email) = 'x'": true, "bio = 'x'": true, "cast(doc->>'$.k' as char(9)) collate utf8mb4_bin = 'x'": true, "upper(email) = 'x'": false,
	} {
		plan := c.reply("explain select id from people where " + condition)
		if !strings.Contains(plan, "Remote") || strings.Contains(plan, "Filter") == indexed {
			t.Errorf("%s should be left to the nodes: %t, but the plan is %s", condition, indexed, plan)
		}
	}
}

func TestErrorsNameKeyParts(t *testing.T) {
	c := connect(t, startMixed(t, people, person(1), "create table pages (url text, n int, primary key (url(4)))", "insert into pages values ('http://a', 300)"), "app")
	for statement, want := range map[string]string{
		"insert into people (id, email) values (2, 'P1@SITE1')":                   "Duplicate entry 'p1@site1' for key 'people.functional_index'",
		"insert into people (id, bio) values (2, '00012')":                        "Duplicate entry '0001' for key 'people.bio'",
		`insert into people (id, doc) values (2, '{}'), (3, '{"k": 1234567890}')`: "Data truncated for functional index 'functional_index_3' at row 2",
		"alter table pages modify n tinyint":                                      "in the row where `url` = 'http://a'",
	} {
		if _, err := c.ExecuteFetch(statement, 0, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\n got: %v\nwant: %s", statement, err, want)
		}
	}
}

// MySQL 8.4 drops the connection at this cascade, so the expected rows follow from the expressions.
func TestForeignKeyActionsComputeGeneratedColumns(t *testing.T) {
	c := connect(t, startMixed(t, "create table parent (id int primary key)",
		"create table child (id int primary key, p int, t varchar(9), v int as (p * 10), key (v), unique (t(2), p), unique ((p + id)), "+
			"foreign key (p) references parent (id) on update cascade on delete set null)",
		"insert into parent values (1), (2), (3)", "insert into child (id, p, t) values (1, 1, 'abc'), (2, 2, 'abd'), (30, 3, 'x')"), "app")
	c.must("update parent set id = 7 where id = 1", "delete from parent where id = 3")
	c.expect("select * from child order by id", "1|7|abc|70; 2|2|abd|20; 30|NULL|x|NULL")
	c.expect("select id from child where p + id = 8", "1")
	c.expect("insert into child (id, p) values (6, 2)", "error 1062")
	c.expect("insert into child (id, p, t) values (40, 7, 'abz')", "error 1062")
	c.expect("insert into child (id, p) values (31, 2)", "ok 1")
}

func TestDumpRestoresGeneratedAndInvisibleColumns(t *testing.T) {
	g := startMixed(t, people, person(1), person(2), "update people set secret = 9 where id = 2", "create database restored")
	runClient(t, g, "mysql", runClient(t, g, "mysqldump", "", "app"), "restored")
	original, restored := connect(t, g, "app"), connect(t, g, "restored")
	restored.expect("show create table people", original.reply("show create table people"))
	restored.expect("select id, email, secret, site, twice from people order by id", "1|P1@site1|7|site1|2; 2|P2@site2|9|site2|4")
}

// runClient runs one of MySQL's programs on a database of a gateway, and returns its output.
func runClient(t *testing.T, g *gateways.Gateway, name, input, database string) string {
	t.Helper()
	program, err := servers.KindMySQL.Program(name)
	if err != nil {
		t.Fatal(err)
	}
	host, port, _ := net.SplitHostPort(g.Addr)
	cmd := exec.CommandContext(t.Context(), program, "--no-defaults", "--default-character-set=utf8mb4", "--host", host, "--port", port, "--user", "root", database)
	var complaints strings.Builder
	cmd.Env, cmd.Stdin, cmd.Stderr = append(os.Environ(), "MYSQL_PWD="+g.Password), strings.NewReader(input), &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, &complaints)
	}
	return string(output)
}
