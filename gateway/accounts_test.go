package gateway_test

import (
	"database/sql"
	"log/slog"
	"net"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/gateway"
)

// startWith starts a gateway whose configuration has been adjusted.
func startWith(t *testing.T, adjust func(*gateway.Config)) *gateway.Server {
	t.Helper()
	cfg := gateway.Config{DataDir: t.TempDir(), Listen: "127.0.0.1:0", RootPassword: password, Logger: slog.New(slog.NewTextHandler(t.Output(), nil))}
	adjust(&cfg)
	server, err := gateway.Start(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := server.Close(); err != nil {
			t.Error(err)
		}
	})
	return server
}

func configAs(server *gateway.Server, user, password string) *mysql.Config {
	cfg := config(server, "")
	cfg.User, cfg.Passwd = user, password
	return cfg
}

// connectAs connects as a user whose password is "pw".
func connectAs(t *testing.T, server *gateway.Server, user string) *sql.Conn {
	t.Helper()
	return pin(t, open(t, configAs(server, user, "pw")))
}

// succeed runs statements that give no rows.
func succeed(t testing.TB, conn *sql.Conn, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		if _, err := conn.ExecContext(t.Context(), statement); err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
	}
}

// startOffice has a database app with the tables open and secret, a database hr, and the user ann, who has no rights.
func startOffice(t *testing.T) (server *gateway.Server, root *sql.Conn) {
	t.Helper()
	server = startShop(t)
	root = connect(t, server, "")
	succeed(t, root, "create database app", "create database hr",
		"create table app.open (id int primary key, v int)", "insert into app.open values (1, 10)",
		"create table app.secret (id int primary key, v int)", "insert into app.secret values (1, 99)",
		"create view app.over_open as select v from app.open", "create view app.over_secret as select v from app.secret",
		"create user ann identified by 'pw'")
	return server, root
}

func TestAccountStatements(t *testing.T) {
	cfg := config(start(t), "")
	cfg.MultiStatements = true
	script(t, pin(t, open(t, cfg)), [][2]string{
		{`create user 'ann'@'%' identified by 'a;b', "bo"@"10.0.%" identified with mysql_native_password by 'pw'; flush privileges`, ""},
		{"create user cy, ann", "error 1396"},
		{"show grants for cy", "error 1141"},
		{"create user if not exists ann", ""},
		{"show warnings", "Note|3163|Authorization ID 'ann'@'%' already exists."},
		{"create user cy@'db.example.com'", "error 1235"},
		{"create user cy@'10.0.0.1%'", "error 1235"},
		{"create user cy@'10.0.0.1/8'", "error 1235"},
		{"create user cy require ssl", "error 1235"},
		{"create user cy identified with sha256_password by 'x'", "error 1524"},
		{"create user " + strings.Repeat("n", 33), "error 1470"},
		{"create user root@localhost", "error 1396"},
		{"set password = 'x'", "error 1396"},
		{"drop user root", "error 1396"},
		{"revoke select on *.* from root", "error 1396"},
		{"show grants", "GRANT ALL PRIVILEGES ON *.* TO `root`@`%` WITH GRANT OPTION"},

		{"grant select on t to ann", "error 1046"},
		{"grant select on a.* to nobody", "error 1410"},
		{"grant file on *.* to ann", "error 1235"},
		{"grant select (c) on a.t to ann", "error 1235"},
		{"grant select on `a%`.* to ann", "error 1235"},
		{"grant select on ``.* to ann", "error 1235"},
		{"grant select on *.t to ann", "error 1064"},
		{"grant process on a.* to ann", "error 1221"},
		{"grant create user on a.t to ann", "error 1144"},
		{"grant insert, select on table a.t to ann", ""},
		{"grant all on `b\\_c`.* to ann with grant option", ""},
		{"show grants for ann", "GRANT USAGE ON *.* TO `ann`@`%`; GRANT ALL PRIVILEGES ON `b_c`.* TO `ann`@`%` WITH GRANT OPTION; GRANT SELECT, INSERT ON `a`.`t` TO `ann`@`%`"},
		{"revoke select on a.* from ann", "error 1141"},
		{"revoke select on b_c.t from ann", "error 1147"},
		{"revoke all privileges on b_c.* from ann", ""},
		{"revoke select on a.t from ann", ""},
		{"show grants for ann", "GRANT USAGE ON *.* TO `ann`@`%`; GRANT USAGE ON `b_c`.* TO `ann`@`%` WITH GRANT OPTION; GRANT INSERT ON `a`.`t` TO `ann`@`%`"},
		{"revoke all privileges, grant option from ann", ""},
		{"show grants for 'ann'@'%'", "GRANT USAGE ON *.* TO `ann`@`%`"},
		{"set password for cy = 'x'", "error 1133"},
		{"drop user ann, bo", "error 1396"},
		{"drop user if exists ann, bo", ""},
		{"show grants for ann", "error 1141"},
	})
}

