package gateway_test

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	vitess "vitess.io/vitess/go/mysql"

	"github.com/headgate-db/headgate/gateway/internal/wire"
	"github.com/headgate-db/headgate/test/servers"
)

// side is MySQL or a gateway, with a session that a script can replace.
type side struct {
	config *mysql.Config
	conn   *sql.Conn
}

// variablesScript has a statement on each line, or "connect USER", which starts a new session.
const variablesScript = `
	create database d
	create table d.t (a int primary key)
	create user plain identified by 'p'
	grant select, process, create user on *.* to plain
	create user admin identified by 'p'
	grant all on *.* to admin
	set global transaction isolation level read committed
	connect admin

	set @signed = 5, @unsigned = cast(5 as unsigned)
	select @signed - 6, @@autocommit - 2, @unsigned - 5, -@unsigned, @unsigned > -1
	select @unsigned - 6
	select last_insert_id() - 1
	select @@wait_timeout - 100000000
	create table d.copied as select @signed s, @unsigned u, last_insert_id() i
	select column_name, column_type from information_schema.columns where table_name = 'copied' and table_schema = 'd' order by 1

	set global innodb_lock_wait_timeout = 7, wait_timeout = 100, @@net_write_timeout = 70, @a = 1, group_concat_max_len = 9
	select @@global.innodb_lock_wait_timeout, @@global.wait_timeout, @@global.net_write_timeout, @@global.group_concat_max_len
	select @@innodb_lock_wait_timeout, @@wait_timeout, @@net_write_timeout, @@group_concat_max_len
	set @@global.sql_notes = 0, sql_select_limit = 50, global sql_safe_updates = on, session max_execution_time = 9000, cte_max_recursion_depth = 3
	select @@global.sql_notes, @@global.sql_select_limit, @@global.sql_safe_updates, @@global.max_execution_time, @@global.cte_max_recursion_depth
	set persist time_zone = '+05:30', sql_mode := 'traditional'
	set @@persist.interactive_timeout = 2 * @@global.wait_timeout
	show global variables where variable_name in ('time_zone', 'sql_mode', 'sql_notes', 'sql_log_bin', 'interactive_timeout')
	connect admin
	select @@innodb_lock_wait_timeout, @@wait_timeout, @@net_write_timeout, @@time_zone, @@sql_mode, @@sql_notes
	select from_unixtime(0), group_concat(v) from (select 'abcdefghijklm' v) t
	delete from d.t

	set global wait_timeout = 200, time_zone = 'nowhere'
	set global wait_timeout = 200, session sql_mode = 'none'
	set wait_timeout = 200, @b = 1, global innodb_lock_wait_timeout = 'a'
	select @@global.wait_timeout, @@wait_timeout, @b
	set global innodb_lock_wait_timeout = 8, session innodb_lock_wait_timeout = default
	select @@innodb_lock_wait_timeout
	set global innodb_lock_wait_timeout = default, time_zone = default, sql_mode = default, sql_safe_updates = default, sql_notes = default
	select @@global.innodb_lock_wait_timeout, @@global.sql_notes, @@global.sql_mode, @@innodb_lock_wait_timeout
	set innodb_lock_wait_timeout = 0
	set global sql_mode = ''
	connect admin
	select @@sql_mode
	set innodb_lock_wait_timeout = 0
	show warnings
	set global innodb_lock_wait_timeout = 99999999999
	show warnings
	select @@innodb_lock_wait_timeout, @@global.innodb_lock_wait_timeout

	set global nothing = 1
	set global version = 'x'
	set persist version = 'x'
	set global sql_log_bin = 0
	set global last_insert_id = 1
	set global warning_count = 1
	set warning_count = 1
	select @@global.sql_log_bin
	select @@global.warning_count
	set read_only = 1
	set max_allowed_packet = 4096
	set global read_only = 0, unique_checks = 1, max_allowed_packet = default
	set global names utf8mb4

	connect plain
	set global wait_timeout = 5
	set global wait_timeout = default
	set @@persist.wait_timeout = 5
	set global transaction read only
	set global sql_log_bin = 0
	set wait_timeout = 5, global wait_timeout = 5
	select @@wait_timeout, @@global.wait_timeout

	connect admin
	set transaction_isolation = serializable
	select @@transaction_isolation, @@global.transaction_isolation
	set session transaction isolation level read uncommitted
	set @@transaction_isolation = 'repeatable-read'
	set transaction isolation level serializable
	select @@transaction_isolation
	set transaction_isolation = 2
	show variables like 'transaction_isolation'
	set transaction_isolation = 4
	set transaction_isolation = '2'
	set transaction_isolation = 1.0
	set transaction_isolation = null
	set transaction_isolation = 'read committed'
	set transaction_isolation = default
	select @@transaction_isolation
	set transaction isolation level serializable, isolation level read committed
	set session transaction read only, read write
	begin
	set transaction isolation level serializable
	set @@transaction_read_only = 1
	set session transaction isolation level serializable
	rollback

	set transaction read only
	commit
	insert into d.t values (1)
	set transaction read only
	rollback
	insert into d.t values (2)
	set transaction read only
	set session transaction read write
	insert into d.t values (3)
	set transaction read only, isolation level serializable
	begin
	begin
	insert into d.t values (4)
	commit
	insert into d.t values (5)

	set global transaction isolation level serializable, read only
	connect admin
	select @@transaction_isolation, @@transaction_read_only
	insert into d.t values (6)
	set global transaction_read_only = 0, autocommit = 0
	connect admin
	insert into d.t values (7)
	rollback
	select a from d.t order by a`

