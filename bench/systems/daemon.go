package systems

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/headgate-db/headgate/test/servers"
)

const (
	loopback     = "127.0.0.1"
	startTimeout = 2 * time.Minute
)

func localAddr(port string) string { return net.JoinHostPort(loopback, port) }

func reservePorts(ports ...*string) (err error) {
	for _, port := range ports {
		if *port, err = servers.ReservePort(); err != nil {
			return err
		}
	}
	return nil
}

// startDaemon runs a program that has nothing to save until the system closes, and waits until it is ready.
func (s *System) startDaemon(ctx context.Context, cmd *exec.Cmd, logPath string, ready func() error) error {
	log, err := os.Create(logPath)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	daemon, err := servers.StartDaemon(cmd)
	if err != nil {
		return err
	}
	s.onClose(func() error {
		_ = daemon.Stop(syscall.SIGKILL) // the exit status only reports the signal
		return nil
	})
	if err := await(ctx, daemon.Done(), ready); err != nil {
		text, _ := os.ReadFile(logPath) // it only adds to the message
		return fmt.Errorf("%s is not ready: %w\n%s", cmd.Path, err, text[max(0, len(text)-4000):])
	}
	return nil
}

// await tries until it succeeds, or until exited is closed.
func await(ctx context.Context, exited <-chan struct{}, try func() error) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for {
		err := try()
		if err == nil {
			return nil
		}
		select {
		case <-exited:
			return errors.New("it exited")
		case <-ctx.Done():
			return err
		case <-time.After(200 * time.Millisecond):
		}
	}
}

func listening(port string) func() error {
	return func() error {
		conn, err := net.Dial("tcp", localAddr(port))
		if err != nil {
			return err
		}
		return conn.Close()
	}
}
