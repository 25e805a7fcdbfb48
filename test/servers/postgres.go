package servers

import (
	"cmp"
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"syscall"

	"github.com/lib/pq"
)

type postgres struct{}

func (p postgres) initialize(s *Server) (*exec.Cmd, error) {
	// The folder's mode keeps others out; initdb may run as another user.
	if err := os.WriteFile(s.path("pwfile"), []byte(s.Password), 0o644); err != nil {
		return nil, err
	}
	return p.command(s, "initdb",
		"--username="+User,
		"--pwfile="+s.path("pwfile"),
		"--auth=scram-sha-256",
		"--encoding=UTF8",
		"--locale=C",
		"--no-sync",
	)
}

func (p postgres) serve(s *Server) (*exec.Cmd, error) {
	return p.command(s, "postgres",
		"--listen_addresses=127.0.0.1",
		"--port="+s.port,
		"--unix_socket_directories=",
		"--timezone=UTC",
		"--max_connections=300",
		"--max_prepared_transactions=100",
		"--fsync=off",
		"--full_page_writes=off",
		"--wal_level=minimal",
		"--max_wal_senders=0",
		fmt.Sprintf("--shared_buffers=%dMB", s.memoryMB),
	)
}

func (postgres) command(s *Server, program string, args ...string) (*exec.Cmd, error) {
	path, err := s.Kind.Program(program)
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(path, append([]string{"-D", s.path("data")}, args...)...)
	return cmd, Unprivileged(cmd, s.dir)
}

// Unprivileged has a program that refuses root run in a folder. Under root it runs as the user nobody, who gets the folder.
func Unprivileged(cmd *exec.Cmd, dir string) error {
	cmd.Dir = dir
	if os.Geteuid() != 0 {
		return nil
	}
	uid, gid, err := nobody()
	if err != nil {
		return fmt.Errorf("finding a user to run %s: %w", cmd.Path, err)
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}
	return os.Chown(dir, uid, gid)
}

func nobody() (uid, gid int, err error) {
	account, err := user.Lookup("nobody")
	if err != nil {
		return 0, 0, err
	}
	if uid, err = strconv.Atoi(account.Uid); err != nil {
		return 0, 0, err
	}
	gid, err = strconv.Atoi(account.Gid)
	return uid, gid, err
}

func (postgres) signals() (clean, abrupt syscall.Signal) { return syscall.SIGINT, syscall.SIGQUIT }

func (p postgres) open(s *Server, name string) (*sql.DB, error) {
	connector, err := pq.NewConnector(p.url(s, cmp.Or(name, "postgres")))
	if err != nil {
		return nil, err
	}
	return sql.OpenDB(connector), nil
}

func (postgres) url(s *Server, name string) string {
	return fmt.Sprintf("postgres://%s:%s@%s/%s?sslmode=disable", User, s.Password, s.Addr, name)
}

func (postgres) dropStatement(name string) string { return "drop database " + name + " with (force)" }
