package host

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const startTimeout = 20 * time.Second

var errPluginDied = fmt.Errorf("%w: the plugin stopped", sdk.ErrUnreachable)

// builtIn reports whether this executable serves the plugin of a scheme.
func builtIn(scheme string) bool {
	return scheme == "mysql" || scheme == "postgres" || scheme == "sqlite" || scheme == "files"
}

// findPlugin returns the command line of the plugin for a scheme.
func findPlugin(scheme, dir string) ([]string, error) {
	if builtIn(scheme) {
		self, err := os.Executable()
		if err != nil {
			return nil, fmt.Errorf("finding the %s plugin: %w", scheme, err)
		}
		return []string{self, "plugin", scheme}, nil
	}
	name := "headgate-plugin-" + scheme
	if dir == "" {
		return nil, fmt.Errorf("no plugin for the scheme %q: mysql, postgres, sqlite and files are built in, and there is no plugin folder to hold %s", scheme, name)
	}
	path, err := filepath.Abs(filepath.Join(dir, name))
	if err == nil {
		_, err = exec.LookPath(path)
	}
	if err != nil {
		return nil, fmt.Errorf("no plugin for the scheme %q: %w", scheme, err)
	}
	return []string{path}, nil
}

// process is one run of a plugin.
type process struct {
	client    *plugin.Client
	rpc       protocol.BackendClient
	lifeline  *os.File
	socketDir string
	secrets   secrets
	idle      chan *workStream
	// knowsConnect is false for a plugin whose SDK lacks the step.
	knowsConnect atomic.Bool
	// lost is set when a call finds the process gone.
	lost atomic.Bool
}

func startProcess(command []string, logger *slog.Logger) (*process, error) {
	p := &process{idle: make(chan *workStream, maxIdleStreams)}
	if err := p.start(command, logger); err != nil {
		p.stop()
		return nil, fmt.Errorf("%w: starting the plugin: %w", sdk.ErrUnreachable, err)
	}
	return p, nil
}

func (p *process) start(command []string, logger *slog.Logger) (err error) {
	// The folder's mode keeps other users from the socket, and so from the database.
	if p.socketDir, err = os.MkdirTemp("", "headgate-"); err != nil {
		return err
	}
	var inherited *os.File
	if inherited, p.lifeline, err = os.Pipe(); err != nil {
		return err
	}
	defer func() { _ = inherited.Close() }()

	cmd := exec.Command(command[0], command[1:]...)
	cmd.Env = append(os.Environ(), plugin.EnvUnixSocketDir+"="+p.socketDir)
	cmd.ExtraFiles = []*os.File{protocol.LifelineFD - 3: inherited}
	// In a group of its own the plugin gets no signal from the terminal.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}

	p.client = plugin.NewClient(&plugin.ClientConfig{
		HandshakeConfig:  protocol.Handshake,
		Plugins:          plugin.PluginSet{protocol.PluginName: &protocol.Plugin{}},
		AllowedProtocols: []plugin.Protocol{plugin.ProtocolGRPC},
		Cmd:              cmd,
		SkipHostEnv:      true,
		StartTimeout:     startTimeout,
		Logger:           hclog.New(&hclog.LoggerOptions{Level: hclog.Off}),
		Stderr:           &output{logger: logger, secrets: &p.secrets},
		SyncStdout:       &output{logger: logger, secrets: &p.secrets},
		SyncStderr:       &output{logger: logger, secrets: &p.secrets},
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithStaticStreamWindowSize(protocol.StreamWindow),
			grpc.WithStaticConnWindowSize(protocol.ConnectionWindow),
			grpc.WithReadBufferSize(protocol.BufferSize),
		},
	})
	conn, err := p.client.Client()
	if err != nil {
		return explainHandshake(err, filepath.Base(command[0]))
	}
	rpc, err := conn.Dispense(protocol.PluginName)
	if err != nil {
		return err
	}
	p.rpc = rpc.(protocol.BackendClient)
	return nil
}

// versionPattern finds the plugin's version in go-plugin's error, which has no type.
var versionPattern = regexp.MustCompile(`Plugin version: (\d+)`)

func explainHandshake(err error, program string) error {
	match := versionPattern.FindStringSubmatch(err.Error())
	if match == nil {
		return err
	}
	return fmt.Errorf("%s speaks version %s of the plugin protocol, and this Headgate version %d; build it with the SDK of this release",
		program, match[1], protocol.Version)
}

func (p *process) alive() bool { return !p.lost.Load() && !p.client.Exited() }

// stop ends the process and waits for it. It may be called again.
func (p *process) stop() {
	p.lost.Store(true)
	if p.client != nil {
		p.client.Kill()
	}
	_ = p.lifeline.Close()
	_ = os.RemoveAll(p.socketDir)
}

func (p *process) open(ctx context.Context, url string) (*protocol.Capabilities, error) {
	p.secrets.learn(url)
	ctx, cancel := context.WithTimeout(ctx, openTimeout)
	defer cancel()
	reply, err := p.rpc.Open(ctx, &protocol.OpenRequest{Url: []byte(url)})
	if err == nil {
		p.knowsConnect.Store(reply.GetConnect())
		return reply, nil
	}
	if err = p.decodeError(ctx, err); errors.Is(err, context.DeadlineExceeded) {
		return nil, errOpenTimeout
	}
	return nil, err
}

// decodeError turns the error of a call, which may be nil, into the backend's, the context's or errPluginDied.
func (p *process) decodeError(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	s := status.Convert(err)
	message := p.secrets.hide(s.Message())
	for _, detail := range s.Details() {
		if failure, ok := detail.(*protocol.Failure); ok {
			return &backendError{message: message, reason: reasons[failure.GetReason()]}
		}
	}
	// The plugin's copy of a deadline can pass first, and it then resets the stream.
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) < time.Millisecond {
		return context.DeadlineExceeded
	}
	if s.Code() == codes.Unavailable || !p.alive() {
		p.lost.Store(true)
		return errPluginDied
	}
	return fmt.Errorf("calling the plugin: %s", message)
}

var reasons = map[protocol.Failure_Reason]error{
	protocol.Failure_REASON_NO_TABLE:     sdk.ErrNoTable,
	protocol.Failure_REASON_UNREACHABLE:  sdk.ErrUnreachable,
	protocol.Failure_REASON_OUT_OF_RANGE: sdk.ErrOutOfRange,
	protocol.Failure_REASON_DUPLICATE:    sdk.ErrDuplicate,
	protocol.Failure_REASON_CONSTRAINT:   sdk.ErrConstraint,
	protocol.Failure_REASON_LOCKED:       sdk.ErrLocked,
	protocol.Failure_REASON_ABORTED:      sdk.ErrAborted,
	protocol.Failure_REASON_NO_MATCH:     sdk.ErrNoMatch,
	protocol.Failure_REASON_CHANGED:      sdk.ErrChanged,
	protocol.Failure_REASON_NEEDS_COPY:   sdk.ErrNeedsCopy,
}
