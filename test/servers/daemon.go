package servers

import (
	"os/exec"
	"syscall"

	"github.com/headgate-db/headgate/test/internal/child"
)

// Daemon is a server of another kind, such as a benchmark's peer.
type Daemon = child.Process

// StartDaemon runs a command that is killed if this process dies first.
func StartDaemon(cmd *exec.Cmd) (*Daemon, error) { return child.Start(cmd, syscall.SIGKILL) }

// ReservePort returns a TCP port of 127.0.0.1 for a daemon.
func ReservePort() (string, error) { return child.ReservePort() }
