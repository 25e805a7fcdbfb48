package host

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// The test binary is also a plugin, under a link's name, and a parent to kill.
func TestMain(m *testing.M) {
	switch {
	case filepath.Base(os.Args[0]) == "headgate-plugin-fake":
		sdk.Serve(openFake)
	case filepath.Base(os.Args[0]) == "headgate-plugin-future":
		protocol.Handshake.ProtocolVersion++
		sdk.Serve(openFake)
	case len(os.Args) == 3 && os.Args[1] == "parent":
		b, _ := New("fake:x", Config{PluginDir: os.Args[2]})
		fmt.Println(ask(b, "pid"))
		time.Sleep(time.Minute)
	default:
		os.Exit(m.Run())
	}
}

// fake does what the name of a table says. It reports on itself in the names of tables.
type fake struct {
	url     string
	written atomic.Int64
}

func openFake(_ context.Context, url string) (sdk.Backend, error) {
	if strings.HasSuffix(url, "/down") {
		fmt.Fprintln(os.Stderr, "cannot reach", url)
		return nil, fmt.Errorf("%w: %s", sdk.ErrUnreachable, url)
	}
	return &fake{url: url}, nil
}

var sentinels = map[string]error{"missing": sdk.ErrNoTable, "gone": sdk.ErrUnreachable, "overflow": sdk.ErrOutOfRange, "unmatched": sdk.ErrNoMatch}

func (*fake) Tables(context.Context) ([]sdk.TableName, error) { return nil, nil }
func (*fake) Close() error                                    { return nil }

func (f *fake) Table(_ context.Context, name string) (*sdk.Table, error) {
	return &sdk.Table{Name: map[string]string{
		"pid": strconv.Itoa(os.Getpid()), "url": f.url, "written": fmt.Sprint(f.written.Load()),
		"started with": strings.Join(append(os.Environ(), os.Args...), " "),
	}[name]}, nil
}

func (f *fake) Scan(_ context.Context, fragment *sdk.Fragment, w *sdk.Writer) error {
	name := fragment.From.(*sdk.TableRef).Name
	switch name {
	case "huge":
		w.Bytes(bytes.Repeat([]byte{7}, 80<<20))
		return w.EndRow()
	case "endless":
		for value := make([]byte, 1000); ; f.written.Add(int64(len(value))) {
			w.Bytes(value)
			if err := w.EndRow(); err != nil {
				return err
			}
		}
	}
	var group sync.WaitGroup
	for range 4 {
		fork := w.Fork()
		group.Go(func() {
			for range 3000 {
				_ = fork.EndRow()
			}
		})
	}
	group.Wait()
	if err := sentinels[name]; err != nil {
		return fmt.Errorf("scanning: %w", err)
	}
	return nil
}

