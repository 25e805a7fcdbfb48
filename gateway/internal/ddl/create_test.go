package ddl_test

import (
	"strings"
	"testing"

	"github.com/headgate-db/headgate/gateway/internal/ddl"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// The expected types follow "Data Type Syntax" and "Using Data Types from Other Database Engines" in MySQL 8's manual.
func TestColumns(t *testing.T) {
	const national = " CHARACTER SET utf8mb3 COLLATE utf8mb3_general_ci DEFAULT NULL"
	for declared, want := range map[string]string{
		"bool":                             "tinyint(1) DEFAULT NULL",
		"tinyint(1) not null default true": "tinyint(1) NOT NULL DEFAULT '1'",
		"tinyint(4)":                       "tinyint DEFAULT NULL",
		"integer(11) unsigned":             "int unsigned DEFAULT NULL",
		"int signed default -5":            "int DEFAULT '-5'",
		"int1":                             "tinyint DEFAULT NULL",
		"middleint":                        "mediumint DEFAULT NULL",
		"int8":                             "bigint DEFAULT NULL",
		"serial":                           "bigint unsigned NOT NULL AUTO_INCREMENT; UNIQUE KEY c (c)",
		"int serial default value":         "int NOT NULL AUTO_INCREMENT; UNIQUE KEY c (c)",
		"int primary key unique":           "int NOT NULL; PRIMARY KEY (c); UNIQUE KEY c (c)",
		"int key comment 'it''s'":          "int NOT NULL COMMENT 'it''s'; PRIMARY KEY (c)",
		"numeric":                          "decimal(10,0) DEFAULT NULL",
		"dec(5,2) default 1.5":             "decimal(5,2) DEFAULT '1.50'",
		"fixed(7) unsigned":                "decimal(7,0) unsigned DEFAULT NULL",
		"real":                             "double DEFAULT NULL",
		"double precision(8,3)":            "double(8,3) DEFAULT NULL",
		"float(24) default 0.1":            "float DEFAULT '0.1'",
		"float(25)":                        "double DEFAULT NULL",
		"bit":                              "bit(1) DEFAULT NULL",
		"bit(5) default b'101'":            "bit(5) DEFAULT b'101'",
		"year(4) default 2001":             "year DEFAULT '2001'",
		"date default 20240301":            "date DEFAULT '2024-03-01'",
		"time(2) default '1:2:3'":          "time(2) DEFAULT '01:02:03.00'",
		"timestamp":                        "timestamp NULL DEFAULT NULL",
		"datetime(3) default now(3) on update localtime(3)": "datetime(3) DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3)",
		"character":                             "char(1) DEFAULT NULL",
		`character varying(9) default 'a\\''b'`: `varchar(9) DEFAULT 'a\\''b'`,
		"nvarchar(9)":                           "varchar(9)" + national,
		"national character varying(9)":         "varchar(9)" + national,
		"nchar(2)":                              "char(2)" + national,
		"char(3) binary":                        "char(3) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL",
		"char(3) collate latin1_bin":            "char(3) CHARACTER SET latin1 COLLATE latin1_bin DEFAULT NULL",
		"varchar(3) character set binary":       "varbinary(3) DEFAULT NULL",
		"varbinary(3) default x'00ff'":          "varbinary(3) DEFAULT 0x00FF",
		"long":                                  "mediumtext",
		"long varbinary":                        "mediumblob",
		"text(63)":                              "tinytext",
		"text(64)":                              "text",
		"blob(70000)":                           "mediumblob",
		"enum('a ','b''c') not null":            "enum('a','b''c') NOT NULL",
		"set('x','y') default 'x,y'":            "set('x','y') DEFAULT 'x,y'",
		"json":                                  "json DEFAULT NULL",
		"char(36) default (uuid())":             "char(36) DEFAULT (uuid())",
		"char(36) default uuid()":               "char(36) DEFAULT (uuid())",
		"int check (c > 0) not null":            "int NOT NULL; CONSTRAINT t_chk_1 CHECK ((c > 0))",
	} {
		if got := body(t, mustRun(t, "create table t (c "+declared+")").Def); got != "c "+want {
			t.Errorf("%s\n got: %s\nwant: c %s", declared, got, want)
		}
	}
}

func TestDisplayWidthLimitsNothing(t *testing.T) {
	columns := mustRun(t, "create table t (a int(1), b int, c bool, d tinyint)").Def.Columns
	if columns[0].Type != columns[1].Type || columns[2].Type != columns[3].Type {
		t.Errorf("the types differ: %+v", columns)
	}
}

func TestKeys(t *testing.T) {
	for keys, want := range map[string]string{
		"key (a), unique (a, b), key (a), unique (c)":                                    "UNIQUE KEY c (c); UNIQUE KEY a_2 (a,b); KEY a (a); KEY a_3 (a)",
		"constraint pk primary key using btree (c), constraint u unique (c, a)":          "PRIMARY KEY (c); UNIQUE KEY u (c,a)",
		"key k using hash (b(4), a) comment 'why', unique (b(9))":                        "UNIQUE KEY b (b); KEY k (b(4),a) COMMENT 'why'",
		"foreign key (a, c) references e.p (x, y) on delete cascade on update no action": "KEY a (a,c); CONSTRAINT t_ibfk_1 FOREIGN KEY (a, c) REFERENCES e.p (x, y) ON DELETE CASCADE",
		"constraint f foreign key (a) references p (x), key k (a, c)":                    "KEY k (a,c); CONSTRAINT f FOREIGN KEY (a) REFERENCES p (x)",
		"constraint f foreign key i (a) references p (x)":                                "KEY f (a); CONSTRAINT f FOREIGN KEY (a) REFERENCES p (x)",
	} {
		const columns = "a int DEFAULT NULL; b varchar(9) DEFAULT NULL; c int NOT NULL; "
		if got := body(t, mustRun(t, "create table t ("+keys+", a int, b varchar(9), c int not null)").Def); got != columns+want {
			t.Errorf("%s\n got: %s\nwant: %s", keys, got, columns+want)
		}
	}
}

// The first two are the examples under "CHECK Constraints" and "SHOW CREATE TABLE" in MySQL 8's manual.
func TestShowCreateTable(t *testing.T) {
	const options = "\n) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci"
	for create, want := range map[string]string{
		`create table t1 (check (c1 <> c2), c1 int check (c1 > 10), c2 int constraint c2_positive check (c2 > 0),
			c3 int check (c3 < 100), constraint c1_nonzero check (c1 <> 0), check (c1 > c3))`: `CREATE TABLE "t1" (
  "c1" int DEFAULT NULL,
  "c2" int DEFAULT NULL,
  "c3" int DEFAULT NULL,
  CONSTRAINT "c1_nonzero" CHECK (("c1" <> 0)),
  CONSTRAINT "c2_positive" CHECK (("c2" > 0)),
  CONSTRAINT "t1_chk_1" CHECK (("c1" <> "c2")),
  CONSTRAINT "t1_chk_2" CHECK (("c1" > 10)),
  CONSTRAINT "t1_chk_3" CHECK (("c3" < 100)),
  CONSTRAINT "t1_chk_4" CHECK (("c1" > "c3"))` + options,
		"create table t1 (i2 int, check (i2 <> 0) not enforced)": `CREATE TABLE "t1" (
  "i2" int DEFAULT NULL,
  CONSTRAINT "t1_chk_1" CHECK (("i2" <> 0)) /*!80016 NOT ENFORCED */` + options,
		"create table t (s char(2)) engine=MyISAM row_format=compact charset latin1 comment 'a\nb' page_checksum=1": `CREATE TABLE "t" (
  "s" char(2) DEFAULT NULL
) ENGINE=InnoDB DEFAULT CHARSET=latin1 COMMENT='a\nb'`,
		"create table t (d date) partition by range (year(d)) (partition p0 values less than (1990), partition p1 values less than maxvalue)": `CREATE TABLE "t" (
  "d" date DEFAULT NULL` + options + `
/*!50100 PARTITION BY RANGE (year("d"))
(PARTITION p0 VALUES LESS THAN (1990) ENGINE = InnoDB,
 PARTITION p1 VALUES LESS THAN MAXVALUE ENGINE = InnoDB) */`,
	} {
		if got, want := show(t, mustRun(t, create).Def), strings.ReplaceAll(want, `"`, "`"); got != want {
			t.Errorf("got:\n%s\nwant:\n%s", got, want)
		}
	}
}

// These are the errors in which MySQL 8 and MariaDB differ, and Headgate's own. The gateway's tests compare the rest with MariaDB.
func TestCreateErrors(t *testing.T) {
	for definition, want := range map[string]int{
		"(a int null primary key)":                                  1171,
		"(a int default null, primary key (a))":                     1171,
		"(a text, key (a))":                                         1170,
		"(a varchar(769), key (a))":                                 1071,
		"(a text default 'x')":                                      1101,
		"(a json, key (a))":                                         3152,
		"(a int default current_timestamp)":                         1067,
		"(a datetime(3) default now())":                             1067,
		"(a year(2))":                                               1818,
		"(a int default (@v))":                                      3770,
		"(a int check (b > 0))":                                     3820,
		"(a int check (a > rand()))":                                3814,
		"(a int auto_increment key check (a > 0))":                  3818,
		"(a int, constraint c check (a), constraint c check (a))":   3822,
		"(a int check (count(a) > 0))":                              1111,
		"(a int, foreign key (a) references t (b))":                 3734,
		"(check (1))":                                               4028,
		"(a int, b int default (a))":                                1235,
		"(a int zerofill)":                                          1235,
		"(a point)":                                                 1235,
		"(a text, fulltext (a))":                                    1235,
		"(a int) engine=blackhole":                                  1235,
		"(a int) encryption='Y'":                                    1235,
		"(a int) partition by list (a) (partition p values in (1))": 1235,
		"(a int) partition by hash (a + 1)":                         1235,
	} {
		if _, err := run("create table t " + definition); number(err) != want {
			t.Errorf("%s: got error %d (%v), want %d", definition, number(err), err, want)
		}
	}
}

func TestLikeAttachedTable(t *testing.T) {
	text, now, count := types.Type{Kind: sdk.Text, Length: 1<<32 - 1, Collation: types.JSONCollation}, "now()", "7"
	draft, err := ddl.Like(env, schema.Name{Database: "d", Table: "t"}, &schema.Table{
		Columns: []schema.Column{
			{Name: "code", Type: text}, {Name: "note", Type: text},
			{Name: "n", Type: types.BigInt, Default: &count}, {Name: "at", Type: types.Type{Kind: sdk.Date}, Default: &now, Extra: "DEFAULT_GENERATED"},
		},
		Indexes: []schema.Index{{Name: "by_note", Columns: []int{1}}, {Name: "t_pkey", Columns: []int{0}, Primary: true}},
	})
	if err != nil {
		t.Fatal(err)
	}
	// InnoDB's keys take 3072 bytes, which is 768 characters of utf8mb4.
	const want = "code varchar(768) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL; note longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL; " +
		"n bigint NOT NULL DEFAULT '7'; at date NOT NULL; PRIMARY KEY (code); KEY by_note (note(768))"
	if got := body(t, draft.Def); got != want || len(draft.Warnings) != 2 {
		t.Errorf("got %s with %v\nwant %s with notes on code and at", got, draft.Warnings, want)
	}
}