func TestNamesWithoutRightsLookAlike(t *testing.T) {
	server, root := startOffice(t)
	succeed(t, root, "grant all on app.open to ann", "grant create, insert, create view on app.mine to ann")
	ann := connectAs(t, server, "ann")
	for _, name := range []string{"app.secret", "app.absent", "app.over_secret", "shop.item", "shop.absent", "nowhere.t"} {
		for _, statement := range []string{
			"select * from @", "table @", "select (select 1 from @)", "with c as (select 1 from @) select * from c",
			"select 1 from app.open where exists (select 1 from @)", "select 1 union select 1 from @", "set @a = (select 1 from @)",
			"explain select * from @", "explain delete from @", "describe @", "show columns from @", "show index from @", "show create table @",
			"show variables where value in (select 1 from @)",
			"insert into @ values ()", "update @ set v = 1", "delete from @", "insert into app.open select * from @",
			"update app.open set v = (select 1 from @)", "delete o from app.open o join @ s",
			"insert into app.open values (1, 1) on duplicate key update v = (select 1 from @)",
			"create table @ (a int)", "create table app.mine like @", "create table app.mine as select * from @",
			"create table app.mine (a int, foreign key (a) references @ (id))", "create view app.mine as select * from @",
			"create view @ as select 1", "alter table @ add c int", "create index i on @ (v)", "truncate @", "analyze table @", "check table @",
			"drop table if exists app.open, @", "drop view @", "rename table @ to app.mine", "rename table app.open to @",
			"alter table app.open rename to @", "grant select on @ to ann",
		} {
			script(t, ann, [][2]string{{strings.ReplaceAll(strings.ReplaceAll(statement+" ", " @ ", " "+name+" "), " @)", " "+name+")"), "error 1142"}})
		}
	}
	for _, name := range []string{"hr", "shop", "nowhere"} {
		for _, statement := range []string{"use ", "show tables from ", "show create database ", "create database ", "drop database if exists "} {
			script(t, ann, [][2]string{{statement + name, "error 1044"}})
		}
		cfg := configAs(server, "ann", "pw")
		cfg.DBName = name
		if failure(open(t, cfg).PingContext(t.Context())) != "error 1044" {
			t.Errorf("connecting to %s did not give error 1044", name)
		}
	}
	script(t, ann, [][2]string{
		{"show databases where `Database` <> 'information_schema'", "app"},
		{"use app", ""},
		{"show tables", "open"},
		{"select * from open", "1|10"},
		{"select distinct table_name from information_schema.columns where table_schema <> 'information_schema'", "open"},
		{"select * from headgate.nodes", "error 1142"},
		{"with secret as (select 5) select * from secret", "5"},
		{"drop database app", "error 1044"},
		{"create user bo", "error 1227"},
		{"show grants for root", "error 1227"},
		{"set password for root = 'x'", "error 1227"},
		{"select current_user(), user()", "ann@%|ann@127.0.0.1"},
	})
}

func TestNoPrivilegeGivesMoreThanItSays(t *testing.T) {
	server, root := startOffice(t)
	ann := connectAs(t, server, "ann")
	for _, c := range []struct{ statement, needs string }{
		{"select * from app.open limit 0", "select"},
		{"select * from app.open limit 0 for share", "select"},
		{"select * from app.open limit 0 for update", "select,update"},
		{"insert into app.open values (2, 2)", "insert"},
		{"replace into app.open values (2, 3)", "insert,delete"},
		{"insert into app.open values (2, 2) on duplicate key update v = v + 1", "select,insert,update"},
		{"update app.open set v = v + 1", "select,update"},
		{"delete from app.open where v = 0", "select,delete"},
		{"create index by_v on app.open (v)", "index"},
		{"alter table app.open comment 'c'", "alter"},
		{"create table app.copy as select * from app.open", "select,insert,create"},
		{"rename table app.copy to app.moved", "select,insert,create,drop,alter"},
		{"truncate app.moved", "drop"},
		{"create or replace view app.v as select * from app.open", "select,drop,create view"},
	} {
		for lacking := range strings.SplitSeq(c.needs, ",") {
			succeed(t, root, "grant all on app.* to ann", "revoke "+strings.Replace(lacking, "update", "update, delete", 1)+" on app.* from ann")
			script(t, ann, [][2]string{{c.statement, "error 1142"}})
		}
		succeed(t, root, "revoke all on app.* from ann", "grant "+c.needs+" on app.* to ann")
		script(t, ann, [][2]string{{c.statement, ""}})
	}
	succeed(t, root, "create user bo", "grant select on hr.* to ann with grant option")
	script(t, ann, [][2]string{
		{"grant select on hr.pay to bo", ""},
		{"grant insert on hr.* to bo", "error 1044"},
		{"grant select on app.* to bo", "error 1044"},
		{"grant select on *.* to ann", "error 1227"},
	})
}

