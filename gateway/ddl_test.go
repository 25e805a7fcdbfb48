package gateway_test

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/headgate-db/headgate/gateway"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// TestDDLMatchesMySQL runs each script of testdata/ddl, a statement a line,
// on MySQL and on a managed database over three kinds of node, and compares rows and error numbers.
func TestDDLMatchesMySQL(t *testing.T) {
	scripts, err := filepath.Glob("testdata/ddl/*.sql")
	if err != nil || len(scripts) == 0 {
		t.Fatal("no scripts: ", err)
	}
	var nodes []gateway.Backend
	for i, db := range gateways.MixedNodes(t) {
		nodes = append(nodes, gateway.Backend{Name: fmt.Sprint("node", i), URL: db.URL})
	}
	server := startOn(t, nodes)
	for _, path := range scripts {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			reference := servers.NewDatabase(t, servers.KindMySQL)
			w := &twins{direct: pin(t, reference.DB), through: connectManaged(t, server, reference.Name)}
			for line := range strings.Lines(string(text)) {
				line = strings.TrimSpace(line)
				if line != "" && !strings.HasPrefix(line, "--") {
					w.compare(t, line)
				}
			}
		})
	}
}

func connectManaged(t *testing.T, server *gateway.Server, database string) *sql.Conn {
	t.Helper()
	conn := connect(t, server, "")
	script(t, conn, [][2]string{{"create database " + database, ""}, {"use " + database, ""}})
	return conn
}

// The formats are those of MySQL 8's manual.
func TestShowManaged(t *testing.T) {
	const options = " DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci"
	script(t, connectManaged(t, start(t), "d"), [][2]string{
		{"show create database d", "d|CREATE DATABASE `d` /*!40100 DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_ai_ci */ /*!80016 DEFAULT ENCRYPTION='N' */"},
		{"create schema l character set latin1", ""},
		{"show create schema if not exists l", "l|CREATE DATABASE /*!32312 IF NOT EXISTS*/ `l` /*!40100 DEFAULT CHARACTER SET latin1 */ /*!80016 DEFAULT ENCRYPTION='N' */"},

		{"create table t (id int auto_increment primary key, s char(60)) auto_increment = 7", ""},
		{"show create table t", "t|CREATE TABLE `t` (\n  `id` int NOT NULL AUTO_INCREMENT,\n  `s` char(60) DEFAULT NULL,\n  PRIMARY KEY (`id`)\n) ENGINE=InnoDB AUTO_INCREMENT=7" + options},
		{"desc t", "id|int|NO|PRI|NULL|auto_increment; s|char(60)|YES||NULL|"},

		{"create table keyless (s varchar(9) default 'it''s' comment 'c', at timestamp default now() on update now(), key k (s(3)))", ""},
		{"show full columns from keyless", "s|varchar(9)|utf8mb4_0900_ai_ci|YES|MUL|it's||select,insert,update,references|c; " +
			"at|timestamp|NULL|YES||CURRENT_TIMESTAMP|DEFAULT_GENERATED on update CURRENT_TIMESTAMP|select,insert,update,references|"},
		{"show index from keyless where Key_name <> 'k' or Sub_part <> 3", ""},

		{"create view v as select *, id + 1 from t", ""},
		{"show full tables", "keyless|BASE TABLE; t|BASE TABLE; v|VIEW"},
		{"show columns from v like 's'", "s|char(60)|YES||NULL|"},
		{"show create view t", "error 1347"},
		{"analyze table t, nothing", "d.t|analyze|status|OK; d.nothing|analyze|Error|Table 'd.nothing' doesn't exist; d.nothing|analyze|status|Operation failed"},

		{"create table child (a int, foreign key (a) references nothing (id))", "error 1824"},
		{"create table child (a int, foreign key (a) references t (id))", ""},
		{"show warnings", ""},
		{"alter table t rename column id to k, rename to l.parent", ""},
		{"rename table child to kid", ""},
		{"show create table kid", "kid|CREATE TABLE `kid` (\n  `a` int DEFAULT NULL,\n  KEY `a` (`a`),\n" +
			"  CONSTRAINT `kid_ibfk_1` FOREIGN KEY (`a`) REFERENCES `l`.`parent` (`k`)\n) ENGINE=InnoDB" + options},
	})
}

func TestShowCreateViewWarnsOfAnInvalidOne(t *testing.T) {
	conn := connect(t, startShop(t), "")
	succeed(t, conn, "create database app", "create view app.base as select 1 as a", "create view app.v as select a from app.base", "show create view app.v")
	script(t, conn, [][2]string{{"select @@warning_count", "0"}})
	succeed(t, conn, "drop view app.base", "show create view app.v")
	script(t, conn, [][2]string{{"show warnings", "Warning|1356|View 'app.v' references invalid table(s) or column(s) or function(s) " +
		"or definer/invoker of view lack rights to use them"}})
}

func TestShowCreateViewRoundTrips(t *testing.T) {
	conn := connectManaged(t, start(t), "d")
	script(t, conn, [][2]string{
		{"create table t (a int, `b c` varchar(9))", ""},
		{"insert into t values (1, 'x'), (2, 'it''s')", ""},
		{`create view v (n, s, twice) as select *, a * 2 from t where ` + "`b c`" + ` != 'it\'s'`, ""},
	})
	var name, create, charset, collation string
	if err := conn.QueryRowContext(t.Context(), "show create view v").Scan(&name, &create, &charset, &collation); err != nil {
		t.Fatal(err)
	}
	script(t, conn, [][2]string{{"drop view v", ""}, {create, ""}, {"select n, s, twice from v", "1|x|2"}})
}

