package servers

import (
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"syscall"

	"github.com/go-sql-driver/mysql"
)

type mysqld struct{ mysqlProtocol }

func (m mysqld) initialize(s *Server) (*exec.Cmd, error) {
	account := fmt.Sprintf("create user %[1]s@'127.0.0.1' identified by '%[2]s';\ngrant all on *.* to %[1]s@'127.0.0.1' with grant option;\n", User, s.Password)
	if err := os.WriteFile(s.path("init.sql"), []byte(account), 0o600); err != nil {
		return nil, err
	}
	// The account root gets a random password that nobody reads.
	return m.command(s, "--initialize", "--init-file="+s.path("init.sql"))
}

func (m mysqld) serve(s *Server) (*exec.Cmd, error) {
	return m.command(s,
		"--bind-address=127.0.0.1",
		"--port="+s.port,
		"--socket="+s.path("socket"),
		"--mysqlx=off",
		"--default-time-zone=+00:00",
		"--max-connections=500",
		"--local-infile=1",
		"--secure-file-priv=",
		fmt.Sprintf("--innodb-buffer-pool-size=%dM", s.memoryMB),
	)
}

func (mysqld) command(s *Server, args ...string) (*exec.Cmd, error) {
	path, err := KindMySQL.Program("mysqld")
	if err != nil {
		return nil, err
	}
	base := []string{
		"--no-defaults",
		"--datadir=" + s.path("data"),
		"--tmpdir=" + s.dir,
		"--skip-name-resolve",
		// MySQL's own defaults, which conda-forge's build replaces with utf8mb3.
		"--character-set-server=utf8mb4",
		"--collation-server=utf8mb4_0900_ai_ci",
		// Commits reach the kernel, so they survive Kill, but are never synced.
		"--skip-log-bin",
		"--innodb-flush-method=nosync",
		"--innodb-flush-log-at-trx-commit=2",
		"--innodb-doublewrite=off",
		"--innodb-use-native-aio=off",
		// These threads spin while they wait, on cores that the tests need.
		"--innodb-log-writer-threads=off",
		fmt.Sprintf("--innodb-redo-log-capacity=%dM", s.memoryMB/4),
	}
	if os.Geteuid() == 0 {
		base = append(base, "--user=root")
	}
	return exec.Command(path, append(base, args...)...), nil
}

func (mysqld) dropStatement(name string) string {
	return "set lock_wait_timeout = 30; drop database " + name
}

// mysqlProtocol is what MySQL and MariaDB have in common.
type mysqlProtocol struct{}

func (mysqlProtocol) signals() (clean, abrupt syscall.Signal) {
	return syscall.SIGTERM, syscall.SIGKILL
}

func (mysqlProtocol) open(s *Server, name string) (*sql.DB, error) {
	config := mysql.NewConfig()
	config.User, config.Passwd = User, s.Password
	config.Net, config.Addr, config.DBName = "tcp", s.Addr, name
	config.MultiStatements = true
	config.Logger = &mysql.NopLogger{} // tests break connections on purpose
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, err
	}
	return sql.OpenDB(connector), nil
}

func (mysqlProtocol) url(s *Server, name string) string {
	return fmt.Sprintf("mysql://%s:%s@%s/%s", User, s.Password, s.Addr, name)
}