func TestVariablesMatchMySQL(t *testing.T) {
	reference, err := servers.Launch(servers.Options{Kind: servers.KindMySQL}) // its global values are changed
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = reference.Close() })
	d := reference.NewDatabase(t)
	u, err := url.Parse(d.URL)
	if err != nil {
		t.Fatal(err)
	}
	server := start(t)
	direct, through := &side{config(server, ""), pin(t, d.DB)}, &side{config(server, ""), connect(t, server, "")}
	direct.config.Addr = u.Host
	for line := range strings.Lines(variablesScript) {
		line = strings.TrimSpace(line)
		if user, ok := strings.CutPrefix(line, "connect "); ok {
			for _, s := range []*side{direct, through} {
				s.config.User, s.config.Passwd = user, "p"
				s.conn = pin(t, open(t, s.config))
			}
		} else if line != "" {
			if got, want := answer(t.Context(), through.conn, line), answer(t.Context(), direct.conn, line); got != want {
				t.Errorf("%s\n got: %s\nwant: %s", line, got, want)
			}
		}
	}
}

func TestGreetingTellsOfGlobalAutocommit(t *testing.T) {
	server := start(t)
	root := connect(t, server, "")
	for value, want := range []uint16{0, vitess.ServerStatusAutocommit} {
		script(t, root, [][2]string{{fmt.Sprint("set global autocommit = ", value), ""}})
		conn, err := net.Dial("tcp", server.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		greeting := make([]byte, 64)
		_, err = io.ReadFull(conn, greeting)
		if err := errors.Join(err, conn.Close()); err != nil {
			t.Fatal(err)
		}
		// After the version come the ID, eight bytes of the nonce, a filler, two bytes of capabilities and the collation.
		_, rest, _ := bytes.Cut(greeting[4:], []byte{0})
		if got := binary.LittleEndian.Uint16(rest[4+8+1+2+1:]); got != want {
			t.Errorf("autocommit = %d: the status is %#x", value, got)
		}
	}
}

// interactiveConn sets a flag in its login that no driver for Go does.
type interactiveConn struct {
	net.Conn
	loggedIn bool
}

func (c *interactiveConn) Write(packet []byte) (int, error) {
	if !c.loggedIn {
		c.loggedIn, packet = true, bytes.Clone(packet)
		binary.LittleEndian.PutUint32(packet[4:], binary.LittleEndian.Uint32(packet[4:])|wire.CapabilityInteractive)
	}
	return c.Conn.Write(packet)
}

func TestInteractiveClientsStartWithTheirOwnTimeout(t *testing.T) {
	server := start(t)
	script(t, connect(t, server, ""), [][2]string{{"set global wait_timeout = 100, interactive_timeout = 200", ""}})
	script(t, connect(t, server, ""), [][2]string{{"select @@wait_timeout", "100"}})
	cfg := config(server, "")
	cfg.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		return &interactiveConn{Conn: conn}, err
	}
	script(t, pin(t, open(t, cfg)), [][2]string{{"select @@wait_timeout", "200"}})
}
