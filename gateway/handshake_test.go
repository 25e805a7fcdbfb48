package gateway_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	vitess "vitess.io/vitess/go/mysql"

	"github.com/headgate-db/headgate/gateway"
)

func TestMethodsOfAuthentication(t *testing.T) {
	server := start(t)
	root := connect(t, server, "")
	succeed(t, root, "create user sha", "create user native identified with mysql_native_password", "create user bare")
	for _, mode := range []string{"false", "skip-verify"} {
		try := func(user, password, want string) {
			t.Helper()
			cfg := configAs(server, user, password)
			cfg.TLSConfig = mode
			if failure(open(t, cfg).PingContext(t.Context())) != want {
				t.Errorf("%s with %q and tls=%s did not give %s", user, password, mode, want)
			}
		}
		for _, user := range []string{"sha", "native"} {
			secret := "a password that is longer than the nonce, é " + mode
			succeed(t, root, fmt.Sprintf("alter user %s identified by '%s'", user, secret))
			try(user, secret, "<nil>") // for sha, the full exchange
			try(user, secret, "<nil>") // and the fast path
			try(user, "wrong", "error 1045")
			try(user, "", "error 1045")
			succeed(t, pin(t, open(t, configAs(server, user, secret))), "set password = 'next'")
			try(user, secret, "error 1045")
			try(user, "next", "<nil>")
		}
		try("bare", "", "<nil>")
		try("bare", "x", "error 1045")
		try("nobody", "", "error 1045")
		try("root", password, "<nil>")
	}
}

func TestHostsAreHonored(t *testing.T) {
	server := start(t)
	root := connect(t, server, "")
	succeed(t, root, "create user ann@'10.%' identified by 'pw', ann@127.0.0.2 identified by 'pw'")
	if got := failure(open(t, configAs(server, "ann", "pw")).PingContext(t.Context())); got != "error 1045" {
		t.Errorf("from another host: got %s", got)
	}
	for _, host := range []string{"%", "127.0.0.0/255.0.0.0", "127.0.%.%", "127.0.0.0/24", "localhost"} { // ever narrower
		succeed(t, root, "create user ann@'"+host+"' identified by 'pw'")
		script(t, connectAs(t, server, "ann"), [][2]string{{"select current_user", "ann@" + host}})
	}
}

func TestRequiredTLS(t *testing.T) {
	var dir string
	startWith(t, func(cfg *gateway.Config) { dir = cfg.DataDir })
	certFile := filepath.Join(dir, "server-cert.pem")
	server := startWith(t, func(cfg *gateway.Config) {
		cfg.TLSCert, cfg.TLSKey, cfg.RequireTLS = certFile, filepath.Join(dir, "server-key.pem"), true
	})
	cfg := config(server, "")
	if got := failure(open(t, cfg).PingContext(t.Context())); got != "error 3159" {
		t.Errorf("without TLS: got %s", got)
	}
	cert, err := os.ReadFile(certFile)
	if err != nil {
		t.Fatal(err)
	}
	cfg.TLS = &tls.Config{RootCAs: x509.NewCertPool(), ServerName: "localhost"}
	cfg.TLS.RootCAs.AppendCertsFromPEM(cert)
	script(t, pin(t, open(t, cfg)), [][2]string{{"select length(repeat('x', 100000))", "100000"}})
}

func TestStockClientAuthenticates(t *testing.T) {
	server := start(t)
	root := connect(t, server, "")
	succeed(t, root, "create user native identified with mysql_native_password by 'pw'")
	for i, option := range []string{"--skip-ssl", "--ssl", "--default-auth=mysql_native_password", "--default-character-set=latin1"} {
		fresh := fmt.Sprint("sha", i)
		succeed(t, root, "create user "+fresh+" identified by 'pw'")
		for _, account := range [][2]string{{"root", password}, {"native", "pw"}, {fresh, "pw"}, {fresh, "pw"}} {
			cmd := exec.CommandContext(t.Context(), "mariadb", "--no-defaults", "--host=127.0.0.1", fmt.Sprint("--port=", server.Addr().Port),
				option, "--user="+account[0], "--skip-column-names", "--execute=select current_user()")
			cmd.Env = append(os.Environ(), "MYSQL_PWD="+account[1])
			if out, err := cmd.CombinedOutput(); string(out) != account[0]+"@%\n" {
				t.Errorf("%s as %s: %v: %s", option, account[0], err, out)
			}
		}
	}
}

