package systems

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

const haproxyConfig = `defaults
	mode tcp
	maxconn 500
	timeout connect 10s
	timeout client 24h
	timeout server 24h

listen mysql
	bind %s
	server lone %s
`

// HAProxy starts a TCP proxy in front of the lone server, which shows what one more hop costs.
func (o OLTP) HAProxy(ctx context.Context, lone *System) (*System, error) {
	s := &System{Client: Client{Name: "HAProxy"}, User: lone.User, Password: lone.Password}
	if err := s.startHAProxy(ctx, filepath.Join(o.Dir, "haproxy"), lone.Addr); err != nil {
		return nil, errors.Join(fmt.Errorf("starting %s: %w", s.Name, err), s.Close())
	}
	return s, nil
}

func (s *System) startHAProxy(ctx context.Context, stem, backend string) (err error) {
	var port string
	if err := reservePorts(&port); err != nil {
		return err
	}
	s.Addr = localAddr(port)
	if s.DB, err = s.Open(Database); err != nil {
		return err
	}
	if err := os.WriteFile(stem+".cfg", fmt.Appendf(nil, haproxyConfig, s.Addr, backend), 0o644); err != nil {
		return err
	}
	program, err := exec.LookPath("haproxy")
	if err != nil {
		program = "/usr/sbin/haproxy" // which is not in an ordinary user's PATH
	}
	return s.startDaemon(ctx, exec.Command(program, "-db", "-f", stem+".cfg"), stem+".log", s.DB.Ping)
}
