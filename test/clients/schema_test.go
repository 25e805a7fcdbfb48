package clients

import (
	"database/sql"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

func TestSchemaMatchesMySQL(t *testing.T) {
	t.Parallel()
	tables := []string{
		`create table every (a tinyint, b smallint unsigned not null, c mediumint, d int auto_increment, e bigint unsigned, f decimal(12,3),
			g float, h double, i bit(5), j date, k datetime(3), l timestamp(6) null, m time(2), n year, o char(3) character set latin1,
			p varchar(20), q text, r mediumblob, s varbinary(9), u enum('x','yyy'), v set('a','bb'),
			primary key (d), unique key pair (d, b), key by_text (p, o)) collate utf8mb4_bin`,
		`create table child (id int primary key, d int not null, b smallint unsigned, key up (d, b),
			constraint up foreign key (d, b) references every (d, b) on delete cascade on update restrict)`,
		"create table ranged (id int primary key) partition by range (id) (partition low values less than (10), partition high values less than maxvalue)",
		"create table hashed (id int primary key) partition by key (id) partitions 2",
	}
	reference := servers.MySQL(t).NewDatabase(t)
	reference.Exec(t, tables...)
	g := gateways.Start(t, gateways.Options{Attach: map[string]string{"attached": reference.URL}})
	managed, want := connect(t, g, ""), sessionOf(t, reference.DB)
	managed.run(append([]string{"create database managed", "use managed"}, tables...)...)

	for _, got := range []session{managed, connect(t, g, "attached")} {
		expectSameRows(t, want, got,
			`(select table_name, column_name, ordinal_position, is_nullable, data_type, character_maximum_length, character_octet_length,
				numeric_precision, numeric_scale, datetime_precision, character_set_name, collation_name, column_key, extra
				from information_schema.columns where table_schema = database()) t`,
			`(select table_name, non_unique, index_name, seq_in_index, column_name, sub_part, nullable, index_type
				from information_schema.statistics where table_schema = database()) t`,
			`(select table_name, constraint_name, column_name, ordinal_position, position_in_unique_constraint, referenced_table_name, referenced_column_name
				from information_schema.key_column_usage where table_schema = database()) t`,
			"(select table_name, constraint_name, constraint_type from information_schema.table_constraints where table_schema = database()) t",
			`(select constraint_name, unique_constraint_name, match_option, update_rule, delete_rule, table_name, referenced_table_name
				from information_schema.referential_constraints where constraint_schema = database()) t`)
	}
	expectSameRows(t, want, managed,
		`(select table_name, partition_name, partition_ordinal_position, partition_method, partition_expression, partition_description
			from information_schema.partitions where table_schema = database()) t`,
		"(select table_name, table_type, engine, auto_increment, create_options from information_schema.tables where table_schema = database()) t",
		`(select collation_name, character_set_name, id, is_default, sortlen, description, maxlen
			from information_schema.collations join information_schema.character_sets using (character_set_name) where id in (8, 11, 33, 46, 63, 224)) t`)
}

// The answers here are from MySQL 8's manual.
func TestSystemDatabases(t *testing.T) {
	t.Parallel()
	g := startMusic(t)

	t.Run("names", func(t *testing.T) {
		s := connect(t, g, "INFORMATION_SCHEMA")
		s.expect("select database()", "information_schema")
		s.expect("show databases", "app; gone; headgate; information_schema; lite; my; pg")
		s.expect("show full tables like 'VIEWS'", "VIEWS|SYSTEM VIEW")
		s.expect("show columns from keywords where Field = 'reserved'", "RESERVED|int|NO||NULL|")
		s.expect("select Information_Schema.Tables.table_name from TABLES where tables.table_schema = 'pg' and table_type = 'VIEW'", "cheap")
		s.expect("select count(*) from tables where table_schema = 'PG'", "0")
		s.expect("select column_name from columns where table_schema = 'pg' and column_name = 'PRICE'", "price")
		s.expectLabels("select table_name, t.engine, table_type as kind from tables t limit 0", "TABLE_NAME|ENGINE|kind")
		s.expectLabels("select id from processlist", "id")
		s.expect("select * from absent", "error 1109")
		for _, change := range []string{"delete from tables", "insert into keywords values ('x', 1)", "create table t (a int)", "drop table views"} {
			s.expect(change, "error 1044")
		}
	})

	t.Run("every table can be read", func(t *testing.T) {
		s := connect(t, g, "")
		listed := s.ask("select table_schema, table_name from information_schema.tables where table_type = 'SYSTEM VIEW'").Rows
		if len(listed) < 25 {
			t.Errorf("only %v are listed", listed)
		}
		for _, row := range listed {
			answer := s.ask("select * from " + row[0].String + ".`" + row[1].String + "`")
			described := s.ask("select 1 from information_schema.columns where table_schema = '" + row[0].String + "' and table_name = '" + row[1].String + "'")
			if answer.Err != nil || len(answer.Columns) != len(described.Rows) {
				t.Errorf("%v has %d columns, of which %d are described (error: %v)", row, len(answer.Columns), len(described.Rows), answer.Err)
			}
		}
	})

	t.Run("a database that is down", func(t *testing.T) {
		s := connect(t, g, "pg")
		const count = "select count(*) from information_schema.columns where table_name = 'artist' and "
		for condition, want := range map[string]string{
			"table_schema = database()":                    "2",
			"'my' = table_schema":                          "2",
			"table_schema in ('app', 'lite')":              "4",
			"table_schema like 'p%'":                       "2",
			"(table_schema = 'my' or table_schema = 'pg')": "4",
		} {
			s.expect(count+condition, want)
			s.expect("select @@warning_count", "0")
		}
		s.expect(count+"table_schema = 'gone'", "error 1429")
		s.expect(count+"(table_schema = 'my' or column_name = 'id')", "5")
		if warnings := s.ask("show warnings").Rows; len(warnings) != 1 || warnings[0][1].String != "1429" {
			t.Errorf("got the warnings %v, want one about the database that was left out", warnings)
		}
	})

	t.Run("rights", func(t *testing.T) {
		connect(t, g, "").run("create user viewer identified by 'secret'", "grant select on pg.artist to viewer")
		db, err := sql.Open("mysql", "viewer:secret@tcp("+g.Addr+")/information_schema")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = db.Close() })
		s := sessionOf(t, db)
		s.expect("select schema_name from schemata order by 1", "information_schema; pg")
		for _, table := range []string{"tables", "columns", "statistics", "key_column_usage", "partitions"} {
			s.expect("select distinct table_schema, table_name from "+table+" where table_schema <> 'information_schema'", "pg|artist")
		}
		s.expect("select distinct user from processlist", "viewer")
		s.expect("show table status from my", "error 1044")
		s.expect("select * from headgate.nodes", "error 1142")
		s.expect("use headgate", "error 1044")
	})

	t.Run("definitions", func(t *testing.T) {
		s := connect(t, g, "")
		s.run("create database old character set latin1", "use old")
		s.expect("select @@character_set_database, @@collation_database, default_collation_name from information_schema.schemata where schema_name = 'old'",
			"latin1|latin1_swedish_ci|latin1_swedish_ci")
		s.run("create database defs", "use defs",
			`create table t (id int auto_increment primary key, at timestamp default current_timestamp comment 'when', ok bool default 1,
				constraint small check (ok < 2)) comment 'things'`,
			"create table dropped (a int)", "create view broken as select a from dropped", "drop table dropped",
			"create view mine as select table_name from information_schema.tables where table_schema = 'defs'")
		s.expect("select column_name, column_type, column_default, extra, column_comment from information_schema.columns where table_schema = 'defs' and table_name <> 'mine'",
			"id|int|NULL|auto_increment|; at|timestamp|CURRENT_TIMESTAMP|DEFAULT_GENERATED|when; ok|tinyint(1)|1||")
		s.expect("select @@warning_count", "1")
		s.expect("select constraint_name, check_clause from information_schema.check_constraints where constraint_schema = 'defs'", "small|(`ok` < 2)")
		s.expect("select * from mine order by 1", "broken; mine; t")
		s.run("create table names as select * from mine", "insert into names select table_name from information_schema.views where table_schema = 'my'")
		s.expect("select count(*), sum(table_name = 'cheap') >= 1 from names where table_name <> 'names'", "4|1")
		s.expect("show table status like 't'", "t|InnoDB|10|Dynamic|0|NULL|NULL|NULL|NULL|NULL|1|NULL|NULL|NULL|utf8mb4_0900_ai_ci|NULL||things")
	})

	t.Run("headgate", func(t *testing.T) {
		s := connect(t, g, "headgate")
		s.run("create table app.four (id int primary key) partition by key (id) partitions 4")
		s.expect("select name, state from nodes order by 1", "local-0|ready; local-1|ready")
		s.expect("select node, chunking, count(*), count(moving_to) from chunks where table_name = 'four' group by 1, 2 order by 1", "local-0|hash|2|0; local-1|hash|2|0")
		s.expect("select count(*) from jobs", "0")

		s.run("insert into app.four with recursive n(i) as (select 1 union all select i + 1 from n where i < 900) select i from n")
		g.CLI().Run(t, "node", "drain", "local-1", "--detach", "--max-rate", "1rows")
		s.expect("select subject from jobs where kind = 'rebalance'", "drain local-1")
		const moving = "select distinct node, moving_to from chunks where moving_to is not null and exists (select * from jobs where kind = 'move')"
		for deadline := time.Now().Add(time.Minute); s.ask(moving).Text() != "local-1|local-0"; time.Sleep(20 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatal("no move is shown")
			}
		}
	})
}
