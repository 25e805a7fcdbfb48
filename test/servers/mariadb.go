package servers

import (
	"fmt"
	"os"
	"os/exec"
)

type mariadb struct{ mysqlProtocol }

func (m mariadb) initialize(s *Server) (*exec.Cmd, error) {
	// The server runs this file at every start.
	account := fmt.Sprintf("grant all on *.* to %s@'127.0.0.1' identified by '%s' with grant option;\n", User, s.Password)
	if err := os.WriteFile(s.path("init.sql"), []byte(account), 0o600); err != nil {
		return nil, err
	}
	return m.command(s, "mariadb-install-db", "--skip-test-db")
}

func (m mariadb) serve(s *Server) (*exec.Cmd, error) {
	return m.command(s, "mariadbd",
		"--bind-address=127.0.0.1",
		"--port="+s.port,
		"--socket="+s.path("socket"),
		"--init-file="+s.path("init.sql"),
		"--character-set-server=utf8mb4",
		"--default-time-zone=+00:00",
		"--max-connections=500",
		"--max-allowed-packet=256M",
		"--local-infile=1",
		fmt.Sprintf("--innodb-buffer-pool-size=%dM", s.memoryMB),
	)
}

func (mariadb) command(s *Server, program string, args ...string) (*exec.Cmd, error) {
	path, err := KindMariaDB.Program(program)
	if err != nil {
		return nil, err
	}
	base := []string{
		"--no-defaults",
		"--datadir=" + s.path("data"),
		"--tmpdir=" + s.dir,
		"--skip-name-resolve",
		// Commits reach the kernel, so they survive Kill, but are never synced.
		"--debug-no-sync",
		"--innodb-flush-method=nosync",
		"--innodb-flush-log-at-trx-commit=2",
		"--innodb-doublewrite=0",
		"--innodb-use-native-aio=0",
		fmt.Sprintf("--innodb-log-file-size=%dM", s.memoryMB/8),
	}
	if os.Geteuid() == 0 {
		base = append(base, "--user=root")
	}
	return exec.Command(path, append(base, args...)...), nil
}

func (mariadb) dropStatement(name string) string {
	return "set statement lock_wait_timeout = 30 for drop database " + name
}
