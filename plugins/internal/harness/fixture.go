// Package harness drives a plugin for tests, as a gateway does.
// Package sdktest and the tests of the built-in plugins share it.
package harness

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/headgate-db/headgate/plugins/host"
	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// pidFileVariable names the file in which a plugin leaves its process id.
const pidFileVariable = "HEADGATE_TEST_PID_FILE"

// InProcess has the plugins that run in the test's process unless a URL says otherwise. Only TestMain may set it.
var InProcess map[string]sdk.Opener

// Isolated returns a URL whose plugin runs in a process of its own.
func Isolated(url string) string {
	switch scheme, _, _ := strings.Cut(url, ":"); {
	case InProcess[scheme] == nil || strings.Contains(url, "isolate=true"):
		return url
	case strings.Contains(url, "?"):
		return url + "&isolate=true"
	default:
		return url + "?isolate=true"
	}
}

func startedAsPlugin() bool {
	return os.Getenv(protocol.Handshake.MagicCookieKey) == protocol.Handshake.MagicCookieValue
}

// Serve makes the test binary a plugin and exits, if it was started as one.
func Serve(opener sdk.Opener) {
	if !startedAsPlugin() {
		return
	}
	if path := os.Getenv(pidFileVariable); path != "" {
		_ = os.WriteFile(path, []byte(strconv.Itoa(os.Getpid())), 0o600) // the test fails without it
	}
	sdk.Serve(opener)
	os.Exit(0)
}

// Fixture is a backend whose plugin is the test binary.
type Fixture struct {
	T       testing.TB
	Backend *host.Backend
	url     string
}

// New returns a fixture that lasts as long as the test.
func New(t testing.TB, url string) *Fixture {
	t.Helper()
	if startedAsPlugin() {
		// Each plugin would otherwise run the tests, and start more.
		fmt.Println("TestMain must call sdktest.Serve")
		os.Exit(1)
	}
	f, dir := &Fixture{T: t, url: url}, t.TempDir()
	self, err := os.Executable()
	f.Check(err)
	scheme, _, _ := strings.Cut(url, ":")
	f.Check(os.Symlink(self, filepath.Join(dir, "headgate-plugin-"+strings.ToLower(scheme))))
	f.Backend, err = host.New(url, host.Config{InProcess: InProcess, PluginDir: dir})
	f.Check(err)
	t.Cleanup(func() { _ = f.Backend.Close() })
	return f
}

// Within returns the same backend for a subtest.
func (f *Fixture) Within(t testing.TB) *Fixture {
	return &Fixture{T: t, Backend: f.Backend, url: f.url}
}

// Another returns the same database behind another backend.
func (f *Fixture) Another() *Fixture { return New(f.T, f.url) }

// Mortal is Another in a process of its own, with a function that kills that.
func (f *Fixture) Mortal() (_ *Fixture, kill func()) {
	path := filepath.Join(f.T.TempDir(), "pid")
	f.T.Setenv(pidFileVariable, path)
	other := New(f.T, Isolated(f.url))
	_, err := other.Backend.Capabilities(f.T.Context())
	f.Check(err)
	f.T.Setenv(pidFileVariable, "")
	text, err := os.ReadFile(path)
	f.Check(err)
	pid, err := strconv.Atoi(string(text))
	f.Check(err)
	return other, func() { f.Check(syscall.Kill(pid, syscall.SIGKILL)) }
}

// Values returns a fragment's rows.
func (f *Fixture) Values(ctx context.Context, fragment *sdk.Fragment) ([]Row, error) {
	stream, err := f.Backend.Scan(ctx, fragment)
	if err != nil {
		return nil, err
	}
	return Collect(stream, fragment, -1)
}

// Scan returns a fragment's rows as text.
func (f *Fixture) Scan(ctx context.Context, fragment *sdk.Fragment) ([]string, error) {
	rows, err := f.Values(ctx, fragment)
	return Lines(rows), err
}

// Use describes a table, under an ID.
func (f *Fixture) Use(id int, name string) Use {
	f.T.Helper()
	table, err := f.Backend.Table(f.T.Context(), name)
	if err != nil {
		f.T.Fatal(err)
	}
	return Use{&sdk.TableRef{ID: id, Name: name}, table}
}

// Expect checks a fragment's rows, which want joins by "; ".
func (f *Fixture) Expect(fragment *sdk.Fragment, want string) {
	f.T.Helper()
	rows, err := f.Scan(f.T.Context(), fragment)
	if got := strings.Join(rows, "; "); err != nil || got != want {
		sql, _ := f.Backend.Explain(f.T.Context(), fragment)
		f.T.Errorf("%.2000s\n got: %.2000s (error: %v)\nwant: %.2000s", sql, got, err, want)
	}
}

// ExpectError checks that a fragment fails with an error that has all the words.
func (f *Fixture) ExpectError(fragment *sdk.Fragment, words ...string) {
	f.T.Helper()
	rows, err := f.Scan(f.T.Context(), fragment)
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			f.T.Errorf("got rows %.100q and error %v, want an error with %q", rows, err, word)
		}
	}
}

// Eventually waits until something is done.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > 20*time.Second {
			t.Fatalf("timed out waiting until %s", what)
		}
	}
}

// Check ends the test at an error.
func (f *Fixture) Check(err error) {
	f.T.Helper()
	if err != nil {
		f.T.Fatal(err)
	}
}