func pluginDir(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	self, err := os.Executable()
	if err == nil {
		err = os.Symlink(self, filepath.Join(dir, "headgate-plugin-fake"))
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

// newFake runs the fake in a process of its own.
func newFake(t *testing.T, url string, logger *slog.Logger) *Backend {
	t.Helper()
	return newBackend(t, url, Config{PluginDir: pluginDir(t), Logger: logger})
}

func newBackend(t testing.TB, url string, cfg Config) *Backend {
	t.Helper()
	b, err := New(url, cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = b.Close() })
	return b
}

// fakeInProcess runs the fake in this process, unless a URL says otherwise.
func fakeInProcess(t *testing.T) Config {
	return Config{InProcess: map[string]sdk.Opener{"fake": openFake}, PluginDir: pluginDir(t)}
}

func bothWays(t *testing.T, test func(*testing.T, *Backend)) {
	for name, url := range map[string]string{"in process": "fake:x", "isolated": "fake:x?isolate=true"} {
		t.Run(name, func(t *testing.T) { test(t, newBackend(t, url, fakeInProcess(t))) })
	}
}

// ask returns what the fake says of itself, or the error.
func ask(b *Backend, question string) string {
	table, err := b.Table(context.Background(), question)
	if err != nil {
		return err.Error()
	}
	return table.Name
}

func number(t *testing.T, text string) int {
	t.Helper()
	n, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil {
		t.Fatal(err)
	}
	return n
}

var blobColumn = &sdk.ColumnRef{Type: sdk.Type{Kind: sdk.Text, Collation: "binary"}}

func scan(t *testing.T, b *Backend, table string, columns ...sdk.Expr) Stream {
	t.Helper()
	s, err := b.Scan(t.Context(), &sdk.Fragment{From: &sdk.TableRef{Name: table}, Select: columns})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func count(s Stream) (rows int64, err error) {
	for {
		record, err := s.Next()
		if err != nil {
			return rows, err
		}
		rows += record.NumRows()
	}
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > 20*time.Second {
			t.Fatalf("timed out waiting until %s", what)
		}
	}
}

func TestAMinimalBackend(t *testing.T) { bothWays(t, minimalBackend) }

func minimalBackend(t *testing.T, b *Backend) {
	if c, err := b.Capabilities(t.Context()); err != nil || len(c.Ops) != 0 {
		t.Errorf("got capabilities %v and error %v, want none", c, err)
	}
	if s, err := b.Statistics(t.Context(), "t"); s != nil || err != nil {
		t.Errorf("got statistics %v and error %v, want none", s, err)
	}
	if rows, err := count(scan(t, b, "t")); rows != 12000 || !errors.Is(err, io.EOF) {
		t.Errorf("got %d rows and error %v, want the 12000 of all forks", rows, err)
	}
	record, err := scan(t, b, "huge", blobColumn).Next()
	if err != nil || bytes.Count(record.Column(0).(*array.Binary).Value(0), []byte{7}) != 80<<20 {
		t.Errorf("a value of 80 MB did not arrive: %v", err)
	}
}

func TestABackendThatCannotWriteSaysSo(t *testing.T) { bothWays(t, cannotWrite) }

func cannotWrite(t *testing.T, b *Backend) {
	for _, step := range []sdk.Step{&sdk.Modify{Table: "t"}, &sdk.Commit{}} {
		tx, err := b.Begin(t.Context(), sdk.TxOptions{})
		if err != nil {
			t.Fatal(err)
		}
		if err := tx.Perform([]sdk.Step{step}, discard{}); err == nil || !strings.Contains(err.Error(), "cannot write") {
			t.Errorf("a %T: got error %v", step, err)
		}
		tx.Close()
	}
	if err := b.CheckNode(t.Context()); err == nil || !strings.Contains(err.Error(), "cannot store managed tables") {
		t.Errorf("CheckNode: got error %v", err)
	}
}

func TestAPluginOfAnotherProtocolIsRefusedByName(t *testing.T) {
	dir := pluginDir(t)
	if err := os.Rename(filepath.Join(dir, "headgate-plugin-fake"), filepath.Join(dir, "headgate-plugin-future")); err != nil {
		t.Fatal(err)
	}
	b, err := New("future:x", Config{PluginDir: dir})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	want := fmt.Sprintf("headgate-plugin-future speaks version %d of the plugin protocol, and this Headgate version %d", protocol.Version+1, protocol.Version)
	if got := ask(b, "pid"); !strings.Contains(got, want) {
		t.Errorf("got %q, want an error with %q", got, want)
	}
}

func TestErrorsKeepTheirIdentity(t *testing.T) { bothWays(t, errorsKeepIdentity) }

func errorsKeepIdentity(t *testing.T, b *Backend) {
	pid := ask(b, "pid")
	for table, want := range sentinels {
		if _, err := count(scan(t, b, table)); !errors.Is(err, want) || err.Error() != "scanning: "+want.Error() {
			t.Errorf("got error %v, want %v", err, want)
		}
	}
	if now := ask(b, "pid"); now != pid {
		t.Errorf("a backend's error restarted its plugin: process %s became %s", pid, now)
	}
}

func TestAStalledStreamHoldsLittleAndBlocksNoOther(t *testing.T) { bothWays(t, stalledStream) }

func stalledStream(t *testing.T, b *Backend) {
	scan(t, b, "endless", blobColumn)
	written := 0
	await(t, "the writer blocks", func() bool {
		time.Sleep(200 * time.Millisecond)
		before := written
		written = number(t, ask(b, "written"))
		return written > 0 && written == before
	})
	if written > 4<<20 {
		t.Errorf("%d bytes were written with nobody reading", written)
	}
	if rows, _ := count(scan(t, b, "t")); rows != 12000 {
		t.Errorf("another scan got %d rows", rows)
	}
}

func TestAKilledPluginFailsItsScansAndIsRestarted(t *testing.T) {
	b := newFake(t, "fake:x", slog.New(slog.DiscardHandler))
	for range 3 {
		pid := number(t, ask(b, "pid"))
		running := scan(t, b, "endless", blobColumn)
		if _, err := running.Next(); err != nil { // a scan that has given nothing would be made again
			t.Fatal(err)
		}
		if err := syscall.Kill(pid, syscall.SIGKILL); err != nil {
			t.Fatal(err)
		}
		if rows, err := count(scan(t, b, "t")); rows != 12000 {
			t.Errorf("the next scan got %d rows and error %v", rows, err)
		}
		if _, err := count(running); !errors.Is(err, sdk.ErrUnreachable) {
			t.Errorf("the running scan got error %v, want ErrUnreachable", err)
		}
	}

	pid := number(t, ask(b, "pid"))
	_ = b.Close()
	if _, err := b.Tables(t.Context()); !errors.Is(err, sdk.ErrUnreachable) || syscall.Kill(pid, 0) == nil {
		t.Errorf("after Close, got error %v; the plugin must be gone", err)
	}
}

func TestAPluginSurvivesAnInterruptButNotItsParent(t *testing.T) {
	self, _ := os.Executable()
	sockets, err := os.MkdirTemp("", "") // a socket's path must be short
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(sockets)
	parent := exec.Command(self, "parent", pluginDir(t))
	parent.Env = append(os.Environ(), "TMPDIR="+sockets)
	out, _ := parent.StdoutPipe()
	if err := parent.Start(); err != nil {
		t.Fatal(err)
	}
	line, _ := bufio.NewReader(out).ReadString('\n')
	pid := number(t, line)
	running := func() bool { // an orphan may stay a zombie
		state, _ := exec.Command("ps", "-o", "stat=", "-p", strconv.Itoa(pid)).Output()
		return len(state) > 0 && state[0] != 'Z'
	}

	_ = syscall.Kill(pid, syscall.SIGINT)
	if time.Sleep(200 * time.Millisecond); !running() {
		t.Error("an interrupt ended the plugin")
	}
	_ = parent.Process.Kill()
	_ = parent.Wait()
	await(t, "the plugin exits", func() bool { return !running() })
	if left, _ := os.ReadDir(sockets); len(left) > 0 {
		t.Errorf("the plugin left %v behind", left)
	}
}

// logLines is a log that a test can wait on.
type logLines chan string

func (l logLines) Write(p []byte) (int, error) {
	l <- string(p)
	return len(p), nil
}

func TestPasswordsReachOnlyTheOpener(t *testing.T) {
	file := filepath.Join(t.TempDir(), "password")
	b := newFake(t, "fake://u:${file:"+file+"}@h/up", nil)
	if _, err := b.Tables(t.Context()); !errors.Is(err, sdk.ErrUnreachable) || !errors.Is(err, os.ErrNotExist) {
		t.Errorf("without the file, got error %v", err)
	}
	for _, password := range []string{"hunter2", "hunter3"} {
		if err := os.WriteFile(file, []byte(password), 0o600); err != nil {
			t.Fatal(err)
		}
		if got := ask(b, "url"); got != "fake://u:"+password+"@h/up" {
			t.Errorf("the plugin has opened %q", got)
		}
	}
	if strings.Contains(ask(b, "started with"), "hunter") {
		t.Error("the password is in the plugin's arguments or environment")
	}

	log := make(logLines, 10)
	b = newFake(t, "fake://u:hunter2@h/down", slog.New(slog.NewTextHandler(log, nil)))
	if got, want := ask(b, "url"), "unreachable: fake://u:***@h/down"; got != want {
		t.Errorf("got error %q, want %q", got, want)
	}
	if line := <-log; !strings.Contains(line, "cannot reach fake://u:***@h/down") {
		t.Errorf("got the log line %q", line)
	}
}

func TestQueryIsSerialAndReturnsItsCallersError(t *testing.T) {
	bothWays(t, func(t *testing.T, b *Backend) {
		var inside atomic.Bool
		var rows int64
		err := b.Query(t.Context(), &sdk.Fragment{From: &sdk.TableRef{Name: "t"}}, func(record arrow.Record) error {
			if inside.Swap(true) {
				return errors.New("two calls at once")
			}
			defer inside.Store(false)
			time.Sleep(time.Millisecond)
			rows += record.NumRows()
			return nil
		})
		if rows != 12000 || err != nil {
			t.Errorf("got %d rows and error %v, want the 12000 of all forks", rows, err)
		}
		// The forks of t drop their errors.
		for table, columns := range map[string][]sdk.Expr{"t": nil, "endless": {blobColumn}} {
			enough, calls := errors.New("enough"), 0
			err := b.Query(t.Context(), &sdk.Fragment{From: &sdk.TableRef{Name: table}, Select: columns}, func(arrow.Record) error {
				calls++
				return enough
			})
			if !errors.Is(err, enough) || calls != 1 {
				t.Errorf("%s: got error %v after %d calls, want the caller's after one", table, err, calls)
			}
		}
	})
}

func TestCloseFailsAScan(t *testing.T) {
	bothWays(t, func(t *testing.T, b *Backend) {
		running := scan(t, b, "endless", blobColumn)
		if _, err := running.Next(); err != nil {
			t.Fatal(err)
		}
		_ = b.Close()
		if _, err := count(running); !errors.Is(err, sdk.ErrUnreachable) {
			t.Errorf("got error %v, want ErrUnreachable", err)
		}
	})
}

func TestIsolateChoosesTheProcess(t *testing.T) {
	t.Setenv("WHOLE", "fake:x?isolate=true")
	for _, c := range []struct {
		url, opened string
		isolated    bool
	}{
		{"fake:x", "fake:x", false},
		{"fake:x?isolate=false", "fake:x", false},
		{"fake://h/db?a=1&isolate=true&b=2", "fake://h/db?a=1&b=2", true},
		{"fake://h/db?unisolate=true", "fake://h/db?unisolate=true", false},
		{"${WHOLE}", "fake:x", true},
	} {
		b := newBackend(t, c.url, fakeInProcess(t))
		if opened, isolated := ask(b, "url"), number(t, ask(b, "pid")) != os.Getpid(); opened != c.opened || isolated != c.isolated {
			t.Errorf("%s: the plugin opened %q, and isolated is %v", c.url, opened, isolated)
		}
	}
	if got := ask(newFake(t, "fake:x?isolate=own", nil), "url"); got != "fake:x?isolate=own" {
		t.Errorf("a plugin that is not built in opened %q", got)
	}
	if got, _ := cutIsolation("sqlite", "sqlite:what?.db?isolate=true"); got != "sqlite:what?.db" {
		t.Errorf("a file's name became %q", got)
	}
	for _, url := range []string{
		"sqlite:x?isolate=yes", "sqlite:x?isolate", "mysql://u:${UNSET}@h/db?isolate=1", "postgres://h/db?isolate=true&isolate=false", "files:x?isolate=false",
	} {
		_, err := New(url, Config{})
		for _, err := range []error{err, CheckURL(url, "", nil)} {
			if err == nil || !strings.Contains(err.Error(), "isolate=") {
				t.Errorf("%s: got error %v", url, err)
			}
		}
	}
}
