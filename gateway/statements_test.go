package gateway_test

import (
	"strings"
	"testing"

	"github.com/headgate-db/headgate/gateway"
)

func TestBrowsing(t *testing.T) {
	conn := connect(t, startShop(t), "")
	script(t, conn, [][2]string{
		{"select database(), user(), current_user(), version() = @@version", "NULL|root@127.0.0.1|root@%|1"},
		{"show tables", "error 1046"},
		{"select * from item", "error 1046"},
		{"select * from other.item", "error 1049"},
		{"show databases", "headgate; information_schema; shop"},
		{"show databases like ''", ""},
		{"use shop", ""},
		{"show full tables", "cheap|VIEW; item|BASE TABLE; n|BASE TABLE"},
		{"show full tables where table_type <> 'view' and tables_in_shop like 'i%'", "item|BASE TABLE"},
		{"show tables where no_such_column", "error 1054"},
		{"show tables where length(tables_in_shop) in (select id from item)", "n"},
		{"describe item name", "name|varchar(20)|NO||NULL|"},
		{"show full columns from item like 'NAME'", "name|varchar(20)|utf8mb4_0900_bin|NO||NULL||select|"},
		{"show index from item where 0", ""},
	})
	var names [15]any
	for i := range names {
		names[i] = new(any)
	}
	var key, column string
	names[2], names[4] = &key, &column
	if err := conn.QueryRowContext(t.Context(), "show keys from item").Scan(names[:]...); err != nil || key != "PRIMARY" || column != "id" {
		t.Errorf("SHOW KEYS gave key %q on %q, %v", key, column, err)
	}
}

func TestDefaultsAreMySQL8s(t *testing.T) {
	script(t, connect(t, start(t), ""), [][2]string{
		{"select @@sql_mode", "ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION"},
		{"select @@time_zone, @@transaction_isolation, @@max_allowed_packet, @@collation_server", "SYSTEM|REPEATABLE-READ|67108864|utf8mb4_0900_ai_ci"},
		{"select @@headgate_pushdown, @@headgate_memory_limit", "1|4294967296"},
		{"set sql_mode = traditional, time_zone = 'Europe/Berlin'", ""},
		{"select @@sql_mode", "STRICT_TRANS_TABLES,STRICT_ALL_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,TRADITIONAL,NO_ENGINE_SUBSTITUTION"},
		{"select from_unixtime(0), from_unixtime(1719792000)", "1970-01-01 01:00:00|2024-07-01 02:00:00"},
	})
}

func TestRefusals(t *testing.T) {
	conn := connect(t, startShop(t), "shop")
	const readOnly = "Error 1290 (HY000): Database 'shop' is attached read-only"
	for statement, want := range map[string]string{
		"insert into item values (3, 'x')":          readOnly,
		"replace into shop.item values (3, 'x')":    readOnly,
		"update item join n set name = 'x'":         readOnly,
		"explain delete from item":                  readOnly,
		"load data infile 'f' into table shop.item": readOnly,
		"create table t (a int)":                    readOnly,
		"create index i on item (name)":             readOnly,
		"create view v as select 1":                 readOnly,
		"drop view cheap":                           readOnly,
		"rename table item to other":                readOnly,
		"truncate item":                             readOnly,
		"drop database shop":                        readOnly,
		"load data infile 'f' into table other.t":   "Error 1049",
		"select 1 into outfile 'f'":                 "Error 1235",
		"select * from item for update":             readOnly,
		"/* c */ lock tables item write":            "support 'LOCK TABLES ... WRITE'",
		"show open tables like 'x'":                 "support 'SHOW OPEN TABLES'",
		"call p()":                                  "support 'CALL'",
		"explain format=json select 1":              "support 'EXPLAIN FORMAT=JSON'",
		"flush logs":                                "support 'FLUSH LOGS'",
		"set persist_only time_zone = '+01:00'":     "support 'SET PERSIST_ONLY'",
		"set @@persist_only.time_zone = '+01:00'":   "support 'SET PERSIST_ONLY'",
		"set global unique_checks = 0":              "support 'unique_checks = 0'",
		"set global net_read_timeout = 5":           "support 'net_read_timeout = 5'",
		"set global read_only = on":                 "support 'read_only = on'",
		"set global max_allowed_packet = 4096":      "support 'max_allowed_packet = 4096'",
		"set global character_set_client = latin1":  "support 'character_set_client = latin1'",
		"set global max_connections = 5":            "support 'the system variable max_connections'",
		"set sql_mode = 'ansi_quotes'":              "support 'sql_mode ANSI_QUOTES'",
		"set div_precision_increment = 8":           "support 'div_precision_increment = 8'",
		"set character_set_server = latin1":         "support 'character_set_server = latin1'",
		"set collation_database = utf8mb4_bin":      "support 'SET collation_database'",
		"set version = 'x'":                         "Error 1238",
		"select @@global.back_log":                  "support 'the system variable back_log'",
		"set timestamp = 1":                         "support 'the system variable timestamp'",
		"select @@tx_isolation":                     "Error 1193",
		"select * from mysql.user":                  "support 'the database mysql'",
		"select * from (`dual`)":                    "support 'a table named dual",
		"set sql_mode = 1":                          "support 'a number as the value of sql_mode'",
		"set @a = count(*)":                         "Error 1111",
		"set names utf16":                           "Error 1231",
	} {
		if _, err := conn.ExecContext(t.Context(), statement); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", statement, err, want)
		}
	}
	script(t, conn, [][2]string{{"select count(*) from item", "2"}, {"set div_precision_increment = 4, sql_auto_is_null = 0", ""}})
}

func TestCollationByItsOldName(t *testing.T) {
	script(t, connect(t, start(t), ""), [][2]string{{"set collation_connection = 'UTF8_bin'", ""}, {"select @@collation_connection", "utf8mb3_bin"}})
}

func TestExplainFollowsPushdown(t *testing.T) {
	conn := connect(t, startShop(t), "shop")
	for setting, pushed := range map[string]bool{"on": true, "off": false} {
		script(t, conn, [][2]string{{"set headgate_pushdown = " + setting, ""}})
		for _, explain := range []string{"explain", "explain analyze"} {
			tree := answer(t.Context(), conn, explain+" select name from item where id = 2")
			if !strings.Contains(tree, "SELECT") || strings.Contains(tree, "WHERE") != pushed {
				t.Errorf("%s with pushdown %s: %s", explain, setting, tree)
			}
		}
	}
}

func TestLimitsEndAStatementOnly(t *testing.T) {
	script(t, connect(t, startShop(t), "shop"), [][2]string{
		{"set max_execution_time = 100", ""},
		{endless, "error 3024"},
		{"set max_execution_time = 0, headgate_memory_limit = 1000, headgate_pushdown = off", ""},
		{"select i from n order by -i limit 4998, 5", "2; 1"},
		{"select group_concat(repeat(i, 500) order by i) from n", "error 1041"},
		{"select 1", "1"},
	})
}

func TestDatabaseThatIsDown(t *testing.T) {
	conn := connect(t, start(t, gateway.Backend{Name: "gone", URL: "sqlite:" + t.TempDir() + "/missing"}), "gone")
	script(t, conn, [][2]string{
		{"show databases", "gone; headgate; information_schema"},
		{"use gone", ""},
		{"select 1", "1"},
		{"show tables", "error 1429"},
		{"select * from t", "error 1429"},
	})
	if message := answer(t.Context(), conn, "show warnings"); !strings.Contains(message, "database 'gone'") {
		t.Errorf("the error does not name the database: %s", message)
	}
}