func TestCopyFromAttachedTable(t *testing.T) {
	script(t, connectManaged(t, startShop(t), "d"), [][2]string{
		{"create table item like shop.item", ""},
		{"insert into item select * from shop.item", ""},
		{"insert into item values (2, 'again')", "error 1062"},
		{"select * from item order by id", "1|café; 2|茶"},
		{"create table n (primary key (i)) partition by key (i) partitions 4 as select i, i * i as square from shop.n", ""},
		{"select count(*), sum(i), max(square) from n", "5000|12502500|25000000"},
		{"create database shop", "error 1007"},
		{"rename table item to shop.moved", "error 1290"},
	})
}

func TestAlterKeepsRows(t *testing.T) {
	script(t, connectManaged(t, start(t), "d"), [][2]string{
		{"create table t (id int primary key, a int, s varchar(40))", ""},
		{"insert into t values (1, null, 'x'), (2, 5, 'y')", ""},
		{"alter table t modify id bigint, algorithm = inplace", "error 1846"},
		{"alter table t modify id bigint, change s name varchar(80) first, add index (a), comment 'c'", ""},
		{"alter table t modify a int not null", "error 1138"},
		{"alter table t add check (a < 5)", "error 3819"},
		{"alter table t add d date not null", "error 1292"},
		{`alter table t engine_attribute = '{"replicated": true}'`, ""},
		{"select * from t where a = 5", "y|2|5"},
		{"create temporary table u (a int)", "error 1235"},
	})
}

// Clocks in Berlin showed 02:30 twice on 27 October 2024, so that a copy through local time would merge these rows.
func TestAlterKeepsInstants(t *testing.T) {
	script(t, connectManaged(t, start(t), "d"), [][2]string{
		{"set time_zone = '+00:00'", ""},
		{"create table t (a timestamp primary key, b timestamp, c timestamp default '2024-01-01 00:00:00')", ""},
		{"insert into t (a, b) values ('2024-10-27 00:30:00', '2024-10-27 00:30:00'), ('2024-10-27 01:30:00', null)", ""},
		{"set time_zone = 'Europe/Berlin'", ""},
		{"alter table t modify b datetime", ""},
		{"show columns from t like 'c'", "c|timestamp|YES||2024-01-01 01:00:00|"},
		{"insert into t (a) values ('2025-01-01 01:00:00')", ""},
		{"set time_zone = '+00:00'", ""},
		{"select * from t order by a", "2024-10-27 00:30:00|2024-10-27 02:30:00|2024-01-01 00:00:00; " +
			"2024-10-27 01:30:00|NULL|2024-01-01 00:00:00; 2025-01-01 00:00:00|NULL|2024-01-01 00:00:00"},
	})
}

func TestAlterLosesNoConcurrentInsert(t *testing.T) {
	server := start(t)
	conn, writer := connectManaged(t, server, "d"), connect(t, server, "d")
	script(t, conn, [][2]string{{"create table t (id int auto_increment primary key, a int)", ""}})
	var altered atomic.Bool
	inserted := make(chan int)
	go func() {
		n := 0
		for ; !altered.Load() || n == 0; n++ {
			script(t, writer, [][2]string{{"insert into t (a) values (1)", ""}})
		}
		inserted <- n
	}()
	for _, clause := range []string{"add b int", "partition by key (id) partitions 5", "add index (a)", "drop b", "modify id bigint unsigned auto_increment"} {
		script(t, conn, [][2]string{{"alter table t " + clause, ""}})
	}
	altered.Store(true)
	n := <-inserted
	script(t, conn, [][2]string{{"select count(distinct id), sum(a) from t", fmt.Sprintf("%d|%d", n, n)}})
}

// There are more tables, and more views, than etcd takes operations in a transaction.
func TestDropLargeDatabaseWhileTablesAreCreated(t *testing.T) {
	server := start(t)
	conn, other := connectManaged(t, server, "d"), connect(t, server, "")
	for i := range 130 {
		script(t, conn, [][2]string{
			{fmt.Sprintf(`create table t%d (a int) engine_attribute '{"whole":true}'`, i), ""},
			{fmt.Sprintf("create view v%d as select 1", i), ""},
		})
	}
	refusal := make(chan string)
	go func() {
		got := ""
		for i := 0; got == ""; i++ {
			got = answer(t.Context(), other, fmt.Sprintf("create table d.late%d (a int)", i))
		}
		refusal <- got
	}()
	script(t, conn, [][2]string{{"drop database d", ""}, {"select database()", "NULL"}, {"show databases like 'd'", ""}})
	if got := <-refusal; got != "error 1049" {
		t.Errorf("CREATE TABLE ended with %s", got)
	}
	script(t, conn, [][2]string{
		{"drop database d", "error 1008"},
		{"drop database if exists d", ""},
		{"create database d", ""},
		{"show tables from d", ""},
		{"create database if not exists d", ""},
		{"show warnings", "Note|1007|Can't create database 'd'; database exists"},
	})
}