func TestViewsRunWithTheReadersRights(t *testing.T) {
	server, root := startOffice(t)
	succeed(t, root, "grant select on app.open to ann", "grant select on app.over_open to ann", "grant select on app.over_secret to ann")
	ann := connectAs(t, server, "ann")
	script(t, ann, [][2]string{
		{"select * from app.over_open", "10"},
		{"select * from app.over_secret", "error 1356"},
		{"explain select * from app.over_open", "error 1345"},
		{"show create view app.over_open", "error 1142"},
		{"show create table app.over_open", "error 1142"},
		{"select view_definition from information_schema.views where table_name = 'over_secret'", ""},
		{"select table_name, privileges from information_schema.columns where table_name like 'over%'", "over_open|select"},
	})
	succeed(t, root, "grant show view on app.* to ann")
	script(t, ann, [][2]string{{"explain select * from app.over_secret", "error 1356"}})
	succeed(t, ann, "explain select * from app.over_open", "show create view app.over_open")
}

func TestChangesHoldAtOnceOnEveryGateway(t *testing.T) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	if err := free.Close(); err != nil {
		t.Fatal(err)
	}
	root := connect(t, startWith(t, func(cfg *gateway.Config) { cfg.EtcdListen = free.Addr().String() }), "")
	other := startWith(t, func(cfg *gateway.Config) { cfg.Etcd = []string{free.Addr().String()} })
	succeed(t, root, "create database app", "create view app.v as select 7 n", "create user ann identified by 'pw'", "grant select on app.* to ann")
	ann := connectAs(t, other, "ann")
	prepared, err := ann.PrepareContext(t.Context(), "select * from app.v")
	if err != nil {
		t.Fatal(err)
	}
	defer prepared.Close()
	for range 20 {
		for _, step := range [][2]string{{"revoke select on app.* from ann", "error 1142"}, {"grant select on app.* to ann", "<nil>"}} {
			succeed(t, root, step[0])
			if _, err := prepared.ExecContext(t.Context()); failure(err) != step[1] {
				t.Fatalf("after %s: got %v, want %s", step[0], err, step[1])
			}
		}
	}
	succeed(t, root, "drop user ann", "create user ann", "grant select on app.* to ann")
	script(t, ann, [][2]string{{"select * from app.v", "error 1045"}})
}

func TestProcessesAndKill(t *testing.T) {
	server, root := startOffice(t)
	succeed(t, root, "create user bo identified by 'pw'")
	ann, annToo, bo := connectAs(t, server, "ann"), connectAs(t, server, "ann"), connectAs(t, server, "bo")
	id := func(conn *sql.Conn) string { return answer(t.Context(), conn, "select connection_id()") }
	if got := answer(t.Context(), bo, "show full processlist"); !strings.HasPrefix(got, id(bo)+"|bo|127.0.0.1|NULL|Query|") || !strings.HasSuffix(got, "|executing|show full processlist") {
		t.Errorf("bo sees %s", got)
	}
	script(t, ann, [][2]string{{"kill query " + id(annToo), ""}, {"kill " + id(bo), "error 1095"}})
	succeed(t, root, "grant process, connection_admin on *.* to ann")
	if got := answer(t.Context(), ann, "show processlist"); strings.Count(got, "|Sleep|") != 3 {
		t.Errorf("with PROCESS, ann sees %s", got)
	}
	script(t, ann, [][2]string{{"kill query " + id(bo), ""}, {"kill " + id(root), "error 1095"}, {"use app", "error 1044"}})
}

func TestErrorsQuoteNoPassword(t *testing.T) {
	conn := connect(t, start(t), "")
	for _, statement := range []string{
		"create user u identified 'hunter2'", "create user u identified by hunter2", "create user u 'hunter2'",
		"create user u identified by 'hunter2", "creat user u identified by 'hunter2'", "create user u identified with 'hunter2'",
		"select 1; set password = 'hunter2'", "set password = password('hunter2')", "grant select on *.* to u identified by 'hunter2'",
		"alter user u identified by 'x' replace 'hunter2'",
	} {
		if _, err := conn.ExecContext(t.Context(), statement); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", statement, err)
		}
	}
}

func TestNoStatementReachesFiles(t *testing.T) {
	conn, file := connect(t, start(t), ""), "'"+t.TempDir()+"/f'"
	succeed(t, conn, "create database d", "create table d.t (a int)")
	script(t, conn, [][2]string{
		{"select load_file(" + file + ")", "error 1235"},
		{"select 1 into outfile " + file, "error 1235"},
		{"select 1 union select 2 into dumpfile " + file, "error 1235"},
		{"load data infile " + file + " into table d.t", "error 1235"},
	})
}
