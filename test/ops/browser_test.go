package ops

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/internal/child"
)

// browser is a tab of headless Chromium. Three calls of the DevTools protocol
// are all that the tests need, which is not worth a driver in go.mod.
type browser struct {
	t       *testing.T
	out, in *os.File
	replies *bufio.Reader
	session string
	calls   int
}

func browse(t *testing.T, url string) *browser {
	t.Helper()
	profile, remove, err := child.TempDir("headgate-chromium-")
	must(t, err)
	b := &browser{t: t}
	var theirs [2]*os.File
	theirs[0], b.out, err = os.Pipe()
	must(t, err)
	b.in, theirs[1], err = os.Pipe()
	must(t, err)
	b.replies = bufio.NewReader(b.in)

	// No name resolves, so the browser reaches only loopback.
	cmd := exec.Command("chromium", "--headless", "--disable-gpu", "--remote-debugging-pipe", "--user-data-dir="+profile,
		"--no-first-run", "--no-proxy-server", "--disable-quic", "--disable-sync", "--disable-background-networking", "--disable-component-update",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
	if os.Geteuid() == 0 {
		cmd.Args = append(cmd.Args, "--no-sandbox") // which does not start as root
	}
	cmd.ExtraFiles, cmd.Env = theirs[:], append(os.Environ(), "TMPDIR="+profile)
	process, err := child.Start(cmd, syscall.SIGKILL)
	must(t, err)
	_, _ = theirs[0].Close(), theirs[1].Close()
	t.Cleanup(func() {
		_ = syscall.Kill(-process.PID(), syscall.SIGKILL) // its group, with the renderers
		<-process.Done()
		_, _, _ = b.in.Close(), b.out.Close(), remove()
	})

	target := b.call("Target.createTarget", fmt.Sprintf(`{"url": %q}`, url)).TargetID
	b.session = b.call("Target.attachToTarget", fmt.Sprintf(`{"targetId": %q, "flatten": true}`, target)).SessionID
	return b
}

// result has the fields of all three calls.
type result struct {
	TargetID, SessionID string
	Result              struct{ Value, Description string }
}

// call returns the zero result for a call that fails, as one may while the page loads.
func (b *browser) call(method, parameters string) result {
	b.t.Helper()
	b.calls++
	_, err := fmt.Fprintf(b.out, `{"id": %d, "sessionId": %q, "method": %q, "params": %s}`+"\x00", b.calls, b.session, method, parameters)
	must(b.t, err)
	must(b.t, b.in.SetReadDeadline(time.Now().Add(patience)))
	for {
		message, err := b.replies.ReadBytes(0)
		must(b.t, err)
		var reply struct {
			ID     int
			Result result
		}
		must(b.t, json.Unmarshal(message[:len(message)-1], &reply))
		if reply.ID == b.calls {
			return reply.Result
		}
	}
}

// await waits until a JavaScript expression, as a string, has a value. In the
// expression all(SELECTOR) lists elements, and texts(SELECTOR) joins what they show.
func (b *browser) await(expression, want string) {
	b.t.Helper()
	script := `{
		const all = selector => [...document.querySelectorAll(selector)];
		const texts = selector => all(selector).map(e => e.innerText).join("|");
		String(` + expression + `) }`
	var got string
	if !eventually(func() bool {
		r := b.call("Runtime.evaluate", fmt.Sprintf(`{"expression": %q}`, script)).Result
		got = r.Value + r.Description // the latter is an exception's
		return got == want
	}) {
		b.t.Fatalf("%s is %q, want %q", expression, got, want)
	}
}
