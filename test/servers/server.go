// Package servers gives tests and benchmarks private MySQL, MariaDB and
// PostgreSQL servers, and SQLite files. It imports nothing of the product.
//
// A test package calls [Main] from its TestMain and then asks for databases:
//
//	func TestMain(m *testing.M) { servers.Main(m) }
//
//	db := servers.MySQL(t).NewDatabase(t)
//	db.Exec(t, "create table t (id int)")
//
// The servers listen on free loopback ports and trade durability for speed.
// One that is not installed is a failure, unless HEADGATE_WITHOUT names its kind.
package servers

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/headgate-db/headgate/test/internal/child"
)

// Kind is a kind of backend.
type Kind string

// The kinds of backend.
const (
	// KindMySQL is MySQL 8.4, whose answers are the reference.
	KindMySQL   Kind = "mysql"
	KindMariaDB Kind = "mariadb"
	// KindPostgres is the system's PostgreSQL, and KindNewPostgres is version 18.
	KindPostgres    Kind = "postgres"
	KindNewPostgres Kind = "postgres18"
	KindSQLite      Kind = "sqlite"
)

// Scheme returns the scheme of Headgate's URLs for the kind, which names its plugin and its dialect.
func (k Kind) Scheme() string {
	switch k {
	case KindMariaDB:
		return string(KindMySQL)
	case KindNewPostgres:
		return string(KindPostgres)
	default:
		return string(k)
	}
}

// User is the administrator of every server.
const User = "headgate"

const (
	startTimeout    = 2 * time.Minute
	defaultMemoryMB = 256
)

// Options describe a server to [Launch].
type Options struct {
	Kind Kind
	// Dir keeps the data for the next Launch. If it is empty, the data goes to
	// a temporary folder that Close removes. Under root, PostgreSQL runs as
	// the user nobody, who must be able to reach Dir.
	Dir string
	// MemoryMB sizes the buffer pool. Zero is enough for tests.
	MemoryMB int
	// Flags end the server's command line, and so override the usual settings.
	Flags []string
}

// Server is a private database server.
type Server struct {
	Kind Kind
	// Addr is the HOST:PORT of the server. It survives Stop and Start.
	Addr     string
	Password string
	// Admin is a pool of connections outside any test's database.
	Admin *sql.DB

	flavor   flavor
	dir      string
	port     string
	memoryMB int
	flags    []string
	remove   func() error
	process  *child.Process
}

// flavor is what differs between the kinds of server.
type flavor interface {
	// initialize returns the command that creates the data folder.
	initialize(s *Server) (*exec.Cmd, error)
	// serve returns the command that runs the server in the foreground.
	serve(s *Server) (*exec.Cmd, error)
	// signals returns those that stop the server cleanly and at once.
	signals() (clean, abrupt syscall.Signal)
	// open connects to a database, or to none in particular if name is empty.
	open(s *Server, name string) (*sql.DB, error)
	url(s *Server, name string) string
	dropStatement(name string) string
}

// Launch starts a server that the caller must Close. Tests use [Shared] or
// [Dedicated] instead.
func Launch(opts Options) (*Server, error) {
	s := &Server{Kind: opts.Kind, memoryMB: max(opts.MemoryMB, defaultMemoryMB), flags: opts.Flags}
	switch opts.Kind {
	case KindMySQL:
		s.flavor = mysqld{}
	case KindMariaDB:
		s.flavor = mariadb{}
	case KindPostgres, KindNewPostgres:
		s.flavor = postgres{}
	default:
		return nil, fmt.Errorf("no server of kind %q", opts.Kind)
	}
	if err := s.launch(opts.Dir); err != nil {
		return nil, errors.Join(fmt.Errorf("launching a %s server: %w", s.Kind, err), s.Close())
	}
	return s, nil
}

func (s *Server) launch(dir string) (err error) {
	if dir == "" {
		s.dir, s.remove, err = child.TempDir("headgate-" + string(s.Kind) + "-")
	} else if s.dir, err = filepath.Abs(dir); err == nil {
		err = os.MkdirAll(s.dir, 0o700)
	}
	if err != nil {
		return err
	}
	if err := s.initialize(); err != nil {
		return err
	}
	if s.port, err = child.ReservePort(); err != nil {
		return err
	}
	s.Addr = net.JoinHostPort("127.0.0.1", s.port)
	if err := s.Start(); err != nil {
		return err
	}
	s.Admin, err = s.flavor.open(s, "")
	return err
}

// initialize creates the data folder and the password, unless an earlier
// Launch left them.
func (s *Server) initialize() error {
	password, err := os.ReadFile(s.path("password"))
	if !errors.Is(err, fs.ErrNotExist) {
		s.Password = string(password)
		return err
	}
	s.Password = rand.Text()
	cmd, err := s.flavor.initialize(s)
	if err != nil {
		return err
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd.Path, err, out)
	}
	return os.WriteFile(s.path("password"), []byte(s.Password), 0o600)
}

// Start starts a stopped server and waits until it answers.
func (s *Server) Start() error {
	if s.process != nil {
		return errors.New("the server is running already")
	}
	cmd, err := s.flavor.serve(s)
	if err != nil {
		return err
	}
	cmd.Args = append(cmd.Args, s.flags...)
	log, err := os.Create(s.path("server.log"))
	if err != nil {
		return err
	}
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	_, abrupt := s.flavor.signals()
	if s.process, err = child.Start(cmd, abrupt); err != nil {
		return err
	}
	if err := s.awaitReady(); err != nil {
		s.Kill()
		text, _ := os.ReadFile(log.Name())
		return fmt.Errorf("%w\n%s", err, text)
	}
	return nil
}

func (s *Server) awaitReady() error {
	db, err := s.flavor.open(s, "")
	if err != nil {
		return err
	}
	defer db.Close()
	ctx, cancel := context.WithTimeout(context.Background(), startTimeout)
	defer cancel()
	for {
		err := db.PingContext(ctx)
		if err == nil {
			return nil
		}
		select {
		case <-s.process.Done():
			return errors.New("the server exited")
		case <-ctx.Done():
			return fmt.Errorf("the server does not answer: %w", err)
		case <-time.After(25 * time.Millisecond):
		}
	}
}

// Stop shuts the server down cleanly, ending its sessions.
func (s *Server) Stop() error {
	clean, _ := s.flavor.signals()
	return s.signal(clean)
}

// Kill ends the server as a crash would. Start then recovers its data.
func (s *Server) Kill() {
	_, abrupt := s.flavor.signals()
	_ = s.signal(abrupt) // the exit status only reports the signal
}

func (s *Server) signal(signal syscall.Signal) error {
	if s.process == nil {
		return nil
	}
	defer func() { s.process = nil }()
	return s.process.Stop(signal)
}

// Close ends the server and removes its data, unless [Options] named a folder.
func (s *Server) Close() error {
	if s.Admin != nil {
		_ = s.Admin.Close()
	}
	if s.remove == nil {
		return s.Stop()
	}
	s.Kill()
	return s.remove()
}

func (s *Server) path(name string) string { return filepath.Join(s.dir, name) }