func TestChangeUser(t *testing.T) {
	server, root := startOffice(t)
	succeed(t, root, "create user bare", "grant select on app.open to bare")
	c := connectRaw(t, server)
	ok := okPacket(vitess.ServerStatusAutocommit)
	const comChangeUser, latin1 = 0x11, "\x08\x00"
	c.send(vitess.ComQuery, "set @a = 1")
	c.send(comChangeUser, "bare\x00\x00app\x00"+latin1+"mysql_native_password\x00")
	c.expect(ok, "\xfecaching_sha2_password\x00")
	if _, err := c.Write([]byte{0, 0, 0, 2}); err != nil { // the empty password
		t.Fatal(err)
	}
	c.expect(ok)
	c.send(vitess.ComQuery, "select concat_ws('|', @a, current_user(), database(), @@character_set_client) a")
	c.expect("\x01", "a", "\x11bare@%|app|latin1", "\xfe")
	c.send(vitess.ComFieldList, "secret\x00")
	c.expect("command denied")
	c.send(comChangeUser, "root\x00\x14"+strings.Repeat("x", 20)+"\x00"+latin1+"mysql_native_password\x00")
	c.expect("Access denied")
	if _, err := c.Read(make([]byte, 1)); err == nil {
		t.Error("the connection outlasted a failed change of user")
	}
}

// dialSilently connects, and reads the first packet, which must have a text in it.
func dialSilently(t *testing.T, server *gateway.Server, text string) rawClient {
	t.Helper()
	conn, err := net.Dial("tcp", server.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	c := rawClient{t, conn}
	c.expect(text)
	return c
}

func TestConnectionLimit(t *testing.T) {
	t.Parallel()
	server := startWith(t, func(cfg *gateway.Config) { cfg.MaxConnections = 2 })
	succeed(t, connect(t, server, ""), "create user ann identified by 'pw'")
	silent := dialSilently(t, server, "Headgate")
	if got := failure(open(t, configAs(server, "ann", "pw")).PingContext(t.Context())); got != "error 1040" {
		t.Errorf("the connection kept for root gave ann %s", got)
	}
	// A slot is freed just after its client sees the end.
	await := func(user, password string) {
		db := open(t, configAs(server, user, password))
		for deadline := time.Now().Add(5 * time.Second); db.PingContext(t.Context()) != nil; time.Sleep(10 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("%s cannot connect", user)
			}
		}
	}
	await("root", password)
	dialSilently(t, server, "\xff\x10\x04Too many connections")
	if _, err := io.ReadAll(silent); err != nil { // until the handshake's time is up
		t.Fatal(err)
	}
	await("ann", "pw")
}

func TestMalformedHandshakes(t *testing.T) {
	server := start(t)
	for packet, want := range map[string]string{
		"\xff\xff\xff\x01":   "packet bigger",
		"\x01\x00\x00\x07":   "out of order",
		"\x02\x00\x00\x01hi": "Bad handshake",
	} {
		c := dialSilently(t, server, "Headgate")
		if _, err := io.WriteString(c, packet); err != nil {
			t.Fatal(err)
		}
		c.expect(want)
	}
}

func TestClientCharacterSets(t *testing.T) {
	server := start(t)
	succeed(t, connect(t, server, ""), "create user zoé identified by 'pw'", "create database café", "grant all on café.* to zoé",
		"create table café.thé (é varchar(9))", "insert into café.thé values ('é茶😀')")
	for collation, c := range map[string]struct{ e, stored string }{
		"utf8mb4_general_ci": {"é", "é茶😀"}, "utf8_general_ci": {"é", "é茶?"}, "latin1_swedish_ci": {"\xe9", "\xe9??"},
	} {
		cfg := configAs(server, "zo"+c.e, "pw")
		cfg.Collation, cfg.DBName = collation, "caf"+c.e
		conn := pin(t, open(t, cfg))
		script(t, conn, [][2]string{{"select " + c.e + ", database() from th" + c.e, c.stored + "|caf" + c.e}, {"show tables", "th" + c.e}})
		if got := answer(t.Context(), conn, "select char_length(?), hex(convert(? using utf8mb4))", c.e, c.e); got != "1|C3A9" {
			t.Errorf("%s: parameters gave %s", collation, got)
		}
		if _, err := conn.ExecContext(t.Context(), "select n"+c.e); err == nil || !strings.Contains(err.Error(), "'n"+c.e+"'") {
			t.Errorf("%s: got %q", collation, err)
		}
	}
}

func TestCollationsOfTheSession(t *testing.T) {
	script(t, connect(t, start(t), ""), [][2]string{
		{"set names latin1 collate utf8mb4_bin", "error 1253"},
		{"select @@character_set_client", "utf8mb4"},
		{"set names utf8mb4 collate utf8mb4_bin", ""},
		{"set @'a b' = 'x', @c = 'x' collate utf8mb4_general_ci", ""},
		{"set names utf8mb4", ""},
		{"select collation(@`a b`), @'a b' = 'X', @c = 'X', coercibility(@c)", "utf8mb4_bin|0|1|2"},
		{"select @n := 1", "error 1235"},
	})
}

func TestExecutionTimeHint(t *testing.T) {
	script(t, connect(t, startShop(t), ""), [][2]string{
		{strings.Replace(endless, "select", "select /*+ MAX_EXECUTION_TIME(50) */", 1), "error 3024"},
		{"with c as (" + endless + ") select /*+ bka(c) max_execution_time( 50 ) */ * from c", "error 3024"},
		{"select (select /*+ MAX_EXECUTION_TIME(1) */ sleep(0.05))", "0"},
	})
}
