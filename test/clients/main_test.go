package clients

import (
	"context"
	"database/sql"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

func TestMain(m *testing.M) { servers.Main(m) }

// music is valid on every kind of backend, and each of musicDatabases holds it.
var music = []string{
	"create table artist (id bigint not null primary key, name varchar(40) not null)",
	`create table album (id bigint not null primary key, artist_id bigint not null, title varchar(60) default 'untitled',
		price decimal(6,2), released date,
		constraint album_ibfk_1 foreign key (artist_id) references artist (id) on delete cascade)`,
	"create index by_artist on album (artist_id, title)",
	"create view cheap as select id, title from album where price < 10",
	"insert into artist values (1, 'Björk'), (2, 'O''Connor')",
	"insert into album values (1, 1, 'Début', 9.50, '1993-07-05'), (2, 1, 'Post', 12.25, '1995-06-13'), (3, 2, null, null, null)",
}

var musicDatabases = []string{"app", "lite", "my", "pg"}

// startMusic starts a gateway with the managed database app, an attached
// database of each kind, and the database gone, which is down.
func startMusic(t *testing.T) *gateways.Gateway {
	t.Helper()
	attach := map[string]string{"gone": "sqlite:" + filepath.Join(t.TempDir(), "missing")}
	for name, kind := range map[string]servers.Kind{"lite": servers.KindSQLite, "my": servers.KindMySQL, "pg": servers.KindPostgres} {
		db := servers.NewDatabase(t, kind)
		db.Exec(t, music...)
		attach[name] = db.URL
	}
	g := gateways.Start(t, gateways.Options{Attach: attach})
	connect(t, g, "").run(append([]string{"create database app", "use app"}, music...)...)
	return g
}

// session is one connection through go-sql-driver.
type session struct {
	t *testing.T
	*sql.Conn
}

func connect(t *testing.T, g *gateways.Gateway, database string) session {
	t.Helper()
	return sessionOf(t, g.Connect(t, database))
}

func sessionOf(t *testing.T, db *sql.DB) session {
	t.Helper()
	conn, err := db.Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return session{t, conn}
}

func (s session) run(statements ...string) {
	s.t.Helper()
	for _, statement := range statements {
		if _, err := s.ExecContext(s.t.Context(), statement); err != nil {
			s.t.Fatalf("%s: %v", statement, err)
		}
	}
}

func (s session) ask(query string) answers.Answer {
	s.t.Helper()
	answer, err := answers.Ask(s.t.Context(), s, query)
	if err != nil {
		s.t.Fatalf("%s: %v", query, err)
	}
	return answer
}

// expect takes rows as "a|b; c|d", or "error N".
func (s session) expect(query, want string) {
	s.t.Helper()
	answer := s.ask(query)
	got := answer.Text()
	if answer.Err != nil {
		got = fmt.Sprint("error ", answer.Err.Number)
	}
	if got != want {
		s.t.Errorf("%s\n got: %s (error: %v)\nwant: %s", query, got, answer.Err, want)
	}
}

func (s session) expectLabels(query, want string) {
	s.t.Helper()
	answer := s.ask(query)
	var labels []string
	for _, c := range answer.Columns {
		labels = append(labels, c.Name)
	}
	if got := strings.Join(labels, "|"); got != want {
		s.t.Errorf("%s\n got labels: %s (error: %v)\nwant labels: %s", query, got, answer.Err, want)
	}
}

// endpoint is where a client program connects.
type endpoint struct{ addr, user, password string }

func rootOf(g *gateways.Gateway) endpoint { return endpoint{g.Addr, "root", g.Password} }

// flags are those of the command-line clients, which take the password from the environment.
func (e endpoint) flags(more ...string) []string {
	host, port, _ := net.SplitHostPort(e.addr)
	return append([]string{"--host=" + host, "--port=" + port, "--user=" + e.user}, more...)
}

// exec returns the output of a client, which must succeed.
func (e endpoint) exec(t *testing.T, stdin, program string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	host, port, _ := net.SplitHostPort(e.addr)
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = append(os.Environ(), "MYSQL_HOST="+host, "MYSQL_TCP_PORT="+port, "MYSQL_PWD="+e.password, "HOME="+t.TempDir(), "LC_ALL=C.UTF-8")
	var stderr strings.Builder
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %s: %v (test/install-clients installs a client that is missing)\n%.2000s\n%s", program, strings.Join(args, " "), err, out, stderr.String())
	}
	return string(out)
}
