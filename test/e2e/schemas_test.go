package e2e

import (
	"bytes"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// runScript feeds a script to the stock client, which stops at the first error.
func runScript(t *testing.T, gateway *gateways.Gateway, script []byte) {
	t.Helper()
	host, port, err := net.SplitHostPort(gateway.Addr)
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "mariadb", "--no-defaults", "--batch", "--default-character-set=utf8mb4", "--host="+host, "--port="+port, "--user=root")
	cmd.Env, cmd.Stdin = append(os.Environ(), "MYSQL_PWD="+gateway.Password), bytes.NewReader(script)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("mariadb: %v\n%s", err, out)
	}
}

func TestMariaDBDumpLoads(t *testing.T) {
	t.Parallel()
	source := servers.MariaDB(t).NewDatabase(t)
	source.Exec(t,
		`create table parent (id int(11) unsigned auto_increment primary key, name varchar(30) charset latin1 not null default 'it''s' comment 'c',
			flag bool default true, note text default '', doc json, bits bit(3) default b'101', token char(36) default uuid(),
			at timestamp(3) not null default now(3) on update now(3), unique key by_name using btree (name), key (note(10))) comment 'parents'`,
		`create table child (id bigint, parent int unsigned, price decimal(8,2) check (price >= 0), primary key (id),
			foreign key (parent) references parent (id) on delete cascade)`,
		"create table log (day date, line varbinary(20)) partition by range (year(day)) (partition old values less than (2000), partition new values less than maxvalue)",
		"create table aria (a int) engine = Aria",
		"create view totals as select name, sum(price) as total from parent p join child c on c.parent = p.id group by name",
		`insert into parent (name, doc) values ('Åsa', '{"a": 1}'), ('Bo', null)`,
		"insert into child values (1, 1, 1.25), (2, 1, 2.50)",
		"insert into log values ('1999-12-31', 'a'), ('2024-01-01', null)")
	address, err := url.Parse(source.URL)
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(bounded(t), "mariadb-dump", "--no-defaults", "--host="+address.Hostname(), "--port="+address.Port(),
		"--user="+address.User.Username(), "--databases", source.Name)
	password, _ := address.User.Password()
	cmd.Env, cmd.Stderr = append(os.Environ(), "MYSQL_PWD="+password), t.Output()
	dump, err := cmd.Output()
	if err != nil {
		t.Fatal("mariadb-dump: ", err)
	}

	gateway := gateways.Start(t, gateways.Options{})
	runScript(t, gateway, dump)
	client := gateway.Connect(t, source.Name)
	for _, query := range []string{"show full tables", "select * from parent order by id", "select * from log order by day", "select * from totals"} {
		wantRows(t, client, query, ask(t, source.DB, query).Text())
	}
}

func TestChinookScriptLoads(t *testing.T) {
	corpus := os.Getenv("HEADGATE_CORPUS")
	if corpus == "" {
		t.Skip("LEFT OUT: HEADGATE_CORPUS does not name the folder that holds chinook/")
	}
	t.Parallel()
	script, err := os.ReadFile(filepath.Join(corpus, "chinook", "Chinook_MySql.sql"))
	if err != nil {
		t.Fatal(err)
	}
	gateway := gateways.Start(t, gateways.Options{})
	runScript(t, gateway, script)

	_, tables, _ := strings.Cut(string(script), "USE `Chinook`;")
	reference := servers.MySQL(t).NewDatabase(t)
	reference.Exec(t, tables)
	const query = `select count(*), sum(l.UnitPrice), count(distinct AlbumId), max(InvoiceDate)
		from Invoice join InvoiceLine l using (InvoiceId) join Track using (TrackId)`
	wantRows(t, gateway.Connect(t, "Chinook"), query, ask(t, reference.DB, query).Text())
}
