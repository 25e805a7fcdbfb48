package clients

import (
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
)

// TestQueriesOfOtherTools sends what the tools that cannot be installed here are known to send.
func TestQueriesOfOtherTools(t *testing.T) {
	t.Parallel()
	g := startMusic(t)
	for tool, script := range map[string][][2]string{
		"mysql 8": {
			{"select @@version_comment limit 1", "Headgate"},
			{"select $$", "error 1064"},
		},
		"mysqldump 8": {
			{"/*!40100 SET @@SQL_MODE='' */", ""},
			{"/*!40103 SET TIME_ZONE='+00:00' */", ""},
			{"/*!80000 SET SESSION information_schema_stats_expiry=0 */", ""},
			{"SET SESSION NET_READ_TIMEOUT= 86400, SESSION NET_WRITE_TIMEOUT= 86400", ""},
			{"SHOW VARIABLES LIKE 'gtid\\_mode'", "gtid_mode|OFF"},
			{"FLUSH /*!40101 LOCAL */ TABLES", ""},
			{"FLUSH TABLES WITH READ LOCK", ""},
			{"SELECT @@warning_count", "1"},
			{"LOCK TABLES `album` READ /*!32311 LOCAL */,`artist` READ /*!32311 LOCAL */", ""},
			{"SELECT @@warning_count", "1"},
			{"UNLOCK TABLES", ""},
			{"SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ", ""},
			{"START TRANSACTION /*!40100 WITH CONSISTENT SNAPSHOT */", ""},
			{"SELECT @@warning_count", "0"},
			{`SELECT LOGFILE_GROUP_NAME, FILE_NAME, TOTAL_EXTENTS, INITIAL_SIZE, ENGINE, EXTRA FROM INFORMATION_SCHEMA.FILES
				WHERE ENGINE = 'ndbcluster' AND FILE_TYPE = 'UNDO LOG' AND FILE_NAME IS NOT NULL AND LOGFILE_GROUP_NAME IN (
					SELECT DISTINCT LOGFILE_GROUP_NAME FROM INFORMATION_SCHEMA.FILES WHERE FILE_TYPE = 'DATAFILE' AND TABLESPACE_NAME IN (
						SELECT DISTINCT TABLESPACE_NAME FROM INFORMATION_SCHEMA.PARTITIONS WHERE TABLE_SCHEMA IN ('pg')))
				GROUP BY LOGFILE_GROUP_NAME, FILE_NAME, ENGINE, TOTAL_EXTENTS, INITIAL_SIZE ORDER BY LOGFILE_GROUP_NAME`, ""},
			{"SAVEPOINT sp", ""},
			{"SET SQL_QUOTE_SHOW_CREATE=1", ""},
			{"SET SESSION character_set_results = 'binary'", ""},
			{"SELECT /*!40001 SQL_NO_CACHE */ * FROM `artist` ORDER BY id", "1|Björk; 2|O'Connor"},
			{"SHOW TRIGGERS LIKE 'artist'", ""},
			{`SELECT COLUMN_NAME, JSON_EXTRACT(HISTOGRAM, '$."number-of-buckets-specified"') FROM information_schema.COLUMN_STATISTICS
				WHERE SCHEMA_NAME = 'pg' AND TABLE_NAME = 'artist'`, ""},
			{"ROLLBACK TO SAVEPOINT sp", ""},
			{"RELEASE SAVEPOINT sp", ""},
		},
		"MySQL Connector/J": {
			{`/* mysql-connector-j */SELECT @@session.auto_increment_increment AS auto_increment_increment, @@character_set_server,
				@@collation_server, @@init_connect, @@interactive_timeout, @@lower_case_table_names, @@max_allowed_packet, @@net_write_timeout,
				@@performance_schema, @@system_time_zone, @@time_zone, @@transaction_isolation, @@wait_timeout, @@license IS NULL`,
				"1|utf8mb4|utf8mb4_0900_ai_ci||28800|0|67108864|60|0|UTC|SYSTEM|REPEATABLE-READ|28800|0"},
			{"SET character_set_results = NULL", ""},
			{`SELECT TABLE_SCHEMA AS TABLE_CAT, NULL AS TABLE_SCHEM, TABLE_NAME, CASE WHEN TABLE_TYPE='BASE TABLE' THEN
					CASE WHEN TABLE_SCHEMA = 'mysql' THEN 'SYSTEM TABLE' ELSE 'TABLE' END ELSE TABLE_TYPE END AS TABLE_TYPE
				FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_SCHEMA = 'pg' AND TABLE_NAME LIKE '%' HAVING TABLE_TYPE IN ('TABLE', null)
				ORDER BY TABLE_TYPE, TABLE_SCHEMA, TABLE_NAME`, "pg|NULL|album|TABLE; pg|NULL|artist|TABLE"},
			{`SELECT DISTINCT A.REFERENCED_TABLE_NAME, A.REFERENCED_COLUMN_NAME, A.COLUMN_NAME, R.DELETE_RULE, R.UNIQUE_CONSTRAINT_NAME
				FROM INFORMATION_SCHEMA.KEY_COLUMN_USAGE A JOIN INFORMATION_SCHEMA.TABLE_CONSTRAINTS B USING (CONSTRAINT_SCHEMA, CONSTRAINT_NAME, TABLE_NAME)
				JOIN INFORMATION_SCHEMA.REFERENTIAL_CONSTRAINTS R ON (R.CONSTRAINT_NAME = B.CONSTRAINT_NAME COLLATE utf8mb3_general_ci
					AND R.TABLE_NAME = B.TABLE_NAME COLLATE utf8_bin AND R.CONSTRAINT_SCHEMA = B.TABLE_SCHEMA)
				WHERE B.CONSTRAINT_TYPE = 'FOREIGN KEY' AND A.TABLE_SCHEMA = 'pg' AND A.TABLE_NAME = 'album'`, "artist|id|artist_id|CASCADE|PRIMARY"},
			{`SELECT UPPER(CASE WHEN LOCATE('UNSIGNED', UPPER(COLUMN_TYPE)) != 0 THEN CONCAT(DATA_TYPE, ' UNSIGNED') ELSE DATA_TYPE END),
					CASE WHEN CHARACTER_MAXIMUM_LENGTH IS NULL THEN NUMERIC_PRECISION ELSE CHARACTER_MAXIMUM_LENGTH END, IF(EXTRA LIKE '%auto_increment%','YES','NO')
				FROM INFORMATION_SCHEMA.COLUMNS WHERE TABLE_SCHEMA = 'pg' AND TABLE_NAME = 'artist' ORDER BY ORDINAL_POSITION`, "BIGINT|19|NO; VARCHAR|40|NO"},
			{"SELECT WORD FROM INFORMATION_SCHEMA.KEYWORDS WHERE RESERVED=1 ORDER BY WORD LIMIT 2", "ACCESSIBLE; ADD"},
		},
		"Superset": {
			{"SELECT DATE(DATE_SUB(released, INTERVAL DAYOFMONTH(released) - 1 DAY)) FROM album WHERE id = 1", "1993-07-01"},
			{"SELECT MAKEDATE(YEAR(released), 1) + INTERVAL QUARTER(released) QUARTER - INTERVAL 1 QUARTER FROM album WHERE id = 2", "1995-04-01"},
			{"SELECT id FROM album WHERE released >= STR_TO_DATE('1994-01-01 00:00:00.000000', '%Y-%m-%d %H:%i:%s.%f')", "2"},
		},
		"Metabase": {
			{"SELECT @@GLOBAL.time_zone, @@system_time_zone, TIME_FORMAT(TIMEDIFF(NOW(), CONVERT_TZ(NOW(), @@GLOBAL.time_zone, '+00:00')), '%H:%i')", "SYSTEM|UTC|00:00"},
			{"SELECT STR_TO_DATE(CONCAT(DATE_FORMAT(released, '%Y-%m'), '-01'), '%Y-%m-%d') FROM album WHERE id = 1", "1993-07-01"},
			{"SELECT STR_TO_DATE(CONCAT(YEARWEEK(released), ' Sunday'), '%X%V %W'), WEEK(released, 3) FROM album WHERE id = 1", "1993-07-04|27"},
		},
		"Grafana": {
			{"SET NAMES utf8mb4 COLLATE utf8mb4_unicode_ci", ""},
			{"SELECT table_name FROM information_schema.tables WHERE table_schema = database() ORDER BY table_name", "album; artist; cheap"},
			{`SELECT UNIX_TIMESTAMP(released) DIV 86400 * 86400 AS "time", sum(price) AS "price" FROM album
				WHERE released BETWEEN FROM_UNIXTIME(700000000) AND FROM_UNIXTIME(750000000) GROUP BY 1 ORDER BY 1`, "741830400|9.50"},
		},
		"DBeaver": {
			{"SHOW ENGINES", "InnoDB|DEFAULT|Stands for Headgate's managed and attached tables|YES|NO|YES"},
			{"SHOW CHARSET LIKE 'utf8mb4'", "utf8mb4|UTF-8 Unicode|utf8mb4_0900_ai_ci|4"},
			{"SHOW COLLATION WHERE `Default` = 'Yes' AND Charset = 'utf8mb4'", "utf8mb4_0900_ai_ci|utf8mb4|255|Yes|Yes|0|NO PAD"},
			{"SHOW PLUGINS", ""},
			{"SHOW FULL TABLES FROM my WHERE Table_type = 'VIEW'", "cheap|VIEW"},
			{"SHOW TABLE STATUS FROM my WHERE Engine IS NULL", "cheap|NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL|VIEW"},
			{"SHOW TABLE STATUS FROM absent", "error 1049"},
			{"SHOW PROCEDURE STATUS WHERE Db = 'pg'", ""},
			{"SHOW FUNCTION STATUS LIKE 'f%'", ""},
			{"SHOW EVENTS FROM pg", ""},
			{"SELECT * FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = 'pg' ORDER BY TRIGGER_NAME", ""},
			{`SELECT cc.CONSTRAINT_NAME, cc.CHECK_CLAUSE, tc.TABLE_NAME FROM information_schema.CHECK_CONSTRAINTS cc, information_schema.TABLE_CONSTRAINTS tc
				WHERE cc.CONSTRAINT_NAME = tc.CONSTRAINT_NAME AND cc.CONSTRAINT_SCHEMA = 'pg'`, ""},
		},
		"Tableau": {
			{"SET NAMES utf8", ""},
			{"SET SQL_AUTO_IS_NULL = 0, @@sql_select_limit = DEFAULT", ""},
			{`SELECT A.REFERENCED_TABLE_NAME, A.COLUMN_NAME, D.CONSTRAINT_NAME FROM INFORMATION_SCHEMA.KEY_COLUMN_USAGE A
				JOIN INFORMATION_SCHEMA.KEY_COLUMN_USAGE D ON (D.TABLE_SCHEMA = A.REFERENCED_TABLE_SCHEMA AND D.TABLE_NAME = A.REFERENCED_TABLE_NAME
					AND D.COLUMN_NAME = A.REFERENCED_COLUMN_NAME)
				WHERE D.CONSTRAINT_NAME = 'PRIMARY' AND A.TABLE_SCHEMA = DATABASE() AND A.TABLE_NAME = 'album'`, "artist|artist_id|PRIMARY"},
			{"SELECT ADDDATE(DATE_FORMAT(released, '%Y-01-01 00:00:00'), INTERVAL 0 SECOND), TIMESTAMP(released) FROM album WHERE id = 1 GROUP BY 1, 2",
				"1993-01-01 00:00:00|1993-07-05 00:00:00"},
			{"SELECT SUM(price) FROM album HAVING COUNT(1) > 0", "21.75"},
		},
		"Power BI": {
			{"SELECT TIMEDIFF(NOW(), UTC_TIMESTAMP())", "00:00:00"},
			{"SHOW COLLATION WHERE Id = 33", "utf8mb3_general_ci|utf8mb3|33|Yes|Yes|1|PAD SPACE"},
			{"SHOW FIELDS FROM artist LIKE 'id'", "id|bigint|NO|PRI|NULL|"},
		},
	} {
		t.Run(tool, func(t *testing.T) {
			s := connect(t, g, "pg")
			for _, step := range script {
				s.expect(step[0], step[1])
			}
		})
	}

	t.Run("labels", func(t *testing.T) {
		s := connect(t, g, "pg")
		for statement, labels := range map[string]string{
			"select @@max_allowed_packet, @@session.autocommit": "@@max_allowed_packet|@@session.autocommit",
			"show table status": "Name|Engine|Version|Row_format|Rows|Avg_row_length|Data_length|Max_data_length|Index_length|Data_free|" +
				"Auto_increment|Create_time|Update_time|Check_time|Collation|Checksum|Create_options|Comment",
			"show triggers":         "Trigger|Event|Table|Statement|Timing|Created|sql_mode|Definer|character_set_client|collation_connection|Database Collation",
			"show procedure status": "Db|Name|Type|Definer|Modified|Created|Security_type|Comment|character_set_client|collation_connection|Database Collation",
			"show collation":        "Collation|Charset|Id|Default|Compiled|Sortlen|Pad_attribute",
			"show character set":    "Charset|Description|Default collation|Maxlen",
			"show plugins":          "Name|Status|Type|Library|License",
			"show status":           "Variable_name|Value",
		} {
			s.expectLabels(statement, labels)
		}
		if got := s.ask("show privileges").Text(); !strings.HasPrefix(got, "Select|Databases,Tables|") || !strings.Contains(got, "; Create user|Server Admin|") {
			t.Errorf("got the privileges %s", got)
		}
		if got := s.ask("show status where Variable_name in ('Uptime', 'Threads_connected') and Value >= 0").Rows; len(got) != 2 {
			t.Errorf("got the status %v", got)
		}
	})
}

func TestVariablesThatNameAValueWithinARow(t *testing.T) {
	t.Parallel()
	s := connect(t, gateways.Start(t, gateways.Options{}), "")
	s.run("create database d", "use d", "create table t (a int primary key)", "insert into t values (1), (2)", "set @k = 10")
	s.expect("select cast(case a when 1 then @v := 5 else if(a > 9, @v := 0, @v := a * @k) end as char), @w := @v + 1, @w * 2 from t order by a", "5|6|12; 20|21|42")
	for _, refused := range []string{
		"select @v", "select @n := @n + 1 from t", "select @n, @n := a from t", "select @n := a from t where @n < 2",
		"select if(a = 1, @n := a, 0), @n from t", "select case when a = 1 then @n := a end, @n from t", "select @n := rand(), @n from t",
		"select @n := a, (select max(@n) from t) from t", "select @n := a, @n := 2, @n from t", "select if(a = 1, @n := 1, @m := 2) from t",
	} {
		s.expect(refused, "error 1235")
	}
	s.run("set @v = 3")
	s.expect("select @v", "3")
}
